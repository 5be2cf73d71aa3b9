// Part of Lua 5.3's `lgc`.

// A finalizer's error goes to whatever code set off the collection. That must not be the host, which expects none,
// so the error is dropped unless a Lua function is running. A stop is dropped too: that function meets the flag
// itself, and the error then has its line.
static bool pb_canraise(lua_State *L) {
  const bool can = isLua(L->ci) && !pb_stopped(L);
  if (!can) L->top--;
  return can;
}
