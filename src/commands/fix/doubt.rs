//! Why a fix is not made, and saying so.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, Severity, code};
use crate::base::text::Origin;

/// The fixes that stand or fall together: those of one kind in one file, such as all its trailing commas.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Remedy {
    /// The real path that the file has on disk.
    pub(super) file: PathBuf,
    /// The same as the user would type it.
    pub(super) shown: String,
    pub(super) code: String,
    /// What it does, in the words of the problem's hint.
    pub(super) hint: Option<String>,
}

/// Why a fix is not made.
#[derive(Clone, Debug)]
pub(super) enum Doubt {
    /// `file` is the real path, before any fix, of the file that it lies in.
    NewProblem {
        problem: Diagnostic,
        file: Option<PathBuf>,
    },
    StrayChange(AssetPath),
    /// This file or link refers to the one that would be renamed.
    NameInUse(String),
    NameTaken(String),
    NotUtf8,
    /// The problem is still there afterwards.
    Endless,
    /// It reads on from "because".
    Unwritable(String),
}

/// Why a batch of fixes has failed.
pub(super) struct Setback {
    /// At least one, the gravest first.
    pub(super) doubts: Vec<Doubt>,
    /// For each asset in which one shows, the real paths that its files had before any fix.
    pub(super) parts: HashMap<AssetPath, Vec<PathBuf>>,
}

impl From<Doubt> for Setback {
    fn from(doubt: Doubt) -> Self {
        Self { doubts: vec![doubt], parts: HashMap::default() }
    }
}

impl Setback {
    /// The remedies that are known to be at fault: each is the only one for the file in which a doubt shows, or else
    /// for any file of its asset.
    pub(super) fn culprits(mut self, batch: &BTreeSet<Remedy>) -> BTreeMap<Remedy, Doubt> {
        if batch.len() == 1 {
            return batch.iter().cloned().zip(self.doubts).collect();
        }
        let mut by_file: HashMap<&Path, Vec<&Remedy>> = HashMap::default();
        batch.iter().for_each(|remedy| by_file.entry(&remedy.file).or_default().push(remedy));
        let mut culprits = BTreeMap::new();
        for doubt in self.doubts {
            let mut suspects = doubt.file().and_then(|file| by_file.get(file)).cloned().unwrap_or_default();
            if suspects.is_empty() {
                let files = doubt.asset().and_then(|asset| self.parts.remove(&asset)).unwrap_or_default();
                suspects.extend(files.iter().filter_map(|file| by_file.get(file.as_path())).flatten());
            }
            if let [only] = suspects[..] {
                culprits.entry(only.clone()).or_insert(doubt);
            }
        }
        culprits
    }
}

impl Doubt {
    /// The asset in which it shows.
    pub(super) fn asset(&self) -> Option<AssetPath> {
        match self {
            Self::NewProblem { problem, .. } => AssetPath::new(problem.asset.as_ref()?).ok(),
            Self::StrayChange(asset) => Some(asset.clone()),
            _ => None,
        }
    }

    /// The file in which it shows.
    fn file(&self) -> Option<&Path> {
        match self {
            Self::NewProblem { file, .. } => file.as_deref(),
            _ => None,
        }
    }

    pub(super) fn report(&self, remedy: &Remedy) -> Problem {
        let why = match self {
            Self::NewProblem { .. } => "that would bring a new problem".to_owned(),
            Self::StrayChange(asset) => format!("that would also change {asset}"),
            Self::NameInUse(user) => format!("{user} refers to it by its present name"),
            Self::NameTaken(name) => format!("there is already a file {name}"),
            Self::NotUtf8 => "it is not UTF-8".to_owned(),
            Self::Endless => "the problem would not go away".to_owned(),
            Self::Unwritable(why) => why.clone(),
        };
        let severity = if matches!(self, Self::Unwritable(_)) { Severity::Error } else { Severity::Note };
        let message = format!("`{}` is not fixed in {}, because {why}", remedy.code, remedy.shown);
        let mut report = Problem::new(severity, code::FIX_SKIPPED, message).in_file(&Origin::file(&remedy.shown));
        if let Self::NewProblem { problem, .. } = self {
            let line = problem.line.map(|line| format!(":{line}")).unwrap_or_default();
            let place = problem.file.as_ref().map(|file| format!(" ({file}{line})")).unwrap_or_default();
            report = report.with_note(format!("with the fix, {}{place}", problem.message));
        }
        match &remedy.hint {
            Some(hint) => report.with_hint(format!("if you want it all the same, do it by hand: {hint}")),
            None => report,
        }
    }
}
