//! Addons: documents shaped like their base, which add by merging and change through `name::FUNCTION` keys.
//!
//! `merge` walks the two documents together and hands each such key to `directive`. `world` reads the files
//! that a world and its addons are spread over.

mod directive;
mod merge;
mod world;

use serde_json::Value;

pub(crate) use world::assemble;

use super::common::{Journal, Node};
use super::{Context, Dialect, PatchOutcome};
use crate::base::problem::Problem;
use crate::formats::json::Document;

/// Applies one addon. Any error leaves `value` as it was. `includes` is an ordinary member here.
pub(crate) fn apply(value: &mut Value, patch: &Document, context: &Context<'_>) -> PatchOutcome {
    let mut journal = Journal::for_patch(value, context);
    merge::apply(value, &Node::root(patch), context.target, &mut journal);
    let untouched = journal.has_errors();
    PatchOutcome { untouched, ..journal.finish(Dialect::Addon, patch, value) }
}

/// The directives that are malformed, whatever the base.
pub(crate) fn vet(patch: &Document, context: &Context<'_>) -> Vec<Problem> {
    let mut journal = Journal::new(context);
    merge::Merger::new(context.target, &mut journal, true).vet(&Node::root(patch));
    journal.into_problems()
}
