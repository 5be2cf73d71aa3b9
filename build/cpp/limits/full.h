// Part of both interpreters' `ldo`.

// Running out of memory raises the stop flag. It calls no message handler, so the script's line is noted here.
static void pb_notefull(lua_State *L, int status) {
  if (status != LUA_ERRMEM || pb_stopped(L)) return;
  G(L)->pb.stop->store(PB_OUT_OF_MEMORY);
  lua_Debug frame;
  for (CallInfo *call = L->ci; call != &L->base_ci; call = call->previous) {
    frame.i_ci = call;
    if (lua_getinfo(L, "Sl", &frame) && *frame.source == '@') return pb_setfullline(frame.source, frame.currentline);
  }
}
