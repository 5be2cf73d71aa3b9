// The numbers of `random` and `srandom` in the GNU C library, from which `math.random` draws in OpenStarbound on
// Linux. It is an additive generator: each word is the sum of those 31 and 3 places before it.
#pragma once

#include <cstdint>

struct pb_Random {
  static constexpr int LONG_LAG = 31, SHORT_LAG = 3;

  uint32_t words[LONG_LAG];
  int oldest;

  // The first words come from Park and Miller's generator, and the first 310 results are dropped.
  void seed(uint32_t seed) {
    const int64_t modulus = 2147483647;
    int64_t word = (int32_t)(seed == 0 ? 1 : seed);
    for (uint32_t &slot : words) {
      slot = (uint32_t)word;
      word = (word * 16807 % modulus + modulus) % modulus;
    }
    oldest = SHORT_LAG;
    for (int dropped = 0; dropped < 10 * LONG_LAG; ++dropped) draw();
  }

  // A number of 31 bits.
  uint32_t draw() {
    const uint32_t sum = words[oldest] += words[(oldest + LONG_LAG - SHORT_LAG) % LONG_LAG];
    oldest = (oldest + 1) % LONG_LAG;
    return sum >> 1;
  }
};
