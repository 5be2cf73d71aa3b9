//! Edits in place that can be taken back.

use std::mem;

use serde_json::Value;

use crate::dialect::Site;
use crate::json::{Action, Edit, Part, Pointer, Rank, Spot, Tree};
use crate::rules::NullMerge;

enum Undo {
    Remove,
    Restore(Tree),
    PutBack(Rank, Tree),
}

/// A value, and the way back from every change made to it. Pointers come from `locate::resolve`.
pub(super) struct Draft<'a> {
    pub(super) tree: &'a mut Tree,
    log: Vec<(Pointer, Undo)>,
    /// The changes since they were last taken, if they are being traced.
    edits: Option<Vec<(Edit, Site)>>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(tree: &'a mut Tree, trace: bool) -> Self {
        Self { tree, log: Vec::new(), edits: trace.then(Vec::new) }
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

    fn record(&mut self, at: Pointer, undo: Undo, by: &Spot) {
        if let Some(edits) = &mut self.edits {
            let new = || self.tree.get(&at).map(Part::to_value).unwrap_or_default();
            let action = match &undo {
                Undo::Remove => Action::Insert(new()),
                Undo::Restore(old) => Action::Replace { old: old.whole().to_value(), new: new() },
                Undo::PutBack(_, old) => Action::Remove(old.whole().to_value()),
            };
            edits.push((Edit { at: at.clone(), action }, Site::Json(by.clone())));
        }
        self.log.push((at, undo));
    }

    pub(super) fn replace(&mut self, at: Pointer, value: Value, by: &Spot) {
        if let Some(old) = self.tree.replace(&at, value.into()) {
            self.record(at, Undo::Restore(old), by);
        }
    }

    /// Sets a key, or inserts an element.
    pub(super) fn add(&mut self, at: Pointer, value: Value, by: &Spot) {
        let old = self.tree.add(&at, value.into());
        self.record(at, old.map_or(Undo::Remove, Undo::Restore), by);
    }

    /// Removing the root leaves null.
    pub(super) fn remove(&mut self, at: Pointer, by: &Spot) {
        match self.tree.remove(&at) {
            Some((rank, old)) => self.record(at, Undo::PutBack(rank, old), by),
            None => self.replace(at, Value::Null, by),
        }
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
        for (at, undo) in self.log.drain(len..).rev() {
            match undo {
                Undo::Remove => drop(self.tree.remove(&at)),
                Undo::Restore(old) => drop(self.tree.replace(&at, old)),
                Undo::PutBack(rank, old) => self.tree.put_back(&at, rank, old),
            }
        }
    }
}
