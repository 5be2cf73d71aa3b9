//! Text files as people save them: decoding, line numbers, and making foreign text safe to print.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

/// The most bytes that one JSON file or script may have.
pub(crate) const MAX_TEXT_BYTES: usize = 256 << 20;

/// Where a file came from, in the words that messages use.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// The path as the user would type it.
    pub(crate) file: String,
    /// The friendly name of the mod that holds it.
    pub(crate) source: Option<String>,
}

impl Origin {
    /// A file that belongs to no mod.
    pub(crate) fn file(file: impl Into<String>) -> Self {
        Self { file: file.into(), source: None }
    }
}

/// A file's decoded text.
#[derive(Debug)]
pub(crate) struct TextFile {
    pub(crate) origin: Origin,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl TextFile {
    pub(crate) fn new(origin: Origin, text: String) -> Self {
        Self { origin, text, line_starts: OnceLock::new() }
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let breaks = memchr::memchr_iter(b'\n', self.text.as_bytes());
            std::iter::once(0).chain(breaks.map(|at| at + 1)).collect()
        })
    }

    /// The number, from 1, of the line that holds a byte.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset)
    }

    /// The bytes of a line, without its line break or a byte-order mark.
    pub(crate) fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.line_starts().get(line.checked_sub(1)?)?;
        let end = self.line_starts().get(line).copied().unwrap_or(self.text.len());
        let text = self.text[start..end].trim_end_matches(['\r', '\n']);
        let end = start + text.len();
        Some(end - text.trim_start_matches('\u{feff}').len()..end)
    }
}

/// An encoding that the games do not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Foreign {
    Utf16,
    Utf32,
    /// Not valid UTF-8 from this byte on, and taken as Windows-1252.
    Legacy(usize),
}

impl Foreign {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Utf16 => "UTF-16",
            Self::Utf32 => "UTF-32",
            Self::Legacy(_) => "a legacy code page (read as Windows-1252)",
        }
    }

    /// Where in the decoded text to point a message.
    pub(crate) fn offset(self) -> usize {
        match self {
            Self::Legacy(offset) => offset,
            _ => 0,
        }
    }
}

/// Decodes UTF-16 or UTF-32, told by a byte-order mark or by the zero bytes beside a first ASCII character.
pub(crate) fn decode_wide(bytes: &[u8]) -> Option<(String, Foreign)> {
    let utf32 = |read: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks::<4>().0.iter().map(|unit| read(*unit));
        let text: String = units.map(|unit| char::from_u32(unit).unwrap_or('\u{fffd}')).collect();
        Some((text.trim_start_matches('\u{feff}').to_owned(), Foreign::Utf32))
    };
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => return utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => return utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, ..] => encoding_rs::UTF_16BE,
        _ => return None,
    };
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    Some((text.into_owned(), Foreign::Utf16))
}

/// Decodes a file, and says so if it was not UTF-8. A UTF-8 byte-order mark is kept.
pub(crate) fn decode(bytes: Vec<u8>) -> (String, Option<Foreign>) {
    if let Some((text, foreign)) = decode_wide(&bytes) {
        return (text, Some(foreign));
    }
    decode_narrow(bytes)
}

/// Decodes UTF-8, taking any other byte as Windows-1252.
pub(crate) fn decode_narrow(bytes: Vec<u8>) -> (String, Option<Foreign>) {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return (text, None),
        Err(error) => error.into_bytes(),
    };
    // Stretches of valid UTF-8 are kept: such files are usually UTF-8 with one pasted character.
    let mut text = String::with_capacity(bytes.len());
    let mut first = None;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        first.get_or_insert(text.len());
        text.push_str(&encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    (text, first.map(Foreign::Legacy))
}

/// Whether a character could move the cursor, recolour a terminal or reorder a line.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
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
    let strip = |piece| match str::strip_suffix(piece, ';') {
        Some(body) => if carets { body.find('^') } else { body.rfind('^') }.map_or(piece, |start| &body[..start]),
        None => piece,
    };
    text.split_inclusive(';').map(strip).collect()
}

/// At most `limit` characters of `text`, with `...` if some were cut.
pub(crate) fn shorten(text: &str, limit: usize) -> String {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// `1 patch`, `2 patches`.
pub(crate) fn count(n: usize, noun: &str) -> String {
    match n {
        1 => format!("1 {noun}"),
        _ if noun.ends_with("ch") => format!("{n} {noun}es"),
        _ => format!("{n} {noun}s"),
    }
}

/// The first few names in backticks, for a message.
pub(crate) fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut names = names.into_iter();
    let shown = names.by_ref().take(SHOWN);
    let shown: Vec<_> = shown.map(|name| format!("`{}`", shorten(name.as_ref(), 60))).collect();
    match names.next() {
        None => shown.join(", "),
        Some(_) => format!("{} and more", shown.join(", ")),
    }
}

/// The candidate that `wanted` is most likely a misspelling of.
pub(crate) fn nearest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Bounds keep a hint cheap however large the mod is.
    const LONGEST: usize = 200;
    const MOST: usize = 2000;
    if wanted.len() > LONGEST {
        return None;
    }
    let wanted = wanted.to_lowercase();
    let allowed = (wanted.chars().count() / 3).clamp(usize::from(wanted.len() > 2), 3);
    let close_in_length = |candidate: &&str| candidate.len().abs_diff(wanted.len()) <= 3;
    let candidates = candidates.into_iter().take(MOST).filter(close_in_length);
    candidates
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decodes_wide_text_with_or_without_a_mark() {
        let little: Vec<u8> = "{\"é\"".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "\u{feff}{\"é\"".encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_eq!(decode(little), ("{\"é\"".into(), Some(Foreign::Utf16)));
        assert_eq!(decode(big), ("{\"é\"".into(), Some(Foreign::Utf16)));
        assert_eq!(decode(b"{\0\0\0}\0\0\0".to_vec()), ("{}".into(), Some(Foreign::Utf32)));
    }

    #[test]
    fn one_stray_byte_does_not_garble_the_utf8_around_it() {
        let bytes = [" é".as_bytes(), b"\x99"].concat();
        assert_eq!(decode(bytes), (" é™".into(), Some(Foreign::Legacy(3))));
    }

    #[test]
    fn lines_exclude_their_ends_and_the_mark() {
        let file = TextFile::new(Origin::default(), "\u{feff}ab\r\ncd".into());
        assert_eq!(file.line_range(1), Some(3..5));
        assert_eq!((file.line_of(7), file.line_range(2), file.line_range(3)), (2, Some(7..9), None));
    }

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("pirce", ["rarity", "price"]), Some("price"));
        assert_eq!(nearest("colour", ["rarity", "price"]), None);
        assert_eq!(nearest("a", ["b"]), None);
    }
}
