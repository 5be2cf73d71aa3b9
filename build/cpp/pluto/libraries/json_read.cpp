// The `json` library, and its `decode`. That gives no result for input that it cannot read, and is lenient: it takes
// comments, needs no commas, and ends a container at the first thing in it that is no value.

#include <algorithm>
#include <cmath>
#include <optional>

#include "limits/guards.h"
#include "pluto/libraries/libraries.h"

namespace {

enum Flag { WITH_NULL = 1, WITH_ORDER = 2, MSGPACK = 4 };

constexpr int MAX_DEPTH = 100;

// What the two formats share: the input, and making Lua values. A function that reads a value pushes it and gives
// true, or pushes nothing and gives false.
class Reader {
 public:
  Reader(lua_State *L, std::string_view input, int flags) : L(L), rest(input), flags(flags) {}

 protected:
  lua_State *L;
  std::string_view rest;

  std::string_view take(size_t count) {
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(taken.size());
    return taken;
  }

  void enter(int depth) {
    pb_checkstop(L);
    if (depth == MAX_DEPTH) luaL_error(L, "Depth limit exceeded");
    luaL_checkstack(L, LUA_MINSTACK, nullptr);
  }

  void push_null() {
    if (flags & WITH_NULL) lua_pushlightuserdata(L, PB_NULL);
    else lua_pushnil(L);
  }

  // Pushes the object, and above it the list of its keys, or nil if none is wanted.
  void open_object(int room) {
    lua_createtable(L, 0, room);
    if (!(flags & WITH_ORDER)) return lua_pushnil(L);
    lua_createtable(L, room, 0);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, "__order");
  }

  // Takes a key and a value off the stack.
  void add_member(lua_Integer position) {
    if (flags & WITH_ORDER) {
      lua_pushvalue(L, -2);
      lua_seti(L, -4, position);
    }
    lua_settable(L, -4);
  }

 private:
  int flags;
};

class TextReader : Reader {
 public:
  using Reader::Reader;

  bool value(int depth) {
    enter(depth);
    skip_space();
    if (accept("\"")) string();
    else if (accept("[")) array(depth);
    else if (accept("{")) object(depth);
    else return word();
    return true;
  }

 private:
  static constexpr const char *WORD_ENDS = " \t\n\r,:]}";

  bool at(std::string_view text) const { return rest.substr(0, text.size()) == text; }

  bool accept(std::string_view text) {
    if (!at(text)) return false;
    take(text.size());
    return true;
  }

  void skip(const char *characters) { take(rest.find_first_not_of(characters)); }

  void skip_space() {
    for (skip(" \t\n\r"); at("//") || at("/*"); skip(" \t\n\r")) {
      const bool is_line = take(2) == "//";
      take(is_line ? rest.find_first_of(std::string_view("\n\0", 2)) : rest.find("*/"));
      if (!is_line) take(2);
    }
  }

  void array(int depth) {
    lua_newtable(L);
    for (lua_Integer position = 1; value(depth + 1); ++position) {
      lua_seti(L, -2, position);
      skip(" \t\n\r,");
      if (rest.empty() || at("]")) break;
    }
    take(1);
  }

  void object(int depth) {
    open_object(0);
    const int top = lua_gettop(L);
    for (lua_Integer position = 1; skip_space(), !rest.empty() && !at("}"); ++position) {
      const bool has_key = value(depth + 1);
      skip(" \t\n\r:");
      if (!value(depth + 1) || !has_key) break;
      add_member(position);
      skip(" \t\n\r,");
    }
    lua_settop(L, top - 1);
    take(1);
  }

  // The number that the hexadecimal digits at the start of four characters spell.
  static std::optional<unsigned long> code_unit(std::string_view text) {
    const std::string digits(text.substr(0, std::min<size_t>(4, text.find_first_not_of("0123456789abcdefABCDEF"))));
    if (text.size() < 4 || digits.empty()) return std::nullopt;
    return strtoul(digits.c_str(), nullptr, 16);
  }

  // After `\u`. One that is malformed stands for the letter.
  void unicode_escape(luaL_Buffer &result) {
    std::optional<unsigned long> code = code_unit(rest);
    size_t length = 4;
    if (code && *code >> 10 == 0x36) {
      const auto low = rest.substr(4, 2) == "\\u" ? code_unit(rest.substr(6)) : std::nullopt;
      code = low ? std::optional(0x10000 + ((*code & 0x3ff) << 10 | (*low & 0x3ff))) : std::nullopt;
      length = 10;
    }
    if (!code) return luaL_addstring(&result, "u");
    take(length);
    char bytes[UTF8BUFFSZ];
    const int size = luaO_utf8esc(bytes, *code);
    luaL_addlstring(&result, bytes + UTF8BUFFSZ - size, size);
  }

  bool string_is_closed() const {
    for (size_t at = 0; at < rest.size(); at += rest[at] == '\\' ? 2 : 1) {
      if (rest[at] == '"') return true;
    }
    return false;
  }

  // One that is never closed is empty. `\b` and `\f` stand for their letters.
  void string() {
    luaL_Buffer result;
    luaL_buffinit(L, &result);
    for (const bool closed = string_is_closed(); closed && !rest.empty() && !at("\"");) {
      std::string_view piece;
      if (!accept("\\")) piece = take(rest.find_first_of("\"\\"));
      else if (accept("n")) piece = "\n";
      else if (accept("r")) piece = "\r";
      else if (accept("t")) piece = "\t";
      else if (accept("u")) unicode_escape(result);
      else piece = take(1);
      luaL_addlstring(&result, piece.data(), piece.size());
    }
    take(1);
    luaL_pushresult(&result);
  }

  // Only the first 19 digits count, and they wrap around.
  bool integer(std::string_view text) {
    const bool negative = text[0] == '-';
    const std::string_view unsigned_text = text.substr(negative);
    const std::string_view digits = unsigned_text.substr(0, std::min<size_t>(19, unsigned_text.find('-')));
    if (digits.empty()) return false;
    lua_Unsigned size = 0;
    for (const char digit : digits) size = size * 10 + (digit - '0');
    lua_pushinteger(L, (lua_Integer)(negative ? 0 - size : size));
    return true;
  }

  bool decimal(std::string_view text, int exponent) {
    const std::string digits(text);
    char *end;
    const double number = strtod(digits.c_str(), &end);
    if (end == digits.c_str() || number == HUGE_VAL) return false;
    lua_pushnumber(L, exponent == 0 ? number : number * std::pow(10.0, exponent));
    return true;
  }

  // After the `e`. It needs a sign, so `1e5` is no number.
  bool scientific(std::string_view digits) {
    const bool negative = at("-");
    if (!accept("-") && !accept("+")) return false;
    unsigned int size = 0;
    for (const char digit : take(rest.find_first_of(WORD_ENDS))) size = size * 10 + (digit - '0');
    return decimal(digits, (int)(negative ? 0 - size : size));
  }

  // A number, `true`, `false` or `null`. The last character that is neither a digit nor a minus gives its kind.
  bool word() {
    enum { INTEGER, DECIMAL, OTHER } kind = INTEGER;
    size_t length = 0;
    for (; length < rest.size() && !memchr(WORD_ENDS, rest[length], strlen(WORD_ENDS)); ++length) {
      const char character = rest[length];
      const bool starts_exponent = kind != OTHER && (character == 'e' || character == 'E');
      if (starts_exponent) return scientific(take(length + 1).substr(0, length));
      if (character != '-' && (character < '0' || character > '9')) kind = character == '.' ? DECIMAL : OTHER;
    }
    const std::string_view text = take(length);
    if (text.empty()) return false;
    if (kind != OTHER) return kind == INTEGER ? integer(text) : decimal(text, 0);
    if (text == "null") push_null();
    else if (text == "true" || text == "false") lua_pushboolean(L, text == "true");
    else return false;
    return true;
  }
};

// MessagePack, without its binary and extension types.
class PackReader : Reader {
 public:
  using Reader::Reader;

  bool value(int depth) {
    enter(depth);
    const int top = lua_gettop(L);
    const int marker = (int)unsigned_number(1);
    if (!failed) after_marker(marker, depth);
    if (failed) lua_settop(L, top);
    return !failed;
  }

 private:
  bool failed = false;

  std::string_view bytes(size_t count) {
    failed |= count > rest.size();
    return take(count);
  }

  lua_Unsigned unsigned_number(int size) {
    lua_Unsigned number = 0;
    for (const unsigned char byte : bytes(size)) number = number << 8 | byte;
    return number;
  }

  lua_Integer signed_number(int size) {
    const lua_Unsigned sign = (lua_Unsigned)1 << (8 * size - 1);
    return (lua_Integer)((unsigned_number(size) ^ sign) - sign);
  }

  // Pluto reads a float's lowest byte first, against the format's rule.
  template <typename Bits, typename Float> void push_float() {
    Bits bits = 0;
    for (size_t i = 0; i < sizeof bits; ++i) bits |= (Bits)unsigned_number(1) << 8 * i;
    Float number;
    memcpy(&number, &bits, sizeof number);
    lua_pushnumber(L, number);
  }

  void string(size_t length) {
    const std::string_view text = bytes(length);
    lua_pushlstring(L, text.data(), text.size());
  }

  // Each entry takes a byte at least.
  int room(size_t count) const { return (int)std::min({count, rest.size(), (size_t)INT_MAX}); }

  void array(size_t count, int depth) {
    lua_createtable(L, room(count), 0);
    for (size_t done = 0; done < count && value(depth + 1);) lua_seti(L, -2, ++done);
  }

  void object(size_t count, int depth) {
    open_object(room(count));
    for (size_t done = 0; done < count && value(depth + 1) && value(depth + 1);) add_member(++done);
    lua_pop(L, 1);
  }

  void after_marker(int marker, int depth) {
    if (marker < 0x80 || marker >= 0xe0) lua_pushinteger(L, (signed char)marker);
    else if (marker < 0x90) object(marker - 0x80, depth);
    else if (marker < 0xa0) array(marker - 0x90, depth);
    else if (marker < 0xc0) string(marker - 0xa0);
    else if (marker == 0xc0) push_null();
    else if (marker == 0xc2 || marker == 0xc3) lua_pushboolean(L, marker == 0xc3);
    else if (marker == 0xca) push_float<uint32_t, float>();
    else if (marker == 0xcb) push_float<uint64_t, double>();
    else if (marker >= 0xde) object(unsigned_number(2 << (marker - 0xde)), depth);
    else if (marker >= 0xdc) array(unsigned_number(2 << (marker - 0xdc)), depth);
    else if (marker >= 0xd9) string(unsigned_number(1 << (marker - 0xd9)));
    else if (marker >= 0xd0 && marker <= 0xd3) lua_pushinteger(L, signed_number(1 << (marker - 0xd0)));
    else if (marker >= 0xcc && marker <= 0xcf) lua_pushinteger(L, (lua_Integer)unsigned_number(1 << (marker - 0xcc)));
    else failed = true;
  }
};

int decode(lua_State *L) {
  const std::string_view input = pb_checkview(L, 1);
  const int flags = (int)luaL_optinteger(L, 2, 0);
  return flags & MSGPACK ? PackReader(L, input, flags).value(0) : TextReader(L, input, flags).value(0);
}

void set_flag(lua_State *L, const char *name, Flag flag) {
  lua_pushinteger(L, flag);
  lua_setfield(L, -2, name);
}

}  // namespace

int pb_openjson(lua_State *L) {
  static const luaL_Reg functions[] = {{"encode", pb_jsonencode}, {"decode", decode}, {nullptr, nullptr}};
  luaL_newlib(L, functions);
  lua_pushlightuserdata(L, PB_NULL);
  lua_setfield(L, -2, "null");
  set_flag(L, "withnull", WITH_NULL);
  set_flag(L, "withorder", WITH_ORDER);
  set_flag(L, "msgpack", MSGPACK);
  return 1;
}
