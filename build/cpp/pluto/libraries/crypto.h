// What Pluto 0.12 changes in `crypto`, other than what `src/script/pluto/crypto.lua` adds. Part of `lcryptolib.cpp`.

#include "limits/guards.h"
#include "pluto-src/vendor/Soup/soup/Curve25519.hpp"

static int pb_rsagap(lua_State *L) {
  luaL_error(L, "RSA in `crypto` is a known gap: patchbound has no version of it that obeys the limits");
}

using pb_Key = uint8_t[soup::Curve25519::KEY_SIZE];

static const pb_Key &pb_checkkey(lua_State *L, int index, const char *message) {
  const std::string_view key = pb_checkview(L, index);
  if (key.size() != sizeof(pb_Key)) luaL_error(L, "%s", message);
  return *reinterpret_cast<const pb_Key *>(key.data());
}

static int pb_x25519(lua_State *L) {
  const pb_Key &own = pb_checkkey(L, 1, "Invalid private key");
  pb_Key shared;
  soup::Curve25519::x25519(shared, own, pb_checkkey(L, 2, "Invalid public key"));
  lua_pushlstring(L, reinterpret_cast<const char *>(shared), sizeof shared);
  return 1;
}
