//! Where a problem points.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::TextEdit;
use crate::base::fingerprint::Fingerprint;
use crate::base::text::{Origin, TextFile};

/// A whole file, some bytes of its text, or a line of one that is too large to hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Location {
    File(Origin),
    Bytes(#[serde(with = "crate::base::stored::text")] Arc<TextFile>, Range<usize>),
    Line(Origin, usize),
}

impl Location {
    pub(crate) fn file(origin: &Origin) -> Self {
        Self::File(origin.clone())
    }

    pub(crate) fn span(file: &Arc<TextFile>, span: Range<usize>) -> Self {
        Self::Bytes(Arc::clone(file), span)
    }

    /// A whole line, less its indentation. The whole file if it has no such line.
    pub(crate) fn line(file: &Arc<TextFile>, line: usize) -> Self {
        let Some(range) = file.line_range(line) else { return Self::file(&file.origin) };
        let unindented = file.text[range.clone()].trim_start();
        Self::span(file, range.end - unindented.len()..range.end)
    }

    pub(crate) fn origin(&self) -> &Origin {
        match self {
            Self::File(origin) | Self::Line(origin, _) => origin,
            Self::Bytes(file, _) => &file.origin,
        }
    }

    pub(crate) fn range(&self) -> Option<Range<usize>> {
        match self {
            Self::File(_) | Self::Line(..) => None,
            Self::Bytes(_, range) => Some(range.clone()),
        }
    }

    /// Unlike its hash, this also depends on the whole text of the file, and so on the line.
    pub(crate) fn print(&self) -> Fingerprint {
        match self {
            Self::File(origin) => Fingerprint::of(origin),
            Self::Line(origin, line) => Fingerprint::of((origin, line)),
            Self::Bytes(file, range) => file.print().and(range),
        }
    }

    /// The text that it points at. A whole file has none.
    pub(crate) fn text(&self) -> &str {
        match self {
            Self::File(_) | Self::Line(..) => "",
            Self::Bytes(file, range) => file.text.get(range.clone()).unwrap_or_default(),
        }
    }

    /// Some of these bytes, counted from their start.
    pub(crate) fn part(&self, bytes: Range<usize>) -> Self {
        match self {
            Self::File(_) | Self::Line(..) => self.clone(),
            Self::Bytes(file, range) => Self::span(file, range.start + bytes.start..range.start + bytes.end),
        }
    }

    /// Whether the bytes at `inner` lie within these.
    pub(crate) fn contains(&self, inner: &Self) -> bool {
        let (Some(own), Some(other)) = (self.range(), inner.range()) else { return false };
        own.start <= other.start && other.end <= own.end && self.origin().file == inner.origin().file
    }

    /// The number, from 1, of the line on which it starts.
    pub(crate) fn line_number(&self) -> Option<usize> {
        match self {
            Self::File(_) => None,
            Self::Line(_, line) => Some(*line),
            Self::Bytes(file, range) => Some(file.line_of(range.start)),
        }
    }

    /// The edit that puts `text` in the place of these bytes.
    pub(crate) fn replaced_by(&self, text: impl Into<String>) -> Option<TextEdit> {
        let Range { start, end } = self.range()?;
        Some(TextEdit { file: self.origin().file.clone(), start, end, text: text.into() })
    }
}

/// `file:line`, or the file alone.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.origin().file)?;
        self.line_number().map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        let line = |location: &Self| if let Self::Line(_, line) = location { Some(*line) } else { None };
        self.origin().file == other.origin().file && self.range() == other.range() && line(self) == line(other)
    }
}

impl Eq for Location {}

impl Hash for Location {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.origin().file.hash(state);
        self.range().hash(state);
        if let Self::Line(_, line) = self {
            line.hash(state);
        }
    }
}
