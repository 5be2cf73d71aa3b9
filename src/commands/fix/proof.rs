//! What speaks against some fixes: a problem that they bring, or an asset that they change and were not about.
//!
//! The loads that are compared have the clock and random numbers pinned.

use std::path::PathBuf;

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};

use super::doubt::Doubt;
use super::draft::Drafts;
use super::trial::FixTrial;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{folder_of, real_path};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Location, Severity};
use crate::load::assets::{Catalog, target_of};
use crate::load::source::METADATA_NAMES;

/// What stays the same of a problem while others are fixed. Its words do not, as a mod may get another name.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    severity: Severity,
    code: String,
    file: Option<PathBuf>,
    line: Option<usize>,
    asset: Option<String>,
}

impl Identity {
    fn of(problem: &Diagnostic, drafts: &Drafts) -> Self {
        let file = problem.file.as_deref().map(|file| drafts.first_place(file));
        // Only to metadata does a fix add lines.
        let line = problem.line.filter(|_| !problem.file.as_deref().is_some_and(is_metadata));
        Self { severity: problem.severity, code: problem.code.clone(), file, line, asset: problem.asset.clone() }
    }
}

/// How many errors and warnings there are of each identity.
pub(super) struct ProblemCounts(HashMap<Identity, usize>);

impl ProblemCounts {
    pub(super) fn of(problems: &[Diagnostic], drafts: &Drafts) -> Self {
        let mut counts = HashMap::default();
        for problem in problems.iter().filter(|problem| problem.severity > Severity::Note) {
            *counts.entry(Identity::of(problem, drafts)).or_default() += 1;
        }
        Self(counts)
    }

    pub(super) fn without(mut self, problems: &[Diagnostic], drafts: &Drafts) -> Self {
        for problem in problems {
            self.take(&Identity::of(problem, drafts));
        }
        self
    }

    /// The errors and warnings that it does not account for, the errors first.
    pub(super) fn new_among(mut self, problems: &[Diagnostic], drafts: &Drafts) -> Vec<Doubt> {
        let mut problems: Vec<_> = problems.iter().filter(|problem| problem.severity > Severity::Note).collect();
        problems.sort_by_key(|problem| !problem.is_error());
        let mut doubts = Vec::new();
        for problem in problems {
            let identity = Identity::of(problem, drafts);
            if !self.take(&identity) {
                doubts.push(Doubt::NewProblem { problem: problem.clone(), file: identity.file });
            }
        }
        doubts
    }

    /// Counts one less, and says whether there was one.
    fn take(&mut self, identity: &Identity) -> bool {
        self.0.get_mut(identity).filter(|count| **count > 0).map(|count| *count -= 1).is_some()
    }
}

/// The first asset that differs between two trials, and that none of the `mended` problems was about.
pub(super) fn stray_change(before: &FixTrial, after: &FixTrial, mended: &[Diagnostic]) -> Option<Doubt> {
    let paths = before.assets.keys().chain(after.assets.keys());
    let mut changed: HashSet<_> = paths.filter(|path| before.assets.get(*path) != after.assets.get(*path)).collect();
    if changed.is_empty() {
        return None;
    }
    let subject = Concern::of(mended);
    for catalog in [&before.catalog, &after.catalog] {
        for path in subject.assets_in(catalog) {
            changed.remove(&path);
        }
    }
    changed.into_iter().min_by_key(|path| path.as_str()).cloned().map(Doubt::StrayChange)
}

/// What some problems are about.
#[derive(Default)]
struct Concern<'a> {
    /// The files that are mended, under their old and new names. Their part in an asset may change.
    files: HashSet<&'a str>,
    /// The real paths of the mods whose metadata was not being read. All that they do may change.
    mods: HashSet<PathBuf>,
    /// The targets of the patches that came too early.
    assets: Vec<AssetPath>,
}

impl<'a> Concern<'a> {
    fn of(problems: &'a [Diagnostic]) -> Self {
        let mut subject = Self::default();
        for problem in problems {
            let Some(fix) = &problem.fix else { continue };
            if !fix.files().any(|file| problem.file.as_deref() == Some(file)) {
                subject.assets.extend(problem.asset.as_deref().and_then(|path| AssetPath::new(path).ok()));
                continue;
            }
            for file in fix.files().chain(fix.renames.iter().map(|rename| rename.to.as_str())) {
                subject.files.insert(file);
                if is_metadata(file) {
                    subject.mods.insert(real_path(folder_of(file.into())));
                }
            }
        }
        subject
    }

    fn assets_in(&self, catalog: &Catalog) -> Vec<AssetPath> {
        let mods = catalog.lineup.mods.iter();
        let is_whole: Vec<_> = mods.map(|one| self.mods.contains(&real_path(&one.source.path))).collect();
        let has_line = |line: &Location| self.files.contains(line.origin().file.as_str());
        let has_file = |file: FileId| is_whole[catalog.owner(file.source).index()] || has_line(&catalog.location(file));
        let mut assets = self.assets.clone();
        for (path, asset) in &catalog.assets {
            let mut attachers = asset.chain.iter().filter_map(|link| link.added_by.as_deref());
            if asset.files().any(has_file) || attachers.any(|(line, by)| is_whole[by.index()] || has_line(line)) {
                assets.push(path.clone());
            }
        }
        let erased = catalog.erased.iter().filter(|(_, erased)| is_whole[erased.by.index()] || has_line(&erased.line));
        assets.extend(erased.map(|(path, _)| path.clone()));
        let unmatched = catalog.unmatched.iter().filter(|file| has_file(**file));
        assets.extend(unmatched.filter_map(|file| target_of(catalog.path(*file), catalog.rules)));
        assets
    }
}

fn is_metadata(file: &str) -> bool {
    Utf8Path::new(file).file_name().is_some_and(|name| METADATA_NAMES.contains(&name))
}
