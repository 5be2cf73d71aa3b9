//! A first answer for a saved JSON patch, when the whole answer may take a while.

use super::Workspace;
use crate::assets::{Catalog, Scrutiny, make_alone, target_of};
use crate::diagnostic::Diagnostic;
use crate::problem::Problem;
use crate::project::Answer;
use crate::source::FileId;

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
    /// Tries each patch that has changed since the last check, if a script read its asset or there are many assets.
    pub fn try_changed_patches(&self) -> Vec<Trial> {
        let Some((catalog, mut files)) = self.knowledge.changed_since_check() else { return Vec::new() };
        files.retain(|(_, is_read)| *is_read || catalog.assets.len() >= MANY_ASSETS);
        let try_all =
            || Answer::new(Ok(files.iter().filter_map(|(file, _)| trial(catalog, *file)).collect()), Vec::new());
        self.project.on_threads(try_all).result.unwrap_or_default()
    }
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
