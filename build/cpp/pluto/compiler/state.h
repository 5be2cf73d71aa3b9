// What Pluto 0.12's syntax adds to the compiler's state. Part of `llex.h`.

struct TypeHint;

using pb_Names = std::unordered_set<std::string>;

struct pb_Syntax {
  bool uses_power = false;
  std::unordered_map<const TString *, TypeHint *> named_types;
  // By the name of the class, as the script spells it.
  std::unordered_map<std::string, pb_Names> protected_fields;
};

struct LexState;

// Adds the tokens of one line of code that belongs to no line of the script.
void pb_inject(LexState *ls, const char *code);
