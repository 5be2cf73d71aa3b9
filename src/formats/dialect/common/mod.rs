//! What the addon, CrossCode and Nymph dialects share: reading a patch with positions, limits, and the record
//! of a run.

mod budget;
mod journal;
mod node;
#[cfg(test)]
pub(super) mod testing;
mod trail;

use foldhash::HashSet;
use serde_json::Value;

pub(super) use budget::{Budget, check_depth, check_nesting, tight_copy};
pub(super) use journal::{Journal, MAX_REPORTS};
pub(super) use node::Node;
pub(super) use trail::Trail;

use crate::base::problem::Problem;
use crate::base::text::{count, list, nearest, shorten};
use crate::formats::json::{Map, Pointer, preview};

pub(super) type Fallible<T = ()> = Result<T, Problem>;

/// A name from a patch, in backticks and of bounded length.
pub(super) fn quoted(name: &str) -> String {
    format!("`{}`", shorten(name, 100))
}

/// What a patch wrote where a name belongs: a string as it is, anything else as JSON.
pub(super) fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| preview(value), str::to_owned)
}

/// A place in the value being patched: "`/a/0` of world.json".
pub(super) fn site(at: &Pointer, target: &str) -> String {
    format!("{} of {target}", at.describe())
}

/// A label that says what a patch ran into.
pub(super) fn contents(value: &Value) -> String {
    match value {
        Value::Object(map) if map.is_empty() => "the object here is empty".to_owned(),
        Value::Object(map) => format!("the object here has {}", list(map.keys())),
        Value::Array(items) => format!("the array here has {}", count(items.len(), "element")),
        scalar => format!("the value here is `{}`", preview(scalar)),
    }
}

/// The key of `container` that `wanted` is most likely a misspelling of.
pub(super) fn nearest_key<'a>(wanted: &str, container: &'a Value) -> Option<&'a str> {
    nearest(wanted, container.as_object()?.keys().map(String::as_str))
}

/// Adds a hint to the error that `holder` lacks `member`, if one of its keys comes close.
pub(super) fn suspect_misspelling(error: Problem, member: &str, holder: &Value) -> Problem {
    match nearest_key(member, holder) {
        Some(key) => error.with_hint(format!("is {} a misspelling of it?", quoted(key))),
        None => error,
    }
}

/// Hints at the name that was probably meant, or else lists them all.
pub(super) fn offer(problem: Problem, written: &str, names: &[&str]) -> Problem {
    problem.with_hint(format!("use one of {}", list(names))).suggesting(nearest(written, names.iter().copied()))
}

/// The parts of a path, with `.` and `..` worked out. Any `..` that leads out of the root stays, at the front.
pub(super) fn path_parts(path: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts
}

/// Removes members and keeps the order of the rest, in a bounded number of passes over the object.
pub(super) fn remove_members(map: &mut Map, keys: &HashSet<&str>) {
    // Shifting is several times cheaper than a pass that hashes every key.
    const FEW: usize = 4;
    if keys.len() > FEW {
        return map.retain(|key, _| !keys.contains(key.as_str()));
    }
    for key in keys {
        map.shift_remove(*key);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_dots_that_leave_the_root_are_kept() {
        assert_eq!(path_parts("/a/./b//../c"), ["a", "c"]);
        assert_eq!(path_parts("a\\..\\..\\../b"), ["..", "..", "b"]);
    }
}
