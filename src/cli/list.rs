//! `patchbound list`.

use anyhow::Result;
use clap::Args;
use patchbound::internal::{ListOptions, count};
use patchbound::printable;
use serde_json::json;

use super::options::SourceArgs;
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound list --game auto --include '/items/*.gun'
  patchbound list base my-mod --changed-only --json";

/// Print the paths of the final assets
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ListArgs {
    /// List only the assets that have a patch, or that a script made
    #[arg(long)]
    changed_only: bool,
    /// List only the assets whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out the assets whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Print the result as JSON, with each asset's mods
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl ListArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let options = ListOptions {
            include: self.include.clone(),
            exclude: self.exclude.clone(),
            changed_only: self.changed_only,
        };
        let (assets, tally) = invocation.ask("Loading", &config, |project| project.open().list(&options))?;
        if self.json {
            invocation.emitter.json(&assets)?;
        } else {
            let lines: String = assets.iter().map(|asset| format!("{}\n", printable(&asset.path))).collect();
            invocation.emitter.bytes(lines.as_bytes(), None)?;
        }
        invocation.printer.summary("Listed", &count(assets.len(), "asset"), tally, json!({ "assets": assets.len() }));
        Ok(tally.status())
    }
}
