// `protected` members. They are renamed as private ones are, and a class knows those of the class that it extends.

static bool pb_isrestriction(const TString *word) { return pb_spells(word, "private") || pb_spells(word, "protected"); }

// While a class is scanned ahead: whether a restricted member starts here. A protected one is noted.
static bool pb_scanrestriction(LexState *ls) {
  if (ls->t.token != TK_NAME || !pb_isrestriction(ls->t.seminfo.ts)) return false;
  const bool is_function = luaX_lookahead(ls) == TK_FUNCTION;
  const Token &name = pb_ahead(ls, is_function ? 2 : 1);
  if (is_function && name.token != TK_NAME && !name.IsReserved()) error_expected(ls, TK_NAME);
  if (pb_spells(ls->t.seminfo.ts, "protected") && (is_function || name.token == TK_NAME)) {
    ls->classes.top().protected_fields.insert(getstr(name.seminfo.ts));
  }
  return true;
}

// The name, with its dots, that the parser has already read at `position`.
static std::string pb_classname(LexState *ls, size_t position) {
  std::string name = getstr(ls->tokens[position].seminfo.ts);
  for (; ls->tokens[position + 1].token == '.'; position += 2) {
    name.append(".").append(getstr(ls->tokens[position + 2].seminfo.ts));
  }
  return name;
}

static void pb_inherit(LexState *ls, size_t parent_position) {
  if (parent_position == 0) return;
  const auto parent = ls->pb.protected_fields.find(pb_classname(ls, parent_position));
  if (parent == ls->pb.protected_fields.end()) return;
  for (const std::string &name : parent->second) {
    pb_spend(3 * (sizeof name + name.size()));
    ls->classes.top().protected_fields.insert(name);
    ls->classes.top().private_fields.insert(name);
  }
}

// Of two classes with one name, the first counts.
static void pb_bequeath(LexState *ls, size_t name_position) {
  const pb_Names &fields = ls->classes.top().protected_fields;
  if (!fields.empty()) ls->pb.protected_fields.emplace(pb_classname(ls, name_position), fields);
}
