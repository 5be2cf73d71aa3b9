//! What patchbound changes in Pluto 0.10.4, and why. `src/lua/native` is the Rust side.

use std::fs;
use std::path::Path;

use crate::Result;

/// Replaces a piece of text in a file. `@@` in `with` stands for that text.
pub(crate) struct Edit {
    file: &'static str,
    find: &'static str,
    with: &'static str,
    /// The text may occur more than once.
    repeated: bool,
}

impl Edit {
    pub(crate) fn apply(&self, root: &Path) -> Result<()> {
        let path = root.join(self.file);
        let text = fs::read_to_string(&path)?.replace("\r\n", "\n");
        let count = text.matches(self.find).count();
        if count == 0 || (count > 1) != self.repeated {
            return Err(format!("{}: `{}` occurs {count} times", self.file, self.find).into());
        }
        let with = self.with.replace("@@", self.find);
        Ok(fs::write(path, text.replace(self.find, &with))?)
    }
}

pub(crate) const fn edit(file: &'static str, find: &'static str, with: &'static str) -> Edit {
    Edit { file, find, with, repeated: false }
}

pub(crate) const fn every(file: &'static str, find: &'static str, with: &'static str) -> Edit {
    Edit { file, find, with, repeated: true }
}

pub(crate) const EDITS: &[Edit] = &[
    // The host's settings, and the functions through which it reaches them.
    edit(
        "lstate.h",
        "#include \"lzio.h\"",
        "@@\n#include <atomic>
#define pb_stopped(L) l_unlikely((L)->l_G->pb_stop->load(std::memory_order_relaxed) != 0)
#define pb_checkstop(L) { if (pb_stopped(L)) luaG_runerror(L, \"script stopped\"); }",
    ),
    edit(
        "lstate.h",
        "  lua_WarnFunction warnf;",
        "  std::atomic<int> *pb_stop; bool pb_plain; unsigned int pb_serial;\n@@",
    ),
    edit(
        "lstate.cpp",
        "  g->scheduler = nullptr;",
        "@@ static std::atomic<int> never{0};
  g->pb_stop = &never; g->pb_plain = false; g->pb_serial = 0; L->serial = 0;
  setnilvalue(&g->table_mt);",
    ),
    edit(
        "lapi.cpp",
        "LUA_API int lua_getmetatable (",
        "LUA_API void pb_setstop (lua_State *L, std::atomic<int> *stop) { G(L)->pb_stop = stop; }
LUA_API void pb_setplain (lua_State *L, int plain) { G(L)->pb_plain = plain != 0; }
LUA_API void pb_settablemeta (lua_State *L, int i) { setobj(L, &G(L)->table_mt, index2value(L, i)); }
LUA_API int pb_resultswanted (lua_State *L) { return L->ci->nresults; }
LUA_API const void *pb_identity (lua_State *L, int i) {
  const TValue *o = index2value(L, i);
  if (iscollectable(o)) return (const void *)(size_t)(gcvalue(o)->serial + 0x10000u);
  if (ttislcf(o)) return (const void *)(((size_t)fvalue(o) - (size_t)&lua_newstate) & 0xffffffffu);
  return lua_topointer(L, i);
}
@@",
    ),
    // Stopping a script. Once the flag is up every loop and call raises, so `pcall` cannot carry on.
    // Hooks would do less: they slow the interpreter, and run in neither finalizers nor C functions.
    edit(
        "lvm.cpp",
        "#define dojump(ci,i,e)\t{ ",
        "#define pb_poll(ci) { if (pb_stopped(L)) { savestate(L,ci); pb_checkstop(L); } }\n@@pb_poll(ci); ",
    ),
    edit("lvm.cpp", "      vmcase(OP_JMP) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "        if (luai_likely(ttypetag(s2v(ra + 3)) == LUA_VITER)) {", "pb_poll(ci);\n@@"),
    edit("lvm.cpp", "      vmcase(OP_FORLOOP) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "       l_tforloop: {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "      vmcase(OP_CALL) {", "@@ pb_poll(ci);"),
    edit("lvm.cpp", "      vmcase(OP_TAILCALL) {", "@@ pb_poll(ci);"),
    edit("lapi.cpp", "LUA_API int lua_geti (lua_State *L, int idx, lua_Integer n) {", "@@ pb_checkstop(L);"),
    edit(
        "lstrlib.cpp",
        "#include \"lualib.h\"",
        "@@\n#include \"lstate.h\"\n#include \"ldebug.h\"\nLUA_API const void *pb_identity (lua_State *, int);",
    ),
    edit("lstrlib.cpp", "  if (l_unlikely(ms->matchdepth-- == 0))", "  pb_checkstop(ms->L);\n@@"),
    edit("lstrlib.cpp", "  if (n <= 0)\n    lua_pushliteral(L, \"\");", "  if (l + lsep == 0) n = 0;\n@@"),
    // Running out of memory raises the flag too. It calls no message handler, so the script's line is noted here.
    edit(
        "ldo.cpp",
        "l_noret luaD_throw (lua_State *L, int errcode) {",
        "static thread_local char pb_fullchunk[4096];
static thread_local int pb_fullline;
LUA_API int pb_takefullline (const char **chunk) {
  const int line = pb_fullline;
  *chunk = pb_fullchunk; pb_fullline = 0;
  return line;
}
static void pb_full (lua_State *L) {
  G(L)->pb_stop->store(2);
  for (CallInfo *ci = L->ci; ci != &L->base_ci; ci = ci->previous) {
    const Proto *p = isLua(ci) ? ci_func(ci)->p : nullptr;
    if (!p || !p->source || *getstr(p->source) != '@') continue;
    strncpy(pb_fullchunk, getstr(p->source), sizeof pb_fullchunk - 1);
    pb_fullline = luaG_getfuncline(p, pcRel(ci->u.l.savedpc, p));
    return;
  }
}
@@ if (errcode == LUA_ERRMEM && G(L)->pb_stop->load() == 0) pb_full(L);",
    ),
    // The same run every time: nothing that a script can see depends on an address or the clock.
    edit("lstate.cpp", "g->seed = luai_makeseed(L);", "g->seed = 0;"),
    edit(
        "lobject.h",
        "#define CommonHeader\tstruct GCObject *next; lu_byte tt; lu_byte marked",
        "@@; unsigned int serial",
    ),
    edit("lgc.cpp", "  o->tt = tt;\n", "@@  o->serial = novariant(tt) == LUA_TSTRING ? 0 : ++g->pb_serial;\n"),
    edit("ltable.cpp", "return hashpointer(t, o);", "return hashmod(t, o->serial);"),
    edit("ltable.cpp", "return hashpointer(t, f);", "return hashpointer(t, (size_t)f - (size_t)&lua_newstate);"),
    edit(
        "lauxlib.cpp",
        "lua_pushfstring(L, \"%s: %p\", kind, lua_topointer(L, idx));",
        "lua_pushfstring(L, \"%s: %p\", kind, pb_identity(L, idx));",
    ),
    edit("lauxlib.cpp", "#include \"lauxlib.h\"", "@@\nLUA_API const void *pb_identity (lua_State *, int);"),
    edit("lstrlib.cpp", "const void *p = lua_topointer(L, arg);", "const void *p = pb_identity(L, arg);"),
    // xStarbound's Pluto counts `null` as false.
    edit(
        "lobject.h",
        "#define l_isfalse(o)\t(ttisfalse(o) || ttisnil(o))",
        "#define l_isfalse(o) (ttisfalse(o) || ttisnil(o) || \\
  (ttislightuserdata(o) && (size_t)pvalue(o) == 0xF01D))",
    ),
    // There, new tables get a metatable whose `__mindex` serves method calls only. The host supplies it.
    edit(
        "ltable.cpp",
        "void luaH_initmetatable (lua_State *L, Table *t) {",
        "@@ if (ttistable(&G(L)->table_mt)) t->metatable = hvalue(&G(L)->table_mt); return;",
    ),
    edit(
        "lvm.cpp",
        "        if (luaV_fastget(L, rb, key, slot, luaH_getstr)) {
          setobj2s(L, ra, slot);
        }
        else
",
        "@@        if (ttistable(rb) && hvalue(rb)->metatable && !fasttm(L, hvalue(rb)->metatable, TM_INDEX)) {
          Table *mt = hvalue(rb)->metatable;
          savestate(L, ci);
          const TValue *methods = luaH_getshortstr(mt, luaS_newliteral(L, \"__mindex\"));
          if (ttisnil(methods)) setnilvalue(s2v(ra));
          else if (ttisfunction(methods)) Protect(luaT_callTMres(L, methods, rb, rc, ra));
          else if (luaV_fastget(L, methods, key, slot, luaH_getstr)) { setobj2s(L, ra, slot); }
          else Protect(luaV_finishget(L, methods, rc, ra, slot));
        }
        else
",
    ),
    // xStarbound has `callonce`, which remembers its result for each place in the code that calls it.
    edit(
        "lbaselib.cpp",
        "static const luaL_Reg base_funcs[] = {",
        "static int luaB_callonce (lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  lua_settop(L, 1);
  const CallInfo *caller = L->ci->previous;
  const Proto *code = isLua(caller) ? clLvalue(s2v(caller->func.p))->p : nullptr;
  const lua_Integer place = code ? (lua_Integer)code->serial << 31 | (caller->u.l.savedpc - code->code) : 0;
  luaL_getsubtable(L, LUA_REGISTRYINDEX, \"callonce\");
  if (lua_rawgeti(L, 2, place) == LUA_TNIL) {
    lua_createtable(L, 1, 0);
    lua_pushvalue(L, 1);
    lua_call(L, 0, 1);
    lua_rawseti(L, -2, 1);
    lua_pushvalue(L, -1);
    lua_rawseti(L, 2, place);
  }
  lua_rawgeti(L, -1, 1);
  return 1;
}
@@ {\"callonce\", luaB_callonce},",
    ),
    // Plain Lua may use any of Pluto's keywords as a name.
    edit(
        "llex.cpp",
        "          if (isreserved(ts)) {  /* reserved word? */",
        "          if (isreserved(ts) && G(ls->L)->pb_plain) {
            const int word = ts->extra - 1 + FIRST_RESERVED;
            if (word >= TK_CASE && word < TK_RETURN) return TK_NAME;
          }
@@",
    ),
    // `$library.name(...)` runs while compiling, outside any sandbox, and could reach files and sockets.
    edit("lualib.h", "    &preloaded_star,\n", ""),
    edit("lualib.h", "    &preloaded_http,\n", ""),
    edit("lualib.h", "    &preloaded_socket,\n", ""),
    edit("lualib.h", "    &preloaded_ffi,\n", ""),
    edit("lualib.h", "    &constexpr_io,\n", "    &preloaded_json,\n"),
];
