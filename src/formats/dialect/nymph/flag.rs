//! Flags: what a plugin needs to be true once all plugins have run.

use serde_json::{Value, json};

use super::matcher::Finder;
use super::value_set::{ByContent, ValueSet};
use crate::formats::json::{Pointer, Spot};

pub(super) struct Flag {
    pub(super) id: String,
    pub(super) at: Pointer,
    pub(super) rule: FlagRule,
    pub(super) spot: Spot,
    /// The plugin that set it, which the loader fills in.
    pub(super) plugin: usize,
}

pub(super) enum FlagRule {
    Keep,
    Remove,
    KeepRef(String),
    /// The finder finds something in the list.
    Finds(Finder),
    /// The list still has these elements.
    Holds(Vec<Value>),
    /// What the finder finds equals the reference.
    FindsRef(Finder, String),
}

impl FlagRule {
    pub(super) fn operator(&self) -> &'static str {
        match self {
            Self::Keep => "$keep",
            Self::Remove => "$remove",
            Self::KeepRef(_) => "$keep-ref",
            Self::Finds(_) | Self::Holds(_) => "$list-keep",
            Self::FindsRef(..) => "$list-keep-ref",
        }
    }

    pub(super) fn reference(&self) -> Option<&str> {
        match self {
            Self::KeepRef(reference) | Self::FindsRef(_, reference) => Some(reference),
            _ => None,
        }
    }
}

impl Flag {
    fn identity(&self) -> Value {
        let detail = match &self.rule {
            FlagRule::Finds(finder) | FlagRule::FindsRef(finder, _) => finder.identity(),
            FlagRule::Holds(elements) => json!({"elements": elements}),
            _ => Value::Null,
        };
        json!([self.id, self.at.to_string(), self.rule.operator(), self.rule.reference(), detail])
    }
}

/// The first of each set of identical flags.
pub(super) fn distinct<'f>(flags: impl IntoIterator<Item = &'f Flag>) -> Vec<&'f Flag> {
    let flags: Vec<_> = flags.into_iter().map(|flag| (flag, flag.identity())).collect();
    let mut seen = ValueSet::default();
    flags.iter().filter(|(_, identity)| seen.insert(ByContent(identity))).map(|(flag, _)| *flag).collect()
}

#[cfg(test)]
mod tests {
    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn identical_flags_count_once_and_those_in_elements_not_at_all() {
        let keep = r#"{"$id": "x", "$keep": "a", "a": {"$keep": "exist"}, "l": [{"k": 1, "$keep": "absent"}]}"#;
        assert_eq!(
            load(&[keep, keep]).1,
            ["warning[nymph-flag]: `/a` of `x` is missing, against the `$keep` of plugin `a` (a.json:1:23)"]
        );
    }
}
