//! Naming an array's element by its content, so that the name survives other mods' insertions.

use std::cell::Cell;
use std::ops::Range;

use serde_json::{Value, json};

use crate::base::rules::Rules;
use crate::formats::dialect::starbound::contains;
use crate::formats::json::Part;
use crate::formats::json::Size;

/// Members that usually say which element this is, best first.
const NAMING_KEYS: [&str; 7] = ["id", "name", "itemName", "item", "key", "kind", "type"];

/// The most elements and members that one patch may look at to find searches. Beyond it, indices are used.
const MAX_COMPARISONS: usize = 1 << 25;
/// What each value counts as when a whole element is its own search, which every edit inside it then repeats.
const COPY_COST: usize = 64;

pub(super) struct Namer {
    rules: &'static Rules,
    comparisons: Cell<usize>,
}

impl Namer {
    pub(super) fn new(rules: &'static Rules) -> Self {
        Self { rules, comparisons: Cell::new(0) }
    }

    /// Whether the patch is still within its limit after this much more work.
    fn spend(&self, comparisons: usize) -> bool {
        self.comparisons.set(self.comparisons.get().saturating_add(comparisons));
        self.comparisons.get() <= MAX_COMPARISONS
    }

    /// A `search` value that matches one element of a list, and no other.
    pub(super) fn search_for(&self, list: Part<'_>, index: usize) -> Option<Value> {
        match self.naming_member(list, index) {
            Some((key, text)) => Some(json!({ key: text })),
            None => {
                let whole = list.element(index).filter(|item| self.is_only_match(list, index, *item))?;
                self.spend(COPY_COST * Size::of_part(whole).values).then(|| whole.to_value())
            }
        }
    }

    /// A member of one element whose text no other element has under that key.
    pub(super) fn naming_member<'a>(&self, list: Part<'a>, index: usize) -> Option<(&'a str, &'a Value)> {
        let object = list.element(index).filter(|item| item.member_count().is_some_and(|count| self.spend(count)))?;
        let texts = object.members().filter_map(|(key, member)| match member {
            Part::Closed(text @ Value::String(_)) => Some((key, text)),
            _ => None,
        });
        let mut texts: Vec<_> = texts.collect();
        texts.sort_by_key(|(key, _)| NAMING_KEYS.iter().position(|known| known == key).unwrap_or(usize::MAX));
        texts.into_iter().find(|&(key, text)| self.is_only_match(list, index, Part::Closed(&json!({ key: text }))))
    }

    /// Whether a `search` for `wanted` is sure to find nothing, on the engine and by its manual.
    pub(super) fn is_absent(&self, list: Part<'_>, wanted: &Value) -> bool {
        self.is_absent_among(list, 0..list.length().unwrap_or(0), Part::Closed(wanted))
    }

    fn is_absent_among(&self, list: Part<'_>, indices: Range<usize>, wanted: Part<'_>) -> bool {
        let mut readings = std::iter::once(self.rules).chain(self.rules.manual());
        let items = || indices.clone().filter_map(|index| list.element(index));
        self.spend(indices.len())
            && is_telling(wanted)
            && readings.all(|rules| !items().any(|item| contains(item, wanted, &rules.patch)))
    }

    /// `wanted` is the element or a part of it, so it matches there.
    fn is_only_match(&self, list: Part<'_>, index: usize, wanted: Part<'_>) -> bool {
        let length = list.length().unwrap_or(0);
        self.is_absent_among(list, 0..index, wanted) && self.is_absent_among(list, index + 1..length, wanted)
    }
}

/// An empty container matches every other of its kind, and a null reads like no `search` at all.
fn is_telling(wanted: Part<'_>) -> bool {
    !wanted.is_null() && wanted.length().or(wanted.member_count()) != Some(0)
}
