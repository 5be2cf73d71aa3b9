//! Edits that make every run the same: nothing that a script can see depends on an address, the clock or the way
//! that the C library spells a number. They use `build/cpp/repeatability`.

use super::{Edit, edit};

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    // Objects are hashed and shown by serial number.
    edit("lobject.h", "GCObject *next; lu_byte tt; lu_byte marked", "@@; unsigned int serial"),
    edit("lgc.cpp", "  o->tt = tt;\n", "@@  o->serial = novariant(tt) == LUA_TSTRING ? 0 : ++g->pb.serial;\n"),
    edit("lauxlib.cpp", "#include \"lauxlib.h\"", "@@\nconst void *pb_identity (lua_State *, int);"),
    edit("lauxlib.cpp", "lua_topointer(L, idx)", "pb_identity(L, idx)"),
    edit("lobject.cpp", "#include \"lvm.h\"", "@@\n#include \"repeatability/spelling.h\""),
    edit("lobject.cpp", "= lua_number2str(", "= pb_spellnumber("),
    edit("ltablib.cpp", "rnd = l_randomizePivot();", "rnd = 0;"),
];

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    edit("lstate.cpp", "g->seed = luai_makeseed(L);", "g->seed = 0;"),
    edit("ltable.cpp", "return hashpointer(t, o);", "return hashmod(t, o->serial);"),
    edit("ltable.cpp", "return hashpointer(t, f);", "return hashpointer(t, (size_t)f - (size_t)&lua_newstate);"),
    edit("lstrlib.cpp", "#include \"lauxlib.h\"", "@@\nconst void *pb_identity (lua_State *, int);"),
    edit("lstrlib.cpp", "const void *p = lua_topointer(L, arg);", "const void *p = pb_identity(L, arg);"),
    edit("lobject.cpp", "lua_pointer2str(bf, sz, p)", "pb_spellpointer(bf, sz, p)"),
];

#[rustfmt::skip]
pub(super) const LUA53: &[Edit] = &[
    edit("lstate.cpp", "g->seed = makeseed(L);", "g->seed = 0;"),
    edit("ltable.cpp", "hashpointer(t, gcvalue(key));", "hashmod(t, gcvalue(key)->serial);"),
    edit("ltable.cpp", "hashpointer(t, fvalue(key));", "hashpointer(t, (size_t)fvalue(key) - (size_t)&lua_newstate);"),
    edit("lobject.cpp", "lua_pointer2str(buff,", "pb_spellpointer(buff,"),
];
