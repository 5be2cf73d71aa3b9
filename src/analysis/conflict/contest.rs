//! Writing down the conflicts of one asset.

use serde_json::Value;

use super::ties::{Tie, Ties};
use super::{Conflict, ConflictKind, Excuse, Side};
use crate::base::id::FileId;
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
    /// The patch that is being replayed.
    pub(super) patch: Option<FileId>,
    ties: Ties<'a>,
}

impl<'a> Contest<'a> {
    pub(super) fn new(catalog: &'a Catalog, path: &'a AssetPath) -> Self {
        Self { catalog, path, conflicts: Vec::new(), patch: None, ties: Ties::new(&catalog.lineup) }
    }

    pub(super) fn are_rivals(&self, a: &Author, b: &Author) -> bool {
        self.ties.are_rivals(a.owner, b.owner)
    }

    pub(super) fn tie(&self, later: &Author, earlier: &Author) -> Tie {
        self.ties.between(later.owner, earlier.owner)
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
            order_may_differ: self.ties.order_may_differ(meeting.earlier.0.owner, meeting.later.0.owner),
            edit: self.patch.zip(meeting.at.cloned()),
            repeats: Vec::new(),
        };
        self.conflicts.push_mut(conflict)
    }

    fn side(&self, (author, value): (&Author, Option<&Value>)) -> Side {
        let place = author.place(self.catalog);
        Side {
            place,
            value: value.cloned(),
            size: None,
            owner: author.owner,
            file: None,
            is_script: author.is_script(),
        }
    }
}
