//! `patchbound test`.

use anyhow::Result;
use clap::Args;
use patchbound::Answer;
use patchbound::internal::{Config, Install, Tested};
use serde_json::json;

use super::options::SourceArgs;
use super::print::Printer;
use super::{Invocation, Status, watch};

const EXAMPLES: &str = "\
Examples:
  patchbound test
  patchbound test my-mod --engine openstarbound
  patchbound test --filter lamp --watch";

/// Run the Lua tests in a mod's .tests folder; no game is needed
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct TestArgs {
    /// Run only the tests whose name or file name holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Keep running, and test again whenever a source or a test changes
    #[arg(short, long)]
    watch: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl TestArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let printer = &invocation.printer;
        let filter = self.filter.as_deref().unwrap_or_default();
        if self.watch {
            let load = || self.config(invocation);
            watch::run(printer, load, |config, workspace| report(printer, workspace.test(filter), &config.allow))
        } else {
            let config = self.config(invocation)?;
            report(printer, config.project.open().test(filter), &config.allow)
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
    let (Tested { engine, tests }, tally) = printer.answer(answer, allow)?;
    for test in &tests {
        let facts = json!({ "name": test.name, "file": test.file });
        printer.verdict(test.has_passed, &format!("{}: {}", test.file, test.name), facts);
    }
    let passed = tests.iter().filter(|test| test.has_passed).count();
    let failed = tests.len() - passed;
    let facts = json!({ "engine": engine, "passed": passed, "failed": failed });
    printer.conclusion("Tested", &format!("for {engine}: {passed} passed, {failed} failed"), tally, facts);
    Ok(tally.status())
}
