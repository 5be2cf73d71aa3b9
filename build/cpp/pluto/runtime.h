// How Pluto 0.12 runs code. Part of `lvm.cpp`.

#include "limits/strings.h"

// What a method call falls back on when a value has no `__index`, or else `index` itself.
static const TValue *pb_methods(lua_State *L, const TValue *value, const TValue *index, bool is_method) {
  if (!is_method || (index && !notm(index))) return index;
  const TValue *methods = luaT_gettmbyobj(L, value, TM_MINDEX);
  return notm(methods) ? index : methods;
}

// An `__eq` metamethod may change the table, so its sizes are read afresh at each step.
static bool pb_holds(lua_State *L, const Table *table, const TValue *wanted) {
  for (unsigned int i = 0; i < luaH_realasize(table); ++i) {
    if (!isempty(&table->array[i]) && luaV_equalobj(L, wanted, &table->array[i])) return true;
  }
  for (int i = 0; i < sizenode(table); ++i) {
    if (luaV_equalobj(L, wanted, gval(gnode(table, i)))) return true;
  }
  return false;
}

static std::string_view pb_view(const TValue &string) { return {getstr(tsvalue(&string)), tsslen(tsvalue(&string))}; }

// `part in whole`. The operands are copies, because a metamethod may move the stack.
static void pb_in(lua_State *L, StkId result, TValue part, TValue whole) {
  const ptrdiff_t place = savestack(L, result);
  bool found;
  if (ttistable(&whole)) {
    found = pb_holds(L, hvalue(&whole), &part);
  } else if (ttisstring(&part) && ttisstring(&whole)) {
    found = pb_find(L, pb_view(whole), pb_view(part)) != std::string_view::npos;
  } else {
    const char *wanted = ttisstring(&part) ? "table or string" : "table";
    luaG_runerror(L, "expected second 'in' operand to be %s, got %s", wanted, ttypename(ttype(&whole)));
  }
  TValue *answer = s2v(restorestack(L, place));
  if (found) setbtvalue(answer);
  else setbfvalue(answer);
}

// A loop over `next` keeps its position instead of looking up the last key. That gives the same result only while
// the key has not moved.
static inline bool pb_keyinplace(StkId loop) {
  const Table *table = hvalue(s2v(loop + 1));
  const TValue *key = s2v(loop + 2);
  const unsigned int passed = val_(s2v(loop + 3)).it;
  const unsigned int items = isrealasize(table) ? table->alimit : luaH_realasize(table);
  if (passed == 0) return true;
  if (passed <= items) return ttisinteger(key) && ivalue(key) == passed;
  if (passed - items > (unsigned int)sizenode(table)) return false;
  const Node *node = gnode(table, passed - items - 1);
  if (keytt(node) != rawtt(key)) return false;
  return ttisboolean(key) || keyival(node) == val_(key).i;
}
