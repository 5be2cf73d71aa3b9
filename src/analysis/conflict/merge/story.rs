//! Playing an asset's files and patches on a board.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::super::erasures::earlier_lives;
use super::super::ties::{Tie, Ties};
use super::board::{Aim, Board, Hand, Standing};
use super::rerun::{Rerun, route};
use super::turn::Turn;
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::formats::dialect::OpVerdict;
use crate::formats::json::{Pointer, Segment, edits_between, unescape};
use crate::load::assets::{Asset, Basis, Catalog, LinkTrace, Scrutiny, Trace, make_alone};
use crate::load::provenance::Moves;

pub(super) struct Story<'a> {
    catalog: &'a Catalog,
    path: &'a AssetPath,
    ties: &'a Ties<'a>,
    /// For each patch that was run again, who had shifted its lists.
    pub(super) shifters: HashMap<FileId, BTreeSet<ModId>>,
    /// The patches of which it is not sure what they meant, so that they are taken as they ran.
    unsure: HashSet<FileId>,
    /// Who has had a turn.
    pub(super) hands: Vec<Hand>,
}

/// Why a board was given up.
enum Setback {
    Unreadable,
    UnsureOf(FileId),
}

impl<'a> Story<'a> {
    pub(super) fn new(catalog: &'a Catalog, path: &'a AssetPath, ties: &'a Ties<'a>) -> Self {
        Self { catalog, path, ties, shifters: HashMap::default(), unsure: HashSet::default(), hands: Vec::new() }
    }

    /// `None` if the asset is no JSON.
    pub(super) fn tell(&mut self, asset: &Asset, trace: &Trace) -> Option<Board> {
        let (catalog, path) = (self.catalog, self.path);
        let retraced = |asset: &Asset| {
            let asset = Some(asset).filter(|asset| catalog.is_plain(asset))?;
            make_alone(catalog, (path, asset), &Scrutiny::Edits)
                .filter(|made| !made.has_failed())
                .map(|made| made.trace)
        };
        let own = if trace.steps.len() < asset.chain.len() { Some(retraced(asset)?) } else { None };
        let earlier: Vec<_> = earlier_lives(catalog, path, asset).map(|(life, _)| (life, retraced(life))).collect();
        // A script cannot run again, so the story starts after the last life that had one.
        let mut lives: Vec<_> =
            earlier.iter().rev().map_while(|(life, trace)| Some((*life, trace.as_ref()?))).collect();
        lives.reverse();
        lives.push((asset, own.as_ref().unwrap_or(trace)));
        loop {
            self.hands.clear();
            self.shifters.clear();
            match self.play(&lives) {
                Ok(board) => return Some(board),
                Err(Setback::UnsureOf(patch)) => drop(self.unsure.insert(patch)),
                Err(Setback::Unreadable) => return None,
            }
        }
    }

    fn play(&mut self, lives: &[(&Asset, &Trace)]) -> Result<Board, Setback> {
        let mut board = None;
        for (asset, trace) in lives {
            let is_reborn = board.is_some();
            let files = if is_reborn { self.catalog.succession(asset) } else { copies(self.catalog, self.ties, asset) };
            for file in files {
                board = Some(self.file(board, file, is_reborn).ok_or(Setback::Unreadable)?);
            }
            for step in &trace.steps {
                self.patch(board.as_mut().ok_or(Setback::Unreadable)?, step)?;
            }
        }
        board.ok_or(Setback::Unreadable)
    }

    fn next_hand(&mut self, owner: ModId, file: FileId, is_patch: bool) -> Hand {
        let turn = self.hands.len();
        *self.hands.push_mut(Hand { owner, file, turn, is_patch })
    }

    /// With `is_reborn`, the file takes the place of an erased asset, and so of that one's patches too.
    fn file(&mut self, board: Option<Board>, file: FileId, is_reborn: bool) -> Option<Board> {
        let value = self.catalog.json(file, &mut Vec::new()).ok()?.value;
        let hand = self.next_hand(self.catalog.owner(file.source), file, false);
        let Some(mut board) = board else { return Some(Board::new(value, hand)) };
        let mut turn = Turn::new(&mut board, self.ties, hand, Moves::default());
        match (self.catalog.basis(file), is_reborn) {
            (Basis::Nothing, _) | (Basis::File, true) => {
                turn.replace(Board::ROOT, &value, Aim::Named, &Pointer::default())
            }
            // A script that has read the value means each change.
            (Basis::File | Basis::Patched, _) => {
                let old = turn.board.value(turn.board[Board::ROOT].live()?);
                let aim = if is_reborn { Aim::Named } else { Aim::Informed };
                edits_between(&old, &value).iter().try_for_each(|edit| turn.edit(edit, Standing::Real, aim))?;
            }
        }
        Some(board)
    }

    fn patch(&mut self, board: &mut Board, step: &LinkTrace) -> Result<(), Setback> {
        let file = step.link.file;
        let hand = self.next_hand(self.catalog.answerable(&step.link), file, true);
        let mut turn = Turn::new(board, self.ties, hand, Moves::of(step));
        let mut routes = HashSet::default();
        for list in indexed_lists(step).into_iter().filter(|_| !self.unsure.contains(&file)) {
            for shifter in turn.shifters_of(&list) {
                routes.insert(route(&list));
                self.shifters.entry(file).or_default().insert(shifter.owner);
            }
        }
        if routes.is_empty() {
            step.operations.iter().try_for_each(|one| turn.operation(one, Standing::Real)).ok_or(Setback::Unreadable)
        } else {
            Rerun::new(&mut turn, &routes).play(self.catalog, self.path, step).ok_or(Setback::UnsureOf(file))
        }
    }
}

/// The lists in which a patch names an element by its index, without a test that has made sure of it. Their order is
/// fixed, since it decides the numbers of slots.
fn indexed_lists(step: &LinkTrace) -> BTreeSet<Vec<Segment>> {
    let segment =
        |text: &str| text.parse().map_or_else(|_| (*unescape(text).unwrap_or_default()).into(), Segment::Index);
    let mut lists = BTreeSet::new();
    for operation in &step.operations {
        // Of a failed test, and of an operation that was not reached, only the text is known.
        let is_skipped = matches!(operation.verdict, OpVerdict::Skipped(_));
        let written: Vec<_> = operation.path.split('/').skip(1).filter(|_| is_skipped).map(segment).collect();
        for at in operation.indexed.iter().map(|at| &at[..]).chain([&written[..]]) {
            lists.extend(
                (0..at.len()).filter(|end| matches!(at[*end], Segment::Index(_))).map(|end| at[..end].to_vec()),
            );
        }
    }
    lists
}

/// The original of an asset's file, and then its copies. It is only the last file if they share no original, since two
/// mods may give one path to different things, or if one is no JSON.
fn copies(catalog: &Catalog, ties: &Ties<'_>, asset: &Asset) -> Vec<FileId> {
    let files = catalog.succession(asset);
    let first = catalog.owner(files[0].source);
    let is_copy = |file: &FileId| {
        let owner = catalog.owner(file.source);
        let knows_first = !ties.are_rivals(owner, first) || ties.between(owner, first) != Tie::None;
        (knows_first || catalog.basis(*file) != Basis::Nothing) && catalog.json(*file, &mut Vec::new()).is_ok()
    };
    if files.len() > 1 && files.iter().all(is_copy) { files } else { vec![asset.file] }
}
