//! Edits that let two interpreters live in one program, and give each the host's settings.

use super::{Edit, edit, span};

#[rustfmt::skip]
pub(super) const BOTH: &[Edit] = &[
    edit("lstate.h", "#include \"lzio.h\"", "@@\n#include \"bridge/host.h\""),
    edit("lstate.h", "  lua_CFunction panic;", "  pb_Host pb;\n@@"),
    edit("lstate.cpp", "  g->frealloc = f;", "@@ g->pb = pb_Host{}; L->serial = 0;"),
    edit("lauxlib.cpp", "LUALIB_API void luaL_where (lua_State *L, int level) {", "#include \"bridge/where.h\"\n@@ level = pb_scriptlevel(L, level);"),
];

#[rustfmt::skip]
pub(super) const PLUTO: &[Edit] = &[
    // The C names belong to `dispatch.cpp`.
    edit("luaconf.h", "extern \"C\" PLUTO_API", ""),
    edit("luaconf.h", "extern \"C\" [[noreturn]] PLUTO_API", "[[noreturn]]"),
    // Only the network libraries use this.
    edit("lstate.cpp", "#include \"vendor/Soup/soup/DetachedScheduler.hpp\"", ""),
    edit("lstate.cpp", "delete reinterpret_cast<soup::DetachedScheduler*>(g->scheduler);", ""),
    // Nothing uses Soup's file functions, and some linkers would ask for what those call.
    span("vendor/Soup/soup/string.cpp", "std::string string::fromFile(const char* file)", "\n}", ""),
];
