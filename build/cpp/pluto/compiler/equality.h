// Pluto 0.12 compares constants while it compiles, so `$if 1 == 1` works. Part of `lcode.cpp`.

static bool pb_isliteral(const expdesc *e) { return vkisconst(e->k) && !hasjumps(e); }

// Leaves the answer in `left`, and says whether there is one. An integer and a float are compared at run time.
static bool pb_foldequality(FuncState *fs, BinOpr op, expdesc *left, const expdesc *right) {
  TValue a, b;
  if (!luaK_exp2const(fs, left, &a) || !luaK_exp2const(fs, right, &b)) return false;
  if (ttisnumber(&a) && ttisnumber(&b) && ttypetag(&a) != ttypetag(&b)) return false;
  left->k = (luaV_rawequalobj(&a, &b) != 0) == (op == OPR_EQ) ? VTRUE : VFALSE;
  return true;
}
