//! The record of one patch's run.

use foldhash::HashSet;
use serde_json::Value;

use super::{Budget, Node, Trail};
use crate::base::problem::{Problem, dialect_code};
use crate::base::text::count;
use crate::formats::dialect::{AppliedOp, Context, Dialect, PatchOutcome};
use crate::formats::json::{Document, Pointer, Segment, Size, edits_between};

/// The most errors, and the most lesser reports, that one patch is given.
pub(crate) const MAX_REPORTS: usize = 1000;

/// The most values of which a copy is kept, to undo a patch that makes too many.
const MAX_SMALL: usize = 1 << 18;

/// Problems are passed as closures, because working out a position or a hint costs more than a step does.
#[derive(Debug, Default)]
pub(crate) struct Journal {
    pub(crate) budget: Budget,
    /// Present while tracing.
    pub(crate) trail: Option<Trail>,
    /// The value before the patch, while tracing or if it can be undone.
    before: Option<Value>,
    can_undo: bool,
    pub(crate) linting: bool,
    /// The target is not known, and an empty object stands in for it. Only the patch's own shape counts.
    pub(crate) is_rehearsal: bool,
    problems: Vec<Problem>,
    seen: HashSet<Problem>,
    errors: usize,
    warnings: usize,
}

impl Journal {
    pub(crate) fn new(context: &Context<'_>) -> Self {
        Self { linting: context.lint, ..Self::default() }
    }

    /// For a patch of `value`, which is traced if the context asks for that.
    pub(crate) fn for_patch(value: &Value, context: &Context<'_>) -> Self {
        if !context.trace {
            return Self::new(context);
        }
        Self { trail: Some(Trail::default()), before: Some(value.clone()), ..Self::new(context) }
    }

    /// The same, for a patch that changes `value` as it goes, and may [end early](Self::end_early).
    pub(crate) fn for_gradual_patch(value: &Value, context: &Context<'_>) -> Self {
        let mut journal = Self::for_patch(value, context);
        journal.can_undo = Size::of(value).values <= MAX_SMALL;
        if journal.can_undo {
            journal.before.get_or_insert_with(|| value.clone());
        }
        journal
    }

    /// Reports the error that has ended a patch of `value`. What a patch makes on its way to too many values is of
    /// no use, and would take hundreds of MiB for each copy of it, so it is dropped.
    pub(crate) fn end_early(&mut self, error: Problem, value: &mut Value) {
        match self.before.take_if(|_| self.can_undo && self.budget.is_spent) {
            Some(before) => {
                *value = before;
                self.error(|| error.with_note("the patch is undone"));
            }
            None => self.error(|| error.with_note("the rest of the patch is skipped; earlier changes stay")),
        }
    }

    pub(crate) fn error(&mut self, describe: impl FnOnce() -> Problem) {
        self.errors += 1;
        if self.errors <= MAX_REPORTS {
            self.keep(describe());
        }
    }

    /// Reports anything less than an error.
    pub(crate) fn warn(&mut self, describe: impl FnOnce() -> Problem) {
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

    fn keep(&mut self, problem: Problem) {
        if self.seen.insert(problem.clone()) {
            self.problems.push(problem);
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

    /// The same, for one part of the container at `at`.
    pub(crate) fn wrote_part(&mut self, at: &Pointer, step: impl Into<Segment>, by: &Node<'_>) {
        if let Some(trail) = &mut self.trail {
            trail.write(&at.child(step), by.spot());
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

    pub(crate) fn into_problems(mut self) -> Vec<Problem> {
        let omitted = self.errors.saturating_sub(MAX_REPORTS) + self.warnings.saturating_sub(MAX_REPORTS);
        if omitted > 0 {
            let message = format!("{} left out, after the first {MAX_REPORTS}", count(omitted, "more report"));
            self.problems.push(Problem::note(dialect_code::REPORTS_OMITTED, message));
        }
        self.problems
    }

    /// Ends the run of a `patch`, which has left `value`.
    pub(crate) fn finish(mut self, dialect: Dialect, patch: &Document, value: &Value) -> PatchOutcome {
        let mut operations = Vec::new();
        if let (Some(before), Some(trail)) = (self.before.take(), self.trail.take()) {
            let edits = trail.attribute(edits_between(&before, value), &patch.spot);
            operations = AppliedOp::by_line(&dialect.to_string(), edits);
        }
        PatchOutcome { problems: self.into_problems(), operations, ..PatchOutcome::default() }
    }
}
