//! What the result is to change in each asset that several mods have a hand in.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::choices::Open;
use super::place::Place;
use super::remarks::{because, wish};
use crate::analysis::conflict::{
    Choice, Claim, Conflict, Excuse, Finding, Merge, Preferences, Reason, SlotId, Ties, conflicts_in, is_content,
    is_contested,
};
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::formats::json::{Action, Edit, Segment, Tree, equal};
use crate::load::assets::{Asset, Catalog, Finished, Listed, Scrutiny, World, make_alone};
use crate::load::order::resolution::Renamed;

/// The least that can be left out of a plan.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Value(AssetPath, SlotId),
    File(AssetPath),
    /// By its index.
    Rename(usize),
}

#[derive(Clone, Default)]
pub(super) struct Plan {
    /// By the asset's path.
    pub(super) cases: BTreeMap<String, Case>,
    pub(super) renamed: Vec<Renamed>,
}

/// One asset.
#[derive(Clone)]
pub(super) struct Case {
    pub(super) path: AssetPath,
    /// The mods that have a hand in it.
    pub(super) mods: BTreeSet<ModId>,
    /// The file that is to be the asset's, of which the result has a copy.
    pub(super) file: Option<FileId>,
    /// The value that the steps start from, if it is JSON and has any.
    pub(super) value: Option<Value>,
    pub(super) steps: Vec<Step>,
    /// Steps that apply only if the game loads two mods the other way round.
    pub(super) spares: Vec<Step>,
    /// The places of the conflicts that are settled.
    pub(super) settled: BTreeSet<String>,
    pub(super) open: Vec<Open>,
    /// The conflicts that neither a step nor a choice settles.
    pub(super) stuck: Vec<Conflict>,
    /// The game may load two of its mods the other way round.
    pub(super) has_tie: bool,
}

/// One guarded operation.
#[derive(Clone)]
pub(super) struct Step {
    pub(super) unit: Unit,
    pub(super) edit: Edit,
    /// Which mods it settles, and how.
    pub(super) words: String,
    pub(super) kind: StepKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StepKind {
    Plain,
    /// It removes a key only because a copy of the file lacks that.
    FollowsCopy,
    /// It is one part of correcting this mod's indices. Some parts without the others would make matters worse.
    Corrects(ModId),
}

impl Plan {
    pub(super) fn of(
        world: &World,
        place: &Place,
        preferences: &Preferences,
        withheld: &HashSet<Unit>,
    ) -> Result<Self, Problem> {
        let catalog = &**world.catalog();
        let mut slots: HashMap<_, HashSet<_>> = HashMap::default();
        for unit in withheld {
            if let Unit::Value(path, slot) = unit {
                slots.entry(path).or_default().insert(*slot);
            }
        }
        let planner = Planner { catalog, place, preferences, withheld, slots };
        // A patch may also wipe what the only copy of a file has added.
        let is_patched_copy = |asset: &Asset| !asset.replaced.is_empty() && !asset.chain.is_empty();
        let assets = catalog.sorted(|path, asset| {
            is_contested(catalog, path, asset) || (is_patched_copy(asset) && is_content(catalog, path))
        });
        let cases = world.make_all(&assets, |index, finished| planner.case(assets[index], finished))?;
        Ok(Self {
            cases: cases.into_iter().flatten().map(|case| (case.path.to_string(), case)).collect(),
            renamed: Vec::new(),
        })
    }

    /// A unit, and then those that stand or fall with it.
    pub(super) fn with_companions(&self, unit: &Unit) -> Vec<Unit> {
        let Unit::Value(path, _) = unit else { return vec![unit.clone()] };
        let steps = || self.cases.get(path.as_str()).into_iter().flat_map(|case| &case.steps);
        let kind = steps().find(|step| step.unit == *unit).map(|step| step.kind);
        let companions = steps().filter(|step| matches!(step.kind, StepKind::Corrects(_)) && Some(step.kind) == kind);
        [unit].into_iter().chain(companions.map(|step| &step.unit)).cloned().collect()
    }

    pub(super) fn open(&self) -> impl Iterator<Item = &Open> {
        self.cases.values().flat_map(|case| &case.open)
    }
}

impl Case {
    /// One with nothing to do yet.
    pub(super) fn new(catalog: &Catalog, (path, asset): Listed<'_>) -> Self {
        let hands = catalog.lives((path, asset)).flat_map(|life| catalog.hands(life));
        Self {
            path: path.clone(),
            mods: hands.filter(|id| !catalog.lineup.is_game(*id)).collect(),
            file: None,
            value: None,
            steps: Vec::new(),
            spares: Vec::new(),
            settled: BTreeSet::new(),
            open: Vec::new(),
            stuck: Vec::new(),
            has_tie: false,
        }
    }

    /// The conflicts that have no excuse. Those that another patch settles go on record, which then speaks for all.
    fn unsettled(&mut self, mut conflicts: Vec<Conflict>) -> Vec<Conflict> {
        let settled = conflicts.iter().filter(|conflict| conflict.excuse == Some(Excuse::Settled));
        self.settled.extend(settled.map(|conflict| conflict.place().to_owned()));
        conflicts.retain(|conflict| conflict.excuse.is_none());
        conflicts
    }

    /// The value after the steps.
    pub(super) fn promise(&self) -> Option<Value> {
        let mut value = Tree::from(self.value.clone()?);
        self.steps.iter().for_each(|step| value.apply(&step.edit));
        Some(value.into_value())
    }

    pub(super) fn units(&self) -> impl Iterator<Item = Unit> {
        let file = self.file.map(|_| Unit::File(self.path.clone()));
        file.into_iter().chain(self.steps.iter().map(|step| step.unit.clone()))
    }
}

struct Planner<'a> {
    catalog: &'a Catalog,
    place: &'a Place,
    preferences: &'a Preferences,
    withheld: &'a HashSet<Unit>,
    /// The values among those, by their asset.
    slots: HashMap<&'a AssetPath, HashSet<SlotId>>,
}

impl Planner<'_> {
    /// `None` if the mods agree.
    fn case(&self, (path, asset): Listed<'_>, finished: &Finished) -> Option<Case> {
        let catalog = self.catalog;
        let mut case = Case::new(catalog, (path, asset));
        let mut conflicts = case.unsettled(conflicts_in(catalog, (path, asset), &finished.trace));
        case.has_tie = conflicts.iter().any(|conflict| conflict.order_may_differ);
        let has_conflicts = !conflicts.is_empty();
        let can_write = self.place.can_hold(path) && !finished.has_failed();
        let merge = if can_write { Merge::of(catalog, (path, asset), &finished.trace) } else { None };

        let is_apart = |conflict: &mut Conflict| {
            conflict
                .earlier
                .file
                .is_some_and(|file| can_write && !merge.as_ref().is_some_and(|merge| merge.has_copy(file)))
        };
        let of_files: Vec<_> = conflicts.extract_if(.., is_apart).collect();
        let are_files_settled = of_files.is_empty() || self.choose_file(&mut case, asset, &of_files);
        let mut left = match case.file.filter(|file| *file != asset.file) {
            None => self.settle_values(&mut case, merge, conflicts, (asset, finished)),
            Some(file) => {
                self.settle_on_other_file(&mut case, &Asset { file, chain: asset.chain.clone(), replaced: Vec::new() })
            }
        };
        if !are_files_settled {
            left.extend(of_files);
        } else if let Some(conflict) = of_files.first() {
            case.settled.insert(conflict.place().to_owned());
        }
        for conflict in &left {
            case.settled.remove(conflict.place());
        }
        let waiting: HashSet<_> =
            case.open.iter().flat_map(|open| &open.choice.claims).flat_map(|claim| &claim.mods).collect();
        left.retain(|conflict| !waiting.contains(&conflict.earlier.owner) && !waiting.contains(&conflict.later.owner));
        // What is withheld has a warning of its own.
        if !self.slots.contains_key(path) && !self.withheld.contains(&Unit::File(path.clone())) {
            case.stuck = left;
        }
        (has_conflicts || !case.steps.is_empty() || !case.open.is_empty()).then_some(case)
    }

    /// For files that cannot be merged. Gives whether a preference has settled them.
    fn choose_file(&self, case: &mut Case, asset: &Asset, conflicts: &[Conflict]) -> bool {
        let catalog = self.catalog;
        let mut files: Vec<_> =
            conflicts.iter().filter_map(|conflict| conflict.earlier.file).chain([asset.file]).collect();
        // Of one mod's files, the last counts.
        files.reverse();
        let mut owners = HashSet::default();
        files.retain(|file| owners.insert(catalog.owner(file.source)));
        files.reverse();
        let claim = |file: &FileId| Claim { mods: [catalog.owner(file.source)].into(), value: None };
        let choice = self.preferences.choose(files.iter().map(claim).collect(), &[&case.path]);
        let Some(winner) = choice.winner.map(|winner| files[winner]) else {
            let wishes = vec![String::new(); files.len()];
            let subject = format!("all of {}", case.path);
            case.open.push(Open {
                asset: case.path.clone(),
                subject,
                choice,
                wishes,
                is_saved: false,
                is_fatal: false,
            });
            return false;
        };
        let is_withheld = self.withheld.contains(&Unit::File(case.path.clone()));
        case.file =
            Some(winner).filter(|file| !is_withheld && (*file != asset.file || (case.has_tie && !file.is_generated())));
        winner == asset.file || !is_withheld
    }

    /// The patches meet another file than before, and so have other conflicts. Gives those that are left.
    fn settle_on_other_file(&self, case: &mut Case, asset: &Asset) -> Vec<Conflict> {
        let (catalog, path) = (self.catalog, case.path.clone());
        // Scripts cannot run again.
        let can_make = catalog.is_plain(asset) && !asset.chain.is_empty();
        let Some(finished) = can_make.then(|| make_alone(catalog, (&path, asset), &Scrutiny::Edits)).flatten() else {
            return Vec::new();
        };
        let conflicts = case.unsettled(conflicts_in(catalog, (&path, asset), &finished.trace));
        let merge = Merge::of(catalog, (&path, asset), &finished.trace);
        self.settle_values(case, merge, conflicts, (asset, &finished))
    }

    /// Gives the conflicts that are left.
    fn settle_values(
        &self,
        case: &mut Case,
        merge: Option<Merge>,
        conflicts: Vec<Conflict>,
        (asset, finished): (&Asset, &Finished),
    ) -> Vec<Conflict> {
        let catalog = self.catalog;
        let stored = || catalog.json(asset.file, &mut Vec::new()).ok().map(|document| document.value);
        let Some((merge, value)) =
            merge.and_then(|merge| Some((merge, finished.json().as_deref().cloned().or_else(stored)?)))
        else {
            return conflicts;
        };
        if !merge.live().is_some_and(|live| equal(&live, &value)) {
            return conflicts;
        }
        let none = HashSet::default();
        let findings = merge.findings(&catalog.lineup, self.preferences, self.slots.get(&case.path).unwrap_or(&none));
        let is_settled = merge.settles(&conflicts, &findings, true);
        findings.into_iter().for_each(|finding| self.take_in(case, finding, catalog.is_plain(asset)));
        case.value = Some(value).filter(|_| !case.steps.is_empty() || !case.spares.is_empty());
        let mut left = Vec::new();
        for (conflict, is_settled) in conflicts.into_iter().zip(is_settled) {
            if is_settled {
                case.settled.insert(conflict.place().to_owned());
            } else {
                left.push(conflict);
            }
        }
        left
    }

    fn take_in(&self, case: &mut Case, finding: Finding, is_plain: bool) {
        let unit = Unit::Value(case.path.clone(), finding.slot);
        let words = || because(&self.catalog.lineup, &finding);
        match &finding.reason {
            Reason::Choice(choice @ Choice { winner: None, claims, .. }) => case.open.push(Open {
                asset: case.path.clone(),
                subject: format!("{} in {}", finding.at.describe(), case.path),
                choice: choice.clone(),
                wishes: claims.iter().map(wish).collect(),
                is_saved: false,
                is_fatal: false,
            }),
            Reason::Choice(choice) if case.has_tie && is_plain && !self.withheld.contains(&unit) => {
                let words = words() + ", in whichever order the game loads them";
                let spare = |edit| Step { unit: unit.clone(), edit, words: words.clone(), kind: StepKind::Plain };
                case.spares.extend(self.spare_edits(&finding, choice).into_iter().map(spare));
            }
            _ => {}
        }
        if let Some(edit) = &finding.edit {
            let drops_key = matches!((&edit.action, edit.at.last()), (Action::Remove(_), Some(Segment::Key(_))));
            let kind = match finding.reason {
                Reason::Copied(_) if drops_key => StepKind::FollowsCopy,
                Reason::Astray(by) => StepKind::Corrects(by),
                _ => StepKind::Plain,
            };
            case.steps.push(Step { unit, edit: edit.clone(), words: words(), kind });
        }
    }

    /// For each loser that may load last, an edit from its value to the winner's.
    fn spare_edits(&self, finding: &Finding, choice: &Choice) -> Vec<Edit> {
        let ties = Ties::new(&self.catalog.lineup);
        let (Some(winner), Some(last)) = (choice.winner.map(|winner| &choice.claims[winner]), choice.claims.last())
        else {
            return Vec::new();
        };
        let is_by_keys = finding.at.iter().all(|step| matches!(step, Segment::Key(_)));
        let edit = |loser: &Claim| {
            // The games' `test` cannot compare with null.
            let (old, new) = (loser.value.clone().filter(|old| !old.is_null())?, winner.value.clone()?);
            let may_be_last =
                loser.speaker() != last.speaker() && ties.order_may_differ(loser.speaker(), last.speaker());
            (is_by_keys && may_be_last && old != new)
                .then(|| Edit { at: finding.at.clone(), action: Action::Replace { old, new } })
        };
        choice.claims.iter().filter_map(edit).collect()
    }
}
