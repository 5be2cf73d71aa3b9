//! Edits that make the interpreters obey the limits on time and memory, and mend their crashes. They use
//! `build/cpp/limits`.
//!
//! Once the stop flag is up, every loop and call raises, so `pcall` cannot carry on. Hooks would do less: they slow
//! the interpreter, and run in neither finalizers nor C functions.

use super::{Edit, edit, every, span};

const INCLUDE: &str = "@@\n#include \"limits/guards.h\"";

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    edit("lvm.cpp", "      vmcase(OP_FORLOOP) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "      vmcase(OP_CALL) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "      vmcase(OP_TAILCALL) {", "@@ pb_poll(ci);"),
    edit("lapi.cpp", "LUA_API int lua_geti (lua_State *L, int idx, lua_Integer n) {", "@@ pb_checkstop(L);"),
    edit("ldo.cpp", "l_noret luaD_throw (lua_State *L, int errcode) {", "#include \"limits/full.h\"\n@@ pb_notefull(L, errcode);"),
    edit("lstrlib.cpp", "  const char *sep = luaL_optlstring(L, 3, \"\", &lsep);", "@@ if (l + lsep == 0) n = 0;"),
    edit("lstrlib.cpp", "  init: /* using goto", "  pb_checkstop(ms->L);\n@@"),
    edit("lstrlib.cpp", "case '[': return matchbracketclass(", "case '[': pb_checkstop(ms->L); return matchbracketclass("),
    edit("lstrlib.cpp", "static const char *lmemfind (", "@@lua_State *L, "),
    edit("lstrlib.cpp", "= lmemfind(", "@@L, "),
    edit("lstrlib.cpp", "      init++;   /* 1st char is already checked */", "@@ pb_checkstop(L);"),
];

#[rustfmt::skip]
pub(super) const LUA53: &[Edit] = &[
    edit("lauxlib.cpp", "luaL_error(L, \"not enough memory for buffer allocation\");", "luaD_throw(L, LUA_ERRMEM);"),
    edit("lgc.cpp", "static void GCTM (", "#include \"limits/finalizers.h\"\n@@"),
    edit("lgc.cpp", "status != LUA_OK && propagateerrors", "@@ && pb_canraise(L)"),
    edit("lvm.cpp", "#define dojump(ci,i,e) \\\n  {", "#define pb_poll(ci) pb_checkstop(L)\n@@ pb_poll(ci);"),
    edit("lvm.cpp", "        l_tforloop:", "@@ pb_poll(ci);"),
    // Metamethods can branch without a call or a jump. The call is counted first, as it may be to a message handler.
    edit("ldo.cpp", "    stackerror(L);\n", "@@  if (ttisLclosure(func)) pb_checkstop(L);\n"),
];

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    edit("lvm.cpp", "#include \"lvm.h\"", INCLUDE),
    edit("lvm.cpp", "#define dojump(ci,i,e)\t{ ", "@@pb_poll(ci); "),
    edit("lvm.cpp", "      vmcase(OP_JMP) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "        if (luai_likely(ttypetag(s2v(ra + 3)) == LUA_VITER)) {", "pb_poll(ci);\n@@"),
    edit("lvm.cpp", "       l_tforloop: {", "@@ pb_poll(ci);"),
    // Metamethods can branch without a call or a jump, and a `__call` that is its own takes quadratic time.
    edit("ldo.cpp", "  if ((ci = luaD_precall(L, func, nResults)) != NULL) {", "  if (ttisLclosure(s2v(func))) pb_checkcall(L);\n@@"),
    edit("ldo.cpp", "  checkstackGCp(L, 1, func);", "  pb_checkstop(L);\n@@"),
    // Lua would take a C++ exception for an error with no status and no message.
    edit("ldo.cpp", "#include \"lzio.h\"", INCLUDE),
    edit("ldo.cpp", "n = (*f)(L);  /* do the actual call */", "n = pb_catching(L, [=] { return (*f)(L); });"),
    edit("ldo.cpp", "luaY_parser(L, p->lexstate, p->z, &p->buff, &p->dyd, p->name, c);", "pb_catching(L, [=] { pb_Scratch scratch(L); return @@ });"),
    // A table that is being assigned to could be collected, and a closed coroutine could call a stale handler.
    edit("lvm.cpp", "luaH_finishset(L, h, key, slot, val);", "sethvalue2s(L, L->top.p, h); L->top.p++; @@ L->top.p--;"),
    edit("lstate.cpp", "  L->status = LUA_OK;  /* so it can run __close", "  L->errfunc = 0;\n@@"),
    // Registers may hold the wrong value.
    edit("lvm.cpp", "#define MAXTAGLOOP", "#include \"limits/registers.h\"\n@@"),
    edit("lvm.cpp", "      vmcase(OP_SETLIST) {", "@@ pb_expecttable(RA(i));"),
    edit("lvm.cpp", "      vmcase(OP_TESTSET) {", "@@ pb_expectregister(GETARG_A(i));"),
    edit("lvm.cpp", "== LUA_VITER)) {", "@@ pb_expecttable(ra + 1);"),
    edit("lvm.cpp", "== LUA_VITERI)) {", "@@ pb_expecttable(ra + 1);"),
    every("lvm.cpp", "chgivalue(", "setivalue("),
    edit("lvm.cpp", "chgfltvalue(", "setfltvalue("),
    // The compiler. Some of its rules recurse uncounted, push without room or loop at the end of the text.
    edit("llex.cpp", "#include \"lzio.h\"", "@@\n#include \"limits/compiler.h\""),
    edit("llex.cpp", "  while (true) {  /* perform lexer pass */", "  ls->pb_stackbase = (size_t)&ls;\n@@"),
    edit("llex.h", "  bool uses_new = false;", "  size_t pb_stackbase = 0;\n@@"),
    edit("llex.cpp", "  luaZ_resetbuffer(ls->buff);\n  for (;;) {\n", "@@    pb_spendtokens(ls, 1);\n"),
    edit("llex.cpp", "  ls->lines.emplace_back(std::string{});", "  pb_spend(2 * sizeof(std::string));\n@@"),
    edit("llex.cpp", "void luaX_next (LexState *ls) {", "@@ pb_step(ls);"),
    edit("llex.cpp", "if (strstr(luaZ_buffer(ls->buff), \"@pluto_warnings\")", "save(ls, '\\0');\n@@"),
    edit("llex.cpp", "      if (!ls->hasDoneLexerPass())\n        return", "      if (!ls->hasDoneLexerPass() || !t.seminfo.ts)\n        return"),
    edit("lparser.cpp", "  lexstate.h = luaH_new(L);", "  const ptrdiff_t above = savestack(L, L->top.p);\n@@"),
    edit("lparser.cpp", "  L->top.p--;  /* remove scanner's table */", "  L->top.p = restorestack(L, above);"),
    edit("lparser.cpp", "    case LUA_TTABLE: {\n      lua_pushnil(L);", "@@ luaL_checkstack(L, LUA_MINSTACK, nullptr);"),
    edit("lparser.cpp", "codestring(v, luaS_newlstr(L, str, len));", "codestring(v, luaX_newstring(ls, str, len));"),
    edit("lparser.cpp", "      luaK_setoneret(fs, &fallback);", "@@ vd = getlocalvardesc(fs, fallback_idx);"),
    edit("lcode.cpp", "e->u.pc + 4 < fs->f->sizecode", "e->u.pc + 4 < fs->pc"),
    edit("lparser.cpp", "static TypeHint* new_typehint (LexState *ls) {", "@@ pb_spend(sizeof(TypeHint));"),
    edit("lparser.cpp", "        if (promotions) {", "@@ check_condition(ls, !ls->classes.empty() || !pb_isrestriction(parname), \"only a class has restricted fields\");"),
    // The base library.
    edit("lbaselib.cpp", "#include \"lualib.h\"", INCLUDE),
    edit("lbaselib.cpp", "    L->checkEtl();", "    pb_checkstop(L);"),
    edit("lbaselib.cpp", "static int luaB_compareversions (lua_State *L) {", "@@ pb_fits(L, 80 * (pb_length(L, 1) + pb_length(L, 2)));"),
    // `table`.
    edit("ltablib.cpp", "#include \"ltable.h\"", INCLUDE),
    edit("ltablib.cpp", "static int tkeys (lua_State *L) {", "@@ luaL_checktype(L, 1, LUA_TTABLE);"),
    edit("ltablib.cpp", "  for (lua_Unsigned i = 1; i <= l/2; ++i) {", "@@ pb_checkstop(L);"),
    edit("ltablib.cpp", "  for (lua_Integer i = idx_start; i <= idx_end; ++i) {", "@@ pb_checkstop(L); lua_settop(L, tabloc);"),
    edit("ltablib.cpp", "% aux_getn(L, 1, TAB_R)", "% pb_modulus(L, aux_getn(L, 1, TAB_R))"),
    edit("ltablib.cpp", "% aux_getn(L, 1, TAB_W)", "% pb_modulus(L, aux_getn(L, 1, TAB_W))"),
    edit("ltablib.cpp", "static int modset (lua_State *L) {", "@@ luaL_checkany(L, 3);"),
    edit("ltablib.cpp", "static int tchunk (lua_State *L) {", "@@ luaL_argcheck(L, lua_isnone(L, 3), 3, \"no value expected\");"),
    edit("ltable.cpp", "  unsigned int nums[MAXABITS + 1];\n  unsigned int na;\n  return", "  unsigned int nums[MAXABITS + 1] = {}, na = 0;\n  return"),
    // `string`.
    edit("lstrlib.cpp", "#include \"lualib.h\"", "@@\n#include \"limits/strings.h\""),
    edit("lstrlib.cpp", "iter <= end - needleLen; iter++) {", "end - iter >= (ptrdiff_t)needleLen; iter++) { pb_checkstop(L);"),
    edit("lstrlib.cpp", "str.rfind(sep);", "pb_rfind(L, str, sep);"),
    edit("lstrlib.cpp", "str.find(sep);", "pb_find(L, str, sep);"),
    edit("lstrlib.cpp", "s.find(luaL_checkstring(L, 2))", "pb_find(L, s, luaL_checkstring(L, 2))"),
    edit("lstrlib.cpp", "  for (auto i = init; i != 0; ) {", "@@ pb_checkstop(L);"),
    edit("lstrlib.cpp", "i > 0 && i < num.size(); i -= group) {", "@@ pb_checkstop(L);"),
    every("lstrlib.cpp", "std::string(\" \\n\\r\\t\\v\\0\", 6));", "@@ delim = pb_distinct(delim);"),
    span("lstrlib.cpp", "\"argument 'max_replace' for string.replace cannot be negative\");", "\n}\n", "@@ return pb_replace(L, og, {sub, sublen}, {new_, newlen}, max_replace);"),
    // `crypto`.
    edit("lcryptolib.cpp", "char pad_size = data[data_len - 1];", "char pad_size = data_len < 16 ? 0 : data[data_len - 1];"),
    // `regex`. An error must be able to pass through any of its functions.
    every("vendor/Soup/soup/Regex*", " noexcept", ""),
    edit("vendor/Soup/soup/RegexConstraint.hpp", "#pragma once", "@@\n#include \"limits/regex.h\""),
    edit("vendor/Soup/soup/Regex.cpp", "\t\twhile (m.c != nullptr)\n\t\t{", "@@ pb_matchstep(m);"),
    edit("vendor/Soup/soup/RegexGroup.cpp", "\t\tRegexTransitionsVector success_transitions;", "pb_Nesting nesting;\n@@"),
    every("vendor/Soup/soup/RegexGroup.cpp", "auto upClone = ", "pb_spendclone(*pModifiedConstraint); @@"),
    every("vendor/Soup/soup/RegexGroup.cpp", " != s.end", " < s.end"),
    every("vendor/Soup/soup/RegexGroup.cpp", " == s.end", " >= s.end"),
    every("vendor/Soup/soup/RegexRangeConstraint.hpp", "mask.enable(", "pb_enable(mask, "),
    edit("vendor/Soup/soup/RegexRecallConstraint.hpp", "group_it != group->end", "group_it < group->end"),
    edit("vendor/Soup/soup/RegexMatcher.hpp", "it = checkpoints.back();", "if (checkpoints.empty()) pb_unsoundregex(); @@"),
    every("vendor/Soup/soup/Regex*", "return group.initial;", "return pb_realpart(group.initial);"),
    edit("vendor/Soup/soup/RegexGroup.cpp", "&upGC->group.initial->", "&pb_realpart(upGC->group.initial)->"),
    edit("vendor/Soup/soup/Regex.cpp", "at(m.c->getGroupCaturedWithin()->", "at(pb_realpart(m.c->getGroupCaturedWithin())->"),
    // A part that `{0}` drops can still be pointed to.
    edit("vendor/Soup/soup/RegexGroup.hpp", "\t\tstd::vector<RegexAlternative> alternatives", "RegexAlternative pb_dropped;\n@@"),
    every("vendor/Soup/soup/RegexGroup.cpp", "a.constraints.pop_back();", "@@ pb_dropped.constraints.push_back(std::move(upModifiedConstraint));"),
    // `canvas`.
    span("lcanvas.cpp", "static void pushcanvas (lua_State *L, soup::Canvas&& canvas) {", "\n}\n", "#include \"limits/canvas.h\"\n@@ pb_pushcanvas(L, std::move(canvas));"),
    every("lcanvas.cpp", "  pushcanvas(L, soup::", "pb_Scratch scratch(L); @@"),
    edit("lcanvas.cpp", "c->resizeNearestNeighbour(c->width * x, c->height * x);", "pb_enlarge(L, c, x);"),
    edit("vendor/Soup/soup/Canvas.hpp", "#pragma once", "@@\n#include \"limits/scratch.h\""),
    every("vendor/Soup/soup/Canvas*", "pixels.resize(width * height);", "pixels.resize(pb_pixels(width, height));"),
    edit("vendor/Soup/soup/Canvas.cpp", "i != palette_size; ++i)", "i != palette_size && i != 0x10; ++i)"),
    edit("vendor/Soup/soup/Canvas.cpp", "Rgb palette[/* 1 << 4 */ 0x10];", "Rgb palette[0x10] = {};"),
    edit("vendor/Soup/soup/QrCode.cpp", "Canvas c(getSize() + (border * 2));", "pb_pixels(border, border); @@"),
];
