//! Reading a step and running it.

use serde_json::Value;

use super::key::{Key, numeric};
use super::machine::{FileState, Machine};
use super::{condition, object};
use crate::base::problem::{Problem, Severity, dialect_code};
use crate::base::text::{count, list, nearest};
use crate::formats::dialect::common::{Fallible, Node, quoted, suspect_misspelling, text_of};
use crate::formats::json::{Size, kind};

const TYPES: &[&str] = &[
    "ENTER",
    "EXIT",
    "SET_KEY",
    "INIT_KEY",
    "ADD_ARRAY_ELEMENT",
    "REMOVE_ARRAY_ELEMENT",
    "MERGE_CONTENT",
    "IMPORT",
    "INCLUDE",
    "COPY",
    "PASTE",
    "FOR_IN",
    "IF",
    "COMMENT",
    "DEBUG",
    "LABEL",
];

impl Machine<'_> {
    pub(super) fn step(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
        let name = required(step, "type")?;
        match name.value.as_str().unwrap_or_default() {
            "ENTER" => self.enter(&required(step, "index")?),
            "EXIT" => self.exit(step, scope),
            "SET_KEY" => self.set_key(step),
            "INIT_KEY" => self.init_key(step),
            "ADD_ARRAY_ELEMENT" => self.cursor.insert(step.get("index").as_ref(), &required(step, "content")?),
            "REMOVE_ARRAY_ELEMENT" => self.cursor.remove(&required(step, "index")?),
            "MERGE_CONTENT" => object::merge_shallow(&mut self.cursor, &required(step, "content")?),
            "IMPORT" => self.import(step),
            "INCLUDE" => self.include(step),
            "COPY" => self.copy(step, scope),
            "PASTE" => self.paste(step, scope),
            "FOR_IN" => self.for_in(step, scope),
            "IF" => self.run_if(step, scope),
            "COMMENT" => {
                if let Some(text) = step.get("value").filter(|_| scope.debug) {
                    self.cursor.journal.warn(|| comment(&text));
                }
                Ok(())
            }
            "DEBUG" => {
                scope.debug = step.get("value").is_some_and(|flag| is_truthy(flag.value));
                Ok(())
            }
            "LABEL" => Ok(()),
            _ => Err(cannot_run(&name)),
        }
    }

    fn enter(&mut self, keys: &Node<'_>) -> Fallible {
        if keys.one_or_many().next().is_none() {
            self.cursor.journal.does_nothing(keys, || "`ENTER` with no keys stays where it is".to_owned());
        }
        keys.one_or_many().try_for_each(|key| self.cursor.enter(&Key::read(key)?))
    }

    fn exit(&mut self, step: &Node<'_>, scope: &FileState) -> Fallible {
        let given = step.get("count");
        let levels = match &given {
            Some(given) => numeric(given.value).ok_or_else(|| mistyped(given, "count", "a number"))?.ceil() as usize,
            None => 1,
        };
        let (by, entered) = (given.as_ref().unwrap_or(step), self.cursor.depth() - scope.floor);
        if levels > entered {
            let message = format!("`EXIT` leaves {}, but this file has entered {entered}", count(levels, "level"));
            return Err(by
                .error(dialect_code::STEP_EXIT, message)
                .with_label(format!("the cursor is at {}", self.cursor.site()))
                .with_hint("each key of an `ENTER` is one level"));
        }
        if levels == 0 {
            self.cursor.journal.does_nothing(by, || "`EXIT` leaves no level with this `count`".to_owned());
        }
        self.cursor.exit_to(self.cursor.depth() - levels);
        Ok(())
    }

    fn set_key(&mut self, step: &Node<'_>) -> Fallible {
        let key = Key::read(required(step, "index")?)?;
        match step.get("content") {
            Some(content) => self.cursor.write(&key, &content),
            None => self.cursor.delete(&key),
        }
    }

    fn init_key(&mut self, step: &Node<'_>) -> Fallible {
        let (key, content) = (Key::read(required(step, "index")?)?, required(step, "content")?);
        if self.cursor.has(&key)? { Ok(()) } else { self.cursor.write(&key, &content) }
    }

    fn copy(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
        let alias = Key::read(required(step, "alias")?)?;
        scope.clips.insert(alias.name.into_owned(), self.cursor.snapshot()?);
        Ok(())
    }

    fn paste(&mut self, step: &Node<'_>, scope: &FileState) -> Fallible {
        let alias = Key::read(required(step, "alias")?)?;
        let clip = scope.clip(&alias)?;
        self.cursor.journal.budget.create(Size::of(clip).values)?;
        let content = alias.node.holding(clip);
        match self.cursor.value() {
            Value::Array(_) => {
                let index =
                    step.get("index").filter(|index| !index.value.is_string() || numeric(index.value).is_some());
                self.cursor.insert(index.as_ref(), &content)
            }
            Value::Object(_) => self.cursor.write(&Key::read(required(step, "index")?)?, &content),
            _ => Err(self.cursor.wrong_type("paste into", step)),
        }
    }

    fn run_if(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
        let (cond, then) = (required(step, "cond")?, required_array(step, "thenSteps")?);
        let holds = match cond.value {
            Value::Bool(flag) => Some(*flag),
            Value::String(text) => condition::evaluate(text, &|name| self.context.host.is_loaded(name)),
            _ => return Err(mistyped(&cond, "cond", "a string")),
        };
        if holds.is_none() {
            self.cursor.journal.warn(|| {
                let message = "only the running game can decide this condition, so its `thenSteps` are skipped";
                cond.warning(dialect_code::STEP_CONDITION, message)
                    .with_hint("patchbound decides `activeMods.find(m => m.name === 'ID')`, with `!`, `&&` and `||`")
            });
        }
        self.has_skipped |= holds != Some(true);
        if holds == Some(true) { self.run_steps(&then, scope) } else { Ok(()) }
    }
}

impl FileState {
    pub(super) fn clip(&self, alias: &Key<'_>) -> Fallible<&Value> {
        self.clips.get(&*alias.name).ok_or_else(|| unknown_alias(alias, self))
    }
}

pub(super) fn required<'n>(step: &'n Node<'_>, member: &str) -> Fallible<Node<'n>> {
    step.get(member).ok_or_else(|| {
        let message = match step.value.get("type").and_then(Value::as_str) {
            Some(name) => format!("{} needs `{member}`", quoted(name)),
            None if step.value.is_object() => "a step needs `type`".to_owned(),
            None => format!("a step must be an object, not {}", kind(step.value)),
        };
        let error = step.error(dialect_code::STEP_INVALID, message);
        suspect_misspelling(error, member, step.value)
    })
}

pub(super) fn required_array<'n>(step: &'n Node<'_>, member: &str) -> Fallible<Node<'n>> {
    let found = required(step, member)?;
    if found.value.is_array() { Ok(found) } else { Err(mistyped(&found, member, "an array")) }
}

pub(super) fn mistyped(node: &Node<'_>, member: &str, wanted: &str) -> Problem {
    node.error(dialect_code::STEP_INVALID, format!("`{member}` must be {wanted}, not {}", kind(node.value)))
}

pub(super) fn is_truthy(value: &Value) -> bool {
    !(value.is_null() || value == false || value == "" || value.as_f64() == Some(0.0))
}

fn comment(text: &Node<'_>) -> Problem {
    text.warning(dialect_code::STEP_COMMENT, text_of(text.value)).with_severity(Severity::Note)
}

fn cannot_run(name: &Node<'_>) -> Problem {
    let text = text_of(name.value);
    match text.as_str() {
        "CALL" => name.error(dialect_code::STEP_UNSUPPORTED, "`CALL` needs a mod's script, which only the game runs"),
        "FUNCTION" | "RETURN" | "GOTO" | "EXIT_SM" | "PRINT_STEPS" => name
            .error(dialect_code::STEP_UNSUPPORTED, format!("the step `{text}` is not supported"))
            .with_note("of the steps that cc-alybox adds, only `IF` is"),
        _ => name
            .error(dialect_code::STEP_UNKNOWN, format!("there is no step {}", quoted(&text)))
            .with_hint(format!("the steps are `{}`", TYPES.join("`, `")))
            .suggesting(nearest(&text, TYPES.iter().copied())),
    }
}

fn unknown_alias(alias: &Key<'_>, scope: &FileState) -> Problem {
    let mut known: Vec<_> = scope.clips.keys().map(String::as_str).collect();
    known.sort_unstable();
    let label = if known.is_empty() { "nothing".to_owned() } else { list(&known) };
    alias
        .node
        .error(dialect_code::STEP_ALIAS, format!("no `COPY` has stored {}", quoted(&alias.name)))
        .with_label(format!("this file has copied {label}"))
        .suggesting(nearest(&alias.name, known))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formats::dialect::common::testing::{TestFiles, edits, messages};
    use crate::formats::dialect::{Dialect, PatchOutcome};

    fn run(base: Value, steps: &[&str]) -> (Value, PatchOutcome) {
        TestFiles::default().apply(Dialect::CrossCode, base, &format!("[{}]", steps.join(",\n")))
    }

    #[test]
    fn a_missing_key_is_shown_with_its_neighbours() {
        let (_, outcome) = run(json!({"a": {"price": 1}}), &[r#"{"type": "ENTER", "index": ["a", "pirce"]}"#]);
        let error = &outcome.problems[0];
        assert_eq!(
            error.to_string(),
            "error[step-key-missing]: `ENTER` found no key `pirce` at `/a` of /base (patch:1:35)"
        );
        assert_eq!(error.label.as_deref(), Some("the object here has `price`"));
        assert_eq!(error.hint.as_deref(), Some("did you mean `price`?"));
    }

    #[test]
    fn edits_follow_elements_that_shift() {
        let steps = [
            r#"{"type": "SET_KEY", "index": 2, "content": "C"}"#,
            r#"{"type": "ADD_ARRAY_ELEMENT", "index": 0, "content": "y"}"#,
            r#"{"type": "ADD_ARRAY_ELEMENT", "index": 0, "content": "x"}"#,
            r#"{"type": "REMOVE_ARRAY_ELEMENT", "index": 2}"#,
        ];
        let (value, outcome) = run(json!(["a", "b", "c"]), &steps);
        assert_eq!(value, json!(["x", "y", "b", "C"]));
        assert_eq!(edits(&outcome), ["/0@3", "/1@2", "/3@1"]);
    }

    #[test]
    fn a_deleted_key_is_absent_and_comes_back_last() {
        let steps = [
            r#"{"type": "SET_KEY", "index": "a"}"#,
            r#"{"type": "SET_KEY", "index": "b"}"#,
            r#"{"type": "INIT_KEY", "index": "a", "content": 2}"#,
            r#"{"type": "SET_KEY", "index": "d"}"#,
        ];
        assert_eq!(run(json!({"a": 1, "b": 1, "c": 1, "d": 1}), &steps).0.to_string(), r#"{"c":1,"a":2}"#);
    }

    #[test]
    fn idle_steps_are_linted() {
        let steps = [r#"{"type": "REMOVE_ARRAY_ELEMENT", "index": 5}"#, r#"{"type": "SET_KEY", "index": 5}"#];
        assert_eq!(
            messages(&run(json!([]), &steps).1.problems),
            [
                "warning[does-nothing]: the root of /base has no element `5` to remove (patch:1:44)",
                "warning[does-nothing]: there is no key `5` to delete at the root of /base (patch:2:30)",
            ]
        );
    }

    #[test]
    fn pasting_a_value_into_itself_meets_the_depth_limit() {
        let round = [r#"{"type": "COPY", "alias": "a"}"#, r#"{"type": "PASTE", "alias": "a", "index": "k"}"#];
        let (value, outcome) = run((1..400).fold(json!({}), |inner, _| json!({"k": inner})), &round.repeat(200));
        assert_eq!(Size::of(&value).depth, 512);
        assert_eq!(
            messages(&outcome.problems),
            ["error[limit-exceeded]: the result would be nested deeper than the limit of 512 levels (patch:226:1)"]
        );
    }
}
