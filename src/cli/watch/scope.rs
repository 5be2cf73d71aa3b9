//! Which paths matter to a job, and which folders must be watched to hear of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use camino::Utf8Path;
use glob::{MatchOptions, Pattern};
use notify::RecursiveMode;
use patchbound::Config;

use crate::cli::session::config_file;

/// Every path is absolute and has its links resolved, as in the system's notices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Scope {
    /// Sources, mods folders and configuration files. Some may not exist yet.
    roots: BTreeSet<PathBuf>,
    /// Folders in which a new entry with a matching name may be a new source.
    patterns: Vec<(PathBuf, Pattern)>,
    output: Option<PathBuf>,
    pub(super) follow_links: bool,
}

impl Scope {
    pub(super) fn of(config: &Config) -> Self {
        let project = &config.project;
        let (mut roots, mut patterns) = (project.folders(), Vec::new());
        roots.extend(project.mods.iter().cloned());
        roots.extend(project.game.iter().flat_map(|game| [game.join("assets"), game.join("mods")]));
        roots.extend(config_file().into_iter().chain([Config::FILE_NAME.into()]));
        for source in &project.sources {
            match first_wildcard(source) {
                Some(pattern) => patterns.push(pattern),
                None => roots.push(source.clone()),
            }
        }
        Self {
            roots: roots.iter().map(|root| resolve(root.as_std_path())).collect(),
            patterns,
            output: config.output.as_ref().map(|output| resolve(output.as_std_path())),
            follow_links: project.follow_links,
        }
    }

    /// What to watch: each root in depth, and the folder above it, which hears of its coming and going.
    pub(super) fn folders(&self) -> BTreeMap<PathBuf, RecursiveMode> {
        let above = self.roots.iter().filter_map(|root| root.parent());
        let shallow = above.chain(self.patterns.iter().map(|(folder, _)| folder.as_path()));
        let shallow = shallow.filter_map(|folder| folder.ancestors().find(|folder| folder.is_dir()));
        let deep = self.roots.iter().filter(|root| root.is_dir());
        let mut folders: BTreeMap<_, _> = shallow
            .map(|folder| (folder.to_owned(), RecursiveMode::NonRecursive))
            .chain(deep.map(|root| (root.clone(), RecursiveMode::Recursive)))
            .collect();
        folders.retain(|folder, _| !folder.ancestors().skip(1).any(|outer| self.roots.contains(outer)));
        folders
    }

    /// Whether the job could read this path. The games pass over hidden files, such as `.git`.
    pub(super) fn contains(&self, path: &Path) -> bool {
        if self.output.as_ref().is_some_and(|output| path.starts_with(output)) {
            return false;
        }
        let hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".") && name != ".metadata";
        let root = path.ancestors().find(|folder| self.roots.contains(*folder));
        root.and_then(|root| path.strip_prefix(root).ok()).is_some_and(|inside| !inside.iter().any(hidden))
    }

    /// Whether creating or removing this path makes a root come or go.
    pub(super) fn leads_to_root(&self, path: &Path) -> bool {
        let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
        let matches = |(folder, pattern): &(PathBuf, Pattern)| {
            let name = path.strip_prefix(folder).ok().filter(|name| name.iter().count() == 1);
            folder.starts_with(path) || name.is_some_and(|name| pattern.matches_path_with(name, options))
        };
        self.output.as_deref() != Some(path)
            && (self.roots.iter().any(|root| root.starts_with(path)) || self.patterns.iter().any(matches))
    }
}

/// The first part of a glob pattern that has a wildcard, and the folder that it is matched in.
fn first_wildcard(source: &Utf8Path) -> Option<(PathBuf, Pattern)> {
    let wild = |part: &&Utf8Path| part.file_name().is_some_and(|name| name.contains(['*', '?', '['])) && !part.exists();
    let part = source.ancestors().filter(wild).last()?;
    Some((resolve(part.parent()?.as_std_path()), Pattern::new(part.file_name()?).ok()?))
}

/// The real path of as much of `path` as exists, followed by the rest.
fn resolve(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let real = |start: &Path| Some(start.canonicalize().ok()?.iter().chain(path.strip_prefix(start).ok()?).collect());
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}
