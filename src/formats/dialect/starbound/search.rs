//! What `search` matches.

use serde_json::Value;

use crate::base::rules::PatchRules;
use crate::formats::json::{Part, is_container};

/// The index of the first match in an array.
pub(crate) fn find(array: Part<'_>, wanted: &Value, exact: bool, rules: &PatchRules) -> Option<usize> {
    array.find(wanted, |item| if exact { item.equals(wanted) } else { contains(item, Part::Closed(wanted), rules) })
}

/// Whether an element is one that a `search` without `exact` would find.
pub(crate) fn contains(whole: Part<'_>, part: Part<'_>, rules: &PatchRules) -> bool {
    if part.is_object() {
        let has = |(key, part)| whole.member(key).is_some_and(|whole| contains(whole, part, rules));
        whole.is_object() && part.members().all(has)
    } else if part.is_array() {
        let pairs_with = |whole, part| match rules.array_match_swapped {
            true => contains(part, whole, rules),
            false => contains(whole, part, rules),
        };
        whole.is_array() && part.elements().all(|part| whole.elements().any(|whole| pairs_with(whole, part)))
    } else {
        whole.equals(&part.as_value())
    }
}

/// Whether a search value has containers inside an array, the only place where the roles swap.
pub(super) fn has_nested_array(wanted: &Value) -> bool {
    match wanted {
        Value::Object(map) => map.values().any(has_nested_array),
        Value::Array(items) => items.iter().any(is_container),
        _ => false,
    }
}
