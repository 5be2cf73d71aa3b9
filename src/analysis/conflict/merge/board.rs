//! An asset in which each place keeps every value that it has had.
//!
//! A member or an element is a *slot*. It stays the same slot while the elements around it come and go, and stays in
//! its container when it is removed. Its *live* version is what the game has there.

use std::collections::BTreeMap;
use std::mem;
use std::ops::{Index, IndexMut};

use serde_json::Value;

use crate::base::id::{FileId, ModId};
use crate::formats::json::{Pointer, Segment};

/// The same story gives the same numbers each time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SlotId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NodeId(usize);

/// One file's or patch's turn at the asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Hand {
    pub(super) owner: ModId,
    pub(super) file: FileId,
    /// 0 for the original file, which every mod knows.
    pub(super) turn: usize,
    pub(super) is_patch: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// It happened, and was meant.
    Real,
    /// It happened only because its mod did not know of another's work.
    Accident,
    /// It was meant, and did not happen.
    Intention,
}

/// How well a mod knew what it was changing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    /// It took the value along with a container.
    Blind,
    /// It named the place.
    Named,
    /// It had looked at the value.
    Informed,
    /// It named the place by an index that had shifted.
    Astray,
}

pub(super) struct Version {
    /// `None` if the slot is empty.
    pub(super) content: Option<NodeId>,
    pub(super) hand: Hand,
    pub(super) standing: Standing,
    pub(super) aim: Aim,
    /// The slot's pointer at the time.
    pub(super) at: Pointer,
}

#[derive(Default)]
pub(super) struct Slot {
    /// Oldest first.
    pub(super) versions: Vec<Version>,
    /// The last turn in which a `test` found the value that it wanted here.
    pub(super) tested_in: Option<usize>,
}

impl Slot {
    pub(super) fn live_version(&self) -> Option<&Version> {
        self.versions.iter().rfind(|version| version.standing != Standing::Intention)
    }

    pub(super) fn live(&self) -> Option<NodeId> {
        self.live_version()?.content
    }
}

pub(super) enum Node {
    /// A scalar, or a container that nothing has reached into.
    Plain(Value, Hand),
    Members(BTreeMap<String, SlotId>),
    Elements(List),
}

#[derive(Default)]
pub(super) struct List {
    pub(super) all: Vec<SlotId>,
    /// Those that have a live value.
    pub(super) live: Vec<SlotId>,
    /// Who has moved elements, so that their first order is lost.
    pub(super) shuffled_by: Vec<Hand>,
}

impl List {
    /// Where in `all` a live element is.
    pub(super) fn position(&self, index: usize) -> Option<usize> {
        let wanted = self.live.get(index)?;
        Some(index + self.all[index..].iter().position(|slot| slot == wanted)?)
    }

    /// Where in `all` a new element goes that is to have this index. At the end, it goes before any lost ones, which
    /// can then be appended.
    pub(super) fn gap(&self, index: usize) -> usize {
        self.position(index).or_else(|| Some(self.position(index.checked_sub(1)?)? + 1)).unwrap_or(0)
    }
}

pub(super) struct Board {
    slots: Vec<Slot>,
    nodes: Vec<Node>,
}

impl Board {
    pub(super) const ROOT: SlotId = SlotId(0);

    pub(super) fn new(original: Value, hand: Hand) -> Self {
        let mut board = Self { slots: Vec::new(), nodes: Vec::new() };
        board.slot_of(original, hand);
        board
    }

    pub(super) fn empty_slot(&mut self) -> SlotId {
        self.slots.push(Slot::default());
        SlotId(self.slots.len() - 1)
    }

    fn slot_of(&mut self, value: Value, hand: Hand) -> SlotId {
        let slot = self.empty_slot();
        let content = Some(self.node_of(value, hand));
        let version = Version { content, hand, standing: Standing::Real, aim: Aim::Named, at: Pointer::default() };
        self[slot].versions = vec![version];
        slot
    }

    pub(super) fn node_of(&mut self, value: Value, hand: Hand) -> NodeId {
        self.nodes.push(Node::Plain(value, hand));
        NodeId(self.nodes.len() - 1)
    }

    /// Gives a container's parts their slots.
    pub(super) fn open(&mut self, node: NodeId) -> &mut Node {
        if let Node::Plain(value, hand) = &mut self[node] {
            let hand = *hand;
            self[node] = match mem::take(value) {
                Value::Object(members) => {
                    Node::Members(members.into_iter().map(|(key, member)| (key, self.slot_of(member, hand))).collect())
                }
                Value::Array(items) => {
                    let all: Vec<_> = items.into_iter().map(|item| self.slot_of(item, hand)).collect();
                    Node::Elements(List { live: all.clone(), all, shuffled_by: Vec::new() })
                }
                scalar => Node::Plain(scalar, hand),
            };
        }
        &mut self[node]
    }

    pub(super) fn list(&mut self, node: NodeId) -> Option<&mut List> {
        match self.open(node) {
            Node::Elements(list) => Some(list),
            _ => None,
        }
    }

    /// An object's slot for a key, which is made if there has never been one.
    pub(super) fn member(&mut self, node: NodeId, key: &str) -> Option<SlotId> {
        self.open(node);
        let vacant = SlotId(self.slots.len());
        let Node::Members(members) = &mut self[node] else { return None };
        let slot = *members.entry(key.to_owned()).or_insert(vacant);
        Some(if slot == vacant { self.empty_slot() } else { slot })
    }

    /// The slot that a pointer leads to in the game.
    pub(super) fn find(&mut self, way: &[Segment]) -> Option<SlotId> {
        way.iter().try_fold(Self::ROOT, |slot, step| {
            let node = self[slot].live()?;
            match step {
                Segment::Key(key) => self.member(node, key),
                Segment::Index(index) => self.list(node)?.live.get(*index).copied(),
            }
        })
    }

    /// A node as the game has it.
    pub(super) fn value(&self, node: NodeId) -> Value {
        self.value_by(node, &Slot::live)
    }

    /// A node with the content that `pick` chooses for each slot.
    pub(super) fn value_by(&self, node: NodeId, pick: &dyn Fn(&Slot) -> Option<NodeId>) -> Value {
        let part = |slot: &SlotId| Some(self.value_by(pick(&self[*slot])?, pick));
        match &self[node] {
            Node::Plain(value, _) => value.clone(),
            Node::Members(members) => members.iter().filter_map(|(key, slot)| Some((key, part(slot)?))).collect(),
            Node::Elements(list) => list.all.iter().filter_map(part).collect(),
        }
    }

    /// The slots of a node that has been opened.
    pub(super) fn parts(&self, node: NodeId) -> Vec<SlotId> {
        match &self[node] {
            Node::Plain(..) => Vec::new(),
            Node::Members(members) => members.values().copied().collect(),
            Node::Elements(list) => list.all.clone(),
        }
    }
}

impl Index<SlotId> for Board {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id.0]
    }
}

impl IndexMut<SlotId> for Board {
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.slots[id.0]
    }
}

impl Index<NodeId> for Board {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }
}

impl IndexMut<NodeId> for Board {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0]
    }
}
