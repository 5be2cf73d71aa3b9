// Defines what `sites.h` declares. Part of each interpreter's side of the bridge. Nothing here may make a Lua object,
// or listening would change the numbers of later ones.

static void pb_tell(lua_State *L, pb_Suspect kind, const char *text, size_t length, const char *pattern, size_t size) {
  G(L)->pb.listener(G(L)->pb.listener_data, reinterpret_cast<pb_State *>(L), kind, text, length, pattern, size);
}

// For a table that has names but no first element. `n` is the count of an empty `table.pack`.
void pb_noteipairs(lua_State *L) {
  if (!G(L)->pb.listener || lua_type(L, 1) != LUA_TTABLE) return;
  const int top = lua_gettop(L);
  const bool may_have_elements = fasttm(L, hvalue(pb_value(L, 1))->metatable, TM_INDEX) != nullptr;
  if (!may_have_elements && lua_rawgeti(L, 1, 1) == LUA_TNIL && lua_next(L, 1) && lua_type(L, -2) == LUA_TSTRING) {
    size_t length;
    const char *key = lua_tolstring(L, -2, &length);
    if (strcmp(key, "n") != 0) pb_tell(L, PB_IPAIRS_OF_OBJECT, key, length, "", 0);
  }
  lua_settop(L, top);
}

// Whoever writes a `%` knows of patterns.
void pb_notepattern(lua_State *L, pb_Suspect kind, const char *text, size_t length, const char *pattern, size_t size) {
  if (G(L)->pb.listener && !memchr(pattern, '%', size)) pb_tell(L, kind, text, length, pattern, size);
}
