// Userdata that holds a C++ object.
#pragma once

#include <memory>

#include "limits/guards.h"

// Counts `bytes` against the memory limit for as long as the userdata at `index` lives, by giving it a block of that
// size which is never touched.
inline void pb_weigh(lua_State *L, int index, size_t bytes) {
  index = lua_absindex(L, index);
  lua_newuserdatauv(L, bytes, 0);
  lua_setiuservalue(L, index, 1);
}

// Another finalizer may keep the userdata alive, so it loses its type along with its object.
template <typename Object> int pb_destroy(lua_State *L) {
  std::destroy_at(static_cast<Object *>(lua_touserdata(L, 1)));
  lua_pushnil(L);
  lua_setmetatable(L, 1);
  return 0;
}

// Pushes a new object of the type `name`. Scripts see a stand-in for its metatable, so they cannot call `__gc`.
template <typename Object> Object &pb_newobject(lua_State *L, const char *name) {
  void *place = lua_newuserdatauv(L, sizeof(Object), 1);
  luaL_newmetatable(L, name);
  lua_pushcfunction(L, pb_destroy<Object>);
  lua_setfield(L, -2, "__gc");
  lua_newtable(L);
  lua_setfield(L, -2, "__metatable");
  Object *object = new (place) Object();
  lua_setmetatable(L, -2);
  return *object;
}
