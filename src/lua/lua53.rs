//! Lua 5.3's grammar, for engines whose language that is.
//!
//! Pluto accepts much more, and reads a few valid programs differently. [`rewrite`] refuses what Lua 5.3 would, and
//! gives text with the same lines that means the same to Pluto. The compiler still checks literals, labels and limits.

use std::ops::Range;

use memchr::memmem;

/// Lua's own limit on nested blocks and expressions.
const MAX_DEPTH: usize = 200;

const KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in", "local", "nil",
    "not", "or", "repeat", "return", "then", "true", "until", "while",
];

/// Longer ones come before their prefixes.
const SYMBOLS: [&str; 33] = [
    "...", "..", "::", "==", "~=", "<=", ">=", "<<", ">>", "//", "+", "-", "*", "/", "%", "^", "#", "&", "~", "|", "<",
    ">", "=", "(", ")", "{", "}", "[", "]", ";", ":", ",", ".",
];

const NAME: &str = "<name>";
const STRING: &str = "<string>";
const NUMBER: &str = "<number>";
const EOF: &str = "<eof>";

const COMPARISON: u8 = 3;
const UNARY: u8 = 12;

/// A line number and a message.
type Outcome<T = ()> = Result<T, (usize, String)>;

pub(super) fn rewrite(source: &[u8]) -> Outcome<Vec<u8>> {
    let mut parser = Parser { source, kind: EOF, span: 0..0, depth: 0, text: source.to_vec(), insertions: Vec::new() };
    parser.advance()?;
    parser.block()?;
    parser.expect(EOF)?;
    parser.insertions.sort_by_key(|(at, _)| *at);
    let (mut result, mut done) = (Vec::with_capacity(source.len() + parser.insertions.len()), 0);
    for (at, byte) in parser.insertions {
        result.extend_from_slice(&parser.text[done..at]);
        result.push(byte);
        done = at;
    }
    result.extend_from_slice(&parser.text[done..]);
    Ok(result)
}

struct Parser<'a> {
    source: &'a [u8],
    /// The current token: a keyword, a symbol or one of the bracketed names.
    kind: &'static str,
    span: Range<usize>,
    depth: usize,
    /// The source with its comments blanked, as Pluto finds directives in them.
    text: Vec<u8>,
    insertions: Vec<(usize, u8)>,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

fn is_newline(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// How tightly a binary operator binds on its left and on its right.
fn priority(operator: &str) -> Option<(u8, u8)> {
    Some(match operator {
        "or" => (1, 1),
        "and" => (2, 2),
        "<" | ">" | "<=" | ">=" | "~=" | "==" => (COMPARISON, COMPARISON),
        "|" => (4, 4),
        "~" => (5, 5),
        "&" => (6, 6),
        "<<" | ">>" => (7, 7),
        ".." => (9, 8),
        "+" | "-" => (10, 10),
        "*" | "/" | "//" | "%" => (11, 11),
        "^" => (14, 13),
        _ => return None,
    })
}

/// Tokens.
impl Parser<'_> {
    fn fail<T>(&self, what: &str) -> Outcome<T> {
        let line = 1 + memchr::memchr_iter(b'\n', &self.source[..self.span.start]).count();
        let token = &self.source[self.span.start..self.span.end.min(self.span.start + 40)];
        let near = String::from_utf8_lossy(token.split(|byte| is_newline(*byte)).next().unwrap_or_default());
        Err((line, format!("{what} near `{}` (this engine has Lua 5.3)", if near.is_empty() { EOF } else { &near })))
    }

    fn byte(&self, at: usize) -> u8 {
        self.source.get(at).copied().unwrap_or(0)
    }

    fn skip(&self, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
        from + self.source[from..].iter().take_while(|byte| wanted(**byte)).count()
    }

    /// The end of the long string that opens at `at`, if one does.
    fn long_end(&self, at: usize) -> Outcome<Option<usize>> {
        let second = if self.byte(at) == b'[' { self.skip(at + 1, |byte| byte == b'=') } else { return Ok(None) };
        if self.byte(second) != b'[' {
            return Ok(None);
        }
        let closer = [b"]", &self.source[at + 1..second], b"]"].concat();
        match memmem::find(&self.source[second..], &closer) {
            Some(offset) => Ok(Some(second + offset + closer.len())),
            None => self.fail("unfinished long string or comment"),
        }
    }

    fn quoted_end(&self, start: usize) -> Outcome<usize> {
        let mut at = start + 1;
        while at < self.source.len() && !is_newline(self.byte(at)) {
            at = match (self.byte(at), self.byte(at + 1)) {
                (b'\\', b'z') => self.skip(at + 2, is_space),
                (b'\\', b'{') => return self.fail("invalid escape sequence"),
                (b'\\', b'\r' | b'\n') => at + 2 + usize::from(is_newline(self.byte(at + 2))),
                (b'\\', _) => at + 2,
                (byte, _) if byte == self.byte(start) => return Ok(at + 1),
                _ => at + 1,
            };
        }
        self.fail("unfinished string")
    }

    fn number_end(&self, start: usize) -> usize {
        let hex = self.byte(start) == b'0' && self.byte(start + 1).eq_ignore_ascii_case(&b'x');
        let (mut at, exponent) = if hex { (start + 2, b'p') } else { (start, b'e') };
        loop {
            match self.byte(at).to_ascii_lowercase() {
                byte if byte == exponent => at += 1 + usize::from(matches!(self.byte(at + 1), b'+' | b'-')),
                byte if byte.is_ascii_hexdigit() || byte == b'.' => at += 1,
                _ => return at,
            }
        }
    }

    fn advance(&mut self) -> Outcome {
        let mut at = self.skip(self.span.end, is_space);
        while self.source[at..].starts_with(b"--") {
            self.span = at..at + 2;
            let end = self.long_end(at + 2)?.unwrap_or_else(|| self.skip(at, |byte| !is_newline(byte)));
            self.text[at..end].iter_mut().filter(|byte| !is_newline(**byte)).for_each(|byte| *byte = b' ');
            at = self.skip(end, is_space);
        }
        self.span = at..self.source.len().min(at + 1);
        let rest = &self.source[at..];
        (self.kind, self.span.end) = match rest {
            [] => (EOF, at),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let end = self.number_end(at);
                // Lua 5.3 ends a number at a letter, and Pluto reads on.
                self.insertions.extend(is_word(self.byte(end)).then_some((end, b' ')));
                (NUMBER, end)
            }
            [b'"' | b'\'', ..] => (STRING, self.quoted_end(at)?),
            [first, ..] if is_word(*first) => {
                let end = self.skip(at, is_word);
                (KEYWORDS.into_iter().find(|word| word.as_bytes() == &self.source[at..end]).unwrap_or(NAME), end)
            }
            _ => match (self.long_end(at)?, SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol.as_bytes()))) {
                (Some(end), _) => (STRING, end),
                (None, Some(symbol)) => (symbol, at + symbol.len()),
                (None, None) => return self.fail("unexpected symbol"),
            },
        };
        Ok(())
    }

    fn accept(&mut self, kind: &str) -> Outcome<bool> {
        if self.kind == kind { self.advance().map(|()| true) } else { Ok(false) }
    }

    fn expect(&mut self, kind: &str) -> Outcome {
        if self.accept(kind)? { Ok(()) } else { self.fail(&format!("`{kind}` expected")) }
    }
}

/// Grammar.
impl Parser<'_> {
    fn nested(&mut self, rule: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        if self.depth == MAX_DEPTH {
            return self.fail("code is nested too deeply");
        }
        self.depth += 1;
        rule(self)?;
        self.depth -= 1;
        Ok(())
    }

    fn list(&mut self, separator: &str, item: impl Fn(&mut Self) -> Outcome) -> Outcome {
        item(self)?;
        while self.accept(separator)? {
            item(self)?;
        }
        Ok(())
    }

    fn name(&mut self) -> Outcome {
        self.expect(NAME)
    }

    fn at_block_end(&self) -> bool {
        matches!(self.kind, "else" | "elseif" | "end" | "until" | EOF)
    }

    fn block(&mut self) -> Outcome {
        while !self.at_block_end() {
            if self.accept("return")? {
                if !self.at_block_end() && self.kind != ";" {
                    self.list(",", Self::expression)?;
                }
                return self.accept(";").map(drop);
            }
            self.nested(Self::statement)?;
        }
        Ok(())
    }

    fn block_between(&mut self, opener: &str, closer: &str) -> Outcome {
        self.expect(opener)?;
        self.block()?;
        self.expect(closer)
    }

    fn statement(&mut self) -> Outcome {
        match self.kind {
            ";" | "break" => return self.advance(),
            "do" => return self.block_between("do", "end"),
            "repeat" => return self.block_between("repeat", "until").and_then(|()| self.expression()),
            "if" | "while" | "for" | "function" | "local" | "goto" | "::" => {}
            _ => return self.call_or_assignment(),
        }
        let keyword = self.kind;
        self.advance()?;
        match keyword {
            "if" => {
                self.list("elseif", |this| {
                    this.expression()?;
                    this.expect("then")?;
                    this.block()
                })?;
                if self.kind == "else" { self.block_between("else", "end") } else { self.expect("end") }
            }
            "while" => self.expression().and_then(|()| self.block_between("do", "end")),
            "for" => {
                self.list(",", Self::name)?;
                self.expect(if self.kind == "=" { "=" } else { "in" })?;
                self.list(",", Self::expression)?;
                self.block_between("do", "end")
            }
            "function" => {
                self.list(".", Self::name)?;
                if self.accept(":")? {
                    self.name()?;
                }
                self.body()
            }
            "local" if self.accept("function")? => self.name().and_then(|()| self.body()),
            "local" => {
                self.list(",", Self::name)?;
                if self.accept("=")? { self.list(",", Self::expression) } else { Ok(()) }
            }
            "goto" => self.name(),
            _ => self.name().and_then(|()| self.expect("::")),
        }
    }

    fn call_or_assignment(&mut self) -> Outcome {
        // Pluto would take this for a call of a `...` that ends the line before.
        self.insertions.extend((self.kind == "(").then_some((self.span.start, b';')));
        if self.suffixed()? && !matches!(self.kind, "=" | ",") {
            return Ok(());
        }
        while self.accept(",")? {
            self.suffixed()?;
        }
        self.expect("=")?;
        self.list(",", Self::expression)
    }

    fn body(&mut self) -> Outcome {
        self.expect("(")?;
        if self.kind != ")" {
            while !self.accept("...")? && self.name().and_then(|()| self.accept(","))? {}
        }
        self.block_between(")", "end")
    }

    fn expression(&mut self) -> Outcome {
        self.operation(0)
    }

    /// An expression whose operators bind more tightly than `limit`.
    fn operation(&mut self, limit: u8) -> Outcome {
        self.nested(|this| {
            let (start, mut compared) = (this.span.start, false);
            match this.kind {
                "not" | "-" | "~" | "#" => this.advance().and_then(|()| this.operation(UNARY))?,
                NUMBER | STRING | "nil" | "true" | "false" | "..." => this.advance()?,
                "function" => this.advance().and_then(|()| this.body())?,
                "{" => this.table()?,
                _ => drop(this.suffixed()?),
            }
            while let Some((left, right)) = priority(this.kind).filter(|(left, _)| *left > limit) {
                // To Pluto, `a < b < c` means `a < b and b < c`.
                if std::mem::replace(&mut compared, left == COMPARISON) && compared {
                    this.insertions.extend([(start, b'('), (this.span.start, b')')]);
                }
                this.advance()?;
                this.operation(right)?;
            }
            Ok(())
        })
    }

    fn enclosed(&mut self, closer: &str) -> Outcome {
        self.advance()?;
        self.expression()?;
        self.expect(closer)
    }

    /// A name or a parenthesis with its fields and calls. Says whether it ends in a call.
    fn suffixed(&mut self) -> Outcome<bool> {
        match self.kind {
            NAME => self.advance()?,
            "(" => self.enclosed(")")?,
            _ => return self.fail("unexpected symbol"),
        }
        let mut is_call = false;
        loop {
            let kind = self.kind;
            match kind {
                "." => self.advance().and_then(|()| self.name())?,
                "[" => self.enclosed("]")?,
                ":" => self.advance().and_then(|()| self.name()).and_then(|()| self.arguments())?,
                "(" | "{" | STRING => self.arguments()?,
                _ => return Ok(is_call),
            }
            is_call = !matches!(kind, "." | "[");
        }
    }

    fn arguments(&mut self) -> Outcome {
        match self.kind {
            STRING => self.advance(),
            "{" => self.table(),
            _ => {
                self.expect("(")?;
                if self.kind != ")" {
                    self.list(",", Self::expression)?;
                }
                self.expect(")")
            }
        }
    }

    fn table(&mut self) -> Outcome {
        self.advance()?;
        while self.kind != "}" {
            let (kind, span) = (self.kind, self.span.clone());
            if kind == "[" {
                self.enclosed("]")?;
                self.expect("=")?;
            } else if self.accept(NAME)? && !self.accept("=")? {
                (self.kind, self.span) = (kind, span);
            }
            self.expression()?;
            if !self.accept(",")? && !self.accept(";")? {
                break;
            }
        }
        self.expect("}")
    }
}
