//! The list of a project's sources and their files, from one job to the next.
//!
//! It is remembered outside the store. Only listing a folder again could vouch for it, so it holds
//! for as long as whoever watches the disk tells of no change but to the content of files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::disk::real_path;
use crate::base::problem::Problem;
use crate::base::project::Project;
use crate::load::assets::Catalog;
use crate::load::order::Lineup;
use crate::load::source::Files;

#[derive(Default)]
pub(crate) struct Sources {
    /// Jobs go on where the game would refuse to start.
    pub(crate) tolerates_refusals: bool,
    /// The disk, with any overlays.
    pub(crate) files: Files,
    /// The real paths that have changed since the last job.
    pub(crate) changes: Vec<PathBuf>,
    /// With what opening them reported.
    listed: Option<(Arc<Lineup>, Vec<Problem>)>,
    /// The catalog of the last check of this list.
    pub(crate) last_checked: Option<Arc<Catalog>>,
    /// How often they have been listed.
    pub(super) listings: u64,
}

impl Sources {
    /// The same files, for a project that may list them otherwise.
    pub(super) fn unlisted(&self) -> Self {
        Self { tolerates_refusals: self.tolerates_refusals, files: self.files.clone(), ..Self::default() }
    }

    /// Any file may have changed.
    pub(crate) fn forget(&mut self) {
        self.listed = None;
        self.last_checked = None;
    }

    pub(crate) fn set_overlay(&mut self, path: &Path, content: Option<Vec<u8>>) {
        let real = real_path(path);
        self.files.set_overlay(real.clone(), content);
        self.changes.push(real);
    }

    /// The lineup of the last job, if there was one.
    pub(crate) fn last_lineup(&self) -> Option<&Lineup> {
        self.listed.as_ref().map(|(lineup, _)| &**lineup)
    }

    /// The sources as they are now. What opening them reported is added to `found`.
    pub(super) fn lineup(
        &mut self,
        project: &Project,
        stamps: bool,
        found: &mut Vec<Problem>,
    ) -> Result<Arc<Lineup>, Problem> {
        let (lineup, problems) = match self.updated() {
            Some(listed) => listed,
            None => {
                self.last_checked = None;
                self.listings += 1;
                let mut problems = Vec::new();
                let lineup = Lineup::open(project, &self.files, stamps, &mut problems);
                (lineup.inspect_err(|_| found.append(&mut problems))?.into(), problems)
            }
        };
        found.extend(problems.iter().cloned());
        self.listed = Some((Arc::clone(&lineup), problems));
        Ok(lineup)
    }

    /// The last lineup with the changes taken in, if that is enough.
    fn updated(&mut self) -> Option<(Arc<Lineup>, Vec<Problem>)> {
        let changes = std::mem::take(&mut self.changes);
        let (mut lineup, problems) = self.listed.take()?;
        // What could not be read last time is no part of the lineup, and may be readable now.
        if problems.iter().chain(&lineup.refusals).any(Problem::is_transient) {
            return None;
        }
        let is_current = changes.is_empty() && !lineup.mods.iter().any(|one| one.source.is_unsettled());
        if is_current || Arc::make_mut(&mut lineup).update(&changes) { Some((lineup, problems)) } else { None }
    }
}
