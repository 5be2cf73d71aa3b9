//! The sources of one project that another does not load.

use std::path::PathBuf;

use camino::{Utf8Path, Utf8PathBuf};

use super::{expand, listed_paths};
use crate::base::project::Project;
use crate::base::rules::Layout;

/// The entries of a project's settings that another project lacks.
#[derive(Debug, Default)]
pub struct LeftOut {
    /// From [`Project::sources`].
    pub sources: Vec<Utf8PathBuf>,
    /// From [`Project::mods`].
    pub mods: Vec<Utf8PathBuf>,
}

impl LeftOut {
    /// What `wanted` has and `project` does not load.
    pub fn of(wanted: &Project, project: &Project) -> Self {
        if wanted.sources.is_empty() && wanted.mods.is_empty() {
            return Self::default();
        }
        let mut covered = Covered::by(project);
        let mut left_out = Self::default();
        for source in &wanted.sources {
            let paths = if source.exists() { vec![source.clone()] } else { expand(source).unwrap_or_default() };
            let mut has_new = false;
            for path in &paths {
                has_new |= covered.add(path);
            }
            if has_new {
                left_out.sources.push(source.clone());
            }
        }
        left_out.mods.extend(wanted.mods.iter().filter(|folder| covered.add(folder)).cloned());
        left_out
    }
}

/// Real paths that are accounted for.
struct Covered {
    paths: Vec<PathBuf>,
    /// CrossCode keeps its mods inside a folder that is listed.
    holders: Vec<PathBuf>,
}

impl Covered {
    fn by(project: &Project) -> Self {
        let real = |paths: &[Utf8PathBuf]| paths.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let listed: Vec<_> = real(&listed_paths(project));
        let holders = if project.rules().layout == Layout::CrossCode { listed.clone() } else { Vec::new() };
        Self { paths: [listed, real(&project.mods)].concat(), holders }
    }

    /// Gives whether the path exists and was not yet covered.
    fn add(&mut self, path: &Utf8Path) -> bool {
        let Ok(real) = path.canonicalize() else { return false };
        let is_new = !self.paths.contains(&real) && !self.holders.iter().any(|holder| real.starts_with(holder));
        self.paths.push(real);
        is_new
    }
}
