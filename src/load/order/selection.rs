//! The mods that a job reports on.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};

use super::{Lineup, Mod};
use crate::base::disk::real_path;
use crate::base::id::ModId;
use crate::base::problem::Problem;
use crate::base::project::Project;
use crate::base::text::{Owner, list, nearest};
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
        let handles: Vec<_> = lineup.mods.iter().map(Mod::handle).collect();
        matching(only, &handles)?.into_iter().for_each(|index| wanted[index] = true);
        let others = lineup.ids().filter(|id| !wanted[id.index()]);
        let unwanted = others.map(|id| lineup[id].source.path.to_string()).collect();
        Ok(Self { wanted, unwanted })
    }

    pub(crate) fn has(&self, id: ModId) -> bool {
        self.wanted[id.index()]
    }

    pub(crate) fn has_owner(&self, owner: &Owner) -> bool {
        !self.unwanted.contains(&owner.path)
    }

    /// Whether a wanted mod is to blame for a problem or holds its file, or else no mod has a part in it.
    pub(crate) fn concerns(&self, problem: &Problem) -> bool {
        let holder = problem.origin().and_then(|origin| origin.owner.as_ref());
        // A fault in the content is as much a matter for the mod that has the other half of it.
        let others = problem.related.iter().filter(|_| problem.effect.is_some());
        let others = others.filter_map(|(location, _)| location.origin().owner.as_ref());
        let mut involved = problem.culprit().into_iter().chain(holder).chain(others);
        problem.culprit().is_none() || involved.any(|owner| self.has_owner(owner))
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

/// What a person may call a source.
#[derive(Clone, Copy)]
pub(super) struct Handle<'a> {
    pub(super) path: &'a Utf8Path,
    pub(super) name: Option<&'a str>,
    pub(super) label: &'a str,
}

impl<'a> Handle<'a> {
    /// For a source that cannot be opened.
    pub(super) fn of_path(path: &'a Utf8Path) -> Self {
        let label = match path.file_name() {
            None | Some("contents.pak") => path.as_str(),
            Some(name) => name,
        };
        Self { path, name: None, label }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        [self.name, Some(self.label), self.path.file_name()].into_iter().flatten()
    }
}

impl Mod {
    /// It also serves before the mod has its place.
    pub(super) fn handle(&self) -> Handle<'_> {
        let name = self.name.as_deref().or_else(|| self.source.metadata.value["name"].as_str());
        Handle { path: &self.source.path, name, label: &self.source.label }
    }
}

/// The indices of the sources that answer to each name, in lower case.
fn bearers(sources: &[Handle<'_>]) -> HashMap<String, BTreeSet<usize>> {
    let mut bearers: HashMap<_, BTreeSet<_>> = HashMap::default();
    for (index, one) in sources.iter().enumerate() {
        for name in one.names() {
            bearers.entry(name.to_ascii_lowercase()).or_default().insert(index);
        }
    }
    bearers
}

/// For each source, whether another answers to its name, or if it has none, to what people call it.
pub(super) fn namesakes(sources: &[Handle<'_>]) -> Vec<bool> {
    let bearers = bearers(sources);
    sources.iter().map(|one| bearers[&one.name.unwrap_or(one.label).to_ascii_lowercase()].len() > 1).collect()
}

/// For each text in turn, the indices of the sources that have it as their path, name or friendly name. It is an error
/// if there are none.
pub(super) fn matching(texts: &[String], sources: &[Handle<'_>]) -> Result<Vec<usize>, Problem> {
    let by_name = LazyCell::new(|| bearers(sources));
    let by_path = LazyCell::new(|| {
        let mut by_path: HashMap<_, Vec<_>> = HashMap::default();
        for (index, one) in sources.iter().enumerate() {
            by_path.entry(one.path.canonicalize().ok()).or_default().push(index);
        }
        by_path
    });
    let mut all = Vec::new();
    for text in texts {
        let mut matches = by_name.get(&text.to_ascii_lowercase()).cloned().unwrap_or_default();
        if let Ok(real) = Utf8Path::new(text).canonicalize() {
            matches.extend(by_path.get(&Some(real)).into_iter().flatten());
        }
        if matches.is_empty() {
            return Err(Problem::usage(format!("`{text}` is not among the loaded sources"))
                .with_hint(format!("they are {}", list(sources.iter().map(|one| one.label))))
                .suggesting(nearest(text, sources.iter().flat_map(Handle::names))));
        }
        all.extend(matches);
    }
    Ok(all)
}
