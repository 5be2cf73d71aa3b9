//! `patchbound conflicts`.

use std::collections::BTreeSet;

use anyhow::Result;
use clap::Args;
use patchbound::inspect::{Conflict, ConflictKind, Excuse, Side};
use patchbound::internal::count;
use serde_json::json;

use super::options::SourceArgs;
use super::table::{BOLD, CYAN, Cell, DIM, PLAIN, YELLOW, brief, cell, pointer, table};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound conflicts --game ~/Starbound
  patchbound conflicts --game ~/Starbound --only my-mod
  patchbound conflicts base --mods mods --all";

/// Show where one mod undoes another's work
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ConflictsArgs {
    /// Show only the conflicts in which this source has a part, given by path, name or friendly name (repeatable)
    #[arg(long, value_name = "SOURCE")]
    only: Vec<String>,
    /// Also show appends to one list, equal values, and changes that the later mod evidently means
    #[arg(long)]
    all: bool,
    /// Print the result as JSON, with every value in full
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl ConflictsArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (mut found, tally) =
            invocation.ask("Looking for conflicts", &config, |project| project.conflicts_of(&self.only))?;
        let harmless = found.conflicts.iter().filter(|conflict| conflict.excuse.is_some()).count();
        let real = found.conflicts.len() - harmless;
        found.conflicts.retain(|conflict| self.all || conflict.excuse.is_none());
        if self.json { invocation.emitter.json(&found) } else { invocation.emitter.styled(&draw(&found.conflicts)) }?;

        let others = match (harmless, self.all) {
            (0, _) => String::new(),
            (_, true) => format!(" and {}", count(harmless, "harmless overlap")),
            (_, false) => format!(" (`--all` adds {})", count(harmless, "harmless overlap")),
        };
        let text = format!("{}{others} for {}", count(real, "conflict"), found.engine);
        let facts = json!({ "engine": found.engine, "conflicts": real, "harmless": harmless });
        invocation.printer.summary("Found", &text, tally, facts);
        Ok(tally.status())
    }
}

fn draw(conflicts: &[Conflict]) -> String {
    let group =
        |group: &[Conflict]| cell(BOLD, &group[0].asset).line() + &group.iter().map(draw_one).collect::<String>();
    conflicts.chunk_by(|a, b| a.asset == b.asset).map(group).collect::<Vec<_>>().join("\n")
}

fn draw_one(conflict: &Conflict) -> String {
    let excuse = match conflict.excuse {
        Some(Excuse::Equal) => " (harmless: nothing is lost)",
        Some(Excuse::BuildsOn) => " (harmless: it includes or requires that mod)",
        Some(Excuse::Tested) => " (harmless: it tests for that value first)",
        Some(Excuse::Derived) => " (harmless: its script starts from that file)",
        Some(Excuse::Settled) => " (harmless: a later patch settles it)",
        Some(_) => " (harmless)",
        None => "",
    };
    let at = conflict.pointer.as_deref().map(|at| format!("{}: ", pointer(at))).unwrap_or_default();
    let style = if conflict.excuse.is_some() { PLAIN } else { YELLOW };
    let heading = cell(PLAIN, "  ").and(CYAN, at).and(style, &conflict.message).and(DIM, excuse);

    let (earlier, later) = (&conflict.earlier, &conflict.later);
    let value = |side: &Side, absent: &str| side.value.as_ref().map_or(absent.to_owned(), brief);
    let values = match conflict.kind {
        ConflictKind::Shifted => [format!("was {}", value(earlier, "")), format!("hits {}", value(later, "nothing"))],
        ConflictKind::Replaced => [with_size("ignored", earlier), with_size("used", later)],
        _ => [value(earlier, ""), value(later, "removed")],
    };
    let mut rows = Vec::new();
    for (Side { place, .. }, value) in [earlier, later].into_iter().zip(values) {
        rows.push(vec![cell(BOLD, &place.source), cell(DIM, place), cell(PLAIN, value)]);
        rows.extend(place.added_by.as_ref().map(|line| vec![Cell::default(), cell(DIM, format!("added by {line}"))]));
    }
    if !conflict.repeats.is_empty() {
        rows.push(vec![cell(PLAIN, extent(conflict))]);
    }
    if conflict.order_may_differ {
        rows.push(vec![cell(PLAIN, "they tie in priority, so the game may load them the other way round")]);
    }
    heading.line() + &table(4, &rows)
}

fn with_size(fate: &str, side: &Side) -> String {
    side.size.map_or(fate.to_owned(), |[width, height]| format!("{fate}, {width}x{height}"))
}

/// How much one line of a script does.
fn extent(conflict: &Conflict) -> String {
    let assets: BTreeSet<_> = conflict.repeats.iter().map(|repeat| &repeat.asset).chain([&conflict.asset]).collect();
    let values = match conflict.pointer {
        Some(_) => format!("{} in ", count(conflict.repeats.len() + 1, "value")),
        None => String::new(),
    };
    format!("with this line, the same goes for {values}{} in all; `--json` lists them", count(assets.len(), "file"))
}
