// The limits, for `canvas`. Part of `lcanvas.cpp`.

#include "limits/objects.h"

static void pb_pushcanvas(lua_State *L, soup::Canvas &&canvas) {
  soup::Canvas &own = pb_newobject<soup::Canvas>(L, "pluto:canvas");
  pb_weigh(L, -1, canvas.pixels.size() * sizeof(soup::Rgb));
  own = std::move(canvas);
}

static void pb_enlarge(lua_State *L, soup::Canvas *canvas, unsigned int factor) {
  pb_Scratch scratch(L);
  const size_t longest = std::max(canvas->width, canvas->height);
  luaL_argcheck(L, longest <= INT_MAX / factor, 2, "too large");
  pb_weigh(L, 1, pb_pixels(canvas->width * factor, canvas->height * factor) * sizeof(soup::Rgb));
  canvas->resizeNearestNeighbour(canvas->width * factor, canvas->height * factor);
}

static void pb_pushpixels(lua_State *L, const soup::Canvas *canvas) {
  static_assert(sizeof(soup::Rgb) == 3);
  lua_pushlstring(L, reinterpret_cast<const char *>(canvas->pixels.data()), canvas->pixels.size() * sizeof(soup::Rgb));
}
