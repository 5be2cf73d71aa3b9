//! Between bytes and the protocol's lines and UTF-16 columns.

use std::ops::Range;

use lsp_types::Position;

pub(super) const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A text's lines as an editor counts them: a lone carriage return ends one, and a byte-order mark has no width.
pub(super) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let first = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let breaks = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).filter(|at| !text[*at..].starts_with("\r\n"));
        Self { text, starts: [first].into_iter().chain(breaks.map(|at| at + 1)).collect() }
    }

    pub(super) fn is_of(&self, text: &str) -> bool {
        std::ptr::eq(self.text, text)
    }

    pub(super) fn position(&self, byte: usize) -> Position {
        let byte = self.text.floor_char_boundary(byte).max(self.starts[0]);
        let line = self.starts.partition_point(|start| *start <= byte) - 1;
        let before = &self.text[self.starts[line]..byte];
        let column = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position::new(line as u32, column as u32)
    }

    pub(super) fn range(&self, bytes: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(bytes.start), self.position(self.text.ceil_char_boundary(bytes.end)))
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub(super) fn byte(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut column = 0;
        for (index, c) in self.text[start..].char_indices() {
            if column >= position.character as usize || c == '\n' || c == '\r' {
                return start + index;
            }
            column += c.len_utf16();
        }
        self.text.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_utf16_and_every_line_end_counts() {
        let lines = Lines::new("\u{feff}a😀b\r\nc\rd");
        for (byte, line, column) in [(3, 0, 0), (8, 0, 3), (11, 1, 0), (13, 2, 0), (14, 2, 1)] {
            assert_eq!(lines.position(byte), Position::new(line, column));
            assert_eq!(lines.byte(Position::new(line, column)), byte);
        }
        assert_eq!(
            [Position::new(0, 99), Position::new(0, 2), Position::new(9, 0)].map(|at| lines.byte(at)),
            [9, 8, 14]
        );
    }
}
