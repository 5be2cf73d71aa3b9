//! Which paths matter to a job, and which folders must be watched to hear of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use notify::RecursiveMode;
use patchbound::internal::Config;

use crate::cli::session::config_file;

/// Every path is absolute and has its links resolved, as in the system's notices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Scope {
    /// Sources, mods folders and configuration files. Some may not exist yet.
    roots: BTreeSet<PathBuf>,
    /// What the job itself writes.
    outputs: Vec<PathBuf>,
    pub(super) follow_links: bool,
}

impl Scope {
    pub(super) fn of(config: &Config) -> Self {
        let project = &config.project;
        let mut roots = project.folders();
        // A mod that is being worked on is often linked into the mods folder.
        let holders = roots.iter().filter(|root| !project.sources.contains(root));
        let entries = holders.filter_map(|root| root.read_dir_utf8().ok()).flatten().flatten();
        let links = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_symlink()));
        roots.extend(links.map(|entry| entry.into_path()).collect::<Vec<_>>());
        roots.extend(project.game.iter().flat_map(|game| [game.join("assets"), game.join("mods")]));
        roots.extend(config_file().into_iter().chain([Config::FILE_NAME.into()]));
        // Messages that are redirected to a file in a source would otherwise set off builds without end.
        let log = std::fs::canonicalize("/dev/stderr").ok();
        Self {
            roots: roots.iter().map(|root| resolve(root.as_std_path())).collect(),
            outputs: config.output.iter().map(|output| resolve(output.as_std_path())).chain(log).collect(),
            follow_links: project.follow_links,
        }
    }

    /// What to watch: each root in depth, and the folder above it, which hears of its coming and going.
    pub(super) fn folders(&self) -> BTreeMap<PathBuf, RecursiveMode> {
        let above = self.roots.iter().filter_map(|root| root.parent());
        let shallow = above.filter_map(|folder| folder.ancestors().find(|folder| folder.is_dir()));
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
        if self.outputs.iter().any(|output| path.starts_with(output)) {
            return false;
        }
        let hidden = |name: &std::ffi::OsStr| name.as_encoded_bytes().starts_with(b".") && name != ".metadata";
        let root = path.ancestors().find(|folder| self.roots.contains(*folder));
        root.and_then(|root| path.strip_prefix(root).ok()).is_some_and(|inside| !inside.iter().any(hidden))
    }

    /// Whether creating or removing this path makes a root come or go.
    pub(super) fn leads_to_root(&self, path: &Path) -> bool {
        self.roots.iter().any(|root| root.starts_with(path))
    }
}

/// The real path of as much of `path` as exists, followed by the rest.
fn resolve(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let real = |start: &Path| Some(start.canonicalize().ok()?.iter().chain(path.strip_prefix(start).ok()?).collect());
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}
