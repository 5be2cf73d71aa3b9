//! The answer for a player, with which `check` and `diagnose` end. Even `--quiet` shows it.

use clap::builder::styling::AnsiColor;
use patchbound::internal::{Diagnosis, Stopper, Suspect, Verdict, count};
use serde_json::{Value, json};

use super::{Format, Printer, Verbosity, disarmed, write};
use crate::cli::table::{BOLD, CYAN, DIM, PLAIN, cell, more, table};

/// Without `--verbose`, the most reasons for one mod, and the most mods behind a log's lesser errors.
const MAX_REASONS: usize = 2;
const MAX_SUSPECTS: usize = 15;

impl Printer {
    /// People read the end first, and programs look for the summary in the last line.
    pub(in crate::cli) fn ending(&self, summary: impl FnOnce(), verdict: impl FnOnce()) {
        if self.format == Format::Json {
            verdict();
            summary();
        } else {
            summary();
            verdict();
        }
    }

    pub(in crate::cli) fn verdict(&self, verdict: &Verdict) {
        let Verdict { starts, message, stoppers, advice, .. } = verdict;
        self.headline(*starts, message, serde_json::to_value(verdict).unwrap_or_default());
        self.details(self.stoppers(stoppers), advice);
    }

    pub(in crate::cli) fn diagnosis(&self, diagnosis: &Diagnosis) {
        let Diagnosis { crash, message, stoppers, suspects, advice, .. } = diagnosis;
        let facts =
            json!({ "crash": crash, "message": message, "stoppers": stoppers, "suspects": suspects, "advice": advice });
        self.headline(crash.is_none(), message, facts);
        let mut text = self.stoppers(stoppers);
        if !suspects.is_empty() {
            let row = |one: &Suspect| {
                let times = if one.times > one.errors { format!("logged {} times", one.times) } else { String::new() };
                let name = cell(BOLD, format!("\"{}\"", one.source));
                vec![
                    name,
                    cell(PLAIN, one.certainty.in_words()),
                    cell(PLAIN, count(one.errors, "error")),
                    cell(DIM, times),
                ]
            };
            let most = self.at_most(MAX_SUSPECTS);
            text += "Mods with errors that were no crash:\n";
            text += &table(2, &suspects.iter().take(most).map(row).collect::<Vec<_>>());
            text += &more(2, suspects.len(), most, "mod");
        }
        self.details(text, advice);
    }

    fn headline(&self, is_good: bool, message: &str, facts: Value) {
        self.loud_line("verdict", if is_good { AnsiColor::Green } else { AnsiColor::Red }, "Verdict:", message, facts);
    }

    /// What JSON has in the headline.
    fn details(&self, mut text: String, advice: &[String]) {
        if self.format != Format::Json {
            text.extend(advice.iter().map(|sentence| cell(PLAIN, sentence).line()));
            write(&disarmed(&text));
        }
    }

    fn stoppers(&self, stoppers: &[Stopper]) -> String {
        let most = self.at_most(MAX_REASONS);
        let mut text = String::new();
        for stopper in stoppers {
            let name = stopper.source.as_ref().map_or("The install".to_owned(), |label| format!("\"{label}\""));
            text += &table(2, &[vec![cell(BOLD, name), cell(DIM, stopper.path.as_deref().unwrap_or_default())]]);
            text.extend(stopper.reasons.iter().take(most).map(|reason| table(4, &[vec![cell(PLAIN, reason)]])));
            text += &more(4, stopper.reasons.len(), most, "reason");
            text += &table(4, &[vec![cell(CYAN, "help: ").and(PLAIN, &stopper.hint)]]);
        }
        text
    }

    fn at_most(&self, usual: usize) -> usize {
        if self.verbosity == Verbosity::Verbose { usize::MAX } else { usual }
    }
}
