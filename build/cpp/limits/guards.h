// The limits, for code in Pluto that works outside the interpreter's loop and allocator.
#pragma once

#include <cstring>
#include <string>
#include <string_view>

#include "limits/scratch.h"
#include "pluto-src/lauxlib.h"
#include "pluto-src/ldebug.h"
#include "pluto-src/ldo.h"
#include "pluto-src/lmem.h"
#include "pluto-src/lstate.h"

// Pluto defines these for its own files only, yet its headers use them.
#ifndef l_unlikely
#define l_likely(x) luai_likely(x)
#define l_unlikely(x) luai_unlikely(x)
#endif

// `pb_checkstop` for the interpreter's loop, which must first store where it is.
#define pb_poll(ci) { if (l_unlikely(pb_stopped(L))) { savestate(L, ci); pb_checkstop(L); } }

// `pb_checkstop` before a call. That may be to a message handler, which the error calls again, so it makes room.
#define pb_checkcall(L) { if (l_unlikely(pb_stopped(L))) { luaD_checkstack(L, LUA_MINSTACK); pb_checkstop(L); } }

// Raises Lua's memory error unless `bytes` more would fit under the limit.
inline void pb_fits(lua_State *L, size_t bytes) {
  if (bytes >= (1 << 20)) luaM_free_(L, luaM_malloc_(L, bytes, 0), bytes);
}

// Counts what one library call, or one run of the compiler, builds on the C++ heap. `pb_spend` adds to the newest.
class pb_Scratch {
 public:
  explicit pb_Scratch(lua_State *L);
  pb_Scratch(const pb_Scratch &) = delete;
  ~pb_Scratch();

  size_t total() const { return spent; }

 private:
  friend void pb_spend(size_t);
  friend void pb_hold(size_t);

  lua_State *L;
  pb_Scratch *outer;
  size_t spent = 0;
  size_t checked = 0;
};

// The bytes of the string at `index`, or 0.
inline size_t pb_length(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TSTRING ? (size_t)lua_rawlen(L, index) : 0;
}

// The string argument at `index`. It lasts while that stays on the stack.
inline std::string_view pb_checkview(lua_State *L, int index) {
  size_t length;
  const char *text = luaL_checklstring(L, index, &length);
  return {text, length};
}

// A table's length, which is about to be divided by.
inline lua_Integer pb_modulus(lua_State *L, lua_Integer length) {
  luaL_argcheck(L, length > 0, 1, "table is empty");
  return length;
}

// Runs `work`, and turns the exceptions of the C++ library into Lua errors.
template <typename Work> inline auto pb_catching(lua_State *L, Work work) {
  // An initializer would clear all of it, on every call of a library function.
  char what[128];
  *what = 0;
  try {
    return work();
  } catch (const std::bad_alloc &) {
  } catch (const std::exception &error) {
    strncat(strcpy(what, "cannot go on: "), error.what(), 100);
  }
  if (!*what) luaM_error(L);
  luaD_checkstack(L, 4);
  luaG_runerror(L, "%s", what);
}
