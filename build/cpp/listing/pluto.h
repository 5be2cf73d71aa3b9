// Pluto's instructions as steps.

#include "listing/step.h"
#include "pluto-src/ldebug.h"
#include "pluto-src/lopcodes.h"

static int pb_line(const Proto *f, int pc) { return luaG_getfuncline(f, pc); }

static pb_Step pb_step(const Instruction *at, int pc) {
  const Instruction i = *at;
  // Not the macros for B, C and k, which insist on one format.
  const int a = GETARG_A(i), b = getarg(i, POS_B, SIZE_B), c = getarg(i, POS_C, SIZE_C), k = getarg(i, POS_k, 1);
  const int wide = getarg(i, POS_Bx, SIZE_Bx);
  const int last = k ? pb_constant(c) : c;
  switch (GET_OPCODE(i)) {
    case OP_MOVE: return {PB_COPY, a, b};
    case OP_LOADI: case OP_LOADF: case OP_NEWTABLE: return {PB_COPY, a, PB_OTHER};
    case OP_LOADK: return {PB_COPY, a, pb_constant(wide)};
    case OP_LOADKX: return {PB_COPY, a, pb_constant(GETARG_Ax(at[1]))};
    case OP_LOADFALSE: return {PB_COPY, a, PB_FALSE};
    case OP_LFALSESKIP: return {PB_COPY_AND_SKIP, a, PB_FALSE};
    case OP_LOADTRUE: return {PB_COPY, a, PB_TRUE};
    case OP_LOADNIL: return {PB_CLEAR, a, b + 1};
    case OP_GETUPVAL: return {PB_COPY, a, pb_upvalue(b)};
    case OP_SETUPVAL: return {PB_COPY, pb_upvalue(b), a};
    case OP_GETTABUP: return {PB_GET, a, pb_upvalue(b), pb_constant(c)};
    case OP_GETTABLE: return {PB_GET, a, b, c};
    case OP_GETI: return {PB_GET, a, b, PB_OTHER};
    case OP_GETFIELD: return {PB_GET, a, b, pb_constant(c)};
    case OP_SETTABUP: return {PB_SET, pb_upvalue(a), pb_constant(b), last};
    case OP_SETTABLE: return {PB_SET, a, b, last};
    case OP_SETI: return {PB_SET, a, PB_OTHER, last};
    case OP_SETFIELD: return {PB_SET, a, pb_constant(b), last};
    case OP_SELF: return {PB_METHOD, a, b, last};
    case OP_ADD: case OP_SUB: case OP_MUL: case OP_MOD: case OP_POW: case OP_DIV: case OP_IDIV:
    case OP_BAND: case OP_BOR: case OP_BXOR: case OP_SHL: case OP_SHR: return {PB_COMPUTE, a, b, c};
    case OP_IN: return {PB_COMPUTE, a, a, b};
    case OP_NOT: return {PB_NOT, a, b};
    case OP_CONCAT: return {PB_JOIN, a, a, b};
    case OP_JMP: return {PB_JUMP, pc + 1 + GETARG_sJ(i)};
    case OP_EQ: return {PB_EQUAL, a, b, k};
    case OP_EQK: return {PB_EQUAL, a, pb_constant(b), k};
    case OP_EQI: return {PB_EQUAL, a, PB_OTHER, k};
    case OP_LT: case OP_LE: return {PB_COMPARE, a, b};
    case OP_LTI: case OP_LEI: case OP_GTI: case OP_GEI: return {PB_COMPARE, a, PB_OTHER};
    case OP_TEST: return {PB_TEST, a, 0, k};
    case OP_TESTSET: return {PB_TEST_AND_COPY, a, b, k};
    case OP_CALL: return {PB_CALL, a, b - 1, c - 1};
    case OP_TAILCALL: return {PB_CALL, a, b - 1, -1};
    case OP_RETURN: return {PB_RETURN, a, b - 1};
    case OP_RETURN0: return {PB_RETURN, a, 0};
    case OP_RETURN1: return {PB_RETURN, a, 1};
    case OP_FORLOOP: case OP_TFORLOOP: return {PB_LOOP, pc + 1 - wide, a};
    case OP_FORPREP: return {PB_LOOP, pc + 2 + wide, a};
    case OP_TFORPREP: return {PB_JUMP, pc + 1 + wide};
    case OP_TFORCALL: return {PB_FORGET, a + 2};
    case OP_SETLIST: return {PB_FILL, a + 1, b ? b : -1};
    case OP_CLOSURE: return {PB_CLOSURE, a, wide};
    case OP_VARARG: return {PB_FORGET, a};
    case OP_MMBIN: case OP_MMBINI: case OP_MMBINK: case OP_CLOSE: case OP_TBC: case OP_VARARGPREP: case OP_EXTRAARG:
      return {PB_NOTHING};
    // Arithmetic on one register.
    default: return {PB_COMPUTE, a, b, PB_OTHER};
  }
}
