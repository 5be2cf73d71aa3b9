//! Characters that word processors, web pages and input methods put in the place of Lua's own.
//!
//! Pluto takes any letter beyond ASCII as part of a name, so `d.text = “Lamp”` reads a global that nobody has set.

use std::ops::Range;
use std::sync::Arc;

use super::scanner::Scanner;
use crate::base::problem::{Fix, Location, Problem, Safety, Severity, code};
use crate::base::text::TextFile;

/// The most that are reported for one script.
const MAX_REPORTS: usize = 100;

/// Adds the script's lookalikes to the outcome of compiling it. One that explains a syntax error takes its place.
pub(super) fn judge<T>(
    file: &Arc<TextFile>,
    compiled: Result<T, Problem>,
    compiles: &dyn Fn(&str) -> bool,
    warn: &dyn Fn(Problem),
) -> Result<T, Problem> {
    if file.text.is_ascii() {
        return compiled;
    }
    let lookalikes = confirmed(&file.text, compiled.is_ok(), compiles);
    let Err(mut error) = compiled else {
        for lookalike in lookalikes {
            let note = "the game reads it as part of a name, so the script runs but does not do what it says";
            warn(lookalike.problem(file, Severity::Warning).with_note(note));
        }
        return compiled;
    };
    // After a word that is taken for a name, the compiler stops at the next word, which may be on the next line.
    let mut lines = match error.location.as_ref().and_then(Location::line_number) {
        Some(line) if error.is(code::SCRIPT_SYNTAX) => line.saturating_sub(1)..line + 1,
        _ => 0..0,
    };
    for lookalike in lookalikes {
        if lines.contains(&file.line_of(lookalike.bytes.start)) {
            error = lookalike.problem(file, Severity::Error);
            lines = 0..0;
        } else {
            warn(lookalike.problem(file, Severity::Warning));
        }
    }
    Err(error)
}

/// The first lookalikes that the compiler does not place in a string or a comment. Only it knows those for sure, so a
/// fix is safe only if the script compiles, as it is or with all the fixes.
fn confirmed(text: &str, is_sound: bool, compiles: &dyn Fn(&str) -> bool) -> Vec<Lookalike> {
    let all: Vec<_> = lookalikes(text).collect();
    if all.is_empty() {
        return all;
    }
    let replaced = if is_sound { &[][..] } else { &all[..] };
    let is_judged = is_sound || compiles(&rewritten(text, replaced, None));
    let is_text = |at: usize| compiles(&rewritten(text, replaced, Some(at)));
    let mut kept = Vec::new();
    for lookalike in all.iter().take(MAX_REPORTS) {
        if !is_judged {
            kept.push(Lookalike { safety: Safety::Guess, ..lookalike.clone() });
        } else if !(is_text(lookalike.bytes.start) && is_text(lookalike.bytes.end)) {
            kept.push(lookalike.clone());
        }
    }
    kept
}

/// The text with these lookalikes mended. At the byte `probe` it has a character that only a string or a comment can hold.
fn rewritten(text: &str, mended: &[Lookalike], probe: Option<usize>) -> String {
    let mut edits: Vec<_> = mended.iter().map(|one| (one.bytes.clone(), one.plain.as_str())).collect();
    edits.extend(probe.map(|at| (at..at, "\u{1}")));
    edits.sort_by_key(|(bytes, _)| (bytes.start, bytes.end));
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for (bytes, plain) in edits {
        result.extend([&text[done..bytes.start], plain]);
        done = bytes.end;
    }
    result + &text[done..]
}

/// Some bytes of code that only look right.
#[derive(Clone, Debug, PartialEq)]
struct Lookalike {
    bytes: Range<usize>,
    what: &'static str,
    /// The text that was meant.
    plain: String,
    safety: Safety,
}

const QUOTE: &str = "a curly quote, which Lua does not take for a quotation mark";

impl Lookalike {
    fn new(bytes: Range<usize>, what: &'static str, plain: String) -> Self {
        Self { bytes, what, plain, safety: Safety::Safe }
    }

    fn problem(&self, file: &Arc<TextFile>, severity: Severity) -> Problem {
        let location = Location::span(file, self.bytes.clone());
        let hint = match self.plain.as_str() {
            "" => "delete it".to_owned(),
            " " => "type an ordinary space in its place".to_owned(),
            plain if self.what == QUOTE => format!("type straight quotes: `{plain}`"),
            plain => format!("type `{plain}` in its place"),
        };
        let code = if severity == Severity::Error { code::SCRIPT_SYNTAX } else { code::SCRIPT_LOOKALIKE };
        Problem::new(severity, code, format!("this is {}", self.what))
            .with_fix(Fix::replacing(self.safety, &location, self.plain.clone()))
            .at(location)
            .with_hint(hint)
    }
}

/// The straight quote that a curly one stands for.
fn straight(c: char) -> Option<char> {
    match c {
        '“' | '”' | '„' | '‟' | '«' | '»' | '＂' => Some('"'),
        '‘' | '’' | '‚' | '‛' | '＇' => Some('\''),
        _ => None,
    }
}

/// What any other lookalike is, and what it stands for.
fn meaning(c: char) -> Option<(&'static str, String)> {
    match c {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => {
            Some(("a no-break space, which Lua does not take for a space", " ".into()))
        }
        '\u{2000}'..='\u{200a}' | '\u{3000}' => {
            Some(("a special space, which Lua does not take for a space", " ".into()))
        }
        '\u{200b}' | '\u{2060}' | '\u{feff}' => Some(("a space of no width, which Lua does not skip", String::new())),
        '–' | '−' => Some(("a dash, which Lua does not take for a minus sign", "-".into())),
        '（' | '）' | '，' | '．' | '：' | '；' | '＝' | '［' | '］' | '｛' | '｝' => {
            let narrow = char::from_u32(u32::from(c) - 0xfee0)?;
            Some(("full-width punctuation, which Lua does not read", narrow.to_string()))
        }
        _ => None,
    }
}

fn lookalikes(text: &str) -> impl Iterator<Item = Lookalike> {
    let mut scanner = Scanner { text, at: 0 };
    std::iter::from_fn(move || scanner.next_lookalike())
}

impl Scanner<'_> {
    fn next_lookalike(&mut self) -> Option<Lookalike> {
        loop {
            let start = self.at;
            let c = self.rest().chars().next()?;
            if self.skip_long_bracket() {
                continue;
            }
            self.at += c.len_utf8();
            let found = match c {
                '-' if self.rest().starts_with('-') => {
                    self.skip_comment();
                    None
                }
                '"' | '\'' if self.text[..start].ends_with('$') => {
                    self.skip_interpolated(c);
                    None
                }
                '"' | '\'' => self.string(c),
                // The mark at the start of a file has a message of its own.
                '\u{feff}' if start == 0 => None,
                _ => match straight(c) {
                    Some(quote) => Some(self.curly_string(start, c, quote)),
                    None => meaning(c).map(|(what, plain)| Lookalike::new(start..self.at, what, plain)),
                },
            };
            if found.is_some() {
                return found;
            }
        }
    }

    /// Skips a string. If the line ends before it does, a curly quote in it was meant to close it.
    fn string(&mut self, quote: char) -> Option<Lookalike> {
        let mut curly = None;
        while let Some(c) = self.rest().chars().next() {
            let start = self.at;
            self.at += c.len_utf8();
            match c {
                '\\' => self.skip_escape(),
                '\n' => break,
                _ if c == quote => return None,
                _ if straight(c) == Some(quote) => curly = Some(start..self.at),
                _ => {}
            }
        }
        curly.map(|bytes| Lookalike::new(bytes, QUOTE, quote.to_string()))
    }

    /// Skips the rest of Pluto's `$"…{code}…"`, whose code may hold strings of its own.
    fn skip_interpolated(&mut self, quote: char) {
        let mut depth = 0_usize;
        while let Some(c) = self.rest_of_line().chars().next() {
            self.at += c.len_utf8();
            match c {
                '\\' => self.skip_escape(),
                '{' => depth += 1,
                '}' => depth = depth.saturating_sub(1),
                '"' | '\'' if depth > 0 => drop(self.string(c)),
                _ if c == quote => return,
                _ => {}
            }
        }
    }

    /// Takes in the text from the curly quote `open` at `start` to the quote that closes it, if the line has one.
    fn curly_string(&mut self, start: usize, open: char, quote: char) -> Lookalike {
        let line = self.rest_of_line();
        let Some((length, close)) = closing_quote(line, open, quote) else {
            return Lookalike { safety: Safety::Guess, ..Lookalike::new(start..self.at, QUOTE, quote.to_string()) };
        };
        self.at += length + close.len_utf8();
        let plain = format!("{quote}{}{quote}", &line[..length]);
        // With a straight quote at its end and a curly one further on, the string may reach to either.
        let next = self.rest_of_line().chars().find(|c| partners(open).contains(c));
        let safety = if close == quote && next.is_some_and(|c| c != open) { Safety::Guess } else { Safety::Safe };
        Lookalike { safety, ..Lookalike::new(start..self.at, QUOTE, plain) }
    }
}

/// The curly quotes that languages close `open` with.
fn partners(open: char) -> &'static [char] {
    match open {
        '«' | '»' => &['«', '»'],
        '“' | '”' | '„' | '‟' => &['“', '”'],
        '‘' | '’' | '‚' | '‛' => &['‘', '’'],
        _ => &['＂', '＇'],
    }
}

/// Where a string that starts with `open` ends in `line`, and with which quote. Quotations inside it, and apostrophes,
/// are part of it.
fn closing_quote(line: &str, open: char, straight: char) -> Option<(usize, char)> {
    let mut depth = 0_usize;
    for (at, c) in line.char_indices() {
        let starts_word = line[at + c.len_utf8()..].starts_with(char::is_alphanumeric);
        if c == straight {
            return Some((at, c));
        } else if !partners(open).contains(&c) && c != open {
            continue;
        } else if starts_word && c == open {
            depth += 1;
        } else if !starts_word && depth == 0 {
            return Some((at, c));
        } else if !starts_word {
            depth -= 1;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mended(text: &str) -> String {
        rewritten(text, &Vec::from_iter(lookalikes(text)), None)
    }

    #[test]
    fn quotes_inside_a_curly_string_stay() {
        assert_eq!(mended("a = “The «Old» Lamp”"), "a = \"The «Old» Lamp\"");
        assert_eq!(mended("a = “The “Old” Lamp” .. „b“"), "a = \"The “Old” Lamp\" .. \"b\"");
        assert_eq!(mended("f(‘it’s’, «a “b”»)"), "f('it’s', \"a “b”\")");
        assert_eq!(lookalikes("a = “x \"y\" z”").next().unwrap().safety, Safety::Guess);
    }

    #[test]
    fn lookalikes_in_code_are_found() {
        assert_eq!(mended("a = “it’s” .. ‘b’\u{a0}– f（1）"), "a = \"it’s\" .. 'b' - f(1)");
        assert_eq!(mended("a = \"Lamp”\nb = “Lamp\""), "a = \"Lamp\"\nb = \"Lamp\"");
    }

    #[test]
    fn strings_comments_and_foreign_names_are_left_alone() {
        let text = "\u{feff}a = '“x”\\'’' -- “y”\n--[=[\n“]]“]=] b = [[\n”]] цена = \"\\z\n\n  “x”\" c = '\\\r\n’' d = $\"（{f(\"（好）\")}）\"";
        assert_eq!(mended(text), text);
    }
}
