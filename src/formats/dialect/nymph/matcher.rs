//! Matchers, and the finders that run them over a list.

use serde_json::Value;

use super::operator::{mistyped, unknown_choice, warn_of_strangers};
use super::selector::{self, Selector};
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Budget, Fallible, Journal, Node};
use crate::formats::json::{Size, equal};

pub(super) const FINDER_KEYS: &[&str] = &["$matcher", "$find-strategy"];

/// Whether `value` is the scalar `matcher`, or an object whose members meet its conditions.
pub(super) fn matches(matcher: &Value, value: &Value) -> bool {
    match (matcher, value) {
        (Value::Object(conditions), Value::Object(members)) => {
            conditions.iter().all(|(key, condition)| members.get(key).is_some_and(|member| holds(condition, member)))
        }
        _ => equal(matcher, value),
    }
}

fn holds(condition: &Value, member: &Value) -> bool {
    if !condition.is_object() {
        return equal(condition, member);
    }
    condition.get("$equals").is_some_and(|wanted| equal(wanted, member))
        || member.as_str().zip(condition["$includes"].as_str()).is_some_and(|(text, part)| text.contains(part))
}

/// Warns of the parts of a matcher that cannot mean what they seem to.
pub(super) fn inspect(matcher: &Node<'_>, journal: &mut Journal) {
    for (_, condition) in matcher.members().filter(|(_, condition)| condition.value.is_object()) {
        warn_of_strangers(&condition, &["$equals", "$includes"], journal);
        if let Some(part) = condition.get("$includes").filter(|part| !part.value.is_string()) {
            journal.warn(|| mistyped(&part, "$includes", "a string"));
        }
        if !condition.members().any(|(key, _)| key.starts_with('$')) {
            journal.does_nothing(&condition, || "a condition without `$equals` or `$includes` never holds".to_owned());
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Which {
    First,
    Last,
    All,
}

#[derive(Clone, Debug)]
pub(super) struct Finder {
    matcher: Value,
    which: Which,
}

impl Finder {
    /// Warns if `node` is not a finder. `known` lists the `$` keys that it may have.
    pub(super) fn read(node: &Node<'_>, known: &[&'static str], journal: &mut Journal) -> Option<Self> {
        let Some(matcher) = node.get("$matcher").filter(|matcher| !matcher.value.is_array()) else {
            journal.warn(|| {
                node.warning(dialect_code::NYMPH_OPERATOR, "a finder needs a `$matcher`, so this entry is ignored")
                    .with_hint("write `{\"$matcher\": SCALAR}` or `{\"$matcher\": {KEY: CONDITION}}`")
            });
            return None;
        };
        warn_of_strangers(node, known, journal);
        inspect(&matcher, journal);
        let which = match node.get("$find-strategy") {
            Some(name) if name.value == "first" => Which::First,
            Some(name) if name.value == "last" => Which::Last,
            Some(name) if name.value != "all" && journal.linting => {
                journal.warn(|| unknown_choice(&name, "$find-strategy", &["first", "last", "all"], "`all` is used"));
                Which::All
            }
            _ => Which::All,
        };
        Some(Self { matcher: matcher.value.clone(), which })
    }

    /// The ascending indexes of what it finds.
    pub(super) fn find(&self, list: &[Value], budget: &mut Budget) -> Fallible<Vec<usize>> {
        let mut tested = 0;
        let mut found = (0..list.len()).inspect(|_| tested += 1).filter(|index| matches(&self.matcher, &list[*index]));
        let found = match self.which {
            Which::First => Vec::from_iter(found.next()),
            Which::Last => Vec::from_iter(found.next_back()),
            Which::All => found.collect(),
        };
        budget.search(tested, Size::of(&self.matcher).values)?;
        Ok(found)
    }

    /// The same for all finders that mean the same.
    pub(super) fn identity(&self) -> Value {
        Value::Array(vec![self.matcher.clone(), (self.which as u8).into()])
    }
}

/// Either way of pointing at elements.
pub(super) enum Locator {
    Finder(Finder),
    Selector(Selector),
}

impl Locator {
    /// Warns if `node` is neither.
    pub(super) fn read(node: &Node<'_>, journal: &mut Journal) -> Option<Self> {
        if node.value.is_object() {
            return Finder::read(node, FINDER_KEYS, journal).map(Self::Finder);
        }
        let selector = Selector::read(node.value);
        if selector.is_none() {
            journal.warn(|| selector::invalid(node));
        }
        selector.map(Self::Selector)
    }

    pub(super) fn find(&self, list: &[Value], budget: &mut Budget) -> Fallible<Vec<usize>> {
        match self {
            Self::Finder(finder) => finder.find(list, budget),
            Self::Selector(selector) => selector.select(list.len(), budget),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn conditions_need_the_member_and_compare_deeply() {
        let value = json!({"n": 1, "s": "iron-axe", "l": [1], "o": {"k": 1}});
        assert!(matches(&json!({"n": 1.0, "l": [1], "s": {"$includes": "axe"}, "o": {"$equals": {"k": 1}}}), &value));
        assert!(!matches(&json!({"absent": {"$equals": null}}), &value));
        assert!(!matches(&json!({"o": {"k": 1}}), &value));
        assert!(!matches(&json!({}), &json!(5)));
    }
}
