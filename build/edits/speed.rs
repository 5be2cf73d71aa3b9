//! Edits that save time and change no result. They use `build/cpp/speed`; `scripts/benchmark_scripts.py` times them.
//!
//! None may change what is allocated, or when: that would move the moments at which finalizers run.

use super::{Edit, edit, every};

const INLINE: &str = "PB_INLINE @@";

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    edit("llimits.h", "#include \"lua.h\"", "@@\n#include \"speed/inline.h\""),
    // The same node, in fewer instructions.
    edit("ltable.cpp", "hashpow2(t, (str)->hash)", "gnode(t, (str)->hash & ~(~0u << (t)->lsizenode))"),
    edit("lobject.cpp", "#include \"lvm.h\"", "@@\n#include \"speed/integers.h\""),
    edit("lobject.cpp", "= lua_integer2str(", "= pb_spellinteger("),
    edit("lstrlib.cpp", "static void push_onecapture (", "#include \"speed/patterns.h\"\n@@"),
    every("lstrlib.cpp", "match(&", "pb_matchat(&"),
];

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    // Only the files in `pluto/interpreter.cpp` call these.
    edit("ldo.cpp", "CallInfo *luaD_precall (", INLINE),
    edit("ldo.cpp", "l_sinline int precallC (", "static PB_INLINE int precallC ("),
    edit("ldo.cpp", "void luaD_poscall (", INLINE),
    edit("lvm.cpp", "void luaV_objlen (", INLINE),
    // For every name in a script, this made a new string of each of Pluto's own keywords.
    edit("lparser.cpp", "strcmp(luaX_token2str_noq(ls, i), str) == 0", "strcmp(luaX_reserved2str(i), str) == 0"),
];

#[rustfmt::skip]
pub(super) const LUA53: &[Edit] = &[
    edit("lobject.h", "} TValue;", "@@\n#include \"speed/values.h\""),
    edit("lobject.h", "*io1 = *(obj2);", "pb_copy(io1, obj2);"),
    edit("lobject.h", "*(o1)=*(o2)", "pb_copy(o1, o2)"),
    edit("lapi.cpp", "  m = (n >= 0 ? t - n : p - n - 1);", "  if (n == 1) return pb_rotateone(p, t);\n@@"),
    // The interpreter's loop.
    edit("lvm.cpp", "void luaV_execute (", "#include \"speed/lua53.h\"\n@@"),
    edit("lvm.cpp", "vmcase(OP_TFORCALL) {", "@@ if (pb_faststep(L, ra, GETARG_C(i))) { i = *ci->u.l.savedpc++; ra = RA(i); goto l_tforloop; }"),
    edit("lvm.cpp", "luaV_fastget(L,t,k,slot,luaH_get)", "luaV_fastget(L,t,k,slot,pb_get)"),
    edit("lvm.cpp", "luaV_fastset(L,t,k,slot,luaH_get,v)", "luaV_fastset(L,t,k,slot,pb_get,v)"),
    edit("lvm.cpp", "luaV_equalobj(L, rb, rc)", "pb_equal(L, rb, rc)"),
    edit("lvm.cpp", "luaV_lessthan(L, RKB(i), RKC(i))", "pb_less(L, RKB(i), RKC(i))"),
    edit("lvm.cpp", "luaV_lessequal(L, RKB(i), RKC(i))", "pb_lessequal(L, RKB(i), RKC(i))"),
    // `next` looks up the last key, which is mostly a short string.
    edit("ltable.cpp", "    int nx;\n    Node *n = ", "@@ttisshrstring(key) ? hashstr(t, tsvalue(key)) : "),
    edit("ltable.cpp", "luaV_rawequalobj(gkey(n), key) ||", "ttisshrstring(key) && ttisshrstring(gkey(n)) ? tsvalue(key) == tsvalue(gkey(n)) : @@"),
    // In the search for `#t`, an index as wide as an address saves a step.
    edit("ltable.cpp", "unsigned int m = (i+j)/2;", "size_t m = (i+j)/2;"),
    edit("lapi.cpp", "static TValue *index2addr (", INLINE),
    edit("ldo.cpp", "static int moveresults (", INLINE),
    edit("ldo.cpp", "int luaD_poscall (", INLINE),
    edit("ltable.cpp", "static unsigned int findindex (", INLINE),
    edit("ltable.cpp", "int luaH_next (", INLINE),
    edit("lvm.cpp", "static int LTnum (", INLINE),
    edit("lvm.cpp", "static int LEnum (", INLINE),
];
