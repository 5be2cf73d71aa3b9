//! Edits in place that can be taken back.

use std::mem;

use serde_json::Value;

use crate::base::rules::NullMerge;
use crate::formats::dialect::Site;
use crate::formats::json::{Action, Edit, Part, Pointer, Rank, Size, Spot, Tree};

/// The most moved and copied values that the trace of one patch holds.
const MAX_TRACED: usize = 1 << 20;

#[derive(Clone)]
enum Undo {
    Remove,
    Restore(Tree),
    PutBack(Rank, Tree),
    /// Puts back what the undoing of the next change takes out.
    MoveBack(Rank),
}

/// A value that is being moved. It must be [put down](Draft::put_down) or [let go](Draft::let_go).
pub(super) struct Lifted {
    from: Pointer,
    rank: Rank,
    tree: Tree,
}

impl Lifted {
    pub(super) fn value(&self) -> Part<'_> {
        self.tree.whole()
    }
}

/// A value, and the way back from every change made to it. Pointers come from `locate::resolve`.
pub(super) struct Draft<'a> {
    pub(super) tree: &'a mut Tree,
    log: Vec<(Pointer, Undo)>,
    /// The changes since they were last taken, if they are being traced.
    edits: Option<Vec<(Edit, Site)>>,
    traced: usize,
    /// The value before any change, if so much was moved or copied that the trace was given up.
    pub(super) untraced_since: Option<Value>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(tree: &'a mut Tree, trace: bool) -> Self {
        Self { tree, log: Vec::new(), edits: trace.then(Vec::new), traced: 0, untraced_since: None }
    }

    pub(super) fn root(&self) -> Part<'_> {
        self.tree.whole()
    }

    /// What is at a place, or else null.
    pub(super) fn at(&self, at: &Pointer) -> Part<'_> {
        self.tree.get(at).unwrap_or(Part::Closed(&Value::Null))
    }

    /// The number of changes so far, which is also a point to undo to.
    pub(super) fn len(&self) -> usize {
        self.log.len()
    }

    pub(super) fn take_edits(&mut self) -> Vec<(Edit, Site)> {
        self.edits.as_mut().map(mem::take).unwrap_or_default()
    }

    /// Notes that a value was put at a place, where it may have displaced an `old` one.
    fn record(&mut self, at: Pointer, old: Option<Tree>, by: &Spot) {
        if let Some(edits) = &mut self.edits {
            let new = self.tree.get(&at).map(Part::to_value).unwrap_or_default();
            let action = match &old {
                None => Action::Insert(new),
                Some(old) => Action::Replace { old: old.whole().to_value(), new },
            };
            edits.push((Edit { at: at.clone(), action }, Site::Json(by.clone())));
        }
        self.log.push((at, old.map_or(Undo::Remove, Undo::Restore)));
    }

    pub(super) fn replace(&mut self, at: Pointer, value: Value, by: &Spot) {
        if let Some(old) = self.tree.replace(&at, value.into()) {
            self.record(at, Some(old), by);
        }
    }

    /// Sets a key, or inserts an element.
    pub(super) fn add(&mut self, at: Pointer, value: Value, by: &Spot) {
        let old = self.tree.add(&at, value.into());
        self.record(at, old, by);
    }

    /// Removing the root leaves null.
    pub(super) fn remove(&mut self, at: Pointer, by: &Spot) {
        match self.take_out(&at, by) {
            Some(lifted) => self.let_go(lifted),
            None => self.replace(at, Value::Null, by),
        }
    }

    /// Takes a value out, to move it without a copy. `None` for the root.
    pub(super) fn lift(&mut self, from: &Pointer, by: &Spot) -> Option<Lifted> {
        self.weigh_for_trace(from);
        self.take_out(from, by)
    }

    fn take_out(&mut self, from: &Pointer, by: &Spot) -> Option<Lifted> {
        let (rank, tree) = self.tree.remove(from)?;
        if let Some(edits) = &mut self.edits {
            let action = Action::Remove(tree.whole().to_value());
            edits.push((Edit { at: from.clone(), action }, Site::Json(by.clone())));
        }
        Some(Lifted { from: from.clone(), rank, tree })
    }

    pub(super) fn put_down(&mut self, Lifted { from, rank, tree }: Lifted, at: Pointer, by: &Spot) {
        self.log.push((from, Undo::MoveBack(rank)));
        let old = self.tree.add(&at, tree);
        self.record(at, old, by);
    }

    /// Makes it a removal.
    pub(super) fn let_go(&mut self, Lifted { from, rank, tree }: Lifted) {
        self.log.push((from, Undo::PutBack(rank, tree)));
    }

    /// Gives up the trace, if it has no room for the value that is about to be moved or copied.
    pub(super) fn weigh_for_trace(&mut self, from: &Pointer) {
        if self.edits.is_none() {
            return;
        }
        self.traced += Size::of_part(self.at(from)).values;
        if self.traced <= MAX_TRACED {
            return;
        }
        self.edits = None;
        let mut original = self.tree.clone();
        Draft { log: self.log.clone(), ..Draft::new(&mut original, false) }.undo_to(0);
        self.untraced_since = Some(original.into_value());
    }

    /// Merges `incoming`, written at `by`, into the value at `at`. Gives the first null that met another value.
    pub(super) fn merge(&mut self, at: Pointer, incoming: &Value, nulls: NullMerge, by: &Spot) -> Option<Spot> {
        let existing = self.tree.get(&at);
        let clash = (incoming.is_null() && existing.is_some_and(|old| !old.is_null())).then(|| by.clone());
        match (existing, incoming) {
            (Some(old), Value::Object(members)) if old.is_object() => {
                return members.iter().fold(None, |first, (key, member)| {
                    let clash = self.merge(at.child(key.as_str()), member, nulls, &by.child(key.as_str()));
                    first.or(clash)
                });
            }
            (None, Value::Null) if nulls == NullMerge::Remove => {}
            (None, _) => self.add(at, incoming.clone(), by),
            (Some(_), Value::Null) if nulls == NullMerge::Keep => {}
            (Some(_), Value::Null) if nulls == NullMerge::Remove => self.remove(at, by),
            (Some(_), _) => self.replace(at, incoming.clone(), by),
        }
        clash
    }

    /// Takes back every change after the first `len`.
    pub(super) fn undo_to(&mut self, len: usize) {
        let mut taken_out = None;
        for (at, undo) in self.log.drain(len..).rev() {
            match undo {
                Undo::Remove => taken_out = self.tree.remove(&at).map(|(_, tree)| tree),
                Undo::Restore(old) => taken_out = self.tree.replace(&at, old),
                Undo::PutBack(rank, old) => self.tree.put_back(&at, rank, old),
                Undo::MoveBack(rank) => self.tree.put_back(&at, rank, taken_out.take().unwrap_or_default()),
            }
        }
    }
}
