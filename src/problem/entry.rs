//! What a code is: a stable name, and its entry in the book.

/// A kind of problem. Declare one with [`codes!`](super::codes).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Code(pub(crate) &'static BookEntry);

/// What the book says of a code.
#[derive(Debug)]
pub(crate) struct BookEntry {
    pub(crate) name: &'static str,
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
        self.0.name
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Code {}

impl std::hash::Hash for Code {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.name().hash(state);
    }
}

/// Declares a constant for each `NAME = "name" in Section;`, and `CODES`, which lists them. Each one's doc comment
/// is its entry in the book.
macro_rules! codes {
    ($($(#[doc = $line:literal])+ $constant:ident = $name:literal in $section:ident;)+) => {
        $(
            $(#[doc = $line])+
            pub(crate) const $constant: $crate::problem::Code = $crate::problem::Code(&$crate::problem::BookEntry {
                name: $name,
                section: $crate::problem::Section::$section,
                lines: &[$($line),+],
            });
        )+
        pub(crate) const CODES: &[$crate::problem::Code] = &[$($constant),+];
    };
}
pub(crate) use codes;
