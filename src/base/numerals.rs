//! How the engines read a whole number out of a pointer, a query or a directive.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numerals {
    /// Digits, with an optional `-`.
    Decimal,
    /// As in C: a sign is optional, `010` is octal and `0x10` is hexadecimal.
    C,
}

impl Numerals {
    pub(crate) fn integer(self, text: &str) -> Option<i64> {
        let signs: &[char] = if self == Self::C { &['-', '+'] } else { &['-'] };
        let unsigned = text.strip_prefix(signs).unwrap_or(text);
        let (digits, radix) = match unsigned.as_bytes() {
            [b'0', b'x' | b'X', ..] if self == Self::C => (&unsigned[2..], 16),
            [b'0', ..] if self == Self::C => (unsigned, 8),
            _ => (unsigned, 10),
        };
        let size = i64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with(['-', '+']))?;
        Some(if text.starts_with('-') { -size } else { size })
    }

    /// A position in an array.
    pub(crate) fn index(self, text: &str) -> Option<usize> {
        self.integer(text).filter(|_| self == Self::C || !text.starts_with('-'))?.try_into().ok()
    }
}
