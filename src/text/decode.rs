//! Text in the encodings that people save it in.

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
}
