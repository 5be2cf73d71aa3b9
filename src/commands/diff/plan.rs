//! From the edits between two values to the operations of a patch.
//!
//! Each edit is planned against the value as the edits before it leave it, which is what its operation will meet.
//!
//! An element is named with `search` where its content matches no other. An index is still used:
//!
//! - to remove a key inside an element or set it to null, since `merge` can do neither;
//! - to insert on `xstarbound`, whose manual and code disagree on the side;
//! - for all but the innermost of nested arrays;
//! - on `vanilla`.
//!
//! On `xstarbound` and `documented`, the path `/` is ambiguous, so a change of the root's `""` key replaces the whole
//! file.
//!
//! With guards, each change is a scope that starts with tests:
//!
//! | Change | It applies only if |
//! |---|---|
//! | Replace or remove | the old value is still there; for null, that something is |
//! | Add a key | its object exists and lacks the key; inside a searched element, only that the element exists |
//! | Append | the array exists and, where there is `search`, lacks the value |
//! | Insert before the end | the neighbour is still there |
//! | Any, through an index | that element still has the text member that names it, if it has one |

use serde_json::{Value, json};

use super::identity::Namer;
use crate::base::rules::{NullMerge, Rules};
use crate::formats::json::{Action, Edit, Part, Pointer, Segment, Tree, edits_between, merge};

/// One operation, after its guards if it has any.
pub(crate) type GuardedOp = Vec<Value>;

pub(crate) fn changes(current: Value, new: &Value, rules: &'static Rules, guard: bool) -> Vec<GuardedOp> {
    let edits = edits_between(&current, new);
    Planner::new(rules, guard).operations(&mut current.into(), edits)
}

/// Guarded operations for these very edits. None names its element by `search`: the retail game would ignore that, and
/// change the whole list.
pub(crate) fn plain_operations(current: Value, edits: Vec<Edit>, rules: &'static Rules) -> Vec<GuardedOp> {
    let planner = Planner::new(rules, true);
    let mut current = Tree::from(current);
    let plan = |edit: Edit| {
        let mut change = planner.by_path(&current, &edit);
        let is_append = matches!(edit.at.last(), Some(Segment::Index(_))) && current.get(&edit.at).is_none();
        // The next best to searching a list for the element is to look where it would be.
        if is_append && !change.iter().any(|one| one.get("search").is_some()) {
            let members = [("value", edit.new_value().cloned()), ("inverse", Some(Value::Bool(true)))];
            change.insert(change.len() - 1, operation("test", &edit.at, members));
        }
        current.apply(&edit);
        change
    };
    edits.into_iter().map(plan).collect()
}

/// Plans one patch.
pub(crate) struct Planner {
    rules: &'static Rules,
    guard: bool,
    namer: Namer,
}

impl Planner {
    pub(crate) fn new(rules: &'static Rules, guard: bool) -> Self {
        Self { rules, guard, namer: Namer::new(rules) }
    }

    /// The operations for some edits, which it makes in `current`.
    pub(crate) fn operations(&self, current: &mut Tree, mut edits: Vec<Edit>) -> Vec<GuardedOp> {
        if edits.iter().any(|edit| !self.can_name(&edit.at)) {
            let mut new = current.clone();
            edits.iter().for_each(|edit| new.apply(edit));
            let action = Action::Replace { old: current.whole().to_value(), new: new.into_value() };
            edits = vec![Edit { at: Pointer::default(), action }];
        }
        let plan = |edit: Edit| {
            let change = self.by_search(current, &edit).unwrap_or_else(|| self.by_path(current, &edit));
            current.apply(&edit);
            change
        };
        edits.into_iter().map(plan).collect()
    }

    /// Where the engine or its manual takes `/` for the root, the root's empty key has no pointer.
    fn can_name(&self, at: &[Segment]) -> bool {
        let is_slash = matches!(at, [Segment::Key(key)] if key.is_empty());
        !is_slash || !self.rules.manual().unwrap_or(self.rules).patch.slash_is_root
    }

    fn can_search(&self, array: &[Segment]) -> bool {
        self.rules.patch.search && self.can_name(array)
    }

    /// The change with the innermost index of its pointer replaced by a `search`, if that does the same.
    fn by_search(&self, root: &Tree, edit: &Edit) -> Option<GuardedOp> {
        let (depth, index) = indices(&edit.at).last()?;
        let (array, inside) = (Pointer::from(&edit.at[..depth]), &edit.at[depth + 1..]);
        let items = root.get(&array).filter(|items| items.is_array() && self.can_search(&array))?;
        let name = |index| self.namer.search_for(items, index);
        // `expected` is what a guard searches for, beyond the element's name.
        let (op, search, value, expected) = match (&edit.action, inside.is_empty()) {
            (Action::Remove(old), true) => ("remove", name(index)?, None, Some(old.clone())),
            (Action::Replace { old, new }, true) => ("replace", name(index)?, Some(new.clone()), Some(old.clone())),
            (Action::Insert(new), true) => ("add", name(self.anchor(index, items)?)?, Some(new.clone()), None),
            (Action::Insert(new), false) => ("merge", name(index)?, Some(nest(inside, new)), None),
            (Action::Replace { old, new }, false) if !new.is_null() => {
                ("merge", name(index)?, Some(nest(inside, new)), Some(nest(inside, old)))
            }
            // A merge can neither remove a key nor overwrite it with null.
            _ => return None,
        };
        let mut change = Vec::new();
        if self.guard {
            let mut wanted = search.clone();
            if let Some(expected) = expected {
                merge(&mut wanted, expected, NullMerge::Store);
            }
            change = self.identities(root, &array);
            change.push(operation("test", &array, [("search", Some(wanted))]));
        }
        change.push(operation(op, &array, [("search", Some(search)), ("value", value)]));
        Some(change)
    }

    /// The element to search for in order to insert at `index`, unless engine and manual disagree on the side.
    fn anchor(&self, index: usize, items: Part<'_>) -> Option<usize> {
        let after = self.rules.patch.search_adds_after;
        let agreed = self.rules.manual().is_none_or(|manual| manual.patch.search_adds_after == after);
        index.checked_sub(usize::from(after)).filter(|_| agreed && Some(index) < items.length())
    }

    fn by_path(&self, root: &Tree, edit: &Edit) -> GuardedOp {
        let (at, mut parent) = (&edit.at, edit.at.clone());
        let last = parent.pop();
        let appended_to =
            root.get(&parent).filter(|items| items.is_array() && last == items.length().map(Segment::Index));
        let mut change = if self.guard { self.guards(root, edit, &parent, appended_to) } else { Vec::new() };
        change.push(match &edit.action {
            Action::Insert(new) if appended_to.is_some() => {
                operation("add", &parent.child("-"), [("value", Some(new.clone()))])
            }
            Action::Insert(new) => operation("add", at, [("value", Some(new.clone()))]),
            Action::Replace { new, .. } => operation("replace", at, [("value", Some(new.clone()))]),
            Action::Remove(_) => operation("remove", at, []),
        });
        change
    }

    fn guards(&self, root: &Tree, edit: &Edit, parent: &Pointer, appended_to: Option<Part<'_>>) -> Vec<Value> {
        let mut guards = self.identities(root, parent);
        let inverse = || ("inverse", Some(Value::Bool(true)));
        match (root.get(&edit.at), &edit.action) {
            (None, Action::Insert(new)) => {
                // An inverse test also passes when the parent is gone.
                if !parent.is_empty() && self.can_name(parent) {
                    guards.push(operation("test", parent, []));
                }
                match appended_to {
                    None => guards.push(operation("test", &edit.at, [inverse()])),
                    Some(items) if self.can_search(parent) && self.namer.is_absent(items, new) => {
                        guards.push(operation("test", parent, [("search", Some(new.clone())), inverse()]));
                    }
                    Some(_) => {}
                }
            }
            // The games' `test` cannot compare with null.
            (old, _) => guards.push(operation(
                "test",
                &edit.at,
                [("value", old.filter(|old| !old.is_null()).map(Part::to_value))],
            )),
        }
        guards.dedup();
        guards
    }

    /// Tests that the elements which `at` passes through by index are still the same ones.
    fn identities(&self, root: &Tree, at: &Pointer) -> Vec<Value> {
        let test = |(depth, index)| {
            let array = Pointer::from(&at[..depth]);
            let (key, text) = self.namer.naming_member(root.get(&array)?, index)?;
            Some(operation("test", &array.child(index).child(key), [("value", Some(text.clone()))]))
        };
        indices(at).filter_map(test).collect()
    }
}

/// Each index in a pointer, after the number of steps before it.
fn indices(at: &[Segment]) -> impl Iterator<Item = (usize, usize)> {
    at.iter().enumerate().filter_map(|(depth, step)| match step {
        Segment::Index(index) => Some((depth, *index)),
        Segment::Key(_) => None,
    })
}

fn operation<const N: usize>(op: &str, path: &Pointer, members: [(&str, Option<Value>); N]) -> Value {
    let head = [("op", Some(op.into())), ("path", Some(path.to_string().into()))];
    head.into_iter().chain(members).filter_map(|(key, member)| Some((key, member?))).collect()
}

/// `value` inside one object for each key.
fn nest(keys: &[Segment], value: &Value) -> Value {
    keys.iter().rev().fold(value.clone(), |inner, step| match step {
        Segment::Key(key) => json!({ key: inner }),
        Segment::Index(_) => inner,
    })
}
