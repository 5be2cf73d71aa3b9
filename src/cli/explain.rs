//! `patchbound explain`.

use anyhow::Result;
use clap::Args;
use patchbound::inspect::{Change, Explanation, Operation, Outcome, Place, Step};
use patchbound::internal::count;

use super::options::SourceArgs;
use super::table::{BOLD, CYAN, Cell, DIM, GREEN, PLAIN, RED, YELLOW, brief, cell, pointer, table};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound explain /items/lamp.item --game ~/Starbound
  patchbound explain /items/lamp.item --pointer /price base my-mod";

/// More operations than this in a row, skipped for one reason, are shown as one.
const MAX_ALIKE: usize = 4;

/// Show an asset's patches step by step: what each changed, or why it did nothing
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Explain {
    /// The asset's path
    asset: String,
    /// Keep only what touches this value, such as /light/radius
    #[arg(long)]
    pointer: Option<String>,
    /// Print the result as JSON, with every value in full
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Explain {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (explanation, tally) =
            invocation.ask("Loading", &config, |project| project.explain(&self.asset, self.pointer.as_deref()))?;
        let Some(explanation) = explanation else { return Ok(Status::Errors) };
        if self.json {
            invocation.emitter.json(&explanation)
        } else {
            invocation.emitter.styled(&self.draw(&explanation))
        }?;
        Ok(tally.status())
    }

    fn draw(&self, explanation: &Explanation) -> String {
        let row = |label, place: &Place, remark: Cell| vec![label, cell(BOLD, &place.source), cell(DIM, place), remark];
        let size = explanation.picture.as_ref().map(|one| format!("{}x{}", one.width, one.height)).unwrap_or_default();
        let mut rows = Vec::new();
        rows.extend(
            explanation.supplier.iter().map(|place| row(cell(PLAIN, "supplied by"), place, cell(PLAIN, &size))),
        );
        rows.extend(explanation.replaced.iter().map(|place| row(cell(PLAIN, "instead of"), place, Cell::default())));
        let why =
            if explanation.supplier.is_some() { "it loads before the asset exists" } else { "there is no such asset" };
        rows.extend(
            explanation.dropped.iter().map(|place| row(cell(YELLOW, "dropped patch"), place, cell(YELLOW, why))),
        );

        let mut text = cell(BOLD, &explanation.asset).line() + &table(2, &rows);
        text.extend(explanation.steps.iter().map(draw_step));
        let closing = match &self.pointer {
            _ if explanation.supplier.is_none() => return text,
            _ if explanation.failed => cell(RED, "The game cannot load this asset."),
            _ if !explanation.steps.is_empty() => return text,
            Some(value) => cell(PLAIN, format!("No patch touches {}.", pointer(value))),
            None => cell(PLAIN, "No patch applies to it."),
        };
        text + "\n" + &closing.line()
    }
}

fn draw_step(step: &Step) -> String {
    let verdict = match step.outcome {
        Outcome::Skipped(_) => cell(YELLOW, "skipped"),
        Outcome::Failed(_) => cell(RED, "failed"),
        _ => cell(GREEN, "applied"),
    };
    let number = format!("{}.", step.number);
    let indent = number.len() + 2;
    let heading = vec![cell(PLAIN, number), cell(BOLD, &step.place.source), verdict, cell(DIM, &step.place)];

    let mut remarks = Vec::from_iter(step.place.added_by.as_ref().map(|line| cell(DIM, format!("added by {line}"))));
    match &step.outcome {
        Outcome::Applied if step.operations.is_empty() && step.picture.is_none() => {
            remarks.push(cell(PLAIN, "no change"))
        }
        outcome if step.operations.iter().any(|one| one.outcome == *outcome) => {}
        Outcome::Skipped(reason) => remarks.push(cell(YELLOW, reason)),
        Outcome::Failed(reason) => remarks.push(cell(RED, reason)),
        _ => {}
    }
    remarks.extend(step.picture.as_ref().map(|one| {
        cell(PLAIN, format!("{}x{}, {} changed", one.width, one.height, count(one.changed as usize, "pixel")))
    }));
    let remarks: Vec<_> = remarks.into_iter().map(|remark| vec![remark]).collect();

    let mut rows = Vec::new();
    for run in step.operations.chunk_by(|a, b| a.outcome != Outcome::Applied && a.outcome == b.outcome) {
        let shown = if run.len() > MAX_ALIKE { &run[..1] } else { run };
        rows.extend(shown.iter().flat_map(|operation| draw_operation(operation, step)));
        if shown.len() < run.len() {
            rows.push(vec![Cell::default(), cell(DIM, format!("and the next {} likewise", run.len() - 1))]);
        }
    }
    format!("\n{}{}{}", table(0, &[heading]), table(indent, &remarks), table(indent, &rows))
}

fn draw_operation(operation: &Operation, step: &Step) -> Vec<Vec<Cell>> {
    let position = match (&operation.file, operation.line) {
        (Some(file), Some(line)) => format!("{file}:{line}"),
        (Some(file), None) => file.clone(),
        (None, line) => line.map(|line| format!("line {line}")).unwrap_or_default(),
    };
    let name = if operation.op == step.language { "" } else { &operation.op };
    let remark = match &operation.outcome {
        Outcome::Skipped(reason) => cell(YELLOW, format!("skipped: {reason}")),
        Outcome::Failed(reason) => cell(RED, format!("failed: {reason}")),
        _ => cell(PLAIN, if name == "test" { "passed" } else { "no change" }),
    };
    let mut lines: Vec<_> =
        operation.changes.iter().map(|change| (change.pointer.as_str(), draw_change(change))).collect();
    if lines.is_empty() {
        lines.push((&operation.path, remark));
    }
    let mut lead = Some([cell(DIM, position), cell(PLAIN, name)]);
    let row = |(at, what)| lead.take().unwrap_or_default().into_iter().chain([cell(CYAN, pointer(at)), what]).collect();
    lines.into_iter().map(row).collect()
}

fn draw_change(change: &Change) -> Cell {
    match (&change.old, &change.new) {
        (Some(old), Some(new)) if old == new => cell(PLAIN, format!("already {}", brief(old))),
        (Some(old), Some(new)) => cell(RED, brief(old)).and(PLAIN, " -> ").and(GREEN, brief(new)),
        (Some(old), None) => cell(RED, format!("- {}", brief(old))),
        (None, new) => cell(GREEN, format!("+ {}", new.as_ref().map(brief).unwrap_or_default())),
    }
}
