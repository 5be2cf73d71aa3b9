// The libraries of Pluto 0.12 that are written in C++ here.
#pragma once

struct lua_State;

// The key, in the registry, of the libraries that `$library.name(...)` can call.
#define PB_COMPILE_TIME_LIBRARIES "compile-time libraries"

// The address of `json.null`.
inline void *const PB_NULL = reinterpret_cast<void *>(0xF01D);

// Pushes the functions that existing libraries gain, as a table for each library. `base` holds the globals.
void pb_pushadditions(lua_State *L);

// Gives userdata that holds nothing, and has the argument as its metatable.
int pb_newhandle(lua_State *L);

int pb_dumpvar(lua_State *L);
int pb_exportvar(lua_State *L);

int pb_openregex(lua_State *L);

int pb_jsonencode(lua_State *L);
int pb_openjson(lua_State *L);
