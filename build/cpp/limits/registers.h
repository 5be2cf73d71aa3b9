// Part of Pluto's `lvm.cpp`.
//
// Pluto's compiler loses count of its registers in some expressions, such as `{(+x) << 1}`, in xStarbound too. So the
// interpreter cannot trust that a register holds what was put there.

static l_noret pb_miscompiled(lua_State *L) {
  luaG_runerror(L, "Pluto compiles this statement wrongly, which can crash xStarbound; split it into simpler ones");
}

// For the interpreter's loop, before it takes the value in `slot` for a table.
#define pb_expecttable(slot) { if (l_unlikely(!ttistable(s2v(slot)))) halfProtect(pb_miscompiled(L)); }

// Before it writes to a register that the compiler may never have chosen, as in `(a or b) ** 2`. That lies beyond the
// function's own.
#define pb_expectregister(number) { if (l_unlikely(base + (number) >= ci->top.p)) halfProtect(pb_miscompiled(L)); }
