// Searches that can be stopped. At worst each takes the product of the two lengths.
#pragma once

#include "limits/guards.h"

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

// A set of characters without its repeats, so that a search of it is short.
inline std::string pb_distinct(std::string_view characters) {
  std::string set;
  for (const char character : characters) {
    if (set.find(character) == set.npos) set += character;
  }
  return set;
}

// The body of `string.replace`, which builds its result in Lua's memory. A `most` of 0 replaces all.
inline int pb_replace(lua_State *L, std::string_view text, std::string_view part, std::string_view with,
                      lua_Integer most) {
  luaL_Buffer result;
  luaL_buffinit(L, &result);
  size_t from = 0;
  for (lua_Integer done = 0; most == 0 || done < most; ++done) {
    const size_t found = pb_find(L, text, part, from);
    if (found == text.npos) break;
    luaL_addlstring(&result, text.data() + from, found - from);
    luaL_addlstring(&result, with.data(), with.size());
    from = found + part.size();
  }
  luaL_addlstring(&result, text.data() + from, text.size() - from);
  luaL_pushresult(&result);
  return 1;
}
