//! Telling which of a patch's edits move a value.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use crate::formats::dialect::Dialect;
use crate::formats::json::{Action, Edit, parts};
use crate::load::assets::{LinkTrace, PatchKind};

/// The pairs among one patch's edits that move a value. Edits are numbered through the whole patch.
#[derive(Default)]
pub(crate) struct Moves {
    /// For each edit that puts a moved value down, the edit that takes it up.
    pub(crate) sources: HashMap<usize, usize>,
    pub(crate) removals: HashSet<usize>,
}

impl Moves {
    /// Starbound's patches say when they move. Elsewhere, a string or container that is removed and also
    /// inserted has moved; numbers and empty values are equal too often by chance.
    pub(crate) fn of(step: &LinkTrace) -> Self {
        let mut moves = Self::default();
        if step.kind != PatchKind::Json(Dialect::Starbound) {
            moves.pair(step.edits().map(|(edit, _)| edit).enumerate(), is_distinctive);
            return moves;
        }
        let mut first = 0;
        for operation in &step.operations {
            if operation.name == "move" {
                moves.pair((first..).zip(operation.edits.iter().map(|(edit, _)| edit)), |_| true);
            }
            first += operation.edits.len();
        }
        moves
    }

    /// Pairs each edit that puts a value down with the first that removes an equal one.
    fn pair<'a>(&mut self, edits: impl Iterator<Item = (usize, &'a Edit)> + Clone, may_move: fn(&Value) -> bool) {
        let mut removed: HashMap<&Value, VecDeque<usize>> = HashMap::default();
        for (number, edit) in edits.clone() {
            if let Action::Remove(old) = &edit.action
                && may_move(old)
            {
                removed.entry(old).or_default().push_back(number);
            }
        }
        if removed.is_empty() {
            return;
        }
        for (number, edit) in edits {
            if let Some(removal) = edit.new_value().and_then(|new| removed.get_mut(new)?.pop_front()) {
                self.sources.insert(number, removal);
                self.removals.insert(removal);
            }
        }
    }
}

fn is_distinctive(value: &Value) -> bool {
    parts(value).next().is_some() || value.as_str().is_some_and(|text| !text.is_empty())
}
