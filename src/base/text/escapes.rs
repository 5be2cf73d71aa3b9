//! Escapes in text from mods: a terminal's, and the games' own.

use std::borrow::Cow;

/// Whether a character could move the cursor, recolour a terminal or reorder a line.
fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Makes text from a mod safe to print: control characters, line breaks too, become escapes.
///
/// ```
/// assert_eq!(patchbound::printable("red\u{1b}[31m\n"), r"red\u{1b}[31m\n");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    Cow::Owned(safe)
}

/// Removes the games' colour codes, which run from `^` to `;`. With `carets`, a code may hold another `^`.
pub(crate) fn strip_escape_codes(text: &str, carets: bool) -> String {
    let strip = |piece| {
        let Some(body) = str::strip_suffix(piece, ';') else { return piece };
        let start = if carets { body.find('^') } else { body.rfind('^') };
        start.map_or(piece, |start| &body[..start])
    };
    text.split_inclusive(';').map(strip).collect()
}
