//! What an asset would be if no mod undid another's work without meaning to.
//!
//! The `story` of the asset is played on a `board`, one `turn` for each file and patch. A `sweep` takes a whole-value
//! replacement apart, with `pairing` for its lists, and a `rerun` finds what a patch with shifted indices meant. The
//! `findings` then say what each place should hold, and where that takes a choice.

mod board;
mod findings;
mod pairing;
mod rerun;
mod story;
mod sweep;
mod turn;

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

pub(crate) use board::SlotId;
pub(crate) use findings::{Finding, Reason};

use super::preference::Preferences;
use super::ties::Ties;
use super::{Conflict, ConflictKind};
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::formats::json::Segment;
use crate::load::assets::{Catalog, Listed, Trace};
use crate::load::order::Lineup;
use board::Board;
use findings::Judge;
use story::Story;

pub(crate) struct Merge {
    path: AssetPath,
    board: Board,
    /// For each patch that was run again, who had shifted its lists.
    shifters: HashMap<FileId, BTreeSet<ModId>>,
    /// The files that were taken as versions of one original.
    copies: HashSet<FileId>,
}

impl Merge {
    /// `None` if the asset is no JSON.
    pub(crate) fn of(catalog: &Catalog, (path, asset): Listed<'_>, trace: &Trace) -> Option<Self> {
        let ties = Ties::new(&catalog.lineup);
        let mut story = Story::new(catalog, path, &ties);
        let board = if path.is_png() { None } else { story.tell(asset, trace) }?;
        let copies = story.hands.iter().filter(|hand| !hand.is_patch).map(|hand| hand.file).collect();
        Some(Self { path: path.clone(), board, shifters: story.shifters, copies })
    }

    /// The asset as the game has it.
    pub(crate) fn live(&self) -> Option<Value> {
        self.board[Board::ROOT].live().map(|node| self.board.value(node))
    }

    /// Whether it has taken in what a file of the asset changes.
    pub(crate) fn has_copy(&self, file: FileId) -> bool {
        self.copies.contains(&file)
    }

    /// In the order in which their edits must be made. The `withheld` slots get none.
    pub(crate) fn findings(
        &self,
        lineup: &Lineup,
        preferences: &Preferences,
        withheld: &HashSet<SlotId>,
    ) -> Vec<Finding> {
        let Self { path, board, shifters, .. } = self;
        Judge { board, ties: &Ties::new(lineup), path, preferences, withheld, shifters }.findings()
    }

    /// For each conflict, whether nothing is left of it. With `is_patched`, the findings' edits count as made.
    pub(crate) fn settles(&self, conflicts: &[Conflict], findings: &[Finding], is_patched: bool) -> Vec<bool> {
        let is_left = |finding: &Finding| finding.is_wrong && !(is_patched && finding.edit.is_some());
        // By the patch and the pointer: the losers at that place, and those at it or inside it.
        let mut at: HashMap<(FileId, &[Segment]), BTreeSet<ModId>> = HashMap::default();
        let mut inside = at.clone();
        // By the patch, whether all is well with the operations that went astray.
        let mut is_on_course: HashMap<_, _> = self.shifters.keys().map(|patch| (*patch, true)).collect();
        for finding in findings {
            let losers = || finding.losers.iter().filter(|_| is_left(finding));
            for (file, way) in &finding.marks {
                at.entry((*file, way)).or_default().extend(losers());
                (0..=way.len()).for_each(|depth| inside.entry((*file, &way[..depth])).or_default().extend(losers()));
            }
            for version in self.board[finding.slot].versions.iter().filter(|one| one.aim == board::Aim::Astray) {
                *is_on_course.entry(version.hand.file).or_insert(true) &= !is_left(finding);
            }
        }
        let losers: BTreeSet<_> = findings.iter().filter(|one| is_left(one)).flat_map(|one| &one.losers).collect();
        let settles = |conflict: &Conflict| match &conflict.edit {
            None => {
                conflict.earlier.file.is_some_and(|file| self.has_copy(file))
                    && !losers.contains(&conflict.earlier.owner)
            }
            Some((patch, _)) if conflict.kind == ConflictKind::Shifted => is_on_course.get(patch) == Some(&true),
            Some((patch, way)) => {
                let around = (0..way.len()).filter_map(|depth| at.get(&(*patch, &way[..depth])));
                let mut places = around.chain(inside.get(&(*patch, &way[..]))).peekable();
                places.peek().is_some() && places.all(|losers| !losers.contains(&conflict.earlier.owner))
            }
        };
        conflicts.iter().map(settles).collect()
    }
}
