//! What `patchbound check --profile` adds.

use anyhow::Result;
use patchbound::Project;
use patchbound::internal::{LineCost, ModCost, Profile, count};

use super::Invocation;
use super::print::{Format, Verbosity};
use super::table::{BOLD, Cell, DIM, PLAIN, cell, more, table};

/// Without `--verbose`, the most mods and the most lines that are shown.
const SHOWN: usize = 12;

pub(super) fn run(invocation: &Invocation, project: &Project, only: &[String]) -> Result<()> {
    let profile = invocation.printer.with_bar("Timing", project.progress(), || project.open().profile(only)).result?;
    if invocation.options.message_format == Format::Json {
        return invocation.emitter.json(&profile);
    }
    let shown = if invocation.options.verbosity() == Verbosity::Verbose { usize::MAX } else { SHOWN };
    invocation.emitter.styled(&draw(&profile, shown))
}

fn draw(Profile { seconds, mods, lines }: &Profile, shown: usize) -> String {
    if mods.is_empty() {
        return cell(PLAIN, "No script ran, so there is nothing to profile").line();
    }
    let time = |part: f64| -> [Cell; 2] {
        [
            cell(PLAIN, format!("{:.1} ms", part * 1e3)).right(10),
            cell(DIM, format!("{:.0}%", part / seconds * 1e2)).right(4),
        ]
    };
    let mod_row = |one: &ModCost| {
        let rest = [cell(PLAIN, count(one.calls as usize, "call")).right(14), cell(PLAIN, &one.source)];
        time(one.seconds).into_iter().chain(rest).collect()
    };
    let line_row = |one: &LineCost| {
        let runs = cell(PLAIN, count(one.runs as usize, "run")).right(14);
        let rest = [runs, cell(PLAIN, format!("{}:{}", one.file, one.line)), cell(DIM, &one.text)];
        time(one.seconds).into_iter().chain(rest).collect()
    };
    let remark = format!(" of a load of {:.1} ms; measuring slows tight loops down", seconds * 1e3);
    cell(BOLD, "Scripts by mod").and(DIM, remark).line()
        + &table(0, &mods.iter().take(shown).map(mod_row).collect::<Vec<_>>())
        + &more(2, mods.len(), shown, "mod")
        + &cell(BOLD, "By line").line()
        + &table(0, &lines.iter().take(shown).map(line_row).collect::<Vec<_>>())
        + &more(2, lines.len(), shown, "line")
}
