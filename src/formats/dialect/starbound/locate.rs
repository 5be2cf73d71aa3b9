//! Following a pointer's text through a value, and saying where it goes wrong.

use std::borrow::Cow;

use serde_json::Value;

use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::PatchRules;
use crate::base::text::{count, list, nearest, shorten};
use crate::formats::json::{Part, Pointer, preview, unescape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    Existing,
    /// A place to add at: also a new key, `-`, or an array's length.
    Vacancy,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Malformed {
    NoSlash,
    Escape,
}

impl Malformed {
    pub(super) fn problem(self, text: &str) -> Problem {
        let text = shorten(text, 120);
        let error = |fault| Problem::error(code::PATCH_POINTER, format!("the pointer `{text}` {fault}"));
        match self {
            Self::NoSlash => error("does not start with `/`").suggesting_string(Some(format!("/{text}"))),
            Self::Escape => error("has a stray `~`").with_hint("write `~` as `~0`, and `/` as `~1`"),
        }
    }
}

#[derive(Debug)]
pub(super) enum PathMiss {
    Malformed(Malformed),
    /// The value at `parent` has no `segment`.
    Absent {
        parent: Pointer,
        segment: String,
    },
}

/// A pointer's segments. A malformed one is found only when it is reached, as in the games.
pub(super) fn segments(text: &str) -> impl Iterator<Item = Result<Cow<'_, str>, Malformed>> {
    let mut parts = text.split('/');
    let start = parts.next().filter(|before| !before.is_empty()).map(|_| Err(Malformed::NoSlash));
    start.into_iter().chain(parts.map(|part| unescape(part).ok_or(Malformed::Escape)))
}

/// The place that `text` names, and the value there. For a vacancy that value may be the parent.
pub(super) fn resolve<'a>(
    root: Part<'a>,
    text: &str,
    goal: Goal,
    rules: &PatchRules,
) -> Result<(Pointer, Part<'a>), PathMiss> {
    let text = if rules.slash_is_root && text == "/" { "" } else { text };
    let (mut at, mut value) = (Pointer::default(), root);
    let mut segments = segments(text).peekable();
    while let Some(segment) = segments.next() {
        let segment = segment.map_err(PathMiss::Malformed)?;
        let vacancy = goal == Goal::Vacancy && segments.peek().is_none();
        let child = match value.length() {
            Some(length) => {
                let index = match &*segment {
                    "-" if vacancy => Some(length),
                    "-" if rules.dash_is_last => length.checked_sub(1),
                    digits => rules.numerals.index(digits),
                };
                let index = index.filter(|index| *index < length + usize::from(vacancy));
                index.inspect(|index| at.push(*index)).map(|index| value.element(index).unwrap_or(value))
            }
            None if value.is_object() => {
                value.member(&segment).or(vacancy.then_some(value)).inspect(|_| at.push(&*segment))
            }
            None => None,
        };
        match child {
            Some(child) => value = child,
            None => return Err(PathMiss::Absent { parent: at, segment: segment.into_owned() }),
        }
    }
    Ok((at, value))
}

/// As much of the way that `text` names as exists, and whether that is all of it.
pub(crate) fn reach(root: Part<'_>, text: &str, rules: &PatchRules) -> (Pointer, bool) {
    match resolve(root, text, Goal::Existing, rules) {
        Ok((at, _)) => (at, true),
        Err(PathMiss::Absent { parent, .. }) => (parent, false),
        Err(PathMiss::Malformed(_)) => (Pointer::default(), false),
    }
}

/// The place that `text` names, whether or not it exists. Past the end of what does, digits are taken for an index.
pub(super) fn as_written(root: Part<'_>, text: &str) -> Option<Pointer> {
    let mut at = Pointer::default();
    for segment in segments(text) {
        let segment = segment.ok()?;
        match segment.parse::<usize>() {
            Ok(index) if !root.get(&at).is_some_and(Part::is_object) => at.push(index),
            _ => at.push(&*segment),
        }
    }
    Some(at)
}

/// The keys that one patch may still compare with its misspelt ones. After that, its errors suggest none.
pub(super) struct Patience(usize);

impl Default for Patience {
    fn default() -> Self {
        Self(1 << 18)
    }
}

impl Patience {
    fn nearest_key<'a>(&mut self, wanted: &str, object: Part<'a>) -> Option<&'a str> {
        let keys = object.members().take(self.0).map(|(key, _)| key);
        nearest(wanted, keys.inspect(|_| self.0 -= 1))
    }
}

impl PathMiss {
    /// The error of operation `name`, whose pointer `text` led nowhere in `root`. It has no position yet.
    pub(super) fn problem(
        &self,
        root: Part<'_>,
        name: &str,
        text: &str,
        target: &str,
        patience: &mut Patience,
    ) -> Problem {
        let (parent, segment) = match self {
            Self::Malformed(fault) => return fault.problem(text),
            Self::Absent { parent, segment } => (parent, segment),
        };
        let container = root.get(parent).unwrap_or(Part::Closed(&Value::Null));
        let what = if container.is_array() { "element" } else { "key" };
        let under = if parent.is_empty() { String::new() } else { format!(" under `{parent}`") };
        let message = format!("`{name}` found no {what} `{}`{under} in {target}", shorten(segment, 80));
        let absent = match container.is_object() || container.is_array() {
            true => Cause::AbsentValue(parent.child(segment.as_str()).to_string()),
            false => Cause::AbsentKey(vec![parent.to_string()]),
        };
        let error = Problem::error(code::PATCH_PATH_MISSING, message).with_cause(absent);
        if segment.is_empty() && text.len() > 1 && text.ends_with('/') && !text.contains("//") {
            let meant = if container.is_array() && name == "add" { format!("{text}-") } else { parent.to_string() };
            return error.with_label("the `/` at the end names a key with no name").suggesting_string(Some(meant));
        }
        let rest: String = text.split('/').skip(parent.len() + 2).flat_map(|part| ["/", part]).collect();
        match (container.member_count(), container.length()) {
            (Some(members), _) => {
                let label = match members {
                    0 => "the object here is empty".to_owned(),
                    _ => format!("the object here has {}", list(container.members().map(|(key, _)| key))),
                };
                let advised = match (name, rest.is_empty()) {
                    ("replace", true) => error.with_hint("`replace` needs the key to exist; `add` sets it either way"),
                    ("add", false) => error.with_hint(format!("add `{}` first", parent.child(segment.as_str()))),
                    _ => error,
                };
                let near = patience.nearest_key(segment, container);
                advised.with_label(label).suggesting_string(near.map(|key| format!("{}{rest}", parent.child(key))))
            }
            (_, Some(length)) => {
                let error = error.with_label(format!("the array here has {}", count(length, "element")));
                match segment.parse::<usize>() {
                    _ if segment == "-" => error.with_hint("`-` works only as the place to add; use an index"),
                    Ok(_) if segment.len() > 1 && segment.starts_with('0') => {
                        error.with_hint("leave out the leading 0, which makes an index octal on xStarbound and vanilla")
                    }
                    Ok(_) if name == "add" && rest.is_empty() => error.with_hint(format!("append with `{parent}/-`")),
                    Ok(_) => error.with_hint("indices start at 0, and move when an earlier element is removed"),
                    Err(_) => error.with_hint("an array takes an index from 0, or `-` to append"),
                }
            }
            _ => error.with_label(format!("{} is {}: `{}`", parent.describe(), container.kind(), preview(&container))),
        }
    }
}
