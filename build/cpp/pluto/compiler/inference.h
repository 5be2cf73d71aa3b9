// The types that Pluto 0.12 infers. They change results: for a local that it takes for an integer, `n ^ 2` becomes a
// product, `n // 4` a shift and `n % 4` a mask. They also decide which calls can have named arguments.

static pb_Shape *pb_newshape(LexState *ls) {
  static_assert(sizeof(pb_Shape) <= sizeof(TypeHint));
  return ::new (static_cast<void *>(new_typehint(ls))) pb_Shape();
}

static void pb_addfield(pb_Shape *shape, TString *name, TypeHint *type) {
  if (shape->count == pb_Shape::MAX_FIELDS) return;
  shape->names[shape->count] = name;
  shape->types[shape->count++] = type;
}

static const TypeHint *pb_findfield(const pb_Shape *shape, const TString *name) {
  for (int i = shape->count; i-- > 0;) {
    if (shape->names[i] == name) return shape->types[i];
  }
  return nullptr;
}

// Whether every value of the type `given` suits the hint `wanted`.
static bool pb_suits(const TypeHint &wanted, const TypeHint &given, int depth) {
  if (given.empty()) return wanted.contains(VT_VOID);
  for (const TypeDesc &type : given.descs) {
    const ValType kind = type.type;
    if (kind == VT_NONE || kind == VT_DUNNO || pb_includes(wanted, type, depth)) continue;
    if ((kind == VT_INT || kind == VT_FLT) && wanted.contains(VT_NUMBER)) continue;
    if (kind == VT_NIL && wanted.contains(VT_VOID)) continue;
    if (kind == VT_VOID || !wanted.contains(VT_DUNNO)) return false;
  }
  return true;
}

static bool pb_tablesuits(const pb_Shape *wanted, const pb_Shape *given, int depth) {
  if (!wanted || !given || given->count == pb_Shape::MAX_FIELDS) return true;
  for (int i = 0; i < wanted->count; ++i) {
    const TypeHint &hint = *wanted->types[i];
    const TypeHint *field = pb_findfield(given, wanted->names[i]);
    if (!hint.contains(VT_VOID) && !(field && pb_suits(hint, *field, depth))) return false;
  }
  return true;
}

static bool pb_hasresult(const TypeDesc &function) { return function.retn && !function.retn->empty(); }

static bool pb_functionsuits(const TypeDesc &wanted, const TypeDesc &given, int depth) {
  if (pb_hasresult(wanted) && !(pb_hasresult(given) && pb_suits(*wanted.retn, *given.retn, depth))) return false;
  if (!wanted.shape) return true;
  if (!given.shape || given.shape->count != wanted.shape->count) return false;
  for (int i = 0; i < std::min(wanted.shape->count, pb_Shape::MAX_PARAMETERS); ++i) {
    if (!pb_suits(*wanted.shape->types[i], *given.shape->types[i], depth)) return false;
  }
  return true;
}

bool pb_includes(const TypeHint &hint, const TypeDesc &type, int depth) {
  for (const TypeDesc &alternative : hint.descs) {
    if (alternative.type != type.type) continue;
    if (depth > 0 && type.type == VT_TABLE && !pb_tablesuits(alternative.shape, type.shape, depth - 1)) continue;
    if (depth > 0 && type.type == VT_FUNC && !pb_functionsuits(alternative, type, depth - 1)) continue;
    return true;
  }
  return false;
}

// A value that goes against the local's hint leaves nothing known.
static void pb_assigntype(LexState *ls, int variable, const TypeHint &type) {
  const auto &local = getlocalvardesc(ls->fs, variable)->vd;
  if (local.hint->empty() || pb_suits(*local.hint, type, 3)) local.prop->merge(type);
  else local.prop->clear();
  BlockCnt *block = ls->fs->bl;
  if (block->narrowed && block->var_overide_vidx == variable) *block->narrowed = type;
}

// A condition that starts `type(x) == "name"`, or with `~=`, narrows the local `x` in its block.
static void pb_narrow(LexState *ls, BlockCnt *block) {
  static const std::pair<const char *, ValType> kinds[] = {
      {"nil", VT_NIL},    {"boolean", VT_BOOL}, {"number", VT_NUMBER},
      {"string", VT_STR}, {"table", VT_TABLE},  {"function", VT_FUNC},
  };
  if (ls->t.token != TK_NAME || !pb_spells(ls->t.seminfo.ts, "type")) return;
  if (pb_ahead(ls, 1).token != '(' || !pb_isname(pb_ahead(ls, 2)) || pb_ahead(ls, 3).token != ')') return;
  const int comparison = pb_ahead(ls, 4).token;
  if (comparison != TK_EQ && comparison != TK_NE && comparison != TK_NE2) return;
  if (pb_ahead(ls, 5).token != TK_STRING) return;
  expdesc local;
  if (searchvar(ls->fs, pb_ahead(ls, 2).seminfo.ts, &local) != VLOCAL) return;

  for (const auto &[name, kind] : kinds) {
    if (!pb_spells(pb_ahead(ls, 5).seminfo.ts, name)) continue;
    block->narrowed = new_typehint(ls);
    block->var_overide_vidx = local.u.var.vidx;
    for (const TypeDesc &type : getlocalvardesc(ls->fs, local.u.var.vidx)->vd.prop->descs) {
      if ((type.type == kind) == (comparison == TK_EQ)) block->narrowed->emplaceTypeDesc(type);
    }
  }
}

static void pb_tableliteral(LexState *ls, expdesc *v, TypeHint *type) {
  if (!type) return constructor(ls, v);
  TypeDesc table(VT_TABLE);
  table.shape = pb_newshape(ls);
  constructor(ls, v, table.shape);
  type->emplaceTypeDesc(table);
}

// Reads the value of a field in a table's constructor. `name` is null for a key in brackets.
static void pb_fieldvalue(LexState *ls, pb_Shape *shape, TString *name, expdesc *value) {
  if (!shape || !name || shape->count == pb_Shape::MAX_FIELDS) return expr(ls, value);
  TypeHint *type = new_typehint(ls);
  expr_propagate(ls, value, *type);
  pb_addfield(shape, name, type);
}

// `v.name`. The field of a local has the type that the constructor gave it, whatever was stored since.
static void pb_field(LexState *ls, expdesc *v, TypeHint *type) {
  TypeHint table;
  if (type) exp_propagate(ls, *v, table);
  fieldsel(ls, v);
  if (table.descs[0].type != VT_TABLE || !table.descs[0].shape) return;
  if (const TypeHint *field = pb_findfield(table.descs[0].shape, luaX_lookbehind(ls).seminfo.ts)) *type = *field;
}

static void pb_noteparameters(LexState *ls, TypeDesc *function) {
  function->shape = pb_newshape(ls);
  function->shape->count = function->getNumParams();
  std::copy_n(function->params, std::min(function->shape->count, pb_Shape::MAX_PARAMETERS), function->shape->types);
}

// What is known of a global. Pluto takes any field of an upvalue for the global of that name.
static TypeHint *pb_globaltype(LexState *ls, const expdesc *v) {
  return v->k == VINDEXUP ? &get_global_prop(ls, tsvalue(&ls->fs->f->k[v->u.ind.idx])) : nullptr;
}

// The body in a `function` statement, whose type replaces that of its `target`.
static void pb_functionbody(LexState *ls, const expdesc *target, expdesc *function, int is_method, int line) {
  TypeDesc type;
  body(ls, function, is_method, line, &type);
  if (TypeHint *global = pb_globaltype(ls, target)) {
    global->clear();
    global->emplaceTypeDesc(type);
  }
}

// For a call: stores the type of its result, and gives the function if its parameters' names are known.
static TypeDesc *pb_callee(TypeHint *callee, TypeHint *result) {
  if (!callee || callee->toPrimitive() != VT_FUNC) return nullptr;
  TypeDesc &function = callee->descs[0];
  if (result && pb_hasresult(function)) *result = *function.retn;
  return function.proto ? &function : nullptr;
}
