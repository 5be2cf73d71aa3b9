// `dumpvar`, which shows a value, and `exportvar`, which writes it as code.

#include <algorithm>
#include <cmath>
#include <vector>

#include "limits/guards.h"
#include "pluto/libraries/libraries.h"

namespace {

// The length of the UTF-8 character of several bytes that starts `text`, or 0. Most overlong forms count as valid.
size_t character_length(std::string_view text) {
  const unsigned char lead = text[0];
  const size_t length = lead < 0xc2 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf8 ? 4 : 0;
  if (length == 0 || length > text.size()) return 0;
  unsigned long code = lead & (0x7f >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return 0;
    code = code << 6 | (byte & 0x3f);
  }
  return code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ? 0 : length;
}

int collect_bytecode(lua_State *, const void *bytes, size_t size, void *text) {
  pb_spend(size);
  static_cast<std::string *>(text)->append(static_cast<const char *>(bytes), size);
  return 0;
}

enum class Style { dump, code };

class Dumper {
 public:
  Dumper(lua_State *L, Style style) : L(L), style(style), scratch(L) {}

  int run() {
    write(1, false);
    lua_pushlstring(L, text.data(), text.size());
    return 1;
  }

 private:
  lua_State *L;
  Style style;
  pb_Scratch scratch;
  std::string text;
  // The tables that are being written.
  std::vector<const void *> parents;

  void add(std::string_view piece) {
    pb_spend(2 * piece.size());
    text += piece;
  }

  void add_as_tostring(int index) {
    add(luaL_tolstring(L, index, nullptr));
    lua_pop(L, 1);
  }

  // Bytecode, which starts with an escape character, stays on one line.
  void quote(std::string_view string) {
    const char *line_break = string.substr(0, 1) == "\x1b" ? "\\n" : "\\\n";
    add("\"");
    while (!string.empty()) {
      const unsigned char byte = string[0];
      const size_t length = byte >= ' ' && byte < 0x7f ? 1 : character_length(string);
      if (byte == '"' || byte == '\\') add("\\");
      if (length > 0) {
        add(string.substr(0, length));
      } else if (byte == '\n') {
        add(line_break);
      } else {
        const bool before_digit = string.size() > 1 && string[1] >= '0' && string[1] <= '9';
        char escape[8];
        snprintf(escape, sizeof escape, before_digit ? "\\%03d" : "\\%d", byte);
        add(escape);
      }
      string.remove_prefix(std::max<size_t>(length, 1));
    }
    add("\"");
  }

  void write_number(int index) {
    const lua_Number number = lua_tonumber(L, index);
    if (style == Style::dump || std::isfinite(number)) return add_as_tostring(index);
    add(std::isnan(number) ? "0/0" : number > 0 ? "math.huge" : "-math.huge");
  }

  void write_function(int index) {
    const bool is_native = lua_iscfunction(L, index);
    if (style == Style::code && is_native) luaL_error(L, "Can't export C function");
    if (style == Style::code) luaL_error(L, "`exportvar` of a function is a known gap: xStarbound has other bytecode");
    if (is_native) return add_as_tostring(index);
    std::string bytecode;
    lua_pushvalue(L, index);
    lua_dump(L, collect_bytecode, &bytecode, true);
    lua_pop(L, 1);
    add("function ");
    quote(bytecode);
  }

  // The `__name` in the table's metatable, between two marks.
  void write_name(int table, const char *before, const char *after) {
    if (style == Style::code || luaL_getmetafield(L, table, "__name") == LUA_TNIL) return;
    add(before);
    add_as_tostring(-1);
    add(after);
    lua_pop(L, 1);
  }

  void write_entries(int table) {
    bool empty = true;
    for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
      if (empty) {
        write_name(table, " -- ", "");
        add("\n");
      }
      empty = false;
      add(std::string(parents.size(), '\t') + "[");
      write(lua_gettop(L) - 1, true);
      add("] = ");
      write(lua_gettop(L), false);
      add(",\n");
    }
    if (empty) write_name(table, " --[[ ", " ]] ");
    else add(std::string(parents.size() - 1, '\t'));
  }

  void write_table(int table) {
    const void *identity = lua_topointer(L, table);
    if (std::find(parents.begin(), parents.end(), identity) != parents.end()) {
      if (style == Style::code) luaL_error(L, "Can't export recursive table");
      return add("*RECURSION*");
    }
    luaL_checkstack(L, LUA_MINSTACK, nullptr);
    luaE_incCstack(L);
    parents.push_back(identity);
    add("{");
    write_entries(table);
    add("}");
    parents.pop_back();
    L->nCcalls--;
  }

  void write(int index, bool is_key) {
    switch (lua_type(L, index)) {
      case LUA_TNONE: return add("(no value)");
      case LUA_TNIL:
      case LUA_TBOOLEAN: return add_as_tostring(index);
      case LUA_TNUMBER: return write_number(index);
      case LUA_TFUNCTION: return write_function(index);
      case LUA_TTABLE: return write_table(index);
      case LUA_TSTRING:
        if (style == Style::dump && !is_key) add("string(" + std::to_string(pb_length(L, index)) + ") ");
        return quote(pb_checkview(L, index));
      default:
        if (style == Style::code) luaL_error(L, "can not export variables of type %s", luaL_typename(L, index));
        return add_as_tostring(index);
    }
  }
};

}  // namespace

int pb_dumpvar(lua_State *L) { return Dumper(L, Style::dump).run(); }

int pb_exportvar(lua_State *L) {
  luaL_checkany(L, 1);
  return Dumper(L, Style::code).run();
}
