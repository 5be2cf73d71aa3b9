//! Loading the result as the game would, and withholding whatever of it does harm.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::bundle::Bundle;
use super::place::Place;
use super::plan::{Plan, Unit};
use super::remarks::{derived, impossible, left_alone, once_for_each_asset};
use crate::analysis::check::{CheckOptions, check_with_facts};
use crate::analysis::conflict::{conflicts_in, is_contested, merge_repeats};
use crate::analysis::content::Known;
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::code::RESOLVE_UNSURE;
use crate::base::problem::{Cause, Code, Effect, Location, Problem, Severity};
use crate::base::project::Project;
use crate::base::repeats::sorted_out;
use crate::commands::diff::Contents;
use crate::formats::json::equal;
use crate::load::assets::{Catalog, Finished, Listed, Scrutiny, World, is_patch_file};
use crate::load::job::Job;
use crate::load::order::Lineup;

/// One load, and a check of it.
pub(super) struct Trial {
    pub(super) world: Arc<World>,
    pub(super) contents: Contents,
    pub(super) known: Vec<Known>,
    pub(super) problems: Vec<Problem>,
}

impl Trial {
    fn run(project: &Project, lineup: Arc<Lineup>) -> Result<Self, Problem> {
        Job::on_lineup(project, lineup, |job| {
            let world = job.load(Scrutiny::Edits)?;
            let (_, known) = check_with_facts(job, &CheckOptions::default())?;
            Ok(Self { contents: Contents::of_load(&world)?, world, known, problems: std::mem::take(&mut job.found) })
        })
    }

    /// For a trial of a plan, in which the result loads last.
    pub(super) fn is_result(&self, id: ModId) -> bool {
        id.index() + 1 == self.world.catalog().lineup.mods.len()
    }

    /// As `conflicts` counts them.
    pub(super) fn conflicts(&self) -> Result<usize, Problem> {
        let catalog = &**self.world.catalog();
        let assets = catalog.sorted(|path, asset| is_contested(catalog, path, asset));
        let real = |listed: Listed<'_>, finished: &Finished| {
            let conflicts = conflicts_in(catalog, listed, &finished.trace).into_iter();
            conflicts.filter(|conflict| conflict.excuse.is_none()).collect::<Vec<_>>()
        };
        let all = self.world.study(&assets, real, |found| !found.is_empty())?;
        Ok(merge_repeats(all.into_iter().flatten()).len())
    }
}

pub(super) struct Verified {
    pub(super) plan: Plan,
    pub(super) bundle: Bundle,
    pub(super) trial: Trial,
    /// The assets that differ although the result has nothing for them.
    side_effects: Vec<AssetPath>,
}

/// Makes a plan without some of its units.
type MakePlan<'a> = dyn Fn(&HashSet<Unit>) -> Result<Plan, Problem> + 'a;

/// What stays the same of a problem when the result moves it to another line.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    code: Code,
    subject: String,
}

impl Identity {
    fn of(problem: &Problem) -> Self {
        let subject = match &problem.cause {
            Some(Cause::Content(subject)) => subject.clone(),
            _ => format!("{} {}", problem.origin().map_or("", |origin| &origin.file), problem.message),
        };
        Self { code: problem.code, subject }
    }
}

fn mildness(problem: &Problem) -> impl Ord + use<> {
    (Effect::rank(problem.effect), Reverse(problem.severity))
}

pub(super) struct Verifier<'a> {
    place: &'a Place,
    /// Of the sources alone.
    pub(super) before: Trial,
}

impl<'a> Verifier<'a> {
    pub(super) fn new(place: &'a Place) -> Result<Self, Problem> {
        let before = Trial::run(&place.project, Arc::clone(&place.lineup))?;
        // What could not be read or run this time would be missing from the result.
        match before.problems.iter().find(|problem| problem.is_transient() && problem.is_error()) {
            Some(problem) => Err(problem.clone()),
            None => Ok(Self { place, before }),
        }
    }

    /// The fullest plan that gives the assets that it promises, and brings no new problem. Only the units that
    /// `may_go` are withheld for that.
    pub(super) fn verify(
        &self,
        make: &MakePlan<'_>,
        may_go: fn(&Unit) -> bool,
        found: &mut Vec<Problem>,
    ) -> Result<Verified, Problem> {
        let mut withheld = HashSet::default();
        let mut warnings = Vec::new();
        loop {
            let (verified, faults) = self.try_out(make(&withheld)?)?;
            let Some(first) = faults.first() else {
                found.extend(once_for_each_asset(warnings));
                found.extend(derived(&verified.side_effects));
                return Ok(verified);
            };
            let mut blamed: Vec<_> = faults.iter().map(|fault| (fault, suspects(&verified, fault, may_go))).collect();
            blamed.retain(|(_, units)| !units.is_empty());
            if blamed.is_empty() {
                let units = verified.plan.cases.values().flat_map(|case| case.units()).filter(may_go);
                let units: Vec<_> =
                    sorted_out(units, Unit::clone).into_iter().filter_map(|mut same| same.pop()).collect();
                blamed.push((first, verified.plan.with_companions(&self.search(make, &withheld, &units, first)?)));
            }
            let earlier = withheld.len();
            for (fault, mut units) in blamed {
                units.retain(|unit| withheld.insert(unit.clone()));
                warnings.extend(units.first().map(|unit| left_alone(&verified.plan, unit, fault)));
            }
            if withheld.len() == earlier {
                return Err(impossible(&first.message));
            }
        }
    }

    /// Also gives its faults: the assets that are not as promised, and the new problems.
    fn try_out(&self, plan: Plan) -> Result<(Verified, Vec<Problem>), Problem> {
        let bundle = Bundle::of(&plan, self.place, self.before.world.catalog())?;
        let mut lineup = Lineup::clone(&self.place.lineup);
        lineup.push(bundle.source.clone());
        let trial = Trial::run(&self.place.project, lineup.into())?;
        let rules = self.place.lineup.rules;
        let is_other = |path: &AssetPath| !is_patch_file(path, rules) && !bundle.promises.contains_key(path);
        let side_effects = self.before.contents.differences(&trial.contents, is_other, |a, b| a == b)?;
        let verified = Verified { plan, bundle, trial, side_effects };
        let mut faults = broken_promises(&verified);
        if faults.is_empty() {
            faults = self.new_problems(&verified);
        }
        let (before, after) = (self.before.world.catalog(), verified.trial.world.catalog());
        let is_stored =
            |catalog: &Catalog, path| catalog.assets.get(path).is_some_and(|asset| catalog.is_self_contained(asset));
        if let Some(path) =
            verified.side_effects.iter().find(|path| is_stored(before, *path) && is_stored(after, *path))
        {
            faults.push(Problem::error(RESOLVE_UNSURE, format!("{path} would change too")));
        }
        Ok((verified, faults))
    }

    fn new_problems(&self, Verified { bundle, trial, .. }: &Verified) -> Vec<Problem> {
        let mut old: HashMap<_, Vec<_>> = HashMap::default();
        self.before.problems.iter().for_each(|one| old.entry(Identity::of(one)).or_default().push(mildness(one)));
        old.values_mut().for_each(|same| same.sort_by(|a, b| b.cmp(a)));
        let mut problems: Vec<_> = trial.problems.iter().filter(|problem| problem.severity > Severity::Note).collect();
        // Of two like problems, the new one is that in the result.
        let own = bundle.source.owner();
        problems.sort_by_key(|problem| (mildness(problem), problem.culprit() == Some(&own)));
        // A problem that has become milder is not new.
        let mut is_old = |problem: &Problem| {
            let same = old.get_mut(&Identity::of(problem));
            same.and_then(|same| same.pop_if(|gravest| *gravest <= mildness(problem))).is_some()
        };
        problems.into_iter().filter(|problem| !is_old(problem)).cloned().collect()
    }

    /// The first of `units` with which a fault shows.
    fn search(
        &self,
        make: &MakePlan<'_>,
        withheld: &HashSet<Unit>,
        units: &[Unit],
        fault: &Problem,
    ) -> Result<Unit, Problem> {
        // It shows with the first `enough` units, and with no fewer than `least`.
        let (mut least, mut enough) = (0, units.len());
        while least < enough {
            let middle = least.midpoint(enough);
            let (_, faults) = self.try_out(make(&withheld.iter().chain(&units[middle..]).cloned().collect())?)?;
            if faults.iter().any(|other| Identity::of(other) == Identity::of(fault)) {
                enough = middle;
            } else {
                least = middle + 1;
            }
        }
        units[..enough].last().cloned().ok_or_else(|| impossible(&fault.message))
    }
}

fn broken_promises(Verified { bundle, trial, plan, .. }: &Verified) -> Vec<Problem> {
    let catalog = trial.world.catalog();
    let mut faults = Vec::new();
    for case in plan.cases.values() {
        let path = &case.path;
        let Some(promise) = bundle.promises.get(path) else { continue };
        let supplier = catalog.assets.get(path).map(|asset| catalog.owner(asset.file.source));
        let has_value =
            promise.as_ref().is_none_or(|value| trial.contents.json(path).is_some_and(|got| equal(&got, value)));
        if !has_value || (case.file.is_some() && !supplier.is_some_and(|id| trial.is_result(id))) {
            let fault = Problem::error(RESOLVE_UNSURE, format!("no mod can have the last word on {path}"));
            faults.push(fault.for_asset(path.as_str()));
        }
    }
    faults
}

/// The step that a fault lies in, or else all that the result does to its asset.
fn suspects(Verified { plan, bundle, .. }: &Verified, fault: &Problem, may_go: fn(&Unit) -> bool) -> Vec<Unit> {
    let places = || fault.location.iter().chain(fault.related.iter().map(|(location, _)| location));
    let step =
        |place: &Location| bundle.unit_at(&place.origin().file, place.line_number()?).filter(|unit| may_go(unit));
    if let Some(unit) = places().find_map(step) {
        return plan.with_companions(unit);
    }
    let own_folder = format!("{}/", bundle.source.path.as_str().trim_end_matches('/'));
    let own_files = places().filter_map(|place| Some(format!("/{}", place.origin().file.strip_prefix(&own_folder)?)));
    let case = own_files
        .chain(fault.asset.clone())
        .find_map(|path| plan.cases.get(&path).filter(|case| case.units().next().is_some()));
    case.into_iter().flat_map(|case| case.units()).filter(may_go).collect()
}
