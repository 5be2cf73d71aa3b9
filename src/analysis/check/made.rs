//! Making the assets that are patched, generated or replaced, as a build does, and showing each to the lints.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::lints::{LINTS, Made};
use crate::analysis::conflict::conflicts_in;
use crate::analysis::content::{self, Facts, Known};
use crate::base::fingerprint::Fingerprint;
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::progress::Progress;
use crate::base::repeats::firsts;
use crate::base::text::count;
use crate::load::assets::{Catalog, Finished, Listed, Product, Scrutiny, Settings, World, make_alone};

/// What came of all of them.
#[derive(Default)]
pub(super) struct MadeAssets {
    pub(super) failed: usize,
    pub(super) changed: usize,
    pub(super) from_loader: Vec<Problem>,
    pub(super) from_lints: Vec<Problem>,
    pub(super) known: Vec<Known>,
    /// The patches in which even the parts that never ran have no mistake.
    pub(super) sound_patches: HashSet<FileId>,
    /// For each patch script, in how many chains it ran and changed nothing.
    pub(super) idle_runs: BTreeMap<FileId, usize>,
    /// Of all that decided the assets that Lua's thread made, if that is known.
    pub(super) scripted_print: Option<Fingerprint>,
}

/// What came of one.
#[derive(Serialize, Deserialize)]
struct AssetFindings {
    has_failed: bool,
    is_changed: bool,
    /// It seemed plain, but read another asset.
    is_late: bool,
    from_loader: Vec<Problem>,
    from_lints: Vec<Problem>,
    facts: Option<Arc<Facts>>,
    /// By their places in the chain, since the ids of files change when one comes or goes.
    sound_patches: Vec<usize>,
    idle_scripts: Vec<usize>,
}

/// Findings that were made before loading ended, under their keys. Those that loading bears out are used.
#[derive(Default)]
pub(super) struct Guesses(HashMap<Fingerprint, Arc<AssetFindings>>);

/// Makes the assets of a guessed catalog that the store lacks, while they are `wanted`.
pub(super) fn guess(catalog: &Catalog, settings: &Settings, wanted: &(dyn Fn() -> bool + Sync)) -> Guesses {
    let shelf = settings.store.shelf::<AssetFindings>("assets");
    let assets = catalog.sorted(|_, asset| !asset.chain.is_empty() && catalog.is_self_contained(asset));
    let make = |&listed: &Listed<'_>| {
        let key = own_key(catalog, listed, &settings.scrutiny).filter(|key| shelf.get(Some(*key)).is_none())?;
        let finished = make_alone(catalog, listed, &settings.scrutiny)?;
        Some((key, Arc::new(AssetFindings::of(catalog, listed, &finished))))
    };
    Guesses(assets.par_iter().filter(|_| wanted()).filter_map(make).collect::<Vec<_>>().into_iter().collect())
}

pub(super) fn look_at_all(
    world: &World,
    guesses: &Guesses,
    left_out: &HashSet<AssetPath>,
    progress: &Progress,
) -> Result<MadeAssets, Problem> {
    let catalog = world.catalog();
    let assets =
        catalog.sorted(|path, asset| (asset.needs_making() || !asset.replaced.is_empty()) && !left_out.contains(path));
    let shelf = world.store().shelf::<AssetFindings>("assets");
    let scripted_print = world.scripted_print();
    let known = |listed: &Listed<'_>| {
        let key = key(world, *listed, scripted_print);
        shelf.get(key).or_else(|| {
            let guessed = guesses.0.get(&key?).filter(|guessed| guessed.is_repeatable())?;
            world.store().note(|| format!("make {}", listed.0));
            Some(shelf.put(key, Arc::clone(guessed)))
        })
    };
    let mut findings: Vec<_> = assets.par_iter().map(known).collect();

    let due: Vec<_> = (0..assets.len()).filter(|index| findings[*index].is_none()).collect();
    progress.start(due.len());
    let study = |listed: Listed<'_>, finished: &Finished| {
        progress.advance(1);
        world.store().note(|| format!("make {}", listed.0));
        AssetFindings::of(catalog, listed, finished)
    };
    // A lint may have something to say of a patch script's line, which a rough trace does not know.
    let wants_lines = |findings: &AssetFindings| findings.from_lints.iter().any(Problem::has_range);
    let new = world.study(&Vec::from_iter(due.iter().map(|index| assets[*index])), study, wants_lines)?;

    let scripted_print = scripted_print.or_else(|| world.scripted_print());
    let has_late = new.iter().any(|findings| findings.is_late);
    for (index, new) in due.into_iter().zip(new) {
        let key = key(world, assets[index], scripted_print).filter(|_| new.is_repeatable());
        findings[index] = Some(shelf.put(key, new));
    }
    let mut all = MadeAssets { scripted_print: scripted_print.filter(|_| !has_late), ..MadeAssets::default() };
    assets.into_iter().zip(findings.iter().flatten()).for_each(|(listed, findings)| all.add(listed, findings));
    all.from_lints = once_for_each_line(all.from_lints).collect();
    Ok(all)
}

/// Of all that decides an asset's findings, if it is not late.
fn key(world: &World, (path, asset): Listed<'_>, scripted_print: Option<Fingerprint>) -> Option<Fingerprint> {
    let catalog = world.catalog();
    if !world.store().is_lasting() {
        return None;
    }
    let own = own_key(catalog, (path, asset), &world.settings().scrutiny)?;
    if catalog.is_self_contained(asset) {
        Some(own)
    } else if catalog.is_plain(asset) {
        Some(own.and(world.deeds_print()))
    } else {
        Some(own.and((world.deeds_print(), scripted_print?)))
    }
}

fn own_key(catalog: &Catalog, (path, asset): Listed<'_>, scrutiny: &Scrutiny) -> Option<Fingerprint> {
    Some(catalog.asset_print(path, asset)?.and(scrutiny))
}

impl MadeAssets {
    fn add(&mut self, (path, asset): Listed<'_>, findings: &AssetFindings) {
        self.failed += usize::from(findings.has_failed);
        self.changed += usize::from(findings.is_changed);
        self.from_loader.extend_from_slice(&findings.from_loader);
        self.from_lints.extend_from_slice(&findings.from_lints);
        self.known.extend(findings.facts.clone().map(|facts| (path.clone(), facts)));
        self.sound_patches
            .extend(findings.sound_patches.iter().filter_map(|place| Some(asset.chain.get(*place)?.file)));
        for link in findings.idle_scripts.iter().filter_map(|place| asset.chain.get(*place)) {
            *self.idle_runs.entry(link.file).or_default() += 1;
        }
    }
}

impl AssetFindings {
    fn of(catalog: &Catalog, (path, asset): Listed<'_>, finished: &Finished) -> Self {
        let mut problems = finished.problems.clone();
        if matches!(finished.product, Product::Image(_)) {
            finished.encode(catalog, (path, asset), &mut problems);
        }
        content::add_effects(catalog, (path, asset), finished.has_failed(), &mut problems);
        let from_loader = problems.len();
        let conflicts = &conflicts_in(catalog, (path, asset), &finished.trace);
        let made = Made { catalog, path, asset, finished, conflicts };
        LINTS.iter().for_each(|lint| (lint.asset)(&made, &mut problems));
        Self {
            has_failed: finished.has_failed(),
            is_changed: finished.is_changed,
            is_late: finished.is_scripted && catalog.is_plain(asset),
            facts: content::facts_of_made(catalog, (path, asset), finished).map(Arc::new),
            sound_patches: finished.sound_patches.clone(),
            idle_scripts: finished.idle_scripts.clone(),
            from_lints: problems.split_off(from_loader),
            from_loader: problems,
        }
    }

    fn is_repeatable(&self) -> bool {
        !self.is_late && !self.from_loader.iter().chain(&self.from_lints).any(Problem::is_transient)
    }
}

/// One line of a script can do the same to thousands of assets. The first of them stands for all.
fn once_for_each_line(problems: Vec<Problem>) -> impl Iterator<Item = Problem> {
    let line = |problem: &Problem| problem.has_range().then(|| (problem.code, problem.location.clone()));
    firsts(problems, line).into_iter().map(|(problem, repeats)| match repeats.len() {
        0 => problem,
        more => problem.with_note(format!("this line does the like {}", count(more, "more time"))),
    })
}
