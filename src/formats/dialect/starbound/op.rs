//! Reading one operation.

use serde_json::Value;

use super::locate;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{list, nearest, shorten};
use crate::formats::json::{Map, Spot, kind, preview};

pub(crate) const NAMES: [&str; 7] = ["add", "remove", "replace", "move", "copy", "test", "merge"];
const KINDS: [OpKind; 7] =
    [OpKind::Add, OpKind::Remove, OpKind::Replace, OpKind::Move, OpKind::Copy, OpKind::Test, OpKind::Merge];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OpKind {
    Add,
    Remove,
    Replace,
    Move,
    Copy,
    Test,
    Merge,
}

/// An operation whose members have the right types. Members that the engine ignores read as absent.
pub(super) struct Op<'a> {
    pub(super) kind: OpKind,
    pub(super) spot: Spot,
    pub(super) path: &'a str,
    /// Empty unless the operation is `move` or `copy`.
    pub(super) from: &'a str,
    pub(super) value: Option<&'a Value>,
    pub(super) search: Option<&'a Value>,
    pub(super) inverse: bool,
    pub(super) exact: bool,
    pub(super) nulling: bool,
    pub(super) members: &'a Map,
}

impl<'a> Op<'a> {
    pub(super) fn read(item: &'a Value, spot: Spot, rules: &Rules) -> Result<Self, Problem> {
        let Value::Object(members) = item else {
            let hint = if item.is_array() {
                "this engine takes a list of operations or a list of lists, and no mix of the two"
            } else {
                r#"an operation looks like `{ "op": "add", "path": "/key", "value": 1 }`"#
            };
            return Err(invalid(&spot, format!("expected an operation, found {}", kind(item))).with_hint(hint));
        };
        let reader = OpReader { members, spot: &spot };
        let kind = reader.kind(rules)?;
        let path = reader.text("path")?;
        let from = if matches!(kind, OpKind::Move | OpKind::Copy) { reader.text("from")? } else { "" };
        let value = match kind {
            OpKind::Add | OpKind::Replace | OpKind::Merge => Some(reader.required("value")?),
            _ => members.get("value"),
        };
        let search = members.get("search").filter(|_| rules.patch.search);
        let inverse = kind == OpKind::Test && reader.flag("inverse")?;
        let exact = rules.patch.exact_and_nulling && search.is_some() && reader.flag("exact")?;
        let nulling = rules.patch.exact_and_nulling && kind == OpKind::Merge && reader.flag("nulling")?;
        Ok(Self { kind, spot, path, from, value, search, inverse, exact, nulling, members })
    }

    pub(super) fn name(&self) -> &'static str {
        NAMES[self.kind as usize]
    }

    /// The member that names what the operation reads, and its text.
    pub(super) fn subject(&self) -> (&'static str, &'a str) {
        match self.kind {
            OpKind::Move | OpKind::Copy => ("from", self.from),
            _ => ("path", self.path),
        }
    }

    /// Warnings for members that another engine would obey.
    pub(super) fn ignored_members(&self, rules: &Rules) -> Vec<Problem> {
        let mut found = Vec::new();
        let mut ignored = |member: &str, consequence: String| {
            if self.members.get(member).is_some_and(|value| value != &Value::Bool(false)) {
                let message = format!("{} ignores `{member}`", rules.engine);
                let warning = Problem::warning(code::ENGINE_IGNORES, message).with_note(consequence);
                found.push(warning.at(self.spot.child(member).key_location()));
            }
        };
        if !rules.patch.search {
            ignored("search", format!("`{}` acts on the whole array", self.name()));
        } else if !rules.patch.exact_and_nulling {
            ignored("exact", "`search` also takes a partial match".to_owned());
            ignored("nulling", "a null keeps the old value".to_owned());
        }
        found
    }

    pub(super) fn malformed_pointer(&self) -> Option<Problem> {
        [("path", self.path), ("from", self.from)].into_iter().find_map(|(member, text)| {
            let fault = locate::segments(text).find_map(Result::err)?;
            Some(fault.problem(text).at(self.spot.child(member).location()))
        })
    }
}

fn invalid(spot: &Spot, message: String) -> Problem {
    Problem::error(code::PATCH_INVALID, message).at(spot.location())
}

struct OpReader<'a, 's> {
    members: &'a Map,
    spot: &'s Spot,
}

impl<'a> OpReader<'a, '_> {
    fn required(&self, member: &str) -> Result<&'a Value, Problem> {
        self.members.get(member).ok_or_else(|| {
            let missing = invalid(self.spot, format!("this operation has no `{member}`"));
            let others = self.members.keys().map(String::as_str);
            match others.clone().find(|key| key.eq_ignore_ascii_case(member)).or_else(|| nearest(member, others)) {
                Some(key) => missing.at(self.spot.child(key).key_location()).suggesting_string(Some(member)),
                None => missing,
            }
        })
    }

    fn wrong_type(&self, member: &str, wanted: &str, found: &Value) -> Problem {
        invalid(&self.spot.child(member), format!("`{member}` must be {wanted}, not `{}`", preview(found)))
    }

    fn text(&self, member: &str) -> Result<&'a str, Problem> {
        let value = self.required(member)?;
        value.as_str().ok_or_else(|| self.wrong_type(member, "a string", value))
    }

    fn flag(&self, member: &str) -> Result<bool, Problem> {
        match self.members.get(member) {
            None | Some(Value::Null) => Ok(false),
            Some(Value::Bool(flag)) => Ok(*flag),
            Some(other) => Err(self.wrong_type(member, "`true` or `false`", other)),
        }
    }

    fn kind(&self, rules: &Rules) -> Result<OpKind, Problem> {
        let name = self.text("op")?;
        let known = &NAMES[..NAMES.len() - usize::from(!rules.patch.merge_op)];
        known.iter().position(|known| *known == name).map(|index| KINDS[index]).ok_or_else(|| {
            invalid(&self.spot.child("op"), format!("{} has no operation `{}`", rules.engine, shorten(name, 40)))
                .with_hint(format!("the operations are {}", list(known)))
                .suggesting_string(nearest(name, known.iter().copied()))
        })
    }
}
