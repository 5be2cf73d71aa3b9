//! `patchbound find`.

use anyhow::Result;
use clap::Args;
use patchbound::inspect::{Found, Sighting};
use patchbound::internal::count;
use serde_json::json;

use super::options::SourceArgs;
use super::table::{BOLD, DIM, PLAIN, cell, table};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound find copperlantern --game auto
  patchbound find 4200 --game auto --json";

/// Show which mod defines an item, an object or another name, and where it is used
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct FindArgs {
    /// The name, as the game's log or a file has it; or a tile's id
    name: String,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl FindArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let (found, tally) = invocation.ask("Searching", &config, |project| project.find(&self.name))?;
        if self.json { invocation.emitter.json(&found) } else { invocation.emitter.styled(&draw(&found)) }?;
        let (definitions, uses) = (found.definitions.len(), found.uses.len());
        let text = format!("{} and {}", count(definitions, "definition"), count(uses, "use"));
        invocation.printer.summary("Found", &text, tally, json!({ "definitions": definitions, "uses": uses }));
        Ok(tally.status())
    }
}

fn draw(found: &Found) -> String {
    let row = |verb: &str, one: &Sighting| {
        let role = one.kind.as_ref().map_or_else(|| "mentioned".to_owned(), |kind| format!("{verb} {kind}"));
        vec![cell(PLAIN, role), cell(BOLD, &one.place.source), cell(PLAIN, &one.asset), cell(DIM, &one.place)]
    };
    let definitions = found.definitions.iter().map(|one| row("defined as", one));
    table(0, &definitions.chain(found.uses.iter().map(|one| row("used as", one))).collect::<Vec<_>>())
}
