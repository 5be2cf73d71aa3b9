//! What patchbound changes in Pluto 0.10.4, and why. `src/lua/native.rs` is the Rust side.

use std::fs;
use std::path::Path;

use crate::Result;

/// Replaces a piece of text that occurs exactly once in a file. `@@` in `with` stands for that text.
pub(crate) struct Edit {
    file: &'static str,
    find: &'static str,
    with: &'static str,
}

impl Edit {
    pub(crate) fn apply(&self, root: &Path) -> Result<()> {
        let path = root.join(self.file);
        let text = fs::read_to_string(&path)?.replace("\r\n", "\n");
        if text.matches(self.find).count() != 1 {
            return Err(format!("{}: expected one `{}`", self.file, self.find).into());
        }
        let with = self.with.replace("@@", self.find);
        Ok(fs::write(path, text.replace(self.find, &with))?)
    }
}

const fn edit(file: &'static str, find: &'static str, with: &'static str) -> Edit {
    Edit { file, find, with }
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
    // Running out of memory raises the flag too.
    edit(
        "ldo.cpp",
        "l_noret luaD_throw (lua_State *L, int errcode) {",
        "@@ if (errcode == LUA_ERRMEM && G(L)->pb_stop->load() == 0) G(L)->pb_stop->store(2);",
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
