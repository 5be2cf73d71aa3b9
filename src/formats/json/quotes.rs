//! Finding the curly quotes that were meant as JSON's own.

use std::ops::Range;

use super::Grammar;
use super::parse::{Cure, Parser};

/// Each string costs one parse of the text. This bounds the bytes of all those parses.
const MAX_PARSED_BYTES: usize = 32 << 20;

const CURLY: [char; 5] = ['“', '”', '„', '‘', '’'];

/// The bytes of the curly quotes to make straight. `None` unless that is all that keeps the text from being read.
pub(super) fn to_straighten(text: &str, grammar: Grammar) -> Option<Vec<Range<usize>>> {
    let mut text = text.to_owned();
    let mut quotes = Vec::new();
    for _ in 0..MAX_PARSED_BYTES / text.len().max(1) {
        let Err(flaw) = Parser::new(&text, grammar.repairing()).document() else { return Some(quotes) };
        let string = match flaw.cure? {
            Cure::OpeningQuote => flaw.span.start..end_of_string(&text, flaw.span.end)?,
            // With two curly quotes that could close it, the string may really be two.
            Cure::ClosingQuote(start) if end_of_string(&text, start + 1)? == flaw.span.end => start..flaw.span.end,
            _ => return None,
        };
        // The spaces fill the three bytes of a curly quote, so that every position holds.
        if text[string.clone()].ends_with(CURLY) {
            quotes.push(string.end - 3..string.end);
            text.replace_range(string.end - 3..string.end, "\"  ");
        }
        if text[string.clone()].starts_with(CURLY) {
            quotes.push(string.start..string.start + 3);
            text.replace_range(string.start..string.start + 3, "  \"");
        }
    }
    None
}

/// The byte after the first quote from `start` on, in the same line, that is followed by what may follow a string.
fn end_of_string(text: &str, start: usize) -> Option<usize> {
    let line = text[start..].lines().next()?;
    let ends = line.match_indices(|c| c == '"' || CURLY.contains(&c)).map(|(at, quote)| at + quote.len());
    let is_last = |end: &usize| {
        let after = line[*end..].trim_start();
        after.is_empty() || after.starts_with([',', ':', '}', ']']) || after.starts_with("//")
    };
    ends.into_iter().find(is_last).map(|end| start + end)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mended(text: &str) -> Option<String> {
        let mut quotes = to_straighten(text, Grammar::plain(true))?;
        quotes.sort_by_key(|quote| quote.start);
        let mut mended = text.to_owned();
        quotes.into_iter().rev().for_each(|quote| mended.replace_range(quote, "\""));
        Some(mended)
    }

    #[test]
    fn only_the_quotes_around_strings_are_straightened() {
        assert_eq!(
            mended(r#"{“a”: “it’s “new” too”, "b": "“c”", ‘d’: [“e", 1,]}"#).unwrap(),
            r#"{"a": "it’s “new” too", "b": "“c”", "d": ["e", 1,]}"#
        );
        assert_eq!(mended(r#"{"a": "b”, "c": 1}"#).unwrap(), r#"{"a": "b", "c": 1}"#);
    }

    #[test]
    fn text_with_two_readings_or_another_flaw_is_left() {
        for text in [r#"["a”, “b”, "c"]"#, r#"{“a”: 1 "b": 2}"#, "[“a]", r#"[“say "hi" now”]"#] {
            assert_eq!(mended(text), None, "{text}");
        }
    }
}
