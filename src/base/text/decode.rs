//! Text in the encodings that people save it in.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

/// With fewer bytes beyond ASCII than this, a guess at the code page is no better than the commonest one.
const FEWEST_TO_GUESS: usize = 4;
/// How much of a file the guess looks at.
const SAMPLE: usize = 1 << 16;

/// An encoding that the games do not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Foreign {
    Utf16,
    Utf32,
    /// Not valid UTF-8 from the byte `at` on, and taken to be in the code page `guess`.
    Legacy {
        at: usize,
        guess: &'static Encoding,
    },
}

impl Foreign {
    pub(crate) fn name(self) -> String {
        match self {
            Self::Utf16 => "UTF-16".to_owned(),
            Self::Utf32 => "UTF-32".to_owned(),
            Self::Legacy { guess, .. } => {
                format!("a legacy code page (read as {})", guess.name().replace("windows", "Windows"))
            }
        }
    }

    /// Where in the decoded text to point a message.
    pub(crate) fn offset(self) -> usize {
        match self {
            Self::Legacy { at, .. } => at,
            _ => 0,
        }
    }
}

/// Decodes UTF-16 or UTF-32, told by a byte-order mark or by the zero bytes beside a first ASCII character.
pub(crate) fn decode_wide(bytes: &[u8]) -> Option<(String, Foreign)> {
    let utf32 = |read: fn([u8; 4]) -> u32| {
        let character = |unit: &[u8]| char::from_u32(read(unit.try_into().ok()?));
        let text: String = bytes.chunks(4).map(|unit| character(unit).unwrap_or('\u{fffd}')).collect();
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

/// A file's text, in whatever encoding it is. A UTF-8 byte-order mark is kept.
pub fn decoded(bytes: Vec<u8>) -> String {
    decode(bytes).0
}

/// Decodes UTF-8, or else the code page that the bytes look most like.
pub(crate) fn decode_narrow(bytes: Vec<u8>) -> (String, Option<Foreign>) {
    let (at, bytes) = match String::from_utf8(bytes) {
        Ok(text) => return (text, None),
        Err(error) => (error.utf8_error().valid_up_to(), error.into_bytes()),
    };
    let strays: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let sound = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    if strays <= sound || strays < FEWEST_TO_GUESS || bytes.starts_with("\u{feff}".as_bytes()) {
        return (decode_with_strays(&bytes), Some(Foreign::Legacy { at, guess: WINDOWS_1252 }));
    }
    if let Some((text, guess)) = decode_with_foreign_comments(&bytes).filter(|_| sound > 0) {
        return (text, Some(Foreign::Legacy { at, guess }));
    }
    let at = Encoding::ascii_valid_up_to(&bytes);
    let guess = guess_code_page(&bytes, at);
    (guess.decode_without_bom_handling(&bytes).0.into_owned(), Some(Foreign::Legacy { at, guess }))
}

/// For UTF-8 into which a few Windows-1252 characters were pasted.
fn decode_with_strays(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// For UTF-8 in which only `//` comments are in a code page. `None` for any other text.
fn decode_with_foreign_comments(bytes: &[u8]) -> Option<(String, &'static Encoding)> {
    let mut lines = Vec::new();
    for line in bytes.split_inclusive(|byte| *byte == b'\n') {
        let sound = if str::from_utf8(line).is_ok() { line.len() } else { memchr::memmem::find(line, b"//")? };
        lines.push((str::from_utf8(&line[..sound]).ok()?, &line[sound..]));
    }
    let comments: Vec<u8> = lines.iter().flat_map(|(_, comment)| *comment).copied().collect();
    let guess = guess_code_page(&comments, 0);
    let decoded =
        lines.iter().flat_map(|(code, comment)| [(*code).into(), guess.decode_without_bom_handling(comment).0]);
    Some((decoded.collect(), guess))
}

/// The bytes before `first` are ASCII.
fn guess_code_page(bytes: &[u8], first: usize) -> &'static Encoding {
    let end = bytes.len().min(first + SAMPLE);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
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
        assert_eq!(decode(bytes), (" é™".into(), Some(Foreign::Legacy { at: 3, guess: WINDOWS_1252 })));
    }

    #[test]
    fn a_comment_in_a_code_page_does_not_garble_the_utf8_beside_it() {
        let (comment, code) = ("// Старая добрая лампа светит ярко\n", "{\"text\": \"Лампа\"}");
        let bytes = [&*encoding_rs::WINDOWS_1251.encode(comment).0, code.as_bytes()].concat();
        assert_eq!(decoded(bytes), format!("{comment}{code}"));
    }

    #[test]
    fn a_cut_character_of_utf32_shows_as_lost() {
        assert_eq!(decoded(b"{\0\0\0}".to_vec()), "{\u{fffd}");
    }

    #[test]
    fn code_pages_are_told_apart() {
        for (encoding, words) in [
            (WINDOWS_1252, "Café"),
            (WINDOWS_1252, "Une vieille lampe à huile, très usée, qui éclaire la forêt."),
            (WINDOWS_1252, "It’s an “old” lamp – don’t drop it…"),
            (encoding_rs::WINDOWS_1250, "Stara lampa naftowa, która oświetla drogę do domu. Zażółć gęślą jaźń."),
            (encoding_rs::WINDOWS_1251, "Этот фонарь светит даже под водой."),
            (encoding_rs::GBK, "这盏灯在水下也会发光。"),
            (encoding_rs::BIG5, "這盞燈在水下也會發光。"),
            (encoding_rs::SHIFT_JIS, "このランプは水の中でも光ります。表示できます。"),
            (encoding_rs::EUC_KR, "이 등불은 물속에서도 빛납니다."),
        ] {
            let text = format!("{{\"description\": \"{words}\"}}");
            let (decoded, foreign) = decode(encoding.encode(&text).0.into_owned());
            assert_eq!(decoded, text);
            assert_eq!(foreign.unwrap().offset(), text.find(|c: char| !c.is_ascii()).unwrap());
        }
    }
}
