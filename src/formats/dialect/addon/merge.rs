//! Merging, which only ever adds, and undoing it.

use serde_json::Value;

use crate::base::problem::{Problem, dialect_code};
use crate::formats::dialect::common::{Journal, Node, contents, quoted, site};
use crate::formats::json::{Pointer, Segment, is_container, kind};

pub(super) const SEPARATOR: &str = "::";

/// Applies a whole addon, or reports each of its errors and changes nothing.
pub(super) fn apply(base: &mut Value, addon: &Node<'_>, target: &str, journal: &mut Journal) {
    let mut merger = Merger::new(target, journal, true);
    merger.merge(base, addon);
    if merger.journal.has_errors() {
        merger.roll_back(base);
    }
}

/// Merges an included file, in which `::` means nothing. An error leaves the other members merged.
pub(super) fn include(base: &mut Value, file: &Node<'_>, target: &str, journal: &mut Journal) {
    Merger::new(target, journal, false).merge(base, file);
}

enum MergeUndo {
    /// Cut an array or object back to this length.
    Truncate(usize),
    Restore(Value),
}

pub(super) struct Merger<'a> {
    pub(super) journal: &'a mut Journal,
    target: &'a str,
    at: Pointer,
    directives: bool,
    undo: Vec<(Pointer, MergeUndo)>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(target: &'a str, journal: &'a mut Journal, directives: bool) -> Self {
        Self { journal, target, at: Pointer::default(), directives, undo: Vec::new() }
    }

    pub(super) fn merge(&mut self, base: &mut Value, addon: &Node<'_>) {
        match (&mut *base, addon.value) {
            (Value::Object(_), Value::Object(_)) => {
                for (key, member) in addon.members() {
                    self.member(base, key, &member);
                }
            }
            (Value::Array(items), Value::Array(more)) => {
                self.undo.push((self.at.clone(), MergeUndo::Truncate(items.len())));
                self.journal.inserted(&self.at, items.len(), items.len(), addon.elements());
                self.warn_of_literal_directives(addon);
                items.extend_from_slice(more);
            }
            _ => self.clash(base, addon),
        }
    }

    fn member(&mut self, base: &mut Value, key: &str, member: &Node<'_>) {
        if self.directives
            && let Some((name, function)) = key.split_once(SEPARATOR)
        {
            return self.directive(base, name, function, member);
        }
        let Value::Object(map) = base else { return };
        if let Some(existing) = map.get_mut(key) {
            return self.within(key, |merger| merger.merge(existing, member));
        }
        self.undo.push((self.at.clone(), MergeUndo::Truncate(map.len())));
        self.journal.wrote_part(&self.at, key, member);
        self.warn_of_literal_directives(member);
        map.insert(key.to_owned(), member.value.clone());
    }

    pub(super) fn replace(&mut self, old: &mut Value, content: &Node<'_>) {
        if self.journal.linting && old == content.value {
            self.journal.does_nothing(content, || format!("{} already has this value", site(&self.at, self.target)));
        }
        self.warn_of_literal_directives(content);
        self.journal.wrote(&self.at, content);
        self.undo.push((self.at.clone(), MergeUndo::Restore(std::mem::replace(old, content.value.clone()))));
    }

    pub(super) fn within(&mut self, step: impl Into<Segment>, work: impl FnOnce(&mut Self)) {
        self.at.push(step);
        work(self);
        self.at.pop();
    }

    /// Reports an error. `describe` is given the current place in the base.
    pub(super) fn fail(&mut self, describe: impl FnOnce(&str) -> Problem) {
        self.journal.error(|| {
            let error = describe(&site(&self.at, self.target));
            if self.directives { error.with_note("an error rejects the whole addon") } else { error }
        });
    }

    pub(super) fn warn(&mut self, describe: impl FnOnce(&str) -> Problem) {
        self.journal.warn(|| describe(&site(&self.at, self.target)));
    }

    fn clash(&mut self, base: &Value, addon: &Node<'_>) {
        let hint = match self.at.last() {
            _ if !self.directives => "set it in one file only".to_owned(),
            Some(Segment::Key(key)) => format!("to overwrite it, write {}", quoted(&format!("{key}::REPLACE"))),
            Some(Segment::Index(_)) => "to overwrite it, use the mode `replace`".to_owned(),
            None => "an addon has the same shape as the file that it changes".to_owned(),
        };
        self.fail(|site| {
            let message = if is_container(base) {
                format!("cannot merge {} into {} at {site}", kind(addon.value), kind(base))
            } else {
                format!("merging never overwrites, and {site} is already set")
            };
            addon.error(dialect_code::ADDON_CLASH, message).with_label(contents(base)).with_hint(hint)
        });
    }

    fn warn_of_literal_directives(&mut self, added: &Node<'_>) {
        if !self.directives {
            return;
        }
        for element in added.elements() {
            self.warn_of_literal_directives(&element);
        }
        for (key, member) in added.members() {
            if key.contains(SEPARATOR) {
                self.journal.warn(|| literal_directive(key, &member));
            }
            self.warn_of_literal_directives(&member);
        }
    }

    fn roll_back(self, root: &mut Value) {
        if let Some(trail) = &mut self.journal.trail {
            std::mem::take(trail);
        }
        for (at, undo) in self.undo.into_iter().rev() {
            match (at.get_mut(root), undo) {
                (Some(value), MergeUndo::Restore(old)) => *value = old,
                (Some(Value::Array(items)), MergeUndo::Truncate(length)) => items.truncate(length),
                (Some(Value::Object(map)), MergeUndo::Truncate(length)) => {
                    let added: Vec<_> = map.keys().rev().take(map.len().saturating_sub(length)).cloned().collect();
                    for key in added {
                        map.shift_remove(&key);
                    }
                }
                _ => {}
            }
        }
    }
}

fn literal_directive(key: &str, member: &Node<'_>) -> Problem {
    let message = format!("{} is inside a new value, so it stays an ordinary key", quoted(key));
    member
        .at_key(Problem::warning(dialect_code::ADDON_LITERAL_DIRECTIVE, message))
        .with_hint("a directive works only where the base has every key on the way to it; check their spelling")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, edits, messages};

    #[test]
    fn every_clash_is_reported_and_the_addon_is_undone() {
        let base = json!({"l": [1], "hp": 5, "o": {}, "s": "old"});
        let addon = "{\"l\": [2], \"new\": 1, \"s::REPLACE\": 0,\n\"hp\": 7,\n\"o\": []}";
        let (value, outcome) = TestFiles::default().apply(Dialect::Addon, base.clone(), addon);
        assert_eq!(value.to_string(), base.to_string());
        assert_eq!(
            messages(&outcome.problems),
            [
                "error[addon-clash]: merging never overwrites, and `/hp` of /base is already set (patch:2:7)",
                "error[addon-clash]: cannot merge an array into an object at `/o` of /base (patch:3:6)",
            ]
        );
        assert_eq!(outcome.problems[0].hint.as_deref(), Some("to overwrite it, write `hp::REPLACE`"));
        assert!(outcome.operations.is_empty());
    }

    #[test]
    fn edits_name_the_line_of_each_addition() {
        let addon = "{\"l\": [\n2,\n3],\n\"new\": {\"a::DIFF\": 1}}";
        let (_, outcome) = TestFiles::default().apply(Dialect::Addon, json!({"l": [1]}), addon);
        assert_eq!(edits(&outcome), ["/l/1@2", "/l/2@3", "/new@4"]);
        assert_eq!(
            messages(&outcome.problems),
            [
                "warning[addon-literal-directive]: `a::DIFF` is inside a new value, so it stays an ordinary key (patch:4:9)"
            ]
        );
    }
}
