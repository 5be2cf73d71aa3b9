//! Problems as they leave the library: with lines, columns and excerpts, and no hold on any file.

use std::fmt;
use std::ops::{Deref, Range};

use serde::{Deserialize, Serialize};

use crate::base::problem::{Effect, Fix, Location, Problem, Severity, code};
use crate::base::repeats::{firsts, note_on_other_assets, other_assets};
use crate::base::text::{TextFile, printable};

/// Bytes kept on each side of the marked text, so that a minified file gives a short excerpt.
const CONTEXT: usize = 100;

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
    /// The friendly name of the mod at fault: the one whose patch or script was running, or else the file's.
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
    /// For a fault in the content, what it means for the game.
    #[serde(default)]
    pub effect: Option<Effect>,
    /// The further assets for which the same line has the same fault.
    #[serde(default)]
    pub more_assets: Vec<String>,
    /// The engines that have it, if several were asked for.
    #[serde(default)]
    pub engines: Vec<String>,
    /// The changes that the hint asks for.
    #[doc(hidden)]
    #[serde(default)]
    pub fix: Option<Fix>,
}

/// A line of a file, or part of a very long one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Excerpt {
    /// The text, without a line break.
    pub text: String,
    /// The bytes of `text` that the diagnostic is about.
    pub marked: Range<usize>,
}

impl Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    /// Whether the severity is [`Severity::Error`].
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether a list of allowed codes hides it. No list hides an error.
    #[doc(hidden)]
    pub fn is_allowed_by(&self, codes: &[String]) -> bool {
        !self.is_error() && codes.contains(&self.code)
    }

    /// An error in what was asked for, as opposed to one in a mod.
    #[doc(hidden)]
    pub fn usage(message: impl Into<String>) -> Self {
        Problem::usage(message).into()
    }

    /// A note that the command line keeps the mod at hand from being loaded.
    #[doc(hidden)]
    pub fn left_out(message: impl Into<String>) -> Self {
        Problem::note(code::SOURCE_LEFT_OUT, message).into()
    }

    /// A panic with this text.
    #[doc(hidden)]
    pub fn internal(text: &str) -> Self {
        let error = Problem::error(code::INTERNAL_ERROR, format!("patchbound failed: {text}"));
        error.with_hint("this is a fault in patchbound, and not in a mod; please report it").into()
    }

    /// A file that the system would not let us `verb`.
    #[doc(hidden)]
    pub fn io(verb: &str, file: impl fmt::Display, error: &std::io::Error) -> Self {
        Problem::io(verb, file, error).into()
    }

    /// Says what to do about it.
    #[must_use]
    #[doc(hidden)]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }
}

/// Makes one diagnostic of those that one line causes in many assets. What scripts log is meant to repeat.
pub(crate) fn once_for_each_line(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let likeness = |one: &Diagnostic| {
        let asset = one.asset.as_deref().filter(|_| one.code != code::SCRIPT_LOG.name())?;
        let place = (one.file.clone(), one.line?, one.column);
        Some(((one.severity, one.code.clone()), place, one.message.replace(asset, ""), one.engines.clone()))
    };
    let fold = |(mut first, mut repeats): (Diagnostic, Vec<Diagnostic>)| {
        // The asset that suffers most stands for all.
        let gravest = repeats.iter_mut().min_by_key(|one| Effect::rank(one.effect));
        if let Some(other) = gravest.filter(|other| Effect::rank(other.effect) < Effect::rank(first.effect)) {
            std::mem::swap(&mut first, other);
        }
        let assets = repeats.iter().flat_map(|one| one.asset.iter().chain(&one.more_assets));
        let others = other_assets(first.asset.as_deref(), assets.map(|asset| Some(asset.as_str())));
        first.0.notes.extend(note_on_other_assets(&others));
        first.0.more_assets.extend(others);
        first
    };
    firsts(diagnostics, likeness).into_iter().map(fold).collect()
}

impl From<&Problem> for Diagnostic {
    fn from(problem: &Problem) -> Self {
        let position = match &problem.location {
            Some(Location::Bytes(file, range)) => Some(Position::of(file, range)),
            _ => None,
        };
        // A file that `apply` is given belongs to no mod, and has no label.
        let culprit = problem.culprit().filter(|owner| !owner.label.is_empty());
        let related = problem.related.iter().map(|(location, label)| format!("{label} at {location}"));
        Self(Box::new(Details {
            severity: problem.severity,
            code: problem.code.name().to_owned(),
            message: problem.message.clone(),
            source: culprit.map(|owner| owner.label.clone()),
            file: problem.origin().map(|origin| origin.file.clone()),
            line: problem.location.as_ref().and_then(Location::line_number),
            column: position.as_ref().map(|position| position.column),
            asset: problem.asset.clone(),
            hint: problem.hint.clone(),
            notes: related.chain(problem.notes.iter().cloned()).collect(),
            excerpt: position.map(|position| position.excerpt),
            label: problem.label.clone(),
            effect: problem.effect,
            more_assets: Vec::new(),
            engines: problem.engines.clone(),
            fix: problem.fix.clone(),
        }))
    }
}

impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Self {
        Self::from(&problem)
    }
}

/// Some bytes of a file, as people count.
struct Position {
    column: usize,
    excerpt: Excerpt,
}

impl Position {
    /// The marked text is cut at the end of its first line.
    fn of(file: &TextFile, bytes: &Range<usize>) -> Self {
        let text = &file.text;
        let line = file.line_of(bytes.start);
        let whole = file.line_range(line).unwrap_or(0..0);
        let start = text.floor_char_boundary(bytes.start.clamp(whole.start, whole.end));
        let end = text.ceil_char_boundary(bytes.end.min(start + CONTEXT).clamp(start, whole.end));
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT).max(whole.start));
        let to = text.ceil_char_boundary((end + CONTEXT).min(whole.end));
        let excerpt = Excerpt { text: text[from..to].to_owned(), marked: start - from..end - from };
        Self { column: file.characters_in(whole.start..start) + 1, excerpt }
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

/// For tests to compare.
#[cfg(test)]
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Diagnostic::from(self).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::text::Origin;

    #[test]
    fn columns_count_characters_and_long_lines_are_cut() {
        let text = format!("first\n{}bad{}", "é".repeat(1500), "x".repeat(500));
        let location = Location::span(&TextFile::new(Origin::default(), text).into(), 3006..3009);
        let Details { line, column, excerpt, .. } = *Diagnostic::from(Problem::usage("").at(location)).0;
        assert_eq!((line, column), (Some(2), Some(1501)));
        let excerpt = excerpt.unwrap();
        assert_eq!((&excerpt.text[excerpt.marked], excerpt.text.len()), ("bad", 203));
    }
}
