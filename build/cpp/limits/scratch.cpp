#include <stdexcept>

#include "limits/guards.h"

static thread_local pb_Scratch *newest = nullptr;

pb_Scratch::pb_Scratch(lua_State *L) : L(L), outer(newest) { newest = this; }

pb_Scratch::~pb_Scratch() { newest = outer; }

void pb_hold(size_t bytes) {
  if (!newest) return;
  pb_checkstop(newest->L);
  const size_t total = bytes > MAX_SIZE / 2 ? MAX_SIZE : newest->spent + bytes;
  if (total <= newest->checked) return;
  pb_fits(newest->L, total);
  newest->checked = total + total / 8;
}

void pb_spend(size_t bytes) {
  pb_hold(bytes);
  if (newest) newest->spent += bytes;
}

size_t pb_pixels(unsigned int width, unsigned int height) {
  const unsigned long long count = 1ULL * width * height;
  const unsigned long long most = 1 << 28;
  if (count > most || width > most || height > most) throw std::length_error("the canvas is too large");
  pb_hold(8 * (size_t)count);
  return (size_t)count;
}
