//! Counting what one line of a script does to many values or files as one conflict.

use foldhash::HashMap;

use super::{Conflict, ConflictKind, Excuse, Repeat, Side};
use crate::provenance::Place;
use crate::source::ModId;

/// What conflicts must share to be one.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    kind: ConflictKind,
    excuse: Option<Excuse>,
    mods: [ModId; 2],
    line: Place,
}

/// Keeps the first of each run of conflicts that one line of a script has with one mod, with the rest as its repeats.
pub(crate) fn merge_repeats(conflicts: impl IntoIterator<Item = Conflict>) -> Vec<Conflict> {
    let mut merged: Vec<Conflict> = Vec::new();
    let mut firsts = HashMap::default();
    for conflict in conflicts {
        let index = match likeness(&conflict) {
            Some(likeness) => *firsts.entry(likeness).or_insert(merged.len()),
            None => merged.len(),
        };
        match merged.get_mut(index) {
            Some(first) => first.repeats.push(Repeat { asset: conflict.asset, pointer: conflict.pointer }),
            None => merged.push(conflict),
        }
    }
    merged
}

fn likeness(conflict: &Conflict) -> Option<Likeness> {
    let Conflict { earlier, later, .. } = conflict;
    let Side { place, .. } = [later, earlier].into_iter().find(|side| side.is_script)?;
    Some(Likeness {
        kind: conflict.kind,
        excuse: conflict.excuse,
        mods: [earlier.owner, later.owner],
        line: place.clone(),
    })
}
