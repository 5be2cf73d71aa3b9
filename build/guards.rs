//! Edits that mend Pluto's crashes and make its parser and libraries obey the limits. They use `guards.h`.
//!
//! What could not be mended in a few lines is withheld by `src/lua/libraries.lua`.

use crate::edits::{Edit, edit, every};

const INCLUDE: &str = "@@\n#include \"guards.h\"";

pub(crate) const GUARDS: &[Edit] = &[
    // Lua would take a C++ exception for an error with no status and no message.
    edit("ldo.cpp", "#include \"lzio.h\"", INCLUDE),
    edit("ldo.cpp", "n = (*f)(L);  /* do the actual call */", "n = pb_catching(L, [=] { return (*f)(L); });"),
    edit(
        "ldo.cpp",
        "luaY_parser(L, p->lexstate, p->z, &p->buff, &p->dyd, p->name, c);",
        "pb_catching(L, [=] { return @@ });",
    ),
    // Metamethods can branch without a call or a jump, and a `__call` that is its own takes quadratic time.
    edit("ldo.cpp", "    ci->callstatus = CIST_FRESH;", "@@ pb_checkstop(L);"),
    edit("ldo.cpp", "  checkstackGCp(L, 1, func);", "  pb_checkstop(L);\n@@"),
    // The compiler. Some of its rules recurse uncounted, push without room or loop at the end of the text.
    edit(
        "llex.cpp",
        "#include \"lzio.h\"",
        "@@\n#include \"guards.h\"
static thread_local size_t pb_stackbase;
static void pb_step (LexState *ls) {
  const size_t here = (size_t)&ls;
  pb_checkstop(ls->L);
  luaD_checkstack(ls->L, LUA_MINSTACK);
  if ((here < pb_stackbase ? pb_stackbase - here : here - pb_stackbase) > (1 << 20))
    luaX_syntaxerror(ls, \"code is nested too deeply\");
}",
    ),
    edit(
        "llex.cpp",
        "  while (true) {  /* perform lexer pass */",
        "  pb_Scratch scratch; pb_stackbase = (size_t)&ls;\n@@",
    ),
    edit(
        "llex.cpp",
        "  luaZ_resetbuffer(ls->buff);\n  for (;;) {\n",
        "@@    pb_step(ls); pb_Scratch::spend(ls->L, 2 * sizeof(Token));\n",
    ),
    edit(
        "llex.cpp",
        "  ls->lines.emplace_back(std::string{});",
        "  pb_Scratch::spend(ls->L, 2 * sizeof(std::string));\n@@",
    ),
    edit("llex.cpp", "void luaX_next (LexState *ls) {", "@@ pb_step(ls);"),
    edit("llex.cpp", "if (strstr(luaZ_buffer(ls->buff), \"@pluto_warnings\")", "save(ls, '\\0');\n@@"),
    edit("lparser.cpp", "  lexstate.h = luaH_new(L);", "  const ptrdiff_t above = savestack(L, L->top.p);\n@@"),
    edit("lparser.cpp", "  L->top.p--;  /* remove scanner's table */", "  L->top.p = restorestack(L, above);"),
    // `"1" .. "2" * 3` must not be folded into `"12" * 3`.
    edit(
        "lparser.cpp",
        "if (lhs && ls->t.token == TK_STRING) {",
        "if (lhs && ls->t.token == TK_STRING && (getbinopr(luaX_lookahead(ls)) == OPR_NOBINOPR
            || priority[getbinopr(luaX_lookahead(ls))].left <= priority[OPR_CONCAT].left)) {",
    ),
    // `$library.name(...)` goes round the sandbox's tables, so it may reach only what they leave as it is.
    edit(
        "lparser.cpp",
        "        if (f == NULL) {\n",
        "        const std::string name = std::string(\" \") + lib->name + \".\" + getstr(ls->t.seminfo.ts) + \" \";
        if (f && (strstr(\" bigint canvas cat regex xml \", (std::string(\" \") + lib->name + \" \").c_str())
            || strstr(\" crypto.random crypto.generatekeypair crypto.importkey crypto.decompress \", name.c_str())))
          throwerr(ls, luaO_fmt(ls->L, \"patchbound withholds%swhile compiling; this is a known \
             gap\", name.c_str()), \"\");
@@",
    ),
    edit(
        "lparser.cpp",
        "    case LUA_TTABLE: {\n      lua_pushnil(L);",
        "@@ luaL_checkstack(L, LUA_MINSTACK, nullptr);",
    ),
    // These two would switch the whole process's locale, which is always "C".
    edit("lparser.cpp", "\"utonumber\", luaB_utonumber", "\"utonumber\", luaB_tonumber"),
    edit("lparser.cpp", "\"utostring\", luaB_utostring", "\"utostring\", luaB_tostring"),
    // The base library.
    edit("lbaselib.cpp", "#include \"lualib.h\"", INCLUDE),
    edit("lbaselib.cpp", "    L->checkEtl();", "    pb_checkstop(L);"),
    edit("lbaselib.cpp", "static int luaB_dumpvar (lua_State *L) {", "@@ pb_Scratch scratch;"),
    edit("lbaselib.cpp", "static int luaB_exportvar (lua_State *L) {", "@@ pb_Scratch scratch;"),
    edit("lbaselib.cpp", "  lua_checkstack(L, 5);", "  luaL_checkstack(L, LUA_MINSTACK, nullptr);"),
    every("lbaselib.cpp", "dump.append(lua_tostring(L, -1));", "pb_Scratch::spend(L, 16 + pb_length(L, -1)); @@"),
    edit(
        "lbaselib.cpp",
        "const char *s = lua_tolstring(L, -1, &l);\n        lua_pop(L, 1);",
        "const std::string code = pluto_checkstring(L, -1);
        const char *s = code.data(); l = code.size(); lua_pop(L, 1);",
    ),
    edit(
        "lbaselib.cpp",
        "static int luaB_compareversions (lua_State *L) {",
        "@@ pb_fits(L, 80 * (pb_length(L, 1) + pb_length(L, 2)));",
    ),
    // `table`.
    edit("ltablib.cpp", "#include \"ltable.h\"", INCLUDE),
    edit("ltablib.cpp", "static int sort (lua_State *L) {", "@@ if (make_copy) luaL_checktype(L, 1, LUA_TTABLE);"),
    edit("ltablib.cpp", "static int tkeys (lua_State *L) {", "@@ luaL_checktype(L, 1, LUA_TTABLE);"),
    edit("ltablib.cpp", "  for (lua_Unsigned i = 1; i <= l/2; ++i) {", "@@ pb_checkstop(L);"),
    edit(
        "ltablib.cpp",
        "  for (lua_Integer i = idx_start; i <= idx_end; ++i) {",
        "@@ pb_checkstop(L); lua_settop(L, tabloc);",
    ),
    edit(
        "ltablib.cpp",
        "static int modget (lua_State *L) {",
        "static lua_Integer modulus (lua_State *L, int access) {
  const lua_Integer n = aux_getn(L, 1, access);
  luaL_argcheck(L, n > 0, 1, \"table is empty\");
  return n;
}
@@",
    ),
    edit("ltablib.cpp", "% aux_getn(L, 1, TAB_R)", "% modulus(L, TAB_R)"),
    edit("ltablib.cpp", "% aux_getn(L, 1, TAB_W)", "% modulus(L, TAB_W)"),
    edit("ltablib.cpp", "static int modset (lua_State *L) {", "@@ lua_settop(L, 3);"),
    edit("ltablib.cpp", "static int tchunk (lua_State *L) {", "@@ lua_settop(L, 2);"),
    edit(
        "ltable.cpp",
        "  unsigned int nums[MAXABITS + 1];\n  unsigned int na;\n  return",
        "  unsigned int nums[MAXABITS + 1] = {}, na = 0;\n  return",
    ),
    // `string`.
    edit("lstrlib.cpp", "#include \"lualib.h\"", INCLUDE),
    edit("lstrlib.cpp", "static const char *lmemfind (", "@@lua_State *L, "),
    edit("lstrlib.cpp", "= lmemfind(", "@@L, "),
    edit("lstrlib.cpp", "      init++;   /* 1st char is already checked */", "@@ pb_checkstop(L);"),
    edit(
        "lstrlib.cpp",
        "case '[': return matchbracketclass(",
        "case '[': pb_checkstop(ms->L); return matchbracketclass(",
    ),
    edit(
        "lstrlib.cpp",
        "iter <= end - needleLen; iter++) {",
        "end - iter >= (ptrdiff_t)needleLen; iter++) { pb_checkstop(L);",
    ),
    edit("lstrlib.cpp", "str.rfind(sep);", "pb_rfind(L, str, sep);"),
    edit("lstrlib.cpp", "str.find(sep);", "pb_find(L, str, sep);"),
    edit("lstrlib.cpp", "s.find(luaL_checkstring(L, 2))", "pb_find(L, s, luaL_checkstring(L, 2))"),
    edit("lstrlib.cpp", "  for (auto i = init; i != 0; ) {", "@@ pb_checkstop(L);"),
    edit("lstrlib.cpp", "i > 0 && i < num.size(); i -= group) {", "@@ pb_checkstop(L);"),
    every(
        "lstrlib.cpp",
        "std::string(\" \\n\\r\\t\\v\\0\", 6));",
        "@@ { std::string set; for (char c : delim) if (set.find(c) == set.npos) set += c; delim = set; }",
    ),
    edit(
        "lstrlib.cpp",
        "\"argument 'max_replace' for string.replace cannot be negative\");",
        "@@
  luaL_Buffer result;
  luaL_buffinit(L, &result);
  for (lua_Integer done = 0; max_replace == 0 || done < max_replace; ++done) {
    const size_t found = pb_find(L, og, {sub, sublen}, pos);
    if (found == og.npos) break;
    luaL_addlstring(&result, og.data() + pos, found - pos);
    luaL_addlstring(&result, new_, newlen);
    pos = found + sublen;
  }
  luaL_addlstring(&result, og.data() + pos, og.size() - pos);
  luaL_pushresult(&result);
  return 1;",
    ),
    // `json`. A table that holds another twice, level upon level, has a text of any size.
    edit("ljson.cpp", "#include \"lualib.h\"", "@@\n#include \"guards.h\"\nextern thread_local bool pb_toodeep;"),
    edit("ljson.cpp", "static int encode(lua_State* L) {", "@@ pb_Scratch scratch;"),
    edit("ljson.hpp", "\tconst auto type = lua_type(L, i);", "@@ pb_Scratch::spend(L, 128 + 4 * pb_length(L, i));"),
    edit(
        "ljson.hpp",
        "obj->children.emplace_back(soup::make_unique<soup::JsonString>(",
        "pb_Scratch::spend(L, 4 * pb_length(L, -2)); @@",
    ),
    edit("ljson.hpp", "\t\t\t\t\tif (lua_rawget(L, -5) > LUA_TNIL)", "pb_checkstop(L);\n@@"),
    edit("ljson.hpp", "lua_checkstack(L, 5);", "luaL_checkstack(L, LUA_MINSTACK, nullptr);"),
    edit("ljson.hpp", "lua_checkstack(L, 1);", "pb_checkstop(L); luaL_checkstack(L, LUA_MINSTACK, nullptr);"),
    edit(
        "ljson.cpp",
        "\tsoup::UniquePtr<soup::JsonNode> root;",
        "@@ pb_fits(L, 24 * pb_length(L, 1)); pb_toodeep = false;",
    ),
    edit("ljson.cpp", "\tif (root)", "\tif (pb_toodeep) luaL_error(L, \"Depth limit exceeded\");\n@@"),
    // An exception would end the process here, as it passes through a `noexcept` constructor.
    edit("vendor/Soup/soup/json.cpp", "NAMESPACE_SOUP", "thread_local bool pb_toodeep;\n@@"),
    edit(
        "vendor/Soup/soup/json.cpp",
        "SOUP_ASSERT(max_depth != 0, \"Depth limit exceeded\");",
        "if (pb_toodeep |= max_depth == 0) return {};",
    ),
    // A lone `/` would be read for ever, and an unclosed bracket past the end of the text.
    edit("vendor/Soup/soup/json.cpp", "else if (*c == '/')", "else if (*c == '/' && (c[1] == '/' || c[1] == '*'))"),
    edit("vendor/Soup/soup/JsonArray.cpp", "\t\t}\n\t\t++c;", "\t\t}\n\t\tif (*c) ++c;"),
    edit("vendor/Soup/soup/JsonObject.cpp", "\t\t}\n\t\t++c;", "\t\t}\n\t\tif (*c) ++c;"),
    // `crypto`.
    edit(
        "lcryptolib.cpp",
        "      char pad_size = data[data_len - 1];",
        "      char pad_size = data_len < 16 ? 0 : data[data_len - 1];",
    ),
];
