// The functions that the edits to `lparser.cpp` call. `parser.h` defines them, at the end of that file.

#include "limits/guards.h"

// A flag for expressions: this one is the operand of an operator.
constexpr int PB_OPERAND = 1 << 7;

static bool pb_skipnildefault(LexState *ls, int parameter);
static bool pb_foldsconcat(LexState *ls);
static bool pb_atwalrus(LexState *ls);
static void pb_walrus(LexState *ls, expdesc *v, TString *first);
static void pb_pipemethod(LexState *ls, expdesc *v);
static BinOpr pb_power(LexState *ls, expdesc *v, int flags);
static void pb_combine(LexState *ls, BinOpr op, bool integer_power, expdesc *v, int line);
static void pb_definepower(LexState *ls);
static void pb_freezelast(LexState *ls);
static void pb_disablekeywords(LexState *ls);

static bool pb_atpostfix(LexState *ls);
static void pb_postfix(LexState *ls, expdesc *v, int flags);
static void pb_prefix(LexState *ls, expdesc *v, int flags);
static void pb_incrementstatement(LexState *ls);

static bool pb_isrestriction(const TString *word);
static bool pb_scanrestriction(LexState *ls);
static void pb_inherit(LexState *ls, size_t parent_position);
static void pb_bequeath(LexState *ls, size_t name_position);

static bool pb_flagtoexpdesc(lua_State *L, expdesc *v);
static void pb_directive(LexState *ls, expdesc *v);

static TypeHint pb_typehint(LexState *ls, bool of_results);

static void pb_assigntype(LexState *ls, int variable, const TypeHint &type);
static void pb_narrow(LexState *ls, BlockCnt *block);
static void pb_tableliteral(LexState *ls, expdesc *v, TypeHint *type);
static void pb_fieldvalue(LexState *ls, pb_Shape *shape, TString *name, expdesc *value);
static void pb_field(LexState *ls, expdesc *v, TypeHint *type);
static void pb_noteparameters(LexState *ls, TypeDesc *function);
static void pb_functionbody(LexState *ls, const expdesc *target, expdesc *function, int is_method, int line);
static TypeDesc *pb_callee(TypeHint *callee, TypeHint *result);
static TypeHint *pb_globaltype(LexState *ls, const expdesc *v);
