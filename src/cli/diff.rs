//! `patchbound diff`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::DiffOptions;
use patchbound::internal::{count, is_source};
use serde_json::json;

use super::options::path;
use super::{Invocation, Status, compare};

const EXAMPLES: &str = "\
Examples:
  patchbound diff base/lamp.item edited/lamp.item -o lamp.item.patch
  patchbound diff base edited -o my-mod --guard
  patchbound diff packed.pak edited -o my-mod --engine vanilla
  patchbound diff mod-1.0.pak mod-1.1.pak
  patchbound diff server-install my-install";

/// Write the patch that turns one file or folder into another, or say what differs
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Diff {
    /// The original: a JSON file, a folder, a .pak or a game install
    #[arg(value_parser = path)]
    old: Utf8PathBuf,
    /// The edited copy
    #[arg(value_parser = path)]
    new: Utf8PathBuf,
    /// Write to this file instead of standard output; for folders, write patches to this new or empty folder
    #[arg(short, long, value_name = "OUT", value_parser = path)]
    output: Option<Utf8PathBuf>,
    /// Skip each change if another mod has changed the same place
    #[arg(long)]
    guard: bool,
    /// Print JSON: what differs between two folders, or the patch between two files
    #[arg(long, conflicts_with_all = ["output", "guard"])]
    json: bool,
}

impl Diff {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        if self.output.is_none() && !self.guard && is_source(&self.old) && is_source(&self.new) {
            return compare::run(invocation, &self.old, &self.new, self.json);
        }
        let config = invocation.settings()?;
        let mut options = DiffOptions::new(&self.old, &self.new);
        options.output = self.output.clone().filter(|path| path != "-");
        options.guard = self.guard;
        let (found, tally) = invocation.printer.answer(config.project.diff(&options), &config.allow)?;
        let Some(output) = &options.output else {
            let patch = found.patch.unwrap_or_default();
            if self.json {
                invocation.emitter.json_text(&patch)?;
            } else {
                invocation.emitter.bytes(patch.as_bytes(), None)?;
            }
            return Ok(tally.status());
        };
        let mut text = count(found.changes, "change");
        if found.patch.is_none() {
            text += &format!(" in {}, and {} whole,", count(found.patched, "file"), count(found.copied, "file"));
        }
        let facts = json!({
            "engine": found.engine,
            "output": output,
            "changes": found.changes,
            "patched": found.patched,
            "copied": found.copied,
        });
        invocation.printer.summary("Wrote", &format!("{text} to {output} for {}", found.engine), tally, facts);
        Ok(tally.status())
    }
}
