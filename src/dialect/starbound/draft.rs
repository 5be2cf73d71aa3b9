//! Edits in place that can be taken back.

use std::mem;

use serde_json::Value;

use crate::dialect::Site;
use crate::json::{Action, Edit, Pointer, Segment, Spot};
use crate::rules::NullMerge;

enum Undo {
    Remove,
    Restore(Value),
    /// With its position among its siblings.
    Reinsert(usize, Value),
}

/// A value, and the way back from every change made to it. Pointers come from `locate::resolve`.
pub(super) struct Draft<'a> {
    pub(super) root: &'a mut Value,
    log: Vec<(Pointer, Undo)>,
    /// The changes since they were last taken, if they are being traced.
    edits: Option<Vec<(Edit, Site)>>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(root: &'a mut Value, trace: bool) -> Self {
        Self { root, log: Vec::new(), edits: trace.then(Vec::new) }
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
            let new = || at.get(self.root).cloned().unwrap_or_default();
            let action = match &undo {
                Undo::Remove => Action::Insert(new()),
                Undo::Restore(old) => Action::Replace { old: old.clone(), new: new() },
                Undo::Reinsert(_, old) => Action::Remove(old.clone()),
            };
            edits.push((Edit { at: at.clone(), action }, Site::Json(by.clone())));
        }
        self.log.push((at, undo));
    }

    pub(super) fn replace(&mut self, at: Pointer, value: Value, by: &Spot) {
        if let Some(slot) = at.get_mut(self.root) {
            let old = mem::replace(slot, value);
            self.record(at, Undo::Restore(old), by);
        }
    }

    /// Sets a key, or inserts an element.
    pub(super) fn add(&mut self, at: Pointer, value: Value, by: &Spot) {
        let old = match parent(self.root, &at) {
            Some((Value::Object(map), Segment::Key(key))) => map.insert(key.clone(), value),
            Some((Value::Array(items), Segment::Index(index))) => {
                items.insert((*index).min(items.len()), value);
                None
            }
            _ => return self.replace(at, value, by),
        };
        self.record(at, old.map_or(Undo::Remove, Undo::Restore), by);
    }

    /// Removing the root leaves null.
    pub(super) fn remove(&mut self, at: Pointer, by: &Spot) {
        match detach(self.root, &at) {
            Some((position, old)) => self.record(at, Undo::Reinsert(position, old), by),
            None => self.replace(at, Value::Null, by),
        }
    }

    /// Merges `incoming`, written at `by`, into the value at `at`. Gives the first null that met another value.
    pub(super) fn merge(&mut self, at: Pointer, incoming: &Value, nulls: NullMerge, by: &Spot) -> Option<Spot> {
        let existing = at.get(self.root);
        let clash = (incoming.is_null() && existing.is_some_and(|old| !old.is_null())).then(|| by.clone());
        match (existing, incoming) {
            (Some(Value::Object(_)), Value::Object(members)) => {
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
                Undo::Remove => drop(detach(self.root, &at)),
                Undo::Restore(old) => drop(at.get_mut(self.root).map(|slot| mem::replace(slot, old))),
                Undo::Reinsert(position, old) => match parent(self.root, &at) {
                    Some((Value::Object(map), Segment::Key(key))) => drop(map.shift_insert(position, key.clone(), old)),
                    Some((Value::Array(items), _)) => items.insert(position, old),
                    _ => {}
                },
            }
        }
    }
}

fn parent<'v, 'p>(root: &'v mut Value, at: &'p Pointer) -> Option<(&'v mut Value, &'p Segment)> {
    let (last, way) = at.split_last()?;
    Some((Pointer::follow_mut(way, root)?, last))
}

fn detach(root: &mut Value, at: &Pointer) -> Option<(usize, Value)> {
    match parent(root, at)? {
        // From the end, so that the search costs no more than closing the gap does.
        (Value::Object(map), Segment::Key(key)) => {
            map.keys().rposition(|other| other == key).zip(map.shift_remove(key))
        }
        (Value::Array(items), &Segment::Index(index)) if index < items.len() => Some((index, items.remove(index))),
        _ => None,
    }
}
