//! An open object.

use std::collections::BTreeMap;
use std::mem;

use foldhash::HashMap;
use serde_json::Value;

use super::{Rank, Tree};
use crate::formats::json::Map;

#[derive(Clone, Debug)]
pub(crate) struct Members {
    by_rank: BTreeMap<usize, (String, Tree)>,
    ranks: HashMap<String, usize>,
    /// For the next new key. No rank is given out twice.
    next_rank: usize,
}

impl Members {
    pub(super) fn open(map: Map) -> Self {
        Self {
            next_rank: map.len(),
            ranks: map.keys().cloned().zip(0..).collect(),
            by_rank: map.into_iter().map(|(key, member)| (key, member.into())).enumerate().collect(),
        }
    }

    pub(super) fn close(self) -> Value {
        Value::Object(self.by_rank.into_values().map(|(key, member)| (key, member.into_value())).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.ranks.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &Tree)> {
        self.by_rank.values().map(|(key, member)| (key.as_str(), member))
    }

    pub(super) fn get(&self, key: &str) -> Option<&Tree> {
        self.by_rank.get(self.ranks.get(key)?).map(|(_, member)| member)
    }

    pub(super) fn get_mut(&mut self, key: &str) -> Option<&mut Tree> {
        self.by_rank.get_mut(self.ranks.get(key)?).map(|(_, member)| member)
    }

    /// A key that exists keeps its place, and its old value is given.
    pub(super) fn set(&mut self, key: &str, new: Tree) -> Option<Tree> {
        if let Some(member) = self.get_mut(key) {
            return Some(mem::replace(member, new));
        }
        self.insert(Rank(self.next_rank), key.to_owned(), new);
        self.next_rank += 1;
        None
    }

    /// Both the rank and the key must be free.
    pub(super) fn insert(&mut self, Rank(rank): Rank, key: String, new: Tree) {
        self.ranks.insert(key.clone(), rank);
        self.by_rank.insert(rank, (key, new));
    }

    pub(super) fn remove(&mut self, key: &str) -> Option<(Rank, Tree)> {
        let rank = self.ranks.remove(key)?;
        self.by_rank.remove(&rank).map(|(_, old)| (Rank(rank), old))
    }
}
