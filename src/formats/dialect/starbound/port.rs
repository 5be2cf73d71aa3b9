//! Taking a patch apart, and saying each part in the words of another engine.

use serde_json::{Value, json};

use super::locate::segments;
use super::op::{Op, OpKind};
use crate::base::rules::{NullMerge, Rules};
use crate::formats::json::{Spot, parts};

/// Operations that stand or fall together, and on some engines further scopes.
pub(crate) type Scope = Vec<Value>;

/// What keeps an engine from running a patch, as in "vanilla cannot run ...".
pub(crate) type Obstacle = &'static str;

/// The parts of a patch that stand or fall apart from each other. Each is a patch too.
pub(crate) fn independent_parts<'a>(patch: &'a Value, rules: &Rules) -> Vec<&'a Value> {
    match patch {
        Value::Array(items) if items.iter().all(Value::is_array) && rules.patch.nested_scopes => {
            items.iter().flat_map(|item| independent_parts(item, rules)).collect()
        }
        Value::Array(items) if super::is_list_of_lists(items, rules) => items.iter().collect(),
        _ => vec![patch],
    }
}

/// The way from one engine to another.
pub(crate) struct Port<'a> {
    pub(crate) from: &'a Rules,
    pub(crate) to: &'a Rules,
    /// Any place in the patch. The errors that need it are not shown.
    pub(crate) spot: &'a Spot,
}

impl Port<'_> {
    /// One of the [`independent_parts`], as the other engine must be given it. It is empty if it can never do anything.
    pub(crate) fn scope(&self, part: &Value) -> Result<Scope, Obstacle> {
        if self.from.patch.failed_scope_undone != self.to.patch.failed_scope_undone {
            return Err("a patch that follows other rules");
        }
        let Value::Array(items) = part else { return self.merge_file(part) };
        let mut scope = Vec::new();
        for item in items {
            match self.item(item)? {
                Some(item) => scope.push(item),
                None => return Ok(Vec::new()),
            }
        }
        Ok(scope)
    }

    /// `None` for a mistake, which undoes the whole scope.
    fn item(&self, item: &Value) -> Result<Option<Value>, Obstacle> {
        let (from, to) = (&self.from.patch, &self.to.patch);
        match item {
            Value::Array(_) if from.nested_scopes && !to.nested_scopes => Err("a scope among operations"),
            Value::Array(_) if from.nested_scopes => Ok(Some(self.scope(item)?.into())),
            Value::String(_) if from.asset_references && !to.asset_references => Err("a path among operations"),
            Value::String(_) if from.asset_references => Ok(Some(item.clone())),
            _ => match Op::read(item, self.spot.clone(), self.from) {
                Ok(op) if op.malformed_pointer().is_none() => self.operation(&op, item).map(Some),
                _ => Ok(None),
            },
        }
    }

    fn operation(&self, op: &Op<'_>, written: &Value) -> Result<Value, Obstacle> {
        let (from, to) = (&self.from.patch, &self.to.patch);
        let mut steps = segments(op.path).chain(segments(op.from)).flatten();
        if op.search.is_some() && !to.search {
            return Err("`search`");
        } else if op.kind == OpKind::Merge && !to.merge_op {
            return Err("`merge`");
        } else if (op.exact || op.nulling) && !to.exact_and_nulling {
            return Err("`exact` or `nulling`");
        } else if steps.any(|step| from.numerals.index(&step) != to.numerals.index(&step)) {
            return Err("an index that is written like this");
        }
        // The other engine might obey what this one ignores.
        let is_ignored = |member: &str| match member {
            "search" => !from.search,
            "exact" | "nulling" => !from.exact_and_nulling,
            _ => false,
        };
        let members = written.as_object().into_iter().flatten().filter(|(key, _)| !is_ignored(key));
        Ok(members.map(|(key, member)| (key.clone(), member.clone())).collect())
    }

    fn merge_file(&self, patch: &Value) -> Result<Scope, Obstacle> {
        let Some(nulls) = self.from.patch.merge_file else { return Ok(Vec::new()) };
        let mut merge = json!({"op": "merge", "path": "", "value": patch});
        match nulls {
            _ if !self.to.patch.merge_op => return Err("a merge patch"),
            _ if !has_null(patch) => {}
            NullMerge::Keep => {}
            NullMerge::Store if self.to.patch.exact_and_nulling => merge["nulling"] = true.into(),
            NullMerge::Store | NullMerge::Remove => return Err("a merge patch with a null"),
        }
        Ok(vec![merge])
    }
}

fn has_null(value: &Value) -> bool {
    value.is_null() || (value.is_object() && parts(value).any(|(_, part)| has_null(part)))
}

/// Puts a `test` before each operation whose path may be missing.
///
/// Without nested scopes, an error also ends all later scopes of the file. A failed test ends only its own.
pub(crate) fn guarded(scope: Scope) -> Scope {
    let mut result = Vec::new();
    // A path that is known to exist, because only `add` has run inside it since it was tested.
    let mut sure = String::new();
    for operation in scope {
        let text = |member| operation[member].as_str().unwrap_or_default();
        let parent = text("path").rsplit_once('/').map_or("", |(parent, _)| parent);
        let needed = match text("op") {
            "add" if parent == sure => Vec::new(),
            "add" => vec![parent],
            "remove" | "replace" => vec![text("path")],
            "move" | "copy" => vec![text("from"), parent],
            _ => Vec::new(),
        };
        result
            .extend(needed.into_iter().filter(|path| !path.is_empty()).map(|path| json!({"op": "test", "path": path})));
        sure = if text("op") == "add" { parent.to_owned() } else { String::new() };
        result.push(operation);
    }
    result
}
