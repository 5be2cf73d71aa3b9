//! The prompt of `patchbound eval`.

use anyhow::Result;
use camino::Utf8Path;
use patchbound::internal::{Evaluated, Evaluator};
use patchbound::printable;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};
use serde_json::json;

use super::{Invocation, Status};

/// Reads and runs entries until the user ends. An error in one does not count against the exit status.
pub(super) fn run(
    invocation: &Invocation,
    evaluator: &Evaluator<'_>,
    output: Option<&Utf8Path>,
    allow: &[String],
) -> Result<Status> {
    let printer = &invocation.printer;
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor = Editor::<Assistant<'_>, DefaultHistory>::with_config(config)?;
    editor.set_helper(Some(Assistant(evaluator)));
    printer.status("Ready", "for Lua. Tab completes a name, Up recalls an entry, and Ctrl+D or `exit` ends", json!({}));
    let mut has_warned_of_locals = false;
    for number in 1_u64.. {
        let code = match editor.readline("> ") {
            Ok(code) if code.trim() == "exit" => break,
            Err(ReadlineError::Eof) => break,
            Err(ReadlineError::Interrupted) => continue,
            read => read?,
        };
        if code.starts_with("local ") && !code.contains('\n') && !has_warned_of_locals {
            printer.status("Note", "that a local ends with its entry; leave out `local` to keep the value", json!({}));
            has_warned_of_locals = true;
        }
        let (results, _) = printer.answer(evaluator.run(&format!("<entry {number}>"), code.into()), allow)?;
        for result in results.into_iter().flatten() {
            show(invocation, result, output).unwrap_or_else(|error| printer.failure(error));
        }
    }
    Ok(Status::Clean)
}

fn show(invocation: &Invocation, result: Evaluated, output: Option<&Utf8Path>) -> Result<()> {
    let text = match (result, output) {
        (Evaluated::Json(text), _) => text,
        (Evaluated::Other { text, .. }, _) => text + "\n",
        (Evaluated::File { summary, .. }, None) => format!("{summary}; start with `-o FILE` to save it\n"),
        (Evaluated::File { summary, content }, Some(file)) => {
            invocation.emitter.bytes(&content, Some(file))?;
            format!("{summary}, saved as {file}\n")
        }
    };
    invocation.emitter.bytes(text.as_bytes(), None)
}

/// Completes names, and keeps an entry open until its code is whole.
struct Assistant<'a>(&'a Evaluator<'a>);

impl Completer for Assistant<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        let dotted = &before[before.trim_end_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '.')).len()..];
        let mut way: Vec<_> = dotted.rsplit("..").next().unwrap_or_default().split('.').collect();
        let start = way.pop().unwrap_or_default();
        let mut names = self.0.names_in(&way);
        names.retain(|name| name.starts_with(start) && printable(name) == *name);
        Ok((cursor - start.len(), names))
    }
}

impl Validator for Assistant<'_> {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        // Two empty lines end an entry that cannot be finished, so that its error is shown.
        let is_open = !context.input().ends_with("\n\n") && self.0.is_unfinished(context.input());
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl rustyline::hint::Hinter for Assistant<'_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Assistant<'_> {}

impl rustyline::Helper for Assistant<'_> {}
