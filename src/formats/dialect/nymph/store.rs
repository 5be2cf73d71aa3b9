//! What references can see.

use std::borrow::Cow;
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::Value;

use super::operator::Operator;
use super::reference::NymphReference;
use super::selector::Selector;
use crate::base::problem::Problem;
use crate::formats::dialect::common::{Budget, Fallible, Node};
use crate::formats::json::Pointer;

pub(super) trait NymphStore {
    /// Whether `id` names the object that is being patched. That one is read from a [`Snapshot`].
    fn is_own(&self, id: &str) -> bool;

    fn object(&self, id: &str) -> Option<Arc<Value>>;

    /// The warning that a reference's id names nothing.
    fn explain_absence(&self, reference: &NymphReference<'_>) -> Problem;

    /// The error, if failing to read this object is more than an unresolved reference.
    fn refusal(&self, _id: &str) -> Option<Problem> {
        None
    }

    /// A warning, the first time that the running plugin uses an object from outside its masters.
    fn trespass(&self, _id: &str) -> Option<Problem> {
        None
    }

    /// What a loaded plugin wrote for the object that is being patched.
    fn written_by(&self, _plugin: &str) -> Option<&[&Value]> {
        None
    }
}

/// The value of a reference. It shares the object that holds it, so that only what is stored gets copied.
#[derive(Clone)]
pub(super) struct Resolved {
    root: Arc<Value>,
    at: Pointer,
}

impl Resolved {
    /// The part of `root` at `at`.
    pub(super) fn sharing(root: &Arc<Value>, at: Pointer) -> Self {
        Self { root: Arc::clone(root), at }
    }

    pub(super) fn owning(value: Value) -> Self {
        Self { root: Arc::new(value), at: Pointer::default() }
    }

    pub(super) fn value(&self) -> &Value {
        self.at.get(&self.root).unwrap_or(&Value::Null)
    }
}

/// What a patch's references to its own object meant before the patch began to change it. Copying just those
/// parts keeps the cost of a patch independent of the size of its object.
#[derive(Default)]
pub(super) struct Snapshot {
    values: HashMap<String, Result<Resolved, Problem>>,
    /// For `$list-remove`, which needs only the trailing selector.
    selectors: HashMap<String, Result<Option<Selector>, Problem>>,
}

/// What explaining an unresolved reference costs, in comparisons.
const MISS_COST: usize = 1 << 14;

impl Snapshot {
    pub(super) fn take(
        &mut self,
        patch: &Node<'_>,
        own: &Value,
        store: &dyn NymphStore,
        budget: &mut Budget,
    ) -> Fallible {
        for element in patch.elements() {
            self.take(&element, own, store, budget)?;
        }
        for (key, member) in patch.members() {
            let operator = Operator::named(key);
            let references: Vec<_> = match operator {
                Some(Operator::Import | Operator::Ref | Operator::ListRemove) => member.one_or_many().collect(),
                Some(Operator::ImportMap) => member.members().map(|(_, reference)| reference).collect(),
                _ => {
                    self.take(&member, own, store, budget)?;
                    continue;
                }
            };
            for node in references {
                if let Some(reference) =
                    node.value.as_str().map(NymphReference::parse).filter(|found| store.is_own(found.id))
                {
                    let selector_only = operator == Some(Operator::ListRemove);
                    self.add(&reference, selector_only, own, budget).map_err(|error| node.locate(error))?;
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        reference: &NymphReference<'_>,
        selector_only: bool,
        own: &Value,
        budget: &mut Budget,
    ) -> Fallible {
        let found = reference.follow(own).map_err(|miss| miss.explain(reference));
        budget.work(if found.is_err() { MISS_COST } else { 0 })?;
        if selector_only {
            self.selectors.insert(reference.text.to_owned(), found.map(|found| found.selector));
        } else if !self.values.contains_key(reference.text) {
            let copy = match found {
                Ok(found) => Ok(Resolved::owning(match found.pick(budget)? {
                    Cow::Borrowed(value) => budget.copy(value)?,
                    Cow::Owned(list) => list,
                })),
                Err(warning) => Err(warning),
            };
            self.values.insert(reference.text.to_owned(), copy);
        }
        Ok(())
    }

    pub(super) fn value(&self, reference: &str) -> Option<&Result<Resolved, Problem>> {
        self.values.get(reference)
    }

    pub(super) fn selector(&self, reference: &str) -> Option<&Result<Option<Selector>, Problem>> {
        self.selectors.get(reference)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn a_patch_does_not_see_its_own_changes() {
        let swap = r#"{"$id": "x", "a": {"$ref": "x#b"}, "b": {"$ref": "x#a"}}"#;
        assert_eq!(load(&[r#"{"$id": "x", "a": 1, "b": 2}"#, swap]), (json!({"x": {"a": 2, "b": 1}}), vec![]));
    }

    #[test]
    fn an_object_that_keeps_doubling_meets_the_limit() {
        let double = r#"{"$id": "x", "l": {"$import": "x#l"}}"#;
        let base = json!({"$id": "x", "l": ["-".repeat(1 << 16)]}).to_string();
        let (_, messages) = load(&[&base, &format!("[{}]", [double; 40].join(",\n"))]);
        assert_eq!(messages.len(), 1);
        assert!(messages[0].starts_with("error[limit-exceeded]: the patch would create more than"), "{messages:?}");
    }
}
