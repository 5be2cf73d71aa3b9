// `coroutine.resume` as both games have it. It is compiled once for each interpreter, after `pb_lua_resume`.

static int pb_refuseresume(lua_State *L, const char *why) {
  lua_pushboolean(L, 0);
  lua_pushstring(L, why);
  return 2;
}

// It never raises for a bad argument, and adds the coroutine's traceback to an error that is a string or a number.
static int pb_resume(lua_State *L) {
  lua_State *coroutine = lua_tothread(L, 1);
  if (!coroutine) return pb_refuseresume(L, "bad argument #1 to 'resume' (thread expected)");
  const int arguments = lua_gettop(L) - 1;
  const bool finished = lua_status(coroutine) == LUA_OK && lua_gettop(coroutine) == 0;
  if (finished) return pb_refuseresume(L, "cannot resume dead coroutine");
  if (!lua_checkstack(coroutine, arguments)) return pb_refuseresume(L, "too many arguments to resume");

  lua_xmove(L, coroutine, arguments);
  int results = 0;
  const int status = pb_lua_resume(coroutine, L, arguments, &results);
  if (status == LUA_OK || status == LUA_YIELD) {
    if (!lua_checkstack(L, results + 1)) {
      lua_pop(coroutine, results);
      return pb_refuseresume(L, "too many results to resume");
    }
    lua_pushboolean(L, 1);
    lua_xmove(coroutine, L, results);
    return results + 1;
  }

  lua_xmove(coroutine, L, 1);
  if (const char *message = lua_tostring(L, -1)) luaL_traceback(L, coroutine, message, 0);
  lua_pushboolean(L, 0);
  lua_insert(L, -2);
  return 2;
}
