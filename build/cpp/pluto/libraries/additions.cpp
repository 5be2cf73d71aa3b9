// The functions that Pluto 0.12 adds to `_G`, `math`, `string` and `table`.

#include <algorithm>
#include <cmath>

#include "limits/guards.h"
#include "pluto/libraries/libraries.h"

namespace {

// Remembers a function's first result for each place in the code that calls this.
int call_once(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_settop(L, 1);
  const CallInfo *caller = L->ci->previous;
  const Proto *code = isLua(caller) ? clLvalue(s2v(caller->func.p))->p : nullptr;
  const lua_Integer place = code ? (lua_Integer)code->serial << 31 | (caller->u.l.savedpc - code->code) : 0;
  luaL_getsubtable(L, LUA_REGISTRYINDEX, "callonce");
  if (lua_rawgeti(L, 2, place) == LUA_TNIL) {
    lua_createtable(L, 1, 0);
    lua_pushvalue(L, 1);
    lua_call(L, 0, 1);
    lua_rawseti(L, -2, 1);
    lua_pushvalue(L, -1);
    lua_rawseti(L, 2, place);
  }
  lua_rawgeti(L, -1, 1);
  return 1;
}

enum class Part { quotient, remainder };

// Division as in C. The cases that would end the game's process are errors.
template <typename Integer, Part part> int divide(lua_State *L) {
  const Integer dividend = (Integer)luaL_checkinteger(L, 1);
  const Integer divisor = (Integer)luaL_checkinteger(L, 2);
  luaL_argcheck(L, divisor != 0, 2, "zero");
  const bool overflows = std::is_signed_v<Integer> && dividend == (Integer)LUA_MININTEGER && divisor == (Integer)-1;
  luaL_argcheck(L, !overflows, 2, "the quotient is too large");
  lua_pushinteger(L, (lua_Integer)(part == Part::quotient ? dividend / divisor : dividend % divisor));
  return 1;
}

int cube_root(lua_State *L) {
  lua_pushnumber(L, std::cbrt(luaL_checknumber(L, 1)));
  return 1;
}

int hypotenuse(lua_State *L) {
  const lua_Number x = luaL_checknumber(L, 1);
  lua_pushnumber(L, std::hypot(x, luaL_checknumber(L, 2)));
  return 1;
}

// The result is an integer if it fits.
int truncated(lua_State *L) {
  const lua_Number whole = std::trunc(luaL_checknumber(L, 1));
  lua_Integer integer;
  if (lua_isinteger(L, 1)) lua_pushvalue(L, 1);
  else if (lua_numbertointeger(whole, &integer)) lua_pushinteger(L, integer);
  else lua_pushnumber(L, whole);
  return 1;
}

// `string.span(text, start, length)`. A negative length reaches to the end.
int span(lua_State *L) {
  const std::string_view text = pb_checkview(L, 1);
  const lua_Integer size = (lua_Integer)text.size();
  const lua_Integer start = luaL_checkinteger(L, 2);
  const lua_Integer skipped = std::clamp<lua_Integer>(start > 0 ? start - 1 : start == 0 ? 0 : size + start, 0, size);
  const std::string_view part = text.substr((size_t)skipped, (size_t)luaL_optinteger(L, 3, -1));
  lua_pushlstring(L, part.data(), part.size());
  return 1;
}

// Calls `visit` for each entry of the table at `table`, with its key at -2 and its value at -1.
template <typename Visit> void each_entry(lua_State *L, int table, Visit visit) {
  luaL_checktype(L, table, LUA_TTABLE);
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) {
    pb_checkstop(L);
    visit();
  }
}

// Leaves the table that was given at 1, and `count` new ones above it.
void start_with_tables(lua_State *L, int count) {
  lua_settop(L, 1);
  while (count-- > 0) lua_newtable(L);
}

// Replaces the table on top of the stack with a copy that is `depth` levels deep.
void copy_top(lua_State *L, int depth) {
  luaL_checkstack(L, LUA_MINSTACK, nullptr);
  luaE_incCstack(L);
  const int original = lua_gettop(L);
  lua_newtable(L);
  each_entry(L, original, [=] {
    lua_pushvalue(L, -2);
    lua_pushvalue(L, -2);
    if (depth > 1 && lua_istable(L, -1)) copy_top(L, depth - 1);
    lua_settable(L, original + 1);
  });
  lua_replace(L, original);
  L->nCcalls--;
}

int clone_table(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  const int depth = (int)luaL_optinteger(L, 2, 100);
  luaL_argcheck(L, depth >= 1, 2, "depth must be at least 1");
  lua_settop(L, 1);
  copy_top(L, depth);
  return 1;
}

int room(lua_State *L, int position, lua_Integer wanted) {
  luaL_argcheck(L, wanted >= 0 && wanted <= INT_MAX, position, "out of range");
  return (int)wanted;
}

int create(lua_State *L) {
  const int items = room(L, 1, luaL_checkinteger(L, 1));
  lua_createtable(L, items, room(L, 2, luaL_optinteger(L, 2, 0)));
  return 1;
}

int invert(lua_State *L) {
  start_with_tables(L, 1);
  each_entry(L, 1, [=] {
    lua_pushvalue(L, -1);
    lua_pushvalue(L, -3);
    lua_settable(L, 2);
  });
  return 1;
}

int values(lua_State *L) {
  lua_Integer count = 0;
  start_with_tables(L, 1);
  each_entry(L, 1, [&] {
    lua_pushvalue(L, -1);
    lua_seti(L, 2, ++count);
  });
  return 1;
}

// Adds the value on top of the stack to the set at 2, and says whether it was there already.
bool seen_before(lua_State *L) {
  lua_pushvalue(L, -1);
  const bool seen = lua_rawget(L, 2) != LUA_TNIL;
  lua_copy(L, -2, -1);
  lua_pushboolean(L, true);
  lua_rawset(L, 2);
  return seen;
}

// Clears each repeat of a value, which leaves gaps.
int deduplicate(lua_State *L) {
  start_with_tables(L, 1);
  each_entry(L, 1, [=] {
    if (!seen_before(L)) return;
    lua_pushvalue(L, -2);
    lua_pushnil(L);
    lua_settable(L, 1);
  });
  lua_settop(L, 1);
  return 1;
}

int deduplicated(lua_State *L) {
  lua_Integer count = 0;
  start_with_tables(L, 2);
  each_entry(L, 1, [&] {
    if (seen_before(L)) return;
    lua_pushvalue(L, -1);
    lua_seti(L, 3, ++count);
  });
  return 1;
}

void add_library(lua_State *L, const char *name, std::initializer_list<luaL_Reg> functions) {
  lua_newtable(L);
  for (const luaL_Reg &function : functions) {
    lua_pushcfunction(L, function.func);
    lua_setfield(L, -2, function.name);
  }
  lua_setfield(L, -2, name);
}

}  // namespace

void pb_pushadditions(lua_State *L) {
  lua_newtable(L);
  add_library(L, "base",
              {
                  {"callonce", call_once},
                  {"dumpvar", pb_dumpvar},
                  {"exportvar", pb_exportvar},
                  {"sdiv", divide<lua_Integer, Part::quotient>},
                  {"smod", divide<lua_Integer, Part::remainder>},
                  {"udiv", divide<lua_Unsigned, Part::quotient>},
                  {"umod", divide<lua_Unsigned, Part::remainder>},
              });
  add_library(L, "math", {{"cbrt", cube_root}, {"hypot", hypotenuse}, {"trunc", truncated}});
  add_library(L, "string", {{"span", span}});
  add_library(L, "table",
              {
                  {"clone", clone_table},
                  {"create", create},
                  {"dedup", deduplicate},
                  {"deduped", deduplicated},
                  {"deduplicate", deduplicate},
                  {"deduplicated", deduplicated},
                  {"invert", invert},
                  {"values", values},
              });
}

int pb_newhandle(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_newuserdatauv(L, 0, 0);
  lua_pushvalue(L, 1);
  lua_setmetatable(L, -2);
  return 1;
}
