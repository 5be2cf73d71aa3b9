// What Pluto 0.12 does to the tokens before it parses them. Part of `llex.cpp`.

#include <algorithm>

static int llex(LexState *ls, SemInfo *seminfo, int *column);

static const char *pb_nomoretext(lua_State *, void *, size_t *) { return nullptr; }

void pb_inject(LexState *ls, const char *code) {
  ZIO text;
  luaZ_init(ls->L, &text, pb_nomoretext, nullptr);
  text.p = code;
  text.n = strlen(code);
  ls->z = &text;
  next(ls);
  ls->lines.emplace_back();
  Token token(0);
  while ((token.token = llex(ls, &token.seminfo, nullptr)) != TK_EOS) ls->tokens.push_back(token);
  ls->lines.pop_back();
  ls->z = nullptr;
}

// `$"a{x}"` means `"a" .. tostring(x)`. A value that follows no text is joined as it is.
static void pb_addtostring(LexState *ls) {
  Token name(TK_NAME, luaX_newliteral(ls, "tostring"));
  name.line = (int)ls->lines.size();
  name.column = (int)ls->getLineBuff().size();
  ls->tokens.push_back(name);
}

// Raises a syntax error at the line of `token`, while the list of tokens is being worked on.
static l_noret pb_refuse(LexState *ls, Token token, const char *message) {
  luaG_addinfo(ls->L, message, ls->source, token.line);
  luaD_throw(ls->L, LUA_ERRSYNTAX);
}

// Pluto 0.12 gives these warnings in other places, so a script that makes them errors cannot be judged.
static void pb_refusefatalwarnings(LexState *ls) {
  const WarningType changed[] = {WT_TYPE_MISMATCH, WT_UNUSED,          WT_DEPRECATED,      WT_EXCESSIVE_ARGUMENTS,
                                 WT_BAD_PRACTICE,  WT_IMPLICIT_GLOBAL, WT_DISCARDED_RETURN};
  for (const WarningConfig &config : ls->warnconfs) {
    for (const WarningType type : changed) {
      if (!config.isFatal(type)) continue;
      const char *format = "`@pluto_warnings error-%s` is a known gap: patchbound cannot tell where xStarbound warns";
      pb_refuse(ls, ls->tokens[config.begins_at], luaO_pushfstring(ls->L, format, luaX_warnNames[type]));
    }
  }
}

#include "pluto/compiler/aliases.h"

static void pb_preprocess(LexState *ls) {
  pb_refusefatalwarnings(ls);
  const auto is_directive = [](const Token &token) { return token.token == '$'; };
  if (std::any_of(ls->tokens.begin(), ls->tokens.end(), is_directive)) pb_Aliases(ls).run();
}
