// Part of `lutf8lib.cpp`.

// The results of `utf8.offset`: the positions of the first and the last byte of the character at `start`.
static int pb_pushcharacter(lua_State *L, const char *text, lua_Integer start) {
  if (iscontp(text + start)) luaL_error(L, "initial position is a continuation byte");
  lua_Integer end = start + 1;
  while ((text[start] & 0x80) != 0 && iscontp(text + end)) ++end;
  lua_pushinteger(L, start + 1);
  lua_pushinteger(L, end);
  return 2;
}
