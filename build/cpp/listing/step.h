// Compiled code in one form for both interpreters. `src/script/audit/code.rs` reads it, and says what each kind means.

enum pb_Kind {
  PB_NOTHING, PB_COPY, PB_COPY_AND_SKIP, PB_CLEAR, PB_FORGET, PB_GET, PB_SET, PB_METHOD, PB_COMPUTE, PB_JOIN, PB_FILL,
  PB_NOT, PB_EQUAL, PB_COMPARE, PB_TEST, PB_TEST_AND_COPY, PB_JUMP, PB_LOOP, PB_CALL, PB_RETURN, PB_CLOSURE,
};

// An operand is a register from 0, one of these, an upvalue or a constant.
enum { PB_NIL = -1, PB_FALSE = -2, PB_TRUE = -3, PB_OTHER = -4 };
static int pb_upvalue(int index) { return 1000 + index; }
static int pb_constant(int index) { return -5 - index; }

struct pb_Step {
  int kind, a, b, c, line;
};
