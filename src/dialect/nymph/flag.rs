//! Recording flags: what a plugin needs to be true once all plugins have run.

use serde_json::{Value, json};

use super::matcher::{Finder, Locator};
use super::operator::{Operator, Operators, mistyped};
use super::patcher::Patcher;
use super::value_set::{ByContent, ValueSet};
use crate::diagnostic::dialect_code;
use crate::dialect::common::{Fallible, Node};
use crate::json::{Pointer, Spot, Step};

pub(super) struct Flag {
    pub(super) id: String,
    pub(super) at: Pointer,
    pub(super) rule: Rule,
    pub(super) spot: Spot,
    /// The plugin that set it, which the loader fills in.
    pub(super) plugin: usize,
}

pub(super) enum Rule {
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

impl Rule {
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
            Rule::Finds(finder) | Rule::FindsRef(finder, _) => finder.identity(),
            Rule::Holds(elements) => json!({"elements": elements}),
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

impl Patcher<'_> {
    /// Flags a member of the current place, or with no key that place itself.
    pub(super) fn record(&mut self, key: Option<&str>, rule: Rule, by: &Node<'_>) {
        // Elements have no stable path.
        if self.at.iter().all(|step| matches!(step, Step::Key(_))) {
            let at = key.map_or_else(|| self.at.clone(), |key| self.at.child(key));
            self.flags.push(Flag { id: self.id.to_owned(), at, rule, spot: by.spot(), plugin: 0 });
        }
    }

    /// `$keep` and `$keep-ref`, in the forms of both revisions.
    pub(super) fn record_keeps(&mut self, operators: &Operators<'_>) {
        for keep in operators.all(Operator::Keep) {
            if keep.value == "exist" {
                self.record(None, Rule::Keep, keep);
            } else if keep.value != "ref" {
                keep.one_or_many().for_each(|key| self.record(key.value.as_str(), Rule::Keep, &key));
            } else if !operators.all(Operator::KeepRef).any(|reference| reference.value.is_string()) {
                self.journal.warn(|| {
                    keep.warning(
                        dialect_code::NYMPH_OPERATOR,
                        "`\"$keep\": \"ref\"` needs a `$keep-ref` string beside it",
                    )
                    .with_hint("to keep a member called `ref`, write `[\"ref\"]`")
                });
            }
        }
        for keep in operators.all(Operator::KeepRef) {
            let own = keep.value.is_string().then_some((None, *keep));
            for (key, reference) in keep.members().map(|(key, reference)| (Some(key), reference)).chain(own) {
                match reference.value.as_str() {
                    Some(text) => self.record(key, Rule::KeepRef(text.to_owned()), &reference),
                    None => self.journal.warn(|| mistyped(&reference, "$keep-ref", "a reference for each key")),
                }
            }
        }
    }

    pub(super) fn record_list_keeps(&mut self, list: &[Value], operators: &Operators<'_>) -> Fallible {
        for entry in operators.all(Operator::ListKeep).flat_map(Node::elements) {
            let rule = match Locator::read(&entry, self.journal) {
                Some(Locator::Finder(finder)) => Rule::Finds(finder),
                Some(Locator::Selector(selector)) => {
                    let budget = &mut self.journal.budget;
                    let selected = selector.select(list.len(), budget)?.into_iter();
                    Rule::Holds(selected.map(|index| budget.copy(&list[index])).collect::<Fallible<_>>()?)
                }
                None => continue,
            };
            self.record(None, rule, &entry);
        }
        for entry in operators.all(Operator::ListKeepRef).flat_map(Node::elements) {
            let Some(reference) = entry.value["$keep-ref"].as_str() else {
                self.journal.warn(|| mistyped(&entry, "$list-keep-ref", "finders that each have a `$keep-ref`"));
                continue;
            };
            if let Some(finder) = Finder::read(&entry, &["$matcher", "$find-strategy", "$keep-ref"], self.journal) {
                self.record(None, Rule::FindsRef(finder, reference.to_owned()), &entry);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::dialect::nymph::testing::load;

    #[test]
    fn identical_flags_count_once_and_those_in_elements_not_at_all() {
        let keep = r#"{"$id": "x", "$keep": "a", "a": {"$keep": "exist"}, "l": [{"k": 1, "$keep": "absent"}]}"#;
        assert_eq!(
            load(&[keep, keep]).1,
            ["warning[nymph-flag]: `/a` of `x` is missing, against the `$keep` of plugin `a` (a.json:1:23)"]
        );
    }
}
