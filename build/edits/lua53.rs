//! Edits that make Lua 5.3.6 the one that OpenStarbound has on Linux. They use `build/cpp/lua53`.

use super::{Edit, edit};

#[rustfmt::skip]
pub(super) const EDITS: &[Edit] = &[
    edit("lstate.h", "  lua_CFunction panic;", "  pb_Random pb_random;\n@@"),
    edit("lstate.cpp", "  g->frealloc = f;", "@@ g->pb_random.seed(1);"),
    edit("lmathlib.cpp", "static const luaL_Reg mathlib[] = {", "#include \"lua53/math.h\"\n@@ PB_MATH_FUNCTIONS"),
];
