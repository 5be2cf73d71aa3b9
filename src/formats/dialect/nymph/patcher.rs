//! Applying a patch to a value: choosing what kind of patch it is.

use serde_json::Value;

use super::flag::Flag;
use super::matcher;
use super::operator::{self, Operator, Operators};
use super::store::{NymphStore, Resolved, Snapshot};
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Fallible, Journal, Node, check_depth, contents, quoted, site, tight_copy};
use crate::formats::json::{Pointer, Segment, Size, kind};

/// A value to apply, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Patch<'a> {
    pub(super) node: Node<'a>,
    /// It came through a reference, so it is data, whatever keys it has.
    pub(super) imported: bool,
    /// Its entry in `$import-strategy`.
    pub(super) strategy: Option<&'a Node<'a>>,
}

impl<'a> Patch<'a> {
    pub(super) fn written(node: Node<'a>) -> Self {
        Self { node, imported: false, strategy: None }
    }

    pub(super) fn imported(node: Node<'a>) -> Self {
        Self { node, imported: true, strategy: None }
    }

    pub(super) fn child(&self, node: Node<'a>) -> Self {
        Self { node, imported: self.imported, strategy: None }
    }
}

/// The value to store in place of the old one. `None` leaves that, changed in place or not at all.
pub(super) type NewValue = Fallible<Option<Value>>;

/// Applies one top-level object. Only a limit, or an asset that cannot be read, makes it fail.
pub(super) struct Patcher<'a> {
    pub(super) store: &'a dyn NymphStore,
    pub(super) journal: &'a mut Journal,
    pub(super) flags: &'a mut Vec<Flag>,
    pub(super) snapshot: Snapshot,
    pub(super) id: &'a str,
    pub(super) at: Pointer,
    /// The levels of nesting around the object in the final result.
    pub(super) outer_depth: usize,
}

impl<'a> Patcher<'a> {
    pub(super) fn new(
        id: &'a str,
        store: &'a dyn NymphStore,
        journal: &'a mut Journal,
        flags: &'a mut Vec<Flag>,
    ) -> Self {
        Self { store, journal, flags, snapshot: Snapshot::default(), id, at: Pointer::default(), outer_depth: 0 }
    }

    /// Patches or defines the object. Unless `old` is something else, the result has to be an object.
    pub(super) fn run(mut self, old: Option<&mut Value>, patch: &Node<'_>) -> NewValue {
        if let Some(old) = &old {
            self.snapshot.take(patch, old, self.store, &mut self.journal.budget)?;
        }
        let any_type = old.as_ref().is_some_and(|old| !old.is_object());
        let new = self.apply(old, &Patch::written(*patch))?;
        let Some(wrong) = new.as_ref().filter(|new| !new.is_object() && !any_type) else { return Ok(new) };
        self.journal.warn(|| {
            let message = format!("{} must be an object, so making it {} is skipped", quoted(self.id), kind(wrong));
            patch.warning(dialect_code::NYMPH_TYPE, message)
        });
        Ok(None)
    }

    pub(super) fn apply(&mut self, old: Option<&mut Value>, patch: &Patch<'_>) -> NewValue {
        let old = old.filter(|old| !old.is_null());
        let result = if patch.node.value.is_object() && !patch.imported {
            self.operate(old, &patch.node)
        } else {
            self.apply_plain(old, patch)
        };
        result.map_err(|error| patch.node.locate(error))
    }

    /// A patch that has no operators at its top.
    fn apply_plain(&mut self, old: Option<&mut Value>, patch: &Patch<'_>) -> NewValue {
        self.journal.budget.work(1)?;
        match (old, patch.node.value) {
            (old @ Some(Value::Array(_)), Value::Array(_)) => self.extend_list(old, patch),
            (None, Value::Array(_)) if !patch.imported || patch.strategy.is_some() => self.extend_list(None, patch),
            (Some(Value::Object(old)), Value::Object(_)) => self.merge_imported(old, patch).map(|()| None),
            (Some(Value::Array(_)), Value::Object(_)) => Ok(None),
            (Some(old), new) if !is_scalar(old) || !is_scalar(new) => self.mismatch(old, kind(new), &patch.node),
            (_, new) => {
                let size = Size::of(new);
                self.check_depth(size.depth)?;
                self.journal.budget.create(if patch.imported { size.values } else { 0 })?;
                self.journal.wrote(&self.at, &patch.node);
                Ok(Some(tight_copy(new)))
            }
        }
    }

    fn operate(&mut self, old: Option<&mut Value>, patch: &Node<'_>) -> NewValue {
        if !self.passes_guard(old.as_deref(), patch)? && !self.journal.is_rehearsal {
            return Ok(None);
        }
        let mut operators = Operators::read(patch, self.journal);
        self.record_keeps(&operators);
        if let Some(content) = operators.get(Operator::Replace) {
            return self.apply(None, &Patch::written(*content));
        }
        let referenced = self.resolve_operator(&mut operators, Operator::Ref)?;
        if let Some((node, resolved)) = &referenced {
            return self.apply(None, &Patch::imported(node.holding(resolved.value())));
        }
        if let Some(scalar) =
            operators.get(Operator::Value).filter(|node| is_scalar(node.value) || node.value.is_null())
        {
            return self.apply(old, &Patch::written(*scalar));
        }
        let import = self.resolve_operator(&mut operators, Operator::Import)?;
        let import = import.as_ref().map(|(node, resolved)| node.holding(resolved.value()));
        self.apply_structured(old, patch, &operators, import.as_ref())
    }

    fn apply_structured(
        &mut self,
        old: Option<&mut Value>,
        patch: &Node<'_>,
        operators: &Operators<'_>,
        import: Option<&Node<'_>>,
    ) -> NewValue {
        let defining = old.is_none() && self.at.is_empty();
        if operators.only_observe() && operator::members(patch).next().is_none() && !defining {
            return Ok(None);
        }
        if let Some(scalar) = import.filter(|import| is_scalar(import.value) && old.as_deref().is_none_or(is_scalar)) {
            return self.apply(old, &Patch::imported(*scalar));
        }
        let imports_list = import.is_some_and(|import| import.value.is_array());
        let for_list = operators.any_for_lists() || imports_list && !old.as_deref().is_some_and(Value::is_object);
        match (old, for_list) {
            (old @ Some(Value::Array(_)), _) | (old @ None, true) => self.patch_list(old, patch, operators, import),
            (old @ (Some(Value::Object(_)) | None), false) => self.patch_object(old, patch, operators, import),
            (Some(old), _) => self.mismatch(old, if for_list { "a list patch" } else { "an object" }, patch),
        }
    }

    /// An unresolved operator counts as not written.
    fn resolve_operator<'n>(
        &mut self,
        operators: &mut Operators<'n>,
        operator: Operator,
    ) -> Fallible<Option<(Node<'n>, Resolved)>> {
        let Some(node) = operators.get(operator).copied() else { return Ok(None) };
        let resolved = self.resolve(&node)?;
        if resolved.is_none() {
            operators.discard(operator);
        }
        Ok(resolved.map(|resolved| (node, resolved)))
    }

    fn passes_guard(&mut self, old: Option<&Value>, patch: &Node<'_>) -> Fallible<bool> {
        let guard = patch.get("$match").filter(|guard| Operator::Match.objection(guard.value).is_none());
        let Some(guard) = guard else { return Ok(true) };
        matcher::inspect(&guard, self.journal);
        let candidates = match old {
            Some(Value::Array(items)) => items.as_slice(),
            other => other.map_or(&[][..], std::slice::from_ref),
        };
        let found = candidates.iter().position(|candidate| matcher::matches(guard.value, candidate));
        self.journal.budget.search(found.unwrap_or(candidates.len()), Size::of(guard.value).values)?;
        Ok(found.is_some())
    }

    fn mismatch(&mut self, old: &Value, new: &str, patch: &Node<'_>) -> NewValue {
        self.journal.warn(|| {
            let message = format!("cannot apply {new} to {}, which is {}", site(&self.at, &quoted(self.id)), kind(old));
            patch
                .warning(dialect_code::NYMPH_TYPE, message)
                .with_label(contents(old))
                .with_hint("to change a value's type or to store null, write `{\"$replace\": VALUE}`")
        });
        Ok(None)
    }

    /// Reports, when linting, that `node` has no effect. `describe` is given the current place.
    pub(super) fn does_nothing(&mut self, node: &Node<'_>, describe: impl FnOnce(String) -> String) {
        self.journal.does_nothing(node, || describe(site(&self.at, &quoted(self.id))));
    }

    /// Fails if a value of this depth does not fit at the current place.
    pub(super) fn check_depth(&self, depth: usize) -> Fallible {
        check_depth(self.outer_depth + self.at.len() + depth)
    }

    /// Applies a patch to a child of the current place.
    pub(super) fn apply_at(
        &mut self,
        step: impl Into<Segment>,
        old: Option<&mut Value>,
        patch: &Patch<'_>,
    ) -> NewValue {
        self.at.push(step);
        let result = self.apply(old, patch);
        self.at.pop();
        result
    }
}

pub(super) fn is_scalar(value: &Value) -> bool {
    matches!(value, Value::Bool(_) | Value::Number(_) | Value::String(_))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::nymph::testing::load;

    #[test]
    fn a_type_clash_names_the_place_and_changes_nothing() {
        let (database, messages) = load(&[r#"{"$id": "x", "o": {"l": [1]}}"#, r#"{"$id": "x", "o": {"l": 5}}"#]);
        assert_eq!(database, json!({"x": {"o": {"l": [1]}}}));
        assert_eq!(
            messages,
            ["warning[nymph-type]: cannot apply a number to `/o/l` of `x`, which is an array (b.json:1:25)"]
        );
    }

    #[test]
    fn an_object_stays_an_object() {
        let (database, messages) = load(&[r#"[{"$id": "x", "a": 1}, {"$id": "x", "$replace": 5}]"#]);
        assert_eq!(database, json!({"x": {"a": 1}}));
        assert_eq!(
            messages,
            ["warning[nymph-type]: `x` must be an object, so making it a number is skipped (a.json:1:24)"]
        );
    }

    #[test]
    fn the_deepest_patch_runs_and_a_deeper_result_is_refused() {
        let nest = |levels, core: &str| format!("{}{core}{}", r#"{"k":"#.repeat(levels), "}".repeat(levels));
        let deep = |core| format!(r#"{{"$id": "x", "k": {}}}"#, nest(509, core));
        let run = |core| {
            // An unoptimised build needs more than a test thread's stack for this.
            let thread = std::thread::Builder::new().stack_size(8 << 20);
            let plugins = [deep("{}"), deep(core)];
            thread.spawn(move || load(&[&plugins[0], &plugins[1]]).1).unwrap().join().unwrap()
        };
        assert_eq!(run(r#"{"a": 1}"#), [""; 0]);
        assert!(run(r#"{"$import": "x"}"#)[0].contains("deeper than the limit of 512"));
    }
}
