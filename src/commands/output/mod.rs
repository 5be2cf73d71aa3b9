//! Writing the final assets to a folder or a `.pak`.
//!
//! A folder build keeps a record of what it wrote and what each file depended on, so the next build redoes
//! only what changed. A `.pak` is written beside its place and renamed into it when it is whole.
//!
//! Until then its name is `.NAME.pak.partial`. It is always built in full, and left alone if it comes out the same. A
//! new release of patchbound builds everything again. On Windows, a file that another program holds is tried for about
//! a second, which is meant for a virus scanner.

mod archive;
mod files;
mod folder;
mod incremental;
mod lock;
mod metadata;
mod pak;
mod record;
mod safety;
mod whole;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use camino::Utf8PathBuf;

pub(crate) use safety::{check_output_file, check_place, check_place_for_mod, spare_game_assets};
pub(crate) use whole::{container_at, is_passed_over, write_source};

use crate::base::fingerprint::Fingerprint;
use crate::base::problem::{Problem, code};
use crate::base::progress::Progress;
use crate::base::rules::{Engine, Layout};
use crate::base::text::count;
use crate::load::assets::{Filter, Scrutiny};
use crate::load::job::Job;
use crate::load::order::Lineup;
use crate::load::source::Container;

/// Where to build to, and which assets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// A folder, or a file whose name ends in `.pak`.
    pub output: Utf8PathBuf,
    /// Write only the assets that have a patch or that a script made.
    pub changed_only: bool,
    /// Glob patterns for the asset paths to write. Empty means all.
    pub include: Vec<String>,
    /// Glob patterns for the asset paths to leave out.
    pub exclude: Vec<String>,
    /// Updated as the build goes.
    pub progress: Arc<Progress>,
}

impl BuildOptions {
    /// A build of every asset to `output`.
    pub fn new(output: impl Into<Utf8PathBuf>) -> Self {
        Self {
            output: output.into(),
            changed_only: false,
            include: Vec::new(),
            exclude: Vec::new(),
            progress: Arc::default(),
        }
    }
}

/// What a build did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// The number of sources loaded.
    pub sources: usize,
    /// The number of assets in the output.
    pub assets: usize,
    /// How many of those were changed by a patch or made by a script.
    pub changed: usize,
    /// The number of patch files that found no target.
    pub unmatched_patches: usize,
    /// The paths of the assets that were written. The others were up to date.
    pub written: Vec<String>,
    /// The paths of an earlier build's assets that were removed.
    pub removed: Vec<String>,
}

impl Summary {
    fn new(lineup: &Lineup) -> Self {
        Self {
            engine: lineup.rules.engine,
            sources: lineup.mods.len(),
            assets: 0,
            changed: 0,
            unmatched_patches: 0,
            written: Vec::new(),
            removed: Vec::new(),
        }
    }
}

pub(crate) fn build(job: &mut Job<'_>, options: &BuildOptions) -> Result<Summary, Problem> {
    options.progress.start(0);
    let lineup = job.stamped_lineup()?;
    let filter = Filter::new(&options.include, &options.exclude, options.changed_only)?;
    safety::check_place(&options.output, job.project, &lineup)?;
    if !lineup.has_base() || options.changed_only || !options.include.is_empty() {
        spare_game_assets(&options.output)?;
    }
    // While the sources need no new listing, a job that follows a finished build takes its output to be as that left it.
    let finished = job.store.shelf_in_memory::<AtomicBool>("finished-build");
    let key = Some(Fingerprint::of((&options.output, job.listing_number())));
    let is_finished = finished.get(key).unwrap_or_else(|| finished.put(key, AtomicBool::new(false)));
    let trust_output = is_finished.swap(false, Ordering::Relaxed);
    let summary = if container_at(&options.output) == Container::Pak {
        let world = job.load(Scrutiny::Results)?;
        pak::build(&world, &filter, options, &mut job.found)?
    } else {
        incremental::build(job, &filter, options, trust_output)?
    };
    if !lineup.has_base() && summary.unmatched_patches > 0 {
        job.found.push(lost_patches(&lineup, summary.unmatched_patches));
    }
    is_finished.store(true, Ordering::Relaxed);
    Ok(summary)
}

fn lost_patches(lineup: &Lineup, patches: usize) -> Problem {
    let message = format!("the game is not among the sources, so the output lacks {}", count(patches, "patch"));
    let warning = Problem::warning(code::NO_BASE, message).with_hint(lineup.base_hint(""));
    match lineup.rules.layout {
        Layout::Starbound => warning.with_note("`export` bundles mods with their patches, and needs no game"),
        Layout::CrossCode => warning,
    }
}
