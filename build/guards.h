// Helpers for the edits in `guards.rs`: the limits, for code that works outside the interpreter's loop and allocator.
#pragma once

#include <cstring>
#include <string_view>

#include "lauxlib.h"
#include "ldebug.h"
#include "ldo.h"
#include "lmem.h"
#include "lstate.h"

// Raises Lua's memory error unless `bytes` more would fit under the limit.
inline void pb_fits(lua_State *L, size_t bytes) {
  if (bytes >= (1 << 20)) luaM_free_(L, luaM_malloc_(L, bytes, 0), bytes);
}

// Counts what one library call builds on the C++ heap, for as long as it lives.
struct pb_Scratch {
  static inline thread_local pb_Scratch *current = nullptr;
  pb_Scratch *outer = current;
  size_t spent = 0, checked = 0;

  pb_Scratch() { current = this; }
  ~pb_Scratch() { current = outer; }

  static void spend(lua_State *L, size_t bytes) {
    pb_checkstop(L);
    if (!current || (current->spent += bytes) <= current->checked) return;
    pb_fits(L, current->spent);
    current->checked = current->spent + current->spent / 8;
  }
};

// The bytes of the string at `index`, or 0.
inline size_t pb_length(lua_State *L, int index) {
  return lua_type(L, index) == LUA_TSTRING ? (size_t)lua_rawlen(L, index) : 0;
}

// A search that can be stopped. At worst it takes the product of the two lengths.
inline size_t pb_find(lua_State *L, std::string_view text, std::string_view part, size_t from = 0) {
  if (part.size() < 64) return text.find(part, from);
  for (; (from = text.find(part.substr(0, 32), from)) != text.npos; ++from) {
    pb_checkstop(L);
    if (text.compare(from, part.size(), part) == 0) break;
  }
  return from;
}

inline size_t pb_rfind(lua_State *L, std::string_view text, std::string_view part) {
  for (size_t from = text.size() + 1; from-- > 0;) {
    pb_checkstop(L);
    if (text.compare(from, part.size(), part) == 0) return from;
  }
  return text.npos;
}

// Runs `work`, and turns the exceptions of the C++ library into Lua errors.
template <typename Work> inline auto pb_catching(lua_State *L, Work work) {
  char what[128] = "";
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
