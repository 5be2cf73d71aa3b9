//! Edits that give Pluto 0.10.4 the syntax and code generation of xStarbound's Pluto 0.12.2. They use
//! `build/cpp/pluto/compiler`.

use super::{Edit, edit, every, span};

const LEXER: &str = "llex.cpp";
const PARSER: &str = "lparser.cpp";

#[rustfmt::skip]
pub(super) const EDITS: &[Edit] = &[
    edit("llex.h", "enum ParserContext : lu_byte {", "#include \"pluto/compiler/state.h\"\n@@"),
    edit("llex.h", "  bool uses_extends = false;", "  pb_Syntax pb;\n@@"),
    edit(LEXER, "void luaX_setinput (", "#include \"pluto/compiler/lexer.h\"\n@@"),
    edit(PARSER, "** prototypes for recursive non-terminal functions\n*/", "@@\n#include \"pluto/compiler/hooks.h\""),
    edit(PARSER, "static void applyenvkeywordpreference (", "#include \"pluto/compiler/parser.h\"\n@@"),
    // Tokens: aliases, `0o17`, and `tostring` in interpolated strings.
    edit(LEXER, "#if TOKENDUMP\n  luaX_setpos", "  pb_preprocess(ls);\n@@"),
    edit(LEXER, "|| ls->current == '.' || ls->current == '_')", "|| ls->current == 'o' @@"),
    edit(LEXER, "              }\n              next(ls);  /* skip '{' */", "pb_addtostring(ls);\n@@"),
    edit("llex.h", "  WT_FIELD_SHADOW,", "@@ WT_UNUSED,"),
    edit("llex.h", "  \"field-shadow\",", "@@ \"unused\","),
    // Keywords. `let` and `const` get names that no script can spell.
    edit(LEXER, "\"let\", \"const\",", "\"<let>\", \"<const>\","),
    edit(PARSER, "  mainfunc(&lexstate, &funcstate);", "  pb_disablekeywords(&lexstate);\n@@"),
    edit(PARSER, "|| next == '['  /* attempting", "|| next == ';' @@"),
    edit(PARSER, "ls->t.token == '=') {\n          if (luaX_lookbehind", "ls->t.token == ',' || @@"),
    edit(PARSER, "          tokens.emplace_back(TK_GLOBAL);", "if (soup::version_compare(getstr(ls->t.seminfo.ts), \"0.12.0\") < 0) @@"),
    edit(PARSER, "strcmp(attr, \"constexpr\") == 0", "false"),
    // What is exported is constant.
    edit(PARSER, "luaX_prev(ls);\n        localfunc(ls);", "@@ pb_freezelast(ls);"),
    edit(PARSER, "luaX_prev(ls);\n        localclass(ls);", "@@ pb_freezelast(ls);"),
    edit(PARSER, "luaX_prev(ls);\n        localstat(ls);", "luaX_prev(ls); localstat(ls, true);"),
    edit(PARSER, "static void localstat (LexState *ls) {", "static void localstat (LexState *ls, bool exported = false) {"),
    edit(PARSER, "kind = getlocalattribute(ls);", "kind = exported ? RDKCONST : getlocalattribute(ls);"),
    // Trailing commas, and `= nil` for a parameter.
    edit(PARSER, "} while (!isvararg && testnext(ls, ',')", "@@ && ls->t.token != ')'"),
    edit(PARSER, "testnext(ls, ',')) {\n            luaK_exp2nextreg(ls->fs, &args);", "testnext(ls, ',') && ls->t.token != ')') { luaK_exp2nextreg(ls->fs, &args);"),
    edit(PARSER, "within_parenlist(ls);\n          } while (testnext(ls, ',')", "@@ && ls->t.token != ')'"),
    edit(PARSER, "std::move(propexp));\n  } while (testnext(ls, ',')", "@@ && ls->t.token != '}'"),
    edit(PARSER, "prop.u.ival++;\n  } while (testnext(ls, ',')", "@@ && ls->t.token != ']'"),
    span(PARSER, "if (ls->t.token == TK_NIL) {\n              throwerr(ls, \"default", "            fallbacks->", "if (pb_skipnildefault(ls, vidx)) { nparams++; continue; }\n"),
    // `++`.
    edit("llex.h", "  TK_FALLTHROUGH, TK_USEANN,", "@@ TK_PLUSPLUS,"),
    edit(LEXER, "\"<pluto_use annotation>\",", "@@ \"++\","),
    edit(LEXER, "case '%': case '&': {\n        int c = ls->current;\n        next(ls);", "@@ if (c == '+' && check_next1(ls, '+')) return ls->appendLineBuff(\"++\"), TK_PLUSPLUS;"),
    span(PARSER, "static void prefixplusplus (LexState *ls, expdesc *v, bool as_statement) {", "  FuncState *fs", "static void prefixplusplus (LexState *ls, expdesc *v) { const int line = ls->getLineNumber();\n"),
    span(PARSER, "if (ls->t.token == '+') { /* '++' ? */", "{\n      /* support pseudo-unary", ""),
    edit(PARSER, "  else if (ls->t.token == TK_IF) ifexpr(ls, v);", "@@ else if (ls->t.token == TK_PLUSPLUS) pb_prefix(ls, v, flags);"),
    edit(PARSER, "  primaryexp(ls, v, flags);\n  if (prop) {", "  if (pb_atpostfix(ls)) return pb_postfix(ls, v, flags);\n@@"),
    span(PARSER, "    case '+': {\n      luaX_next(ls);\n      check(ls, '+');", "      break;", "case TK_PLUSPLUS: { pb_incrementstatement(ls);\n"),
    // `**`.
    edit(LEXER, "/*  got '**' */", "ls->pb.uses_power = true;"),
    edit(PARSER, "|| ls->uses_instanceof || ls->uses_spaceship", "@@ || ls->pb.uses_power"),
    edit(PARSER, "    /* parse */\n", "pb_definepower(ls);\n@@"),
    edit(PARSER, "    if (op == OPR_INSTANCEOF) {", "if (luaX_lookbehind(ls).token == TK_POW) nextop = pb_power(ls, v, flags); else\n@@"),
    edit(PARSER, "static void compoundassign (LexState *ls, expdesc *v, BinOpr op) {", "@@ const bool power = op == OPR_POW && ls->t.seminfo.i == TK_POW;"),
    every(PARSER, "luaK_infix(fs, op, &e);\n    expr(ls, &v2);\n    luaK_posfix(fs, op, &e, &v2, line);", "pb_combine(ls, op, power, &e, line);"),
    // Registers: a ternary gets one of its own, and a constant local has none.
    edit(PARSER, "auto reg = luaK_exp2anyreg(fs, v);\n    luaK_concat(fs, &escape", "luaK_exp2nextreg(fs, v); @@"),
    every(PARSER, "fs->freereg-fs->nactvar;", "fs->freereg - luaY_nvarstack(fs);"),
    // Other operators.
    edit(PARSER, "  uop = getunopr(ls->t.token);", "  if (limit > 0) flags |= PB_OPERAND;\n@@"),
    edit(PARSER, "ls->t.token == ':' || ls->t.token == TK_PIPE)", "ls->t.token == ':' || (ls->t.token == TK_PIPE && !(flags & PB_OPERAND)))"),
    span(PARSER, "luaK_reserveregs(fs, 2);\n          luaK_exp2nextreg(fs, v);", "++nparams;", "pb_pipemethod(ls, v); "),
    edit(PARSER, "if (lhs && ls->t.token == TK_STRING) {", "if (lhs && pb_foldsconcat(ls)) {"),
    edit(PARSER, "if (gett(ls) == TK_WALRUS) {", "if (pb_atwalrus(ls)) {"),
    span(PARSER, "luaX_next(ls);\n      new_localvar(ls, varname);", "ls->used_walrus = true;", "pb_walrus(ls, v, varname); "),
    edit("lcode.cpp", "static void codeeq (FuncState *fs, BinOpr opr, expdesc *e1, expdesc *e2) {", "#include \"pluto/compiler/equality.h\"\n@@ if (pb_foldequality(fs, opr, e1, e2)) return;"),
    edit("lcode.cpp", "case OPR_EQ: case OPR_NE: {\n      if (!tonumeral(v, NULL))", "case OPR_EQ: case OPR_NE: { if (!pb_isliteral(v))"),
    // Classes.
    edit("llex.h", "  size_t parent_name_pos = 0;", "@@ pb_Names protected_fields{};"),
    every(PARSER, "\"protected\") == 0) {\n", "\"protected\") == 0 && false) {\n"),
    edit(PARSER, "strcmp(getstr(name), \"private\") == 0", "pb_isrestriction(name)"),
    edit(PARSER, "strcmp(getstr(parname), \"private\") == 0", "pb_isrestriction(parname)"),
    edit(PARSER, "TK_FUNCTION && strcmp(getstr(ls->t.seminfo.ts), \"private\") == 0", "TK_FUNCTION && pb_isrestriction(ls->t.seminfo.ts)"),
    edit(PARSER, "ls->t.token == TK_NAME && strcmp(getstr(ls->t.seminfo.ts), \"private\") == 0", "pb_scanrestriction(ls)"),
    every(PARSER, "size_t parent_pos = checkextends(ls);", "@@ pb_inherit(ls, parent_pos);"),
    every(PARSER, "lua_assert(ls->getParentClassPos() == parent_pos);", "pb_bequeath(ls, name_pos);"),
    edit(PARSER, "      //   if mt.new then", "pb_inject(ls, \"if not mt then error('attempt to construct a nil value') end\");\n@@"),
    edit(PARSER, "ls->tokens.emplace_back(Token(TK_STRING, luaX_newliteral(ls, \"__gc\")));", "pb_inject(ls, \"'__index', '__mindex', '__newindex', '__pairs',\"); @@"),
    // `$` directives.
    span(PARSER, "static void const_expr (LexState *ls, expdesc *v) {", "\n}\n", "@@ pb_directive(ls, v);"),
    span(PARSER, "constexprdefinestat(ls, line);\n  }\n  else {", "\n  }\n}\n", "@@ expdesc v; pb_directive(ls, &v);"),
    edit(PARSER, "  lua_pushcfunction(L, f);", "  if (f) @@"),
    edit(PARSER, "  switch (lua_type(L, -1)) {", "  if (pb_flagtoexpdesc(L, v)) return;\n@@"),
    // Type hints.
    span(PARSER, "[[nodiscard]] static TypeHint gettypehint (LexState *ls, bool funcret = false) {", "\n}\n", "@@ return pb_typehint(ls, funcret);"),
    edit("lparser.h", "  VT_FUNC,\n", "@@ VT_USERDATA,"),
    span(PARSER, "    for (lu_byte i = 0; i != funcdesc->getNumTypedParams(); ++i) {\n      const TypeHint* param_hint", "    const auto expected", ""),
    // Inferred types.
    edit("lparser.h", "struct TypeHint;", "@@\n#include \"pluto/compiler/shapes.h\""),
    edit("lparser.h", "  bool nodiscard = false;", "@@ pb_Shape *shape = nullptr;"),
    edit("lparser.h", "    if (!contains(td)) {", "    if (!pb_includes(*this, td)) {"),
    edit("lparser.h", "      emplaceTypeDesc(desc);", "      emplaceTypeDesc(desc.type == VT_VOID ? VT_NIL : desc);"),
    span(PARSER, "static void process_assign (LexState *ls, int vidx, const TypeHint& t, int line) {", "\n}\n", "@@ pb_assigntype(ls, vidx, t);"),
    every(PARSER, "TypeHint{ VT_NIL }", "TypeHint{ VT_VOID }"),
    edit(PARSER, "  ValType var_overide = VT_NONE;", "  TypeHint *narrowed = nullptr;"),
    edit(PARSER, "ls->fs->bl->var_overide != VT_NONE", "ls->fs->bl->narrowed"),
    edit(PARSER, "t.merge(ls->fs->bl->var_overide);", "t.merge(*ls->fs->bl->narrowed);"),
    span(PARSER, "  if (ls->t.token == TK_NAME && eqstr(ls->t.seminfo.ts, luaX_newliteral(ls, \"type\"))) {", "  ls->used_walrus", "pb_narrow(ls, &bl);\n"),
    edit(PARSER, "  ls->localstat_ts.clear();", "  std::vector<void *> types;"),
    every(PARSER, "ls->localstat_ts", "types"),
    // Inferred types of fields.
    edit(PARSER, "  expdesc *t;  /* table descriptor */", "@@\n  pb_Shape *shape = nullptr;"),
    edit(PARSER, "static void constructor (LexState *ls, expdesc *t) {", "static void constructor (LexState *ls, expdesc *t, pb_Shape *shape = nullptr) {"),
    edit(PARSER, "  checknext(ls, '{');\n  do {", "  cc.shape = shape;\n@@"),
    edit(PARSER, "  /* recfield -> (NAME | '['exp']') = exp */", "TString *const word = ls->t.token == TK_NAME ? ls->t.seminfo.ts : nullptr;"),
    edit(PARSER, "    checknext(ls, '=');\n    expr(ls, &val);", "checknext(ls, '='); pb_fieldvalue(ls, cc->shape, word, &val);"),
    edit(PARSER, "if (prop) prop->emplaceTypeDesc(VT_TABLE);\n      constructor(ls, v);", "pb_tableliteral(ls, v, prop);"),
    edit(PARSER, "/* fieldsel */\n        fieldsel(ls, v);", "pb_field(ls, v, prop);"),
    // Inferred types of functions. A path that returns nothing adds nothing to the result's type.
    every(PARSER, "statlist(ls, &retprop, true);", "statlist(ls, &retprop);"),
    edit(PARSER, "    if (prop) prop->emplaceTypeDesc(VT_VOID);", ""),
    edit(PARSER, "ls->dyd->actvar.arr[vidx].vd.hint;\n    ++vidx;\n  }", "@@ pb_noteparameters(ls, funcdesc);"),
    edit(PARSER, "  body(ls, &b, ismethod, line);", "  pb_functionbody(ls, &v, &b, ismethod, line);"),
    edit(PARSER, "        TypeDesc *funcdesc = nullptr;\n", "TypeDesc *funcdesc = pb_callee(pb_globaltype(ls, v), prop);\n"),
    span(PARSER, "if (vd->vd.prop->descs[0].type == VT_FUNC  /* just in case... */", "\n        }\n        else if (v->k == VUPVAL)", "funcdesc = pb_callee(vd->vd.prop, prop);"),
    // The arguments may change what is known of the function.
    edit(PARSER, "  FuncArgsState& fas = ls->funcargsstates.emplace();", "@@ TypeDesc known; if (funcdesc) funcdesc = &(known = *funcdesc);"),
];
