// The limits, for Pluto's lexer and parser. Part of `llex.cpp`.

#include "limits/guards.h"

// Runs for each token that is read or parsed.
static void pb_step(LexState *ls) {
  const size_t max_stack_bytes = 1 << 20;
  const size_t here = (size_t)&ls;
  const size_t used = here < ls->pb_stackbase ? ls->pb_stackbase - here : here - ls->pb_stackbase;
  pb_checkstop(ls->L);
  luaD_checkstack(ls->L, LUA_MINSTACK);
  if (used > max_stack_bytes) luaX_syntaxerror(ls, "code is nested too deeply");
}

// Counts new tokens, twice because their list grows by doubling.
static void pb_spendtokens(LexState *ls, size_t count) {
  pb_step(ls);
  pb_spend(2 * count * sizeof(Token));
}
