//! What other mods had set inside a value that was replaced or removed.

use serde_json::Value;

use crate::formats::json::{Pointer, Segment, Tree, equal, parts};
use crate::load::provenance::{Author, Authorship};

pub(super) struct Loss<'a> {
    pub(super) at: Pointer,
    pub(super) author: Author,
    pub(super) old: &'a Value,
    /// What has its place.
    pub(super) new: Option<&'a Value>,
    /// The new value still holds all of the old one.
    pub(super) survives: bool,
}

/// The parts of `old` whose author is a rival. Several parts of one rival's container count as that container.
pub(super) fn losses<'a>(
    at: &Pointer,
    node: &Authorship,
    (old, new): (&'a Value, Option<&'a Value>),
    is_rival: &dyn Fn(&Author) -> bool,
) -> Vec<Loss<'a>> {
    let whole = |survives| Loss { at: at.clone(), author: node.author.clone(), old, new, survives };
    if node.is_untouched() {
        if !is_rival(&node.author) {
            return Vec::new();
        }
        return vec![whole(new.is_some_and(|new| survives(old, new)))];
    }
    let mut inner = Vec::new();
    // A copy of the new list, which learns from being searched.
    let mut searched = Tree::from(new.filter(|new| new.is_array()).cloned().unwrap_or_default());
    searched.open(&[]);
    for (step, part) in parts(old) {
        let child = node.part(&step);
        let rival = is_rival(&child.author);
        if rival || !child.is_untouched() {
            let successor = new.and_then(|new| successor((old, new), &searched, &step, part, rival));
            inner.extend(losses(&at.child(step), &child, (part, successor), is_rival));
        }
    }
    if is_rival(&node.author) {
        let own = inner.extract_if(.., |loss| loss.author.owner == node.author.owner);
        let mut lost: Vec<_> = own.filter(|loss| !loss.survives).collect();
        let only = if lost.len() == 1 && new.is_some() { lost.pop() } else { None };
        inner.insert(0, only.unwrap_or_else(|| whole(lost.is_empty() && new.is_some())));
    }
    inner
}

/// The part of `new` that stands for `part` of `old`.
fn successor<'a>(
    (old, new): (&Value, &'a Value),
    searched: &Tree,
    step: &Segment,
    part: &Value,
    rival: bool,
) -> Option<&'a Value> {
    let index = match step {
        Segment::Key(key) => return new.get(key),
        Segment::Index(index) => *index,
    };
    let items = new.as_array()?;
    let in_place = items.get(index).filter(|_| old.as_array().is_some_and(|old| old.len() == items.len()));
    // Numbers in a list of fixed length are a colour or a position, not a set.
    if part.is_number() && in_place.is_some() {
        return in_place;
    }
    let shared = |item: &Value| {
        part.as_object().into_iter().flatten().filter(|(key, member)| item.get(key) == Some(member)).count()
    };
    let likest = || items.iter().rev().max_by_key(|item| shared(item)).filter(|item| shared(item) > 0);
    // A rival's own element is kept or lost as a whole. One that a rival only changed is looked for by likeness.
    let kept = searched.whole().find(part, |item| survives(part, &item.as_value()));
    kept.map(|index| &items[index]).or_else(|| if rival { None } else { likest() }).or(in_place)
}

/// Whether `new` is `old`, perhaps with more members or elements. Emptying a container is undone by filling it.
fn survives(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) if !old.is_empty() => {
            old.iter().all(|(key, member)| new.get(key).is_some_and(|kept| survives(member, kept)))
        }
        (Value::Array(old), Value::Array(new)) if !old.is_empty() => {
            let mut rest = new.iter();
            old.iter().all(|item| rest.any(|kept| survives(item, kept)))
        }
        _ => equal(old, new),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_value_survives_additions_but_not_reordering() {
        assert!(survives(&json!({"a": [1, 2]}), &json!({"b": 0, "a": [1.0, 5, 2]})));
        assert!(!survives(&json!([255, 0, 0]), &json!([0, 255, 0])));
        assert!(!survives(&json!([]), &json!([1])));
    }
}
