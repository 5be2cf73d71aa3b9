// Part of each interpreter's side of the bridge, after that has defined `pb_step` and `pb_line`.

static void pb_pushconstant(lua_State *L, const TValue *constant) {
  if (ttisstring(constant)) {
    lua_pushlstring(L, getstr(tsvalue(constant)), tsslen(tsvalue(constant)));
  } else if (ttisboolean(constant)) {
    lua_pushinteger(L, l_isfalse(constant) ? PB_FALSE : PB_TRUE);
  } else {
    lua_pushinteger(L, ttisnil(constant) ? PB_NIL : PB_OTHER);
  }
}

template <typename Push> static void pb_setlist(lua_State *L, const char *name, int length, Push push) {
  lua_createtable(L, length, 0);
  for (int index = 0; index < length; ++index) {
    push(index);
    lua_rawseti(L, -2, index + 1);
  }
  lua_setfield(L, -2, name);
}

static void pb_pushlisting(lua_State *L, const Proto *f) {
  luaL_checkstack(L, 8, nullptr);
  lua_createtable(L, 0, 6);
  luaL_Buffer steps;
  luaL_buffinit(L, &steps);
  for (int pc = 0; pc < f->sizecode; ++pc) {
    pb_Step step = pb_step(f->code + pc, pc);
    step.line = pb_line(f, pc);
    luaL_addlstring(&steps, reinterpret_cast<const char *>(&step), sizeof step);
  }
  luaL_pushresult(&steps);
  lua_setfield(L, -2, "steps");
  lua_pushinteger(L, f->maxstacksize);
  lua_setfield(L, -2, "registers");
  lua_pushinteger(L, f->linedefined);
  lua_setfield(L, -2, "line");
  pb_setlist(L, "constants", f->sizek, [=](int index) { pb_pushconstant(L, f->k + index); });
  pb_setlist(L, "captures", f->sizeupvalues, [=](int index) {
    const Upvaldesc &captured = f->upvalues[index];
    lua_pushinteger(L, captured.instack ? captured.idx : pb_upvalue(captured.idx));
  });
  pb_setlist(L, "inner", f->sizep, [=](int index) { pb_pushlisting(L, f->p[index]); });
}

// Takes a Lua function, and gives a table that describes its code.
static int pb_listcode(lua_State *L) {
  luaL_argcheck(L, ttisLclosure(pb_value(L, 1)), 1, "Lua function expected");
  pb_pushlisting(L, clLvalue(pb_value(L, 1))->p);
  return 1;
}
