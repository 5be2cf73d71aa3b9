// The part of Lua 5.4's C interface that mlua calls, and our additions to it. Each interpreter fills in a table of
// these functions (`backend.h`), and `dispatch.cpp` passes each call on to the table of the state at hand.
#pragma once

#include <atomic>
#include <cstdarg>
#include <cstddef>
#include <cstdint>

// A state of either interpreter.
struct pb_State;

// Lua 5.4's `lua_Debug`.
struct pb_Debug {
  int event;
  const char *name, *namewhat, *what, *source;
  size_t srclen;
  int currentline, linedefined, lastlinedefined;
  unsigned char nups, nparams;
  char isvararg, istailcall;
  unsigned short ftransfer, ntransfer;
  char short_src[60];
  void *frame;
};

using pb_Integer = long long;
using pb_Function = int (*)(pb_State *);
using pb_Continuation = int (*)(pb_State *, int, intptr_t);
using pb_Hook = void (*)(pb_State *, pb_Debug *);
// The key is a name, or else a position from 1, or else neither.
using pb_Observer = void (*)(pb_State *, const void *table, pb_Integer position, const char *name, size_t length);
// `kind` is a `pb_Suspect`.
using pb_Listener = void (*)(const void *data, pb_State *, int kind, const char *text, size_t, const char *pattern, size_t);
using pb_Allocator = void *(*)(void *, void *, size_t, size_t);
using pb_Writer = int (*)(pb_State *, const void *, size_t, void *);

// Each entry is X(result, name, parameters, arguments). These mean the same in both interpreters.
#define PB_SAME_FUNCTIONS(X) \
  X(int, lua_absindex, (pb_State *L, int i), (L, i)) \
  X(pb_Function, lua_atpanic, (pb_State *L, pb_Function f), (L, f)) \
  X(void, lua_callk, (pb_State *L, int n, int r, intptr_t c, pb_Continuation k), (L, n, r, c, k)) \
  X(int, lua_checkstack, (pb_State *L, int n), (L, n)) \
  X(void, lua_close, (pb_State *L), (L)) \
  X(int, lua_compare, (pb_State *L, int i, int j, int op), (L, i, j, op)) \
  X(void, lua_concat, (pb_State *L, int n), (L, n)) \
  X(void, lua_copy, (pb_State *L, int i, int j), (L, i, j)) \
  X(void, lua_createtable, (pb_State *L, int items, int fields), (L, items, fields)) \
  X(int, lua_dump, (pb_State *L, pb_Writer writer, void *data, int strip), (L, writer, data, strip)) \
  X(int, lua_error, (pb_State *L), (L)) \
  X(int, lua_getfield, (pb_State *L, int i, const char *key), (L, i, key)) \
  X(int, lua_getglobal, (pb_State *L, const char *name), (L, name)) \
  X(int, lua_geti, (pb_State *L, int i, pb_Integer n), (L, i, n)) \
  X(int, lua_getmetatable, (pb_State *L, int i), (L, i)) \
  X(int, lua_gettable, (pb_State *L, int i), (L, i)) \
  X(int, lua_gettop, (pb_State *L), (L)) \
  X(const char *, lua_getupvalue, (pb_State *L, int i, int n), (L, i, n)) \
  X(int, lua_iscfunction, (pb_State *L, int i), (L, i)) \
  X(int, lua_isinteger, (pb_State *L, int i), (L, i)) \
  X(int, lua_isuserdata, (pb_State *L, int i), (L, i)) \
  X(int, lua_isyieldable, (pb_State *L), (L)) \
  X(pb_State *, lua_newthread, (pb_State *L), (L)) \
  X(int, lua_next, (pb_State *L, int i), (L, i)) \
  X(void, lua_pushboolean, (pb_State *L, int b), (L, b)) \
  X(void, lua_pushcclosure, (pb_State *L, pb_Function f, int n), (L, f, n)) \
  X(void, lua_pushinteger, (pb_State *L, pb_Integer n), (L, n)) \
  X(void, lua_pushlightuserdata, (pb_State *L, void *p), (L, p)) \
  X(const char *, lua_pushlstring, (pb_State *L, const char *s, size_t length), (L, s, length)) \
  X(void, lua_pushnil, (pb_State *L), (L)) \
  X(void, lua_pushnumber, (pb_State *L, double n), (L, n)) \
  X(const char *, lua_pushstring, (pb_State *L, const char *s), (L, s)) \
  X(int, lua_pushthread, (pb_State *L), (L)) \
  X(void, lua_pushvalue, (pb_State *L, int i), (L, i)) \
  X(const char *, lua_pushvfstring, (pb_State *L, const char *format, va_list values), (L, format, values)) \
  X(int, lua_rawequal, (pb_State *L, int i, int j), (L, i, j)) \
  X(int, lua_rawget, (pb_State *L, int i), (L, i)) \
  X(int, lua_rawgeti, (pb_State *L, int i, pb_Integer n), (L, i, n)) \
  X(int, lua_rawgetp, (pb_State *L, int i, const void *p), (L, i, p)) \
  X(void, lua_rawset, (pb_State *L, int i), (L, i)) \
  X(void, lua_rawseti, (pb_State *L, int i, pb_Integer n), (L, i, n)) \
  X(void, lua_rawsetp, (pb_State *L, int i, const void *p), (L, i, p)) \
  X(void, lua_rotate, (pb_State *L, int i, int n), (L, i, n)) \
  X(void, lua_setfield, (pb_State *L, int i, const char *key), (L, i, key)) \
  X(void, lua_setglobal, (pb_State *L, const char *name), (L, name)) \
  X(void, lua_seti, (pb_State *L, int i, pb_Integer n), (L, i, n)) \
  X(int, lua_setmetatable, (pb_State *L, int i), (L, i)) \
  X(void, lua_settable, (pb_State *L, int i), (L, i)) \
  X(void, lua_settop, (pb_State *L, int i), (L, i)) \
  X(const char *, lua_setupvalue, (pb_State *L, int i, int n), (L, i, n)) \
  X(int, lua_status, (pb_State *L), (L)) \
  X(int, lua_toboolean, (pb_State *L, int i), (L, i)) \
  X(pb_Function, lua_tocfunction, (pb_State *L, int i), (L, i)) \
  X(pb_Integer, lua_tointegerx, (pb_State *L, int i, int *valid), (L, i, valid)) \
  X(const char *, lua_tolstring, (pb_State *L, int i, size_t *length), (L, i, length)) \
  X(double, lua_tonumberx, (pb_State *L, int i, int *valid), (L, i, valid)) \
  X(pb_State *, lua_tothread, (pb_State *L, int i), (L, i)) \
  X(void *, lua_touserdata, (pb_State *L, int i), (L, i)) \
  X(int, lua_type, (pb_State *L, int i), (L, i)) \
  X(const char *, lua_typename, (pb_State *L, int type), (L, type)) \
  X(void, lua_upvaluejoin, (pb_State *L, int i, int m, int j, int n), (L, i, m, j, n)) \
  X(void, lua_xmove, (pb_State *L, pb_State *to, int n), (L, to, n)) \
  X(int, lua_yieldk, (pb_State *L, int n, intptr_t c, pb_Continuation k), (L, n, c, k)) \
  X(int, luaL_callmeta, (pb_State *L, int i, const char *name), (L, i, name)) \
  X(void, luaL_checkstack, (pb_State *L, int n, const char *message), (L, n, message)) \
  X(int, luaL_getmetafield, (pb_State *L, int i, const char *name), (L, i, name)) \
  X(int, luaL_getsubtable, (pb_State *L, int i, const char *name), (L, i, name)) \
  X(pb_Integer, luaL_len, (pb_State *L, int i), (L, i)) \
  X(int, luaL_loadstring, (pb_State *L, const char *s), (L, s)) \
  X(int, luaL_ref, (pb_State *L, int i), (L, i)) \
  X(void, luaL_requiref, (pb_State *L, const char *name, pb_Function f, int global), (L, name, f, global)) \
  X(void, luaL_setfuncs, (pb_State *L, const void *functions, int n), (L, functions, n)) \
  X(const char *, luaL_tolstring, (pb_State *L, int i, size_t *length), (L, i, length)) \
  X(void, luaL_traceback, (pb_State *L, pb_State *of, const char *message, int level), (L, of, message, level)) \
  X(void, luaL_unref, (pb_State *L, int i, int reference), (L, i, reference)) \
  X(void, luaL_where, (pb_State *L, int level), (L, level)) \
  X(int, luaopen_base, (pb_State *L), (L)) \
  X(int, luaopen_coroutine, (pb_State *L), (L)) \
  X(int, luaopen_math, (pb_State *L), (L)) \
  X(int, luaopen_os, (pb_State *L), (L)) \
  X(int, luaopen_string, (pb_State *L), (L)) \
  X(int, luaopen_table, (pb_State *L), (L)) \
  X(int, luaopen_utf8, (pb_State *L), (L)) \
  X(const void *, pb_identity, (pb_State *L, int i), (L, i)) \
  X(int, pb_listcode, (pb_State *L), (L)) \
  X(int, pb_opennatives, (pb_State *L), (L)) \
  X(int, pb_resultswanted, (pb_State *L), (L)) \
  X(void, pb_setlistener, (pb_State *L, pb_Listener listener, const void *data), (L, listener, data)) \
  X(void, pb_setobserver, (pb_State *L, pb_Observer observer), (L, observer)) \
  X(void, pb_setserial, (pb_State *L, unsigned int serial), (L, serial)) \
  X(void, pb_setstop, (pb_State *L, std::atomic<int> *stop), (L, stop))

// These differ, so an interpreter supplies each as `pb_` and its name.
#define PB_ADAPTED_FUNCTIONS(X) \
  X(pb_Hook, lua_gethook, (pb_State *L), (L)) \
  X(int, lua_getinfo, (pb_State *L, const char *what, pb_Debug *frame), (L, what, frame)) \
  X(const char *, lua_getlocal, (pb_State *L, const pb_Debug *frame, int n), (L, frame, n)) \
  X(int, lua_getstack, (pb_State *L, int level, pb_Debug *frame), (L, level, frame)) \
  X(void *, lua_newuserdatauv, (pb_State *L, size_t size, int values), (L, size, values)) \
  X(int, lua_pcallk, (pb_State *L, int n, int r, int h, intptr_t c, pb_Continuation k), (L, n, r, h, c, k)) \
  X(unsigned long long, lua_rawlen, (pb_State *L, int i), (L, i)) \
  X(int, lua_resume, (pb_State *L, pb_State *from, int n, int *results), (L, from, n, results)) \
  X(void, lua_sethook, (pb_State *L, pb_Hook hook, int mask, int count), (L, hook, mask, count)) \
  X(const void *, lua_topointer, (pb_State *L, int i), (L, i)) \
  X(int, luaL_loadbufferx, (pb_State *L, const char *s, size_t n, const char *name, const char *mode), \
    (L, s, n, name, mode))

struct pb_Api {
  pb_State *(*newstate)(pb_Allocator, void *);
  pb_Allocator (*getallocf)(pb_State *, void **data);
  int (*collect)(pb_State *, int what);
#define PB_FIELD(result, name, parameters, arguments) result (*name) parameters;
  PB_SAME_FUNCTIONS(PB_FIELD)
  PB_ADAPTED_FUNCTIONS(PB_FIELD)
#undef PB_FIELD
};

const pb_Api *pb_plutoapi();
const pb_Api *pb_lua53api();

// Remembers, for this thread, the script line where memory ran out.
void pb_setfullline(const char *chunk, int line);
