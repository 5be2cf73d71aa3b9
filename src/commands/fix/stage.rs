//! The files as some fixes leave them, and the way from there to the next stage.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use foldhash::HashMap;

use super::doubt::{Doubt, Remedy, Setback};
use super::draft::{Drafts, Mended};
use super::proof::{self, ProblemCounts};
use super::trial::FixTrial;
use super::{FixScope, MAX_ROUNDS, mentions};
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::real_path;
use crate::base::problem::Fix;

/// A problem that has a safe fix.
struct Offer {
    remedy: Remedy,
    /// The real path that the file has at this stage.
    place: PathBuf,
    problem: Diagnostic,
}

pub(super) struct FixStage {
    drafts: Drafts,
    trial: FixTrial,
    offers: Vec<Offer>,
    obstacles: BTreeMap<Remedy, Doubt>,
}

impl FixStage {
    /// The stage before any fix. `problems` are those of an earlier check, and tell which files to start with.
    pub(super) fn first(scope: &FixScope<'_>, problems: &[Diagnostic]) -> Result<Self, Diagnostic> {
        let mut drafts = Drafts::default();
        drafts.include(problems.iter().filter_map(|problem| scope.fix_of(problem)).flat_map(Fix::files));
        Self::of(scope, drafts)
    }

    fn of(scope: &FixScope<'_>, mut drafts: Drafts) -> Result<Self, Diagnostic> {
        loop {
            let trial = FixTrial::run(&scope.project, &drafts)?;
            let fixes: Vec<_> = trial.problems.iter().filter_map(|one| Some((one, scope.fix_of(one)?))).collect();
            // A fix counts bytes of the text that was loaded. Only for a draft is it sure which text that was.
            if drafts.include(fixes.iter().flat_map(|(_, fix)| fix.files())) {
                continue;
            }
            let offers = fixes.into_iter().filter_map(|(problem, fix)| offer(&drafts, problem, fix)).collect();
            let mut stage = Self { drafts, trial, offers, obstacles: BTreeMap::new() };
            stage.obstacles = stage.find_obstacles();
            return Ok(stage);
        }
    }

    /// What stands in the way of fixes, and would not show in a load.
    fn find_obstacles(&self) -> BTreeMap<Remedy, Doubt> {
        let renamed = self.offers.iter().filter_map(|offer| offer.problem.fix.as_ref()?.renames.first());
        let users = mentions::users(&self.trial.catalog, renamed.map(|rename| rename.from.as_str()).collect());
        let obstacle = |offer: &Offer| {
            let fix = offer.problem.fix.as_ref()?;
            let user = fix.renames.first().and_then(|rename| users.get(rename.from.as_str()));
            let doubt = user.cloned().map(Doubt::NameInUse).or_else(|| self.drafts.obstacle(&offer.place, fix))?;
            Some((offer.remedy.clone(), doubt))
        };
        self.offers.iter().filter_map(obstacle).collect()
    }

    pub(super) fn remedies(&self) -> BTreeSet<Remedy> {
        self.offers.iter().map(|offer| offer.remedy.clone()).collect()
    }

    pub(super) fn obstacle(&self, remedy: &Remedy) -> Option<Doubt> {
        self.obstacles.get(remedy).cloned()
    }

    /// The stage after these remedies, and after the fixes of the problems that they bring to light.
    pub(super) fn advance(&self, scope: &FixScope<'_>, batch: &BTreeSet<Remedy>) -> Result<Self, Setback> {
        let meant: Vec<_> = self.offers.iter().filter(|offer| batch.contains(&offer.remedy)).collect();
        let mut mended: Vec<_> = meant.iter().map(|offer| offer.problem.clone()).collect();
        let left = ProblemCounts::of(&self.trial.problems, &self.drafts).without(&mended, &self.drafts);
        let others = &self.remedies() - batch;
        let mut next = self.after(scope, &meant)?;
        for _ in 0..MAX_ROUNDS {
            let is_due = |offer: &&Offer| !others.contains(&offer.remedy) && next.obstacle(&offer.remedy).is_none();
            let due: Vec<_> = next.offers.iter().filter(is_due).collect();
            if due.is_empty() {
                let mut doubts = left.new_among(&next.trial.problems, &next.drafts);
                doubts.extend(proof::stray_change(&self.trial, &next.trial, &mended));
                return if doubts.is_empty() { Ok(next) } else { Err(next.setback(doubts)) };
            }
            mended.extend(due.iter().map(|offer| offer.problem.clone()));
            next = next.after(scope, &due)?;
        }
        Err(Doubt::Endless.into())
    }

    fn setback(&self, doubts: Vec<Doubt>) -> Setback {
        let catalog = &self.trial.catalog;
        let mut parts = HashMap::default();
        for (path, asset) in doubts.iter().filter_map(|doubt| catalog.assets.get_key_value(&doubt.asset()?)) {
            let places = || asset.files().map(|file| self.drafts.first_place(&catalog.origin(file).file)).collect();
            parts.entry(path.clone()).or_insert_with(places);
        }
        Setback { doubts, parts }
    }

    /// The stage after as many of these fixes as can be made at once.
    fn after(&self, scope: &FixScope<'_>, offers: &[&Offer]) -> Result<Self, Setback> {
        let mut by_place: BTreeMap<&PathBuf, Vec<&Diagnostic>> = BTreeMap::new();
        for offer in offers {
            by_place.entry(&offer.place).or_default().push(&offer.problem);
        }
        let mut drafts = self.drafts.clone();
        let mut has_changed = false;
        for (place, problems) in by_place {
            has_changed |= drafts.mend(place, &problems);
        }
        if !has_changed {
            return Err(Doubt::Endless.into());
        }
        Self::of(scope, drafts).map_err(|problem| Doubt::NewProblem { problem, file: None }.into())
    }

    pub(super) fn into_mended(self) -> Vec<Mended> {
        self.drafts.into_mended()
    }
}

fn offer(drafts: &Drafts, problem: &Diagnostic, fix: &Fix) -> Option<Offer> {
    let place = real_path(fix.files().next()?);
    let draft = drafts.at(&place)?;
    let remedy = Remedy {
        file: draft.real.clone(),
        shown: draft.file.to_string(),
        code: problem.code.clone(),
        hint: problem.hint.clone(),
    };
    Some(Offer { remedy, place, problem: problem.clone() })
}
