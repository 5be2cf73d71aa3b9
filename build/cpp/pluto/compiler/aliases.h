// `$alias NAME = tokens` and `$alias NAME(a, b) = tokens`. An alias holds in the whole file, also above its line.

class pb_Aliases {
 public:
  explicit pb_Aliases(LexState *ls) : ls(ls) {}

  void run() {
    restart();
    while (!input.empty()) {
      if (at_directive("include")) pb_refuse(ls, peek(), "`$include` is a known gap: it would read outside the mods");
      if (at_directive("alias")) define();
      else ls->tokens.push_back(take());
    }
    restart();
    while (!input.empty()) {
      const Token token = take();
      const auto found = token.token == TK_NAME ? aliases.find(token.seminfo.ts) : aliases.end();
      if (found == aliases.end()) ls->tokens.push_back(token);
      else if (found->second.parameters.empty()) expand_name(found->first, found->second);
      else expand_call(found->second);
    }
  }

 private:
  using Tokens = std::vector<Token>;

  struct Alias {
    std::vector<const TString *> parameters;
    Tokens body;
  };

  LexState *ls;
  // The tokens still to be read, last first. The end of the text is one of them.
  Tokens input;
  std::unordered_map<const TString *, Alias> aliases;

  void restart() {
    input.assign(ls->tokens.rbegin(), ls->tokens.rend());
    ls->tokens.clear();
  }

  const Token &peek() const { return input.back(); }

  Token take() {
    const Token token = peek();
    input.pop_back();
    return token;
  }

  bool accept(int kind) {
    if (peek().token != kind) return false;
    take();
    return true;
  }

  Token expect(int kind, const char *message) {
    if (peek().token != kind) pb_refuse(ls, peek(), message);
    return take();
  }

  bool at_directive(const char *name) const {
    if (peek().token != '$') return false;
    const Token &word = input[input.size() - 2];
    return word.token == TK_NAME && strcmp(getstr(word.seminfo.ts), name) == 0;
  }

  // The body is the rest of the line, which a backslash continues. A second definition adds to the first.
  void define() {
    input.resize(input.size() - 2);
    Alias &alias = aliases[expect(TK_NAME, "expected a name after `$alias`").seminfo.ts];
    if (accept('(')) {
      do alias.parameters.push_back(expect(TK_NAME, "expected the name of an alias's parameter").seminfo.ts);
      while (accept(','));
      expect(')', "expected ')' after an alias's parameters");
    }
    int line = expect('=', "expected '=' after an alias's name").line;
    while (peek().token != TK_EOS && peek().line == line) {
      const Token token = take();
      if (token.token == '\\' && peek().line != line) line = peek().line;
      else alias.body.push_back(token);
    }
  }

  // The body, on the line of the token that follows the alias's name.
  Tokens placed(const Alias &alias) {
    Tokens body = alias.body;
    for (Token &token : body) token.line = peek().line;
    pb_spendtokens(ls, body.size());
    return body;
  }

  // The body is searched for further aliases, unless it holds its own name.
  void expand_name(const TString *name, const Alias &alias) {
    const Tokens body = placed(alias);
    const auto is_own_name = [=](const Token &token) { return token.token == TK_NAME && token.seminfo.ts == name; };
    const bool names_itself = std::any_of(body.begin(), body.end(), is_own_name);
    if (names_itself) ls->tokens.insert(ls->tokens.end(), body.begin(), body.end());
    else input.insert(input.end(), body.rbegin(), body.rend());
  }

  // Neither the body nor the arguments are searched for further aliases.
  void expand_call(const Alias &alias) {
    const Tokens body = placed(alias);
    std::unordered_map<const TString *, Tokens> arguments;
    int separator = '(';
    for (const TString *parameter : alias.parameters) {
      expect(separator, "expected an argument for each of the alias's parameters");
      read_argument(arguments[parameter]);
      separator = ',';
    }
    expect(')', "expected ')' after an alias's arguments");
    for (const Token &token : body) {
      const auto found = token.token == TK_NAME ? arguments.find(token.seminfo.ts) : arguments.end();
      if (found == arguments.end()) {
        ls->tokens.push_back(token);
        continue;
      }
      pb_spendtokens(ls, found->second.size());
      ls->tokens.insert(ls->tokens.end(), found->second.begin(), found->second.end());
    }
  }

  void read_argument(Tokens &argument) {
    int depth = 0;
    for (int kind; (kind = peek().token) != TK_EOS; argument.push_back(take())) {
      if (depth == 0 && (kind == ',' || kind == ')')) return;
      if (kind == '(' || kind == '{') ++depth;
      if (kind == ')' || kind == '}') --depth;
    }
  }
};
