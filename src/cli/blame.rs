//! `patchbound blame`.

use std::collections::HashSet;
use std::slice::Iter;

use anyhow::Result;
use clap::Args;
use patchbound::inspect::{self, Credit, Place};
use serde_json::Value;

use super::options::SourceArgs;
use super::table::{BOLD, CYAN, Cell, DIM, PLAIN, cell, table};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound blame /player.config --game ~/Starbound
  patchbound blame /items/lamp.item base my-mod --json";

/// The most bytes of a container from one line of one file that is also shown on one line.
const MAX_INLINE: usize = 60;

/// Show a final JSON asset, each value beside the mod, file and line that set it
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct BlameArgs {
    /// The asset's path
    asset: String,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl BlameArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (blame, tally) = invocation.ask("Loading", &config, |project| project.blame(&self.asset))?;
        let Some(blame) = blame else { return Ok(Status::Errors) };
        if self.json { invocation.emitter.json(&blame) } else { invocation.emitter.styled(&draw(&blame)) }?;
        Ok(tally.status())
    }
}

/// The JSON with short file names beside it, and then those files' whole paths.
fn draw(blame: &inspect::Blame) -> String {
    let mut listing = BlamedText { credits: blame.values.iter(), lines: Vec::new() };
    listing.value(&blame.value, 0, "", "");
    let supplier = blame.values.first().map(|credit| &credit.place.file);
    let row = |(place, text): &(Option<&Place>, String)| {
        let Some(place) = place else { return vec![Cell::default(), Cell::default(), cell(PLAIN, text)] };
        let position = place.to_string();
        let style = if Some(&place.file) == supplier { DIM } else { CYAN };
        vec![
            cell(style, &place.source),
            cell(style, position.rsplit('/').next().unwrap_or_default()),
            cell(PLAIN, text),
        ]
    };
    let mut seen = HashSet::new();
    let files =
        blame.values.iter().map(|credit| &credit.place).filter(|place| seen.insert((&place.source, &place.file)));
    let legend = files.map(|place| {
        let added_by = place.added_by.as_ref().map(|line| format!(", added by {line}")).unwrap_or_default();
        vec![cell(BOLD, &place.source), cell(DIM, place.file.clone() + &added_by)]
    });
    let (rows, legend): (Vec<_>, Vec<_>) = (listing.lines.iter().map(row).collect(), legend.collect());
    format!("{}\n{}", table(0, &rows), table(0, &legend))
}

struct BlamedText<'a> {
    /// Those of the values that are still to come.
    credits: Iter<'a, Credit>,
    lines: Vec<(Option<&'a Place>, String)>,
}

impl BlamedText<'_> {
    fn value(&mut self, value: &Value, depth: usize, key: &str, comma: &str) {
        let place = self.credits.next().map(|credit| &credit.place);
        let indent = "  ".repeat(depth);
        let [open, close] = match value {
            Value::Object(_) => ['{', '}'],
            Value::Array(_) => ['[', ']'],
            _ => return self.lines.push((place, format!("{indent}{key}{value}{comma}"))),
        };
        let parts = labelled_parts(value);
        if let Some(inline) = self.take_inline(&parts, place) {
            return self.lines.push((place, format!("{indent}{key}{open}{inline}{close}{comma}")));
        }
        self.lines.push((place, format!("{indent}{key}{open}")));
        for (index, (key, part)) in parts.iter().enumerate() {
            self.value(part, depth + 1, key, if index + 1 < parts.len() { "," } else { "" });
        }
        self.lines.push((None, format!("{indent}{close}{comma}")));
    }

    /// A container's parts on one line, if they are short, plain and all from its own `place`. It takes their credits.
    fn take_inline(&mut self, parts: &[(String, &Value)], place: Option<&Place>) -> Option<String> {
        let mut credits = self.credits.clone();
        let is_alike = |credit: &Credit| credit.value.is_some() && Some(&credit.place) == place;
        if !credits.by_ref().take(parts.len()).all(is_alike) {
            return None;
        }
        let inline = parts.iter().map(|(key, part)| format!("{key}{part}")).collect::<Vec<_>>().join(", ");
        if inline.len() > MAX_INLINE {
            return None;
        }
        self.credits = credits;
        Some(inline)
    }
}

/// Each member after its key and a colon, or each element after nothing.
fn labelled_parts(container: &Value) -> Vec<(String, &Value)> {
    match container {
        Value::Object(map) => {
            map.iter().map(|(key, member)| (format!("{}: ", Value::from(key.as_str())), member)).collect()
        }
        Value::Array(items) => items.iter().map(|item| (String::new(), item)).collect(),
        _ => Vec::new(),
    }
}
