// Pluto 0.12's syntax and code generation, as xStarbound has them. The end of `lparser.cpp`.

#include "pluto/libraries/libraries.h"

// The token `distance` places after the current one, or the end of the text.
static const Token &pb_ahead(LexState *ls, size_t distance) {
  return ls->tokens[std::min(luaX_getpos(ls) + distance, ls->tokens.size() - 1)];
}

// `isnametkn`, for any token.
static bool pb_isname(const Token &token) {
  return token.token == TK_NAME || token.IsNarrow() || token.IsOverridable();
}

static bool pb_spells(const TString *word, const char *spelling) { return strcmp(getstr(word), spelling) == 0; }

// Calls the function in register `base` with all that lies above it, and makes `v` the result.
static void pb_call(FuncState *fs, expdesc *v, int base) {
  init_exp(v, VCALL, luaK_codeABC(fs, OP_CALL, base, fs->freereg - base, 2));
  fs->freereg = base + 1;
}

#include "pluto/compiler/inference.h"

#include "pluto/compiler/classes.h"
#include "pluto/compiler/expressions.h"
#include "pluto/compiler/hints.h"
#include "pluto/compiler/increment.h"

#include "pluto/compiler/directives.h"
