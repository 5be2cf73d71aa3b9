//! Which paths matter to a job, and which folders must be watched to hear of them.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use notify::RecursiveMode;
use patchbound::Diagnostic;
use patchbound::internal::{Config, Install, TESTS_FOLDER, real_path};

use crate::cli::invocation::config_file;

/// Every path is absolute and has its links resolved, as in the system's notices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::cli) struct Watched {
    /// The folder that relative paths start from.
    here: PathBuf,
    /// Sources, mods folders, configuration files and the places that links lead to. Some may not exist yet.
    roots: BTreeSet<PathBuf>,
    /// What a build writes, and whether that is a folder yet.
    output: Option<(PathBuf, bool)>,
    /// Messages that are redirected to a file in a source would otherwise set off jobs without end.
    log: Option<PathBuf>,
    loads_hidden_files: bool,
}

impl Watched {
    /// Before any settings are known.
    pub(in crate::cli) fn new(here: &Path) -> Self {
        let settings = config_file().into_iter().chain([Config::FILE_NAME.into()]);
        let roots = settings.map(|file| real_path(here.join(file))).collect();
        Self { here: here.to_owned(), roots, output: None, log: None, loads_hidden_files: false }
    }

    /// Makes the folder the current one. It may have been replaced, and a process stays in the old one.
    pub(in crate::cli) fn enter(&self) -> Result<(), Diagnostic> {
        std::env::set_current_dir(&self.here).map_err(|error| Diagnostic::io("open", self.here.display(), &error))
    }

    /// Takes in the settings, and gives whether that changed anything. While the current folder is gone, relative paths
    /// lead nowhere, and the old ones stay.
    pub(in crate::cli) fn update(&mut self, config: &Config, link_targets: &[PathBuf]) -> bool {
        let new = self.with(config, link_targets);
        let is_here = Path::new(".").canonicalize().is_ok_and(|current| current == real_path(&self.here));
        let is_new = is_here && new != *self;
        if is_new {
            *self = new;
        }
        is_new
    }

    fn with(&self, config: &Config, link_targets: &[PathBuf]) -> Self {
        let project = &config.project;
        let mut roots = project.folders();
        // A mod that is being worked on is often linked into the mods folder.
        let holders = roots.iter().filter(|root| !project.sources.contains(root));
        let entries = holders.filter_map(|root| root.read_dir_utf8().ok()).flatten().flatten();
        let links = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_symlink()));
        roots.extend(links.map(|entry| entry.into_path()).collect::<Vec<_>>());
        roots.extend(Install::places(project));
        let roots = roots.iter().map(real_path).chain(link_targets.iter().cloned());
        Self {
            here: self.here.clone(),
            roots: roots.chain(Self::new(&self.here).roots).collect(),
            output: config.output.as_ref().map(|output| (real_path(output), output.is_dir())),
            log: std::fs::canonicalize("/dev/stderr").ok(),
            loads_hidden_files: Install::of(project).ok().flatten().is_some_and(|install| install.loads_hidden_files()),
        }
    }

    /// What to watch: each root and the output in depth, and the folder above each, which hears of its coming and going.
    pub(in crate::cli) fn folders(&self) -> BTreeMap<PathBuf, RecursiveMode> {
        let tops: BTreeSet<_> = self.roots.iter().chain(self.output.as_ref().map(|(output, _)| output)).collect();
        let above = tops.iter().filter_map(|top| top.parent());
        let shallow = above.filter_map(|folder| folder.ancestors().find(|folder| folder.is_dir()));
        let deep = tops.iter().filter(|top| top.is_dir());
        let mut folders: BTreeMap<_, _> = shallow
            .map(|folder| (folder.to_owned(), RecursiveMode::NonRecursive))
            .chain(deep.map(|top| (top.to_path_buf(), RecursiveMode::Recursive)))
            .collect();
        folders.retain(|folder, _| !folder.ancestors().skip(1).any(|outer| tops.contains(&outer.to_owned())));
        folders
    }

    pub(in crate::cli) fn has_output(&self) -> bool {
        self.output.is_some()
    }

    /// Whether this is the output, a folder that holds it, or one of its assets.
    pub(in crate::cli) fn is_output(&self, path: &Path) -> bool {
        let Some((output, _)) = &self.output else { return false };
        output.starts_with(path) || path.strip_prefix(output).is_ok_and(|inside| !inside.iter().any(is_hidden))
    }

    /// Whether the job could read this path. As a rule the games pass over hidden files, such as `.git`.
    pub(in crate::cli) fn contains(&self, path: &Path) -> bool {
        let is_written = self.output.as_ref().is_some_and(|(output, _)| path.starts_with(output));
        if is_written || self.log.as_deref() == Some(path) {
            return false;
        }
        let root = path.ancestors().find(|folder| self.roots.contains(*folder));
        let is_unread = |name: &OsStr| if self.loads_hidden_files { name == ".git" } else { is_hidden(name) };
        root.and_then(|root| path.strip_prefix(root).ok()).is_some_and(|inside| !inside.iter().any(is_unread))
    }

    /// Whether creating or removing this path makes a root come or go.
    pub(in crate::cli) fn leads_to_root(&self, path: &Path) -> bool {
        self.roots.iter().any(|root| root.starts_with(path))
    }
}

fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") && name != ".metadata" && name != TESTS_FOLDER
}
