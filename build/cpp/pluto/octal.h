// `0o17`, in code and in strings that are read as numbers. Part of `lobject.cpp`.

// Reads an octal numeral if one starts at `text`, and moves past it. Like hexadecimal ones, it wraps around.
static bool pb_readoctal(const char *&text, lua_Unsigned &value, int &empty) {
  if (text[0] != '0' || (text[1] != 'o' && text[1] != 'O')) return false;
  for (text += 2; *text >= '0' && *text <= '7'; ++text) {
    value = value << 3 | (*text - '0');
    empty = 0;
  }
  return true;
}
