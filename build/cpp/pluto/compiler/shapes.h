// What the compiler knows of a table's fields and a function's parameters. Part of `lparser.h`.

// Pluto 0.12 keeps the types of the first few only.
struct pb_Shape {
  static constexpr int MAX_FIELDS = 5, MAX_PARAMETERS = 7;

  int count = 0;
  TString *names[MAX_FIELDS] = {};
  TypeHint *types[MAX_PARAMETERS] = {};
};

struct TypeDesc;

// Whether one of the alternatives in `hint` stands for `type`. Fields and parameters count down to `depth` levels.
bool pb_includes(const TypeHint &hint, const TypeDesc &type, int depth = 3);
