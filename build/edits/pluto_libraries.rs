//! Edits that give Pluto 0.10.4's libraries the behaviour of 0.12.2's. They use `build/cpp/pluto/libraries`.

use super::{Edit, edit, every, span, spans};

const CRYPTO: &str = "lcryptolib.cpp";

#[rustfmt::skip]
pub(super) const EDITS: &[Edit] = &[
    edit("lbaselib.cpp", "static int luaB_assert (", "int luaB_assert ("),
    // An empty range is an error.
    edit("lbaselib.cpp", "  lua_createtable(L, cast(int, end - start), 0);", "if (end < start) luaG_runerror(L, \"table overflow\");\n@@"),
    edit("lstrlib.cpp", "luaL_optlstring(L, 2, \",\", &needleLen)", "luaL_checklstring(L, 2, &needleLen)"),
    edit("lutf8lib.cpp", "static int byteoffset (", "#include \"pluto/libraries/utf8.h\"\n@@"),
    edit("lutf8lib.cpp", "character? */\n    lua_pushinteger(L, posi + 1);", "character? */ return pb_pushcharacter(L, s, posi);"),
    // A predicate may give any true value.
    edit("ltablib.cpp", "if (lua_istrue(L, -1)) {\n      lua_pop(L, findindex", "if (lua_toboolean(L, -1)) { lua_pop(L, findindex"),
    edit("ltablib.cpp", "if (!lua_istrue(L, -1)) {\n      return 1;", "if (!lua_toboolean(L, -1)) { return 1;"),
    // `table.sorted` takes the length of the original.
    edit("ltablib.cpp", "  lua_Integer n = aux_getn(L, 1, TAB_RW);\n  if (n > 1) {", "  if (n > 1) {"),
    edit("ltablib.cpp", "static int sort (lua_State *L) {", "@@ const lua_Integer n = aux_getn(L, 1, TAB_RW);"),
    // The scheduler drops results in silence, and does not wait after its last round.
    span("lschedulerlib.cpp", "local r = table.pack(xpcall(f, self.errorfunc))", "\n                end)", "xpcall(f, self.errorfunc)"),
    edit("lschedulerlib.cpp", "            self.yieldfunc()\n", "if not all_dead then self.yieldfunc() end\n"),
    // Soup's PNG encoder is under the LGPL, so `canvas.topng` gives the bare pixels, and the host makes the file.
    edit("vendor/Soup/soup/Canvas.cpp", "#include \"TinyPngOut.hpp\"", ""),
    span("vendor/Soup/soup/Canvas.cpp", "std::string Canvas::toPng() const", "std::string Canvas::toPpm() const", ""),
    edit("lcanvas.cpp", "pluto_pushstring(L, checkcanvas(L, 1)->toPng());", "pb_pushpixels(L, checkcanvas(L, 1));"),
    // `crypto`. RSA is cut out, and `random` and `decompress` come from the host.
    edit(CRYPTO, "#include \"vendor/Soup/soup/rsa.hpp\"", "#include \"pluto/libraries/crypto.h\""),
    span(CRYPTO, "static int random(lua_State *L)", "static int l_encrypt (", ""),
    span(CRYPTO, "  {\"hexdigest\", hexdigest},", "  {\"sha1\",", "{\"x25519\", pb_x25519},"),
    span(CRYPTO, "  {\"generatekeypair\",", "  {\"encrypt\",", "{\"exportkey\", pb_rsagap}, {\"importkey\", pb_rsagap},"),
    span(CRYPTO, "static int l_sign (", "static int l_adler32 (", "#define l_sign pb_rsagap\n#define l_verify pb_rsagap\n"),
    spans(CRYPTO, "memcmp(mode, \"rsa\", 3) == 0) {", "\n  }\n  else luaL_error(L, \"Unknown mode\");", "@@ return pb_rsagap(L);"),
    every(CRYPTO, "\"PKCS#7 unpadding failed\"", "\"Unpadding failed\""),
    edit(CRYPTO, "  md5_fn((unsigned char*)str, (int)len, buffer);", "@@ if (lua_istrue(L, 2)) return lua_pushlstring(L, (const char *)buffer, sizeof buffer), 1;"),
    span(CRYPTO, "static int l_decompress (", "static int l_ripemd160 (", ""),
    edit(CRYPTO, "  {\"decompress\", l_decompress},", ""),
    edit("vendor/Soup/soup/Curve25519.cpp", "rand.fill(private_key);", ""),
    edit("vendor/Soup/soup/Curve25519.cpp", "#include \"rand.hpp\"", ""),
];
