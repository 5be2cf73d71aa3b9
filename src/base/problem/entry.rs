//! What a code is: a stable name, and its entry in the book.

use serde::{Deserialize, Serialize};

use crate::base::stored::word::Word;

/// A kind of problem. Declare one with [`codes!`](super::codes).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Code(#[serde(with = "crate::base::stored::word")] pub(crate) Word);

/// What the book says of a code.
#[derive(Debug)]
pub(crate) struct BookEntry {
    pub(crate) code: Code,
    pub(crate) section: Section,
    /// Markdown, line by line, each with the space that follows `///`.
    pub(crate) lines: &'static [&'static str],
}

/// The headings under which the book lists the codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Running,
    Installs,
    Sources,
    Text,
    Patches,
    Targets,
    Scripts,
    Pictures,
    Content,
    Diff,
    Dialects,
    Addons,
    CrossCode,
    CrossCodeMods,
    Nymph,
}

impl Code {
    /// Such as `patch-path-missing`.
    pub(crate) fn name(self) -> &'static str {
        self.0
    }
}

/// Declares a constant for each `NAME = "name" in Section;`, and `CODES`, which has their entries in the book. Those
/// are made of the doc comments.
macro_rules! codes {
    ($($(#[doc = $line:literal])+ $constant:ident = $name:literal in $section:ident;)+) => {
        $(
            $(#[doc = $line])+
            pub(crate) const $constant: $crate::base::problem::Code = $crate::base::problem::Code($name);
        )+
        pub(crate) const CODES: &[$crate::base::problem::BookEntry] = &[$($crate::base::problem::BookEntry {
            code: $constant,
            section: $crate::base::problem::Section::$section,
            lines: &[$($line),+],
        }),+];
    };
}
pub(crate) use codes;
