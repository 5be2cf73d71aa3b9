//! Telling which element of a list that was written anew stands for which old one.

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashMap;
use serde_json::Value;

use crate::formats::json::{equal, is_container, likeness};

/// Members that say which thing an element is.
const NAMING_KEYS: [&str; 7] = ["id", "name", "itemName", "item", "key", "effect", "stat"];

/// The most pairs of elements that are compared for likeness in one stretch; beyond it they pair by position.
const MAX_PAIRS: usize = 40_000;

/// An old element, as the writer of the new list saw it and as it was.
pub(super) struct Old {
    pub(super) seen: Option<Value>,
    pub(super) live: Option<Value>,
}

pub(super) struct Pairing {
    /// For each old element, the index of the new one.
    pub(super) partners: Vec<Option<usize>>,
    /// The new list has none of the elements that its writer saw.
    pub(super) keeps_nothing: bool,
    is_paired: Vec<bool>,
}

impl Pairing {
    pub(super) fn of(olds: &[Old], items: &[Value]) -> Self {
        let mut pairing =
            Self { partners: vec![None; olds.len()], keeps_nothing: false, is_paired: vec![false; items.len()] };
        let values = || items.iter().map(Some);
        pairing.by_key(olds.iter().map(|old| old.seen.as_ref()), values());
        pairing.by_key(olds.iter().map(|old| old.live.as_ref()), values());
        pairing.by_key(
            olds.iter().map(|old| name_of(old.seen.as_ref().or(old.live.as_ref())?)),
            items.iter().map(name_of),
        );
        pairing.keeps_nothing =
            olds.iter().zip(&pairing.partners).all(|(old, partner)| old.seen.is_none() || partner.is_none());
        // In a set of names, another name is another thing, whatever its place.
        let is_set = items.iter().all(Value::is_string);
        for (left, mut new) in pairing.stretches(olds).into_values() {
            if left.len().saturating_mul(new.len()) <= MAX_PAIRS {
                pairing.by_likeness(&left, &new, olds, items);
            }
            new.retain(|new| !(is_set || items[*new].is_object() && name_of(&items[*new]).is_some()));
            pairing.by_position(&left, &new);
        }
        pairing
    }

    fn pair(&mut self, old: usize, new: usize) {
        self.partners[old] = Some(new);
        self.is_paired[new] = true;
    }

    fn by_key<'a>(
        &mut self,
        olds: impl Iterator<Item = Option<&'a Value>>,
        items: impl Iterator<Item = Option<&'a Value>>,
    ) {
        let mut waiting: HashMap<&Value, VecDeque<usize>> = HashMap::default();
        for (new, key) in items.enumerate().filter(|(new, _)| !self.is_paired[*new]) {
            key.into_iter().for_each(|key| waiting.entry(key).or_default().push_back(new));
        }
        for (old, key) in olds.enumerate() {
            if self.partners[old].is_none()
                && let Some(new) = key.and_then(|key| waiting.get_mut(key)?.pop_front())
            {
                self.pair(old, new);
            }
        }
    }

    /// The old and the new elements that are left, by the last element before them that the writer has kept.
    fn stretches(&self, olds: &[Old]) -> BTreeMap<Option<usize>, (Vec<usize>, Vec<usize>)> {
        let mut stretches: BTreeMap<_, (Vec<_>, Vec<_>)> = BTreeMap::new();
        let mut is_landmark = vec![false; self.is_paired.len()];
        let mut landmark = None;
        for (index, old) in olds.iter().enumerate().filter(|(_, old)| old.seen.is_some()) {
            match self.partners[index] {
                Some(new) => (landmark, is_landmark[new]) = (Some(new), true),
                None if old.live.is_some() => stretches.entry(landmark).or_default().0.push(index),
                None => {}
            }
        }
        landmark = None;
        for (new, is_landmark) in is_landmark.into_iter().enumerate() {
            if is_landmark {
                landmark = Some(new);
            } else if !self.is_paired[new] {
                stretches.entry(landmark).or_default().1.push(new);
            }
        }
        stretches
    }

    fn by_likeness(&mut self, left: &[usize], new: &[usize], olds: &[Old], items: &[Value]) {
        for &old in left {
            let Some(seen) = &olds[old].seen else { continue };
            let free = new.iter().rev().filter(|new| !self.is_paired[**new] && are_alike(seen, &items[**new]));
            if let Some(&likest) = free.max_by_key(|new| likeness(seen, &items[**new])) {
                self.pair(old, likest);
            }
        }
    }

    fn by_position(&mut self, left: &[usize], new: &[usize]) {
        let left = left.iter().filter(|old| self.partners[**old].is_none());
        let pairs: Vec<_> = left.zip(new.iter().filter(|new| !self.is_paired[**new])).collect();
        pairs.into_iter().for_each(|(old, new)| self.pair(*old, *new));
    }
}

/// What says which thing an element is: an object's name, the one word in a pair such as `[0.2, "rain"]`, or the
/// first number in a point of a curve.
fn name_of(element: &Value) -> Option<&Value> {
    match element.as_array().map(Vec::as_slice) {
        Some([Value::Number(_), word @ Value::String(_)] | [word @ Value::String(_), Value::Number(_)]) => Some(word),
        Some([x @ Value::Number(_), Value::Number(_) | Value::Array(_)]) => Some(x),
        _ => NAMING_KEYS.iter().find_map(|key| element.get(key).filter(|name| name.is_string())),
    }
}

/// Whether two elements may be versions of one thing.
pub(super) fn are_alike(old: &Value, new: &Value) -> bool {
    match (old, new, name_of(old).zip(name_of(new))) {
        (_, _, Some((old, new))) => equal(old, new),
        // A list of lists, such as an item's `effects`, has one for each purpose.
        (Value::Array(_), Value::Array(_), None) => true,
        (Value::Object(members), _, None)
            if members.iter().any(|(key, one)| is_container(one) && is_container(&new[key])) =>
        {
            true
        }
        _ => equal(old, new) || likeness(old, new) > 0,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn partners(old: Value, new: Value) -> Vec<Option<usize>> {
        let untouched = |item: &Value| Old { seen: Some(item.clone()), live: Some(item.clone()) };
        Pairing::of(&Vec::from_iter(old.as_array().unwrap().iter().map(untouched)), new.as_array().unwrap()).partners
    }

    #[test]
    fn elements_pair_by_value_then_name_then_likeness_then_position() {
        assert_eq!(partners(json!(["a", "b"]), json!(["b", "x", "a"])), [Some(2), Some(0)]);
        assert_eq!(partners(json!([[0.1, "fog"], [0.2, "rain"]]), json!([[0.1, "rain"]])), [None, Some(0)]);
        assert_eq!(partners(json!([{"a": 1, "b": 2}]), json!([{"c": 1}, {"a": 1, "b": 3}])), [Some(1)]);
        assert_eq!(partners(json!(["a", 1, "c"]), json!(["x", 1])), [Some(0), Some(1), None]);
        assert_eq!(partners(json!(["a", "b"]), json!(["x", "b"])), [None, Some(1)]);
    }
}
