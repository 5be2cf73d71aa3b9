//! Replaying a trace on a tree that knows the author of each value.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::mem;

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::author::Author;
use crate::assets::{self, PatchKind};
use crate::dialect::{Dialect, Operation, Site};
use crate::json::{Action, Document, Edit, Pointer, Step};

/// The author of a value. Its parts get nodes of their own once an edit reaches inside it.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) author: Author,
    parts: Parts,
}

#[derive(Clone, Debug)]
enum Parts {
    Untouched,
    Members(HashMap<String, Node>),
    Elements(Vec<Node>),
}

/// A container's parts, in order.
pub(super) fn parts(value: &Value) -> impl Iterator<Item = (Step, &Value)> {
    let members = value.as_object().into_iter().flatten().map(|(key, member)| (key.as_str().into(), member));
    members.chain(value.as_array().into_iter().flatten().enumerate().map(|(index, item)| (index.into(), item)))
}

impl Node {
    fn new(author: Author) -> Self {
        Self { author, parts: Parts::Untouched }
    }

    /// Whether the whole value has one author.
    pub(super) fn is_untouched(&self) -> bool {
        matches!(self.parts, Parts::Untouched)
    }

    pub(super) fn part(&self, step: &Step) -> Cow<'_, Self> {
        let known = match (&self.parts, step) {
            (Parts::Members(members), Step::Key(key)) => members.get(key),
            (Parts::Elements(elements), Step::Index(index)) => elements.get(*index),
            _ => None,
        };
        known.map_or_else(|| Cow::Owned(Self::new(self.author.of_part(step.clone()))), Cow::Borrowed)
    }

    fn open(&mut self, value: &Value) -> &mut Parts {
        if self.is_untouched() {
            let node = |step| Self::new(self.author.of_part(step));
            self.parts = match value {
                Value::Object(map) => {
                    Parts::Members(map.keys().map(|key| (key.clone(), node(key.as_str().into()))).collect())
                }
                Value::Array(items) => Parts::Elements((0..items.len()).map(|index| node(index.into())).collect()),
                _ => Parts::Untouched,
            };
        }
        &mut self.parts
    }

    /// The parts of the container that `way` leads to in `value`.
    fn reach(&mut self, value: &Value, way: &[Step]) -> Option<&mut Parts> {
        let own = self.open(value);
        let Some((step, rest)) = way.split_first() else { return Some(own) };
        match (own, step) {
            (Parts::Members(members), Step::Key(key)) => members.get_mut(key)?.reach(value.get(key)?, rest),
            (Parts::Elements(elements), &Step::Index(index)) => elements.get_mut(index)?.reach(value.get(index)?, rest),
            _ => None,
        }
    }
}

/// What a replay meets.
pub(super) enum Event<'a> {
    /// An operation is about to run.
    Operation(&'a Operation),
    /// An edit has been made.
    Edit(&'a Edit),
    /// A value has left the asset, and `new` has its place.
    Displaced { at: &'a Pointer, node: &'a Node, old: &'a Value, new: Option<&'a Value> },
}

/// An asset part of the way through its chain.
#[derive(Clone)]
pub(super) struct Replay {
    pub(super) value: Value,
    pub(super) root: Node,
}

impl Replay {
    pub(super) fn new(base: &Document, file: &Author) -> Self {
        Self { value: base.value.clone(), root: Node::new(file.at(&Site::Json(base.spot.clone()))) }
    }

    /// Makes one patch's edits. `watch` gets each event with its author and the value at that moment.
    pub(super) fn run(
        &mut self,
        step: &assets::Step,
        patch: &Author,
        watch: &mut dyn FnMut(Event<'_>, &Author, &Value),
    ) {
        let (moves, mut carried) = (Moves::of(step), HashMap::default());
        // A value may reach its new place before it leaves the old one. A rehearsal finds out whose it is.
        if moves.sources.iter().any(|(insertion, removal)| insertion < removal) {
            self.clone().play(step, patch, &moves, &mut carried, &mut |_, _, _| {});
        }
        self.play(step, patch, &moves, &mut carried, watch);
    }

    fn play(
        &mut self,
        step: &assets::Step,
        patch: &Author,
        moves: &Moves,
        carried: &mut HashMap<usize, Node>,
        watch: &mut dyn FnMut(Event<'_>, &Author, &Value),
    ) {
        let mut upcoming = step.operations.iter().flat_map(|operation| &operation.edits).enumerate().peekable();
        for operation in &step.operations {
            watch(Event::Operation(operation), &patch.at(&operation.site), &self.value);
            for _ in &operation.edits {
                let Some((number, (edit, site))) = upcoming.next() else { return };
                let author = patch.at(site);
                let moved = moves.sources.get(&number).and_then(|removal| carried.remove(removal));
                let displaced = self.apply(edit, moved.unwrap_or_else(|| Node::new(author.clone())));
                watch(Event::Edit(edit), &author, &self.value);
                let (Some(node), (Some(old), new)) = (displaced, sides(edit)) else { continue };
                if moves.removals.contains(&number) {
                    carried.insert(number, node);
                    continue;
                }
                // Removing a value and then adding one there is a way to replace it.
                let added = upcoming.peek().and_then(|(_, (next, _))| match &next.action {
                    Action::Insert(value) if next.at == edit.at => Some(value),
                    _ => None,
                });
                watch(Event::Displaced { at: &edit.at, node: &node, old, new: new.or(added) }, &author, &self.value);
            }
        }
    }

    /// Gives the node of the value that the edit displaced.
    fn apply(&mut self, edit: &Edit, node: Node) -> Option<Node> {
        let new = sides(edit).1.cloned();
        let Some((last, way)) = edit.at.split_last() else {
            self.value = new.unwrap_or_default();
            return Some(mem::replace(&mut self.root, node));
        };
        match (self.root.reach(&self.value, way)?, Pointer::follow_mut(way, &mut self.value)?, last, new) {
            (Parts::Members(nodes), Value::Object(map), Step::Key(key), Some(new)) => {
                map.insert(key.clone(), new);
                nodes.insert(key.clone(), node)
            }
            (Parts::Members(nodes), Value::Object(map), Step::Key(key), None) => {
                map.shift_remove(key).and(nodes.remove(key))
            }
            (Parts::Elements(nodes), Value::Array(items), &Step::Index(index), new) => match (&edit.action, new) {
                (Action::Insert(_), Some(new)) => {
                    nodes.insert(index.min(items.len()), node);
                    items.insert(index.min(items.len()), new);
                    None
                }
                (_, Some(new)) => {
                    *items.get_mut(index)? = new;
                    Some(mem::replace(nodes.get_mut(index)?, node))
                }
                (_, None) => (index < items.len()).then(|| (items.remove(index), nodes.remove(index)).1),
            },
            _ => None,
        }
    }
}

/// The value before an edit, and after it.
pub(super) fn sides(edit: &Edit) -> (Option<&Value>, Option<&Value>) {
    match &edit.action {
        Action::Insert(new) => (None, Some(new)),
        Action::Replace { old, new } => (Some(old), Some(new)),
        Action::Remove(old) => (Some(old), None),
    }
}

/// The pairs among one patch's edits that move a value. Edits are numbered through the whole patch.
#[derive(Default)]
pub(super) struct Moves {
    /// For each edit that puts a moved value down, the edit that takes it up.
    pub(super) sources: HashMap<usize, usize>,
    removals: HashSet<usize>,
}

impl Moves {
    /// Starbound's patches say when they move. Elsewhere, a string or container that is removed and also
    /// inserted has moved; numbers and empty values are equal too often by chance.
    pub(super) fn of(step: &assets::Step) -> Self {
        let explicit = step.kind == PatchKind::Json(Dialect::Starbound);
        let distinctive =
            |value: &Value| parts(value).next().is_some() || value.as_str().is_some_and(|text| !text.is_empty());
        let edits = step.operations.iter().enumerate().flat_map(|(index, operation)| {
            let group = if explicit { (operation.name == "move").then_some(index) } else { Some(0) };
            operation.edits.iter().map(move |(edit, _)| (group, edit))
        });
        let mut removed: HashMap<_, VecDeque<usize>> = HashMap::default();
        for (number, (group, edit)) in edits.clone().enumerate() {
            if let (Some(group), Action::Remove(old)) = (group, &edit.action)
                && (explicit || distinctive(old))
            {
                removed.entry((group, old)).or_default().push_back(number);
            }
        }
        if removed.is_empty() {
            return Self::default();
        }
        let pair = |(number, (group, edit)): (usize, (Option<usize>, _))| {
            Some((number, removed.get_mut(&(group?, sides(edit).1?))?.pop_front()?))
        };
        let sources: HashMap<_, _> = edits.enumerate().filter_map(pair).collect();
        Self { removals: sources.values().copied().collect(), sources }
    }
}
