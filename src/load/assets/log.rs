//! The problems that one thread meets while it loads or makes assets, in order.

use std::cell::{Cell, RefCell};

use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::text::Owner;

/// The most bytes of messages that scripts may cause in one run.
const MAX_SCRIPT_BYTES: usize = 32 << 20;

/// What one message counts as, apart from its text.
const OVERHEAD: usize = 400;

#[derive(Default)]
pub(crate) struct Log {
    problems: RefCell<Vec<Problem>>,
    script_bytes: Cell<usize>,
    /// The mods whose scripts are running, outermost first, each with the asset that a patch script was given.
    running: RefCell<Vec<(Owner, Option<AssetPath>)>>,
}

impl Log {
    /// Runs a script of `owner`, who is to blame for what it causes.
    pub(super) fn running<T>(&self, owner: Owner, asset: Option<&AssetPath>, script: impl FnOnce() -> T) -> T {
        self.running.borrow_mut().push((owner, asset.cloned()));
        let result = script();
        self.running.borrow_mut().pop();
        result
    }

    /// A failed read is logged at once, and again if it ends the script. The second has more to say, and stays.
    pub(super) fn push(&self, problem: Problem) {
        let mut problems = self.problems.borrow_mut();
        problems.pop_if(|last| last.is_error() && last.repeats(&problem));
        problems.push(problem);
    }

    pub(crate) fn extend(&self, problems: impl IntoIterator<Item = Problem>) {
        problems.into_iter().for_each(|problem| self.push(problem));
    }

    /// Adds problems that have been through a log before.
    pub(super) fn append(&self, mut problems: Vec<Problem>) {
        self.problems.borrow_mut().append(&mut problems);
    }

    /// Logs something that the running script caused, up to a limit.
    pub(crate) fn say(&self, mut problem: Problem) {
        if let Some((owner, asset)) = self.running.borrow().last() {
            problem = asset.iter().map(AssetPath::as_str).fold(problem.blaming(owner), Problem::for_asset);
        }
        let mut problems = self.problems.borrow_mut();
        let was_full = self.script_bytes.get() > MAX_SCRIPT_BYTES;
        self.script_bytes.update(|bytes| bytes + OVERHEAD + problem.message.len());
        if self.script_bytes.get() <= MAX_SCRIPT_BYTES {
            problems.push(problem);
        } else if !was_full || (problem.is_error() && !problems.last().is_some_and(Problem::is_error)) {
            let limit = MAX_SCRIPT_BYTES >> 20;
            let note = format!("scripts have logged more than the limit of {limit} MiB; the rest is dropped");
            problems.push(problem.with_note(note));
        }
    }

    /// A point to take from.
    pub(super) fn len(&self) -> usize {
        self.problems.borrow().len()
    }

    /// Takes all but the first `start` problems.
    pub(super) fn take_from(&self, start: usize) -> Vec<Problem> {
        let mut problems = self.problems.borrow_mut();
        let start = start.min(problems.len());
        problems.split_off(start)
    }

    pub(crate) fn take(&self) -> Vec<Problem> {
        self.problems.take()
    }
}
