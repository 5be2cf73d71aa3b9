// `regex`, on the matcher that comes with Pluto. Edits make that obey the limits.

#include <optional>

#include "pluto-src/vendor/Soup/soup/Regex.hpp"

#include "limits/objects.h"
#include "limits/regex.h"
#include "pluto/libraries/libraries.h"

namespace {

// A regex points into itself, so it is made in its final place.
using Compiled = std::unique_ptr<soup::Regex>;

constexpr const char *TYPE = "pluto:regex";
constexpr size_t MAX_PATTERN_BYTES = 1 << 16;

int compile(lua_State *L) {
  const std::string pattern(pb_checkview(L, 1));
  if (pattern.size() > MAX_PATTERN_BYTES) {
    luaL_error(L, "a regex of over %d bytes is a known gap: its parts could nest too deeply", (int)MAX_PATTERN_BYTES);
  }
  Compiled &regex = pb_newobject<Compiled>(L, TYPE);
  pb_Scratch scratch(L);
  pb_spend(PB_REGEX_PART_BYTES * pattern.size());
  regex.reset(new soup::Regex(soup::Regex::fromFullString(pattern)));
  pb_weigh(L, -1, scratch.total());
  return 1;
}

// An assertion that fails inside the matcher ends the game's process.
soup::RegexMatchResult run(const soup::Regex &regex, std::string_view text) {
  try {
    return regex.match(text.data(), text.data() + text.size());
  } catch (const std::runtime_error &) {
    pb_unsoundregex();
  }
}

// Matches at the start of the text. The result holds each group that took part, by its name or else its number.
int match(lua_State *L) {
  const Compiled &regex = *static_cast<Compiled *>(luaL_checkudata(L, 1, TYPE));
  const std::string_view text = pb_checkview(L, 2);
  pb_Scratch scratch(L);
  const soup::RegexMatchResult result = run(*regex, text);
  if (!result.isSuccess()) {
    lua_pushnil(L);
    return 1;
  }
  lua_newtable(L);
  lua_Integer number = -1;
  for (const auto &group : result.groups) {
    ++number;
    if (!group) continue;
    if (group->name.empty()) lua_pushinteger(L, number);
    else lua_pushlstring(L, group->name.data(), group->name.size());
    lua_pushlstring(L, group->begin, std::max<ptrdiff_t>(0, group->end - group->begin));
    lua_settable(L, -3);
  }
  return 1;
}

}  // namespace

int pb_openregex(lua_State *L) {
  static const luaL_Reg functions[] = {{"new", compile}, {"match", match}, {nullptr, nullptr}};
  luaL_newlib(L, functions);
  return 1;
}
