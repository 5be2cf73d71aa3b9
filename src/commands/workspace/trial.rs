//! A first answer for a saved JSON patch, when the whole answer may take a while.

use std::path::PathBuf;

use super::Workspace;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::real_path;
use crate::base::id::FileId;
use crate::base::problem::Problem;
use crate::base::project::Answer;
use crate::load::assets::{Catalog, Scrutiny, make_alone, target_of};

/// With fewer assets, the whole answer comes at once unless scripts must run again.
const MANY_ASSETS: usize = 2000;

/// A patch that was run on its asset as the last check had that.
pub struct Trial {
    /// The patch, as the user would type it.
    pub file: String,
    /// The errors that lie in it. The next check reports them too.
    pub errors: Vec<Diagnostic>,
}

impl Workspace {
    /// Tries each patch that has changed since the last check, if a load script read its asset or there are many assets.
    pub fn try_changed_patches(&self) -> Vec<Trial> {
        let Some(catalog) = &self.sources.last_checked else { return Vec::new() };
        let mut files = changed_files(catalog, &self.sources.changes);
        files.retain(|file| catalog.read_while_loading.contains(file) || catalog.assets.len() >= MANY_ASSETS);
        let try_all = || Answer::new(Ok(files.iter().filter_map(|file| trial(catalog, *file)).collect()), Vec::new());
        self.project.on_threads(try_all).result.unwrap_or_default()
    }
}

/// The catalog's files that have one of these real paths.
fn changed_files(catalog: &Catalog, changes: &[PathBuf]) -> Vec<FileId> {
    let names: Vec<_> = changes.iter().filter_map(|real| real.file_name()?.to_str()).collect();
    let has_changed = |file: &FileId| {
        // The name rules out nearly all files, without a call to the system.
        names.iter().any(|name| catalog.path(*file).as_str().ends_with(name))
            && changes.contains(&real_path(&catalog.origin(*file).file))
    };
    catalog.lineup.ids().flat_map(|id| catalog.lineup.files(id)).filter(has_changed).collect()
}

/// `None` unless the file is a patch in a chain that needs no script.
fn trial(catalog: &Catalog, file: FileId) -> Option<Trial> {
    let listed @ (_, asset) = catalog.assets.get_key_value(&target_of(catalog.path(file), catalog.rules)?)?;
    let place = asset.chain.iter().position(|link| link.file == file).filter(|_| catalog.is_plain(asset))?;
    let finished = make_alone(catalog, listed, &Scrutiny::Edits)?;
    // The asset may have failed before this patch had its turn.
    finished.trace.steps.get(place)?;
    let origin = catalog.origin(file);
    let problems = finished.problems.into_iter().map(Problem::unrepaired);
    let errors = problems.filter(|problem| problem.is_error() && problem.origin() == Some(&origin));
    Some(Trial { errors: errors.map(Diagnostic::from).collect(), file: origin.file })
}
