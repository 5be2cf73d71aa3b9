//! Naming an array's element by its content, so that the name survives other mods' insertions.

use std::cell::Cell;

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

    /// A `search` value that matches `items[index]` and no other element.
    pub(super) fn search_for(&self, items: &[Value], index: usize) -> Option<Value> {
        match self.naming_member(items, index) {
            Some((key, text)) => Some(json!({ key: text })),
            None => {
                let whole = items.get(index).filter(|item| self.is_only_match(items, index, item))?;
                self.spend(COPY_COST * Size::of(whole).values).then(|| whole.clone())
            }
        }
    }

    /// A member of `items[index]` whose text no other element has under that key.
    pub(super) fn naming_member<'a>(&self, items: &'a [Value], index: usize) -> Option<(&'a str, &'a Value)> {
        let object = items.get(index)?.as_object().filter(|object| self.spend(object.len()))?;
        let members = object.iter().filter(|(_, member)| member.is_string());
        let mut members: Vec<_> = members.map(|(key, member)| (key.as_str(), member)).collect();
        members.sort_by_key(|(key, _)| NAMING_KEYS.iter().position(|known| known == key).unwrap_or(usize::MAX));
        members.into_iter().find(|&(key, text)| self.is_only_match(items, index, &json!({ key: text })))
    }

    /// Whether a `search` for `wanted` is sure to find nothing, on the engine and by its manual.
    pub(super) fn is_absent(&self, items: &[Value], wanted: &Value) -> bool {
        let mut readings = std::iter::once(self.rules).chain(self.rules.manual());
        self.spend(items.len())
            && is_telling(wanted)
            && readings
                .all(|rules| !items.iter().any(|item| contains(Part::Closed(item), Part::Closed(wanted), &rules.patch)))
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
