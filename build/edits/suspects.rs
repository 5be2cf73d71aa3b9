//! Edits that tell the host of calls that may do the wrong thing in silence. They use `build/cpp/suspects`.

use super::{Edit, edit};

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    edit("lauxlib.h", "#include \"lua.h\"", "@@\n#include \"suspects/sites.h\""),
    edit("lbaselib.cpp", "static int luaB_ipairs (lua_State *L) {", "@@ pb_noteipairs(L);"),
    edit("lstrlib.cpp", "    MatchState ms;\n    const char *s1 = s + init", "pb_notepattern(L, PB_FINDS, s, ls, p, lp);\n@@"),
    edit("lstrlib.cpp", "  lua_settop(L, 2);  /* keep ", "pb_notepattern(L, PB_FINDS_ALL, s, ls, p, lp);\n@@"),
    edit("lstrlib.cpp", "  const char *lastmatch = NULL;", "pb_notepattern(L, PB_FINDS_ALL, src, srcl, p, lp);\n@@"),
];
