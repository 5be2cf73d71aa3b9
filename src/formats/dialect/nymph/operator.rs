//! The `$` keys: their names in both revisions, and the values that they take.

use serde_json::Value;

use crate::base::problem::{Problem, dialect_code};
use crate::base::text::nearest;
use crate::formats::dialect::common::{Journal, Node, offer, quoted, text_of};
use crate::formats::json::preview;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Match,
    Replace,
    Ref,
    Value,
    Strategy,
    Remove,
    Import,
    ImportPick,
    ImportNoPick,
    ImportMap,
    ImportStrategy,
    ListStrategy,
    /// The first revision's `$list-strategy`, which yields to it.
    StrategyArray,
    ListRemove,
    ListRemoveMatch,
    ListMutate,
    ListMutateStrategy,
    ListKeep,
    ListKeepRef,
    Keep,
    KeepRef,
}

const NAMES: &[(&str, Operator)] = &[
    ("$match", Operator::Match),
    ("$replace", Operator::Replace),
    ("$ref", Operator::Ref),
    ("$value", Operator::Value),
    ("$strategy", Operator::Strategy),
    ("$remove", Operator::Remove),
    ("$remove-prop", Operator::Remove),
    ("$import", Operator::Import),
    ("$import-pick", Operator::ImportPick),
    ("$import-no-pick", Operator::ImportNoPick),
    ("$import-map", Operator::ImportMap),
    ("$import-strategy", Operator::ImportStrategy),
    ("$list-strategy", Operator::ListStrategy),
    ("$strategy-array", Operator::StrategyArray),
    ("$list-remove", Operator::ListRemove),
    ("$strategy-array-clear-specific", Operator::ListRemove),
    ("$strategy-array-clear-plugin", Operator::ListRemove),
    ("$list-remove-match", Operator::ListRemoveMatch),
    ("$list-mutate", Operator::ListMutate),
    ("$list-mutate-strategy", Operator::ListMutateStrategy),
    ("$list-keep", Operator::ListKeep),
    ("$list-keep-ref", Operator::ListKeepRef),
    ("$keep", Operator::Keep),
    ("$keep-prop", Operator::Keep),
    ("$keep-ref", Operator::KeepRef),
    ("$keep-ref-prop", Operator::KeepRef),
];

/// Keys that are allowed anywhere and mean nothing to a patch.
const REMARKS: &[&str] = &["$id", "$schema", "$comment"];

impl Operator {
    pub(super) fn named(key: &str) -> Option<Self> {
        let names = if key.starts_with('$') { NAMES } else { &[] };
        names.iter().find(|(name, _)| *name == key).map(|(_, operator)| *operator)
    }

    /// Whether it makes its object a list patch.
    pub(super) fn is_for_lists(self) -> bool {
        matches!(
            self,
            Self::Value
                | Self::ListStrategy
                | Self::StrategyArray
                | Self::ListRemove
                | Self::ListRemoveMatch
                | Self::ListMutate
                | Self::ListMutateStrategy
                | Self::ListKeep
                | Self::ListKeepRef
        )
    }

    /// What it takes, if `value` is not that.
    pub(super) fn objection(self, value: &Value) -> Option<&'static str> {
        let strings = || value.as_array().is_some_and(|items| items.iter().all(Value::is_string));
        let (fits, wanted) = match self {
            // `$strategy` is checked only where it has an effect.
            Self::Replace | Self::Value | Self::Strategy => return None,
            Self::Match => (!value.is_array(), "a scalar or an object of conditions"),
            Self::Ref | Self::Import => (value.is_string(), "a reference"),
            Self::Remove | Self::Keep => (value.is_string() || strings(), "a key or an array of keys"),
            Self::ImportPick | Self::ImportNoPick => (strings(), "an array of keys"),
            Self::ImportMap | Self::ImportStrategy => (value.is_object(), "an object"),
            Self::KeepRef => (value.is_object() || value.is_string(), "an object of references"),
            Self::ListStrategy | Self::StrategyArray | Self::ListMutateStrategy => (value.is_string(), "a string"),
            Self::ListRemove => (!value.is_null() && !value.is_boolean(), "a selector, a reference or a finder"),
            Self::ListRemoveMatch | Self::ListMutate | Self::ListKeep | Self::ListKeepRef => {
                (value.is_array(), "an array")
            }
        };
        (!fits).then_some(wanted)
    }
}

/// The usable operators of one object in a patch.
#[derive(Default)]
pub(super) struct Operators<'a>(Vec<(Operator, Node<'a>)>);

impl<'a> Operators<'a> {
    /// Warns of those that are unknown or have the wrong type, and leaves them out.
    pub(super) fn read(patch: &'a Node<'_>, journal: &mut Journal) -> Self {
        let mut found = Vec::new();
        for (key, node) in patch.members().filter(|(key, _)| is_operator(key)) {
            match Operator::named(key).map(|operator| (operator, operator.objection(node.value))) {
                Some((operator, None)) => found.push((operator, node)),
                Some((_, Some(wanted))) => journal.warn(|| mistyped(&node, key, wanted)),
                None => journal.warn(|| unknown(key, &node, NAMES.iter().map(|(name, _)| *name))),
            }
        }
        Self(found)
    }

    pub(super) fn get(&self, operator: Operator) -> Option<&Node<'a>> {
        self.all(operator).next()
    }

    /// Its values under each of its names.
    pub(super) fn all(&self, operator: Operator) -> impl Iterator<Item = &Node<'a>> {
        self.0.iter().filter(move |(found, _)| *found == operator).map(|(_, node)| node)
    }

    pub(super) fn discard(&mut self, operator: Operator) {
        self.0.retain(|(found, _)| *found != operator);
    }

    pub(super) fn any_for_lists(&self) -> bool {
        self.0.iter().any(|(operator, _)| operator.is_for_lists())
    }

    /// Whether there are some, and all of them only set flags or guard.
    pub(super) fn only_observe(&self) -> bool {
        let observes = |operator| matches!(operator, Operator::Keep | Operator::KeepRef | Operator::Match);
        !self.0.is_empty() && self.0.iter().all(|(operator, _)| observes(*operator))
    }
}

fn is_operator(key: &str) -> bool {
    key.starts_with('$') && !REMARKS.contains(&key)
}

/// The keys of a patch that are data.
pub(super) fn members<'n>(patch: &'n Node<'_>) -> impl Iterator<Item = (&'n str, Node<'n>)> {
    patch.members().filter(|(key, _)| !key.starts_with('$'))
}

/// Warns of the `$` keys that do not belong in a finder, a condition or an entry.
pub(super) fn warn_of_strangers(object: &Node<'_>, known: &[&'static str], journal: &mut Journal) {
    for (key, node) in object.members().filter(|(key, _)| is_operator(key) && !known.contains(key)) {
        journal.warn(|| unknown(key, &node, known.iter().copied()));
    }
}

fn unknown(key: &str, node: &Node<'_>, known: impl Iterator<Item = &'static str>) -> Problem {
    let message = format!("{} is not an operator here, and is ignored", quoted(key));
    node.at_key(Problem::warning(dialect_code::NYMPH_OPERATOR, message)).suggesting(nearest(key, known))
}

pub(super) fn mistyped(node: &Node<'_>, name: &str, wanted: &str) -> Problem {
    node.warning(
        dialect_code::NYMPH_OPERATOR,
        format!("`{name}` takes {wanted}, so `{}` is ignored", preview(node.value)),
    )
}

/// The warning for a value that is none of an operator's choices, with what happens instead.
pub(super) fn unknown_choice(node: &Node<'_>, name: &str, choices: &[&str], effect: &str) -> Problem {
    let written = text_of(node.value);
    let message = format!("{} is not a `{name}`, so {effect}", quoted(&written));
    offer(node.warning(dialect_code::NYMPH_OPERATOR, message), &written, choices)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn unusable_operators_are_ignored_with_one_warning_each() {
        let (database, messages) =
            load(&["{\"$id\": \"x\", \"a\": 1, \"$comment\": 0,\n\"$imprt\": \"y\",\n\"$remove\": 5}"]);
        assert_eq!(database, json!({"x": {"a": 1}}));
        assert_eq!(
            messages,
            [
                "warning[nymph-operator]: `$imprt` is not an operator here, and is ignored (a.json:2:1)",
                "warning[nymph-operator]: `$remove` takes a key or an array of keys, so `5` is ignored (a.json:3:12)",
            ]
        );
    }
}
