// The C functions that mlua and `src/script/native` link to. Each passes its call on to the state's own interpreter.

#include <atomic>
#include <cstdint>
#include <cstring>

#include "bridge/api.h"

namespace {

thread_local bool next_is_pluto = true;
thread_local char full_chunk[8192];
thread_local int full_line;

// Both interpreters keep room for one pointer in front of a state, and copy it to each new coroutine.
const pb_Api *&api(pb_State *L) { return reinterpret_cast<const pb_Api **>(L)[-1]; }

// mlua's, which counts the bytes against the limit on memory. Every state has the same.
std::atomic<pb_Allocator> counting_allocator;

// A block really takes a multiple of 16 bytes. For millions of short strings, the rest would pass the limit by far.
void *allocate_rounded(void *data, void *block, size_t old_size, size_t new_size) {
  const auto rounded = [](size_t size) { return size > SIZE_MAX - 15 ? size : (size + 15) / 16 * 16; };
  return counting_allocator.load(std::memory_order_relaxed)(data, block, block ? rounded(old_size) : old_size, rounded(new_size));
}

}  // namespace

void pb_setfullline(const char *chunk, int line) {
  strncpy(full_chunk, chunk, sizeof full_chunk - 1);
  full_line = line;
}

extern "C" {

#define PB_FORWARD(result, name, parameters, arguments) result name parameters { return api(L)->name arguments; }
PB_SAME_FUNCTIONS(PB_FORWARD)
PB_ADAPTED_FUNCTIONS(PB_FORWARD)

// Chooses the interpreter of the states that this thread makes next.
void pb_choose(int pluto) { next_is_pluto = pluto != 0; }

pb_State *lua_newstate(pb_Allocator allocator, void *data) {
  const pb_Api *chosen = next_is_pluto ? pb_plutoapi() : pb_lua53api();
  counting_allocator = allocator;
  pb_State *L = chosen->newstate(allocate_rounded, data);
  if (L) api(L) = chosen;
  return L;
}

// mlua asks, to see that the state is its own.
pb_Allocator lua_getallocf(pb_State *L, void **data) {
  api(L)->getallocf(L, data);
  return counting_allocator;
}

// The line that `pb_setfullline` was given since the last call, or 0.
int pb_takefullline(const char **chunk) {
  const int line = full_line;
  *chunk = full_chunk;
  full_line = 0;
  return line;
}

int luaL_error(pb_State *L, const char *format, ...) {
  va_list values;
  va_start(values, format);
  luaL_where(L, 1);
  lua_pushvfstring(L, format, values);
  va_end(values);
  lua_concat(L, 2);
  return lua_error(L);
}

// Only the options without arguments work: stopping, restarting, collecting and counting.
int lua_gc(pb_State *L, int what, ...) { return api(L)->collect(L, what); }

// mlua names the rest in code that patchbound never runs.
static int absent(pb_State *L) { return luaL_error(L, "this part of Lua is not built in"); }

pb_State *luaL_newstate() { return nullptr; }
void luaL_openlibs(pb_State *L) { absent(L); }
int lua_resetthread(pb_State *L) { return absent(L); }
void lua_setwarnf(pb_State *L, void *, void *) { absent(L); }
int luaopen_debug(pb_State *L) { return absent(L); }
int luaopen_io(pb_State *L) { return absent(L); }
int luaopen_package(pb_State *L) { return absent(L); }

}  // extern "C"
