// The parts of Pluto in which scripts spend their time, as one unit, so that the compiler can inline across them.

#define LUA_CORE
#define LUA_LIB

#include "pluto-src/lapi.cpp"
#include "pluto-src/ldo.cpp"
#include "pluto-src/lfunc.cpp"
#include "pluto-src/lgc.cpp"
#include "pluto-src/lmem.cpp"
#include "pluto-src/lobject.cpp"
#include "pluto-src/lstring.cpp"
#include "pluto-src/ltable.cpp"
#include "pluto-src/ltm.cpp"
#include "pluto-src/lvm.cpp"

#include "pluto-src/lbaselib.cpp"
#include "pluto-src/lmathlib.cpp"
#include "pluto-src/lstrlib.cpp"
#include "pluto-src/ltablib.cpp"

// This includes `windows.h`, whose macros must reach no other file, and whose rarer parts use names that Pluto does.
#define WIN32_LEAN_AND_MEAN
#include "pluto-src/lauxlib.cpp"
