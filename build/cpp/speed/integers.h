// Part of both interpreters' `lobject`.

#include <charconv>

// `lua_integer2str`, without the cost of reading a format.
static int pb_spellinteger(char *text, size_t room, lua_Integer integer) {
  return (int)(std::to_chars(text, text + room, integer).ptr - text);
}
