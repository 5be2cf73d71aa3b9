//! The scripts that a script is sure to ask for.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;

use super::Script;
use super::scanner::Scanner;
use crate::base::problem::Location;
use crate::base::text::TextFile;

/// The argument of each `require` that is a plain string. One that the script also names elsewhere is left out, as
/// it probably looks first whether that is there.
pub(crate) fn required_paths(script: &Script) -> Vec<(String, Location)> {
    if memchr::memmem::find(&script.bytes, b"require").is_none() {
        return Vec::new();
    }
    let file = Arc::new(TextFile::new(script.origin.clone(), String::from_utf8_lossy(&script.bytes).into_owned()));
    let (required, others): (Vec<_>, Vec<_>) =
        strings(&file.text).into_iter().partition(|bytes| is_required(&file.text, bytes));
    let inside = |bytes: &Range<usize>| &file.text[bytes.start + 1..bytes.end - 1];
    let others: HashSet<_> = others.iter().map(inside).collect();
    let sure = required.into_iter().filter(|bytes| !inside(bytes).contains('\\') && !others.contains(inside(bytes)));
    sure.map(|bytes| (inside(&bytes).to_owned(), Location::span(&file, bytes))).collect()
}

/// The bytes inside the quoted string around the byte `at`. One that is not closed in its line ends there.
pub(crate) fn string_around(text: &str, at: usize) -> Option<Range<usize>> {
    let inside = |bytes: Range<usize>| bytes.start + 1..bytes.end - 1;
    let closed = strings(text).into_iter().find(|bytes| bytes.start < at && at < bytes.end).map(inside);
    let closed_by = |quote: char| strings(&format!("{}{quote}", &text[..at])).pop().filter(|last| last.end > at);
    closed.or_else(|| closed_by('"').or_else(|| closed_by('\'')).map(inside))
}

/// The bytes of each quoted string, with its quotes.
pub(super) fn strings(text: &str) -> Vec<Range<usize>> {
    let (mut scanner, mut found) = (Scanner { text, at: 0 }, Vec::new());
    let mut open: Option<(char, usize)> = None;
    while let Some(c) = scanner.rest().chars().next() {
        if open.is_none() && scanner.skip_long_bracket() {
            continue;
        }
        scanner.at += c.len_utf8();
        match (open, c) {
            (None, '"' | '\'') => open = Some((c, scanner.at - 1)),
            (None, '-') if scanner.rest().starts_with('-') => scanner.skip_comment(),
            (Some(_), '\\') => scanner.skip_escape(),
            (Some(_), '\n') => open = None,
            (Some((quote, start)), _) if c == quote => {
                found.push(start..scanner.at);
                open = None;
            }
            _ => {}
        }
    }
    found
}

fn is_required(text: &str, string: &Range<usize>) -> bool {
    let (before, after) = (text[..string.start].trim_end(), text[string.end..].trim_start());
    let call = match before.strip_suffix('(') {
        Some(call) if after.starts_with(')') => call.trim_end(),
        Some(_) => return false,
        None => before,
    };
    call.strip_suffix("require").is_some_and(|rest| !rest.ends_with(|c: char| c.is_alphanumeric() || "_.:".contains(c)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::Origin;

    #[test]
    fn only_whole_literal_arguments_in_code_count() {
        let text = r#"require "/a" require ( '/b' ) require("/c" .. x) -- require "/d"
            --[[ require "/e" ]] s = "require '/f'" my.require "/g" if has("/h") then require "/h" end"#;
        let found = required_paths(&Script { origin: Origin::default(), bytes: text.into() });
        assert_eq!(found.iter().map(|(path, _)| path.as_str()).collect::<Vec<_>>(), ["/a", "/b"]);
    }
}
