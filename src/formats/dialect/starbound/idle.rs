//! Parts of a patch that the game takes without a word, and that do not do what they seem to.

use serde_json::Value;

use super::op::{Op, OpKind};
use crate::base::problem::{Fix, Problem, Safety, code};
use crate::base::rules::Rules;
use crate::base::text::{count, nearest, shorten};
use crate::formats::json::Spot;

/// A warning for a list that has nothing but tests.
pub(super) fn lone_tests(items: &[Value], scope: &Spot, rules: &Rules) -> Option<Problem> {
    if !items.iter().all(|item| item["op"] == "test") {
        return None;
    }
    let last = Op::read(items.last()?, scope.child(items.len() - 1), rules).ok()?;
    let message = format!("this `test` of `{}` guards nothing", shorten(last.path, 120));
    let name = last.spot.child("op").location();
    let warning = Problem::warning(code::TEST_GUARDS_NOTHING, message)
        .with_note("a `test` changes nothing, and stops only the operations after it in its own `[ ]`");
    let sets_value = last.value.is_some() && !last.inverse && last.search.is_none();
    let warning = if sets_value {
        let warning =
            warning.with_hint("to set the value, write `replace`; to guard other operations, put them in this list");
        warning.with_fix(Fix::replacing(Safety::Guess, &name, "\"replace\""))
    } else {
        warning.with_hint("put the operations that it should guard after it, in this list")
    };
    Some(warning.at(name))
}

/// A warning for the failed `test` at `index`, after which the game undoes so many operations. There is none if the
/// test is about what those have touched, as it may then be meant to take them back.
pub(super) fn late_guard(items: &[Value], index: usize, scope: &Spot, undone: usize) -> Option<Problem> {
    let path = items[index]["path"].as_str()?;
    let changed = items[..index].iter().filter(|item| item["op"] != "test").filter_map(|item| item["path"].as_str());
    if changed.map(|other| format!("{other}/")).any(|other| format!("{path}/").starts_with(&other)) {
        return None;
    }
    let undone = count(undone, "earlier operation");
    let message = format!("this `test` of `{}` fails, so the game undoes the {undone} of its list", shorten(path, 120));
    let hint = match items[index].get("value") {
        Some(_) if index + 1 == items.len() => {
            "to set the value, write `replace`; to guard the list, put the test first"
        }
        _ => "to keep them, put the test and what it guards in a `[ ]` of their own; to guard them, put it first",
    };
    Some(Problem::warning(code::TEST_UNDOES, message).at(scope.child(index).child("op").location()).with_hint(hint))
}

/// A warning if an operation's `path` ends in a `/`.
pub(super) fn trailing_slash(op: &Op<'_>, rules: &Rules) -> Option<Problem> {
    let meant = op.path.strip_suffix('/').filter(|meant| !meant.is_empty() || !rules.patch.slash_is_root)?;
    let message = format!("`{}` ends in `/`, so it names the key \"\"", shorten(op.path, 120));
    let warning = Problem::warning(code::TRAILING_SLASH, message).at(op.spot.child("path").location());
    Some(match meant {
        "" => warning.with_hint("the pointer to the whole asset is the empty one"),
        _ if op.kind == OpKind::Add => {
            warning.with_hint(format!("write `{meant}` to set that value, or `{meant}/-` to append to it"))
        }
        _ => warning.suggesting_string(Some(meant)),
    })
}

/// Warnings for members that are nearly ones which would count.
pub(super) fn misspelt_members(op: &Op<'_>) -> Vec<Problem> {
    const KNOWN: [&str; 8] = ["op", "path", "from", "value", "search", "inverse", "exact", "nulling"];
    let optional: &[&str] = match op.kind {
        OpKind::Test => &["inverse", "value", "search", "exact"],
        OpKind::Merge => &["nulling", "search", "exact"],
        _ => &["search", "exact"],
    };
    let misspelt = |key: &String| {
        let meant = nearest(key, optional.iter().copied().filter(|name| !op.members.contains_key(*name)))?;
        let message = format!("the game ignores `{}`, so this `{}` has no `{meant}`", shorten(key, 40), op.name());
        let warning = Problem::warning(code::MEMBER_MISSPELT, message).at(op.spot.child(key.as_str()).key_location());
        Some(warning.suggesting_string(Some(meant)))
    };
    op.members.keys().filter(|key| !KNOWN.contains(&key.as_str())).filter_map(misspelt).collect()
}
