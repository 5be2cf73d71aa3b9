//! `patchbound build`.

use std::time::Instant;

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::{Config, count};
use patchbound::{Answer, BuildOptions, Diagnostic, Summary};
use serde_json::json;

use super::gate::Gate;
use super::options::{SourceArgs, path};
use super::print::{Printer, Tally};
use super::{Invocation, Status, watch};

const EXAMPLES: &str = "\
Examples:
  patchbound build base mods/* -o out
  patchbound build --game ~/Starbound my-mod --changed-only -o out --watch
  patchbound build --mods mods --assume base --exclude '**/*.ogg' -o pack.pak";

/// Write the final assets to a folder or a .pak
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Build {
    /// The folder to write, or a file that ends in .pak [default: `output` in patchbound.toml]
    #[arg(short, long, value_name = "OUT", value_parser = path)]
    output: Option<Utf8PathBuf>,
    /// Write only the assets that have a patch, or that a script made
    #[arg(long)]
    changed_only: bool,
    /// Write only the assets whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    include: Vec<String>,
    /// Leave out the assets whose path matches (repeatable)
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    #[command(flatten)]
    gate: Gate,
    /// Keep running, and build again whenever a source changes
    #[arg(short, long)]
    watch: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Build {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        if self.watch {
            watch::run(
                &invocation.printer,
                || self.config(invocation),
                |config, workspace| self.build(config, &invocation.printer, |options| workspace.build(options)),
            )
        } else {
            let config = self.config(invocation)?;
            self.build(&config, &invocation.printer, |options| config.project.build(options))
        }
    }

    fn config(&self, invocation: &Invocation) -> Result<Config> {
        let mut config = invocation.load_allowing(&self.sources, &self.gate.allow)?;
        config.output = self.output.clone().or(config.output);
        config.changed_only |= self.changed_only;
        for (given, patterns) in [(&self.include, &mut config.include), (&self.exclude, &mut config.exclude)] {
            if !given.is_empty() {
                patterns.clone_from(given);
            }
        }
        Ok(config)
    }

    fn build(
        &self,
        config: &Config,
        printer: &Printer,
        job: impl FnOnce(&BuildOptions) -> Answer<Summary>,
    ) -> Result<Status> {
        let output = config.output.as_ref().ok_or_else(|| {
            Diagnostic::usage("`build` needs a place to write")
                .with_hint("name a folder or a `.pak` with `-o OUT`, or set `output` in patchbound.toml")
        })?;
        if output == "-" {
            let error = Diagnostic::usage("`build` cannot write to standard output")
                .with_hint("name a folder or a `.pak`, or print one asset with `get`");
            return Err(error.into());
        }
        let mut options = BuildOptions::new(output.clone());
        options.changed_only = config.changed_only;
        options.include.clone_from(&config.include);
        options.exclude.clone_from(&config.exclude);
        let start = Instant::now();
        let answer = self.gate.run(|| printer.with_bar("Building", &options.progress, || job(&options)))?;
        let seconds = start.elapsed().as_secs_f64();
        let (summary, tally) = self.gate.report(printer, answer, &config.allow)?;
        summarise(printer, output.as_str(), &summary, seconds, tally);
        Ok(self.gate.status(tally))
    }
}

fn summarise(printer: &Printer, output: &str, summary: &Summary, seconds: f64, tally: Tally) {
    let (written, removed) = (summary.written.len(), summary.removed.len());
    let mut text = format!(
        "{output} for {} in {seconds:.2} s: {} from {}, {} changed, {written} written",
        summary.engine,
        count(summary.assets, "asset"),
        count(summary.sources, "source"),
        summary.changed,
    );
    if removed > 0 {
        text += &format!(", {removed} removed");
    }
    if summary.unmatched_patches > 0 {
        text += &format!("; {} found no target", count(summary.unmatched_patches, "patch"));
    }
    let facts = json!({
        "engine": summary.engine,
        "output": output,
        "sources": summary.sources,
        "assets": summary.assets,
        "changed": summary.changed,
        "unmatched_patches": summary.unmatched_patches,
        "written": written,
        "removed": removed,
        "written_files": summary.written,
        "removed_files": summary.removed,
        "hidden": tally.hidden,
        "seconds": seconds,
    });
    printer.summary("Built", &text, tally, facts);
}
