// The grammar of type hints. `VT_DUNNO` stands for `any`, and `VT_VOID` for the `?` of a value that may be absent.

static void pb_readtype(LexState *ls, TypeHint &hint);

static TypeHint *pb_readnewtype(LexState *ls) {
  TypeHint *hint = new_typehint(ls);
  pb_readtype(ls, *hint);
  return hint;
}

// `{name: type, ...}`, after the brace. The separators are optional.
static TypeDesc pb_readtabletype(LexState *ls) {
  TypeDesc table(VT_TABLE);
  table.shape = pb_newshape(ls);
  while (!testnext(ls, '}')) {
    TString *name = str_checkname(ls, N_RESERVED);
    checknext(ls, ':');
    pb_addfield(table.shape, name, pb_readnewtype(ls));
    testnext2(ls, ',', ';');
  }
  return table;
}

// `void`, `type` or `(type, ...)`. Gives the first result, if there is one.
static TypeHint *pb_readresults(LexState *ls) {
  if (ls->t.token == TK_NAME && pb_spells(ls->t.seminfo.ts, "void")) {
    luaX_next(ls);
    return nullptr;
  }
  check_condition(ls, ls->t.token != '{', "a table type needs parentheses when it is a result");
  if (!testnext(ls, '(')) return pb_readnewtype(ls);
  TypeHint *first = pb_readnewtype(ls);
  while (testnext(ls, ',')) pb_readnewtype(ls);
  checknext(ls, ')');
  return first;
}

// `(name: type, ...): results`, after `function`. Both halves and the names are optional.
static TypeDesc pb_readfunctiontype(LexState *ls) {
  TypeDesc function(VT_FUNC);
  if (testnext(ls, '(')) {
    pb_Shape *shape = function.shape = pb_newshape(ls);
    while (ls->t.token != ')') {
      if (pb_ahead(ls, 1).token == ':') {
        checknext(ls, TK_NAME);
        luaX_next(ls);
      }
      TypeHint *parameter = pb_readnewtype(ls);
      if (shape->count < pb_Shape::MAX_PARAMETERS) shape->types[shape->count] = parameter;
      ++shape->count;
      if (!testnext(ls, ',')) break;
    }
    checknext(ls, ')');
  }
  if (testnext(ls, ':')) function.retn = pb_readresults(ls);
  return function;
}

// A name that is no type adds nothing.
static void pb_readalternative(LexState *ls, TypeHint &hint) {
  static const std::pair<const char *, ValType> simple[] = {
      {"any", VT_DUNNO},   {"bool", VT_BOOL},   {"boolean", VT_BOOL},  {"float", VT_FLT},
      {"int", VT_INT},     {"integer", VT_INT}, {"nil", VT_NIL},       {"number", VT_NUMBER},
      {"string", VT_STR},  {"table", VT_TABLE}, {"userdata", VT_USERDATA},
  };
  if (testnext(ls, '{')) return hint.emplaceTypeDesc(pb_readtabletype(ls));
  if (testnext(ls, TK_FUNCTION)) return hint.emplaceTypeDesc(pb_readfunctiontype(ls));
  const TString *name = str_checkname(ls, N_RESERVED);
  for (const auto &[spelling, type] : simple) {
    if (pb_spells(name, spelling)) return hint.emplaceTypeDesc(type);
  }
  const auto named = ls->pb.named_types.find(name);
  if (named != ls->pb.named_types.end()) hint.merge(*named->second);
}

// `?a | b`, or `a | b?`.
static void pb_readtype(LexState *ls, TypeHint &hint) {
  enterlevel(ls);
  const bool optional = testnext(ls, '?');
  if (optional) hint.emplaceTypeDesc(VT_VOID);
  do pb_readalternative(ls, hint);
  while (testnext(ls, '|'));
  if (!optional && testnext(ls, '?')) hint.emplaceTypeDesc(VT_VOID);
  leavelevel(ls);
}

// An optional `: type`. A hint of a function's own results changes no code, so it is dropped.
static TypeHint pb_typehint(LexState *ls, bool of_results) {
  TypeHint hint;
  if (!testnext(ls, ':')) return hint;
  if (of_results) pb_readresults(ls);
  else pb_readtype(ls, hint);
  return hint;
}
