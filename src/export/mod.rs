//! Writing one mod that does on some engine what the chosen mods do on theirs.
//!
//! `scene` says which mods are chosen, and `plan` goes through their assets. `asset` decides what to ship for each,
//! and `patches` what becomes of each patch. `bundle` puts that together as a source in memory, with its `metadata`,
//! and `verify` loads that source before it is written.

mod asset;
mod bundle;
mod ignored;
mod metadata;
mod patches;
mod plan;
mod scene;
mod verify;

use camino::Utf8PathBuf;

use crate::job::Job;
use crate::output::{check_place, write_source};
use crate::problem::{Problem, code};
use crate::rules::Engine;
use crate::text::count;
use scene::{Scene, Scripts};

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
    let scene = Scene::new(job, &lineup, options)?;
    check_place(&options.output, job.project, &lineup)?;

    job.found.extend(ignored::warnings(&scene));

    let can_keep_scripts = scene.from.engine == scene.to.engine && scene.to.chain.load_scripts;
    let mut bundle =
        plan::bundle(&scene, if can_keep_scripts { Scripts::Kept } else { Scripts::Frozen }, &mut job.found)?;
    let mut verdict = verify::compare(&scene, &bundle)?;
    // Scripts that work apart may not work from inside one mod.
    if bundle.has_scripts && !bundle.problems.iter().any(Problem::is_error) && verdict.iter().any(Problem::is_error) {
        // The sources have already reported all that they will.
        bundle = plan::bundle(&scene, Scripts::Frozen, &mut Vec::new())?;
        verdict = verify::compare(&scene, &bundle)?;
    }

    let faults = verdict.iter().filter(|problem| problem.is_error()).count();
    job.found.append(&mut verdict);
    if faults > 0 {
        let message = format!("nothing was written, because of {} in the export", count(faults, "fault"));
        return Err(Problem::error(code::EXPORT_IMPOSSIBLE, message));
    }
    write_source(&bundle.source, &options.output, &mut job.found)?;
    let frozen = bundle.frozen.iter().filter_map(|note| Some(note.origin()?.file.clone())).collect();
    job.found.append(&mut bundle.frozen);
    Ok(Exported { target: scene.to.engine, mods: scene.chosen().count(), files: bundle.source.files.len(), frozen })
}
