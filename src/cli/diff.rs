//! `patchbound diff`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::DiffOptions;
use patchbound::internal::{count, is_source};
use serde_json::json;

use super::options::path;
use super::print::Tally;
use super::{Invocation, Status, compare};

const EXAMPLES: &str = "\
Examples:
  patchbound diff base/lamp.item edited/lamp.item -o lamp.item.patch
  patchbound diff base edited -o my-mod --guard
  patchbound diff packed.pak edited -o my-mod --engine vanilla
  patchbound diff mod-1.0.pak mod-1.1.pak
  patchbound diff out-before out-after --exit-code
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
    /// Of two folders, compare only the files whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Of two folders, leave out the files whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Exit with status 1 if anything differs
    #[arg(long, conflicts_with = "output")]
    exit_code: bool,
}

impl Diff {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let mut options = DiffOptions::new(&self.old, &self.new);
        options.output = self.output.clone().filter(|path| path != "-");
        options.guard = self.guard;
        options.include.clone_from(&self.include);
        options.exclude.clone_from(&self.exclude);
        if self.output.is_none() && !self.guard && is_source(&self.old) && is_source(&self.new) {
            let (differs, tally) = compare::run(invocation, &options, self.json)?;
            return Ok(self.status(differs, tally));
        }
        let config = invocation.settings()?;
        let (found, tally) = invocation.ask("Comparing", &config, |project| project.diff(&options))?;
        let Some(output) = &options.output else {
            let patch = found.patch.unwrap_or_default();
            if self.json {
                invocation.emitter.json_text(&patch)?;
            } else {
                invocation.emitter.bytes(patch.as_bytes(), None)?;
            }
            return Ok(self.status(found.changes > 0, tally));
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

    fn status(&self, differs: bool, tally: Tally) -> Status {
        if self.exit_code && differs { Status::Errors } else { tally.status() }
    }
}
