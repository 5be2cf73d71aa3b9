//! Comparing, merging, measuring and describing values.

use foldhash::HashSet;
use serde::Serialize;
use serde_json::{Number, Value};

use super::Part;
use crate::base::rules::NullMerge;
use crate::base::text::shorten;

/// The deepest nesting of any value, read or made. It is what makes recursion over values safe.
pub(crate) const MAX_DEPTH: usize = 512;

/// The most values that one patch may create by copying, as [`Size`] counts them. They take about 300 MiB.
pub(crate) const MAX_NEW_VALUES: usize = 1 << 22;

/// How much a value holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size {
    /// The number of values in it, itself included. What takes more memory than a number counts as more.
    pub(crate) values: usize,
    /// 0 for a scalar.
    pub(crate) depth: usize,
}

impl Size {
    /// The memory to allow for each value, with room for a growing container.
    pub(crate) const BYTES: usize = 256;

    /// What an object counts as, beside itself and its members.
    pub(crate) const OF_OBJECT: usize = 4;

    /// What a text counts as, beside the value that holds it.
    pub(crate) fn of_text(bytes: usize) -> usize {
        bytes / 64
    }

    pub(crate) fn of(value: &Value) -> Self {
        Self::of_part(Part::Closed(value))
    }

    pub(crate) fn of_part(part: Part<'_>) -> Self {
        let own = match part {
            Part::Closed(Value::String(text)) => {
                // Text has memory of its own, which matters from 16 bytes on.
                return Self { values: 1 + Self::of_text(text.len() + 48), depth: 0 };
            }
            _ if part.is_object() => 1 + Self::OF_OBJECT,
            _ if part.is_array() => 1,
            _ => return Self { values: 1, depth: 0 },
        };
        let members = part.members().map(|(key, member)| (1 + Self::of_text(key.len()), member));
        let elements = part.elements().map(|item| (0, item));
        members.chain(elements).fold(Self { values: own, depth: 1 }, |size, (key, child)| {
            let child = Self::of_part(child);
            Self { values: size.values + key + child.values, depth: size.depth.max(child.depth + 1) }
        })
    }
}

/// Deep equality in which `1` equals `1.0` and key order is free.
pub(crate) fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            a == b || (a.is_f64() != b.is_f64() && whole(a).is_some() && whole(a) == whole(b))
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| equal(a, b)),
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| b.get(key).is_some_and(|b| equal(a, b)))
        }
        _ => a == b,
    }
}

fn whole(number: &Number) -> Option<i128> {
    number.as_i128().or_else(|| number.as_f64().filter(|float| float.fract() == 0.0).map(|float| float as i128))
}

/// The games' merge: objects key by key, anything else replaced.
pub(crate) fn merge(base: &mut Value, incoming: Value, nulls: NullMerge) {
    match (base, incoming) {
        (Value::Object(base), Value::Object(incoming)) => {
            let mut removed = HashSet::default();
            for (key, value) in incoming {
                match base.get_mut(&key) {
                    _ if value.is_null() && nulls == NullMerge::Remove => drop(removed.insert(key)),
                    Some(existing) => merge(existing, value, nulls),
                    None => drop(base.insert(key, value)),
                }
            }
            // All at once, since each removal would close its gap.
            if !removed.is_empty() {
                base.retain(|key, _| !removed.contains(key));
            }
        }
        (_, Value::Null) if nulls == NullMerge::Keep => {}
        (base, incoming) => *base = incoming,
    }
}

pub(crate) fn is_container(value: &Value) -> bool {
    value.is_array() || value.is_object()
}

/// "an object", "a number", "null" and so on.
pub(crate) fn kind(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "a boolean",
        Value::Number(_) => "a number",
        Value::String(_) => "a string",
        Value::Array(_) => "an array",
        Value::Object(_) => "an object",
    }
}

/// The start of a value's compact text, for a message. It costs little however large the value is.
pub(crate) fn preview(value: &impl Serialize) -> String {
    const CHARACTERS: usize = 72;
    let mut buffer = [0; 4 * CHARACTERS + 4];
    let mut free = &mut buffer[..];
    // A full buffer ends the writing with an error, which is the point.
    let _ = serde_json::to_writer(&mut free, value);
    let unused = free.len();
    shorten(&String::from_utf8_lossy(&buffer[..buffer.len() - unused]), CHARACTERS)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn numbers_compare_by_value_without_rounding() {
        assert!(equal(&json!({"a": [1], "b": 2}), &json!({"b": 2.0, "a": [1.0]})));
        assert!(!equal(&json!(9_007_199_254_740_993_i64), &json!(9_007_199_254_740_992.0)));
        assert!(!equal(&json!(1), &json!(1.5)));
    }

    #[test]
    fn sizes_count_values_and_levels() {
        assert_eq!(Size::of(&json!({"a": [1, []]})), Size { values: 9, depth: 3 });
    }

    #[test]
    fn previews_are_short() {
        assert_eq!(preview(&json!([1, "é"])), r#"[1,"é"]"#);
        assert_eq!(preview(&json!("é".repeat(999))).chars().count(), 75);
    }
}
