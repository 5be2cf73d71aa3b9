//! Where a cursor stands in JSON text that may be unfinished.

use std::ops::Range;

use super::{Grammar, parse_text};

/// The string around a cursor, and the way to it.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Cursor {
    /// The bytes between the quotes. A string that is not closed in its line ends at the cursor.
    pub(crate) inside: Range<usize>,
    pub(crate) is_closed: bool,
    pub(crate) is_key: bool,
    /// The containers that are open there, outermost first.
    levels: Vec<Level>,
}

#[derive(Debug, Default, PartialEq)]
struct Level {
    /// The byte of its bracket.
    start: usize,
    is_object: bool,
    /// In an object, the key whose value is being read.
    key: Option<String>,
}

impl Cursor {
    /// `None` unless the byte `at` is inside a string.
    pub(crate) fn find(text: &str, at: usize) -> Option<Self> {
        let mut levels: Vec<Level> = Vec::new();
        let mut last_string = 0..0;
        let mut next = 0;
        while next < at {
            let (start, rest) = (next, &text.as_bytes()[next..]);
            next += 1;
            match rest {
                [b'/', b'/', ..] => next = start + text[start..].find('\n')?,
                [b'/', b'*', ..] => next = start + 4 + text[start + 2..].find("*/")?,
                [bracket @ (b'{' | b'['), ..] => levels.push(Level { start, is_object: *bracket == b'{', key: None }),
                [b'}' | b']', ..] => drop(levels.pop()),
                [b':', ..] => levels.last_mut()?.key = Some(text[last_string.clone()].to_owned()),
                [b',', ..] => levels.last_mut()?.key = None,
                [b'"', ..] => {
                    let (end, is_closed) = string_end(text, next);
                    if at <= end {
                        let is_key = levels.last().is_some_and(|level| level.is_object && level.key.is_none());
                        return Some(Self {
                            inside: next..if is_closed { end } else { at },
                            is_closed,
                            is_key,
                            levels,
                        });
                    }
                    last_string = next..end;
                    next = end + 1;
                }
                _ => {}
            }
        }
        None
    }

    /// The string's value. Half an escape is left as it is written.
    pub(crate) fn value(&self, text: &str) -> String {
        let written = &text[self.inside.clone()];
        let parsed = parse_text(&format!("\"{written}\""), Grammar::commented(false));
        parsed.ok().and_then(|value| value.as_str().map(str::to_owned)).unwrap_or_else(|| written.to_owned())
    }

    /// The keys that lead to the string, with `None` for an element of an array.
    pub(crate) fn keys(&self) -> Vec<Option<&str>> {
        self.levels.iter().map(|level| level.key.as_deref()).collect()
    }

    /// The text up to the string, then `value` as that string, and the brackets that are due.
    pub(crate) fn cut_after(&self, text: &str, value: &str) -> String {
        format!("{}{value}\"{}", &text[..self.inside.start], closers(&self.levels))
    }

    /// The text up to the innermost container, and the brackets that are due. It may have a trailing comma.
    pub(crate) fn cut_before_container(&self, text: &str) -> Option<String> {
        let (inner, outer) = self.levels.split_last()?;
        Some(format!("{}{}", &text[..inner.start], closers(outer)))
    }
}

fn closers(levels: &[Level]) -> String {
    levels.iter().rev().map(|level| if level.is_object { '}' } else { ']' }).collect()
}

/// The byte of the closing quote, or else of the line's end.
fn string_end(text: &str, start: usize) -> (usize, bool) {
    let mut is_escaped = false;
    for (index, byte) in text.bytes().enumerate().skip(start) {
        match byte {
            b'\n' | b'\r' => return (index, false),
            b'"' if !is_escaped => return (index, true),
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    (text.len(), false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_bar(marked: &str) -> (String, Option<Cursor>) {
        let text = marked.replace('|', "");
        let cursor = Cursor::find(&text, marked.find('|').unwrap());
        (text, cursor)
    }

    #[test]
    fn an_unfinished_string_has_its_keys_and_can_be_closed() {
        let (text, cursor) = at_bar("[{\"a\": \"x\\\"]\"}, // \"\n {\"op\": \"add\", \"path\": \"/é|}\n]");
        let cursor = cursor.unwrap();
        assert_eq!((cursor.keys(), cursor.value(&text), cursor.is_key), (vec![None, Some("path")], "/é".into(), false));
        assert!(cursor.cut_after(&text, "v").ends_with(r#""path": "v"}]"#));
        assert!(cursor.cut_before_container(&text).unwrap().ends_with("\n ]"));
    }

    #[test]
    fn keys_are_told_from_values_and_comments_from_strings() {
        assert!(at_bar(r#"{"a": 1, "b|": 2}"#).1.unwrap().is_key);
        for marked in [r#"{"a"|: 1}"#, r#"{/* "a|" */}"#, r#"{|"a": 1}"#, "]:|"] {
            assert_eq!(at_bar(marked).1, None, "{marked}");
        }
    }
}
