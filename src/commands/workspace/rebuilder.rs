//! Building again without listing the sources again, for a program that watches them.

use std::fmt;
use std::path::PathBuf;
use std::sync::Mutex;

use super::Workspace;
use crate::base::project::{Answer, Project};
use crate::commands::output::{BuildOptions, Summary};

/// Builds one project again and again. Told what changed, it looks at nothing else.
#[derive(Default)]
pub struct Rebuilder {
    /// The lock is never contended. It lets callers share a `Rebuilder` between threads, which a workspace does not.
    workspace: Mutex<Option<Workspace>>,
}

impl Rebuilder {
    /// Does what [`Project::build`] does.
    ///
    /// `changed` holds every path in the sources that has changed since the last call, absolute and with links
    /// resolved. Pass `None` when that is not known. While only the content of files changes, nothing else
    /// is looked at, so a change that someone makes to the output meanwhile goes unnoticed.
    pub fn build(&mut self, project: &Project, options: &BuildOptions, changed: Option<&[PathBuf]>) -> Answer<Summary> {
        let last = std::mem::take(&mut self.workspace).into_inner().ok().flatten();
        let mut workspace = last.unwrap_or_else(|| Workspace::new(project.clone()));
        workspace.set_project(project);
        match changed {
            Some(paths) => workspace.changed(paths.iter().cloned()),
            None => workspace.changed_anywhere(),
        }
        let answer = workspace.build(options);
        self.workspace = Mutex::new(Some(workspace));
        answer
    }
}

impl fmt::Debug for Rebuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rebuilder").finish_non_exhaustive()
    }
}
