//! Sources that cannot be read. They have no name, so what other mods require may only seem to be missing.

use camino::Utf8Path;

use crate::base::problem::{Cause, Location, Problem};
use crate::base::text::list;

/// The errors of the `unreadable` sources, and then those of the `refusals` that they do not explain.
pub(super) fn with_unreadable(refusals: Vec<Problem>, unreadable: Vec<Problem>) -> Vec<Problem> {
    let paths = list(unreadable.iter().filter_map(Problem::culprit).map(|owner| &owner.path));
    let with_doubt = |refusal: Problem| match &refusal.cause {
        Some(Cause::AbsentGame) if !unreadable.is_empty() => None,
        Some(Cause::AbsentMod(name)) if unreadable.iter().any(|error| may_be_named(error, name)) => None,
        Some(Cause::AbsentMod(_)) if !paths.is_empty() => {
            Some(refusal.with_note(format!("it may be among those that cannot be read: {paths}")))
        }
        _ => Some(refusal),
    };
    let others: Vec<_> = refusals.into_iter().filter_map(with_doubt).collect();
    [unreadable, others].concat()
}

/// Whether a source that failed has this name on its file or in its broken metadata. One that could not even be
/// looked at may have any.
fn may_be_named(error: &Problem, name: &str) -> bool {
    let Some(owner) = error.culprit().filter(|_| error.is_refusal) else { return true };
    let is_written =
        matches!(&error.location, Some(Location::Bytes(file, _)) if file.text.contains(&format!("\"{name}\"")));
    is_written || Utf8Path::new(&owner.path).file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name))
}
