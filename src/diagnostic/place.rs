//! Where a diagnostic points.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::text::{Origin, TextFile};

/// A line of a file, or part of a very long one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// The text, without a line break.
    pub text: String,
    /// The bytes of `text` that the diagnostic is about.
    pub marked: Range<usize>,
}

/// A file, and as much of a position in it as is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) origin: Origin,
    pub(crate) line: Option<usize>,
    pub(crate) column: Option<usize>,
    pub(crate) excerpt: Option<Excerpt>,
}

/// Bytes kept on each side of the marked text, so that a minified file gives a short excerpt.
const CONTEXT: usize = 100;

impl Place {
    /// These bytes of a file, cut at the end of their first line.
    pub(crate) fn span(file: &TextFile, span: Range<usize>) -> Self {
        let text = &file.text;
        let line = file.line_of(span.start);
        let whole = file.line_range(line).unwrap_or(0..0);
        let start = text.floor_char_boundary(span.start.clamp(whole.start, whole.end));
        let end = text.ceil_char_boundary(span.end.min(start + CONTEXT).clamp(start, whole.end));
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT).max(whole.start));
        let to = text.ceil_char_boundary((end + CONTEXT).min(whole.end));
        Self {
            origin: file.origin.clone(),
            line: Some(line),
            column: Some(file.characters_in(whole.start..start) + 1),
            excerpt: Some(Excerpt { text: text[from..to].to_owned(), marked: start - from..end - from }),
        }
    }

    /// A whole line, less its indentation.
    pub(crate) fn line(file: &TextFile, line: usize) -> Self {
        match file.line_range(line) {
            Some(range) => Self::span(file, range.end - file.text[range.clone()].trim_start().len()..range.end),
            None => Self { line: Some(line), ..Self::file(&file.origin) },
        }
    }

    pub(crate) fn file(origin: &Origin) -> Self {
        Self { origin: origin.clone(), line: None, column: None, excerpt: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_and_long_lines_are_cut() {
        let text = format!("first\n{}bad{}", "é".repeat(1500), "x".repeat(500));
        let place = Place::span(&TextFile::new(Origin::default(), text), 3006..3009);
        assert_eq!((place.line, place.column), (Some(2), Some(1501)));
        let excerpt = place.excerpt.unwrap();
        assert_eq!((&excerpt.text[excerpt.marked], excerpt.text.len()), ("bad", 203));
    }
}
