//! Counting what one line of a script does to many values or files as one conflict.

use super::{Conflict, ConflictKind, Excuse, Repeat, Side};
use crate::base::id::ModId;
use crate::base::repeats::firsts;
use crate::load::provenance::Place;

/// What conflicts must share to be one.
#[derive(PartialEq, Eq, Hash)]
struct Sameness {
    kind: ConflictKind,
    excuse: Option<Excuse>,
    mods: [ModId; 2],
    line: Place,
}

/// Keeps the first of each run of conflicts that one line of a script has with one mod, with the rest as its repeats.
pub(crate) fn merge_repeats(conflicts: impl IntoIterator<Item = Conflict>) -> Vec<Conflict> {
    let repeat = |conflict: Conflict| Repeat { asset: conflict.asset, pointer: conflict.pointer };
    let merge = |(mut first, others): (Conflict, Vec<Conflict>)| {
        first.repeats.extend(others.into_iter().map(repeat));
        first
    };
    firsts(conflicts, likeness).into_iter().map(merge).collect()
}

fn likeness(conflict: &Conflict) -> Option<Sameness> {
    let Conflict { earlier, later, .. } = conflict;
    let Side { place, .. } = [later, earlier].into_iter().find(|side| side.is_script)?;
    Some(Sameness {
        kind: conflict.kind,
        excuse: conflict.excuse,
        mods: [earlier.owner, later.owner],
        line: place.clone(),
    })
}
