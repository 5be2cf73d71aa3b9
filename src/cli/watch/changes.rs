//! What the system's notices add up to.

use std::collections::BTreeSet;
use std::path::PathBuf;

use notify::event::ModifyKind;
use notify::{Event, EventKind};

use super::scope::Watched;

#[derive(Debug, Default)]
pub(in crate::cli) struct Changes {
    pub(in crate::cli) paths: BTreeSet<PathBuf>,
    /// A watched folder came or went, or notices were lost, so the watches must be set again.
    pub(in crate::cli) is_uprooted: bool,
    /// The watcher's own errors, which have yet to be shown.
    pub(in crate::cli) errors: Vec<notify::Error>,
}

/// Whether the job is running, and so may be the one that changes its output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Phase {
    Working,
    Waiting,
}

impl Changes {
    pub(in crate::cli) fn is_empty(&self) -> bool {
        self.paths.is_empty() && !self.is_uprooted
    }

    /// Takes in a notice, and says whether it told of a change that matters.
    pub(in crate::cli) fn note(&mut self, watched: &Watched, notice: notify::Result<Event>, phase: Phase) -> bool {
        let event = match notice {
            Ok(event) => event,
            Err(error) if is_about_vanished(&error) => return false,
            Err(error) => {
                self.errors.push(error);
                return false;
            }
        };
        if event.need_rescan() {
            self.is_uprooted = true;
            return true;
        }
        if event.kind.is_access() {
            return false;
        }
        let is_move =
            matches!(event.kind, EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)));
        let mut matters = false;
        for path in event.paths {
            let uproots = is_move && watched.leads_to_root(&path);
            let is_input = watched.contains(&path) && (is_move || !path.is_dir());
            let is_lost = phase == Phase::Waiting && is_move && watched.is_output(&path) && !path.exists();
            if uproots || is_input || is_lost {
                self.is_uprooted |= uproots || is_lost;
                self.paths.insert(path);
                matters = true;
            }
        }
        matters
    }
}

/// Whether the watcher only met a folder as it went, which has a notice of its own.
pub(in crate::cli) fn is_about_vanished(error: &notify::Error) -> bool {
    match &error.kind {
        notify::ErrorKind::PathNotFound | notify::ErrorKind::WatchNotFound => true,
        notify::ErrorKind::Io(error) => error.kind() == std::io::ErrorKind::NotFound,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use patchbound::internal::Config;

    use super::*;

    #[test]
    fn the_systems_limit_is_kept_to_be_shown_and_a_vanished_folder_is_not() {
        let watched = Watched::of(&Config::default(), &[]);
        let mut changes = Changes::default();
        for kind in [notify::ErrorKind::PathNotFound, notify::ErrorKind::MaxFilesWatch] {
            assert!(!changes.note(&watched, Err(notify::Error::new(kind)), Phase::Waiting));
        }
        assert!(matches!(changes.errors[..], [notify::Error { kind: notify::ErrorKind::MaxFilesWatch, .. }]));
    }
}
