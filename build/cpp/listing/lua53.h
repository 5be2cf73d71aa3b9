// Lua 5.3's instructions as steps.

#include "listing/step.h"

static int pb_line(const Proto *f, int pc) { return getfuncline(f, pc); }

static int pb_operand(int argument) { return ISK(argument) ? pb_constant(INDEXK(argument)) : argument; }

static pb_Step pb_step(const Instruction *at, int pc) {
  const Instruction i = *at;
  const int a = GETARG_A(i), b = GETARG_B(i), c = GETARG_C(i);
  const int target = pc + 1 + GETARG_sBx(i);
  switch (GET_OPCODE(i)) {
    case OP_MOVE: return {PB_COPY, a, b};
    case OP_LOADK: return {PB_COPY, a, pb_constant(GETARG_Bx(i))};
    case OP_LOADKX: return {PB_COPY, a, pb_constant(GETARG_Ax(at[1]))};
    case OP_LOADBOOL: return {c ? PB_COPY_AND_SKIP : PB_COPY, a, b ? PB_TRUE : PB_FALSE};
    case OP_LOADNIL: return {PB_CLEAR, a, b + 1};
    case OP_GETUPVAL: return {PB_COPY, a, pb_upvalue(b)};
    case OP_SETUPVAL: return {PB_COPY, pb_upvalue(b), a};
    case OP_GETTABUP: return {PB_GET, a, pb_upvalue(b), pb_operand(c)};
    case OP_GETTABLE: return {PB_GET, a, b, pb_operand(c)};
    case OP_SETTABUP: return {PB_SET, pb_upvalue(a), pb_operand(b), pb_operand(c)};
    case OP_SETTABLE: return {PB_SET, a, pb_operand(b), pb_operand(c)};
    case OP_NEWTABLE: return {PB_COPY, a, PB_OTHER};
    case OP_SELF: return {PB_METHOD, a, b, pb_operand(c)};
    case OP_UNM: case OP_BNOT: case OP_LEN: return {PB_COMPUTE, a, b, PB_OTHER};
    case OP_NOT: return {PB_NOT, a, b};
    case OP_CONCAT: return {PB_JOIN, a, b, c - b + 1};
    case OP_JMP: case OP_FORPREP: return {PB_JUMP, target};
    case OP_EQ: return {PB_EQUAL, pb_operand(b), pb_operand(c), a};
    case OP_LT: case OP_LE: return {PB_COMPARE, pb_operand(b), pb_operand(c)};
    case OP_TEST: return {PB_TEST, a, 0, c};
    case OP_TESTSET: return {PB_TEST_AND_COPY, a, b, c};
    case OP_CALL: return {PB_CALL, a, b - 1, c - 1};
    case OP_TAILCALL: return {PB_CALL, a, b - 1, -1};
    case OP_RETURN: return {PB_RETURN, a, b - 1};
    case OP_FORLOOP: case OP_TFORLOOP: return {PB_LOOP, target, a};
    case OP_TFORCALL: return {PB_FORGET, a + 2};
    case OP_SETLIST: return {PB_FILL, a + 1, b ? b : -1};
    case OP_CLOSURE: return {PB_CLOSURE, a, GETARG_Bx(i)};
    case OP_VARARG: return {PB_FORGET, a};
    case OP_EXTRAARG: return {PB_NOTHING};
    default: return {PB_COMPUTE, a, pb_operand(b), pb_operand(c)};
  }
}
