//! Sets of values under JSON equality, in which `1` is `1.0` and key order is free.

use std::hash::{BuildHasher, Hash, Hasher};

use serde_json::Value;

use crate::formats::json::equal;

pub(super) type ValueSet<'v> = foldhash::HashSet<ByContent<'v>>;

pub(super) struct ByContent<'v>(pub(super) &'v Value);

impl PartialEq for ByContent<'_> {
    fn eq(&self, other: &Self) -> bool {
        equal(self.0, other.0)
    }
}

impl Eq for ByContent<'_> {}

impl Hash for ByContent<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Value::Array(items) => {
                state.write_usize(items.len());
                items.iter().for_each(|item| Self(item).hash(state));
            }
            Value::Object(map) => {
                let hasher = foldhash::quality::FixedState::default();
                let members = map.iter().map(|(key, member)| hasher.hash_one((key, Self(member))));
                state.write_u64(members.fold(0, u64::wrapping_add));
            }
            // Adding zero makes `-0.0` positive.
            Value::Number(number) => number.as_f64().map(|float| (float + 0.0).to_bits()).hash(state),
            scalar => scalar.hash(state),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn equal_values_are_one() {
        let values = [json!({"a": 0, "b": [1]}), json!({"b": [1.0], "a": -0.0}), json!({"a": "0", "b": [1]})];
        assert_eq!(values.iter().map(ByContent).collect::<ValueSet<'_>>().len(), 2);
    }
}
