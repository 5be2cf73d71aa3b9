//! Opening a project's sources and putting them in load order.

mod crosscode;
mod duplicates;
mod includes;
mod metadata;
pub(crate) mod resolution;
mod selection;
mod starbound;
mod unreadable;
mod without;
mod workshop;

use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;
use rayon::prelude::*;
use serde_json::Value;

pub(crate) use selection::{Selection, named_as_sources};

use crate::base::disk::real_path;
use crate::base::id::{FileId, ModId};
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::rules::{Engine, Layout, Rules};
use crate::base::text::{Owner, shell_word};
use crate::formats::json::{Grammar, Spot};
use crate::load::install::{Discovery, Install, Located, Provenance, discover};
use crate::load::source::{Container, Files, Opening, Source};
use selection::Handle;
use unreadable::with_unreadable;
use without::Candidate;

/// The name of the source that holds Starbound's own assets.
pub(crate) const BASE: &str = "base";

/// The names of the sources that engines bring.
const OPENSTARBOUND_BASE: &str = "opensb_base";
const XSTARBOUND_BASE: &str = "xSBassets";
pub(crate) const ENGINE_SOURCES: [&str; 2] = [OPENSTARBOUND_BASE, XSTARBOUND_BASE];

/// The member of the metadata in which a build or an export lists the mods that are in it.
pub(crate) const BUNDLED: &str = "bundled";

/// The name of a build of several sources.
pub(crate) const BUILD_NAME: &str = "patchbound_build";

/// The phase whose scripts run just after their own source.
pub(crate) const ON_LOAD: &str = "onLoad";

/// The phases that run after all sources, in order: Starbound's one, then CrossCode's.
pub(crate) const LATE_PHASES: &[&str] = &["postLoad", "plugin", "preload", "postload", "prestart", "poststart"];

/// The most items that the games' sort leaves in order when they tie.
const STABLY_SORTED: usize = 16;

/// One phase's list of load scripts, each with the place that names it.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub(crate) phase: &'static str,
    pub(crate) scripts: Vec<(String, Spot)>,
}

/// A mod that another asks to load first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dependency {
    pub(crate) on: ModId,
    /// The other does not load without it.
    pub(crate) is_required: bool,
}

/// A source, and what its metadata means.
#[derive(Clone, Debug)]
pub(crate) struct Mod {
    pub(crate) source: Source,
    pub(crate) name: Option<String>,
    pub(crate) priority: f32,
    pub(crate) groups: Vec<Group>,
    /// The mods that it includes or requires.
    pub(crate) dependencies: Vec<Dependency>,
    /// Why it has its place.
    pub(crate) reason: String,
    pub(crate) provenance: Provenance,
    /// Its place in the game's log, if the order comes from one.
    pub(crate) rank: Option<usize>,
    /// Another source that was found answers to its title too, although that one may not be loaded.
    pub(crate) has_namesake: bool,
    /// `resolve` wrote it, with a record that this release can read.
    pub(crate) is_resolution: bool,
}

impl Mod {
    /// The strings in an array of the metadata, with their indices.
    pub(crate) fn listed<'a>(&'a self, key: &str) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let items = self.source.metadata.value[key].as_array().into_iter().flatten();
        items.enumerate().filter_map(|(index, item)| Some((index, item.as_str()?)))
    }

    /// Its name, or else what people call it.
    pub(crate) fn title(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.source.label)
    }

    /// The titles of the mods that are in it, if it is a build or an export.
    pub(crate) fn bundled(&self) -> Vec<&str> {
        let key = match &self.source.metadata.value {
            // Earlier releases listed a build's sources only there.
            members if members.get(BUNDLED).is_none() && members["name"] == BUILD_NAME => "substitutes",
            _ => BUNDLED,
        };
        self.listed(key).map(|(_, title)| title).collect()
    }

    /// Opens the sources on all threads. Gives the mods, and the errors of those that cannot be read in full.
    fn open_all(
        sources: Vec<Located>,
        opening: &Opening,
        (project, rules): (&Project, &Rules),
        found: &mut Vec<Problem>,
    ) -> Result<(Vec<Self>, Vec<Problem>), Problem> {
        let mut attempts: Vec<_> = sources.into_par_iter().map(|source| Attempt::open(source, opening)).collect();
        without::leave_out(&mut attempts, |attempt| attempt.as_candidate(rules), project, found)?;
        let namesakes = selection::namesakes(&Vec::from_iter(attempts.iter().map(Attempt::handle)));
        let mut mods = Vec::new();
        let mut unreadable = Vec::new();
        for (Attempt { path, opened, warnings }, has_namesake) in attempts.into_iter().zip(namesakes) {
            found.extend(warnings);
            match opened {
                Ok(one) => {
                    unreadable.extend(one.source.broken.clone());
                    mods.push(Mod { has_namesake, ..one });
                }
                Err(problem) if problem.is_refusal => {
                    let label = Handle::of_path(&path).label.to_owned();
                    unreadable.push(problem.blaming(&Owner { path: path.into(), label }));
                }
                Err(problem) => unreadable.push(problem),
            }
        }
        Ok((mods, unreadable))
    }

    /// A source whose metadata says nothing.
    fn bare(source: Source) -> Self {
        Self {
            is_resolution: resolution::version_in(&source.metadata.value) == Some(resolution::VERSION),
            source,
            name: None,
            priority: 0.0,
            groups: Vec::new(),
            dependencies: Vec::new(),
            reason: String::new(),
            provenance: Provenance::Named,
            rank: None,
            has_namesake: false,
        }
    }
}

/// What came of opening a source. Its metadata has yet to be looked into.
struct Attempt {
    path: Utf8PathBuf,
    opened: Result<Mod, Problem>,
    warnings: Vec<Problem>,
}

impl Attempt {
    fn open(located: Located, opening: &Opening) -> Self {
        let Located { path, known_as, provenance, rank } = located;
        let opening = Opening { is_installed: provenance != Provenance::Named, ..opening.clone() };
        let mut warnings = Vec::new();
        let opened = Source::open(&path, &opening, &mut warnings).map(|mut source| {
            source.known_as = known_as;
            Mod { provenance, rank, ..Mod::bare(source) }
        });
        Self { path, opened, warnings }
    }

    fn handle(&self) -> Handle<'_> {
        self.opened.as_ref().map_or_else(|_| Handle::of_path(&self.path), Mod::handle)
    }

    fn as_candidate(&self, rules: &Rules) -> Candidate<'_> {
        let handle = self.handle();
        let listed = |key| self.opened.iter().flat_map(move |one| one.listed(key)).map(|(_, name)| name);
        let mut provides = Vec::from_iter(handle.name);
        if rules.order.substitutes {
            provides.extend(listed("substitutes"));
        }
        Candidate { handle, provides, requires: listed("requires").collect() }
    }
}

/// The mods in load order.
#[derive(Clone, Debug)]
pub(crate) struct Lineup {
    pub(crate) rules: &'static Rules,
    pub(crate) mods: Vec<Mod>,
    /// The errors at which the game refuses to start. The order is then the one that it would have without them.
    pub(crate) refusals: Vec<Problem>,
    pub(crate) install: Option<Arc<Install>>,
}

impl Index<ModId> for Lineup {
    type Output = Mod;

    fn index(&self, id: ModId) -> &Mod {
        &self.mods[id.index()]
    }
}

impl Lineup {
    /// With `stamps`, every file's size and stamp are known. It fails only if the sources cannot be found.
    pub(crate) fn open(
        project: &Project,
        disk: &Files,
        stamps: bool,
        found: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let rules = project.rules();
        let lineup = if rules.layout == Layout::Starbound {
            Self::open_starbound(project, disk, stamps, found)?
        } else {
            let opening =
                Opening { stamps, ..Opening::new(disk.clone(), Grammar::plain(project.strict), project.follow_links) };
            Self { rules, mods: crosscode::open(project, &opening, found)?, refusals: Vec::new(), install: None }
        };
        if lineup.mods.is_empty() && lineup.refusals.is_empty() && !project.without.is_empty() {
            return Err(Problem::error(code::NO_SOURCES, "`--without` leaves nothing to load"));
        }
        Ok(lineup)
    }

    fn open_starbound(
        project: &Project,
        disk: &Files,
        stamps: bool,
        found: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let discovery = discover(project, disk, found)?;
        let engine = project.engine.or(discovery.engine());
        let Discovery { install, log, sources } = discovery;
        let likely_rules = engine.unwrap_or(Engine::XStarbound).rules();
        let grammar = Grammar::game(likely_rules, project.strict);
        let ignore = install.as_ref().map(|install| install.ignore.clone()).unwrap_or_default();
        let opening = Opening { stamps, ignore, ..Opening::new(disk.clone(), grammar, project.follow_links) };
        let (mods, unreadable) = Mod::open_all(sources, &opening, (project, likely_rules), found)?;
        // OpenStarbound's assets may lie anywhere, and it has the retail game's boot file.
        let is_open = mods.iter().any(|one| one.source.metadata.value["name"] == OPENSTARBOUND_BASE);
        let is_certain = project.engine.is_some() || log.as_ref().is_some_and(|log| log.engine().is_some());
        let engine = match engine {
            None | Some(Engine::Vanilla) if is_open && !is_certain => Engine::OpenStarbound,
            engine => engine.unwrap_or(Engine::XStarbound),
        };
        let mut lineup = starbound::arrange(mods, engine.rules(), &project.assume, found);
        lineup.install = install.map(Arc::new);
        let unlogged = lineup.mods.iter().filter(|one| one.rank.is_none() && one.provenance != Provenance::Named);
        let unlogged: Vec<_> = unlogged.map(|one| one.source.path.as_str()).collect();
        found.extend(log.filter(|_| !unlogged.is_empty()).map(|log| log.lacks(&unlogged)));
        lineup.refusals = with_unreadable(std::mem::take(&mut lineup.refusals), unreadable);
        Ok(lineup)
    }

    /// Sources in the order given, whatever their metadata says.
    pub(crate) fn unordered(project: &Project, sources: Vec<Source>) -> Self {
        let mods = sources.into_iter().map(Mod::bare).collect();
        Self { rules: project.rules(), mods, refusals: Vec::new(), install: None }
    }

    /// Each file as a mod of its own.
    pub(crate) fn of_files<'a>(project: &Project, files: impl Iterator<Item = &'a Utf8Path>) -> Result<Self, Problem> {
        Ok(Self::unordered(project, files.map(Source::single).collect::<Result<_, _>>()?))
    }

    /// The project's one source, with no regard for what it requires.
    pub(crate) fn lone(project: &Project, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let grammar = Grammar::game(Engine::XStarbound.rules(), project.strict);
        let opening = Opening { stamps: true, ..Opening::new(Files::default(), grammar, project.follow_links) };
        match &discover(project, &opening.disk, found)?.sources[..] {
            [only] => Ok(Self::unordered(project, vec![Source::open(&only.path, &opening, found)?.intact()?])),
            many => Err(Problem::usage(format!("this takes one source, not {}", many.len()))),
        }
    }

    /// Some of the sources, in the same order. They forget what they depend on.
    pub(crate) fn only(&self, is_wanted: impl Fn(ModId) -> bool) -> Self {
        let own = self.ids().filter(|id| is_wanted(*id));
        let mods = own.map(|id| Mod { dependencies: Vec::new(), ..self[id].clone() }).collect();
        Self { rules: self.rules, mods, refusals: Vec::new(), install: self.install.clone() }
    }

    /// Puts another version of a mod in its place.
    pub(crate) fn exchange(&mut self, id: ModId, mut source: Source) {
        let one = &mut self.mods[id.index()];
        source.known_as.clone_from(&one.source.known_as);
        *one = metadata::describe(Mod { source, ..one.clone() }, self.rules, &mut Vec::new(), &mut Vec::new()).inner;
    }

    /// Adds a source after all others, with the mods that it includes.
    pub(crate) fn push(&mut self, source: Source) {
        let described = metadata::describe(Mod::bare(source), self.rules, &mut Vec::new(), &mut Vec::new());
        let names: HashSet<_> = described.includes.iter().map(|(name, _)| name).collect();
        let included = self.ids().filter(|id| self[*id].name.as_ref().is_some_and(|name| names.contains(name)));
        let dependencies = included.map(|on| Dependency { on, is_required: false }).collect();
        self.mods.push(Mod { dependencies, ..described.inner });
    }

    /// These sources as another engine would order them, if they were listed in this order.
    pub(crate) fn rearranged(&self, sources: Vec<Source>, rules: &'static Rules, assumed: &[String]) -> Self {
        let mods = sources.into_iter().map(Mod::bare).collect();
        Self { install: self.install.clone(), ..starbound::arrange(mods, rules, assumed, &mut Vec::new()) }
    }

    /// A lineup with nothing in it but one empty source.
    pub(crate) fn empty(project: &Project) -> Self {
        Self::unordered(project, vec![Source::invented("<nothing>", [])])
    }

    /// Puts a source first, as the game's own assets if those are absent.
    pub(crate) fn underlay(&mut self, source: Source) {
        let name = (self.rules.layout == Layout::Starbound && !self.has_base()).then(|| BASE.to_owned());
        let mut first = Mod { name, ..Mod::bare(source) };
        if let Some(name) = &first.name {
            first.source.metadata.value["name"] = name.as_str().into();
        }
        self.mods.insert(0, first);
    }

    /// The titles of these mods and of all that are in them, each once. The game's own sources are left out.
    pub(crate) fn bundle_list(&self, ids: impl Iterator<Item = ModId>) -> Vec<&str> {
        let mut seen = HashSet::default();
        let mods = ids.filter(|id| !self.is_game(*id)).map(|id| &self[id]);
        let titles = mods.flat_map(|one| one.bundled().into_iter().chain([one.title()]));
        titles.filter(|title| seen.insert(*title)).collect()
    }

    /// The folders of the sources and of the install.
    pub(crate) fn folders(&self) -> impl Iterator<Item = &Path> {
        let sources = self.mods.iter().map(|one| one.source.path.as_std_path());
        sources.chain(self.install.as_ref().map(|install| install.root().as_std_path()))
    }

    /// The settings that the installed game would start with.
    pub(crate) fn saved_settings(&self) -> Option<&Value> {
        self.install.as_ref()?.settings.as_ref()
    }

    /// Every mod, in load order.
    pub(crate) fn ids(&self) -> impl Iterator<Item = ModId> + Clone + use<> {
        (0..self.mods.len()).map(ModId::new)
    }

    /// The mods that `resolve` wrote.
    pub(crate) fn resolutions(&self) -> impl Iterator<Item = ModId> {
        self.ids().filter(|id| self[*id].is_resolution)
    }

    /// The names that some source answers to.
    pub(crate) fn names(&self) -> HashSet<&str> {
        let mut names: HashSet<_> = self.mods.iter().filter_map(|one| one.name.as_deref()).collect();
        if self.rules.order.substitutes {
            names.extend(self.mods.iter().flat_map(|one| one.listed("substitutes")).map(|(_, name)| name));
        }
        names
    }

    /// One mod's files, in byte order of their paths.
    pub(crate) fn files(&self, id: ModId) -> impl Iterator<Item = FileId> + use<> {
        (0..self[id].source.files.len()).map(move |index| FileId::new(id, index))
    }

    /// The same files, in the order in which the game registers them.
    pub(crate) fn files_in_load_order(&self, id: ModId) -> impl Iterator<Item = FileId> {
        self[id].source.load_order().into_iter().map(move |index| FileId::new(id, index))
    }

    /// Takes in changes at these real paths. Gives false if the sources must be opened again.
    pub(crate) fn update(&mut self, changed: &[PathBuf]) -> bool {
        let roots: Vec<_> = self.mods.iter().map(|one| real_path(&one.source.path)).collect();
        for path in changed {
            let mut is_held = false;
            for (one, root) in self.mods.iter_mut().zip(&roots) {
                let Ok(relative) = path.strip_prefix(root) else { continue };
                is_held = true;
                if !one.source.update(relative) {
                    return false;
                }
            }
            if !is_held {
                return false;
            }
        }
        self.mods.iter_mut().all(|one| one.source.settle())
    }

    /// Whether a mod with this `name` in its metadata is loaded.
    pub(crate) fn has_named(&self, name: &str) -> bool {
        self.mods.iter().any(|one| one.name.as_deref() == Some(name))
    }

    /// Whether the game's own assets are among the sources.
    pub(crate) fn has_base(&self) -> bool {
        match self.rules.layout {
            Layout::Starbound => self.has_named(BASE),
            Layout::CrossCode => self.mods.first().is_some_and(|one| one.source.container != Container::Package),
        }
    }

    /// Whether the game may load sources of one priority in another order than it lists them.
    pub(crate) fn may_swap_ties(&self) -> bool {
        self.mods.len() > STABLY_SORTED && !self.rules.order.ties_by_name
    }

    /// Whether an asset counts when a server and a player compare theirs.
    pub(crate) fn is_in_digest(&self, path: &str) -> bool {
        self.install.as_ref().is_some_and(|install| !install.digest_ignore.covers(path))
    }

    pub(crate) fn is_server(&self) -> bool {
        self.install.as_ref().is_some_and(|install| install.is_server)
    }

    /// Whether a source is the game's own assets, or those that an engine brings.
    pub(crate) fn is_game(&self, id: ModId) -> bool {
        match self.rules.layout {
            Layout::Starbound => {
                self[id].name.as_deref().is_some_and(|name| name == BASE || ENGINE_SOURCES.contains(&name))
            }
            Layout::CrossCode => self[id].source.container != Container::Package,
        }
    }

    /// How to add the game's own assets. `--game` alone would replace sources that were not on the command line.
    pub(crate) fn base_hint(&self, command: &str) -> String {
        let sources = match &self.mods[..] {
            [only] => shell_word(only.source.path.as_str()),
            _ => "SOURCE...".to_owned(),
        };
        let example = format!("{command} --game DIR {sources}");
        format!("name the game too, as in `{}`, or set `game = 'DIR'` in patchbound.toml", example.trim_start())
    }

    /// Whether mod `later` is `earlier`, or includes or requires it, directly or through others.
    pub(crate) fn builds_on(&self, later: ModId, earlier: ModId) -> bool {
        self.leads(later, earlier, |_| true)
    }

    /// Whether mod `later` is `earlier`, or cannot load without it.
    pub(crate) fn needs(&self, later: ModId, earlier: ModId) -> bool {
        self.leads(later, earlier, |dependency| dependency.is_required)
    }

    fn leads(&self, later: ModId, earlier: ModId, counts: fn(&Dependency) -> bool) -> bool {
        let mut pending = vec![later];
        let mut seen = HashSet::default();
        while let Some(next) = pending.pop() {
            if next == earlier {
                return true;
            }
            let others = self[next].dependencies.iter().filter(|one| counts(one)).map(|one| one.on);
            pending.extend(others.filter(|other| *other >= earlier && seen.insert(*other)));
        }
        false
    }
}
