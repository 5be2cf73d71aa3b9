//! Object patches: imports, strategies and `$remove`.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::flag::FlagRule;
use super::operator::{self, Operator, Operators, mistyped, unknown_choice};
use super::patcher::{NewValue, Patch, Patcher, is_scalar};
use super::store::Resolved;
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Fallible, Node, quoted, remove_members};
use crate::formats::json::{Map, kind};

const STRATEGIES: &[&str] = &["merge", "merge-exist", "replace", "replace-exist", "add-new"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    Merge,
    MergeExisting,
    Replace,
    ReplaceExisting,
    AddNew,
}

/// The members of a patch. A later one takes the place of an earlier one with its key.
#[derive(Default)]
struct PatchMembers<'a> {
    list: Vec<(&'a str, Patch<'a>)>,
    places: HashMap<&'a str, usize>,
}

impl<'a> PatchMembers<'a> {
    fn set(&mut self, key: &'a str, patch: Patch<'a>) {
        let place = *self.places.entry(key).or_insert(self.list.len());
        match self.list.get_mut(place) {
            Some((_, earlier)) => *earlier = patch,
            None => self.list.push((key, patch)),
        }
    }
}

impl Patcher<'_> {
    /// `old` is an object or absent.
    pub(super) fn patch_object(
        &mut self,
        old: Option<&mut Value>,
        patch: &Node<'_>,
        operators: &Operators<'_>,
        import: Option<&Node<'_>>,
    ) -> NewValue {
        let source = import.and_then(|import| self.import_source(import));
        let mapped = self.resolve_map(operators)?;
        let strategies = Vec::from_iter(operators.all(Operator::ImportStrategy).flat_map(Node::members));
        let mut members = self.imported_members(source.as_ref(), operators)?;
        for (key, node, resolved) in &mapped {
            members.set(key, Patch::imported(node.holding(resolved.value())));
        }
        operator::members(patch).for_each(|(key, node)| members.set(key, Patch::written(node)));
        self.assign_strategies(&mut members, &strategies);

        let mut built = None;
        let (map, strategy) = match old {
            Some(Value::Object(map)) => (map, operators.get(Operator::Strategy)),
            _ => {
                self.check_depth(1)?;
                self.journal.wrote(&self.at, patch);
                (built.insert(Map::new()), None)
            }
        };
        self.apply_members(map, &members, strategy)?;
        self.remove_keys(map, operators)?;
        Ok(built.map(Value::Object))
    }

    pub(super) fn merge_imported(&mut self, old: &mut Map, patch: &Patch<'_>) -> Fallible {
        let mut members = PatchMembers::default();
        patch.node.members().for_each(|(key, node)| members.set(key, Patch::imported(node)));
        self.apply_members(old, &members, patch.strategy)
    }

    /// The object whose members `$import` brings: the imported value, or its first element.
    fn import_source<'n>(&mut self, import: &'n Node<'_>) -> Option<Node<'n>> {
        let source = import.one_or_many().next()?;
        if !source.value.is_object() {
            self.journal.warn(|| {
                let message = format!("`$import` needs an object here, but this gives {}", kind(source.value));
                import.warning(dialect_code::NYMPH_TYPE, message).with_hint("`$ref` copies a value of any type")
            });
        }
        Some(source)
    }

    fn imported_members<'n>(
        &mut self,
        source: Option<&'n Node<'_>>,
        operators: &Operators<'_>,
    ) -> Fallible<PatchMembers<'n>> {
        let pick = operators.get(Operator::ImportPick);
        let listed = pick.or(operators.get(Operator::ImportNoPick)).into_iter().flat_map(Node::elements);
        let listed: HashSet<_> = listed.filter_map(|key| key.value.as_str()).collect();
        let mut members = PatchMembers::default();
        for (key, node) in source.into_iter().flat_map(Node::members) {
            self.journal.budget.work(1)?;
            if !node.value.is_null() && listed.contains(key) == pick.is_some() {
                members.set(key, Patch::imported(node));
            }
        }
        Ok(members)
    }

    fn resolve_map<'n>(&mut self, operators: &'n Operators<'_>) -> Fallible<Vec<(&'n str, Node<'n>, Resolved)>> {
        let mut mapped = Vec::new();
        for map in operators.all(Operator::ImportMap) {
            operator::warn_of_strangers(map, &[], self.journal);
            for (key, node) in operator::members(map) {
                if !node.value.is_string() {
                    self.journal.warn(|| mistyped(&node, "$import-map", "a reference for each key"));
                } else if let Some(resolved) = self.resolve(&node)? {
                    mapped.push((key, node, resolved));
                }
            }
        }
        Ok(mapped)
    }

    fn assign_strategies<'n>(&mut self, members: &mut PatchMembers<'n>, strategies: &'n [(&str, Node<'n>)]) {
        for (key, strategy) in strategies {
            let member = members.places.get(key).map(|place| &mut members.list[*place].1);
            let Some(member) = member.filter(|member| member.imported) else {
                self.does_nothing(strategy, |site| format!("nothing is imported as {} at {site}", quoted(key)));
                continue;
            };
            if !strategy.value.is_string() {
                self.journal.warn(|| mistyped(strategy, "$import-strategy", "a strategy for each key"));
            } else if !is_scalar(member.node.value) {
                member.strategy = Some(strategy);
            } else if strategy.value != "replace" {
                self.journal.warn(|| {
                    let message =
                        format!("{} is {}, whose only strategy is `replace`", quoted(key), kind(member.node.value));
                    strategy.warning(dialect_code::NYMPH_OPERATOR, message)
                });
            }
        }
    }

    /// `None` for an unknown one, under which no member is applied.
    fn strategy(&mut self, name: Option<&Node<'_>>) -> Option<Strategy> {
        let Some(name) = name else { return Some(Strategy::Merge) };
        Some(match name.value.as_str() {
            Some("merge") => Strategy::Merge,
            Some("merge-exist") => Strategy::MergeExisting,
            Some("replace") => Strategy::Replace,
            Some("replace-exist") => Strategy::ReplaceExisting,
            Some("add-new" | "add-newly") => Strategy::AddNew,
            Some(_) => {
                self.journal.warn(|| unknown_choice(name, "$strategy", STRATEGIES, "the members are not applied"));
                return None;
            }
            None => {
                self.journal.warn(|| mistyped(name, "$strategy", "a string"));
                Strategy::Merge
            }
        })
    }

    fn apply_members(&mut self, map: &mut Map, members: &PatchMembers<'_>, name: Option<&Node<'_>>) -> Fallible {
        let Some(strategy) = self.strategy(name) else { return Ok(()) };
        if let Some(name) = name.filter(|_| strategy == Strategy::Replace) {
            map.retain(|key, _| {
                let kept = members.places.contains_key(key.as_str());
                if !kept {
                    self.journal.wrote_part(&self.at, key.as_str(), name);
                }
                kept
            });
        }
        for (key, patch) in &members.list {
            let old = match (map.get_mut(*key), strategy) {
                (Some(_), Strategy::AddNew) | (None, Strategy::MergeExisting | Strategy::ReplaceExisting) => continue,
                (Some(old), Strategy::Replace | Strategy::ReplaceExisting) => {
                    Some(old).filter(|old| old.is_array() && is_list_patch(patch))
                }
                (old, _) => old,
            };
            if let Some(new) = self.apply_at(*key, old, patch)? {
                map.insert((*key).to_owned(), new);
            }
        }
        Ok(())
    }

    fn remove_keys(&mut self, map: &mut Map, operators: &Operators<'_>) -> Fallible {
        let mut doomed = HashSet::default();
        for node in operators.all(Operator::Remove).flat_map(Node::one_or_many) {
            let key = node.value.as_str().unwrap_or_default();
            self.record(Some(key), FlagRule::Remove, &node);
            if map.contains_key(key) {
                self.journal.wrote_part(&self.at, key, &node);
                doomed.insert(key);
            }
        }
        self.journal.budget.shift(if doomed.is_empty() { 0 } else { map.len() })?;
        remove_members(map, &doomed);
        Ok(())
    }
}

/// Whether it is applied to an existing list even under a strategy that overwrites.
fn is_list_patch(patch: &Patch<'_>) -> bool {
    if patch.imported {
        return patch.node.value.is_array() && patch.strategy.is_some();
    }
    patch.node.members().any(|(key, node)| {
        Operator::named(key).is_some_and(|operator| operator.is_for_lists() && operator.objection(node.value).is_none())
    })
}

#[cfg(test)]
mod tests {
    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn an_override_keeps_the_imported_members_place() {
        let plugin = r#"[{"$id": "y", "a": 1, "b": 1, "n": null}, {"$id": "x", "c": 2, "a": 2, "$import": "y"}]"#;
        assert_eq!(load(&[plugin]).0["x"].to_string(), r#"{"a":2,"b":1,"c":2}"#);
    }

    #[test]
    fn an_unknown_strategy_says_what_it_costs() {
        assert_eq!(
            load(&[r#"{"$id": "x"}"#, r#"{"$id": "x", "$strategy": "marge", "a": 1}"#]).1,
            ["warning[nymph-operator]: `marge` is not a `$strategy`, so the members are not applied (b.json:1:27)"]
        );
    }
}
