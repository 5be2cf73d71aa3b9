//! A decoded file, where it came from, and its lines.

use std::ops::Range;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::base::fingerprint::Fingerprint;

/// The most bytes that one JSON file or script may have.
pub(crate) const MAX_TEXT_BYTES: usize = 256 << 20;

/// The most bytes that are counted through to find a column. A minified file is all one line.
const BLOCK: usize = 4096;

/// Where a file came from, in the words that messages use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Origin {
    /// The path as the user would type it.
    pub(crate) file: String,
    /// The mod that holds it.
    pub(crate) owner: Option<Owner>,
}

/// A mod, as messages know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Owner {
    /// Its folder or archive, which no other mod has.
    pub(crate) path: String,
    /// What people call it.
    pub(crate) label: String,
}

impl Origin {
    /// A file that belongs to no mod.
    pub(crate) fn file(file: impl Into<String>) -> Self {
        Self { file: file.into(), owner: None }
    }
}

/// A file's decoded text.
#[derive(Debug)]
pub(crate) struct TextFile {
    pub(crate) origin: Origin,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<usize>>,
    /// The number of characters before each [`BLOCK`] of bytes.
    block_starts: OnceLock<Vec<usize>>,
    print: OnceLock<Fingerprint>,
}

impl TextFile {
    pub(crate) fn new(origin: Origin, text: String) -> Self {
        Self { origin, text, line_starts: OnceLock::new(), block_starts: OnceLock::new(), print: OnceLock::new() }
    }

    pub(crate) fn print(&self) -> Fingerprint {
        *self.print.get_or_init(|| Fingerprint::of((&self.origin, &self.text)))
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

    /// The number of characters in these bytes, at a cost that does not grow with their length.
    pub(crate) fn characters_in(&self, range: Range<usize>) -> usize {
        let bytes = self.text.as_bytes();
        let count = |bytes: &[u8]| bytes.iter().filter(|byte| !matches!(byte, 0x80..0xc0)).count();
        if range.len() <= BLOCK {
            return count(&bytes[range]);
        }
        let starts = self.block_starts.get_or_init(|| {
            let ends = bytes.chunks(BLOCK).scan(0, |total, block| {
                *total += count(block);
                Some(*total)
            });
            std::iter::once(0).chain(ends).collect()
        });
        let before = |offset: usize| starts[offset / BLOCK] + count(&bytes[offset - offset % BLOCK..offset]);
        before(range.end) - before(range.start)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_exclude_their_ends_and_the_mark() {
        let file = TextFile::new(Origin::default(), "\u{feff}ab\r\ncd".into());
        assert_eq!(file.line_range(1), Some(3..5));
        assert_eq!((file.line_of(7), file.line_range(2), file.line_range(3)), (2, Some(7..9), None));
    }

    #[test]
    fn characters_are_counted_across_blocks() {
        let file = TextFile::new(Origin::default(), "aé€𝄞".repeat(BLOCK));
        for range in [0..0, 1..6, 3..BLOCK + 7, 10 * 500 + 6..10 * 3000, 0..10 * BLOCK] {
            assert_eq!(file.characters_in(range.clone()), file.text[range].chars().count());
        }
    }
}
