//! CrossCode's two patch formats: an object patch, or an array of Patch Steps.
//!
//! Both drive a `Cursor`, which owns the rules for keys. `steps` runs the steps, with `for_in`, `condition` and
//! `files` for those that hold other steps or read files.

mod backtracking;
mod condition;
mod cursor;
mod files;
mod for_in;
mod key;
mod keyword;
mod machine;
mod object;
mod rehearsal;
mod steps;
mod url;

use serde_json::Value;

use super::common::Node;
use super::{Context, Dialect, PatchOutcome};
use crate::formats::json::Document;
use machine::Machine;
pub(super) use rehearsal::vet;

/// Applies one patch file. As in the game, a failed step ends only the file that it is in, and earlier changes
/// stay. Reaching a limit ends the including files too.
pub(crate) fn apply(value: &mut Value, patch: &Document, context: &Context<'_>) -> PatchOutcome {
    let mut machine = Machine::new(std::mem::take(value), context);
    let ending = machine.run_file(patch.spot.origin().file.clone(), &Node::root(patch));
    let mut journal;
    (*value, journal) = machine.cursor.finish();
    if let Err(limit) = ending {
        journal.end_early(limit, value);
    }
    let mut outcome = journal.finish(Dialect::CrossCode, patch, value);
    if context.lint && machine.has_skipped {
        outcome.problems.extend(rehearsal::skipped_files(patch, context, &outcome.problems));
    }
    outcome
}
