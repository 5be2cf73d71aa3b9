//! Running a patch without its target, to find the mistakes that it would have with any.

use serde_json::{Value, json};

use super::key::Key;
use super::machine::{ERROR_COST, FileState, Machine};
use super::steps::{required, required_array};
use super::url::Root;
use crate::base::problem::{Problem, Severity, code, dialect_code};
use crate::formats::dialect::Context;
use crate::formats::dialect::common::{Fallible, Node};
use crate::formats::json::Document;

pub(crate) fn vet(patch: &Document, context: &Context<'_>) -> Vec<Problem> {
    let mut machine = Machine::new(json!({}), context);
    machine.treat = Machine::rehearse;
    let mut mistakes = mistakes_of(&mut machine, patch);
    if machine.has_skipped {
        mistakes.extend(skipped_files(patch, context, &mistakes));
    }
    mistakes
}

/// Warnings for the mod's files that cannot be read, in whichever `IF` they are named. Those `known` are left out.
pub(super) fn skipped_files(patch: &Document, context: &Context<'_>, known: &[Problem]) -> Vec<Problem> {
    let mut machine = Machine::new(json!({}), context);
    machine.treat = Machine::read_files;
    let mut found = mistakes_of(&mut machine, patch);
    found.retain(|problem| !problem.is(code::LIMIT_EXCEEDED) && !known.iter().any(|one| one.repeats(problem)));
    let soften = |problem: Problem| {
        problem.with_severity(Severity::Warning).with_note("the patch fails here whenever the game runs this step")
    };
    found.into_iter().map(soften).collect()
}

fn mistakes_of(machine: &mut Machine<'_>, patch: &Document) -> Vec<Problem> {
    machine.cursor.journal.is_rehearsal = true;
    let ending = machine.run_file(patch.spot.origin().file.clone(), &Node::root(patch));
    let journal = std::mem::take(&mut machine.cursor.journal);
    let problems = journal.into_problems().into_iter().chain(ending.err());
    // A step that only the game can run is no mistake.
    problems.filter(|problem| problem.is_error() && !problem.is(dialect_code::STEP_UNSUPPORTED)).collect()
}

impl Machine<'_> {
    /// Reads a step whose success depends on the target, and goes on as if it had succeeded. Runs any other.
    fn rehearse(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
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

    /// Only reads the files of the mod that a step names, whatever its condition. A failure ends nothing.
    fn read_files(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
        let is_turned_off = step.value["cond"] == false || step.value["cond"] == "false";
        let result = match step.value["type"].as_str().unwrap_or_default() {
            "IMPORT" | "INCLUDE" | "FOR_IN" => self.rehearse(step, scope),
            "IF" if !is_turned_off => required_array(step, "thenSteps").and_then(|then| self.run_steps(&then, scope)),
            _ => Ok(()),
        };
        match result {
            Err(error) if !error.is(code::LIMIT_EXCEEDED) => {
                self.cursor.journal.error(|| step.locate(error));
                self.cursor.journal.budget.create(ERROR_COST)
            }
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::dialect::common::testing::{TestFiles, document};

    fn codes(steps: &str) -> Vec<&'static str> {
        let files = TestFiles(&[("inner", r#"[{"type": "EXIT"}]"#), ("object", r#"{"a": {"b": 1}}"#)]);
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
    fn files_are_looked_for_in_every_branch_that_the_game_may_take() {
        let include = r#"{"type": "EXIT"}, {"type": "INCLUDE", "src": "absent"}"#;
        let import = r#"{"type": "FOR_IN", "keyword": "K", "values": ["object", "absent"],
            "body": [{"type": "IMPORT", "src": "mod:K"}]}"#;
        let branch = |cond: &str, steps: &str| format!(r#"{{"type": "IF", "cond": "{cond}", "thenSteps": [{steps}]}}"#);
        for cond in ["ig.vars.get('x')", "activeMods.find(m => m.name === 'absent')"] {
            assert_eq!(codes(&branch(cond, include)), ["asset-missing"]);
            assert_eq!(codes(&branch(cond, &branch(cond, import))), ["asset-missing"]);
        }
        assert_eq!(codes(&branch("false", include)), [""; 0]);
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
