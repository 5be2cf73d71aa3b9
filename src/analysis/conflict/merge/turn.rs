//! Writing one file's or patch's edits on the board.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::super::ties::{Tie, Ties};
use super::board::{Aim, Board, Hand, NodeId, SlotId, Standing, Version};
use super::pairing::are_alike;
use crate::formats::dialect::{AppliedOp, OpVerdict};
use crate::formats::json::{Action, Edit, Pointer, Segment};
use crate::load::provenance::Moves;

pub(super) struct Turn<'a> {
    pub(super) board: &'a mut Board,
    pub(super) ties: &'a Ties<'a>,
    pub(super) hand: Hand,
    moves: Moves,
    /// The number of edits so far.
    edits: usize,
    /// The values that are on the move, by the number of the edit that took each up.
    carried: HashMap<usize, NodeId>,
    /// The last edit, if it was a removal.
    emptied: Option<(Edit, SlotId)>,
}

impl<'a> Turn<'a> {
    pub(super) fn new(board: &'a mut Board, ties: &'a Ties<'a>, hand: Hand, moves: Moves) -> Self {
        Self { board, ties, hand, moves, edits: 0, carried: HashMap::default(), emptied: None }
    }

    /// Whether this turn's mod can be taken to know of another's work, without having said so.
    pub(super) fn is_ally(&self, other: Hand) -> bool {
        are_allies(self.ties, self.hand, other)
    }

    pub(super) fn builds_on(&self, other: Hand) -> bool {
        self.ties.between(self.hand.owner, other.owner) != Tie::None
    }

    /// A patch's indices are written for the patches of the mods that it requires, and the files of those that it names.
    pub(super) fn counts_on(&self, other: Hand) -> bool {
        let tie = self.ties.between(self.hand.owner, other.owner);
        self.is_ally(other) || tie == Tie::Requires || (tie == Tie::Includes && !other.is_patch)
    }

    /// The others who have inserted or removed elements of a list.
    pub(super) fn shifters_of(&mut self, list: &[Segment]) -> HashSet<Hand> {
        let node = self.board.find(list).and_then(|slot| self.board[slot].live());
        let mut hands = HashSet::default();
        for slot in node.into_iter().flat_map(|node| self.board.parts(node)) {
            let versions = self.board[slot].versions.iter().enumerate();
            hands.extend(versions.filter(|(age, one)| *age == 0 || one.content.is_none()).map(|(_, one)| one.hand));
        }
        hands.retain(|hand| !self.counts_on(*hand));
        hands
    }

    pub(super) fn put(&mut self, slot: SlotId, value: Option<&Value>, standing: Standing, aim: Aim, at: &Pointer) {
        let content = value.map(|value| self.board.node_of(value.clone(), self.hand));
        self.board[slot].versions.push(Version { content, hand: self.hand, standing, aim, at: at.clone() });
    }

    /// `None` if the board does not have what the operation met.
    pub(super) fn operation(&mut self, operation: &AppliedOp, standing: Standing) -> Option<()> {
        if let (OpVerdict::Applied, Some((at, _))) = (&operation.verdict, &operation.comparison) {
            let slot = self.board.find(at)?;
            self.board[slot].tested_in = Some(self.hand.turn);
        }
        let aim = if standing == Standing::Real { Aim::Named } else { Aim::Astray };
        operation.edits.iter().try_for_each(|(edit, _)| self.edit(edit, standing, aim))
    }

    pub(super) fn edit(&mut self, edit: &Edit, standing: Standing, aim: Aim) -> Option<()> {
        let number = self.edits;
        self.edits += 1;
        let aim = if aim == Aim::Named && self.has_tested(&edit.at) { Aim::Informed } else { aim };
        let emptied =
            self.emptied.take().filter(|(removal, _)| standing == Standing::Real && is_exchange(removal, edit));
        let moved = self.moves.sources.get(&number).and_then(|removal| self.carried.remove(removal));
        let slot = match (&edit.action, emptied) {
            (Action::Insert(_), Some((_, slot))) if moved.is_none() => self.take_back_removal(slot, &edit.at)?,
            _ => self.slot_for(edit)?,
        };
        match edit.new_value() {
            Some(_) if moved.is_some() => {
                let version = Version { content: moved, hand: self.hand, standing, aim, at: edit.at.clone() };
                self.board[slot].versions.push(version);
            }
            Some(new) if standing == Standing::Real => self.replace(slot, new, aim, &edit.at),
            None if self.moves.removals.contains(&number) => {
                self.carried.insert(number, self.board[slot].live()?);
                self.note_shuffle(&edit.at);
                self.put(slot, None, standing, if aim == Aim::Named { Aim::Informed } else { aim }, &edit.at);
            }
            new => {
                self.put(slot, new, standing, aim, &edit.at);
                self.emptied = (standing == Standing::Real).then(|| (edit.clone(), slot));
            }
        }
        Some(())
    }

    /// Whether a `test` of this turn has made sure of a value, or of one that holds it.
    fn has_tested(&mut self, at: &[Segment]) -> bool {
        let turn = Some(self.hand.turn);
        (0..=at.len()).any(|depth| self.board.find(&at[..depth]).is_some_and(|slot| self.board[slot].tested_in == turn))
    }

    /// The live list that holds an element, and the element's index. `None` for a member and for the root.
    pub(super) fn list_of(&mut self, at: &[Segment]) -> Option<(NodeId, usize)> {
        let (&Segment::Index(index), way) = at.split_last()? else { return None };
        let slot = self.board.find(way)?;
        Some((self.board[slot].live()?, index))
    }

    /// The slot that an edit is about. An element has then joined or left the live ones of its list.
    fn slot_for(&mut self, edit: &Edit) -> Option<SlotId> {
        match (&edit.action, self.list_of(&edit.at)) {
            (Action::Insert(_), Some((node, index))) => {
                let slot = self.board.empty_slot();
                let list = self.board.list(node).filter(|list| index <= list.live.len())?;
                list.all.insert(list.gap(index), slot);
                list.live.insert(index, slot);
                Some(slot)
            }
            (Action::Remove(_), Some((node, index))) => {
                Some(self.board.list(node).filter(|list| index < list.live.len())?.live.remove(index))
            }
            _ => self.board.find(&edit.at),
        }
    }

    fn take_back_removal(&mut self, slot: SlotId, at: &Pointer) -> Option<SlotId> {
        self.board[slot].versions.pop();
        if let Some((node, index)) = self.list_of(at) {
            self.board.list(node)?.live.insert(index, slot);
        }
        Some(slot)
    }

    fn note_shuffle(&mut self, at: &Pointer) {
        let hand = self.hand;
        if let Some(list) = self.list_of(at).and_then(|(node, _)| self.board.list(node)) {
            list.shuffled_by.push(hand);
        }
    }
}

/// Removing a value and then adding one there is a way to replace it. In a list, that takes a like element.
fn is_exchange(removal: &Edit, next: &Edit) -> bool {
    let is_element = matches!(next.at.last(), Some(Segment::Index(_)));
    let values = removal.old_value().zip(next.new_value());
    removal.at == next.at && (!is_element || values.is_some_and(|(old, new)| are_alike(old, new)))
}

/// A mod that `resolve` wrote knows of all that came before it.
pub(super) fn are_allies(ties: &Ties<'_>, later: Hand, earlier: Hand) -> bool {
    earlier.turn == 0 || !ties.are_rivals(later.owner, earlier.owner) || ties.lineup[later.owner].is_resolution
}
