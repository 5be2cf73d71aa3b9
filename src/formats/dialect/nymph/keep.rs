//! `$keep` and its kin, which set flags.

use serde_json::Value;

use super::flag::{Flag, FlagRule};
use super::matcher::{Finder, Locator};
use super::operator::{Operator, Operators, mistyped};
use super::patcher::Patcher;
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Fallible, Node};
use crate::formats::json::Segment;

impl Patcher<'_> {
    /// Flags a member of the current place, or with no key that place itself.
    pub(super) fn record(&mut self, key: Option<&str>, rule: FlagRule, by: &Node<'_>) {
        // Elements have no stable path.
        if self.at.iter().all(|step| matches!(step, Segment::Key(_))) {
            let at = key.map_or_else(|| self.at.clone(), |key| self.at.child(key));
            self.flags.push(Flag { id: self.id.to_owned(), at, rule, spot: by.spot(), plugin: 0 });
        }
    }

    /// `$keep` and `$keep-ref`, in the forms of both revisions.
    pub(super) fn record_keeps(&mut self, operators: &Operators<'_>) {
        for keep in operators.all(Operator::Keep) {
            if keep.value == "exist" {
                self.record(None, FlagRule::Keep, keep);
            } else if keep.value != "ref" {
                keep.one_or_many().for_each(|key| self.record(key.value.as_str(), FlagRule::Keep, &key));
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
                    Some(text) => self.record(key, FlagRule::KeepRef(text.to_owned()), &reference),
                    None => self.journal.warn(|| mistyped(&reference, "$keep-ref", "a reference for each key")),
                }
            }
        }
    }

    pub(super) fn record_list_keeps(&mut self, list: &[Value], operators: &Operators<'_>) -> Fallible {
        for entry in operators.all(Operator::ListKeep).flat_map(Node::elements) {
            let rule = match Locator::read(&entry, self.journal) {
                Some(Locator::Finder(finder)) => FlagRule::Finds(finder),
                Some(Locator::Selector(selector)) => {
                    let budget = &mut self.journal.budget;
                    let selected = selector.select(list.len(), budget)?.into_iter();
                    FlagRule::Holds(selected.map(|index| budget.copy(&list[index])).collect::<Fallible<_>>()?)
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
                self.record(None, FlagRule::FindsRef(finder, reference.to_owned()), &entry);
            }
        }
        Ok(())
    }
}
