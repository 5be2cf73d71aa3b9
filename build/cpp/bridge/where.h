// Part of both interpreters' `lauxlib`.

// The first stack level, from `level` on, that is not in one of patchbound's own Lua files. The games have C++ in
// their place, so an error names the script's line.
static int pb_scriptlevel(lua_State *L, int level) {
  lua_Debug frame;
  while (lua_getstack(L, level, &frame) && lua_getinfo(L, "S", &frame) && strcmp(frame.source, "=patchbound") == 0) {
    ++level;
  }
  return level;
}
