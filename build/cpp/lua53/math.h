// What OpenStarbound adds to `math`. Part of `lmathlib`.

// Halves go away from zero, and the result is an integer if it fits.
static int pb_round(lua_State *L) {
  const lua_Number number = luaL_checknumber(L, 1);
  lua_settop(L, 1);
  if (!lua_isinteger(L, 1)) pushnumint(L, round(number));
  return 1;
}

static int pb_copysign(lua_State *L) {
  const lua_Number size = luaL_checknumber(L, 1);
  lua_pushnumber(L, copysign(size, luaL_optnumber(L, 2, 1)));
  return 1;
}

#define PB_MATH_FUNCTIONS {"round", pb_round}, {"copysign", pb_copysign},
