//! `FOR_IN`: a list of steps run once for each value, with keywords replaced in its strings.

use std::borrow::Cow;
use std::rc::Rc;

use serde_json::Value;

use super::key::number_text;
use super::keyword::Keyword;
use super::machine::{FileState, Machine};
use super::steps::{is_truthy, mistyped, required, required_array};
use crate::base::problem::dialect_code;
use crate::formats::dialect::common::{Budget, Fallible, Node};
use crate::formats::json::{Size, kind};

/// A keyword, and the member of each entry that replaces it. Without a member, the entry itself does.
struct Variable<'a> {
    keyword: Rc<Keyword>,
    member: Option<&'a str>,
    node: Node<'a>,
    used: bool,
}

impl Machine<'_> {
    pub(super) fn for_in(&mut self, step: &Node<'_>, scope: &mut FileState) -> Fallible {
        let (values, body) = (required_array(step, "values")?, required_array(step, "body")?);
        let keyword = required(step, "keyword")?;
        let mut variables = self.variables(&keyword)?;
        if values.elements().next().is_none() {
            self.cursor.journal.does_nothing(&values, || "`FOR_IN` has no values".to_owned());
            return Ok(());
        }
        self.cursor.journal.budget.afford(forecast(step.value))?;
        for entry in values.elements() {
            if keyword.value.is_object() && !entry.value.is_object() {
                let message = format!("`keyword` is an object, so each value must be one, not {}", kind(entry.value));
                return Err(entry.error(dialect_code::STEP_INVALID, message));
            }
            let budget = &mut self.cursor.journal.budget;
            let mut copy = budget.copy(body.value)?;
            for variable in &mut variables {
                let text = replacement(&entry, variable.member)?;
                let replaced = substitute(&mut copy, &variable.keyword, &text, budget);
                variable.used |= replaced.map_err(|error| variable.node.locate(error))?;
            }
            self.run_steps(&body.holding(&copy), scope)?;
        }
        for unused in variables.iter().filter(|variable| !variable.used) {
            self.cursor.journal.does_nothing(&unused.node, || "no string in `body` holds this keyword".to_owned());
        }
        Ok(())
    }

    fn variables<'n>(&mut self, keyword: &'n Node<'_>) -> Fallible<Vec<Variable<'n>>> {
        let patterns: Vec<_> = match keyword.value {
            Value::String(text) if text.is_empty() => {
                return Err(keyword.error(dialect_code::STEP_KEYWORD, "the keyword is empty"));
            }
            Value::String(_) => vec![(None, *keyword)],
            Value::Object(_) => keyword.members().map(|(member, pattern)| (Some(member), pattern)).collect(),
            _ => return Err(mistyped(keyword, "keyword", "a string or an object")),
        };
        let mut variables = Vec::new();
        for (member, node) in patterns.into_iter().filter(|(_, pattern)| pattern.value != "") {
            let pattern = node.value.as_str().ok_or_else(|| mistyped(&node, "keyword", "made of strings"))?;
            let keyword = self.keyword(pattern).map_err(|error| node.locate(error))?;
            variables.push(Variable { keyword, member, node, used: false });
        }
        Ok(variables)
    }

    fn keyword(&mut self, pattern: &str) -> Fallible<Rc<Keyword>> {
        if let Some(known) = self.keywords.get(pattern) {
            return Ok(Rc::clone(known));
        }
        let keyword = Rc::new(Keyword::new(pattern, &mut self.cursor.journal.budget)?);
        self.keywords.insert(pattern.to_owned(), Rc::clone(&keyword));
        Ok(keyword)
    }
}

/// How many values a step's loops will copy, so that a runaway nest of them is refused before it starts.
fn forecast(step: &Value) -> usize {
    match (&step["values"], &step["body"]) {
        (Value::Array(values), body @ Value::Array(steps)) if step["type"] == "FOR_IN" => {
            steps.iter().map(forecast).fold(Size::of(body).values, usize::saturating_add).saturating_mul(values.len())
        }
        _ => 0,
    }
}

fn replacement<'n>(entry: &'n Node<'_>, member: Option<&str>) -> Fallible<Cow<'n, str>> {
    let source = member.map_or(Some(*entry), |member| entry.get(member).filter(|found| is_truthy(found.value)));
    let Some(source) = source else { return Ok("".into()) };
    match source.value {
        Value::String(text) => Ok(text.into()),
        Value::Number(number) => Ok(number_text(number).into()),
        Value::Bool(_) | Value::Null => Ok(source.value.to_string().into()),
        other => Err(source
            .error(dialect_code::STEP_INVALID, format!("a keyword is replaced by text, and this is {}", kind(other)))
            .with_hint("for several values in each round, make `keyword` an object of names and patterns")),
    }
}

/// Rewrites every string in `value`, keys excepted. Says whether any held the keyword.
fn substitute(value: &mut Value, keyword: &Keyword, text: &str, budget: &mut Budget) -> Fallible<bool> {
    budget.work(1)?;
    let within = |found: bool, child: &mut Value| Ok(substitute(child, keyword, text, budget)? || found);
    match value {
        Value::Array(items) => items.iter_mut().try_fold(false, within),
        Value::Object(map) => map.values_mut().try_fold(false, within),
        Value::String(old) => Ok(keyword.replace(old, text, budget)?.map(|new| *old = new).is_some()),
        _ => Ok(false),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, messages};

    fn nest(levels: usize, values: &Value) -> String {
        let add = json!([{"type": "ADD_ARRAY_ELEMENT", "content": "_N_"}]);
        let wrap = |body, _| json!([{"type": "FOR_IN", "keyword": "_N_", "values": values, "body": body}]);
        (0..levels).fold(add, wrap).to_string()
    }

    #[test]
    fn a_runaway_nest_is_refused_before_it_changes_anything() {
        let (value, outcome) = TestFiles::default().apply(Dialect::CrossCode, json!([]), &nest(30, &json!([1, 2])));
        assert_eq!(value, json!([]));
        assert_eq!(
            messages(&outcome.problems),
            [
                "error[limit-exceeded]: the patch would create more than the limit of 4194304 values or steps (patch:1:2)"
            ]
        );
    }

    #[test]
    fn loops_nest_up_to_the_limit() {
        let run = |levels| TestFiles::default().apply(Dialect::CrossCode, json!([]), &nest(levels, &json!([1.0])));
        assert_eq!(run(64).0, json!(["1"]));
        assert!(run(65).1.problems[0].message.ends_with("nested deeper than the limit of 64 levels"));
    }

    #[test]
    fn an_error_points_into_the_body_and_shows_the_replaced_text() {
        let patch = "[{\"type\": \"FOR_IN\", \"keyword\": \"K\", \"values\": [\"x\"], \"body\": [\n\
                     {\"type\": \"ENTER\", \"index\": \"K\"}]}]";
        let (_, outcome) = TestFiles::default().apply(Dialect::CrossCode, json!({}), patch);
        assert_eq!(
            messages(&outcome.problems),
            ["error[step-key-missing]: `ENTER` found no key `x` at the root of /base (patch:2:28)"]
        );
    }
}
