//! Edits that make Pluto 0.10.4 run code as xStarbound's Pluto 0.12.2 does. They use `build/cpp/pluto`.

use super::{Edit, edit, span};

#[rustfmt::skip]
pub(super) const EDITS: &[Edit] = &[
    edit("lua.h", "\"Pluto 0.10.4\"", "\"Pluto 0.12.2\""),
    edit("luaconf.h", "#define LUA_IDSIZE\t60", "#define LUA_IDSIZE 512"),
    edit("lvm.cpp", "#include \"lvm.h\"", "@@\n#include \"pluto/runtime.h\""),
    // `null` counts as false, except as the result of `__eq`, `__lt` and `__le`.
    edit("lobject.h", "#define l_isfalse(o)\t(ttisfalse(o) || ttisnil(o)", "#define pb_isfalse(o) (ttisfalse(o) || ttisnil(o))\n@@ || (ttislightuserdata(o) && (size_t)pvalue(o) == 0xF01D)"),
    edit("lvm.cpp", "return !l_isfalse(s2v(L->top.p));", "return !pb_isfalse(s2v(L->top.p));"),
    edit("ltm.cpp", "return !l_isfalse(s2v(L->top.p));", "return !pb_isfalse(s2v(L->top.p));"),
    // New tables get a metatable from the host, whose `__mindex` serves method calls only.
    span("ltable.cpp", "void luaH_initmetatable (lua_State *L, Table *t) {", "\n}\n", "@@ if (ttistable(&G(L)->table_mt)) t->metatable = hvalue(&G(L)->table_mt);"),
    edit("lstate.cpp", "  g->frealloc = f;", "@@ setnilvalue(&g->table_mt);"),
    edit("ltm.h", "  TM_CLOSE,", "@@ TM_MINDEX,"),
    edit("ltm.cpp", "\"__call\", \"__close\"", "@@, \"__mindex\""),
    edit("lvm.h", "StkId val, const TValue *slot);", "StkId val, const TValue *slot, bool is_method = false);"),
    edit("lvm.cpp", "StkId val,\n                      const TValue *slot", "@@, bool is_method"),
    edit("lvm.cpp", "tm = luaT_gettmbyobj(L, t, TM_INDEX);", "@@ tm = pb_methods(L, t, tm, is_method);"),
    edit("lvm.cpp", "tm = fasttm(L, hvalue(t)->metatable, TM_INDEX);", "@@ tm = pb_methods(L, t, tm, is_method);"),
    edit("lvm.cpp", "luaH_getstr)) {\n          setobj2s(L, ra, slot);\n        }\n        else\n          Protect(luaV_finishget(L, rb, rc, ra, slot", "@@, true"),
    // A boolean is text to `..` alone.
    edit("lvm.h", "(ttisnumber(o) || ttisboolean(o))", "ttisnumber(o)"),
    edit("lvm.cpp", "(cvt2str(o) && (luaO_tostring", "((cvt2str(o) || ttisboolean(o)) && (luaO_tostring"),
    edit("lvm.cpp", "|| cvt2str(s2v(top - 2))", "@@ || ttisboolean(s2v(top - 2))"),
    edit("lvm.cpp", "        inopr(L, ra, a, b);", "Protect(pb_in(L, ra, *a, *b));"),
    // `for k, v in t` needs a table.
    edit("lvm.cpp", "(!ttisfunction(s2v(ra)))", "ttistable(s2v(ra))"),
    edit("lvm.cpp", "!trap)) {\n            Table *t = hvalue(s2v(ra + 1));\n", "pb_keyinplace(ra) && @@"),
    // Only a variable called `_ENV` holds globals.
    edit("ldebug.cpp", "    basicgetobjname(p, &pc, t, &name);", "if (const char *kind = basicgetobjname(p, &pc, t, &name); !kind || !strcmp(kind, \"constant\")) name = NULL;"),
    edit("lobject.cpp", "static const char *l_str2int (", "#include \"pluto/octal.h\"\n@@"),
    edit("lobject.cpp", "  else {  /* decimal */", "  else if (pb_readoctal(s, a, empty)) {}\n@@"),
];
