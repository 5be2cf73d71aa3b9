//! Naming an array's element by its content, so that the name survives other mods' insertions.

use std::cell::Cell;

use serde_json::{Value, json};

use crate::dialect::starbound::find_match;
use crate::rules::Rules;

/// Members that usually say which element this is, best first.
const NAMING_KEYS: [&str; 7] = ["id", "name", "itemName", "item", "key", "kind", "type"];

/// The most elements that one patch's searches may be tried on. Beyond it, indices are used.
const MAX_COMPARISONS: usize = 1 << 25;

pub(super) struct Namer {
    rules: &'static Rules,
    comparisons: Cell<usize>,
}

impl Namer {
    pub(super) fn new(rules: &'static Rules) -> Self {
        Self { rules, comparisons: Cell::new(0) }
    }

    /// A `search` value that matches `items[index]` and no other element.
    pub(super) fn search_for(&self, items: &[Value], index: usize) -> Option<Value> {
        match self.naming_member(items, index) {
            Some((key, text)) => Some(json!({ key: text })),
            None => items.get(index).filter(|item| self.is_only_match(items, index, item)).cloned(),
        }
    }

    /// A member of `items[index]` whose text no other element has under that key.
    pub(super) fn naming_member<'a>(&self, items: &'a [Value], index: usize) -> Option<(&'a str, &'a Value)> {
        let members = items.get(index)?.as_object()?.iter().filter(|(_, member)| member.is_string());
        let mut members: Vec<_> = members.map(|(key, member)| (key.as_str(), member)).collect();
        members.sort_by_key(|(key, _)| NAMING_KEYS.iter().position(|known| known == key).unwrap_or(usize::MAX));
        members.into_iter().find(|&(key, text)| self.is_only_match(items, index, &json!({ key: text })))
    }

    /// Whether a `search` for `wanted` is sure to find nothing, on the engine and by its manual.
    pub(super) fn is_absent(&self, items: &[Value], wanted: &Value) -> bool {
        self.comparisons.set(self.comparisons.get().saturating_add(items.len()));
        let mut readings = std::iter::once(self.rules).chain(self.rules.manual());
        is_telling(wanted)
            && self.comparisons.get() <= MAX_COMPARISONS
            && readings.all(|rules| find_match(items, wanted, false, &rules.patch).is_none())
    }

    /// `wanted` is the element or a part of it, so it matches there.
    fn is_only_match(&self, items: &[Value], index: usize, wanted: &Value) -> bool {
        self.is_absent(&items[..index], wanted) && self.is_absent(&items[index + 1..], wanted)
    }
}

/// An empty container matches every other of its kind, and a null reads like no `search` at all.
fn is_telling(wanted: &Value) -> bool {
    match wanted {
        Value::Null => false,
        Value::Array(items) => !items.is_empty(),
        Value::Object(members) => !members.is_empty(),
        _ => true,
    }
}
