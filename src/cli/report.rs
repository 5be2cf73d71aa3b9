//! `patchbound report`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::count;
use serde_json::json;

use super::options::{SourceArgs, path};
use super::print::Verbosity;
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound report --game ~/Starbound -o report.html
  patchbound report base my-mod -o report.html";

/// Write one HTML page with the verdict, problems, conflicts, load order and every changed asset
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReportArgs {
    /// The page to write, or `-` for standard output
    #[arg(short, long, value_name = "FILE.html", value_parser = path)]
    output: Utf8PathBuf,
    #[command(flatten)]
    sources: SourceArgs,
}

impl ReportArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let guarded = invocation.guard(&config, Some(&self.output))?;
        let (report, mut tally) = invocation.ask("Checking", &config, |project| project.report(&config.allow))?;
        tally.warnings += guarded.warnings;
        invocation.emitter.bytes(report.html.as_bytes(), Some(&self.output))?;
        let (output, engine) = (&self.output, &report.engine);
        let (assets, conflicts) = (count(report.assets, "changed asset"), count(report.conflicts, "conflict"));
        let facts =
            json!({ "output": output, "engine": engine, "changed": report.assets, "conflicts": report.conflicts });
        let printer = &invocation.printer;
        let verdict = report.verdict.iter().filter(|_| invocation.options.verbosity() != Verbosity::Quiet);
        printer.ending(
            || printer.summary("Wrote", &format!("{output} for {engine}: {assets}, {conflicts}"), tally, facts),
            || verdict.for_each(|verdict| printer.verdict(verdict)),
        );
        Ok(tally.status())
    }
}
