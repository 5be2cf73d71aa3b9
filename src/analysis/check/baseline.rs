//! The problems of an earlier check, which are not to be shown again.

use std::path::PathBuf;
use std::sync::Arc;

use camino::Utf8Path;
use foldhash::HashMap;
use serde_json::Value;

use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{folder_of, real_path, shown_path};
use crate::base::problem::{Location, Problem};
use crate::base::text::{self, Origin, TextFile};
use crate::load::source::Files;

/// A problem's code, file, asset and message, without what changes with added lines or with the current folder.
type Likeness = [String; 4];

/// How often each problem was reported.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    counts: HashMap<Likeness, usize>,
    /// The real path of the folder that holds the file.
    folder: PathBuf,
}

impl Baseline {
    /// Reads what a run with `--message-format json` wrote.
    pub fn read(path: &Utf8Path) -> Result<Self, Diagnostic> {
        let file = Arc::new(TextFile::new(Origin::file(path.as_str()), text::decode(Files::default().read(path)?).0));
        let mut baseline = Self { folder: real_path(folder_of(path)), ..Self::default() };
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
                    .counts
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
            let file = one.file.as_deref();
            !(self.take(one, file) || self.spellings(file).iter().any(|file| self.take(one, Some(file))))
        });
        before - diagnostics.len()
    }

    /// Uses up one entry for a diagnostic whose file goes by this name, if any is left.
    fn take(&mut self, one: &Diagnostic, file: Option<&str>) -> bool {
        // In baselines of earlier releases, what a patch script reports as it runs names no asset.
        let keys =
            [one.asset.as_deref(), None].map(|asset| likeness([Some(&one.code), file, asset, Some(&one.message)]));
        let mut keys = keys.into_iter().chain(as_unmatched_path(one, file));
        keys.any(|key| self.counts.get_mut(&key).filter(|left| **left > 0).map(|left| *left -= 1).is_some())
    }

    /// What a check in the baseline's folder, or in one above it, would have called a file.
    fn spellings(&self, file: Option<&str>) -> Vec<String> {
        let Some(real) = file.map(real_path) else { return Vec::new() };
        let relative = self.folder.ancestors().filter_map(|folder| real.strip_prefix(folder).ok());
        relative.chain([real.as_path()]).map(shown_path).collect()
    }
}

/// How a missing file was reported by a release whose schema did not yet describe its place.
fn as_unmatched_path(one: &Diagnostic, file: Option<&str>) -> Option<Likeness> {
    let (_, rest) =
        one.message.strip_prefix("there is no ")?.split_once(" /").filter(|_| one.code == "content-file")?;
    let (path, user) = rest.split_once(", which ")?;
    let message = format!("no asset matches `/{path}`, which {user}");
    Some(likeness([Some("path-unmatched"), file, one.asset.as_deref(), Some(&message)]))
}

fn likeness([code, file, asset, message]: [Option<&str>; 4]) -> Likeness {
    let without_number = |piece: &str| piece.trim_start_matches(|c: char| c.is_ascii_digit()).to_owned();
    let mut message = message.unwrap_or_default().to_owned();
    // Lua's messages, and a few of ours, name a line.
    for mark in ["line ", ".lua:", ".pluto:"] {
        message = message.split(mark).map(without_number).collect::<Vec<_>>().join(mark);
    }
    let file = without_way_up(file.unwrap_or_default());
    [code.unwrap_or_default().to_owned(), file, asset.unwrap_or_default().to_owned(), without_way_up(&message)]
}

/// From a subfolder, every path of a project starts with more `../`.
fn without_way_up(text: &str) -> String {
    text.replace("../", "").replace("..", ".").replace("./", "")
}
