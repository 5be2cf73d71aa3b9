//! The problems of an earlier check, which are not to be shown again.

use std::sync::Arc;

use camino::Utf8Path;
use foldhash::HashMap;
use serde_json::Value;

use crate::diagnostic::Diagnostic;
use crate::problem::{Location, Problem};
use crate::source::Files;
use crate::text::{self, Origin, TextFile};

/// A problem's code, file, asset and message, without what moves when lines are added.
type Likeness = [String; 4];

/// How often each problem was reported.
#[derive(Clone, Debug, Default)]
pub struct Baseline(HashMap<Likeness, usize>);

impl Baseline {
    /// Reads what a run with `--message-format json` wrote.
    pub fn read(path: &Utf8Path) -> Result<Self, Diagnostic> {
        let file = Arc::new(TextFile::new(Origin::file(path.as_str()), text::decode(Files::default().read(path)?).0));
        let mut baseline = Self::default();
        for (number, line) in
            (1..).zip(file.text.trim_start_matches('\u{feff}').lines()).filter(|(_, line)| !line.trim().is_empty())
        {
            let Ok(problem @ Value::Object(_)) = serde_json::from_str(line) else {
                let error = Problem::usage("this line of the baseline is not one of patchbound's messages")
                    .at(Location::line(&file, number))
                    .with_hint("make the file with `patchbound check --message-format json 2> FILE`; in PowerShell, run that through `cmd /c`");
                return Err(error.into());
            };
            if problem.get("severity").is_some() {
                *baseline
                    .0
                    .entry(likeness(["code", "file", "asset", "message"].map(|key| problem[key].as_str())))
                    .or_default() += 1;
            }
        }
        Ok(baseline)
    }

    /// Takes out each diagnostic as often as the baseline has it, and gives how many that were.
    pub fn hide(mut self, diagnostics: &mut Vec<Diagnostic>) -> usize {
        let before = diagnostics.len();
        diagnostics.retain(|one| {
            let key = likeness([Some(&one.code), one.file.as_deref(), one.asset.as_deref(), Some(&one.message)]);
            self.0.get_mut(&key).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
        });
        before - diagnostics.len()
    }
}

fn likeness([code, file, asset, message]: [Option<&str>; 4]) -> Likeness {
    let without_number = |piece: &str| piece.trim_start_matches(|c: char| c.is_ascii_digit()).to_owned();
    let mut message = message.unwrap_or_default().to_owned();
    // Lua's messages, and a few of ours, name a line.
    for mark in ["line ", ".lua:", ".pluto:"] {
        message = message.split(mark).map(without_number).collect::<Vec<_>>().join(mark);
    }
    let file = file.unwrap_or_default().trim_start_matches("./");
    [code.unwrap_or_default().to_owned(), file.to_owned(), asset.unwrap_or_default().to_owned(), message]
}
