//! An open array.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem;

use serde_json::Value;

use super::sieve::{Id, Sieves};
use super::{Part, Tree};

/// Elements never move. Only their ids do, and those at either end move for nothing.
#[derive(Clone, Debug)]
pub(crate) struct List {
    by_id: Vec<Tree>,
    order: VecDeque<Id>,
    sieves: RefCell<Sieves>,
}

impl List {
    pub(super) fn open(items: Vec<Value>) -> Self {
        let order = (0..items.len()).collect();
        Self { by_id: items.into_iter().map(Tree::from).collect(), order, sieves: RefCell::default() }
    }

    pub(super) fn close(mut self) -> Value {
        Value::Array(self.order.iter().map(|id| mem::take(&mut self.by_id[*id]).into_value()).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Tree> {
        self.order.iter().map(|id| &self.by_id[*id])
    }

    pub(super) fn get(&self, index: usize) -> Option<&Tree> {
        self.by_id.get(*self.order.get(index)?)
    }

    pub(super) fn get_mut(&mut self, index: usize) -> Option<&mut Tree> {
        let id = *self.order.get(index)?;
        self.sieves.get_mut().note_change(id);
        self.by_id.get_mut(id)
    }

    /// An index past the end appends.
    pub(super) fn insert(&mut self, index: usize, new: Tree) {
        let id = self.by_id.len();
        self.by_id.push(new);
        self.order.insert(index.min(self.len()), id);
        self.sieves.get_mut().note_change(id);
    }

    pub(super) fn remove(&mut self, index: usize) -> Option<Tree> {
        Some(mem::take(&mut self.by_id[self.order.remove(index)?]))
    }

    /// See [`Part::find`].
    pub(super) fn find(&self, wanted: &Value, matches: impl Fn(Part<'_>) -> bool) -> Option<usize> {
        match self.sieves.borrow_mut().candidates(wanted, &self.by_id) {
            Some(ids) => {
                ids.into_iter().filter(|id| matches(self.by_id[*id].whole())).filter_map(|id| self.index_of(id)).min()
            }
            None => self.iter().position(|item| matches(item.whole())),
        }
    }

    /// `None` if the element has been removed.
    fn index_of(&self, id: Id) -> Option<usize> {
        // Until an element is inserted or removed, other than at the end, ids rise with the index.
        self.order.binary_search(&id).ok().or_else(|| self.order.iter().position(|other| *other == id))
    }
}
