//! Opening a project's sources and putting them in load order.

mod crosscode;
mod metadata;
mod starbound;

use rayon::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::json::{Grammar, Spot};
use crate::project::Project;
use crate::rules::{Engine, Layout, Rules};
use crate::source::{Kind, Opening, Source, discover};
use crate::text::shell_word;

/// The phase whose scripts run just after their own source.
pub(crate) const ON_LOAD: &str = "onLoad";

/// The phases that run after all sources, in order: Starbound's one, then CrossCode's.
pub(crate) const LATE_PHASES: &[&str] = &["postLoad", "plugin", "preload", "postload", "prestart", "poststart"];

/// One phase's list of load scripts, each with the place that names it.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub(crate) phase: &'static str,
    pub(crate) scripts: Vec<(String, Spot)>,
}

/// A source, and what its metadata means.
#[derive(Clone, Debug)]
pub(crate) struct Mod {
    pub(crate) source: Source,
    pub(crate) name: Option<String>,
    pub(crate) priority: f32,
    pub(crate) groups: Vec<Group>,
    /// The positions of the mods that it includes or requires.
    pub(crate) dependencies: Vec<usize>,
    /// Why it has its place.
    pub(crate) reason: String,
}

/// The mods in load order.
#[derive(Clone, Debug)]
pub(crate) struct Lineup {
    pub(crate) rules: &'static Rules,
    pub(crate) mods: Vec<Mod>,
}

impl Lineup {
    /// With `stamps`, every file's size and stamp are known.
    pub(crate) fn open(project: &Project, stamps: bool, found: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let rules = project.rules();
        if rules.layout == Layout::CrossCode {
            return Ok(Self { rules, mods: crosscode::open(project, stamps, found)? });
        }
        let grammar = Grammar::game(rules, project.strict);
        let opening = Opening { grammar, follow_links: project.follow_links, stamps };
        let open = |path: &_| {
            let mut found = Vec::new();
            (Source::open(camino::Utf8PathBuf::as_path(path), opening, &mut found), found)
        };
        let mut sources = Vec::new();
        for (source, warnings) in discover(project, found)?.par_iter().map(open).collect::<Vec<_>>() {
            found.extend(warnings);
            sources.push(source?);
        }
        let is_open = sources.iter().any(|source| source.metadata.value["name"] == "opensb_base");
        let rules = if is_open && project.engine.is_none() { Engine::OpenStarbound.rules() } else { rules };
        Ok(Self { rules, mods: starbound::arrange(sources, rules, &project.assume, found)? })
    }

    /// Sources in the order given, whatever their metadata says.
    fn unordered(project: &Project, sources: Vec<Source>) -> Self {
        let bare = |source| {
            let (name, priority, groups, dependencies, reason) = Default::default();
            Mod { source, name, priority, groups, dependencies, reason }
        };
        Self { rules: project.rules(), mods: sources.into_iter().map(bare).collect() }
    }

    /// Each file as a mod of its own.
    pub(crate) fn of_files<'a>(
        project: &Project,
        files: impl Iterator<Item = &'a camino::Utf8Path>,
    ) -> Result<Self, Diagnostic> {
        Ok(Self::unordered(project, files.map(Source::single).collect::<Result<_, _>>()?))
    }

    /// The project's one source, with no regard for what it requires.
    pub(crate) fn lone(project: &Project, found: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let grammar = Grammar::game(Engine::XStarbound.rules(), project.strict);
        let opening = Opening { grammar, follow_links: project.follow_links, stamps: true };
        match &discover(project, found)?[..] {
            [path] => Ok(Self::unordered(project, vec![Source::open(path, opening, found)?])),
            many => Err(Diagnostic::usage(format!("this takes one source, not {}", many.len()))),
        }
    }

    /// Takes in changes at these real paths. Gives false if the sources must be opened again.
    pub(crate) fn update(&mut self, changed: &[std::path::PathBuf]) -> bool {
        let roots: Vec<_> = self.mods.iter().map(|one| one.source.path.canonicalize().ok()).collect();
        let taken_in = changed.iter().all(|path| {
            let inside = |(one, root): (_, &Option<_>)| Some((one, path.strip_prefix(root.as_ref()?).ok()?));
            let holders: Vec<(&mut Mod, _)> = self.mods.iter_mut().zip(&roots).filter_map(inside).collect();
            !holders.is_empty() && holders.into_iter().all(|(one, relative)| one.source.update(relative))
        });
        taken_in && self.mods.iter_mut().all(|one| one.source.settle())
    }

    /// Whether the game's own assets are among the sources.
    pub(crate) fn has_base(&self) -> bool {
        match self.rules.layout {
            Layout::Starbound => self.mods.iter().any(|one| one.name.as_deref() == Some("base")),
            Layout::CrossCode => self.mods.first().is_some_and(|one| one.source.kind != Kind::Package),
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
    pub(crate) fn builds_on(&self, later: usize, earlier: usize) -> bool {
        let (mut pending, mut seen) = (vec![later], foldhash::HashSet::default());
        while let Some(next) = pending.pop() {
            if next == earlier {
                return true;
            }
            pending.extend(self.mods[next].dependencies.iter().filter(|&&one| one >= earlier && seen.insert(one)));
        }
        false
    }
}
