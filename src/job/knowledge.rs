//! What a workspace knows between jobs, and when that stops being true.
//!
//! The lineup holds while only the content of files changes. The load, and with it every scripted asset, holds
//! while the lineup does and no file changes that a script could have seen.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::{Fingerprint, Fingerprints};
use crate::assets::{Catalog, Loader, Scrutiny, Snapshot};
use crate::disk::real_path;
use crate::order::Lineup;
use crate::problem::Problem;
use crate::project::Project;
use crate::source::{FileId, Files};

/// Whether a workspace will be asked again. Getting ready for that costs a system call for each file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifespan {
    OneJob,
    Lasting,
}

pub(crate) struct Knowledge {
    pub(super) lifespan: Lifespan,
    /// Jobs go on where the game would refuse to start.
    pub(crate) tolerates_refusals: bool,
    files: Files,
    opened: Option<Opened>,
    /// The real paths that have changed since the last job.
    changes: Vec<PathBuf>,
    loaded: Option<Loaded>,
    pub(super) listings: u64,
    pub(super) loads: u64,
}

struct Opened {
    lineup: Arc<Lineup>,
    problems: Vec<Problem>,
}

pub(super) struct Loaded {
    pub(super) snapshot: Snapshot,
    pub(super) problems: Vec<Problem>,
    scrutiny: Scrutiny,
    inputs: Vec<FileId>,
    print: Fingerprint,
}

impl Knowledge {
    pub(crate) fn new(lifespan: Lifespan) -> Self {
        Self {
            lifespan,
            tolerates_refusals: false,
            files: Files::default(),
            opened: None,
            changes: Vec::new(),
            loaded: None,
            listings: 0,
            loads: 0,
        }
    }

    /// For laying overlays before the first job.
    pub(crate) fn files(&self) -> &Files {
        &self.files
    }

    pub(crate) fn note_change(&mut self, real: PathBuf) {
        self.changes.push(real);
    }

    /// Any file may have changed.
    pub(crate) fn forget(&mut self) {
        self.opened = None;
    }

    pub(crate) fn set_overlay(&mut self, path: &Path, content: Option<Vec<u8>>) {
        let real = real_path(path);
        self.files.set_overlay(real.clone(), content);
        self.note_change(real);
    }

    /// The lineup of the last job, if there was one.
    pub(crate) fn last_lineup(&self) -> Option<&Lineup> {
        self.opened.as_ref().map(|opened| &*opened.lineup)
    }

    /// The catalog of the last check, and its files that have changed since. Each has whether a script read it.
    pub(crate) fn changed_since_check(&self) -> Option<(&Catalog, Vec<(FileId, bool)>)> {
        let loaded = self.loaded.as_ref().filter(|loaded| loaded.scrutiny == Scrutiny::Mistakes)?;
        let lineup = &self.opened.as_ref()?.lineup;
        let names: Vec<_> = self.changes.iter().filter_map(|real| real.file_name()?.to_str()).collect();
        let catalog = &loaded.snapshot.catalog;
        let has_changed = |file: &FileId| {
            // The name rules out nearly all files, without a call to the system.
            names.iter().any(|name| catalog.path(*file).as_str().ends_with(name))
                && self.changes.contains(&real_path(&catalog.origin(*file).file))
        };
        let changed = lineup.ids().flat_map(|id| lineup.files(id)).filter(has_changed);
        Some((catalog, changed.map(|file| (file, loaded.inputs.contains(&file))).collect()))
    }

    /// The sources as they are now. What opening them reported is added to `found`.
    pub(super) fn lineup(
        &mut self,
        project: &Project,
        stamps: bool,
        found: &mut Vec<Problem>,
    ) -> Result<Arc<Lineup>, Problem> {
        let opened = match self.updated() {
            Some(opened) => opened,
            None => {
                self.loaded = None;
                self.listings += 1;
                let mut problems = Vec::new();
                let lineup =
                    Lineup::open(project, &self.files, stamps || self.lifespan == Lifespan::Lasting, &mut problems);
                Opened { lineup: lineup.inspect_err(|_| found.append(&mut problems))?.into(), problems }
            }
        };
        found.extend(opened.problems.iter().cloned());
        Ok(Arc::clone(&self.opened.insert(opened).lineup))
    }

    /// The last lineup with the changes taken in, if that is enough.
    fn updated(&mut self) -> Option<Opened> {
        let changes = std::mem::take(&mut self.changes);
        let mut opened = self.opened.take()?;
        // What could not be read last time is no part of the lineup, and may be readable now.
        if opened.problems.iter().chain(&opened.lineup.refusals).any(Problem::is_transient) {
            return None;
        }
        let is_current = changes.is_empty() && !opened.lineup.mods.iter().any(|one| one.source.is_unsettled());
        if is_current || Arc::make_mut(&mut opened.lineup).update(&changes) { Some(opened) } else { None }
    }

    /// The last load, if it still holds and was watched as closely as this job wants.
    pub(super) fn take_loaded(&mut self, lineup: &Lineup, scrutiny: &Scrutiny) -> Option<Loaded> {
        let holds = |loaded: &Loaded| {
            let now = Fingerprints::new(lineup).of(loaded.inputs.iter().copied());
            loaded.scrutiny == *scrutiny && now == Some(loaded.print)
        };
        let loaded = self.loaded.take().filter(holds);
        self.loads += u64::from(loaded.is_none());
        loaded
    }

    /// Keeps a job's load for the next job, if it can be known then whether it holds.
    pub(super) fn keep(&mut self, loader: Rc<Loader>, problems: Vec<Problem>) {
        if self.lifespan == Lifespan::OneJob {
            return;
        }
        let Some(inputs) = loader.script_inputs() else { return };
        let Some(print) = Fingerprints::new(&loader.catalog().lineup).of(inputs.iter().copied()) else { return };
        let scrutiny = loader.scrutiny().clone();
        self.loaded = loader.suspend().map(|snapshot| Loaded { snapshot, problems, scrutiny, inputs, print });
    }
}
