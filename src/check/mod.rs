//! Running everything, writing nothing, and reporting every problem.
//!
//! The loader reports what goes wrong while assets are made. `unread` parses the files that it never touches, and
//! each of the `lints` looks for one kind of mistake that the game passes over in silence. Last, `content` judges
//! what the game would make of the result.

mod agenda;
mod ahead;
mod baseline;
mod book;
mod extensions;
mod lints;
mod survey;
mod unread;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use rayon::slice::ParallelSliceMut;

pub use baseline::Baseline;
pub(crate) use book::all_codes;
pub use book::code_pages;
pub(crate) use extensions::is_json;
pub(crate) use lints::other_engine::other_readers;

use crate::assets::{Catalog, Finished, Listed, Loader, Product, Scrutiny};
use crate::content::{self, Facts, Judgement, Known};
use crate::diagnostic::Diagnostic;
use crate::disk::real_path;
use crate::job::{Fingerprint, Fingerprints, Job, Memo};
use crate::order::{Lineup, Selection, named_as_sources};
use crate::problem::{Effect, Fix, Problem, Safety};
use crate::project::Progress;
use crate::rules::{Engine, Layout};
use crate::source::FileId;
use crate::text::count;
use agenda::Agenda;
use lints::{LINTS, Made};
use survey::Survey;
use unread::{AlreadyRead, FileFindings};

/// What to report on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The sources whose problems are wanted, each by path, name or friendly name. Empty means all.
    /// The others are still loaded.
    pub only: Vec<String>,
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

/// What a workspace remembers of its last check.
#[derive(Default)]
pub(crate) struct LastCheck {
    /// With the load and the selection that it is for.
    agenda: Option<(Fingerprint, Arc<Agenda>)>,
    assets: Memo<Findings>,
    files: Memo<FileFindings>,
    /// With the facts that it came from, and the fingerprint of its other inputs.
    content: Option<(Vec<Known>, Fingerprint, Judgement)>,
}

impl LastCheck {
    fn agenda_for(&mut self, purpose: Fingerprint, survey: &Survey<'_>) -> Arc<Agenda> {
        self.agenda.take_if(|(made_for, _)| *made_for != purpose);
        Arc::clone(&self.agenda.get_or_insert_with(|| (purpose, Arc::new(Agenda::new(survey)))).1)
    }
}

/// What came of making one asset and looking at it.
#[derive(Clone)]
struct Findings {
    has_failed: bool,
    is_changed: bool,
    /// The loader's problems, and then the lints'.
    problems: Vec<Problem>,
    /// How many of those are the loader's.
    from_loader: usize,
    /// More than the files of the asset decided them.
    is_unrepeatable: bool,
    facts: Option<Arc<Facts>>,
    /// By their places in the chain, since the ids of files change when one comes or goes.
    sound_patches: Vec<usize>,
}

pub(crate) fn check(job: &mut Job<'_>, options: &CheckOptions, last: &mut LastCheck) -> Result<Checked, Problem> {
    let (checked, known) = check_with_facts(job, options, last)?;
    // Freeing so many small things takes a while, so another thread does it while the answer is drawn up.
    rayon::spawn(move || drop(known));
    Ok(checked)
}

/// Like [`check`], and also gives the facts of the content.
pub(crate) fn check_with_facts(
    job: &mut Job<'_>,
    options: &CheckOptions,
    last: &mut LastCheck,
) -> Result<(Checked, Vec<Known>), Problem> {
    job.assume_game();
    let checked = check_all(job, options, last);
    job.found = job.found.drain(..).map(Problem::unrepaired).collect();
    checked
}

fn check_all(
    job: &mut Job<'_>,
    options: &CheckOptions,
    last: &mut LastCheck,
) -> Result<(Checked, Vec<Known>), Problem> {
    options.progress.start(0);
    let lineup = job.lineup()?;
    let selection = Selection::new(&lineup, &options.only).inspect_err(|_| job.found.clear())?;
    LINTS.iter().for_each(|lint| (lint.mods)(&lineup, &mut job.found));
    // After a first check, most of what could be read ahead is known.
    let (loader, mut already_read) = match last.agenda {
        None => ahead::read_during(&lineup, (job.project, job.cancel), || job.load(Scrutiny::Mistakes)),
        Some(_) => (job.load(Scrutiny::Mistakes), AlreadyRead::default()),
    };
    let loader = loader?;
    let catalog = &*loader.catalog();
    let survey = Survey::new(catalog, &selection);
    let prints = Prints::new(job, catalog);

    let agenda = last.agenda_for(prints.load.and(&options.only), &survey);
    job.found.extend(agenda.unportable.iter().cloned());

    let assets: Vec<_> = agenda.assets.iter().filter_map(|path| catalog.assets.get_key_value(path)).collect();
    let findings = look_at_assets(&loader, &assets, &prints, &options.progress, &mut last.assets)?;
    let failed = findings.iter().filter(|findings| findings.has_failed).count();
    let changed = findings.iter().filter(|findings| findings.is_changed).count();
    let (mut known, mut from_lints) = (Vec::new(), Vec::new());
    for ((path, asset), mut findings) in assets.iter().zip(findings) {
        known.extend(findings.facts.map(|facts| ((*path).clone(), facts)));
        let sound = findings.sound_patches.iter().filter_map(|place| asset.chain.get(*place));
        already_read.extend(sound.map(|link| unread::of_sound_patch(link.file)));
        from_lints.extend(findings.problems.drain(findings.from_loader..));
        job.found.append(&mut findings.problems);
    }
    known.extend(unread::check(job, catalog, &agenda.files, already_read, &prints, &mut last.files)?);
    job.found.extend(agenda.problems.iter().cloned());
    job.found.extend(once_for_each_line(from_lints));

    if catalog.rules.layout == Layout::Starbound {
        known.par_sort_unstable_by(|(a, _), (b, _)| a.as_str().cmp(b.as_str()));
        job.found.extend(judge_content(&loader, &known, &prints, last)?);
    }

    let fatal = job.found.iter().filter(|problem| problem.effect == Some(Effect::Fatal)).count();
    job.found.retain(|problem| selection.concerns(problem));
    LINTS.iter().for_each(|lint| (lint.sum_up)(&survey, &mut job.found));
    let checked = Checked {
        own_folders: own_folders(job, &lineup, options, &selection),
        engine: catalog.rules.engine,
        sources: lineup.mods.len(),
        assets: agenda.total - failed,
        changed,
        unmatched_patches: agenda.unmatched_patches,
        fatal,
    };
    Ok((checked, known))
}

/// The real paths of the folders that the user has named.
fn own_folders(job: &Job<'_>, lineup: &Lineup, options: &CheckOptions, selection: &Selection) -> Vec<PathBuf> {
    let own = match options.only[..] {
        [] => named_as_sources(lineup, job.project),
        _ => lineup.ids().filter(|id| selection.has(*id) && !lineup[*id].source.path.is_file()).collect(),
    };
    own.into_iter().map(|id| real_path(&lineup[id].source.path)).collect()
}

/// The faults in the content. They are found anew unless the facts, and the files read beside them, are as before.
fn judge_content(
    loader: &Loader,
    known: &[Known],
    prints: &Prints<'_>,
    last: &mut LastCheck,
) -> Result<Vec<Problem>, Problem> {
    let print = |judgement: &Judgement| Some(prints.of(judgement.inputs.iter().copied())?.and(prints.load));
    let judgement = match last.content.take() {
        Some((before, made_from, judgement)) if before == known && print(&judgement) == Some(made_from) => judgement,
        _ => content::judge(loader, known)?,
    };
    let Some(print) = print(&judgement) else { return Ok(judgement.problems) };
    let problems = judgement.problems.clone();
    last.content = Some((known.to_vec(), print, judgement));
    Ok(problems)
}

/// Makes the assets whose findings are not known, as a build does, and shows each to the lints.
fn look_at_assets(
    loader: &Loader,
    assets: &[Listed<'_>],
    prints: &Prints<'_>,
    progress: &Progress,
    memo: &mut Memo<Findings>,
) -> Result<Vec<Findings>, Problem> {
    let catalog = &*loader.catalog();
    let print = |(path, asset): &Listed<'_>| {
        let files = asset.replaced.iter().copied().chain(asset.files());
        let own = prints.of(files)?.and((path.as_str(), asset.replaced.len()));
        Some(if catalog.is_self_contained(asset) { own } else { own.and(prints.load) })
    };
    let work = |due: &[usize]| {
        let due: Vec<_> = due.iter().map(|index| assets[*index]).collect();
        progress.start(due.len());
        let study = |listed: Listed<'_>, finished: &Finished| {
            progress.advance(1);
            Findings::of(catalog, listed, finished)
        };
        loader.study(&due, study, Findings::points_into_script)
    };
    memo.complete(&assets.iter().map(print).collect::<Vec<_>>(), work, |findings| !findings.is_unrepeatable)
}

impl Findings {
    fn of(catalog: &Catalog, (path, asset): Listed<'_>, finished: &Finished) -> Self {
        let mut problems = finished.problems.clone();
        if matches!(finished.product, Product::Image(_)) {
            finished.encode(catalog, (path, asset), &mut problems);
        }
        content::add_effects(catalog, (path, asset), finished.has_failed(), &mut problems);
        let from_loader = problems.len();
        let made = Made { catalog, path, asset, finished };
        LINTS.iter().for_each(|lint| (lint.asset)(&made, &mut problems));
        let is_late = finished.is_scripted && catalog.is_self_contained(asset);
        Self {
            has_failed: finished.has_failed(),
            is_changed: finished.is_changed,
            is_unrepeatable: is_late || problems.iter().any(Problem::is_transient),
            facts: content::facts_of_made(catalog, (path, asset), finished).map(Arc::new),
            sound_patches: finished.sound_patches.clone(),
            from_loader,
            problems,
        }
    }

    /// Whether a lint may have something to say of a patch script's line, which a rough trace does not know.
    fn points_into_script(&self) -> bool {
        self.problems[self.from_loader..].iter().any(Problem::has_range)
    }
}

/// One line of a script can do the same to thousands of assets. The first of them stands for all.
fn once_for_each_line(problems: Vec<Problem>) -> impl Iterator<Item = Problem> {
    let mut kept: Vec<(Problem, usize)> = Vec::new();
    let mut places = HashMap::default();
    for problem in problems {
        let line = (problem.code, problem.location.clone());
        let index = if problem.has_range() { *places.entry(line).or_insert(kept.len()) } else { kept.len() };
        match kept.get_mut(index) {
            Some((_, repeats)) => *repeats += 1,
            None => kept.push((problem, 0)),
        }
    }
    kept.into_iter().map(|(problem, repeats)| match repeats {
        0 => problem,
        _ => problem.with_note(format!("this line does the like {}", count(repeats, "more time"))),
    })
}

/// Fingerprints for what a check remembers.
struct Prints<'a> {
    /// `None` if there will be no next check.
    files: Option<Fingerprints<'a>>,
    mods: Fingerprint,
    /// Of all that scripts did.
    load: Fingerprint,
}

impl<'a> Prints<'a> {
    fn new(job: &Job<'_>, catalog: &'a Catalog) -> Self {
        let files = Fingerprints::new(&catalog.lineup);
        let mods = files.of_mods();
        Self { files: job.has_successor().then_some(files), mods, load: mods.and(job.load_number()) }
    }

    /// Of what follows from these files and the mods' metadata.
    fn of(&self, files: impl Iterator<Item = FileId>) -> Option<Fingerprint> {
        let mut has_generated = false;
        let stored = files.inspect(|file| has_generated |= file.is_generated()).filter(|file| !file.is_generated());
        let print = self.files.as_ref()?.of(stored)?;
        Some(print.and(if has_generated { self.load } else { self.mods }))
    }
}
