//! Starbound's patches: JSON Patch with scopes and `search`, and merge patches.
//!
//! A patch edits the value in place, as a draft that knows the way back, so undoing a scope costs only what the scope did.

mod draft;
mod execute;
mod idle;
mod locate;
mod manual;
mod op;
pub(crate) mod port;
mod scope;
mod search;
mod verified;

use serde_json::Value;

pub(crate) use locate::reach;
pub(crate) use op::NAMES as OPERATIONS;
pub(crate) use search::{contains, find as find_match};

use super::{Context, PatchOutcome, Subject};
use crate::base::problem::{Fix, Problem, Safety, TextEdit, code};
use crate::base::rules::Rules;
use crate::formats::json::{Document, Map, Spot, kind};

pub(super) fn apply(subject: &mut Subject, patch: &Document, context: &Context<'_>) -> PatchOutcome {
    let mut run = scope::Run::new(subject, context);
    match &patch.value {
        Value::Array(items) => run.file(items, &patch.spot),
        _ => run.merge_file(patch),
    }
    run.finish(patch)
}

/// The mistakes in a patch that show without its target.
pub(super) fn vet(patch: &Document, rules: &Rules) -> Vec<Problem> {
    let mut found = Vec::new();
    match &patch.value {
        Value::Object(_) if rules.patch.merge_file.is_none() => found.push(no_merge_patches(patch, rules)),
        Value::Object(members) => found.extend(lone_operation(members, &patch.spot)),
        Value::Array(items) if is_list_of_lists(items, rules) => {
            for (index, item) in items.iter().enumerate() {
                let spot = patch.spot.child(index);
                match item {
                    Value::Array(list) => vet_scope(list, &spot, rules, &mut found),
                    other => found.push(not_a_list(other, &spot)),
                }
            }
        }
        Value::Array(items) => vet_scope(items, &patch.spot, rules, &mut found),
        scalar => vet_item(scalar, &patch.spot, rules, &mut found),
    }
    found
}

fn vet_scope(items: &[Value], scope: &Spot, rules: &Rules, found: &mut Vec<Problem>) {
    found.extend(idle::lone_tests(items, scope, rules));
    for (index, item) in items.iter().enumerate() {
        vet_item(item, &scope.child(index), rules, found);
    }
}

fn vet_item(item: &Value, spot: &Spot, rules: &Rules, found: &mut Vec<Problem>) {
    match item {
        Value::Array(items) if rules.patch.nested_scopes => vet_scope(items, spot, rules, found),
        Value::String(_) if rules.patch.asset_references => {}
        _ => match op::Op::read(item, spot.clone(), rules) {
            Ok(op) => {
                found.extend(op.ignored_members(rules).into_iter().chain(idle::misspelt_members(&op)));
                found.extend(op.malformed_pointer().or_else(|| idle::trailing_slash(&op, rules)));
            }
            Err(problem) => found.push(problem),
        },
    }
}

/// An engine without nested scopes goes by a file's first item: all are operations, or all are lists of them.
fn is_list_of_lists(items: &[Value], rules: &Rules) -> bool {
    !rules.patch.nested_scopes && items.first().is_some_and(Value::is_array)
}

fn not_a_list(item: &Value, spot: &Spot) -> Problem {
    let message = format!("expected a list of operations, as the first item is one, found {}", kind(item));
    Problem::error(code::PATCH_INVALID, message).at(spot.location())
}

fn no_merge_patches(patch: &Document, rules: &Rules) -> Problem {
    let spot = &patch.spot;
    let lone = patch.value.as_object().and_then(|members| lone_operation(members, spot));
    Problem::error(code::PATCH_INVALID, format!("a patch must be an array of operations on {}", rules.engine))
        .at(spot.location())
        .with_hint("put an operation between `[` and `]`; merge patches need xStarbound or OpenStarbound")
        .with_fix(lone.and_then(|warning| warning.fix.clone()))
}

/// Warns of an operation that lacks the brackets around it.
fn lone_operation(members: &Map, spot: &Spot) -> Option<Problem> {
    let name = members.get("op")?.as_str()?;
    (op::NAMES.contains(&name) && members.contains_key("path")).then(|| {
        Problem::warning(code::LONE_OPERATION, format!("this `{name}` operation is read as a merge patch"))
            .at(spot.child("op").key_location())
            .with_note("the game copies the keys `op` and `path` into the asset")
            .with_hint("put the operation between `[` and `]`")
            .with_fix(bracketing(spot))
    })
}

fn bracketing(spot: &Spot) -> Option<Fix> {
    let (file, range) = (&spot.origin().file, spot.location().range()?);
    let insertion = |at: usize, text: &str| TextEdit { file: file.clone(), start: at, end: at, text: text.to_owned() };
    Some(Fix::editing(Safety::Safe, [insertion(range.start, "["), insertion(range.end, "]")]))
}
