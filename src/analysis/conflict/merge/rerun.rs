//! Finding what a patch would have done, had no rival shifted the lists that it names by index.
//!
//! The patch runs again on the asset as it is, except for those lists. An operation that then does something else
//! had gone astray: what it did is an accident, and what it does now is its intention.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::board::{Aim, Board, Node, NodeId, SlotId, Standing, Version};
use super::turn::Turn;
use crate::base::path::AssetPath;
use crate::formats::dialect::{AppliedOp, OpVerdict};
use crate::formats::json::{Action, Edit, Segment, equal, is_container};
use crate::load::assets::{Catalog, LinkTrace, rehearse};

/// The keys on the way to a list. Indices are left out, since they may have shifted too.
pub(super) type Route = Vec<String>;

pub(super) fn route(way: &[Segment]) -> Route {
    let key = |step: &Segment| match step {
        Segment::Key(key) => Some(key.clone()),
        Segment::Index(_) => None,
    };
    way.iter().filter_map(key).collect()
}

pub(super) struct Rerun<'t, 'a> {
    turn: &'t mut Turn<'a>,
    routes: &'t HashSet<Route>,
    /// The lists that those lead to.
    shifted: HashSet<NodeId>,
    /// The slots of each list that the rerun has reached, as it has them now.
    expected: HashMap<NodeId, Vec<SlotId>>,
}

/// Where an edit of the rerun goes.
enum Target {
    Slot(SlotId),
    /// A list, and a position among all its slots.
    Gap(NodeId, usize),
}

impl<'t, 'a> Rerun<'t, 'a> {
    pub(super) fn new(turn: &'t mut Turn<'a>, routes: &'t HashSet<Route>) -> Self {
        Self { turn, routes, shifted: HashSet::default(), expected: HashMap::default() }
    }

    /// `None` if it is not sure what the patch meant. The board is then of no more use.
    pub(super) fn play(mut self, catalog: &Catalog, path: &AssetPath, step: &LinkTrace) -> Option<()> {
        let view = self.view(self.turn.board[Board::ROOT].live()?, &mut Vec::new());
        let is_shuffled = |node: &NodeId| match &self.turn.board[*node] {
            Node::Elements(list) => !list.shuffled_by.iter().all(|hand| self.turn.counts_on(*hand)),
            _ => false,
        };
        if self.shifted.iter().any(is_shuffled) {
            return None;
        }
        let meant = rehearse(catalog, path, view, std::slice::from_ref(&step.link))?.0.pop()?.operations;
        let pairs = || step.operations.iter().zip(&meant);
        if meant.len() != step.operations.len() || pairs().any(|(done, meant)| counts_on_rivals(done, meant)) {
            return None;
        }
        pairs().try_for_each(|(done, meant)| self.operation(done, meant))
    }

    fn operation(&mut self, done: &AppliedOp, meant: &AppliedOp) -> Option<()> {
        // An operation that a test has led to another mod's element was sure of it.
        let was_sure = meant.edits.is_empty() && done.indexed.is_empty();
        let edits = || done.edits.iter().zip(&meant.edits);
        if was_sure || (done.edits.len() == meant.edits.len() && edits().all(|(a, b)| self.are_one(&a.0, &b.0))) {
            let may_change_list = |edit: &Edit| {
                matches!(edit.at.last(), Some(Segment::Index(_))) || edit.new_value().is_some_and(is_container)
            };
            if done.edits.iter().any(|(edit, _)| may_change_list(edit)) {
                self.expected.clear();
            }
            return self.turn.operation(done, Standing::Real);
        }
        meant.edits.iter().try_for_each(|(edit, _)| self.intend(edit))?;
        self.turn.operation(done, Standing::Accident)
    }

    fn are_one(&mut self, done: &Edit, meant: &Edit) -> bool {
        if done.new_value() != meant.new_value() || done.old_value().is_some() != meant.old_value().is_some() {
            return false;
        }
        match self.target(meant) {
            Some(Target::Slot(slot)) => self.turn.board.find(&done.at) == Some(slot),
            Some(Target::Gap(node, _)) => self.is_same_gap(node, done, meant) == Some(true),
            None => false,
        }
    }

    /// Whether an element was inserted between the same two as it was meant to be.
    fn is_same_gap(&mut self, node: NodeId, done: &Edit, meant: &Edit) -> Option<bool> {
        let (_, index) = self.turn.list_of(&done.at).filter(|(list, _)| *list == node)?;
        let list = self.turn.board.list(node)?;
        let before = list.all[..list.gap(index)].to_vec();
        let expected = before.into_iter().filter(|slot| self.content(*slot, Some(node)).is_some()).count();
        Some(meant.at.last() == Some(&Segment::Index(expected)))
    }

    fn intend(&mut self, edit: &Edit) -> Option<()> {
        let list = self.parent(&edit.at);
        let slot = match self.target(edit)? {
            Target::Slot(slot) => slot,
            Target::Gap(node, position) => {
                let slot = self.turn.board.empty_slot();
                self.turn.board.list(node)?.all.insert(position, slot);
                slot
            }
        };
        let held = self.content(slot, list).map(|node| self.view(node, &mut route(&edit.at)));
        if held.as_ref().zip(edit.old_value()).is_some_and(|(held, old)| !equal(held, old)) {
            return None;
        }
        if let (Some(slots), Some(&Segment::Index(index))) =
            (list.and_then(|list| self.expected.get_mut(&list)), edit.at.last())
        {
            match edit.action {
                Action::Insert(_) => slots.insert(index, slot),
                Action::Remove(_) => drop(slots.remove(index)),
                Action::Replace { .. } => {}
            }
        }
        self.turn.put(slot, edit.new_value(), Standing::Intention, Aim::Astray, &edit.at);
        Some(())
    }

    fn target(&mut self, edit: &Edit) -> Option<Target> {
        let (Action::Insert(_), Some(&Segment::Index(index))) = (&edit.action, edit.at.last()) else {
            return self.find(&edit.at).map(|(slot, _)| Target::Slot(slot));
        };
        let node = self.parent(&edit.at)?;
        let slots = self.elements(node).filter(|slots| index <= slots.len())?;
        let next = slots.get(index).copied();
        let all = &self.turn.board.list(node)?.all;
        Some(Target::Gap(node, all.iter().position(|slot| Some(*slot) == next).unwrap_or(all.len())))
    }

    fn parent(&mut self, at: &[Segment]) -> Option<NodeId> {
        self.find(at.split_last()?.1)?.1
    }

    /// The slot that a pointer of the rerun leads to, and what it holds there.
    fn find(&mut self, way: &[Segment]) -> Option<(SlotId, Option<NodeId>)> {
        way.iter().try_fold((Board::ROOT, self.content(Board::ROOT, None)), |(_, node), step| {
            let slot = match step {
                Segment::Key(key) => self.turn.board.member(node?, key)?,
                Segment::Index(index) => *self.elements(node?)?.get(*index)?,
            };
            Some((slot, self.content(slot, node)))
        })
    }

    fn elements(&mut self, node: NodeId) -> Option<&[SlotId]> {
        if !self.expected.contains_key(&node) {
            let mut slots = self.turn.board.list(node)?.all.clone();
            slots.retain(|slot| self.content(*slot, Some(node)).is_some());
            self.expected.insert(node, slots);
        }
        self.expected.get(&node).map(Vec::as_slice)
    }

    /// What a slot of this container holds for the rerun.
    fn content(&self, slot: SlotId, container: Option<NodeId>) -> Option<NodeId> {
        let versions = &self.turn.board[slot].versions;
        let is_own = |one: &Version| one.hand == self.turn.hand;
        if !container.is_some_and(|node| self.shifted.contains(&node)) {
            let left_out = |one: &Version| if is_own(one) { Standing::Accident } else { Standing::Intention };
            return versions.iter().rfind(|one| one.standing != left_out(one))?.content;
        }
        let is_of_known_copy = |one: &Version| !one.hand.is_patch && self.turn.counts_on(one.hand);
        let mut meant = versions.iter().filter(|one| one.standing != Standing::Accident || is_of_known_copy(one));
        let expected = meant.clone().rfind(|one| self.turn.counts_on(one.hand))?;
        // A rival's changes to an element stay, since they shift nothing.
        expected.content.and_then(|_| meant.rfind(|one| one.content.is_some())?.content)
    }

    /// A node as the rerun meets it. `keys` lead to it.
    fn view(&mut self, node: NodeId, keys: &mut Route) -> Value {
        match &self.turn.board[node] {
            Node::Plain(value, _) => value.clone(),
            Node::Members(members) => {
                let members = members.clone();
                let member = |(key, slot): (String, SlotId)| {
                    let content = self.content(slot, None)?;
                    keys.push(key);
                    let value = self.view(content, keys);
                    Some((keys.pop()?, value))
                };
                members.into_iter().filter_map(member).collect()
            }
            Node::Elements(list) => {
                let all = list.all.clone();
                if self.routes.contains(keys) {
                    self.shifted.insert(node);
                }
                all.into_iter().filter_map(|slot| Some(self.view(self.content(slot, Some(node))?, keys))).collect()
            }
        }
    }
}

/// Whether an operation shows that its patch was written for the list with the rivals' elements in it: it fails without
/// them, or it is a test that they keep from passing, and not by its index.
fn counts_on_rivals(done: &AppliedOp, meant: &AppliedOp) -> bool {
    match (&done.verdict, &meant.verdict) {
        (OpVerdict::Failed(_), _) => false,
        (_, OpVerdict::Failed(_)) => true,
        (OpVerdict::Skipped(_), OpVerdict::Applied) => {
            let has_index = done.path.split('/').any(|step| step.parse::<usize>().is_ok());
            done.name == "test" && done.cause.is_none() && !has_index
        }
        _ => false,
    }
}
