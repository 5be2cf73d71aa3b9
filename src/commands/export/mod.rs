//! Writing one mod that does on some engine what the chosen mods do on theirs.
//!
//! `scene` says which mods are chosen, `mend` makes them fit for the game, and `plan` goes through their assets.
//! `asset` decides what to ship for each, and `patches` what becomes of each patch, after a `rehearsal`. `bundle`
//! puts that together as a
//! source in memory, with its `metadata`. `verify` loads those very bytes before they are written, and `start` judges
//! their content.

mod asset;
mod bundle;
mod ignored;
mod mend;
mod metadata;
mod numbers;
mod patches;
mod plan;
mod rehearsal;
mod scene;
mod start;
mod verify;

use camino::Utf8PathBuf;

pub(crate) use bundle::{attaching, helper_folder};

use crate::base::path::AssetPath;
use crate::base::problem::{Problem, Severity, code};
use crate::base::project::Project;
use crate::base::rules::Engine;
use crate::base::text::{count, list, shell_word};
use crate::commands::output::{check_place, spare_game_assets, write_source};
use crate::load::job::Job;
use crate::load::order::named_as_sources;
use bundle::Bundle;
use scene::{Scene, Scripts};
use verify::BundleVerdict;

/// What to export, for which engine, and where to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// A folder, or a file whose name ends in `.pak`.
    pub output: Utf8PathBuf,
    /// The engine that is to load the result. `None` is the one that loads the sources.
    pub target: Option<Engine>,
    /// The sources to export, each by path, name or friendly name. Empty means all but the game's and the engine's own.
    pub only: Vec<String>,
    /// The mod's `name`. `None` keeps a single mod's own, and names a bundle after `output`.
    pub name: Option<String>,
}

impl ExportOptions {
    /// An export of every mod to `output`, for the engine that loads them.
    pub fn new(output: impl Into<Utf8PathBuf>) -> Self {
        Self { output: output.into(), target: None, only: Vec::new(), name: None }
    }
}

/// What an export wrote.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// The engine that it is for.
    pub target: Engine,
    /// The number of mods in it.
    pub mods: usize,
    /// The number of its files, patches included.
    pub files: usize,
    /// The scripts and patches that were replaced with what they did.
    pub frozen: Vec<String>,
}

pub(crate) fn export(job: &mut Job<'_>, options: &ExportOptions) -> Result<Exported, Problem> {
    job.assume_game();
    let lineup = job.stamped_lineup()?;
    let mut scene = Scene::new(job, &lineup, options)?;
    check_place(&options.output, job.project, &lineup)?;
    spare_game_assets(&options.output)?;

    job.found.extend(ignored::warnings(&scene));
    job.found.extend(installed_too(&scene, job.project));
    let (mut bundle, mut verdict) = best_bundle(&mut scene, &mut job.found)?;
    job.found = job.found.drain(..).filter_map(|problem| if_relevant(&scene, &bundle, problem)).collect();

    let faults = verdict.faults();
    job.found.append(&mut verdict.problems);
    if faults > 0 {
        let message = format!("nothing was written, because of {} in the export", count(faults, "fault"));
        return Err(Problem::error(code::EXPORT_IMPOSSIBLE, message));
    }
    write_source(&bundle.source, &options.output, &mut job.found)?;
    job.found.append(&mut verdict.at_start);
    if lineup.is_server() && bundle.touched.iter().any(|path| lineup.is_in_digest(path.as_str())) {
        let message = "on a server, this export gives an assets mismatch to the players who have its mods one by one";
        let hint = "give them the export in the place of those mods, or have them allow the mismatch in their options";
        job.found.push(Problem::warning(code::ASSETS_MISMATCH, message).with_hint(hint));
    }
    let frozen = bundle.frozen.iter().filter_map(|note| Some(note.origin()?.file.clone())).collect();
    job.found.append(&mut bundle.frozen);
    Ok(Exported { target: scene.to.engine, mods: scene.chosen().count(), files: bundle.source.files.len(), frozen })
}

/// A note if a modder's own folder is exported along with the mods of the install that it is checked against.
fn installed_too(scene: &Scene<'_>, project: &Project) -> Option<Problem> {
    let own = named_as_sources(&scene.lineup, project);
    let first = own.first().filter(|_| project.game.is_some() && scene.options.only.is_empty())?;
    let others = scene.chosen().filter(|id| !own.contains(id)).map(|id| &scene.lineup[id].source.label);
    let others = Some(list(others)).filter(|others| !others.is_empty())?;
    let only = shell_word(scene.lineup[*first].source.path.as_str());
    let note = Problem::note(code::EXPORT_INSTALLED, format!("the export also holds the installed mods: {others}"));
    Some(note.with_hint(format!("to export your own mod alone, add `--only {only}`")))
}

/// The bundle that adapts best to other mods, among those that give the right assets. Failing that, the last one tried.
fn best_bundle(scene: &mut Scene<'_>, found: &mut Vec<Problem>) -> Result<(Bundle, BundleVerdict), Problem> {
    let can_keep_scripts = scene.from.engine == scene.to.engine && scene.to.chain.load_scripts;
    let mut bundle = plan::bundle(scene, if can_keep_scripts { Scripts::Kept } else { Scripts::Frozen }, found)?;
    loop {
        let verdict = verify::judge(scene, &bundle)?;
        if verdict.faults() == 0 || bundle.problems.iter().any(Problem::is_error) || scene.has_exact_numbers {
            return Ok((bundle, verdict));
        }
        // Scripts may not work from inside one mod, or in the game. Once they are frozen, the cause may be a script
        // of another mod that tells `5` from `5.0`.
        scene.has_exact_numbers = !bundle.has_scripts;
        // The sources have already reported all that they will.
        bundle = plan::bundle(scene, Scripts::Frozen, &mut Vec::new())?;
    }
}

/// A problem of the sources, unless it is another mod's and has no bearing on the export.
fn if_relevant(scene: &Scene<'_>, bundle: &Bundle, problem: Problem) -> Option<Problem> {
    if scene.selection.concerns(&problem) {
        return Some(problem);
    }
    let asset = AssetPath::new(problem.asset.as_ref()?).ok()?;
    if !(problem.is_error() && bundle.touched.contains(&asset) && bundle.wanted.failed.contains(&asset)) {
        return None;
    }
    Some(problem.with_severity(Severity::Warning).with_note("so the export's changes to it could not be tried"))
}
