//! Replaying a trace on a tree that knows the author of each value.

use std::borrow::Cow;
use std::mem;

use foldhash::HashMap;
use serde_json::Value;

use super::{Author, Moves};
use crate::assets::LinkTrace;
use crate::dialect::{Operation, Site};
use crate::json::{Action, Document, Edit, Pointer, Segment};

/// The author of a value. Its parts get nodes of their own once an edit reaches inside it.
#[derive(Clone, Debug)]
pub(crate) struct Authorship {
    pub(crate) author: Author,
    parts: Parts,
}

#[derive(Clone, Debug)]
enum Parts {
    Untouched,
    Members(HashMap<String, Authorship>),
    Elements(Vec<Authorship>),
}

impl Authorship {
    fn new(author: Author) -> Self {
        Self { author, parts: Parts::Untouched }
    }

    /// Whether the whole value has one author.
    pub(crate) fn is_untouched(&self) -> bool {
        matches!(self.parts, Parts::Untouched)
    }

    pub(crate) fn part(&self, step: &Segment) -> Cow<'_, Self> {
        let known = match (&self.parts, step) {
            (Parts::Members(members), Segment::Key(key)) => members.get(key),
            (Parts::Elements(elements), Segment::Index(index)) => elements.get(*index),
            _ => None,
        };
        known.map_or_else(|| Cow::Owned(Self::new(self.author.of_part(step.clone()))), Cow::Borrowed)
    }

    /// The author of the value that `way` leads to.
    pub(crate) fn author_at(&self, way: &[Segment]) -> Author {
        way.split_first().map_or_else(|| self.author.clone(), |(step, rest)| self.part(step).author_at(rest))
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
    fn reach(&mut self, value: &Value, way: &[Segment]) -> Option<&mut Parts> {
        let own = self.open(value);
        let Some((step, rest)) = way.split_first() else { return Some(own) };
        match (own, step) {
            (Parts::Members(members), Segment::Key(key)) => members.get_mut(key)?.reach(value.get(key)?, rest),
            (Parts::Elements(elements), &Segment::Index(index)) => {
                elements.get_mut(index)?.reach(value.get(index)?, rest)
            }
            _ => None,
        }
    }
}

/// What a replay meets.
pub(crate) enum Moment<'a> {
    /// An operation is about to run.
    Operation(&'a Operation),
    /// An edit has been made.
    Edit(&'a Edit),
    /// A value has left the asset, and `new` has its place.
    Displaced { at: &'a Pointer, node: &'a Authorship, old: &'a Value, new: Option<&'a Value> },
}

/// An asset part of the way through its chain.
#[derive(Clone)]
pub(crate) struct Replay {
    pub(crate) value: Value,
    pub(crate) root: Authorship,
}

impl Replay {
    pub(crate) fn new(base: &Document, file: &Author) -> Self {
        Self { value: base.value.clone(), root: Authorship::new(file.at(&Site::Json(base.spot.clone()))) }
    }

    /// Makes one patch's edits. `watch` gets each event with its author and the value at that moment.
    pub(crate) fn run(&mut self, step: &LinkTrace, patch: &Author, watch: &mut dyn FnMut(Moment<'_>, &Author, &Value)) {
        let moves = Moves::of(step);
        let mut carried = HashMap::default();
        // A value may reach its new place before it leaves the old one. A rehearsal finds out whose it is.
        if moves.sources.iter().any(|(insertion, removal)| insertion < removal) {
            self.clone().play(step, patch, &moves, &mut carried, &mut |_, _, _| {});
        }
        self.play(step, patch, &moves, &mut carried, watch);
    }

    fn play(
        &mut self,
        step: &LinkTrace,
        patch: &Author,
        moves: &Moves,
        carried: &mut HashMap<usize, Authorship>,
        watch: &mut dyn FnMut(Moment<'_>, &Author, &Value),
    ) {
        let mut upcoming = step.operations.iter().flat_map(|operation| &operation.edits).enumerate().peekable();
        for operation in &step.operations {
            watch(Moment::Operation(operation), &patch.at(&operation.site), &self.value);
            for _ in &operation.edits {
                let Some((number, (edit, site))) = upcoming.next() else { return };
                let author = patch.at(site);
                let moved = moves.sources.get(&number).and_then(|removal| carried.remove(removal));
                let displaced = self.apply(edit, moved.unwrap_or_else(|| Authorship::new(author.clone())));
                watch(Moment::Edit(edit), &author, &self.value);
                let (Some(node), Some(old)) = (displaced, edit.old_value()) else { continue };
                if moves.removals.contains(&number) {
                    carried.insert(number, node);
                    continue;
                }
                // Removing a value and then adding one there is a way to replace it.
                let added = upcoming.peek().and_then(|(_, (next, _))| match &next.action {
                    Action::Insert(value) if next.at == edit.at => Some(value),
                    _ => None,
                });
                watch(
                    Moment::Displaced { at: &edit.at, node: &node, old, new: edit.new_value().or(added) },
                    &author,
                    &self.value,
                );
            }
        }
    }

    /// Gives the node of the value that the edit displaced.
    fn apply(&mut self, edit: &Edit, node: Authorship) -> Option<Authorship> {
        let new = edit.new_value().cloned();
        let Some((last, way)) = edit.at.split_last() else {
            self.value = new.unwrap_or_default();
            return Some(mem::replace(&mut self.root, node));
        };
        match (self.root.reach(&self.value, way)?, Pointer::follow_mut(way, &mut self.value)?, last, new) {
            (Parts::Members(nodes), Value::Object(map), Segment::Key(key), Some(new)) => {
                map.insert(key.clone(), new);
                nodes.insert(key.clone(), node)
            }
            (Parts::Members(nodes), Value::Object(map), Segment::Key(key), None) => {
                map.shift_remove(key).and(nodes.remove(key))
            }
            (Parts::Elements(nodes), Value::Array(items), &Segment::Index(index), new) => match (&edit.action, new) {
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
