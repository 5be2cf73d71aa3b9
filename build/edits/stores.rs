//! Edits that tell the host of each store into a table that exists, so that it can find the line of a script behind a
//! change. They use `build/cpp/stores`.

use super::{Edit, edit};

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    edit("lvm.h", "#include \"ltm.h\"", "@@\n#include \"stores/sites.h\""),
    edit("lapi.cpp", "hvalue(obj)->metatable = mt;", "@@ pb_notestore(key, L, hvalue(obj), nullptr);"),
];

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    edit("lvm.h", "luaC_barrierback(L, gcvalue(t), v);", "@@ pb_notestore(slot, L, hvalue(t), slot);"),
    edit("lvm.cpp", "luaH_finishset(L, h, key, slot, val); L->top.p--;", "@@ pb_notestore(key, L, h, key);"),
    edit("lapi.cpp", "luaH_set(L, t, key, s2v(L->top.p - 1));", "@@ pb_notestore(key, L, t, key);"),
    edit("lapi.cpp", "luaH_setint(L, t, n, s2v(L->top.p - 1));", "@@ pb_notestore(position, L, t, n);"),
    edit("ltable.cpp", "void luaH_clear (lua_State *L, Table *t) {", "@@ pb_notestore(key, L, t, nullptr);"),
];

#[rustfmt::skip]
pub(super) const LUA53: &[Edit] = &[
    edit("lvm.h", "luaC_barrierback(L, hvalue(t), v),", "@@ pb_notestore(slot, L, hvalue(t), slot),"),
    edit("lvm.cpp", "invalidateTMcache(h);", "@@ pb_notestore(key, L, h, key);"),
    edit("lapi.cpp", "slot = luaH_set(L, hvalue(o), L->top - 2);", "@@ pb_notestore(key, L, hvalue(o), L->top - 2);"),
    edit("lapi.cpp", "luaH_setint(L, hvalue(o), n, L->top - 1);", "@@ pb_notestore(position, L, hvalue(o), n);"),
];
