// Pluto's side of the bridge.

#include <cstdio>

#include "limits/guards.h"
#include "pluto-src/lgc.h"
#include "pluto-src/ltable.h"
#include "pluto-src/lualib.h"
#include "pluto-src/lvm.h"
#include "pluto/libraries/libraries.h"

TValue *index2value(lua_State *L, int index);

static const TValue *pb_value(lua_State *L, int index) { return index2value(L, index); }

// The bridge follows Lua 5.4, as Pluto does.
#define pb_lua_newuserdatauv lua_newuserdatauv
#define pb_lua_pcallk lua_pcallk
#define pb_lua_resume lua_resume
#define pb_lua_topointer lua_topointer
#define pb_luaL_loadbufferx luaL_loadbufferx

static size_t pb_arraysize(const Table *table) { return luaH_realasize(table); }

static TValue pb_nodekey(lua_State *L, const Node *node) {
  TValue key;
  getnodekey(L, &key, node);
  return key;
}

#include "bridge/resume.h"
#include "listing/pluto.h"
#include "stores/report.h"
#include "suspects/report.h"

#include "listing/list.h"

// Sets the metatable that new tables start with.
static int set_default_metatable(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  setobj(L, &G(L)->table_mt, pb_value(L, 1));
  lua_setfield(L, LUA_REGISTRYINDEX, "default metatable");
  return 0;
}

// Sets the libraries that `$library.name(...)` can call while compiling.
static int set_compile_time_libraries(lua_State *L) {
  lua_settop(L, 1);
  lua_setfield(L, LUA_REGISTRYINDEX, PB_COMPILE_TIME_LIBRARIES);
  return 0;
}

// Gives what the Lua files in `src/script` need from C++.
static int pb_opennatives(lua_State *L) {
  static const luaL_Reg libraries[] = {
      {"base32", luaopen_base32}, {"base64", luaopen_base64},       {"canvas", luaopen_canvas},
      {"crypto", luaopen_crypto}, {"json", pb_openjson},            {"pluto_assert", luaopen_assert},
      {"regex", pb_openregex},    {"scheduler", luaopen_scheduler}, {"url", luaopen_url},
      {"vector3", luaopen_vector3}, {nullptr, nullptr},
  };
  static const luaL_Reg natives[] = {
      {"resume", pb_resume},
      {"newHandle", pb_newhandle},
      {"setDefaultMetatable", set_default_metatable},
      {"setCompileTimeLibraries", set_compile_time_libraries},
      {nullptr, nullptr},
  };
  luaL_newlib(L, natives);
  luaL_newlib(L, libraries);
  lua_setfield(L, -2, "libraries");
  pb_pushadditions(L);
  lua_setfield(L, -2, "additions");
  return 1;
}

#include "bridge/backend.h"

const pb_Api *pb_plutoapi() {
  static const pb_Api api = pb_makeapi();
  return &api;
}
