//! The mods that a job reports on.

use camino::Utf8Path;
use foldhash::HashSet;

use super::{Lineup, Mod};
use crate::base::disk::real_path;
use crate::base::id::ModId;
use crate::base::problem::Problem;
use crate::base::project::Project;
use crate::base::text::{list, nearest};
use crate::load::install::expand;

#[derive(Debug)]
pub(crate) struct Selection {
    /// For each mod in load order, whether it is wanted.
    wanted: Vec<bool>,
    /// The paths of the others.
    unwanted: HashSet<String>,
}

impl Selection {
    /// Each of `only` is a mod's path, name or friendly name. None at all means every mod.
    pub(crate) fn new(lineup: &Lineup, only: &[String]) -> Result<Self, Problem> {
        let mut wanted = vec![only.is_empty(); lineup.mods.len()];
        for text in only {
            let real = Utf8Path::new(text).canonicalize().ok();
            let by_name = |one: &Mod| names(one).any(|name| name.eq_ignore_ascii_case(text));
            let by_path = |one: &Mod| real.is_some() && one.source.path.canonicalize().ok() == real;
            let matches: Vec<_> = lineup.ids().filter(|id| by_name(&lineup[*id]) || by_path(&lineup[*id])).collect();
            if matches.is_empty() {
                return Err(Problem::usage(format!("`{text}` is not among the loaded sources"))
                    .with_hint(format!("they are {}", list(lineup.mods.iter().map(|one| &one.source.label))))
                    .suggesting(nearest(text, lineup.mods.iter().flat_map(names))));
            }
            matches.into_iter().for_each(|id| wanted[id.index()] = true);
        }
        let others = lineup.ids().filter(|id| !wanted[id.index()]);
        let unwanted = others.map(|id| lineup[id].source.path.to_string()).collect();
        Ok(Self { wanted, unwanted })
    }

    pub(crate) fn has(&self, id: ModId) -> bool {
        self.wanted[id.index()]
    }

    /// Whether a wanted mod is to blame for a problem or holds its file, or else no mod has a part in it.
    pub(crate) fn concerns(&self, problem: &Problem) -> bool {
        let holder = problem.origin().and_then(|origin| origin.owner.as_ref());
        // A fault in the content is as much a matter for the mod that has the other half of it.
        let others = problem.related.iter().filter(|_| problem.effect.is_some());
        let others = others.filter_map(|(location, _)| location.origin().owner.as_ref());
        let mut involved = problem.culprit().into_iter().chain(holder).chain(others);
        problem.culprit().is_none() || involved.any(|owner| !self.unwanted.contains(&owner.path))
    }
}

/// The folders among the mods that the project names one by one, and not through a mods folder or an install.
pub(crate) fn named_as_sources(lineup: &Lineup, project: &Project) -> Vec<ModId> {
    let expanded = project
        .sources
        .iter()
        .filter(|source| !source.exists())
        .flat_map(|pattern| expand(pattern).unwrap_or_default());
    let named: HashSet<_> = project.sources.iter().cloned().chain(expanded).map(real_path).collect();
    let is_named = |path: &Utf8Path| !named.is_empty() && !path.is_file() && named.contains(&real_path(path));
    lineup.ids().filter(|id| is_named(&lineup[*id].source.path)).collect()
}

fn names(one: &Mod) -> impl Iterator<Item = &str> {
    [one.name.as_deref(), Some(one.source.label.as_str()), one.source.path.file_name()].into_iter().flatten()
}
