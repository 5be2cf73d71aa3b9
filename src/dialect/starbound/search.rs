//! What `search` matches.

use serde_json::Value;

use crate::json::equal;
use crate::rules::PatchRules;

/// The index of the first match.
pub(crate) fn find(items: &[Value], wanted: &Value, exact: bool, rules: &PatchRules) -> Option<usize> {
    items.iter().position(|item| if exact { equal(item, wanted) } else { contains(item, wanted, rules) })
}

fn contains(whole: &Value, part: &Value, rules: &PatchRules) -> bool {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => {
            part.iter().all(|(key, part)| whole.get(key).is_some_and(|whole| contains(whole, part, rules)))
        }
        (Value::Array(whole), Value::Array(part)) => part.iter().all(|part| {
            whole.iter().any(|whole| match rules.array_match_swapped {
                true => contains(part, whole, rules),
                false => contains(whole, part, rules),
            })
        }),
        _ => equal(whole, part),
    }
}

/// Whether a search value has containers inside an array, the only place where the roles swap.
pub(super) fn has_nested_array(wanted: &Value) -> bool {
    match wanted {
        Value::Object(map) => map.values().any(has_nested_array),
        Value::Array(items) => items.iter().any(|item| item.is_object() || item.is_array()),
        _ => false,
    }
}
