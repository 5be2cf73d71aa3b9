// Shortcuts that change no result. Part of Lua 5.3's `lvm`.

static int luaB_next(lua_State *L);
static int ipairsaux(lua_State *L);

// The next five settle the common cases in place, and leave the rest to the functions that they stand for.

static PB_INLINE const TValue *pb_get(Table *table, const TValue *key) {
  if (ttisshrstring(key)) return luaH_getshortstr(table, tsvalue(key));
  return ttisinteger(key) ? luaH_getint(table, ivalue(key)) : luaH_get(table, key);
}

static PB_INLINE int pb_equal(lua_State *L, const TValue *a, const TValue *b) {
  if (ttisshrstring(a) && ttisshrstring(b)) return tsvalue(a) == tsvalue(b);
  return ttisinteger(a) && ttisinteger(b) ? ivalue(a) == ivalue(b) : luaV_equalobj(L, a, b);
}

static PB_INLINE int pb_less(lua_State *L, const TValue *a, const TValue *b) {
  if (ttisinteger(a) && ttisinteger(b)) return ivalue(a) < ivalue(b);
  return ttisnumber(a) && ttisnumber(b) ? LTnum(a, b) : luaV_lessthan(L, a, b);
}

static PB_INLINE int pb_lessequal(lua_State *L, const TValue *a, const TValue *b) {
  if (ttisinteger(a) && ttisinteger(b)) return ivalue(a) <= ivalue(b);
  return ttisnumber(a) && ttisnumber(b) ? LEnum(a, b) : luaV_lessequal(L, a, b);
}

static PB_INLINE bool pb_tonumber(const TValue *value, lua_Number *number) {
  if (ttisfloat(value)) {
    *number = fltvalue(value);
  } else if (ttisinteger(value)) {
    *number = cast_num(ivalue(value));
  } else {
    // If this call had the address of `number`, all arithmetic would go through memory.
    lua_Number read;
    if (!luaV_tonumber_(value, &read)) return false;
    *number = read;
  }
  return true;
}

#undef tonumber
#define tonumber pb_tonumber

// Takes one step of a loop over `pairs` or `ipairs` without a call, and says whether it could. `loop` holds the
// iterator, the table and the last key, and then room for the next key and its value.
static PB_INLINE bool pb_faststep(lua_State *L, StkId loop, int variables) {
  if (!ttislcf(loop) || !ttistable(loop + 1) || variables > 2) return false;
  Table *table = hvalue(loop + 1);
  StkId key = loop + 3;
  if (fvalue(loop) == luaB_next) {
    setobjs2s(L, key, loop + 2);
    if (!luaH_next(L, table, key)) setnilvalue(key);
    return true;
  }
  if (fvalue(loop) != ipairsaux || !ttisinteger(loop + 2)) return false;
  const lua_Integer position = intop(+, ivalue(loop + 2), 1);
  const TValue *value = luaH_getint(table, position);
  // A missing item may yet come from `__index`.
  if (ttisnil(value)) return false;
  setivalue(key, position);
  setobj2s(L, key + 1, value);
  return true;
}

// Where the compiler allows it, each instruction jumps straight to the next one's code. The labels are in the order
// of `OpCode`.
#ifdef __GNUC__
#undef vmdispatch
#undef vmcase
#undef vmbreak
#define vmdispatch(opcode) \
  static const void *const labels[NUM_OPCODES] = { \
    &&at_OP_MOVE, &&at_OP_LOADK, &&at_OP_LOADKX, &&at_OP_LOADBOOL, &&at_OP_LOADNIL, &&at_OP_GETUPVAL, \
    &&at_OP_GETTABUP, &&at_OP_GETTABLE, &&at_OP_SETTABUP, &&at_OP_SETUPVAL, &&at_OP_SETTABLE, &&at_OP_NEWTABLE, \
    &&at_OP_SELF, &&at_OP_ADD, &&at_OP_SUB, &&at_OP_MUL, &&at_OP_MOD, &&at_OP_POW, &&at_OP_DIV, &&at_OP_IDIV, \
    &&at_OP_BAND, &&at_OP_BOR, &&at_OP_BXOR, &&at_OP_SHL, &&at_OP_SHR, &&at_OP_UNM, &&at_OP_BNOT, &&at_OP_NOT, \
    &&at_OP_LEN, &&at_OP_CONCAT, &&at_OP_JMP, &&at_OP_EQ, &&at_OP_LT, &&at_OP_LE, &&at_OP_TEST, &&at_OP_TESTSET, \
    &&at_OP_CALL, &&at_OP_TAILCALL, &&at_OP_RETURN, &&at_OP_FORLOOP, &&at_OP_FORPREP, &&at_OP_TFORCALL, \
    &&at_OP_TFORLOOP, &&at_OP_SETLIST, &&at_OP_CLOSURE, &&at_OP_VARARG, &&at_OP_EXTRAARG, \
  }; \
  goto *labels[opcode];
#define vmcase(opcode) at_##opcode:
#define vmbreak vmfetch(); goto *labels[GET_OPCODE(i)]
#endif
