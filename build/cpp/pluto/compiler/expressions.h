// The smaller changes to lists, operators and keywords.

// After the `=` of a parameter, which can then no longer be nil. A default of `nil` takes no place among the
// defaults, so the later ones move to earlier parameters.
static bool pb_skipnildefault(LexState *ls, int parameter) {
  TypeHint *type = getlocalvardesc(ls->fs, parameter)->vd.prop;
  type->erase(VT_VOID);
  type->erase(VT_NIL);
  return testnext(ls, TK_NIL);
}

// Whether the string after `"a" ..` is joined to it at once. That goes before any operator that follows, so
// `"1" .. "2" * 3` is 36.
static bool pb_foldsconcat(LexState *ls) {
  return ls->t.token == TK_STRING && luaX_lookahead(ls) != ':' && luaX_lookahead(ls) != '[';
}

// After a name: whether `:=` follows, perhaps after more names.
static bool pb_atwalrus(LexState *ls) {
  size_t distance = 0;
  while (pb_ahead(ls, distance).token == ',' && pb_isname(pb_ahead(ls, distance + 1))) distance += 2;
  return pb_ahead(ls, distance).token == TK_WALRUS;
}

// `a, b := values`, whose own value is the first.
static void pb_walrus(LexState *ls, expdesc *v, TString *first) {
  int count = 1;
  new_localvar(ls, first);
  for (; testnext(ls, ','); ++count) new_localvar(ls, str_checkname(ls, N_OVERRIDABLE));
  checknext(ls, TK_WALRUS);
  expr(ls, v);
  adjust_assign(ls, count, 1, v);
  adjustlocalvars(ls, count);
  if (v->k == VCALL || v->k == VSAFECALL) init_exp(v, VNONRELOC, GETARG_A(getinstruction(ls->fs, v)));
}

// `v |> object:method`. The piped value is stored after the method is fetched.
static void pb_pipemethod(LexState *ls, expdesc *v) {
  expdesc piped = *v;
  expdesc name;
  primaryexp(ls, v);
  checknext(ls, ':');
  codename(ls, &name);
  luaK_self(ls->fs, v, &name);
  luaK_checkstack(ls->fs, 1);
  luaK_exp2reg(ls->fs, &piped, v->u.reg + 2);
}

// `**` multiplies, so it keeps integers whole. An exponent below 1 gives 1.
static void pb_definepower(LexState *ls) {
  if (!ls->pb.uses_power) return;
  pb_inject(ls,
            "local Pluto_operator_ipow <const> = function(x, p) "
            "  local product = 1 "
            "  while p > 0 do "
            "    if p & 1 ~= 0 then product = product * x end "
            "    p = p >> 1 "
            "    x = x * x "
            "  end "
            "  return product "
            "end");
}

// After `v **`. The exponent reaches up to the next comparison, so `2 ** 3 + 1` is 16. Gives the next operator.
static BinOpr pb_power(LexState *ls, expdesc *v, int flags) {
  custombinaryoperator(ls, v, flags, luaX_newliteral(ls, "Pluto_operator_ipow"));
  return getbinopr(ls->t.token);
}

// Reads the right side of a compound assignment, and combines `v` with it.
static void pb_combine(LexState *ls, BinOpr op, bool integer_power, expdesc *v, int line) {
  FuncState *fs = ls->fs;
  expdesc operand;
  if (!integer_power) {
    luaK_infix(fs, op, v);
    expr(ls, &operand);
    luaK_posfix(fs, op, v, &operand, line);
    return;
  }
  expdesc power;
  singlevar(ls, &power, luaX_newliteral(ls, "Pluto_operator_ipow"));
  luaK_prepcallfirstarg(fs, v, &power);
  expr(ls, &operand);
  luaK_exp2nextreg(fs, &operand);
  pb_call(fs, v, v->u.reg);
  luaK_fixline(fs, line);
}

// Makes the newest local a constant, as all that is exported is.
static void pb_freezelast(LexState *ls) { getlocalvardesc(ls->fs, ls->fs->nactvar - 1)->vd.kind = RDKCONST; }

// xStarbound turns these into names, yet leaves them marked as enabled, so `pluto_use try` changes nothing.
static void pb_disablekeywords(LexState *ls) {
  for (const int keyword : {TK_TRY, TK_CATCH, TK_PTRY, TK_PCATCH}) disablekeyword(ls, keyword);
}
