//! The record of one patch's run.

use foldhash::HashSet;

use super::{Budget, Node, Trail};
use crate::diagnostic::{Diagnostic, dialect_code};
use crate::dialect::{Context, Outcome};
use crate::json::Pointer;
use crate::text::count;

/// The most errors, and the most lesser reports, that one patch is given.
pub(crate) const MAX_REPORTS: usize = 1000;

/// Diagnostics are passed as closures, because working out a position or a hint costs more than a step does.
#[derive(Debug, Default)]
pub(crate) struct Journal {
    pub(crate) budget: Budget,
    /// Present while tracing.
    pub(crate) trail: Option<Trail>,
    pub(crate) linting: bool,
    diagnostics: Vec<Diagnostic>,
    seen: HashSet<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Journal {
    pub(crate) fn new(context: &Context<'_>) -> Self {
        Self { trail: context.trace.then(Trail::default), linting: context.lint, ..Self::default() }
    }

    pub(crate) fn error(&mut self, describe: impl FnOnce() -> Diagnostic) {
        self.errors += 1;
        if self.errors <= MAX_REPORTS {
            self.keep(describe());
        }
    }

    /// Reports anything less than an error.
    pub(crate) fn warn(&mut self, describe: impl FnOnce() -> Diagnostic) {
        self.warnings += 1;
        if self.warnings <= MAX_REPORTS {
            self.keep(describe());
        }
    }

    /// Reports, when linting, that the text at `node` has no effect.
    pub(crate) fn does_nothing(&mut self, node: &Node<'_>, message: impl FnOnce() -> String) {
        if self.linting {
            self.warn(|| node.warning(dialect_code::DOES_NOTHING, message()));
        }
    }

    fn keep(&mut self, diagnostic: Diagnostic) {
        if self.seen.insert(diagnostic.clone()) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Notes that `by` set the value at `at`, or deleted the member there.
    pub(crate) fn wrote(&mut self, at: &Pointer, by: &Node<'_>) {
        if let Some(trail) = &mut self.trail {
            trail.write(at, by.spot());
        }
    }

    /// Notes new elements before `index` in the array at `at`, which had `length` before.
    pub(crate) fn inserted<'a>(
        &mut self,
        at: &Pointer,
        length: usize,
        index: usize,
        by: impl IntoIterator<Item = Node<'a>>,
    ) {
        if let Some(trail) = &mut self.trail {
            trail.insert(at, length, index, by.into_iter().map(|node| node.spot()));
        }
    }

    /// Notes the removal of these ascending indexes from the array at `at`, which had `length` before.
    pub(crate) fn removed(&mut self, at: &Pointer, length: usize, indexes: &[usize], by: &Node<'_>) {
        if let Some(trail) = &mut self.trail {
            trail.remove(at, length, indexes, &by.spot());
        }
    }

    pub(crate) fn finish(mut self) -> Outcome {
        let omitted = self.errors.saturating_sub(MAX_REPORTS) + self.warnings.saturating_sub(MAX_REPORTS);
        if omitted > 0 {
            let message = format!("{} left out, after the first {MAX_REPORTS}", count(omitted, "more report"));
            self.diagnostics.push(Diagnostic::note(dialect_code::REPORTS_OMITTED, message));
        }
        let marks = self.trail.map(Trail::into_marks).unwrap_or_default();
        Outcome { diagnostics: self.diagnostics, marks, ..Outcome::default() }
    }
}
