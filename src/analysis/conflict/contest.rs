//! Writing down the conflicts of one asset.

use std::cell::RefCell;

use foldhash::HashMap;
use serde_json::Value;

use super::{Conflict, ConflictKind, Excuse, Side};
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::formats::json::Pointer;
use crate::load::assets::Catalog;
use crate::load::provenance::Author;

/// Two authors who meet, each with the value to show.
pub(super) struct Meeting<'a> {
    pub(super) kind: ConflictKind,
    /// `None` for a whole file.
    pub(super) at: Option<&'a Pointer>,
    pub(super) earlier: (&'a Author, Option<&'a Value>),
    pub(super) later: (&'a Author, Option<&'a Value>),
    pub(super) excuse: Option<Excuse>,
}

pub(super) struct Contest<'a> {
    pub(super) catalog: &'a Catalog,
    path: &'a AssetPath,
    pub(super) conflicts: Vec<Conflict>,
    ties: RefCell<HashMap<(ModId, ModId), Tie>>,
}

/// What a later mod's metadata says of an earlier mod, directly or through others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tie {
    None,
    Includes,
    Requires,
}

impl<'a> Contest<'a> {
    pub(super) fn new(catalog: &'a Catalog, path: &'a AssetPath) -> Self {
        Self { catalog, path, conflicts: Vec::new(), ties: RefCell::default() }
    }

    pub(super) fn are_rivals(&self, a: &Author, b: &Author) -> bool {
        let lineup = &self.catalog.lineup;
        a.owner != b.owner && !lineup.is_game(a.owner) && !lineup.is_game(b.owner)
    }

    pub(super) fn tie(&self, later: &Author, earlier: &Author) -> Tie {
        let lineup = &self.catalog.lineup;
        *self.ties.borrow_mut().entry((later.owner, earlier.owner)).or_insert_with(|| {
            if lineup.needs(later.owner, earlier.owner) {
                Tie::Requires
            } else if lineup.builds_on(later.owner, earlier.owner) {
                Tie::Includes
            } else {
                Tie::None
            }
        })
    }

    /// The excuse for a plain overwrite.
    pub(super) fn excuse_by_metadata(&self, later: &Author, earlier: &Author) -> Option<Excuse> {
        if self.tie(later, earlier) == Tie::None { None } else { Some(Excuse::BuildsOn) }
    }

    pub(super) fn add(&mut self, meeting: Meeting<'_>) -> &mut Conflict {
        let earlier = self.side(meeting.earlier);
        let later = self.side(meeting.later);
        let first = &earlier.place.source;
        let second = &later.place.source;
        let message = match meeting.kind {
            ConflictKind::Overwritten => format!("\"{second}\" overwrites what \"{first}\" set"),
            ConflictKind::Removed => format!("\"{second}\" removes what \"{first}\" set"),
            ConflictKind::Shifted => format!("\"{second}\" uses an index that \"{first}\" shifted"),
            ConflictKind::Replaced => format!("\"{second}\" replaces the file of \"{first}\""),
            ConflictKind::Appended => format!("\"{second}\" appends to the same list as \"{first}\""),
        };
        let conflict = Conflict {
            asset: self.path.to_string(),
            pointer: meeting.at.map(Pointer::to_string),
            kind: meeting.kind,
            message,
            earlier,
            later,
            excuse: meeting.excuse,
            order_may_differ: self.order_may_differ(meeting.earlier.0, meeting.later.0),
            repeats: Vec::new(),
        };
        self.conflicts.push_mut(conflict)
    }

    fn side(&self, (author, value): (&Author, Option<&Value>)) -> Side {
        let place = author.place(self.catalog);
        Side { place, value: value.cloned(), size: None, owner: author.owner, is_script: author.is_script() }
    }

    fn order_may_differ(&self, a: &Author, b: &Author) -> bool {
        let lineup = &self.catalog.lineup;
        lineup.may_swap_ties()
            && (lineup[a.owner].rank.is_none() || lineup[b.owner].rank.is_none())
            && lineup[a.owner].priority == lineup[b.owner].priority
            && self.tie(a, b) == Tie::None
            && self.tie(b, a) == Tie::None
    }
}
