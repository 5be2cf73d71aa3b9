//! `patchbound diff` of two folders without `-o`, which says what differs.

use anyhow::Result;
use clap::builder::styling::Style;
use foldhash::HashSet;
use patchbound::DiffOptions;
use patchbound::internal::{Compared, FileChange, Installed, ModChange, Presence, Retired, count};
use serde_json::{Value, json};

use super::Invocation;
use super::print::{Tally, Verbosity, first_few};
use super::table::{BOLD, Cell, DIM, GREEN, PLAIN, RED, YELLOW, brief, cell, more, pointer, table};

/// Without `--verbose`, the most files of each kind of change, and the most values of each file, that are shown.
const MAX_FILES: usize = 50;
const MAX_VALUES: usize = 10;

/// Gives whether anything differs.
pub(super) fn run(invocation: &Invocation, options: &DiffOptions, as_json: bool) -> Result<(bool, Tally)> {
    let DiffOptions { old, new, .. } = options;
    let config = invocation.settings()?;
    let (compared, tally) = invocation.ask("Comparing", &config, |project| project.compare(options))?;
    if as_json {
        invocation.emitter.json(&compared)?;
    } else {
        invocation.emitter.styled(&draw(&compared, invocation.options.verbosity() == Verbosity::Verbose))?;
    }
    let (mods, files) = (compared.mods.len(), compared.files.len());
    let text = match (mods, files) {
        (0, 0) if compared.mismatched.is_empty() => "no file differs".to_owned(),
        (0, 0) => "the final assets are the same, but a server would see a mismatch".to_owned(),
        (0, _) => format!("differences in {}", count(files, "file")),
        _ => format!("differences in {} and {}", count(mods, "mod"), count(files, "file")),
    };
    let facts = json!({ "mods": mods, "files": files });
    invocation.printer.conclusion("Compared", &format!("{old} with {new}: {text}"), tally, facts);
    Ok((mods + files > 0 || compared.reordered || !compared.mismatched.is_empty(), tally))
}

fn draw(compared: &Compared, shows_all: bool) -> String {
    let mut text = String::new();
    if !compared.mods.is_empty() || compared.reordered {
        text += &cell(BOLD, "Mods").line();
        text += &table(2, &compared.mods.iter().map(mod_row).collect::<Vec<_>>());
        if compared.reordered {
            text += &table(2, &[vec![cell(YELLOW, "those that both have load in another order")]]);
        }
    }
    if !compared.files.is_empty() {
        text += &cell(BOLD, "Files").line();
    }
    let (most_files, most_values) = if shows_all { (usize::MAX, usize::MAX) } else { (MAX_FILES, MAX_VALUES) };
    for change in [Presence::Changed, Presence::Removed, Presence::Added] {
        let files: Vec<_> = compared.files.iter().filter(|file| file.change == change).collect();
        text.extend(files.iter().take(most_files).map(|file| draw_file(file, most_values)));
        text += &more(2, files.len(), most_files, "file");
    }
    if !compared.retired.is_empty() {
        let row = |one: &Retired| vec![cell(PLAIN, one.kind), cell(RED, &one.name), cell(DIM, &one.asset)];
        text += &cell(BOLD, "Gone from saved games that have them").line();
        text += &table(2, &compared.retired.iter().take(most_files).map(row).collect::<Vec<_>>());
        text += &more(2, compared.retired.len(), most_files, "name");
    }
    if !compared.mismatched.is_empty() {
        let told: HashSet<_> = compared.files.iter().map(|file| file.path.to_lowercase()).collect();
        let untold: Vec<_> = compared.mismatched.iter().filter(|path| !told.contains(*path)).collect();
        let heading =
            if untold.is_empty() { "" } else { ", also for these, whose files differ only in size or number" };
        text +=
            &cell(BOLD, "A server and a player with these installs get \"assets mismatch\"").and(BOLD, heading).line();
        text += &table(2, &untold.iter().take(most_files).map(|path| vec![cell(PLAIN, path)]).collect::<Vec<_>>());
        text += &more(2, untold.len(), most_files, "file");
    }
    text
}

fn word(change: Presence) -> Cell {
    let (style, word): (Style, _) = match change {
        Presence::Added => (GREEN, "added  "),
        Presence::Removed => (RED, "removed"),
        Presence::Changed => (YELLOW, "changed"),
    };
    cell(style, word)
}

fn mod_row(change: &ModChange) -> Vec<Cell> {
    let place = |copy: &Installed| match &copy.version {
        Some(version) => format!("{} ({version})", copy.path),
        None => copy.path.clone(),
    };
    let places: Vec<_> = [&change.old, &change.new].into_iter().flatten().map(place).collect();
    let files = change.bundle.as_ref().map_or_else(|| first_few(&change.files), |bundle| format!("in \"{bundle}\""));
    vec![word(change.change), cell(PLAIN, &change.label), cell(DIM, places.join(" -> ")), cell(PLAIN, files)]
}

fn draw_file(file: &FileChange, most_values: usize) -> String {
    let pixels = file.pixels.map(|pixels| count(pixels as usize, "pixel")).unwrap_or_default();
    let shown = |value: &Option<Value>| value.as_ref().map_or("nothing".to_owned(), brief);
    let values = file.values.iter().take(most_values).map(|value| {
        vec![
            cell(PLAIN, pointer(&value.pointer)),
            cell(RED, shown(&value.old)).and(DIM, " -> ").and(GREEN, shown(&value.new)),
        ]
    });
    table(2, &[vec![word(file.change), cell(PLAIN, &file.path), cell(DIM, pixels)]])
        + &table(13, &values.collect::<Vec<_>>())
        + &more(13, file.values.len(), most_values, "value")
}
