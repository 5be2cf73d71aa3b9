//! From a project's install, folders and patterns to a list of sources.

use std::path::PathBuf;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::{HashMap, HashSet};

use super::mixups::{self, CROSSCODE_HINT, is_crosscode_mod};
use super::{GameLog, Install, expand, pattern, scan, workshop};
use crate::base::disk::{real_path, resolved, shown_path, with_slashes};
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::rules::Engine;
use crate::load::source::{Files, GAME_ASSETS};

/// How a source comes to be loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// The game's boot file leads to it.
    Installed,
    Workshop,
    /// The user named it, or its folder.
    Named,
}

/// A source that has yet to be opened.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) path: Utf8PathBuf,
    /// See [`Source::known_as`](crate::load::source::Source::known_as).
    pub(crate) known_as: String,
    pub(crate) provenance: Provenance,
    /// Its place in the game's log.
    pub(crate) rank: Option<usize>,
}

impl Located {
    pub(crate) fn named(path: Utf8PathBuf) -> Self {
        Self { known_as: path.to_string(), path, provenance: Provenance::Named, rank: None }
    }
}

pub(crate) struct Discovery {
    pub(crate) install: Option<Install>,
    pub(crate) log: Option<GameLog>,
    /// In the order in which the game would list them.
    pub(crate) sources: Vec<Located>,
}

impl Discovery {
    /// The engine that wrote the log, or else the one that is installed.
    pub(crate) fn engine(&self) -> Option<Engine> {
        self.log.as_ref().and_then(GameLog::engine).or_else(|| self.install.as_ref()?.engine())
    }
}

impl Project {
    /// The folders and files in which a change can change a result, for a program that watches them.
    pub fn folders(&self) -> Vec<Utf8PathBuf> {
        let fixed_part = |source: &Utf8PathBuf| match pattern::split(source) {
            (fixed, _) if fixed == "" => ".".into(),
            (fixed, _) => fixed,
        };
        let mut places = Install::places(self);
        places.retain(|place| place.exists());
        places.extend(
            self.mods.iter().cloned().chain(self.sources.iter().map(fixed_part)).chain(self.order_from.clone()),
        );
        places
    }
}

pub(crate) fn discover(project: &Project, disk: &Files, found: &mut Vec<Problem>) -> Result<Discovery, Problem> {
    let log = project.order_from.as_ref().map(|file| GameLog::read(file, disk)).transpose()?;
    let install = Install::open(project, log.as_ref(), disk, found)?;
    let mut sources = Vec::new();
    let mut scanned = HashSet::default();
    let mut folders = Vec::new();
    match &install {
        Some(install) if install.game.is_some() => {
            sources = installed(install, disk, found)?;
            scanned.extend(install.mods_folders().map(real_path));
        }
        Some(bare) => folders.extend(bare.mods_folders().filter(|folder| folder.is_dir())),
        None => {}
    }
    folders
        .extend(project.mods.iter().map(Utf8PathBuf::as_path).filter(|folder| !scanned.contains(&real_path(folder))));
    let named = named(&folders, &project.sources, disk, found)?;
    mixups::split_mods(project, &named, found);
    found.extend(mixups::other_game(project, &named));
    add_named(&mut sources, named);
    if sources.is_empty() {
        let hint = match project.engine {
            None if is_crosscode_mod(".".into()) => CROSSCODE_HINT,
            _ if Utf8Path::new(GAME_ASSETS).is_file() => "to load the game in this folder, add `--game .`",
            _ => "name a mod's folder or `.pak`, a folder of mods with `--mods`, or an install with `--game`",
        };
        return Err(Problem::error(code::NO_SOURCES, "there are no sources to load").with_hint(hint));
    }
    if let Some(log) = &log {
        log.rank(&mut sources, found)?;
    }
    sources.retain(|source| project.left_out.is_empty() || !project.left_out.contains(&real_path(&source.path)));
    Ok(Discovery { install, log, sources })
}

/// The paths of a project's sources, or none if they cannot be listed.
pub(crate) fn listed_paths(project: &Project) -> Vec<Utf8PathBuf> {
    let sources = discover(project, &Files::default(), &mut Vec::new()).map(|discovery| discovery.sources);
    sources.into_iter().flatten().map(|source| source.path).collect()
}

fn installed(install: &Install, disk: &Files, found: &mut Vec<Problem>) -> Result<Vec<Located>, Problem> {
    let mut folders = Vec::new();
    for folder in install.folders.iter().filter(|folder| folder.path.is_dir()) {
        folders.push((folder.path.clone(), folder.text.clone(), Provenance::Installed));
    }
    if let Some(content) = install.workshop.as_ref().filter(|content| content.is_dir()) {
        for item in workshop::items(content, disk, found)? {
            folders.push((item.clone(), shown_path(real_path(item)), Provenance::Workshop));
        }
    }
    let mut sources = Vec::new();
    let mut scanned = HashSet::default();
    for (folder, text, provenance) in folders {
        let text = if text.ends_with('\\') { text } else { format!("{}/", text.trim_end_matches('/')) };
        let mut warnings = Vec::new();
        for path in scan::as_the_game(&folder, &mut warnings)? {
            let known_as = format!("{text}{}", path.file_name().unwrap_or_default());
            sources.push(Located { path, known_as, provenance, rank: None });
        }
        if scanned.insert(folder) {
            found.append(&mut warnings);
        }
    }
    for single in &install.singles {
        if scan::takes_single(single, found)? {
            let (path, known_as) = (single.path.clone(), single.text.clone());
            sources.push(Located { path, known_as, provenance: Provenance::Installed, rank: None });
        }
    }
    Ok(sources)
}

fn named(
    folders: &[&Utf8Path],
    sources: &[Utf8PathBuf],
    disk: &Files,
    found: &mut Vec<Problem>,
) -> Result<Vec<Utf8PathBuf>, Problem> {
    let mut paths = Vec::new();
    for folder in folders {
        paths.extend(scan::leniently(folder, found)?);
    }
    for source in sources {
        if disk.exists(source) {
            paths.push(with_slashes(source));
        } else {
            paths.extend(expand(source)?.into_iter().filter_map(|path| scan::candidate(path, found)));
        }
    }
    Ok(paths)
}

/// Adds those that are not yet there. An installed source keeps its place, but messages spell it as it was named.
fn add_named(sources: &mut Vec<Located>, named: Vec<Utf8PathBuf>) {
    let mut places: HashMap<PathBuf, usize> = HashMap::default();
    if !named.is_empty() {
        places.extend(sources.iter().enumerate().map(|(index, source)| (resolved(&source.path), index)));
    }
    for path in named {
        let place = *places.entry(resolved(&path)).or_insert(sources.len());
        match sources.get_mut(place) {
            Some(source) if source.provenance != Provenance::Named => source.path = path,
            Some(_) => {}
            None => sources.push(Located::named(path)),
        }
    }
}
