//! Making the fixes that `check` offers as safe, once a load has shown that they are.
//!
//! All of it happens in memory. A [`FixStage`] is the files as the fixes so far leave them, with a `trial` load of those.
//! Some fixes lead to the next stage, which is kept if the `proof` finds nothing against it. Otherwise they are tried
//! in smaller batches, down to the one that fails. Only the last stage is written, by `write`.

mod doubt;
mod draft;
mod mentions;
mod proof;
mod stage;
mod trial;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{SystemTime, UNIX_EPOCH};

pub use draft::Mended;
pub use write::Fixes;

use crate::analysis::check::{CheckOptions, Checked};
use crate::base::diagnostic::Diagnostic;
use crate::base::problem::{Fix, Problem, code};
use crate::base::project::Project;
use doubt::{Doubt, Remedy, Setback};
use stage::FixStage;

/// How often one fix may bring the next to light. Real files need a few rounds, and two fixes that undo each other
/// would go on for ever.
const MAX_ROUNDS: usize = 100;

/// What may be fixed, and how it is loaded.
struct FixScope<'a> {
    project: Project,
    /// The check of the files as they are, which knows the user's own folders.
    checked: &'a Checked,
    allow: &'a [String],
}

impl FixScope<'_> {
    fn fix_of<'a>(&self, problem: &'a Diagnostic) -> Option<&'a Fix> {
        if problem.is_allowed_by(self.allow) { None } else { self.checked.safe_fix(problem) }
    }
}

/// What the safe fixes would make of each file. Problems with a code in `allow` are passed over, unless they are errors.
pub(crate) fn plan(project: &Project, options: &CheckOptions, allow: &[String]) -> Fixes {
    let project = steady(project);
    let first = trial::check(&project, options);
    // The check that follows says why the sources cannot be loaded.
    let Ok(checked) = &first.result else { return Fixes::default() };
    let scope = FixScope { project, checked, allow };
    let mut fixes = Fixes { folders: checked.own_folders.clone(), ..Fixes::default() };
    if first.diagnostics.iter().all(|problem| scope.fix_of(problem).is_none()) {
        return fixes;
    }
    match FixStage::first(&scope, &first.diagnostics) {
        Ok(stage) => (fixes.files, fixes.skipped) = FixSearch { scope: &scope, stage, refused: BTreeMap::new() }.run(),
        Err(error) => fixes.skipped.push(error),
    }
    fixes
}

/// The project as the trials load it. Two loads differ only by the fixes, so the clock and chance are pinned. With
/// repairs, an asset must come out the same after a mere slip of syntax is mended.
fn steady(project: &Project) -> Project {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let epoch = project.epoch.or(i64::try_from(now).ok());
    Project { strict: false, seed: project.seed.or(Some(0)), epoch, ..project.clone() }
}

/// The search for all the fixes that can be proved.
struct FixSearch<'a> {
    scope: &'a FixScope<'a>,
    /// The last one that was proved.
    stage: FixStage,
    refused: BTreeMap<Remedy, Doubt>,
}

impl FixSearch<'_> {
    /// Gives the mended files, and a message for each fix that is not made.
    fn run(mut self) -> (Vec<Mended>, Vec<Diagnostic>) {
        let has_ended = (0..MAX_ROUNDS).any(|_| !self.try_all());
        let mut skipped: Vec<_> = self.refused.iter().map(|(remedy, doubt)| doubt.report(remedy).into()).collect();
        if !has_ended {
            skipped.push(stopped_early().into());
        }
        (self.stage.into_mended(), skipped)
    }

    /// Tries every fix on offer, and says whether one was kept. That may clear the way for one that was refused.
    fn try_all(&mut self) -> bool {
        self.refused.clear();
        let mut by_code: BTreeMap<String, BTreeSet<Remedy>> = BTreeMap::new();
        for remedy in self.stage.remedies() {
            match self.stage.obstacle(&remedy) {
                Some(doubt) => drop(self.refused.insert(remedy, doubt)),
                None => drop(by_code.entry(remedy.code.clone()).or_default().insert(remedy)),
            }
        }
        let mut batches: Vec<_> = by_code.into_values().rev().collect();
        let mut has_kept_any = false;
        while let Some(mut batch) = batches.pop() {
            let on_offer = self.stage.remedies();
            batch.retain(|remedy| on_offer.contains(remedy));
            if batch.is_empty() {
                continue;
            }
            match self.stage.advance(self.scope, &batch) {
                Ok(next) => {
                    self.stage = next;
                    has_kept_any = true;
                }
                Err(setback) => batches.extend(self.narrow(batch, setback)),
            }
        }
        has_kept_any
    }

    /// Refuses the fixes of a failed batch that are known to be at fault. Gives the batches to try next, last first.
    fn narrow(&mut self, mut batch: BTreeSet<Remedy>, setback: Setback) -> Vec<BTreeSet<Remedy>> {
        let mut culprits = setback.culprits(&batch);
        if let Some(middle) = batch.iter().nth(batch.len() / 2).cloned().filter(|_| culprits.is_empty()) {
            let second_half = batch.split_off(&middle);
            return vec![second_half, batch];
        }
        batch.retain(|remedy| !culprits.contains_key(remedy));
        self.refused.append(&mut culprits);
        vec![batch]
    }
}

fn stopped_early() -> Problem {
    let message = format!("fixing stopped after {MAX_ROUNDS} rounds, and there may be more to fix");
    Problem::warning(code::FIX_SKIPPED, message).with_hint("run it again")
}
