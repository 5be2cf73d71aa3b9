//! `patchbound changes`.

mod group;
mod overview;

use std::collections::HashSet;

use anyhow::Result;
use clap::Args;
use patchbound::internal::{ModReport, count};
use serde_json::json;

use super::options::SourceArgs;
use super::print::Verbosity;
use super::table::{BOLD, DIM, cell};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound changes --game auto my-mod --only my-mod
  patchbound changes --game auto
  patchbound changes base my-mod --json > changes.json";

/// Without `--verbose`: the most mods that are shown in detail, and the groups of changes that they share.
const MAX_DETAILED: usize = 6;
const MAX_GROUPS: usize = 20;

/// Sum up what each mod does: its files, its names and who uses them, and what each line changed
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ChangesArgs {
    /// Show only this source, given by path, name or friendly name; the others still load (repeatable)
    #[arg(long, value_name = "SOURCE")]
    only: Vec<String>,
    /// Print the result as JSON, with every asset and its old and new value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl ChangesArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (changes, tally) =
            invocation.ask("Looking for changes", &config, |project| project.open().changes(&self.only))?;
        if self.json {
            invocation.emitter.json(&changes)?;
        } else {
            invocation.emitter.styled(&draw(&changes.mods, invocation.options.verbosity() == Verbosity::Verbose))?;
        }
        let all = || changes.mods.iter().flat_map(|one| &one.groups).flat_map(|group| &group.changes);
        let assets = all().map(|change| &change.asset).collect::<HashSet<_>>().len();
        let (mods, total) = (changes.mods.len(), all().count());
        let text = format!(
            "{} in {} by {} for {}",
            count(total, "change"),
            count(assets, "asset"),
            count(mods, "mod"),
            changes.engine
        );
        let errors = if tally.errors > 0 { format!("; {}", count(tally.errors, "error")) } else { String::new() };
        let facts = json!({ "engine": changes.engine, "mods": mods, "changes": total, "assets": assets });
        invocation.printer.conclusion("Found", &(text + &errors), tally, facts);
        Ok(tally.status())
    }
}

fn draw(mods: &[ModReport], shows_all: bool) -> String {
    if mods.len() > MAX_DETAILED && !shows_all {
        return overview::one_line_each(mods) + &cell(DIM, "`--only MOD` shows what one of them does").line();
    }
    let fits = |most: &usize| mods.iter().map(|one| one.groups.len().min(*most)).sum::<usize>() <= MAX_GROUPS;
    let most_groups = if shows_all { usize::MAX } else { (1..=MAX_GROUPS).rfind(fits).unwrap_or(1) };
    let draw_one = |one: &ModReport| {
        let body = overview::files_and_names(one, shows_all) + &group::all(one, most_groups, shows_all);
        let body = if body.is_empty() { cell(DIM, "  does nothing").line() } else { body };
        cell(BOLD, &one.source).and(DIM, format!("  {}", one.path)).line() + &body
    };
    mods.iter().map(draw_one).collect::<Vec<_>>().join("\n")
}
