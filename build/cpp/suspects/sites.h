// Part of both interpreters' `lauxlib.h`. Each tells the host, if it listens, of a call that may be a mistake.

// As in `src/script/native/suspects.rs`.
enum pb_Suspect { PB_IPAIRS_OF_OBJECT, PB_FINDS, PB_FINDS_ALL };

void pb_noteipairs(lua_State *L);
void pb_notepattern(lua_State *L, pb_Suspect kind, const char *text, size_t length, const char *pattern, size_t size);
