//! Problems and places as an editor needs them: with the text that their bytes are counted in.

use std::ops::Range;

use foldhash::HashSet;

use crate::base::problem::{Fix, Location, Problem, Severity};
use crate::base::repeats::{firsts, note_on_other_assets, other_assets};

/// Some bytes of a file, or all of it.
#[derive(Clone, Debug)]
pub struct Span(pub(super) Location);

impl Span {
    /// The path as the user would type it. It may lead into a `.pak`.
    pub fn file(&self) -> &str {
        &self.0.origin().file
    }

    /// The file's text as it was read, and the bytes in it. `None` for the whole file.
    pub fn bytes(&self) -> Option<(&str, Range<usize>)> {
        match &self.0 {
            Location::File(_) | Location::Line(..) => None,
            Location::Bytes(file, range) => Some((&file.text, range.clone())),
        }
    }
}

/// One problem.
#[derive(Clone, Debug)]
pub struct Finding(Problem);

/// Equal findings have equal lines too, since they point into the very same text.
impl PartialEq for Finding {
    fn eq(&self, other: &Self) -> bool {
        let texts = |finding: &Self| {
            let related = finding.0.related.iter().map(|(location, _)| location);
            finding.0.location.iter().chain(related).map(|location| location.text().as_ptr()).collect::<Vec<_>>()
        };
        self.0 == other.0 && texts(self) == texts(other)
    }
}

impl Finding {
    /// Without repeats.
    pub(super) fn all(problems: impl Iterator<Item = Problem>) -> Vec<Self> {
        let problems: Vec<_> = problems.collect();
        let mut seen = HashSet::default();
        let is_new: Vec<_> = problems.iter().map(|problem| seen.insert(problem)).collect();
        let problems = problems.into_iter().zip(is_new).filter(|(_, is_new)| *is_new).map(|(problem, _)| problem);
        // One mark on a line is enough, however many assets it meets.
        let likeness = |one: &Problem| {
            let message = one.message.replace(one.asset.as_deref().filter(|_| one.has_range())?, "");
            Some((one.severity, one.effect, one.code, one.location.clone(), message, one.engines.clone()))
        };
        let fold = |(first, repeats): (Problem, Vec<Problem>)| {
            let others = other_assets(first.asset.as_deref(), repeats.iter().map(|one| one.asset.as_deref()));
            Self(note_on_other_assets(&others).into_iter().fold(first, Problem::with_note))
        };
        firsts(problems, likeness).into_iter().map(fold).collect()
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Such as `patch-path-missing`.
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// The message, the label, the notes and the hint.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let problem = &self.0;
        [&problem.message]
            .into_iter()
            .chain(&problem.label)
            .chain(&problem.notes)
            .chain(&problem.hint)
            .map(String::as_str)
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The changes that the hint asks for.
    pub fn fix(&self) -> Option<&Fix> {
        self.0.fix.as_ref()
    }

    /// Where it points.
    pub fn span(&self) -> Option<Span> {
        self.0.location.clone().map(Span)
    }

    /// The other places that have a part in it, each with its label.
    pub fn related(&self) -> impl Iterator<Item = (Span, &str)> {
        self.0.related.iter().map(|(location, label)| (Span(location.clone()), label.as_str()))
    }
}
