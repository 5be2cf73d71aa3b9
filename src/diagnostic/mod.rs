//! Problems as data. The command line draws them; nothing here prints.

pub(crate) mod code;
pub(crate) mod dialect_code;
mod place;

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

pub use place::Excerpt;
pub(crate) use place::Place;

use crate::text::{Foreign, Origin, TextFile, printable};

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Worth knowing; nothing is wrong.
    Note,
    /// The game carries on, but probably not as the author meant.
    Warning,
    /// The game logs an error or refuses to start.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// The stable name of a kind of problem. The tables in [`code`] and [`dialect_code`] hold them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Code(&'static str);

/// Defines a constant for each code, and `ALL`.
macro_rules! codes {
    ($($name:ident = $text:literal,)*) => {
        $(pub(crate) const $name: super::Code = super::Code($text);)*
        pub(super) const ALL: &[&str] = &[$($text),*];
    };
}
use codes;

/// One problem, and the library's error type. Read it through the fields of [`Details`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Diagnostic(Box<Details>);

/// What a [`Diagnostic`] says. Any text may come from a mod: see [`printable`](crate::printable).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Details {
    /// How much it matters.
    pub severity: Severity,
    /// A stable name, such as `patch-path-missing`. The book has an entry for each.
    pub code: String,
    /// What happened.
    pub message: String,
    /// The friendly name of the mod at fault.
    pub source: Option<String>,
    /// The file at fault.
    pub file: Option<String>,
    /// The line in that file, from 1.
    pub line: Option<usize>,
    /// The column in that line, in characters from 1.
    pub column: Option<usize>,
    /// The asset that was being made.
    pub asset: Option<String>,
    /// What to do about it.
    pub hint: Option<String>,
    /// Consequences and background.
    pub notes: Vec<String>,
    /// The text of the line.
    pub excerpt: Option<Excerpt>,
    /// A remark on the marked part of the excerpt.
    pub label: Option<String>,
}

impl Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    /// Every code that a diagnostic can have.
    #[doc(hidden)]
    pub fn codes() -> impl Iterator<Item = &'static str> {
        code::ALL.iter().chain(dialect_code::ALL).copied()
    }

    /// Whether the severity is [`Severity::Error`].
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            severity,
            code: code.0.to_owned(),
            message: message.into(),
            source: None,
            file: None,
            line: None,
            column: None,
            asset: None,
            hint: None,
            notes: Vec::new(),
            excerpt: None,
            label: None,
        }))
    }

    pub(crate) fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub(crate) fn warning(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    pub(crate) fn note(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message)
    }

    /// An error in what was asked for, as opposed to one in a mod.
    #[doc(hidden)]
    pub fn usage(message: impl Into<String>) -> Self {
        Self::error(code::USAGE, message)
    }

    /// A file that the system would not let us `verb`.
    #[doc(hidden)]
    pub fn io(verb: &str, file: impl fmt::Display, error: &std::io::Error) -> Self {
        Self::error(code::FILE_ACCESS, format!("cannot {verb} {file}: {error}"))
            .in_file(&Origin::file(file.to_string()))
    }

    /// A file of more than `limit` bytes.
    pub(crate) fn too_large(origin: &Origin, limit: usize) -> Self {
        let message = format!("the file is larger than the limit of {} MiB for reading it whole", limit >> 20);
        Self::error(code::LIMIT_EXCEEDED, message).in_file(origin)
    }

    /// A file that is not UTF-8.
    pub(crate) fn encoding(file: &TextFile, foreign: Foreign) -> Self {
        let message = format!("the game refuses this file because it is in {}, not UTF-8", foreign.name());
        Self::error(code::ENCODING, message)
            .at(Place::span(file, foreign.offset()..foreign.offset() + 1))
            .with_hint("save it as UTF-8")
    }

    /// A warning that the `game` does one thing where xStarbound's `manual` says another.
    pub(crate) fn surprise(game: &str, manual: &str, hint: &str) -> Self {
        Self::warning(code::MANUAL_DIFFERS, game)
            .with_note(format!("xStarbound's manual says {manual}"))
            .with_hint(hint)
    }

    /// Turns the game's refusal of a file into a warning that it was read anyway.
    pub(crate) fn repaired(self) -> Self {
        self.with_severity(Severity::Warning).with_note("patchbound read it anyway; `--strict` gives the game's result")
    }

    pub(crate) fn is(&self, code: Code) -> bool {
        self.code == code.0
    }

    pub(crate) fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    pub(crate) fn in_file(mut self, origin: &Origin) -> Self {
        self.0.file = Some(origin.file.clone());
        self.0.source.clone_from(&origin.source);
        self
    }

    pub(crate) fn at(self, place: Place) -> Self {
        let mut this = self.in_file(&place.origin);
        this.0.line = place.line;
        this.0.column = place.column;
        this.0.excerpt = place.excerpt;
        this
    }

    /// Takes another diagnostic's file and position, without its excerpt.
    pub(crate) fn beside(mut self, other: &Self) -> Self {
        (self.0.source, self.0.file) = (other.source.clone(), other.file.clone());
        (self.0.line, self.0.column) = (other.line, other.column);
        self
    }

    /// Forgets the file and the position.
    pub(crate) fn unplaced(mut self) -> Self {
        let details = &mut self.0;
        (details.source, details.file, details.line, details.column, details.excerpt) = Default::default();
        details.notes.extend(details.label.take());
        self
    }

    /// Whether the same input might not cause it again.
    pub(crate) fn is_transient(&self) -> bool {
        [code::FILE_ACCESS, code::SCRIPT_TIMEOUT, code::SCRIPT_MEMORY].into_iter().any(|code| self.is(code))
    }

    /// Whether two diagnostics say the same of the same line.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        (&self.message, &self.file, self.line) == (&other.message, &other.file, other.line)
    }

    /// Names the mod at fault, for a file that was read before its mod had a name.
    pub(crate) fn blame(&mut self, source: &str) {
        self.0.source = Some(source.to_owned());
    }

    /// Names the asset, unless an inner step already has.
    pub(crate) fn for_asset(mut self, asset: &str) -> Self {
        self.0.asset.get_or_insert_with(|| asset.to_owned());
        self
    }

    pub(crate) fn with_label(mut self, label: impl Into<String>) -> Self {
        self.0.label = Some(label.into());
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Says what to do about it.
    #[must_use]
    #[doc(hidden)]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds "did you mean" if there is a suggestion.
    pub(crate) fn suggesting(self, name: Option<impl fmt::Display>) -> Self {
        match name {
            Some(name) => self.with_hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }
}

/// One line, safe to print: `error[code]: message (file:line:column)`.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.severity, self.code, printable(&self.message))?;
        let Some(file) = &self.file else { return Ok(()) };
        write!(f, " ({}", printable(file))?;
        for number in [self.line, self.column].into_iter().flatten() {
            write!(f, ":{number}")?;
        }
        f.write_str(")")
    }
}

impl std::error::Error for Diagnostic {}
