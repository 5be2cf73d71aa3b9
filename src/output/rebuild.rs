//! Building again without listing the sources again, for a program that watches them.

use std::path::PathBuf;

use super::{BuildOptions, Summary};
use crate::diagnostic::Diagnostic;
use crate::order::Lineup;
use crate::project::{Answer, Project};

/// Builds one project again and again. Told what changed, it looks at nothing else.
#[derive(Debug, Default)]
pub struct Rebuilder {
    last: Option<Opened>,
}

/// A project's sources, and what opening them reported.
#[derive(Debug)]
struct Opened {
    project: Project,
    lineup: Lineup,
    diagnostics: Vec<Diagnostic>,
}

impl Rebuilder {
    /// Does what [`Project::build`] does.
    ///
    /// `changed` holds every path in the sources that has changed since the last call, absolute and with links
    /// resolved. Pass `None` when that is not known. While only the content of files changes, nothing else
    /// is looked at, so a change that someone makes to the output meanwhile goes unnoticed.
    pub fn build(&mut self, project: &Project, options: &BuildOptions, changed: Option<&[PathBuf]>) -> Answer<Summary> {
        project.run(|found| {
            let last = self.last.take().filter(|last| last.project == *project);
            let known = last.zip(changed).and_then(|(mut last, paths)| last.lineup.update(paths).then_some(last));
            let trust_output = known.is_some();
            let opened = match known {
                Some(opened) => {
                    found.clone_from(&opened.diagnostics);
                    opened
                }
                None => {
                    let lineup = Lineup::open(project, true, found)?;
                    Opened { project: project.clone(), lineup, diagnostics: found.clone() }
                }
            };
            let summary = project.build_lineup(opened.lineup.clone(), options, trust_output, found)?;
            self.last = Some(opened);
            Ok(summary)
        })
    }
}
