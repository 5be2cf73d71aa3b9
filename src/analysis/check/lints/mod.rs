//! The mistakes that the game passes over in silence, one kind to a file.
//!
//! A file has the lint's code, whose comment is its entry in the book; a [`Lint`] that says when to call it; and
//! its tests. This one, as `empty_result.rs`, warns of an asset that its patches leave empty:
//!
//! ```text
//! use super::{Lint, Made};
//! use crate::base::problem::{Problem, codes};
//!
//! codes! {
//!     /// Patches leave the asset as `{}`. Look for a `replace` of the whole.
//!     EMPTY_RESULT = "empty-result" in Patches;
//! }
//!
//! pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, ..Lint::IDLE };
//!
//! fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
//!     if made.finished.json().is_some_and(|value| *value == serde_json::json!({})) {
//!         let warning = Problem::warning(EMPTY_RESULT, format!("patches leave {} empty", made.path));
//!         found.push(warning.in_file(&made.catalog.origin(made.asset.file)));
//!     }
//! }
//! ```
//!
//! 1. Choose the stage: `mods` sees the metadata, `catalog` the list of files and their chains, `asset` one made asset,
//!    and `sum_up` all the problems. A stage runs again only when what it is given changes, so it must look at nothing
//!    else.
//! 2. Add the module here, and its `LINT` to `LINTS`.
//! 3. Test it in its file. `testing::reports(EMPTY_RESULT, &[("m/a.config", "{}"), ...])` checks mods held in memory.
//! 4. Run `UPDATE_BOOK=1 cargo test book::`, which writes the comment in `codes!` into the book. The report shows that
//!    comment's first sentence. Advice belongs in the problem's hint, and the comment does not repeat it.

mod build_inside_mod;
mod bundled_twice;
mod conflicts;
mod dialect_build_only;
mod install_incomplete;
mod key_case;
mod keys_dropped;
mod list_to_object;
mod metadata_ignored;
mod no_base;
mod order_unstated;
pub(super) mod other_engine;
mod patch_extension;
mod patch_target;
mod path_case;
mod replaced_under_patches;
mod resolution_stale;
#[cfg(test)]
mod testing;

use super::survey::Survey;
use crate::analysis::conflict::Conflict;
use crate::base::path::AssetPath;
use crate::base::problem::{BookEntry, Problem};
use crate::load::assets::{Asset, Catalog, Finished, LinkTrace, PatchKind};
use crate::load::order::Lineup;

/// In the order in which they report.
pub(super) const LINTS: &[Lint] = &[
    install_incomplete::LINT,
    build_inside_mod::LINT,
    bundled_twice::LINT,
    metadata_ignored::LINT,
    patch_extension::LINT,
    other_engine::LINT,
    dialect_build_only::LINT,
    patch_target::LINT,
    order_unstated::LINT,
    path_case::LINT,
    replaced_under_patches::LINT,
    keys_dropped::LINT,
    list_to_object::LINT,
    key_case::LINT,
    conflicts::LINT,
    resolution_stale::LINT,
    no_base::LINT,
];

/// A lint fills in the stages that it needs. Each is run again only when what it is given has changed, so it must
/// look at nothing else.
pub(super) struct Lint {
    /// The codes that only this lint raises.
    pub(super) codes: &'static [BookEntry],
    /// Before loading: the mods' metadata.
    pub(super) mods: fn(&Lineup, &mut Vec<Problem>),
    /// After loading: which files there are, and their chains. It may not read a stored file.
    pub(super) catalog: fn(&Survey<'_>, &mut Vec<Problem>),
    /// On any thread: one asset that is patched, generated or replaced, and its files. The list starts with the
    /// asset's problems, which it may amend.
    pub(super) asset: fn(&Made<'_>, &mut Vec<Problem>),
    /// Last: all the problems that are to be reported, which it may replace.
    pub(super) sum_up: fn(&Survey<'_>, &mut Vec<Problem>),
}

impl Lint {
    const IDLE: Self = Self { codes: &[], mods: |_, _| {}, catalog: |_, _| {}, asset: |_, _| {}, sum_up: |_, _| {} };
}

/// An asset, and what became of it. It has a trace if it is JSON with a script or two patches.
pub(super) struct Made<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) path: &'a AssetPath,
    pub(super) asset: &'a Asset,
    pub(super) finished: &'a Finished,
    pub(super) conflicts: &'a [Conflict],
}

impl Made<'_> {
    fn script_steps(&self) -> impl Iterator<Item = &LinkTrace> {
        self.finished.trace.steps.iter().filter(|step| step.kind == PatchKind::Script)
    }

    /// Completes a problem that a patch of this asset brought about.
    fn due_to(&self, step: &LinkTrace, problem: Problem) -> Problem {
        problem.for_asset(self.path.as_str()).blaming(&self.catalog.named(self.catalog.answerable(&step.link)))
    }
}
