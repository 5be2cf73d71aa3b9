//! The mods that a job reports on.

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
        for text in only {
            matching(text, &handles)?.into_iter().for_each(|index| wanted[index] = true);
        }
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

/// For each source, whether another answers to its name, or if it has none, to what people call it.
pub(super) fn namesakes(sources: &[Handle<'_>]) -> Vec<bool> {
    let mut bearers: HashMap<String, HashSet<usize>> = HashMap::default();
    for (index, one) in sources.iter().enumerate() {
        for name in one.names() {
            bearers.entry(name.to_ascii_lowercase()).or_default().insert(index);
        }
    }
    sources.iter().map(|one| bearers[&one.name.unwrap_or(one.label).to_ascii_lowercase()].len() > 1).collect()
}

/// The indices of the sources that have this path, name or friendly name. It is an error if there are none.
pub(super) fn matching(text: &str, sources: &[Handle<'_>]) -> Result<Vec<usize>, Problem> {
    let real = Utf8Path::new(text).canonicalize().ok();
    let by_name = |one: &Handle<'_>| one.names().any(|name| name.eq_ignore_ascii_case(text));
    let by_path = |one: &Handle<'_>| real.is_some() && one.path.canonicalize().ok() == real;
    let matches: Vec<_> = (0..sources.len()).filter(|at| by_name(&sources[*at]) || by_path(&sources[*at])).collect();
    if matches.is_empty() {
        return Err(Problem::usage(format!("`{text}` is not among the loaded sources"))
            .with_hint(format!("they are {}", list(sources.iter().map(|one| one.label))))
            .suggesting(nearest(text, sources.iter().flat_map(Handle::names))));
    }
    Ok(matches)
}
