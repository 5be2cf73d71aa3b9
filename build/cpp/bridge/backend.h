// Fills in a `pb_Api`. It is compiled once for each interpreter, after that one's own headers, and after it has
// defined `pb_value`, `pb_opennatives`, and the adapted functions that are not here.

const void *pb_identity(lua_State *L, int index) {
  const TValue *value = pb_value(L, index);
  // Strings are numbered only when a script asks.
  if (ttisstring(value) && gcvalue(value)->serial == 0) gcvalue(value)->serial = ++G(L)->pb.serial;
  if (iscollectable(value)) return pb_identityof(gcvalue(value));
  if (ttislcf(value)) return (const void *)(((size_t)fvalue(value) - (size_t)&lua_newstate) & 0xffffffffu);
  return lua_topointer(L, index);
}

static int pb_resultswanted(lua_State *L) { return L->ci->nresults; }

static void pb_setstop(lua_State *L, std::atomic<int> *stop) { G(L)->pb.stop = stop; }

static void pb_setserial(lua_State *L, unsigned int serial) { G(L)->pb.serial = serial; }

static void pb_setobserver(lua_State *L, pb_Observer observer) { G(L)->pb.observer = observer; }

static void pb_setlistener(lua_State *L, pb_Listener listener, const void *data) {
  G(L)->pb.listener = listener;
  G(L)->pb.listener_data = data;
}

static int pb_collect(lua_State *L, int what) { return lua_gc(L, what, 0); }

static unsigned long long pb_lua_rawlen(lua_State *L, int index) { return lua_rawlen(L, index); }

static int pb_lua_getstack(lua_State *L, int level, pb_Debug *frame) {
  lua_Debug own;
  if (!lua_getstack(L, level, &own)) return 0;
  frame->frame = own.i_ci;
  return 1;
}

static int pb_lua_getinfo(lua_State *L, const char *what, pb_Debug *frame) {
  lua_Debug own = {};
  own.i_ci = static_cast<CallInfo *>(frame->frame);
  const int status = lua_getinfo(L, what, &own);
  if (strchr(what, 'S')) {
    frame->what = own.what;
    frame->source = own.source;
    frame->srclen = strlen(own.source);
    frame->linedefined = own.linedefined;
    frame->lastlinedefined = own.lastlinedefined;
    snprintf(frame->short_src, sizeof frame->short_src, "%s", own.short_src);
  }
  if (strchr(what, 'n')) {
    frame->name = own.name;
    frame->namewhat = own.namewhat;
  }
  if (strchr(what, 'u')) {
    frame->nups = own.nups;
    frame->nparams = own.nparams;
    frame->isvararg = own.isvararg;
  }
  if (strchr(what, 'l')) frame->currentline = own.currentline;
  if (strchr(what, 't')) frame->istailcall = own.istailcall;
  return status;
}

static const char *pb_lua_getlocal(lua_State *L, const pb_Debug *frame, int n) {
  lua_Debug own = {};
  own.i_ci = static_cast<CallInfo *>(frame->frame);
  return lua_getlocal(L, &own, n);
}

static void pb_callhook(lua_State *L, lua_Debug *own) {
  pb_Debug frame = {};
  frame.event = own->event;
  frame.currentline = own->currentline;
  frame.frame = own->i_ci;
  G(L)->pb.hook(reinterpret_cast<pb_State *>(L), &frame);
}

static void pb_lua_sethook(lua_State *L, pb_Hook hook, int mask, int count) {
  if (hook) G(L)->pb.hook = hook;
  lua_sethook(L, hook ? pb_callhook : nullptr, mask, count);
}

static pb_Hook pb_lua_gethook(lua_State *L) { return lua_gethook(L) ? G(L)->pb.hook : nullptr; }

// Gives a function the type of a field, which differs only in what its pointers point to.
template <typename Field, typename Function> static void pb_store(Field &field, Function *function) {
  field = reinterpret_cast<Field>(function);
}

static pb_Api pb_makeapi() {
  pb_Api api;
  pb_store(api.newstate, lua_newstate);
  pb_store(api.getallocf, lua_getallocf);
  pb_store(api.collect, pb_collect);
#define PB_STORE(result, name, parameters, arguments) pb_store(api.name, name);
#define PB_STORE_ADAPTED(result, name, parameters, arguments) pb_store(api.name, pb_##name);
  PB_SAME_FUNCTIONS(PB_STORE)
  PB_ADAPTED_FUNCTIONS(PB_STORE_ADAPTED)
  return api;
}
