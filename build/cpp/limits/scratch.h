// The limits, for code that has no Lua state at hand. The functions raise a Lua error once a limit is passed, and
// do nothing outside a `pb_Scratch`.
#pragma once

#include <cstddef>

// Counts `bytes` more until the `pb_Scratch` ends.
void pb_spend(size_t bytes);

// Checks that `bytes` fit for now, without counting them.
void pb_hold(size_t bytes);

// The number of pixels in a canvas, which must fit in memory with an encoded copy.
size_t pb_pixels(unsigned int width, unsigned int height);

// About what one character of a regex takes when it is compiled, and one group of a match.
constexpr size_t PB_REGEX_PART_BYTES = 256;
