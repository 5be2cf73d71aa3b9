//! List patches: the order of their stages, and adding elements.

use serde_json::Value;

use super::operator::{self, Operator, Operators, mistyped, unknown_choice};
use super::patcher::{NewValue, Patch, Patcher};
use crate::formats::dialect::common::{Fallible, Node, quoted};

const STRATEGIES: &[&str] = &["append", "prepend", "replace"];

impl Patcher<'_> {
    /// `old` is a list or absent.
    pub(super) fn patch_list(
        &mut self,
        old: Option<&mut Value>,
        patch: &Node<'_>,
        operators: &Operators<'_>,
        import: Option<&Node<'_>>,
    ) -> NewValue {
        if let Some((key, member)) = operator::members(patch).next() {
            self.does_nothing(&member, |site| format!("{site} is a list, so the member {} is ignored", quoted(key)));
        }
        let value = operators.get(Operator::Value);
        let computed = value.filter(|value| value.value.is_object()).map(|value| self.compute(value)).transpose()?;
        let value = match (value, &computed) {
            (Some(value), Some(computed)) => Some(Patch::imported(value.holding(computed))),
            (value, _) => value.copied().map(Patch::written),
        };
        let mut incoming: Vec<_> =
            value.iter().flat_map(|value| value.node.elements().map(|element| value.child(element))).collect();
        incoming.extend(import.into_iter().flat_map(Node::one_or_many).map(Patch::imported));
        self.journal.budget.work(incoming.len())?;

        let strategy = operators.get(Operator::ListStrategy).or(operators.get(Operator::StrategyArray));
        let mut built = None;
        let list = self.open_list(old, &mut built, patch)?;
        if strategy.is_none_or(|strategy| strategy.value != "replace") {
            self.remove_listed(list, operators)?;
            self.remove_matching(list, operators)?;
            self.mutate(list, operators, &mut incoming)?;
        }
        self.add(list, &incoming, strategy)?;
        self.record_list_keeps(list, operators)?;
        Ok(built.map(Value::Array))
    }

    /// Applies a plain array. `old` is a list or absent.
    pub(super) fn extend_list(&mut self, old: Option<&mut Value>, patch: &Patch<'_>) -> NewValue {
        let incoming: Vec<_> = patch.node.elements().map(|element| patch.child(element)).collect();
        let mut built = None;
        let list = self.open_list(old, &mut built, &patch.node)?;
        self.add(list, &incoming, patch.strategy)?;
        Ok(built.map(Value::Array))
    }

    /// The list in `old`, or a new one in `built`.
    fn open_list<'v>(
        &mut self,
        old: Option<&'v mut Value>,
        built: &'v mut Option<Vec<Value>>,
        patch: &Node<'_>,
    ) -> Fallible<&'v mut Vec<Value>> {
        if let Some(Value::Array(list)) = old {
            return Ok(list);
        }
        self.check_depth(1)?;
        self.journal.wrote(&self.at, patch);
        Ok(built.insert(Vec::new()))
    }

    /// The elements of a `$value` that is an object, such as `{"$import": ...}`.
    fn compute(&mut self, value: &Node<'_>) -> Fallible<Value> {
        let (flags, trail) = (self.flags.len(), self.journal.trail.take());
        let built = self.apply(None, &Patch::written(*value));
        self.flags.truncate(flags);
        self.journal.trail = trail;
        let built = built?;
        if built.as_ref().is_some_and(|built| !built.is_array()) {
            self.journal.warn(|| mistyped(value, "$value", "an array, or an object that gives one"));
        }
        Ok(built.unwrap_or_default())
    }

    /// Builds an element that is to stand at about `index`. The caller marks it, once it has a place.
    pub(super) fn build_element(&mut self, index: usize, patch: &Patch<'_>) -> NewValue {
        let trail = self.journal.trail.take();
        let built = self.apply_at(index, None, patch);
        self.journal.trail = trail;
        built
    }

    fn add(&mut self, list: &mut Vec<Value>, incoming: &[Patch<'_>], strategy: Option<&Node<'_>>) -> Fallible {
        let index = match strategy {
            Some(name) if name.value == "prepend" => 0,
            Some(name) if name.value == "replace" => {
                self.journal.wrote(&self.at, name);
                list.clear();
                0
            }
            Some(name) if name.value != "append" => {
                self.journal.warn(|| unknown_choice(name, "$list-strategy", STRATEGIES, "nothing is added"));
                return Ok(());
            }
            _ => list.len(),
        };
        let (mut elements, mut authors) = (Vec::with_capacity(incoming.len()), Vec::new());
        for patch in incoming {
            if let Some(element) = self.build_element(index + elements.len(), patch)? {
                elements.push(element);
                authors.extend(self.journal.trail.is_some().then_some(patch.node));
            }
        }
        self.journal.budget.shift(list.len() - index)?;
        self.journal.inserted(&self.at, list.len(), index, authors);
        list.splice(index..index, elements);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, edits};

    #[test]
    fn edits_name_final_positions() {
        let patch = "{\"l\": {\"$list-strategy\": \"prepend\", \"$value\": [\n\"front\",\n{\"n\": 2}],\n\
                     \"$list-remove\": \"0\",\n\
                     \"$list-mutate\": [{\"$strategy\": \"merge\", \"$source\": 1, \"$to\": 1}]}}";
        let (value, outcome) = TestFiles::default().apply(Dialect::Nymph, json!({"l": ["a", "b", {"n": 1}]}), patch);
        assert_eq!(value, json!({"l": ["front", "b", {"n": 2}]}));
        assert_eq!(edits(&outcome), ["/l/0@2", "/l/2/n@3"]);
    }
}
