//! The `name::FUNCTION` keys: `DIFF`, `REPLACE` and `FIND`.

use serde_json::Value;

use super::merge::{Merger, SEPARATOR};
use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Node, contents, nearest_key, offer, quoted, suspect_misspelling, text_of};
use crate::formats::json::{Segment, Size, equal, kind, preview};

const ACTIONS: &[&str] = &["REPLACE", "FIND"];
const FUNCTIONS: &[&str] = &["DIFF", "REPLACE", "FIND"];
const MODES: &[&str] = &["merge", "replace"];

enum AddonDirective<'a> {
    /// With the new content.
    Replace(Node<'a>),
    Find(Find<'a>),
}

struct Find<'a> {
    query: Node<'a>,
    /// The content is merged into what is found, and does not replace it.
    merges: bool,
    content: Node<'a>,
}

impl Merger<'_> {
    /// Runs `name::function` on the object `base`.
    pub(super) fn directive(&mut self, base: &mut Value, name: &str, function: &str, argument: &Node<'_>) {
        if !FUNCTIONS.contains(&function) {
            return self.fail(|_| argument.at_key(unknown_function(function)));
        }
        let Some(member) = base.get_mut(name) else {
            return self.fail(|site| {
                let message = format!("`::{function}` found no key {} at {site}", quoted(name));
                argument
                    .at_key(Problem::error(dialect_code::ADDON_MEMBER_MISSING, message))
                    .with_label(contents(base))
                    .with_hint(format!("to add a member, leave out `::{function}`"))
                    .suggesting(nearest_key(name, base).map(|key| format!("{key}::{function}")))
            });
        };
        self.within(name, |merger| match function {
            "REPLACE" => merger.replace(member, argument),
            "FIND" => {
                if let Some(find) = merger.read_find(argument) {
                    merger.find(member, &find);
                }
            }
            _ => merger.diff(member, argument),
        });
    }

    fn diff(&mut self, member: &mut Value, actions: &Node<'_>) {
        if actions.value.as_array().is_some_and(Vec::is_empty) {
            self.journal.does_nothing(actions, || "this `::DIFF` has no actions".to_owned());
        }
        for action in actions.one_or_many() {
            match self.read_action(&action) {
                Some(AddonDirective::Replace(content)) => self.replace(member, &content),
                Some(AddonDirective::Find(find)) => self.find(member, &find),
                None => {}
            }
        }
    }

    fn find(&mut self, member: &mut Value, find: &Find<'_>) {
        if let Some((step, found)) = self.search(member, &find.query) {
            self.within(step, |merger| {
                if find.merges { merger.merge(found, &find.content) } else { merger.replace(found, &find.content) }
            });
        }
    }

    /// Reads the directives of an addon, and runs none.
    pub(super) fn vet(&mut self, addon: &Node<'_>) {
        for (key, argument) in addon.members() {
            let actions: Vec<_> = argument.one_or_many().collect();
            let read: Vec<_> = match key.split_once(SEPARATOR) {
                None => {
                    self.vet(&argument);
                    continue;
                }
                Some((_, "REPLACE")) => continue,
                Some((_, "FIND")) => self.read_find(&argument).map(AddonDirective::Find).into_iter().collect(),
                Some((_, "DIFF")) => actions.iter().filter_map(|action| self.read_action(action)).collect(),
                Some((_, function)) => {
                    self.fail(|_| argument.at_key(unknown_function(function)));
                    continue;
                }
            };
            for action in read {
                if let AddonDirective::Find(Find { merges: true, content, .. }) = action {
                    self.vet(&content);
                }
            }
        }
    }

    /// Reports a malformed action, and then gives `None`.
    fn read_action<'n>(&mut self, action: &'n Node<'_>) -> Option<AddonDirective<'n>> {
        let name = self.argument(action, "an action", "action")?;
        match name.value.as_str() {
            Some("FIND") => self.read_find(action).map(AddonDirective::Find),
            Some("REPLACE") => self.argument(action, "`REPLACE`", "content").map(AddonDirective::Replace),
            _ => {
                self.fail(|_| unknown("action", &name, ACTIONS));
                None
            }
        }
    }

    fn read_find<'n>(&mut self, arguments: &'n Node<'_>) -> Option<Find<'n>> {
        let query = self.argument(arguments, "`FIND`", "query")?;
        let mode = self.argument(arguments, "`FIND`", "mode")?;
        let content = self.argument(arguments, "`FIND`", "content")?;
        if !MODES.iter().any(|name| mode.value == name) {
            self.fail(|_| unknown("mode", &mode, MODES));
            return None;
        }
        Some(Find { query, merges: mode.value == "merge", content })
    }

    /// The first child of `member` that matches. Says why if there is none.
    fn search<'v>(&mut self, member: &'v mut Value, query: &Node<'_>) -> Option<(Segment, &'v mut Value)> {
        // A patch that is over its limit has been told so once, and searches no more.
        self.journal.budget.work(0).ok()?;
        let is_match = |candidate| matches(query.value, candidate);
        let (position, length) = match &*member {
            Value::Array(items) => (items.iter().position(is_match), items.len()),
            Value::Object(map) => (map.values().position(is_match), map.len()),
            scalar => {
                self.fail(|site| {
                    let message = format!("`FIND` needs an array or an object, but {site} is {}", kind(scalar));
                    query.error(dialect_code::ADDON_CLASH, message).with_label(contents(scalar))
                });
                return None;
            }
        };
        if let Err(error) = self.journal.budget.search(position.unwrap_or(length), Size::of(query.value).values) {
            self.fail(|_| query.locate(error));
            return None;
        }
        let Some(position) = position else {
            self.warn(|site| {
                let message = format!("`FIND` found nothing like `{}` in {site}", preview(query.value));
                query.warning(dialect_code::ADDON_NO_MATCH, message).with_label(contents(member))
            });
            return None;
        };
        match member {
            Value::Object(map) => map.iter_mut().nth(position).map(|(key, found)| (key.as_str().into(), found)),
            array => array.get_mut(position).map(|found| (position.into(), found)),
        }
    }

    /// A required member of `holder`, which messages call `what`.
    fn argument<'n>(&mut self, holder: &'n Node<'_>, what: &str, name: &str) -> Option<Node<'n>> {
        let found = holder.get(name);
        if found.is_none() {
            self.fail(|_| {
                let message = match holder.value {
                    Value::Object(_) => format!("{what} needs `{name}`"),
                    other => format!("{what} must be an object with `{name}`, not {}", kind(other)),
                };
                let error = holder.error(dialect_code::ADDON_INVALID, message);
                suspect_misspelling(error, name, holder.value)
            });
        }
        found
    }
}

/// Only the top level of an object query is a subset test.
fn matches(query: &Value, candidate: &Value) -> bool {
    match (query, candidate) {
        (Value::Object(query), Value::Object(candidate)) => {
            query.iter().all(|(key, wanted)| candidate.get(key).is_some_and(|found| equal(wanted, found)))
        }
        _ => equal(query, candidate),
    }
}

fn unknown_function(function: &str) -> Problem {
    if function.contains(SEPARATOR) {
        return Problem::error(dialect_code::ADDON_INVALID, "a key can hold only one `::`")
            .with_hint("to reach a nested member, nest objects: `\"a\": {\"b::REPLACE\": 1}`");
    }
    let message = format!("there is no function {}", quoted(function));
    offer(Problem::error(dialect_code::ADDON_INVALID, message), function, FUNCTIONS)
}

fn unknown(what: &str, name: &Node<'_>, names: &[&str]) -> Problem {
    let written = text_of(name.value);
    offer(name.error(dialect_code::ADDON_INVALID, format!("there is no {what} {}", quoted(&written))), &written, names)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, edits};

    fn only_report(addon: &str) -> Problem {
        let (_, mut outcome) = TestFiles::default().apply(Dialect::Addon, json!({"price": 1, "l": [1]}), addon);
        assert_eq!(outcome.problems.len(), 1);
        outcome.problems.remove(0)
    }

    #[test]
    fn misspellings_get_suggestions() {
        let error = only_report(r#"{"pirce::REPLACE": 2}"#);
        assert_eq!(
            error.to_string(),
            "error[addon-member-missing]: `::REPLACE` found no key `pirce` at the root of /base (patch:1:2)"
        );
        assert_eq!(error.label.as_deref(), Some("the object here has `price`, `l`"));
        assert_eq!(error.hint.as_deref(), Some("did you mean `price::REPLACE`?"));
        assert_eq!(only_report(r#"{"price::replace": 2}"#).hint.as_deref(), Some("did you mean `REPLACE`?"));
    }

    #[test]
    fn a_bad_mode_is_an_error_even_without_a_match() {
        assert_eq!(
            only_report(r#"{"l::FIND": {"query": 9, "mode": "drop", "content": 0}}"#).to_string(),
            "error[addon-invalid]: there is no mode `drop` (patch:1:34)"
        );
        assert_eq!(
            only_report(r#"{"l::FIND": {"query": 9, "mode": "merge", "content": 0}}"#).to_string(),
            "warning[addon-no-match]: `FIND` found nothing like `9` in `/l` of /base (patch:1:23)"
        );
    }

    #[test]
    fn a_found_member_is_marked_by_its_key() {
        let addon = "{\"o::FIND\": {\"query\": 2.0, \"mode\": \"replace\",\n\"content\": 3}}";
        let (value, outcome) = TestFiles::default().apply(Dialect::Addon, json!({"o": {"a": 1, "b": 2}}), addon);
        assert_eq!((value, edits(&outcome)), (json!({"o": {"a": 1, "b": 3}}), vec!["/o/b@2".to_owned()]));
    }
}
