// `++x` and `x++`. Their target is a name, perhaps with fields.

static void pb_target(LexState *ls, expdesc *v, int flags) {
  primaryexp(ls, v, flags);
  while (ls->t.token == '.') fieldsel(ls, v);
}

// Pluto's own `prefixplusplus`, whose edit leaves just the addition.
static void pb_addone(LexState *ls, expdesc *target) {
  check_condition(ls, vkisvar(target->k), "'++' needs a variable");
  if (target->k == VCONST) return;
  prefixplusplus(ls, target);
}

// Makes `v` a call of a new function, whose code `build` emits. It returns the value that `build` leaves in `v`.
template <typename Build> static void pb_inclosure(LexState *ls, expdesc *v, Build build) {
  FuncState inner;
  BlockCnt block;
  inner.f = addprototype(ls);
  inner.f->linedefined = ls->getLineNumber();
  open_func(ls, &inner, &block);
  build();
  luaK_ret(&inner, luaK_exp2anyreg(&inner, v), 1);
  inner.f->lastlinedefined = ls->getLineNumber();
  codeclosure(ls, v);
  close_func(ls);
  pb_call(ls->fs, v, v->u.reg);
}

static void pb_incrementstatement(LexState *ls) {
  expdesc target;
  luaX_next(ls);
  pb_target(ls, &target, 0);
  pb_addone(ls, &target);
}

// As a value, `++t.x` reads the field again after it has stored it.
static void pb_prefix(LexState *ls, expdesc *v, int flags) {
  luaX_next(ls);
  const size_t start = luaX_getpos(ls);
  primaryexp(ls, v, flags);
  if (ls->t.token != '.') return pb_addone(ls, v);
  pb_inclosure(ls, v, [=] {
    luaX_prev(ls);
    pb_target(ls, v, flags);
    pb_addone(ls, v);
    luaX_setpos(ls, start);
    pb_target(ls, v, flags);
  });
}

static bool pb_atpostfix(LexState *ls) {
  size_t distance = 0;
  while (pb_isname(pb_ahead(ls, distance)) && pb_ahead(ls, distance + 1).token == '.') distance += 2;
  return pb_isname(pb_ahead(ls, distance)) && pb_ahead(ls, distance + 1).token == TK_PLUSPLUS;
}

// The old value goes into the first register. Unless the target's table is a local of the script, it was in that
// register, so `global.x++` and `t.a.b++` fail when they run, as they do in xStarbound.
static void pb_postfix(LexState *ls, expdesc *v, int flags) {
  pb_inclosure(ls, v, [=] {
    const int old_value = new_localvarliteral(ls, "(postfix ++ return)");
    pb_target(ls, v, flags);
    checknext(ls, TK_PLUSPLUS);
    expdesc target = *v;
    luaK_exp2nextreg(ls->fs, v);
    adjustlocalvars(ls, 1);
    pb_addone(ls, &target);
    init_var(ls->fs, v, old_value);
  });
}
