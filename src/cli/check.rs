//! `patchbound check`.

use std::time::Instant;

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::{Baseline, Config, count};
use patchbound::{Answer, CheckOptions, Checked};
use serde_json::json;

use super::options::{SourceArgs, path};
use super::print::{Printer, Tally};
use super::{Invocation, Status, watch};

const EXAMPLES: &str = "\
Examples:
  patchbound check --game auto
  patchbound check my-mod
  patchbound check --game ~/Starbound my-mod --only my-mod --watch
  patchbound check . --deny-warnings --message-format github";

/// Say whether the game will start, and report every problem; nothing is written
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Check {
    /// Report only on this source, given by path, name or friendly name; the others still load (repeatable)
    #[arg(long, value_name = "SOURCE")]
    only: Vec<String>,
    /// Hide the warnings and notes that have this code (repeatable)
    #[arg(long, value_name = "CODE")]
    allow: Vec<String>,
    /// Hide the problems in this file, which an earlier check wrote with --message-format json
    #[arg(long, value_name = "FILE", value_parser = path)]
    baseline: Option<Utf8PathBuf>,
    /// Exit with status 1 if there are warnings
    #[arg(long)]
    deny_warnings: bool,
    /// Keep running, and check again whenever a source changes
    #[arg(short, long)]
    watch: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Check {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let printer = &invocation.printer;
        if self.watch {
            watch::run(
                printer,
                || self.config(invocation),
                |config, workspace| self.check(config, printer, |options| workspace.check(options)),
            )
        } else {
            let config = self.config(invocation)?;
            self.check(&config, printer, |options| config.project.check(options))
        }
    }

    fn config(&self, invocation: &Invocation) -> Result<Config> {
        let mut config = invocation.load_allowing(&self.sources, &self.allow)?;
        // A check writes nothing, so it has no output to watch.
        config.output = None;
        Ok(config)
    }

    fn check(
        &self,
        config: &Config,
        printer: &Printer,
        job: impl FnOnce(&CheckOptions) -> Answer<Checked>,
    ) -> Result<Status> {
        let mut options = CheckOptions::default();
        options.only.clone_from(&self.only);
        let baseline = self.baseline.as_deref().map(Baseline::read).transpose()?;
        let start = Instant::now();
        let mut answer = printer.with_progress(&options.progress, || job(&options));
        let seconds = start.elapsed().as_secs_f64();
        let hidden = baseline.map_or(0, |baseline| baseline.hide(&mut answer.diagnostics));
        // Warnings that fail the run are shown even under `--quiet`.
        let loud = printer.showing_warnings();
        let (checked, tally) = if self.deny_warnings { &loud } else { printer }.answer(answer, &config.allow)?;
        summarise(printer, &checked, hidden, seconds, tally);
        Ok(if self.deny_warnings && tally.warnings > 0 { Status::Errors } else { tally.status() })
    }
}

fn summarise(printer: &Printer, checked: &Checked, hidden: usize, seconds: f64, tally: Tally) {
    let mut text = format!(
        "{} from {} for {}: {} changed",
        count(checked.assets, "asset"),
        count(checked.sources, "source"),
        checked.engine,
        checked.changed,
    );
    if checked.unmatched_patches > 0 {
        text += &format!(", {} found no target", count(checked.unmatched_patches, "patch"));
    }
    if hidden > 0 {
        text += &format!(", {} hidden by the baseline", count(hidden, "problem"));
    }
    if checked.fatal > 0 {
        text += "; the game would not start";
    }
    let facts = json!({
        "engine": checked.engine,
        "sources": checked.sources,
        "assets": checked.assets,
        "changed": checked.changed,
        "unmatched_patches": checked.unmatched_patches,
        "fatal": checked.fatal,
        "hidden": hidden,
        "seconds": seconds,
    });
    printer.summary("Checked", &text, tally, facts);
}
