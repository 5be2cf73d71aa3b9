//! The parser.

use std::ops::Range;

use serde_json::map::Entry;
use serde_json::{Number, Value};

use super::grammar::{Grammar, Tolerance};
use super::repair::{Liberty, MAX_REPAIRS, Repair};
use super::{MAX_DEPTH, Map};
use crate::base::problem::{Code, Safety, code};
use crate::base::text::shorten;

const STRAIGHT_QUOTES: &str = "strings take straight double quotes: \"";

/// Something wrong with the text.
#[derive(Debug)]
pub(super) struct Flaw {
    pub(super) code: Code,
    pub(super) span: Range<usize>,
    /// No one place is at fault.
    pub(super) is_of_whole: bool,
    pub(super) message: String,
    pub(super) hint: Option<&'static str>,
    pub(super) cure: Option<Cure>,
}

/// What may mend a flaw.
#[derive(Debug)]
pub(super) enum Cure {
    Replace(Safety, Range<usize>, &'static str),
    /// The flaw is at a curly quote that opens a string.
    OpeningQuote,
    /// The flaw is at a curly quote that closes the string which starts at this byte.
    ClosingQuote(usize),
}

pub(super) type Parsed<T> = Result<T, Box<Flaw>>;

/// Parses text that is no file, such as a script's argument. The error says where and why.
pub(crate) fn parse_text(text: &str, grammar: Grammar) -> Result<Value, String> {
    let parsed = Parser::new(text, grammar).document();
    parsed.map_err(|flaw| format!("{} at byte {}", flaw.message, flaw.span.start + 1))
}

/// Parses items separated by blanks into an array. A word that is no JSON value is a string.
pub(crate) fn parse_sequence(text: &str, grammar: Grammar) -> Result<Value, String> {
    let (mut items, mut rest) = (Vec::new(), text.trim_ascii_start());
    while !rest.is_empty() {
        let mut parser = Parser::new(rest, grammar);
        let (item, length) = if rest.starts_with(['{', '[', '"', '-']) {
            (parser.value(1).map_err(|flaw| flaw.message)?, parser.at)
        } else {
            let word = rest.split_ascii_whitespace().next().unwrap_or(rest);
            (parse_text(word, grammar).ok().filter(|_| !word.contains('/')).unwrap_or_else(|| word.into()), word.len())
        };
        items.push(item);
        rest = rest[length..].trim_ascii_start();
    }
    Ok(Value::Array(items))
}

pub(super) struct Parser<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    pub(super) grammar: Grammar,
    pub(super) repairs: Vec<Repair>,
    /// Where the latest string began.
    last_string: usize,
    /// Where the latest item of a container ended.
    last_value_end: usize,
    /// Members and elements of the containers that are open, so that each is allocated once, at its size.
    pending: Vec<(usize, String, Value)>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, grammar: Grammar) -> Self {
        Self { text, at: 0, grammar, repairs: Vec::new(), last_string: 0, last_value_end: 0, pending: Vec::new() }
    }

    pub(super) fn begin(&mut self) -> Parsed<()> {
        match self.next_token()? {
            None => return Err(self.flaw("the file holds no JSON value", None)),
            Some(b'{' | b'[') => {}
            Some(_) if self.grammar.scalar_root => {}
            Some(_) => return Err(self.unexpected("`{` or `[` at the top level")),
        }
        Ok(())
    }

    pub(super) fn rest_of_document(&mut self) -> Parsed<Value> {
        let value = self.value(0)?;
        match self.next_token()? {
            None => Ok(value),
            Some(_) => {
                Err(self
                    .flaw("text after the end of the JSON value", Some("look for one closing bracket too many above")))
            }
        }
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    fn rest(&self) -> &'a str {
        self.text.get(self.at..).unwrap_or_default()
    }

    fn flaw_at(&self, span: Range<usize>, message: impl Into<String>, hint: Option<&'static str>) -> Box<Flaw> {
        Box::new(Flaw { code: code::JSON_SYNTAX, span, is_of_whole: false, message: message.into(), hint, cure: None })
    }

    fn flaw(&self, message: impl Into<String>, hint: Option<&'static str>) -> Box<Flaw> {
        self.flaw_at(self.at..self.at + 1, message, hint)
    }

    pub(super) fn past_limit(&self, message: String) -> Box<Flaw> {
        Box::new(Flaw { code: code::LIMIT_EXCEEDED, ..*self.flaw(message, None) })
    }

    fn unexpected(&self, wanted: &str) -> Box<Flaw> {
        // A string that is not closed runs on to the opening quote of the next, whose text is then unexpected.
        let follows_string = self.text.get(..self.at).is_some_and(|before| before.ends_with('"'));
        if follows_string && let Some(flaw) = self.curly_end(self.at) {
            return flaw;
        }
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            let end = self.text.trim_end().len();
            return self.flaw_at(
                end..end,
                format!("expected {wanted}, but the file ends"),
                Some("a closing bracket is missing"),
            );
        };
        let length = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let found = &rest[..length.max(first.len_utf8())];
        let hint = match found.to_lowercase().as_str() {
            "'" | "‘" | "’" | "“" | "”" | "„" => Some(STRAIGHT_QUOTES),
            "true" | "false" | "null" | "none" | "nil" if wanted == "a value" => {
                Some("write `true`, `false` or `null` in lower case")
            }
            "." | "+" if wanted == "a value" => Some("a number starts with a digit or `-`, as in `0.5`"),
            "}" | "]" | ":" => None,
            _ if wanted.starts_with("`,`") => Some("a comma is probably missing before this"),
            _ => None,
        };
        let message = format!("expected {wanted}, found `{}`", shorten(found, 40));
        let mut flaw = self.flaw_at(self.at..self.at + found.len(), message, hint);
        flaw.cure = self.cure(found, wanted);
        flaw
    }

    fn cure(&self, found: &str, wanted: &str) -> Option<Cure> {
        let word = |text| Some(Cure::Replace(Safety::Guess, self.at..self.at + found.len(), text));
        match (found.to_lowercase().as_str(), wanted) {
            ("true", "a value") => word("true"),
            ("false", "a value") => word("false"),
            ("null" | "none" | "nil", "a value") => word("null"),
            ("“" | "”" | "„" | "‘" | "’", "a value" | "a key in double quotes") => Some(Cure::OpeningQuote),
            ("\"" | "{" | "[", _) if wanted.starts_with("`,`") => {
                Some(Cure::Replace(Safety::Guess, self.last_value_end..self.last_value_end, ","))
            }
            _ => None,
        }
    }

    fn tolerate(&mut self, liberty: Liberty, span: Range<usize>) -> Parsed<()> {
        match liberty.tolerance(self.grammar) {
            Tolerance::Refuse => {
                let mut flaw = self.flaw_at(span.clone(), liberty.name(), Some(liberty.hint()));
                flaw.cure = liberty.replacement().map(|text| Cure::Replace(Safety::Safe, span, text));
                return Err(flaw);
            }
            Tolerance::Repair if self.repairs.len() < MAX_REPAIRS => self.repairs.push((liberty, span)),
            _ => {}
        }
        Ok(())
    }

    /// The flaw of the latest string, which reaches to `end`, if a curly quote was meant to close it sooner.
    fn curly_end(&self, end: usize) -> Option<Box<Flaw>> {
        let string = self.text.get(self.last_string..end).filter(|text| text.starts_with('"'))?;
        let closes = |(at, quote): &(usize, &str)| {
            let after = string[at + quote.len()..].trim_start();
            after.is_empty() || after.starts_with([',', ':', '}', ']'])
        };
        let (at, quote) = string.rmatch_indices(['“', '”']).find(closes)?;
        let start = self.last_string + at;
        let message = "a curly quote does not end a string";
        let mut flaw = self.flaw_at(start..start + quote.len(), message, Some(STRAIGHT_QUOTES));
        flaw.cure = Some(Cure::ClosingQuote(self.last_string));
        Some(flaw)
    }

    /// Skips space and comments, and gives the byte after them without taking it.
    #[inline]
    pub(super) fn next_token(&mut self) -> Parsed<Option<u8>> {
        loop {
            match self.peek() {
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.at += 1,
                Some(b'/') => self.comment()?,
                Some(0x0b | 0x0c | 0x80..) if self.unusual_space()? => {}
                other => return Ok(other),
            }
        }
    }

    fn comment(&mut self) -> Parsed<()> {
        let (start, rest) = (self.at, self.rest());
        self.at += if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(body) = rest.strip_prefix("/*") {
            body.find("*/").ok_or_else(|| self.flaw_at(start..start + 2, "this comment has no `*/`", None))? + 4
        } else {
            return Err(self.flaw("a lone `/`", Some("comments start with `//` or `/*`")));
        };
        self.tolerate(Liberty::Comment, start..self.at)
    }

    fn unusual_space(&mut self) -> Parsed<bool> {
        let Some(c) = self.rest().chars().next() else { return Ok(false) };
        if c != '\u{feff}' {
            if !c.is_whitespace() && !matches!(c, '\u{200b}' | '\u{2060}') {
                return Ok(false);
            }
            self.tolerate(Liberty::Space(c), self.at..self.at + c.len_utf8())?;
        }
        self.at += c.len_utf8();
        Ok(true)
    }

    pub(super) fn value(&mut self, depth: usize) -> Parsed<Value> {
        match self.next_token()? {
            Some(b'{' | b'[') if depth >= MAX_DEPTH => {
                Err(self.past_limit(format!("JSON is nested deeper than the limit of {MAX_DEPTH}")))
            }
            Some(b'{') => self.object(depth + 1),
            Some(b'[') => self.array(depth + 1),
            Some(b'"') => self.string().map(Value::String),
            Some(b'-' | b'0'..=b'9') => self.number().map(Value::Number),
            Some(b't') => self.word("true", Value::Bool(true)),
            Some(b'f') => self.word("false", Value::Bool(false)),
            _ => self.word("null", Value::Null),
        }
    }

    fn word(&mut self, word: &str, value: Value) -> Parsed<Value> {
        if !self.rest().starts_with(word) {
            return Err(self.unexpected("a value"));
        }
        self.at += word.len();
        Ok(value)
    }

    /// Moves to the next item of a container, or past its end. Call it first on the opening bracket.
    pub(super) fn next_item(&mut self, close: u8, first: bool) -> Parsed<bool> {
        self.last_value_end = self.at;
        let token = if first { Some(b',') } else { self.next_token()? };
        let separator = self.at;
        if token == Some(b',') {
            self.at += 1;
            if self.next_token()? != Some(close) {
                return Ok(true);
            }
            if !first {
                self.tolerate(Liberty::TrailingComma, separator..separator + 1)?;
            }
        } else if token != Some(close) {
            return Err(self.unexpected(if close == b'}' { "`,` or `}`" } else { "`,` or `]`" }));
        }
        self.at += 1;
        Ok(false)
    }

    /// Reads `"key" :`, and gives the key and where it ends.
    pub(super) fn key(&mut self) -> Parsed<(String, usize)> {
        if self.peek() != Some(b'"') {
            return Err(self.unexpected("a key in double quotes"));
        }
        let key = (self.string()?, self.at);
        if self.next_token()? != Some(b':') {
            return Err(self.unexpected("`:`"));
        }
        self.at += 1;
        Ok(key)
    }

    fn object(&mut self, depth: usize) -> Parsed<Value> {
        let base = self.pending.len();
        while self.next_item(b'}', self.pending.len() == base)? {
            let start = self.at;
            let (key, _) = self.key()?;
            let value = self.value(depth)?;
            self.pending.push((start, key, value));
        }
        let mut map = Map::with_capacity(self.pending.len() - base);
        let mut twice = None;
        for (start, key, value) in self.pending.drain(base..) {
            match map.entry(key) {
                Entry::Vacant(entry) => drop(entry.insert(value)),
                Entry::Occupied(mut entry) => {
                    twice.get_or_insert((start, entry.key().clone()));
                    entry.insert(value);
                }
            }
        }
        match twice {
            Some((start, key)) if !self.grammar.javascript => {
                let message = format!("the key `{}` occurs twice in one object", shorten(&key, 60));
                Err(self.flaw_at(start..start + key.len() + 2, message, Some("remove one of the two")))
            }
            _ => Ok(Value::Object(map)),
        }
    }

    fn array(&mut self, depth: usize) -> Parsed<Value> {
        let mut items = Vec::new();
        while self.next_item(b']', items.is_empty())? {
            items.push(self.value(depth)?);
        }
        Ok(Value::Array(items))
    }

    fn string(&mut self) -> Parsed<String> {
        let open = self.at;
        self.last_string = open;
        self.at += 1;
        let mut string = String::new();
        loop {
            let rest = self.rest();
            let Some(length) = memchr::memchr3(b'"', b'\\', 0, rest.as_bytes()) else {
                let unclosed = || self.flaw_at(open..open + 1, "this string has no closing quote", None);
                return Err(self.curly_end(self.text.len()).unwrap_or_else(unclosed));
            };
            self.at += length;
            match self.peek() {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(if string.is_empty() { rest[..length].to_owned() } else { string + &rest[..length] });
                }
                Some(b'\\') => {
                    string.push_str(&rest[..length]);
                    string.push(self.escape()?);
                }
                _ => return Err(self.flaw("a zero byte in a string", None)),
            }
        }
    }

    fn escape(&mut self) -> Parsed<char> {
        let start = self.at;
        let simple = match self.text.as_bytes().get(start + 1) {
            Some(b'u') => return self.unicode_escape(),
            Some(&byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            _ => {
                return Err(self.flaw_at(
                    start..start + 2,
                    "an unknown escape in a string",
                    Some("write a backslash as `\\\\`"),
                ));
            }
        };
        self.at += 2;
        Ok(simple)
    }

    /// The value and the end of a `\u` escape at `at`. Starbound takes any four characters, by their lowest byte, and
    /// counts one that is no hex digit as 0.
    fn code_unit(&self, at: usize) -> Option<(u16, usize)> {
        let mut characters = self.text.get(at..)?.strip_prefix("\\u")?.chars();
        let mut unit = 0;
        for _ in 0..4 {
            let c = characters.next()?;
            let digit =
                if self.grammar.javascript { c.to_digit(16)? } else { char::from(c as u8).to_digit(16).unwrap_or(0) };
            unit = unit << 4 | digit as u16;
        }
        Some((unit, self.text.len() - characters.as_str().len()))
    }

    fn unicode_escape(&mut self) -> Parsed<char> {
        let start = self.at;
        let first = self.code_unit(start);
        let second = first.and_then(|(_, end)| self.code_unit(end));
        let units: Vec<_> = first.into_iter().chain(second).collect();
        let (c, length) = match char::decode_utf16(units.iter().map(|(unit, _)| *unit)).next() {
            Some(Ok(c)) => (c, units[c.len_utf16() - 1].1 - start),
            Some(Err(_)) if self.grammar.javascript => ('\u{fffd}', 6),
            Some(Err(_)) => return Err(self.flaw_at(start..start + 6, "half of a UTF-16 surrogate pair", None)),
            None => return Err(self.flaw_at(start..start + 2, "`\\u` needs four hex digits", None)),
        };
        self.at += length;
        Ok(c)
    }

    fn skip_digits(&mut self) -> usize {
        let count = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        self.at += count;
        count
    }

    fn skip_one_of(&mut self, bytes: &[u8]) -> bool {
        let found = self.peek().is_some_and(|byte| bytes.contains(&byte));
        self.at += usize::from(found);
        found
    }

    fn number(&mut self) -> Parsed<Number> {
        let start = self.at;
        self.skip_one_of(b"-");
        let zero = self.peek() == Some(b'0');
        let digits = self.skip_digits();
        let point = self.skip_one_of(b".");
        self.skip_digits();
        let exponent = self.skip_one_of(b"eE");
        if exponent {
            self.skip_one_of(b"+-");
            self.skip_digits();
        }
        let text = &self.text[start..self.at];
        let refuse = |why: &str, hint| {
            Err(self.flaw_at(start..self.at, format!("the number `{}` {why}", shorten(text, 40)), hint))
        };
        if digits == 0 {
            return refuse("needs a digit after `-`", None);
        } else if zero && digits > 1 {
            return refuse("has a leading zero", Some("remove the zero, or put the number in quotes"));
        } else if exponent && !point && !self.grammar.bare_exponent {
            return refuse("has an exponent but no decimal point", Some("this engine wants `1.0e2` for `1e2`"));
        } else if !point && !exponent {
            match text.parse::<i64>() {
                Ok(integer) => return Ok(integer.into()),
                Err(_) if !self.grammar.javascript => {
                    return refuse("does not fit in 64 bits", Some("add `.0` to make it a float"));
                }
                Err(_) => {}
            }
        }
        match text.parse().map(Number::from_f64) {
            Ok(Some(number)) => Ok(number),
            Ok(None) => refuse("is too large", None),
            Err(_) => refuse("has no digits in its exponent", None),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::base::rules::Engine;

    fn strict(text: &str) -> Result<Value, String> {
        parse_text(text, Grammar::game(Engine::XStarbound.rules(), true))
    }

    #[test]
    fn accepts_what_the_game_accepts() {
        let text = "\u{feff}[1., -0, 1e2, /* c */ \"a\nb\\ud83d\\ude00\", // d\n {}]";
        assert_eq!(strict(text), Ok(json!([1.0, 0, 100.0, "a\nb😀", {}])));
    }

    #[test]
    fn each_refusal_names_its_cause_and_place() {
        for (text, message) in [
            ("[1,]", "a trailing comma at byte 3"),
            ("[1 2]", "expected `,` or `]`, found `2` at byte 4"),
            ("[01]", "the number `01` has a leading zero at byte 2"),
            (r#"{"a":1,"a":2}"#, "the key `a` occurs twice in one object at byte 8"),
            ("[True]", "expected a value, found `True` at byte 2"),
            ("[\"a", "this string has no closing quote at byte 2"),
            (r#"["a”]"#, "a curly quote does not end a string at byte 4"),
            (r#"{"a": "“b”, c”, "d": 1}"#, "a curly quote does not end a string at byte 18"),
            (r#"["“b”, c" "d"]"#, "expected `,` or `]`, found `\"` at byte 15"),
            ("[1\n", "expected `,` or `]`, but the file ends at byte 3"),
            ("[\u{a0}]", "a Unicode space (U+00A0) at byte 2"),
            ("[1e999]", "the number `1e999` is too large at byte 2"),
        ] {
            assert_eq!(strict(text), Err(message.to_owned()));
        }
    }

    #[test]
    fn nesting_stops_at_the_limit() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        assert!(strict(&nested(MAX_DEPTH)).is_ok());
        assert!(strict(&nested(MAX_DEPTH + 1)).unwrap_err().contains("limit of 512"));
    }
}
