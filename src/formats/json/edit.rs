//! Changes to a value, and finding them by comparison.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use serde::Serialize;
use serde_json::Value;
use similar::{Algorithm, DiffTag};

use super::{Pointer, Segment, equal};

/// One change. Its pointer holds at the moment when it is made, after the edits before it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Edit {
    pub(crate) at: Pointer,
    pub(crate) action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    /// A new key, or an element that pushes the later ones up.
    Insert(Value),
    Replace {
        old: Value,
        new: Value,
    },
    Remove(Value),
}

impl Edit {
    /// What was at its place before. `None` for an insertion.
    pub(crate) fn old_value(&self) -> Option<&Value> {
        match &self.action {
            Action::Insert(_) => None,
            Action::Replace { old, .. } | Action::Remove(old) => Some(old),
        }
    }

    /// What it puts there. `None` for a removal.
    pub(crate) fn new_value(&self) -> Option<&Value> {
        match &self.action {
            Action::Insert(new) | Action::Replace { new, .. } => Some(new),
            Action::Remove(_) => None,
        }
    }

    /// The edit that takes it back, except that a key comes back as the last one.
    pub(crate) fn inverse(&self) -> Self {
        let action = match self.action.clone() {
            Action::Insert(new) => Action::Remove(new),
            Action::Replace { old, new } => Action::Replace { old: new, new: old },
            Action::Remove(old) => Action::Insert(old),
        };
        Self { at: self.at.clone(), action }
    }

    /// Of a value that is written out anew, only the parts in which `compare` finds the old and the new one to differ.
    pub(crate) fn in_detail(&self, compare: impl Fn(&Value, &Value) -> Vec<Self>) -> Vec<Self> {
        let Action::Replace { old, new } = &self.action else { return vec![self.clone()] };
        compare(old, new).into_iter().map(|inner| Self { at: self.at.join(&inner.at), ..inner }).collect()
    }

    /// Makes the change in a value that must stay a plain one between edits. Removing a key may reorder the others.
    pub(crate) fn apply(self, root: &mut Value) {
        let Self { mut at, action } = self;
        let last = if matches!(action, Action::Replace { .. }) { None } else { at.pop() };
        match (at.get_mut(root), last, action) {
            (Some(place), _, Action::Replace { new, .. }) => *place = new,
            (Some(Value::Array(items)), Some(Segment::Index(index)), Action::Insert(new)) => items.insert(index, new),
            (Some(Value::Array(items)), Some(Segment::Index(index)), Action::Remove(_)) => drop(items.remove(index)),
            (Some(Value::Object(members)), Some(Segment::Key(key)), Action::Insert(new)) => {
                drop(members.insert(key, new))
            }
            (Some(Value::Object(members)), Some(Segment::Key(key)), Action::Remove(_)) => {
                drop(members.swap_remove(&key))
            }
            _ => {}
        }
    }
}

/// One value that was added, replaced or removed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// Its JSON pointer at that moment.
    pub pointer: String,
    /// `None` if it was added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<Value>,
    /// `None` if it was removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<Value>,
}

impl Change {
    /// What an edit did, at the place that `pointer` names.
    pub(crate) fn new(pointer: String, edit: &Edit) -> Self {
        Self { pointer, old: edit.old_value().cloned(), new: edit.new_value().cloned() }
    }
}

/// Edits that turn `old` into `new`. Array elements are matched by content, so one insertion is one edit.
pub(crate) fn edits_between(old: &Value, new: &Value) -> Vec<Edit> {
    let mut differ = Differ::default();
    differ.values(old, new);
    differ.edits
}

/// The same edits, without those that replace a value by one that is [`equal`] to it.
pub(crate) fn differences(old: &Value, new: &Value) -> Vec<Edit> {
    let mut edits = edits_between(old, new);
    edits.retain(|edit| !matches!(&edit.action, Action::Replace { old, new } if equal(old, new)));
    edits
}

#[derive(Default)]
struct Differ {
    at: Pointer,
    edits: Vec<Edit>,
}

/// The most pairs of unequal elements that are compared for likeness; beyond it they pair by position.
const MAX_PAIRS: usize = 40_000;

impl Differ {
    fn emit(&mut self, step: impl Into<Segment>, action: Action) {
        self.edits.push(Edit { at: self.at.child(step), action });
    }

    fn within(&mut self, step: impl Into<Segment>, old: &Value, new: &Value) {
        self.at.push(step);
        self.values(old, new);
        self.at.pop();
    }

    fn values(&mut self, old: &Value, new: &Value) {
        match (old, new) {
            _ if old == new => {}
            (Value::Object(old), Value::Object(new)) => {
                for (key, member) in old {
                    match new.get(key) {
                        Some(changed) => self.within(key.as_str(), member, changed),
                        None => self.emit(key.as_str(), Action::Remove(member.clone())),
                    }
                }
                for (key, member) in new.iter().filter(|(key, _)| !old.contains_key(*key)) {
                    self.emit(key.as_str(), Action::Insert(member.clone()));
                }
            }
            (Value::Array(old), Value::Array(new)) => self.arrays(old, new),
            _ => self
                .edits
                .push(Edit { at: self.at.clone(), action: Action::Replace { old: old.clone(), new: new.clone() } }),
        }
    }

    fn arrays(&mut self, old: &[Value], new: &[Value]) {
        // In a colour or a position, a number that turns up at another index has not moved there.
        if old.len() == new.len() && old.iter().chain(new).all(Value::is_number) {
            return old.iter().zip(new).enumerate().for_each(|(index, (old, new))| self.within(index, old, new));
        }
        // A common start is matched first, so that an appended duplicate counts as the new one.
        let same = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let prints = |items: &[Value]| items[same..].iter().map(fingerprint).collect::<Vec<_>>();
        let (mut from, mut to) = (same, same);
        for op in similar::capture_diff_slices(Algorithm::Myers, &prints(old), &prints(new)) {
            if let (DiffTag::Equal, kept_old, kept_new) = op.as_tag_tuple() {
                self.stretch(&old[from..same + kept_old.start], new, to..same + kept_new.start);
                (from, to) = (same + kept_old.end, same + kept_new.end);
            }
        }
        self.stretch(&old[from..], new, to..new.len());
    }

    /// Turns a run of elements into `new[range]`, changing in place those that are still alike.
    fn stretch(&mut self, mut old: &[Value], new: &[Value], mut range: Range<usize>) {
        let compare = old.len().saturating_mul(range.len()) <= MAX_PAIRS;
        while let (Some(first), false) = (old.first(), range.is_empty()) {
            let (index, here) = (range.start, likeness(first, &new[range.start]));
            if compare
                && new[range.clone()].iter().skip(1).any(|later| likeness(first, later) > here)
                && range.len() > old.len()
            {
                self.emit(index, Action::Insert(new[index].clone()));
                range.start += 1;
            } else if compare
                && old[1..].iter().any(|later| likeness(later, &new[index]) > here)
                && old.len() > range.len()
            {
                self.emit(index, Action::Remove(first.clone()));
                old = &old[1..];
            } else {
                self.within(index, first, &new[index]);
                (old, range.start) = (&old[1..], index + 1);
            }
        }
        for gone in old {
            self.emit(range.start, Action::Remove(gone.clone()));
        }
        for index in range {
            self.emit(index, Action::Insert(new[index].clone()));
        }
    }
}

/// How many children two containers share.
pub(crate) fn likeness(a: &Value, b: &Value) -> usize {
    match (a, b) {
        (Value::Object(a), Value::Object(b)) => a.iter().filter(|(key, member)| b.get(*key) == Some(member)).count(),
        (Value::Array(a), Value::Array(b)) => a.iter().zip(b).filter(|(a, b)| a == b).count(),
        _ => 0,
    }
}

/// A hash that ignores key order, wide enough to stand for the value.
fn fingerprint(value: &Value) -> u128 {
    let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
    std::mem::discriminant(value).hash(&mut hasher);
    match value {
        Value::Array(items) => items.iter().for_each(|item| hasher.write_u128(fingerprint(item))),
        Value::Object(map) => {
            let mut members: Vec<_> = map.iter().map(|(key, member)| (key, fingerprint(member))).collect();
            members.sort_unstable();
            members.hash(&mut hasher);
        }
        Value::Number(number) => (number.is_f64(), number).hash(&mut hasher),
        scalar => scalar.hash(&mut hasher),
    }
    hasher.digest128()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn summary(old: Value, new: Value) -> Vec<String> {
        let describe = |edit: Edit| match edit.action {
            Action::Insert(_) => format!("+{}", edit.at),
            Action::Replace { .. } => format!("={}", edit.at),
            Action::Remove(_) => format!("-{}", edit.at),
        };
        edits_between(&old, &new).into_iter().map(describe).collect()
    }

    #[test]
    fn shifted_elements_are_not_changes() {
        assert_eq!(summary(json!(["a", "b", "c"]), json!(["x", "a", "y", "c"])), ["+/0", "=/2"]);
        assert_eq!(summary(json!(["a", "b", "c"]), json!(["b", "c", "d"])), ["-/0", "+/2"]);
        assert_eq!(summary(json!(["a"]), json!(["a", "a"])), ["+/1"]);
    }

    #[test]
    fn tuples_of_numbers_change_in_place() {
        assert_eq!(summary(json!([255, 200, 90]), json!([120, 200, 255])), ["=/0", "=/2"]);
    }

    #[test]
    fn an_element_that_moved_and_changed_is_followed() {
        let old = json!([{"id": "a", "n": 1}]);
        assert_eq!(summary(old, json!([{"id": "z", "n": 0}, {"n": 2, "id": "a"}])), ["+/0", "=/1/n"]);
    }
}
