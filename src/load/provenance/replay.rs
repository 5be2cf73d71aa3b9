//! Replaying a trace on a tree that knows the author of each value.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::mem;

use foldhash::HashMap;
use serde_json::Value;

use super::{Author, Moves};
use crate::formats::dialect::{AppliedOp, Site};
use crate::formats::json::{Action, Document, Edit, Part, Pointer, Segment, Tree};
use crate::load::assets::{Asset, Base, Catalog, LinkTrace, Trace};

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
    /// In boxes, which move far quicker to open or close a gap.
    Elements(VecDeque<Box<Authorship>>),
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
            (Parts::Elements(elements), Segment::Index(index)) => elements.get(*index).map(Box::as_ref),
            _ => None,
        };
        known.map_or_else(|| Cow::Owned(Self::new(self.author.of_part(step.clone()))), Cow::Borrowed)
    }

    /// The author of the value that `way` leads to.
    pub(crate) fn author_at(&self, way: &[Segment]) -> Author {
        way.split_first().map_or_else(|| self.author.clone(), |(step, rest)| self.part(step).author_at(rest))
    }

    fn open(&mut self, value: Part<'_>) -> &mut Parts {
        if self.is_untouched() {
            let node = |step| Self::new(self.author.of_part(step));
            if let Some(length) = value.length() {
                self.parts = Parts::Elements((0..length).map(|index| Box::new(node(index.into()))).collect());
            } else if value.is_object() {
                self.parts =
                    Parts::Members(value.members().map(|(key, _)| (key.to_owned(), node(key.into()))).collect());
            }
        }
        &mut self.parts
    }

    /// The parts of the container that `way` leads to in `value`.
    fn reach(&mut self, value: Part<'_>, way: &[Segment]) -> Option<&mut Parts> {
        let own = self.open(value);
        let Some((step, rest)) = way.split_first() else { return Some(own) };
        match (own, step) {
            (Parts::Members(members), Segment::Key(key)) => members.get_mut(key)?.reach(value.member(key)?, rest),
            (Parts::Elements(elements), &Segment::Index(index)) => {
                elements.get_mut(index)?.reach(value.element(index)?, rest)
            }
            _ => None,
        }
    }

    /// Follows an edit that is about to be made to `value`, with `new` for what it puts down. Gives the node of the
    /// value that it displaces.
    fn apply(&mut self, value: Part<'_>, edit: &Edit, new: Self) -> Option<Self> {
        let Some((last, way)) = edit.at.split_last() else { return Some(mem::replace(self, new)) };
        match (self.reach(value, way)?, last, &edit.action) {
            (Parts::Members(nodes), Segment::Key(key), Action::Remove(_)) => nodes.remove(key),
            (Parts::Members(nodes), Segment::Key(key), _) => nodes.insert(key.clone(), new),
            (Parts::Elements(nodes), &Segment::Index(index), Action::Remove(_)) => {
                nodes.remove(index).map(|node| *node)
            }
            (Parts::Elements(nodes), &Segment::Index(index), Action::Replace { .. }) => {
                Some(mem::replace(&mut **nodes.get_mut(index)?, new))
            }
            (Parts::Elements(nodes), &Segment::Index(index), Action::Insert(_)) => {
                nodes.insert(index.min(nodes.len()), Box::new(new));
                None
            }
            _ => None,
        }
    }
}

/// What a replay meets.
pub(crate) enum Moment<'a> {
    /// An operation is about to run.
    Operation(&'a AppliedOp),
    /// An edit has been made.
    Edit(&'a Edit),
    /// A value has left the asset, and `new` has its place.
    Displaced { at: &'a Pointer, node: &'a Authorship, old: &'a Value, new: Option<&'a Value> },
}

/// An asset part of the way through its chain.
#[derive(Clone)]
pub(crate) struct Replay {
    pub(crate) value: Tree,
    pub(crate) root: Authorship,
}

impl Replay {
    pub(crate) fn new(base: &Document, file: &Author) -> Self {
        Self { value: base.value.clone().into(), root: Authorship::new(file.at(&Site::Json(base.spot.clone()))) }
    }

    /// A JSON asset at the end of its trace. `None` for any other.
    pub(crate) fn through(catalog: &Catalog, asset: &Asset, trace: &Trace) -> Option<Self> {
        let Some(Base::Json(base)) = &trace.base else { return None };
        let mut replay = Self::new(base, &Author::of_file(catalog, asset.file));
        trace.steps.iter().for_each(|step| replay.run(step, &Author::of_link(catalog, &step.link), &mut |_, _, _| {}));
        Some(replay)
    }

    /// Makes one patch's edits. `watch` gets each event with its author and the value at that moment.
    pub(crate) fn run(
        &mut self,
        step: &LinkTrace,
        patch: &Author,
        watch: &mut dyn FnMut(Moment<'_>, &Author, Part<'_>),
    ) {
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
        watch: &mut dyn FnMut(Moment<'_>, &Author, Part<'_>),
    ) {
        let mut upcoming = step.operations.iter().flat_map(|operation| &operation.edits).enumerate().peekable();
        for operation in &step.operations {
            watch(Moment::Operation(operation), &patch.at(&operation.site), self.value.whole());
            for _ in &operation.edits {
                let Some((number, (edit, site))) = upcoming.next() else { return };
                let author = patch.at(site);
                let moved = moves.sources.get(&number).and_then(|removal| carried.remove(removal));
                let new = moved.unwrap_or_else(|| Authorship::new(author.clone()));
                let displaced = self.root.apply(self.value.whole(), edit, new);
                self.value.apply(edit);
                watch(Moment::Edit(edit), &author, self.value.whole());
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
                    self.value.whole(),
                );
            }
        }
    }
}
