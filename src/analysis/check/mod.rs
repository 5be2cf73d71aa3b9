//! Running everything, writing nothing, and reporting every problem.
//!
//! `made` reports what goes wrong while assets are made. `unread` parses the files that this never touches, and each of
//! the `lints` looks for one kind of mistake that the game passes over in silence. `scripts` audits the code of
//! scripts. `engines` compares the results of several engines, and `since` those of two versions of a mod. Last,
//! `content` judges what the game would make of the result. Each of these is a step in the store, and so is the whole.

mod ahead;
mod baseline;
mod book;
mod engines;
mod extensions;
mod lints;
mod made;
mod scripts;
mod since;
mod survey;
mod unread;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use camino::Utf8PathBuf;
use foldhash::HashSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use baseline::Baseline;
pub use book::code_pages;
pub(crate) use book::{all_codes, code_summary};
pub(crate) use extensions::is_json;
pub(crate) use lints::other_engine::other_readers;
pub(crate) use scripts::Purpose;
pub(crate) use survey::Survey;

use crate::analysis::content::{self, Judged, Known};
use crate::analysis::verdict::Outlook;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::real_path;
use crate::base::path::AssetPath;
use crate::base::portable;
use crate::base::problem::{Fix, Problem, Safety};
use crate::base::progress::Progress;
use crate::base::rules::{Engine, Layout};
use crate::load::assets::{Catalog, Listed, Scrutiny, World};
use crate::load::job::Job;
use crate::load::order::{Lineup, Selection, named_as_sources};
use lints::{LINTS, Lint};

/// What to report on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The sources whose problems are wanted, each by path, name or friendly name. Empty means all.
    /// The others are still loaded.
    pub only: Vec<String>,
    /// Earlier versions of some of the sources, each a folder or a `.pak`. The other mods' patches that mean something
    /// else since then are reported too.
    pub since: Vec<Utf8PathBuf>,
    /// Updated as the check goes.
    pub progress: Arc<Progress>,
}

/// What a check covered. The problems are the answer's diagnostics.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// The number of sources loaded.
    pub sources: usize,
    /// The number of assets that a build would write.
    pub assets: usize,
    /// How many of those were changed by a patch or made by a script.
    pub changed: usize,
    /// The number of patch files, in the sources reported on, that found no target.
    pub unmatched_patches: usize,
    /// The number of problems that keep the game from starting, in any source.
    pub fatal: usize,
    /// Whether the game's own assets were loaded. Without them, no name or file is called missing.
    pub has_game: bool,
    /// How many of the mods' JSON assets are of a kind whose keys are not checked, by extension.
    pub undescribed: BTreeMap<String, usize>,
    /// What bears on whether the game starts.
    #[doc(hidden)]
    pub outlook: Outlook,
    /// The first error at which the game gives up before it has loaded the sources.
    #[doc(hidden)]
    pub refusal: Option<Diagnostic>,
    /// The real paths of the folders in which fixes may be made.
    pub(crate) own_folders: Vec<PathBuf>,
}

impl Checked {
    /// A problem's fix, if `check --fix` would try it: it is offered as safe, and changes only the user's own files.
    #[doc(hidden)]
    pub fn safe_fix<'a>(&self, diagnostic: &'a Diagnostic) -> Option<&'a Fix> {
        let is_own = |file: &str| {
            let real = real_path(file);
            !real.is_dir() && self.own_folders.iter().any(|folder| real.starts_with(folder))
        };
        diagnostic.fix.as_ref().filter(|fix| fix.safety == Safety::Safe && fix.files().all(is_own))
    }
}

/// The figures of [`Checked`] that take a check to find.
#[derive(Clone, Serialize, Deserialize)]
struct Counts {
    assets: usize,
    changed: usize,
    unmatched_patches: usize,
    fatal: usize,
    undescribed: BTreeMap<String, usize>,
    outlook: Outlook,
    refusal: Option<Diagnostic>,
}

pub(crate) fn check(job: &mut Job<'_>, options: &CheckOptions) -> Result<Checked, Problem> {
    let (lineup, selection) = begin(job, options)?;
    let updates = since::Updates::open(job.project, &lineup, &options.since).inspect_err(|_| job.found.clear())?;
    let shelf = job.store.shelf::<(Counts, Vec<Diagnostic>)>("check");
    // Another engine may load other sources.
    let is_kept = job.store.is_lasting() && job.project.more_engines.is_empty();
    let sources = is_kept.then(|| Catalog::new(Arc::clone(&lineup), false).sources_print());
    let key = sources.flatten().map(|sources| sources.and((&options.only, &job.found, lineup.is_server())));
    let counts = if let Some(known) = shelf.get(key) {
        job.found.clear();
        job.replay(known.1.clone());
        known.0.clone()
    } else {
        let (counts, known) = check_afresh(job, options, &selection)?;
        let is_repeatable = !job.found.iter().any(Problem::is_transient);
        // Freeing so many small things takes a while, so another thread does it while the answer is drawn up.
        rayon::spawn(move || drop(known));
        if key.is_some() && is_repeatable && job.load(Scrutiny::Mistakes)?.is_repeatable() {
            shelf.put(key, (counts.clone(), job.diagnostics()));
        }
        counts
    };
    if let Some(updates) = updates {
        updates.report(job, &selection)?;
    }
    Ok(counts.into_checked(&lineup, own_folders(job, &lineup, options, &selection)))
}

/// Like [`check`], but it also gives the facts of the content, and leaves its problems in `job.found`.
pub(crate) fn check_with_facts(job: &mut Job<'_>, options: &CheckOptions) -> Result<(Checked, Vec<Known>), Problem> {
    let (lineup, selection) = begin(job, options)?;
    let (counts, known) = check_afresh(job, options, &selection)?;
    Ok((counts.into_checked(&lineup, Vec::new()), known))
}

impl Counts {
    fn into_checked(self, lineup: &Lineup, own_folders: Vec<PathBuf>) -> Checked {
        let Self { assets, changed, unmatched_patches, fatal, undescribed, outlook, refusal } = self;
        Checked {
            engine: lineup.rules.engine,
            sources: lineup.mods.len(),
            assets,
            changed,
            unmatched_patches,
            fatal,
            has_game: lineup.has_base(),
            undescribed,
            outlook,
            refusal,
            own_folders,
        }
    }
}

fn check_afresh(
    job: &mut Job<'_>,
    options: &CheckOptions,
    selection: &Selection,
) -> Result<(Counts, Vec<Known>), Problem> {
    let checked = check_on_each_engine(job, options, selection);
    unrepair(job);
    let (counts, known) = checked?;
    let refusal = job.found.iter().find(|problem| problem.is_refusal).map(Diagnostic::from);
    Ok((Counts { refusal, ..counts }, known))
}

/// Opens the sources, and reports all that needs no load.
fn begin(job: &mut Job<'_>, options: &CheckOptions) -> Result<(Arc<Lineup>, Selection), Problem> {
    job.assume_game();
    job.go_past_refusals();
    options.progress.start(0);
    let lineup = job.lineup().inspect_err(|_| unrepair(job))?;
    let selection = Selection::new(&lineup, &options.only).inspect_err(|_| job.found.clear())?;
    LINTS.iter().for_each(|lint| (lint.mods)(&lineup, &mut job.found));
    Ok((lineup, selection))
}

fn unrepair(job: &mut Job<'_>) {
    job.found = job.found.drain(..).map(Problem::unrepaired).collect();
}

/// The figures and the facts are those of the first engine, but a fatal problem counts on any.
fn check_on_each_engine(
    job: &mut Job<'_>,
    options: &CheckOptions,
    selection: &Selection,
) -> Result<(Counts, Vec<Known>), Problem> {
    let (mut counts, known) = check_loaded(job, options, selection)?;
    if job.project.more_engines.is_empty() {
        return Ok((counts, known));
    }
    let first = job.load(Scrutiny::Mistakes)?;
    let failed_on_first = engines::failed_files(&job.found);
    let mut differences = Vec::new();
    let mut is_repeatable = first.is_repeatable();
    job.on_more_engines(|other| {
        let (_, selection) = begin(other, options)?;
        let (others, _) = check_loaded(other, options, &selection)?;
        counts.fatal = counts.fatal.max(others.fatal);
        counts.outlook.join(others.outlook);
        let world = other.load(Scrutiny::Mistakes)?;
        is_repeatable &= world.is_repeatable();
        let failed = &failed_on_first | &engines::failed_files(&other.found);
        differences.push(engines::compare([&first, &world], &failed)?);
        Ok(())
    })?;
    let mut of_chance = engines::Differences::default();
    if !is_repeatable {
        let again = World::load(job.settings(Scrutiny::Mistakes), job.lineup()?, &mut Vec::new())?;
        of_chance = engines::compare([&first, &again], &failed_on_first)?;
    }
    let warnings = differences.into_iter().flat_map(|one| one.report(&of_chance));
    job.found.extend(warnings.filter(|problem| selection.concerns(problem)));
    Ok((counts, known))
}

fn check_loaded(
    job: &mut Job<'_>,
    options: &CheckOptions,
    selection: &Selection,
) -> Result<(Counts, Vec<Known>), Problem> {
    let (world, guesses) = &ahead::load(job)?;
    let catalog = &**world.catalog();
    let survey = Survey::new(catalog, selection);
    let (of_catalog, files) = rayon::join(|| look_at_catalog(world, &survey, options), || unread::select(&survey));
    job.found.extend(of_catalog.unportable.iter().cloned());

    let made = made::look_at_all(world, guesses, &of_catalog.left_out, &options.progress)?;
    job.found.extend(made.from_loader);
    let mut known = made.known;
    let gleaned = unread::check(world, &files, &made.sound_patches, &mut job.found)?;
    known.extend(gleaned.known);
    job.found.extend(of_catalog.from_lints.iter().cloned());
    job.found.extend(made.from_lints);

    let judge = || {
        if catalog.rules.layout != Layout::Starbound {
            return Ok(Judged::default());
        }
        known.par_sort_unstable_by(|(a, _), (b, _)| a.as_str().cmp(b.as_str()));
        content::judge(world, &known, made.scripted_print)
    };
    let (judged, audited) = rayon::join(judge, || scripts::look(world, &survey, &gleaned.purposes, &made.idle_runs));
    scripts::merge(audited?, &mut job.found);
    let Judged { problems, undescribed } = judged?;
    job.found.extend(problems);

    let fatal = job.found.iter().filter(|problem| problem.is_fatal()).count();
    let outlook = Outlook::of(catalog, &job.found);
    job.found.retain(|problem| problem.is_refusal || selection.concerns(problem));
    LINTS.iter().for_each(|lint| (lint.sum_up)(&survey, &mut job.found));
    let assets = of_catalog.assets - made.failed;
    let unmatched_patches = of_catalog.unmatched_patches;
    Ok((Counts { assets, changed: made.changed, unmatched_patches, fatal, undescribed, outlook, refusal: None }, known))
}

/// The real paths of the folders that the user has named.
fn own_folders(job: &Job<'_>, lineup: &Lineup, options: &CheckOptions, selection: &Selection) -> Vec<PathBuf> {
    let own = match options.only[..] {
        [] => named_as_sources(lineup, job.project),
        _ => lineup.ids().filter(|id| selection.has(*id) && !lineup[*id].source.path.is_file()).collect(),
    };
    own.into_iter().map(|id| real_path(&lineup[id].source.path)).collect()
}

/// What follows from the catalog alone.
#[derive(Serialize, Deserialize)]
struct CatalogFindings {
    /// The number of assets that a build would try to write, and those that it could not.
    assets: usize,
    left_out: HashSet<AssetPath>,
    /// The errors for those that not even their own mod could hold on every system.
    unportable: Vec<Problem>,
    from_lints: Vec<Problem>,
    unmatched_patches: usize,
}

fn look_at_catalog(world: &World, survey: &Survey<'_>, options: &CheckOptions) -> Arc<CatalogFindings> {
    let shelf = world.store().shelf("catalog");
    let key = world.catalog_print().map(|print| print.and(&options.only));
    if let Some(known) = shelf.get(key) {
        return known;
    }
    world.store().note(|| "look at the catalog".to_owned());
    let catalog = survey.catalog;
    let names = || {
        let all = catalog.sorted(|_, _| true);
        let faults = portable::faults(all.iter().map(|(path, _)| *path));
        let left_out: HashSet<_> = faults.iter().map(|(index, _)| all[*index].0.clone()).collect();
        let unportable = if faults.is_empty() { Vec::new() } else { unportable_within_mods(catalog, &all) };
        (all.len() - left_out.len(), left_out, unportable)
    };
    let look = |lint: &Lint| {
        let mut found = Vec::new();
        (lint.catalog)(survey, &mut found);
        found
    };
    let ((assets, left_out, unportable), from_lints) =
        rayon::join(names, || LINTS.par_iter().flat_map_iter(look).collect());
    let unmatched_patches = survey.unmatched().count();
    shelf.put(key, CatalogFindings { assets, left_out, unportable, from_lints, unmatched_patches })
}

/// The game keeps each mod in a folder of its own, so names that clash between two mods matter only to a build.
fn unportable_within_mods(catalog: &Catalog, assets: &[Listed<'_>]) -> Vec<Problem> {
    let mut by_mod = vec![Vec::new(); catalog.lineup.mods.len()];
    for &listed @ (_, asset) in assets {
        by_mod[catalog.owner(asset.file.source).index()].push(listed);
    }
    let mut found = Vec::new();
    by_mod.iter_mut().for_each(|assets| catalog.keep_portable(assets, &mut found));
    found
}
