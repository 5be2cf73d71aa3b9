//! Scripts that turn a list into an object without meaning to.

use serde_json::Value;

use super::{Lint, Made};
use crate::base::problem::{Problem, codes};
use crate::formats::json::Action;

codes! {
    /// A patch script [leaves an object](lua.md#from-lua-to-json) where the asset had a list, which the game will
    /// refuse. Write `jarray()` for an empty list, and take elements out with `table.remove`.
    LIST_TO_OBJECT = "list-to-object" in Scripts;
}

pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, ..Lint::IDLE };

fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    for step in made.script_steps() {
        for (edit, site) in step.edits() {
            let Action::Replace { old: Value::Array(old), new: Value::Object(new) } = &edit.action else { continue };
            let has_positions = new.keys().any(|key| key.parse::<i64>().is_ok());
            let hint = if new.is_empty() {
                "an empty table becomes an object; for an empty list, write `jarray()`"
            } else if has_positions || old.is_empty() {
                "a table with a gap or a named key becomes an object; use `table.insert` and `table.remove` on a `jarray()`"
            } else {
                // An object was written out in its place.
                continue;
            };
            // A line may leave an empty table that the next one fills.
            if made.finished.json().is_some_and(|last| edit.at.get(&last).is_some_and(Value::is_array)) {
                continue;
            }
            let message = format!("this turns the list at {} of {} into an object", edit.at.describe(), made.path);
            found
                .push(made.due_to(step, Problem::warning(LIST_TO_OBJECT, message).at(site.location()).with_hint(hint)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    fn lines(body: &str) -> Vec<String> {
        let script = format!("function patch(d)\n{body}\nreturn d\nend");
        places(&reports(
            LIST_TO_OBJECT,
            &[("m/a.config", r#"{"tags": ["a", "b"]}"#), ("m/a.config.patch.lua", &script)],
        ))
    }

    #[test]
    fn an_empty_table_and_a_named_key_are_marked_at_their_line() {
        assert_eq!(lines("d.n = 1\nd.tags = {}"), ["m/a.config.patch.lua:3: d.tags = {}"]);
        assert_eq!(lines("d.tags = {'a', more = true}"), ["m/a.config.patch.lua:2: d.tags = {'a', more = true}"]);
    }

    #[test]
    fn lists_and_deliberate_objects_pass() {
        for body in ["d.tags = jarray()", "d.tags = {}\nd.tags[1] = 'c'", "d.tags = {a = true}"] {
            assert!(lines(body).is_empty(), "{body}");
        }
    }
}
