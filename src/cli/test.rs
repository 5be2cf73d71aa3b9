//! `patchbound test`.

use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use patchbound::Answer;
use patchbound::internal::{Config, Coverage, Install, TestOptions, Tested, Workspace, count};
use serde_json::json;

use super::options::SourceArgs;
use super::print::{Printer, engines_in_words};
use super::{Invocation, Status, watch};

const EXAMPLES: &str = "\
Examples:
  patchbound test
  patchbound test my-mod --engine xstarbound --engine openstarbound --coverage
  patchbound test --filter lamp --watch";

/// Run the Lua tests in a mod's .tests folder; no game is needed
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct TestArgs {
    /// Run only the tests whose name or file name holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Name the lines of scripts that no test reaches
    #[arg(long)]
    coverage: bool,
    /// Keep running, and test again whenever a source or a test changes
    #[arg(short, long)]
    watch: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl TestArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let printer = &invocation.printer;
        let options = &TestOptions { filter: self.filter.clone().unwrap_or_default(), coverage: self.coverage };
        let test = |config: &Config, workspace: &mut Workspace| {
            let progress = Arc::clone(workspace.project().progress());
            report(printer, printer.with_bar("Testing", &progress, || workspace.test(options)), &config.allow)
        };
        if self.watch {
            watch::run(printer, || self.config(invocation), test)
        } else {
            let config = self.config(invocation)?;
            test(&config, &mut config.project.open())
        }
    }

    fn config(&self, invocation: &Invocation) -> Result<Config> {
        let mut config = invocation.load(&self.sources)?;
        config.output = None;
        // `patchbound.toml` travels to machines that have no game.
        if !self.sources.are_named() && Install::of(&config.project).is_err() {
            invocation.printer.status("Testing", "without the game, which is not found", json!({}));
            config.project.game = None;
            config.project.order_from = None;
        }
        Ok(config)
    }
}

fn report(printer: &Printer, answer: Answer<Tested>, allow: &[String]) -> Result<Status> {
    let (Tested { engines, coverage, tests }, tally) = printer.answer(answer, allow)?;
    for test in &tests {
        let engine = if engines.len() > 1 { format!(" ({})", test.engine) } else { String::new() };
        let facts = json!({ "name": test.name, "file": test.file, "engine": test.engine });
        printer.test_result(test.has_passed, &format!("{}: {}{engine}", test.file, test.name), facts);
    }
    coverage.iter().for_each(|coverage| show_coverage(printer, coverage));
    let passed = tests.iter().filter(|test| test.has_passed).count();
    let failed = tests.len() - passed;
    let facts = json!({ "engine": engines.first(), "engines": engines, "passed": passed, "failed": failed });
    let text = format!("for {}: {passed} passed, {failed} failed", engines_in_words(&engines));
    printer.conclusion("Tested", &text, tally, facts);
    Ok(tally.status())
}

fn show_coverage(printer: &Printer, Coverage { lines, missed }: &Coverage) {
    // Whoever asks for it wants to see it.
    let printer = printer.showing_warnings();
    for one in missed {
        let facts = json!({ "file": one.file, "line": one.line });
        printer.status("Missed", &format!("{}:{}: {}", one.file, one.line, one.text), facts);
    }
    let reached = lines - missed.len();
    let text = format!("{reached} of {} of scripts", count(*lines, "line"));
    printer.status("Covered", &text, json!({ "lines": lines, "reached": reached }));
}
