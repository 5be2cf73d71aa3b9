//! Running a patch without its target, to find the mistakes that it would have with any.

use serde_json::{Value, json};

use super::key::Key;
use super::machine::{Machine, Scope};
use super::steps::required;
use super::url::Root;
use crate::dialect::Context;
use crate::dialect::common::{Fallible, Node};
use crate::json::Document;
use crate::problem::{Problem, dialect_code};

pub(crate) fn vet(patch: &Document, context: &Context<'_>) -> Vec<Problem> {
    let mut machine = Machine::new(json!({}), context);
    machine.cursor.journal.is_rehearsal = true;
    let ending = machine.run_file(patch.spot.origin().file.clone(), &Node::root(patch));
    let (_, journal) = machine.cursor.finish();
    let problems = journal.into_problems().into_iter().chain(ending.err());
    // A step that only the game can run is no mistake.
    problems.filter(|problem| problem.is_error() && !problem.is(dialect_code::STEP_UNSUPPORTED)).collect()
}

impl Machine<'_> {
    /// Reads a step whose success depends on the target, and goes on as if it had succeeded. Runs any other.
    pub(super) fn rehearse(&mut self, step: &Node<'_>, scope: &mut Scope) -> Fallible {
        match step.value.get("type").and_then(Value::as_str).unwrap_or_default() {
            "ENTER" => {
                let (keys, stand_in) = (required(step, "index")?, json!({}));
                for key in keys.one_or_many() {
                    let key = Key::read(key)?;
                    self.cursor.write(&key, &key.node.holding(&stand_in))?;
                    self.cursor.enter(&key)?;
                }
                Ok(())
            }
            "ADD_ARRAY_ELEMENT" | "MERGE_CONTENT" => required(step, "content").map(drop),
            "REMOVE_ARRAY_ELEMENT" => required(step, "index").map(drop),
            "PASTE" => scope.clip(&Key::read(required(step, "alias")?)?).map(drop),
            "IMPORT" => self.load_if_in_mod(&required(step, "src")?, Root::Game).map(drop),
            "INCLUDE" if !self.load_if_in_mod(&required(step, "src")?, Root::Mod)? => Ok(()),
            _ => self.step(step, scope),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::common::testing::{Files, document};

    fn codes(steps: &str) -> Vec<&'static str> {
        let files = Files(&[("inner", r#"[{"type": "EXIT"}]"#), ("object", r#"{"a": {"b": 1}}"#)]);
        let found = vet(&document("patch", &format!("[{steps}]")), &files.context());
        found.iter().map(|problem| problem.code.name()).collect()
    }

    #[test]
    fn steps_that_some_target_would_suit_pass() {
        let steps = r#"{"type": "SET_KEY", "index": "a", "content": 5}, {"type": "INCLUDE", "src": "object"},
            {"type": "ENTER", "index": ["b", 0]}, {"type": "COPY", "alias": "c"}, {"type": "PASTE", "alias": "c"},
            {"type": "ADD_ARRAY_ELEMENT", "content": 1}, {"type": "REMOVE_ARRAY_ELEMENT", "index": 3},
            {"type": "IMPORT", "src": "data/absent.json"}, {"type": "INCLUDE", "src": "game:absent.json"},
            {"type": "EXIT", "count": 2}, {"type": "CALL", "id": "x"}"#;
        assert_eq!(codes(steps), [""; 0]);
    }

    #[test]
    fn steps_that_no_target_would_suit_fail() {
        for (steps, code) in [
            (r#"{"type": "ENTRE", "index": "a"}"#, "step-unknown"),
            (r#"{"type": "ADD_ARRAY_ELEMENT", "contnet": 1}"#, "step-invalid"),
            (r#"{"type": "ENTER", "index": "a"}, {"type": "EXIT", "count": 2}"#, "step-exit"),
            (r#"{"type": "PASTE", "alias": "never"}"#, "step-alias"),
            (r#"{"type": "IMPORT", "src": "mod:absent"}"#, "asset-missing"),
            (r#"{"type": "INCLUDE", "src": "inner"}"#, "step-exit"),
            (
                r#"{"type": "FOR_IN", "keyword": "K", "values": [1], "body": [{"type": "INCLUDE", "src": "K"}]}"#,
                "asset-missing",
            ),
        ] {
            assert_eq!(codes(steps), [code], "{steps}");
        }
    }
}
