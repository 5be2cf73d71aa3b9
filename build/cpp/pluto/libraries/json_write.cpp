// `json.encode`, to text or to MessagePack.

#include <cmath>

#include "limits/guards.h"
#include "pluto/libraries/libraries.h"

namespace {

// In the order of their names.
enum class Format { compact, pretty, msgpack };

// A MessagePack marker, and the low `size` bytes of `value` with the highest first.
std::string marked(int marker, unsigned long long value, int size) {
  std::string bytes(1, (char)marker);
  while (size-- > 0) bytes += (char)(value >> 8 * size);
  return bytes;
}

std::string packed_integer(lua_Integer value) {
  if (value >= -32 && value < 128) return std::string(1, (char)value);
  int step = 0;
  for (; step < 3; ++step) {
    const lua_Integer range = 1LL << (8 << step);
    if (value >= -range / 2 && value < range) break;
  }
  return marked((value < 0 ? 0xd0 : 0xcc) + step, value, 1 << step);
}

// Pluto writes a float's lowest byte first, against the format's rule.
template <typename Bits, typename Float> std::string packed_float(int marker, Float value) {
  Bits bits;
  memcpy(&bits, &value, sizeof bits);
  std::string bytes(1, (char)marker);
  for (size_t i = 0; i < sizeof bits; ++i) bytes += (char)(bits >> 8 * i);
  return bytes;
}

std::string packed_string_length(size_t length) {
  if (length < 32) return marked(0xa0 + (int)length, 0, 0);
  if (length <= 0xff) return marked(0xd9, length, 1);
  return length <= 0xffff ? marked(0xda, length, 2) : marked(0xdb, length, 4);
}

std::string packed_count(bool is_array, size_t count) {
  if (count < 16) return marked((is_array ? 0x90 : 0x80) + (int)count, 0, 0);
  const int marker = is_array ? 0xdc : 0xde;
  return count <= 0xffff ? marked(marker, count, 2) : marked(marker + 1, count, 4);
}

// At most six decimals. A whole number beyond 64 bits comes out as the lowest integer.
std::string spelled_float(double value) {
  if (value == std::floor(value)) {
    lua_Integer whole = LUA_MININTEGER;
    (void)lua_numbertointeger(value, &whole);
    return std::to_string(whole) + ".0";
  }
  std::string digits = std::to_string(value);
  digits.resize(std::max(digits.find_last_not_of('0'), digits.find('.') + 1) + 1);
  return digits;
}

class Writer {
 public:
  Writer(lua_State *L, Format format) : L(L), format(format), scratch(L) {}

  int run() {
    write(1);
    lua_pushlstring(L, out.data(), out.size());
    return 1;
  }

 private:
  lua_State *L;
  Format format;
  pb_Scratch scratch;
  std::string out;
  size_t depth = 0;

  void add(std::string_view piece) {
    pb_spend(2 * piece.size());
    out += piece;
  }

  bool packs() const { return format == Format::msgpack; }

  void add_text(std::string_view piece) {
    if (!packs()) add(piece);
  }

  void new_line() {
    if (format == Format::pretty) add("\n" + std::string(4 * depth, ' '));
  }

  void write_number(int index) {
    if (lua_isinteger(L, index)) {
      const lua_Integer value = lua_tointeger(L, index);
      return add(packs() ? packed_integer(value) : std::to_string(value));
    }
    const double value = lua_tonumber(L, index);
    if (!std::isfinite(value)) luaL_error(L, "%f has no JSON representation", value);
    if (!packs()) add(spelled_float(value));
    else if ((float)value == value) add(packed_float<uint32_t>(0xca, (float)value));
    else add(packed_float<uint64_t>(0xcb, value));
  }

  void write_string(std::string_view string) {
    if (packs()) {
      add(packed_string_length(string.size()));
      return add(string);
    }
    add("\"");
    size_t done = 0;
    for (size_t at = 0; at < string.size(); ++at) {
      const unsigned char byte = string[at];
      if (byte >= ' ' && byte != '"' && byte != '\\') continue;
      char escape[8];
      const size_t letter = std::string_view("\"\\\n\r\t").find((char)byte);
      if (letter == std::string_view::npos) snprintf(escape, sizeof escape, "\\u%04X", byte);
      else snprintf(escape, sizeof escape, "\\%c", "\"\\nrt"[letter]);
      add(string.substr(done, at - done));
      add(escape);
      done = at + 1;
    }
    add(string.substr(done));
    add("\"");
  }

  // The table's length if it is an array, and otherwise -1. An empty table is an array.
  lua_Integer array_length(int table) {
    lua_Integer count = 0;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1), ++count) {
      if (lua_isinteger(L, -2) && lua_tointeger(L, -2) > 0) continue;
      lua_pop(L, 2);
      return -1;
    }
    for (lua_Integer position = 1; position <= count; ++position) {
      const bool missing = lua_geti(L, table, position) == LUA_TNIL;
      lua_pop(L, 1);
      if (missing) return -1;
    }
    return count;
  }

  void start_entry(size_t &count) {
    if (count++ > 0) add_text(",");
    new_line();
  }

  // The key is at -2 and the value at -1. A key need not be a string, and is never spread over lines.
  void write_member(size_t &count) {
    start_entry(count);
    const Format outer = format;
    if (format == Format::pretty) format = Format::compact;
    write(lua_gettop(L) - 1);
    format = outer;
    add_text(format == Format::pretty ? ": " : ":");
    write(lua_gettop(L));
  }

  // With a list `__order`, only the keys in it are written.
  void write_members(int table, size_t &count) {
    lua_pushliteral(L, "__order");
    const bool ordered = lua_rawget(L, table) == LUA_TTABLE;
    const int walked = ordered ? lua_gettop(L) : table;
    for (lua_pushnil(L); lua_next(L, walked); lua_pop(L, 1)) {
      pb_checkstop(L);
      if (!ordered) {
        write_member(count);
        continue;
      }
      lua_pushvalue(L, -1);
      if (lua_rawget(L, table) != LUA_TNIL) write_member(count);
      lua_pop(L, 1);
    }
    lua_pop(L, 1);
  }

  void write_table(int table) {
    luaL_checkstack(L, LUA_MINSTACK, nullptr);
    luaE_incCstack(L);
    const lua_Integer length = array_length(table);
    const bool is_array = length >= 0;
    const size_t start = out.size();
    size_t count = 0;
    add_text(is_array ? "[" : "{");
    ++depth;
    if (!is_array) write_members(table, count);
    for (lua_Integer position = 1; position <= length; ++position) {
      start_entry(count);
      lua_geti(L, table, position);
      write(lua_gettop(L));
      lua_pop(L, 1);
    }
    --depth;
    if (count > 0) new_line();
    add_text(is_array ? "]" : "}");
    if (packs()) {
      pb_spend(2);
      out.insert(start, packed_count(is_array, count));
    }
    L->nCcalls--;
  }

  void write(int index) {
    switch (lua_type(L, index)) {
      case LUA_TNUMBER: return write_number(index);
      case LUA_TSTRING: return write_string(pb_checkview(L, index));
      case LUA_TTABLE: return write_table(index);
      case LUA_TBOOLEAN:
        if (lua_toboolean(L, index)) return add(packs() ? "\xc3" : "true");
        return add(packs() ? "\xc2" : "false");
      default:
        if (lua_touserdata(L, index) != PB_NULL) luaL_typeerror(L, index, "JSON-castable type");
        return add(packs() ? "\xc0" : "null");
    }
  }
};

}  // namespace

int pb_jsonencode(lua_State *L) {
  static const char *const names[] = {"compact", "pretty", "msgpack", nullptr};
  const int format = lua_isboolean(L, 2) ? lua_toboolean(L, 2) : luaL_checkoption(L, 2, "compact", names);
  return Writer(L, (Format)format).run();
}
