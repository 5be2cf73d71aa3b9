//! Writing the final assets to a folder or a `.pak`.
//!
//! A folder build keeps a record of what it wrote and what each file depended on, so the next build redoes
//! only what changed. A `.pak` is written beside its place and renamed into it when it is whole.

mod archive;
mod files;
mod folder;
mod incremental;
mod lock;
mod names;
mod pak;
mod plan;
mod rebuild;
mod record;
mod safety;

use std::sync::Arc;

use camino::Utf8PathBuf;

pub(crate) use names::faults as name_faults;
pub(crate) use plan::Plan;
pub use rebuild::Rebuilder;
pub(crate) use safety::real as real_path;

use crate::assets::Session;
use crate::diagnostic::{Diagnostic, code};
use crate::lua::Detail;
use crate::order::Lineup;
use crate::path::has_suffix;
use crate::project::{Answer, Progress, Project};
use crate::rules::Engine;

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
        let (changed_only, include, exclude, progress) = Default::default();
        Self { output: output.into(), changed_only, include, exclude, progress }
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
    /// How many of those have a patch or were made by a script.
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
        let (assets, changed, unmatched_patches, written, removed) = Default::default();
        Self {
            engine: lineup.rules.engine,
            sources: lineup.mods.len(),
            assets,
            changed,
            unmatched_patches,
            written,
            removed,
        }
    }
}

impl Project {
    /// Writes the final assets. Errors in mods do not stop it; they are among the answer's diagnostics.
    ///
    /// It never writes into a source, refuses a folder that holds files but is not an earlier build's output,
    /// and removes only files that it wrote. Building into the same folder again rewrites only what changed.
    pub fn build(&self, options: &BuildOptions) -> Answer<Summary> {
        self.run(|found| self.build_lineup(Lineup::open(self, true, found)?, options, false, found))
    }

    /// With `trust_output`, the files of the last build are taken to be as it left them.
    fn build_lineup(
        &self,
        lineup: Lineup,
        options: &BuildOptions,
        trust_output: bool,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Summary, Diagnostic> {
        options.progress.start(0);
        let filter = plan::Filter::new(options)?;
        safety::check_place(&options.output, self, &lineup)?;
        let base_hint = (!lineup.has_base()).then(|| lineup.base_hint(""));
        let session = Session::new(self, lineup, Detail::Result);
        let summary = if has_suffix(options.output.as_str(), ".pak") {
            session.load(found)?;
            pak::build(&session, &filter, options, found)
        } else {
            incremental::build(self, &session, &filter, options, trust_output, found)
        }?;
        if let Some(hint) = base_hint.filter(|_| summary.unmatched_patches > 0) {
            let message = "the game is not among the sources, so patches for its files found no target";
            found.push(Diagnostic::note(code::NO_BASE, message).with_hint(hint));
        }
        Ok(summary)
    }
}
