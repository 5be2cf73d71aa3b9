// The limits, for the regex compiler and matcher that come with Pluto.
#pragma once

#include <stdexcept>

#include "limits/scratch.h"

// For a pattern or a text that would make Pluto's regex code leave its memory.
[[noreturn]] inline void pb_unsoundregex() { throw std::out_of_range("this regex can crash xStarbound"); }

// Adds a character to a class such as `[a-z]`. One beyond ASCII comes as a huge index.
template <typename Set> void pb_enable(Set &set, size_t character) {
  if (character > 0xff) pb_unsoundregex();
  set.enable(character);
}

// The low bits of a pointer to a part hold marks, and the lowest addresses are no parts at all.
template <typename Part> Part *pb_realpart(Part *part) {
  if ((size_t)part < 16 || (size_t)part % alignof(void *) != 0) pb_unsoundregex();
  return part;
}

// Lives while one group is compiled.
struct pb_Nesting {
  static inline thread_local int depth = 0;

  pb_Nesting() {
    if (depth == 200) throw std::length_error("the regex is nested too deeply");
    ++depth;
  }
  ~pb_Nesting() { --depth; }
};

// `x{3}` makes copies of `x`.
template <typename Part> void pb_spendclone(const Part &part) {
  pb_spend(PB_REGEX_PART_BYTES * (1 + part.toString().size()));
}

// Each point that the matcher can go back to holds a copy of the groups.
template <typename Matcher> void pb_matchstep(const Matcher &matcher) {
  pb_realpart(matcher.c);
  if (matcher.it > matcher.end) pb_unsoundregex();
  const size_t copies = matcher.rollback_points.size() * (1 + matcher.result.groups.size());
  pb_hold(PB_REGEX_PART_BYTES * (copies + matcher.checkpoints.size()));
}
