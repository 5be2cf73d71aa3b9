//! How two mods stand to each other.

use std::cell::RefCell;

use foldhash::HashMap;

use crate::base::id::ModId;
use crate::load::order::Lineup;

/// What a later mod's metadata says of an earlier mod, directly or through others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tie {
    None,
    Includes,
    Requires,
}

pub(crate) struct Ties<'a> {
    pub(super) lineup: &'a Lineup,
    known: RefCell<HashMap<(ModId, ModId), Tie>>,
}

impl<'a> Ties<'a> {
    pub(crate) fn new(lineup: &'a Lineup) -> Self {
        Self { lineup, known: RefCell::default() }
    }

    pub(super) fn are_rivals(&self, a: ModId, b: ModId) -> bool {
        a != b && !self.lineup.is_game(a) && !self.lineup.is_game(b)
    }

    pub(super) fn between(&self, later: ModId, earlier: ModId) -> Tie {
        if later != earlier && self.lineup[later].dependencies.is_empty() {
            return Tie::None;
        }
        *self.known.borrow_mut().entry((later, earlier)).or_insert_with(|| {
            if self.lineup.needs(later, earlier) {
                Tie::Requires
            } else if self.lineup.builds_on(later, earlier) {
                Tie::Includes
            } else {
                Tie::None
            }
        })
    }

    /// Whether the game may load two mods the other way round.
    pub(crate) fn order_may_differ(&self, a: ModId, b: ModId) -> bool {
        let lineup = self.lineup;
        lineup.may_swap_ties()
            && (lineup[a].rank.is_none() || lineup[b].rank.is_none())
            && lineup[a].priority == lineup[b].priority
            && self.between(a, b) == Tie::None
            && self.between(b, a) == Tie::None
    }
}
