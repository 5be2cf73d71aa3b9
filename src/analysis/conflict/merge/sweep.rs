//! Taking apart the replacement of a whole value.
//!
//! A mod that writes out a list, an object or a file has *seen* that value without the work of its rivals. Where the
//! new value differs from that, the mod means it. Where it differs only from the live value, that is an accident.

use std::collections::BTreeSet;

use serde_json::Value;

use super::board::{Aim, Hand, List, Node, NodeId, Slot, SlotId, Standing, Version};
use super::pairing::{Old, Pairing, are_alike};
use super::turn::Turn;
use crate::formats::json::{Map, Pointer, Segment, equal, is_container};

impl Turn<'_> {
    /// For an edit that names this very slot.
    pub(super) fn replace(&mut self, slot: SlotId, new: &Value, aim: Aim, at: &Pointer) {
        if !self.sweep_inside(slot, new, aim, at) {
            self.put(slot, Some(new), Standing::Real, aim, at);
        }
    }

    /// What this turn's mod takes a slot to hold.
    fn seen(&self, slot: &Slot, aim: Aim) -> Option<NodeId> {
        if aim == Aim::Informed || slot.tested_in == Some(self.hand.turn) {
            return slot.live();
        }
        // A copy may lack a key merely because it is old, so a patch that has the key is not taken to undo anything.
        let lacks_key = |one: &Version| one.content.is_none() && matches!(one.at.last(), Some(Segment::Key(_)));
        let is_known_of_file = |one: &Version| self.builds_on(one.hand) || (self.hand.is_patch && lacks_key(one));
        let is_known = |one: &&Version| self.is_ally(one.hand) || (!one.hand.is_patch && is_known_of_file(one));
        slot.versions.iter().filter(|one| one.standing != Standing::Accident).rfind(is_known)?.content
    }

    fn seen_value(&self, slot: SlotId, aim: Aim) -> Option<Value> {
        let node = self.seen(&self.board[slot], aim)?;
        Some(self.board.value_by(node, &|part| self.seen(part, aim)))
    }

    fn live_value(&self, slot: SlotId) -> Option<Value> {
        self.board[slot].live().map(|node| self.board.value(node))
    }

    /// For a slot inside a value that is replaced.
    fn sweep(&mut self, slot: SlotId, new: Option<&Value>, aim: Aim, at: &Pointer) {
        let aim = if self.board[slot].tested_in == Some(self.hand.turn) { Aim::Informed } else { aim };
        let is_new = |value: Option<Value>| {
            value.as_ref().zip(new).map_or(value.is_some() == new.is_some(), |(a, b)| equal(a, b))
        };
        let is_live = is_new(self.live_value(slot));
        if new.is_some_and(|new| is_live || self.sweep_inside(slot, new, aim, at)) {
            return;
        }
        let is_seen = is_new(self.seen_value(slot, aim));
        let aim = if aim == Aim::Named && new.is_none() { Aim::Blind } else { aim };
        let holder = self.board[slot].live_version().map(|version| version.hand);
        let is_overruling = aim == Aim::Named && holder.is_some_and(|holder| self.builds_on(holder));
        if !is_seen || is_overruling {
            self.put(slot, new, Standing::Real, aim, at);
        } else if !is_live {
            self.put(slot, new, Standing::Accident, aim, at);
        }
    }

    /// Goes through the parts. False if the new value is another thing, and no version of the old one.
    fn sweep_inside(&mut self, slot: SlotId, new: &Value, aim: Aim, at: &Pointer) -> bool {
        let Some(node) = self.board[slot].live().filter(|_| is_container(new)) else { return false };
        if self.seen(&self.board[slot], aim).is_some_and(|seen| seen != node) {
            return false;
        }
        let (live, seen) = (self.board.value(node), self.seen_value(slot, aim));
        let is_element = matches!(at.last(), Some(Segment::Index(_)));
        if is_element && !are_alike(seen.as_ref().unwrap_or(&live), new) {
            return false;
        }
        match (&live, new) {
            (Value::Object(_), Value::Object(members)) => self.sweep_members(node, members, aim, at),
            (Value::Array(old), Value::Array(items)) if !is_tuple(seen.as_ref(), old, items) => {
                self.sweep_elements(node, items, if aim == Aim::Named { Aim::Blind } else { aim }, at);
            }
            _ => return false,
        }
        true
    }

    fn sweep_members(&mut self, node: NodeId, new: &Map, aim: Aim, at: &Pointer) {
        let Node::Members(old) = self.board.open(node) else { return };
        let keys: BTreeSet<_> = old.keys().chain(new.keys()).cloned().collect();
        for key in keys {
            if let Some(slot) = self.board.member(node, &key) {
                self.sweep(slot, new.get(&key), aim, &at.child(key.as_str()));
            }
        }
    }

    fn sweep_elements(&mut self, node: NodeId, items: &[Value], aim: Aim, at: &Pointer) {
        let Some(List { all, mut shuffled_by, .. }) = self.board.list(node).map(std::mem::take) else { return };
        let old = |slot: &SlotId| Old { seen: self.seen_value(*slot, aim), live: self.live_value(*slot) };
        let olds: Vec<_> = all.iter().map(old).collect();
        let pairing = Pairing::of(&olds, items);
        let rewriter = if pairing.keeps_nothing { self.rewriter(&all, &olds) } else { None };

        let mut index = 0;
        for ((slot, old), partner) in all.iter().zip(&olds).zip(&pairing.partners) {
            let at = at.child(index);
            index += usize::from(old.live.is_some());
            let holder = self.board[*slot].live_version().map(|version| version.hand.owner);
            if partner.is_none() && old.live.is_some() && holder == rewriter.map(|hand| hand.owner) {
                self.put(*slot, None, Standing::Real, aim, &at);
            } else {
                self.sweep(*slot, partner.map(|partner| &items[partner]), aim, &at);
            }
        }

        let mut live = vec![None; items.len()];
        // Each slot that is gone stays before the next one that is not.
        let mut ahead = vec![Vec::new(); items.len()];
        let mut gone = Vec::new();
        for (slot, partner) in all.into_iter().zip(&pairing.partners) {
            match *partner {
                Some(partner) => (live[partner], ahead[partner]) = (Some(slot), std::mem::take(&mut gone)),
                None => gone.push(slot),
            }
        }
        let slot_for = |(slot, item): (Option<SlotId>, _)| slot.unwrap_or_else(|| self.added(item, rewriter, aim, at));
        let live: Vec<_> = live.into_iter().zip(items).map(slot_for).collect();
        let all = ahead.into_iter().zip(&live).flat_map(|(ahead, slot)| ahead.into_iter().chain([*slot])).chain(gone);
        if !pairing.partners.iter().flatten().is_sorted() {
            shuffled_by.push(self.hand);
        }
        self.board[node] = Node::Elements(List { all: all.collect(), live, shuffled_by });
    }

    /// The rival that has left nothing of a list as this mod saw it. If this mod leaves nothing either, the list is
    /// one's or the other's, as with the ingredients of a recipe, and not a sum of both.
    fn rewriter(&self, all: &[SlotId], olds: &[Old]) -> Option<Hand> {
        let seen = all.iter().zip(olds).filter(|(_, old)| old.seen.is_some());
        let mut holders = seen.filter_map(|(slot, _)| Some(self.board[*slot].live_version()?.hand));
        let first = holders.next().filter(|first| !self.is_ally(*first))?;
        holders.all(|other| other.owner == first.owner).then_some(first)
    }

    /// The slot of a new element, which a `rewriter` has done without.
    fn added(&mut self, item: &Value, rewriter: Option<Hand>, aim: Aim, list: &Pointer) -> SlotId {
        let slot = self.board.empty_slot();
        let absence = |hand| Version { content: None, hand, standing: Standing::Real, aim, at: list.clone() };
        self.board[slot].versions.extend(rewriter.map(absence));
        // It has no index in the old list.
        self.put(slot, Some(item), Standing::Real, aim, &list.child("-"));
        slot
    }
}

/// A flat list with numbers that keeps its length is a colour, a position or the like. Half of it means nothing.
fn is_tuple(seen: Option<&Value>, live: &[Value], new: &[Value]) -> bool {
    let has_same_length =
        live.len() == new.len() && seen.and_then(Value::as_array).is_none_or(|seen| seen.len() == new.len());
    has_same_length && new.iter().any(Value::is_number) && !new.iter().any(is_container)
}
