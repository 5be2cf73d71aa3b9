// Lua 5.3, as one unit in a namespace of its own, and its side of the bridge. As C++, it raises errors as exceptions.

#define _CRT_SECURE_NO_WARNINGS

// All that Lua includes from the system comes first, so that it stays out of the namespace.
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <limits.h>
#include <locale.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <charconv>

#include "bridge/host.h"
#include "lua53/random.h"

#define LUA_CORE
#define LUA_LIB
#define lvm_c
#define lprefix_h

#define l_rand() G(L)->pb_random.draw()
#define l_srand(value) G(L)->pb_random.seed(value)
#define L_RANDMAX 2147483647

// Scripts have no `os.tmpname`, and linkers warn of the function behind it.
#define LUA_TMPNAMBUFSIZE 1
#define lua_tmpnam(name, failed) (failed = 1)

namespace lua53 {

#include "lua-src/lapi.cpp"
#include "lua-src/lauxlib.cpp"
#include "lua-src/lcode.cpp"
#include "lua-src/lctype.cpp"
#include "lua-src/ldebug.cpp"
#include "lua-src/ldo.cpp"
#include "lua-src/ldump.cpp"
#include "lua-src/lfunc.cpp"
#include "lua-src/lgc.cpp"
#include "lua-src/llex.cpp"
#include "lua-src/lmem.cpp"
#include "lua-src/lobject.cpp"
#include "lua-src/lopcodes.cpp"
#include "lua-src/lparser.cpp"
#include "lua-src/lstate.cpp"
#include "lua-src/lstring.cpp"
#include "lua-src/ltable.cpp"
#include "lua-src/ltm.cpp"
#include "lua-src/lundump.cpp"
#include "lua-src/lvm.cpp"
#include "lua-src/lzio.cpp"

#include "lua-src/lbaselib.cpp"
#include "lua-src/lcorolib.cpp"
#include "lua-src/lmathlib.cpp"
#include "lua-src/loslib.cpp"
#include "lua-src/lstrlib.cpp"
#include "lua-src/ltablib.cpp"
#include "lua-src/lutf8lib.cpp"

static const TValue *pb_value(lua_State *L, int index) { return index2addr(L, index); }

// A status as Lua 5.4 numbers it. That has none for an error in a finalizer.
static int pb_status(int status) {
  const int error_in_handler = 5;
  if (status == LUA_ERRGCMM) return LUA_ERRRUN;
  return status == LUA_ERRERR ? error_in_handler : status;
}

static int pb_lua_pcallk(lua_State *L, int arguments, int results, int handler, lua_KContext context, lua_KFunction k) {
  return pb_status(lua_pcallk(L, arguments, results, handler, context, k));
}

static int pb_luaL_loadbufferx(lua_State *L, const char *text, size_t size, const char *name, const char *mode) {
  return pb_status(luaL_loadbufferx(L, text, size, name, mode));
}

static int pb_lua_resume(lua_State *L, lua_State *from, int arguments, int *results) {
  const int status = lua_resume(L, from, arguments);
  *results = lua_gettop(L);
  return pb_status(status);
}

static void *pb_lua_newuserdatauv(lua_State *L, size_t size, int) { return lua_newuserdata(L, size); }

// In Lua 5.4 a string has an address too.
static const void *pb_lua_topointer(lua_State *L, int index) {
  const TValue *value = pb_value(L, index);
  return ttisstring(value) ? gcvalue(value) : lua_topointer(L, index);
}

static size_t pb_arraysize(const Table *table) { return table->sizearray; }

static TValue pb_nodekey(lua_State *, const Node *node) { return *gkey(node); }

#include "bridge/resume.h"
#include "listing/lua53.h"
#include "stores/report.h"
#include "suspects/report.h"

#include "listing/list.h"

// Gives what `src/script/libraries.lua` needs from C++.
static int pb_opennatives(lua_State *L) {
  static const luaL_Reg natives[] = {{"resume", pb_resume}, {nullptr, nullptr}};
  luaL_newlib(L, natives);
  return 1;
}

#include "bridge/backend.h"

}  // namespace lua53

const pb_Api *pb_lua53api() {
  static const pb_Api api = lua53::pb_makeapi();
  return &api;
}
