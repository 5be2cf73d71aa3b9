//! Making the safe fixes that `check` offers.
//!
//! One fix can bring the next to light, so they are made in rounds, all in memory: the workspace checks the mended
//! text as an overlay. Only the end result is written, once for each file.

mod draft;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foldhash::HashSet;

pub use draft::Mended;

use crate::check::Checked;
use crate::diagnostic::Diagnostic;
use crate::disk::real_path;
use crate::problem::{Fix, TextEdit};
use crate::project::Answer;

/// Far more than real files need. It keeps two fixes that undo each other from going on for ever.
const MAX_ROUNDS: usize = 100;

/// The workspace, as fixing needs it.
pub(crate) trait Checker {
    fn check(&mut self) -> Answer<Checked>;
    fn overlay(&mut self, file: &Path, content: Option<Vec<u8>>);
}

/// What the safe fixes would make of each file. Problems with a code in `allow` are passed over, unless they are errors.
pub(crate) fn plan(checker: &mut dyn Checker, allow: &[String]) -> Vec<Mended> {
    let mut plan = Plan::default();
    for _ in 0..MAX_ROUNDS {
        let Answer { result: Ok(checked), diagnostics } = checker.check() else { break };
        let shown = diagnostics.iter().filter(|one| !one.is_allowed_by(allow));
        let fixes: Vec<_> = shown.filter_map(|one| Some((one, checked.safe_fix(one)?))).collect();
        // A fix counts bytes of the text that the check read. Only once that is an overlay is it known which text.
        if !plan.pin(&fixes, checker) && !plan.apply(&fixes, checker) {
            break;
        }
    }
    for real in plan.files.keys().chain(&plan.left) {
        checker.overlay(real, None);
    }
    plan.files.into_values().filter(Mended::has_changes).collect()
}

#[derive(Default)]
struct Plan {
    /// By the real path that each has after the fixes so far.
    files: BTreeMap<PathBuf, Mended>,
    /// The real paths of files that have moved, which the workspace still sees, or that cannot be read.
    left: HashSet<PathBuf>,
}

impl Plan {
    /// Reads the files that are new to the plan, and says whether there were any.
    fn pin(&mut self, fixes: &[(&Diagnostic, &Fix)], checker: &mut dyn Checker) -> bool {
        let mut has_new = false;
        for file in fixes.iter().flat_map(|(_, fix)| fix.files()).collect::<HashSet<_>>() {
            let real = real_path(file);
            if self.files.contains_key(&real) || self.left.contains(&real) {
                continue;
            }
            let Some(mended) = Mended::read(file) else {
                self.left.insert(real);
                continue;
            };
            checker.overlay(&real, mended.original.clone());
            self.files.insert(real, mended);
            has_new = true;
        }
        has_new
    }

    /// Makes the fixes that do not meet each other, and says whether there were any. The others come up again.
    fn apply(&mut self, fixes: &[(&Diagnostic, &Fix)], checker: &mut dyn Checker) -> bool {
        let mut by_file: BTreeMap<PathBuf, Vec<(&Diagnostic, &Fix)>> = BTreeMap::new();
        for &(problem, fix) in fixes {
            by_file.entry(fix.files().next().map(real_path).unwrap_or_default()).or_default().push((problem, fix));
        }
        let mut has_changed = false;
        for (real, fixes) in by_file {
            let Some(mut mended) = self.files.remove(&real) else { continue };
            let before = mended.problems.len();
            let mut place = real.clone();
            if let Some((problem, _)) = fixes.iter().find(|(_, fix)| fix.recode.is_some()) {
                mended.recode(problem);
            } else if let Some((problem, rename)) =
                fixes.iter().find_map(|(one, fix)| Some((one, fix.renames.first()?)))
                && !self.files.contains_key(&real_path(&rename.to))
                && mended.rename(problem, &rename.to)
            {
                place = real_path(&rename.to);
                self.left.insert(real);
            } else {
                mended.edit(&apart(&fixes));
            }
            if mended.problems.len() > before {
                has_changed = true;
                checker.overlay(&place, Some(mended.content.clone()));
            }
            self.files.insert(place, mended);
        }
        has_changed
    }
}

/// The fixes whose edits touch no earlier fix's. Several problems may have the same fix.
fn apart<'a>(fixes: &[(&'a Diagnostic, &'a Fix)]) -> Vec<(&'a Diagnostic, &'a [TextEdit])> {
    let mut taken: BTreeMap<usize, usize> = BTreeMap::new();
    let mut made = HashSet::default();
    let mut kept = Vec::new();
    for &(problem, fix) in fixes.iter().filter(|(_, fix)| !fix.edits.is_empty()) {
        let touches = |edit: &TextEdit| taken.range(..=edit.end).next_back().is_some_and(|(_, end)| *end >= edit.start);
        if made.contains(fix) {
            kept.push((problem, &[][..]));
        } else if !fix.edits.iter().any(touches) {
            taken.extend(fix.edits.iter().map(|edit| (edit.start, edit.end)));
            made.insert(fix);
            kept.push((problem, &fix.edits[..]));
        }
    }
    kept
}
