//! Numbers that change their kind and keep their value, as when a script multiplies `5` by `1.0`.
//!
//! Such a change gets no operation, unless the engines tell the kinds apart in that member, or a script does while
//! assets load.

use serde_json::Value;

use crate::formats::json::{Action, Edit, Segment, Tree, edits_between, equal};

/// The members in which the engines tell `5` from `5.0`. They convert any other number to the kind that they want.
///
/// A range of a planet's or a star's looks gives only whole numbers if it starts with an integer, and xStarbound
/// ignores an object's `orientationIndex` unless it is one.
const KIND_MATTERS: [&str; 6] =
    ["dynamicsRange", "hueShiftOffsetRange", "primaryHueShiftRange", "shadowNumber", "twinkleTime", "orientationIndex"];

/// Whether the engines read two values alike.
pub(super) fn read_alike(a: &Value, b: &Value) -> bool {
    levelled(a) == levelled(b)
}

/// `after`, except that a number which the engines read as before stays as `before` has it.
pub(super) fn without_idle_changes(before: &Value, after: &Value) -> Value {
    let mut result = Tree::from(before.clone());
    for mut edit in edits_between(&levelled(before), &levelled(after)) {
        // A new value keeps its kind. Edits go from left to right, so it already has its final place.
        if let (Action::Insert(new) | Action::Replace { new, .. }, Some(real)) = (&mut edit.action, edit.at.get(after))
        {
            new.clone_from(real);
        }
        result.apply(&edit);
    }
    result.into_value()
}

/// The same for one edit, as the smallest edits that it comes to.
pub(super) fn without_idle_parts(edit: &Edit) -> Vec<Edit> {
    let does_kind_matter =
        edit.at.iter().any(|step| matches!(step, Segment::Key(key) if KIND_MATTERS.contains(&&**key)));
    if does_kind_matter {
        return edit.in_detail(edits_between);
    }
    edit.in_detail(|old, new| edits_between(old, &without_idle_changes(old, new)))
}

/// A value with integers for its whole floats.
fn levelled(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(levelled).collect(),
        Value::Object(members) => {
            let level = |(key, member): (&String, &Value)| {
                (key.clone(), if KIND_MATTERS.contains(&key.as_str()) { member.clone() } else { levelled(member) })
            };
            members.iter().map(level).collect()
        }
        _ => match value.as_f64().map(|float| Value::from(float as i64)) {
            Some(integer) if equal(&integer, value) => integer,
            _ => value.clone(),
        },
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_numbers_that_keep_their_value_keep_their_kind() {
        let before = json!({"a": 5, "b": 2.0, "c": 5, "list": [1, 2, "x"], "twinkleTime": [1, 3], "big": i64::MAX});
        let big = i64::MAX as f64;
        let after = json!({"a": 5.0, "b": 2, "c": 10.0, "list": [0.0, 1.0, 2.0], "twinkleTime": [1.0, 3], "big": big});
        let wanted = json!({"a": 5, "b": 2.0, "c": 10.0, "list": [0.0, 1, 2], "twinkleTime": [1.0, 3], "big": big});
        assert_eq!(without_idle_changes(&before, &after), wanted);
        assert!(read_alike(&wanted, &after) && !read_alike(&before, &after));
    }
}
