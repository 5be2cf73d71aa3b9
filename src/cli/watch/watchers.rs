//! Getting notices for a set of folders: from the system where it sends them, and by polling elsewhere.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use notify::{ErrorKind, Event, EventKindMask, PollWatcher, RecommendedWatcher, RecursiveMode, Watcher};
use patchbound::Diagnostic;
use patchbound::internal::shown_path;

use super::changes::is_about_vanished;
use super::mounts::Mounts;
use super::scope::Watched;
use crate::cli::print::first_few;

/// With this variable set, every folder is polled.
const POLL_VARIABLE: &str = "PATCHBOUND_POLL";
const POLL_INTERVAL: Duration = Duration::from_secs(1);

/// Why a folder is polled.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cli) enum Reason {
    Asked,
    Remote,
    /// The system would not watch it, and said this.
    Refused(String),
}

/// Folders that are polled from now on.
#[derive(Debug)]
pub(in crate::cli) struct Polled {
    pub(in crate::cli) folders: Vec<String>,
    pub(in crate::cli) reason: Reason,
}

impl fmt::Display for Polled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} every second, because ", first_few(&self.folders))?;
        match &self.reason {
            Reason::Asked => write!(f, "`{POLL_VARIABLE}` is set"),
            Reason::Remote => write!(f, "the system does not tell of all changes on that drive"),
            Reason::Refused(why) => write!(f, "the system will not watch there: {why}"),
        }
    }
}

/// Gives its handler every notice and every error, for as long as it is kept.
pub(in crate::cli) struct Watchers {
    handler: Arc<dyn Fn(notify::Result<Event>) + Send + Sync>,
    system: Option<RecommendedWatcher>,
    poller: Option<PollWatcher>,
    covered: BTreeMap<PathBuf, RecursiveMode>,
    /// Every folder that has been given as [`Polled`].
    told: BTreeSet<PathBuf>,
}

impl Watchers {
    pub(in crate::cli) fn new(handler: impl Fn(notify::Result<Event>) + Send + Sync + 'static) -> Self {
        Self { handler: Arc::new(handler), system: None, poller: None, covered: BTreeMap::new(), told: BTreeSet::new() }
    }

    /// Ends every watch. Old and new ones must not overlap, since macOS allows a process as few as 21.
    pub(in crate::cli) fn clear(&mut self) {
        self.system = None;
        self.poller = None;
        self.covered.clear();
    }

    /// Adds the watches that are missing. Gives the folders that are polled for the first time.
    pub(in crate::cli) fn cover(&mut self, watched: &Watched) -> Vec<Polled> {
        let mut missing = watched.folders();
        missing.retain(|folder, mode| self.covered.get(folder).is_none_or(|old| !is_enough(*old, *mode)));
        if missing.is_empty() {
            return Vec::new();
        }
        let mounts = Mounts::read();
        let mut polled: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (folder, mode) in missing {
            match self.add(&folder, mode, &mounts) {
                Ok(Some(reason)) if self.told.insert(folder.clone()) => {
                    polled.entry(reason).or_default().push(shown_path(&folder));
                }
                Ok(_) => {}
                // A folder that has just gone is for the job to report.
                Err(error) if is_about_vanished(&error) => continue,
                Err(error) => (self.handler)(Err(error.set_paths(vec![folder.clone()]))),
            }
            self.covered.insert(folder, mode);
        }
        polled.into_iter().map(|(reason, folders)| Polled { folders, reason }).collect()
    }

    /// Gives the reason if the folder is polled.
    fn add(&mut self, folder: &Path, mode: RecursiveMode, mounts: &Mounts) -> notify::Result<Option<Reason>> {
        let reason = if std::env::var_os(POLL_VARIABLE).is_some_and(|value| !value.is_empty() && value != "0") {
            Reason::Asked
        } else if mounts.is_remote(folder) {
            Reason::Remote
        } else {
            match self.ask_system(folder, mode) {
                Ok(()) => return Ok(None),
                Err(error) if is_about_vanished(&error) && !folder.exists() => return Err(error),
                Err(error) => Reason::Refused(cause(&error)),
            }
        };
        self.poll(folder, mode)?;
        Ok(Some(reason))
    }

    fn ask_system(&mut self, folder: &Path, mode: RecursiveMode) -> notify::Result<()> {
        let handler = Arc::clone(&self.handler);
        let system = match &mut self.system {
            Some(system) => system,
            none => none.insert(RecommendedWatcher::new(move |notice| handler(notice), settings())?),
        };
        // A tree that is half watched would keep watches that other programs need.
        system.watch(folder, mode).inspect_err(|_| drop(system.unwatch(folder)))
    }

    fn poll(&mut self, folder: &Path, mode: RecursiveMode) -> notify::Result<()> {
        let handler = Arc::clone(&self.handler);
        // Every scan meets the same errors again.
        let mut errors = BTreeSet::new();
        let forward = move |notice: notify::Result<Event>| match &notice {
            Err(error) if !errors.insert(error.to_string()) => {}
            _ => handler(notice),
        };
        let poller = match &mut self.poller {
            Some(poller) => poller,
            none => none.insert(PollWatcher::new(forward, settings())?),
        };
        poller.watch(folder, mode)
    }
}

fn is_enough(old: RecursiveMode, wanted: RecursiveMode) -> bool {
    old == wanted || old == RecursiveMode::Recursive
}

/// The places that links lead to are watched as roots of their own.
fn settings() -> notify::Config {
    let settings = notify::Config::default().with_follow_symlinks(false);
    settings.with_event_kinds(EventKindMask::CORE).with_poll_interval(POLL_INTERVAL)
}

fn cause(error: &notify::Error) -> String {
    let setting = if cfg!(target_os = "linux") { "fs.inotify.max_user_watches" } else { "ulimit -n" };
    match &error.kind {
        ErrorKind::MaxFilesWatch => format!("the limit on watched folders is reached, which `{setting}` raises"),
        ErrorKind::Io(error) => error.to_string(),
        ErrorKind::Generic(text) => text.clone(),
        _ => error.to_string(),
    }
}

/// An error that came in place of a notice.
pub(in crate::cli) fn cannot_watch(error: &notify::Error) -> Diagnostic {
    let place = error.paths.first().map_or("the sources".to_owned(), shown_path);
    let hint = match &error.kind {
        ErrorKind::MaxFilesWatch => "what cannot be watched is polled from now on".to_owned(),
        ErrorKind::Io(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
            "changes there go unseen".to_owned()
        }
        _ => format!("changes there may go unseen; to poll for them, start again with `{POLL_VARIABLE}=1`"),
    };
    Diagnostic::io("watch", place, &std::io::Error::other(cause(error))).with_hint(hint)
}
