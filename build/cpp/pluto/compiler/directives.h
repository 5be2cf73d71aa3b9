// What follows `$`, other than `$if`, `$define` and `$alias`.

static l_noret pb_gap(LexState *ls, const char *name, const char *why) {
  throwerr(ls, luaO_fmt(ls->L, "`$%s` is a known gap: %s", name, why), "");
}

// `$object(a, b)` means `{a = a, b = b}`.
static void pb_object(LexState *ls, expdesc *v) {
  checknext(ls, '(');
  newtable(ls, v, [ls](expdesc *key, expdesc *value) {
    if (testnext(ls, ')')) return false;
    TString *name = str_checkname(ls);
    codestring(key, name);
    singlevar(ls, value, name);
    check_condition(ls, value->k != VENUM, "an enum is no value");
    testnext(ls, ',');
    return true;
  });
}

// `$declare name: type` and `$declare function name(...): results` give a global its type.
static void pb_declare(LexState *ls) {
  const bool is_function = testnext(ls, TK_FUNCTION);
  const TString *name = str_checkname(ls);
  TypeHint type;
  if (is_function) {
    type.emplaceTypeDesc(pb_readfunctiontype(ls));
  } else {
    checknext(ls, ':');
    pb_readtype(ls, type);
  }
  get_global_prop(ls, name) = type;
}

// `$type Name = type`.
static void pb_nametype(LexState *ls) {
  const TString *name = str_checkname(ls);
  checknext(ls, '=');
  ls->pb.named_types[name] = pb_readnewtype(ls);
}

// `$library.name(...)`. It calls the function that scripts get, as it was before any script ran.
static void pb_librarycall(LexState *ls, expdesc *v, const char *library) {
  lua_State *L = ls->L;
  for (const char *outside : {"io", "http", "socket", "ffi"}) {
    if (strcmp(library, outside) == 0) pb_gap(ls, library, "it would reach outside the sandbox");
  }
  lua_getfield(L, LUA_REGISTRYINDEX, PB_COMPILE_TIME_LIBRARIES);
  if (lua_getfield(L, -1, library) != LUA_TTABLE) {
    throwerr(ls, luaO_fmt(L, "%s is not available in constant expression", library), "unrecognized name.");
  }
  checknext(ls, '.');
  check(ls, TK_NAME);
  const char *name = getstr(str_checkname(ls));
  if (lua_getfield(L, -1, name) != LUA_TFUNCTION) {
    throwerr(ls, luaO_fmt(L, "%s is not a member of %s", name, library), "unknown function.");
  }
  lua_replace(L, -3);
  lua_pop(L, 1);
  constexpr_call(ls, v, nullptr);
}

// Makes `v` the nil or boolean on top of the stack, if that is one.
static bool pb_flagtoexpdesc(lua_State *L, expdesc *v) {
  if (lua_isnil(L, -1)) init_exp(v, VNIL, 0);
  else if (lua_isboolean(L, -1)) init_exp(v, lua_toboolean(L, -1) ? VTRUE : VFALSE, 0);
  else return false;
  return true;
}

int luaB_assert(lua_State *L);

// A directive that has no value leaves nil in `v`.
static void pb_directive(LexState *ls, expdesc *v) {
  if (ls->t.token != TK_NAME) luaX_syntaxerror(ls, "unexpected symbol");
  const TString *word = str_checkname(ls);
  init_exp(v, VNIL, 0);
  if (pb_spells(word, "object")) pb_object(ls, v);
  else if (pb_spells(word, "declare")) pb_declare(ls);
  else if (pb_spells(word, "type")) pb_nametype(ls);
  else if (pb_spells(word, "haltcompiler")) luaX_setpos(ls, ls->tokens.size() - 1);
  else if (pb_spells(word, "getproptype")) pb_gap(ls, "getproptype", "patchbound does not spell out inferred types");
  else if (pb_spells(word, "assert")) constexpr_call(ls, v, luaB_assert);
  // The forms with `u` would switch the whole process's locale, which is always "C".
  else if (pb_spells(word, "tonumber") || pb_spells(word, "utonumber")) constexpr_call(ls, v, luaB_tonumber);
  else if (pb_spells(word, "tostring") || pb_spells(word, "utostring")) constexpr_call(ls, v, luaB_tostring);
  else pb_librarycall(ls, v, getstr(word));
}
