// Part of both interpreters' `lstrlib`.

// `match`, for a search that tries each place in turn. Most places fail at the pattern's first character.
static inline const char *pb_matchat(MatchState *ms, const char *text, const char *pattern) {
  const bool escaped = *pattern == L_ESC;
  const char *first = pattern + escaped;
  if (first < ms->p_end && text < ms->src_end && *text != *first) {
    const char c = *first, next = first[1];
    const bool is_word = ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || (c >= '0' && c <= '9');
    const bool is_literal = escaped ? !is_word : is_word || c == '/' || c == '_' || c == ' ';
    if (is_literal && next != '*' && next != '?' && next != '-') return nullptr;
  }
  return match(ms, text, pattern);
}
