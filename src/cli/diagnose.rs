//! `patchbound diagnose`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::internal::{Diagnosis, count};
use serde_json::json;

use super::options::{SourceArgs, path};
use super::print::{Printer, Tally};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound diagnose --game auto
  patchbound diagnose --log starbound.log
  patchbound diagnose --log their.log my-mod";

/// Read the game's log, and say which mod is behind a crash or an error
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct DiagnoseArgs {
    /// The log, or a part of one [default, with --game: the install's last log that has a crash]
    #[arg(long, value_name = "FILE", value_parser = path)]
    log: Option<Utf8PathBuf>,
    #[command(flatten)]
    sources: SourceArgs,
}

impl DiagnoseArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        let printer = &invocation.printer;
        let answer =
            printer.with_bar("Diagnosing", config.project.progress(), || config.project.diagnose(self.log.as_deref()));
        let (diagnosis, tally) = printer.terse_if_quiet().answer(answer, &config.allow)?;
        printer.ending(|| summarise(printer, &diagnosis, tally), || printer.diagnosis(&diagnosis));
        Ok(tally.status())
    }
}

fn summarise(printer: &Printer, diagnosis: &Diagnosis, tally: Tally) {
    let Diagnosis { log, engine, sources, placed: [certain, likely, unplaced], harmless, .. } = diagnosis;
    let mut text = log.clone();
    text.extend(engine.map(|engine| format!(" of {engine}")));
    if *sources > 0 {
        text += &format!(" with {}", count(*sources, "source"));
    }
    text += &format!(": {certain} certain, {likely} likely, {unplaced} not placed");
    if *harmless > 0 {
        text += &format!("; passed over {}", count(*harmless, "harmless message"));
    }
    let facts = json!({
        "log": log,
        "engine": engine,
        "sources": sources,
        "certain": certain,
        "likely": likely,
        "unplaced": unplaced,
        "harmless": harmless,
    });
    printer.conclusion("Read", &text, tally, facts);
}
