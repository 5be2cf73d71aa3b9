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
            Err(error) if is_about_vanished(&error) || is_about_unread(&error, watched) => return false,
            Err(error) => {
                // With the watches set again, what is beyond the limit is polled.
                let is_limit = matches!(error.kind, notify::ErrorKind::MaxFilesWatch);
                self.is_uprooted |= is_limit;
                self.errors.push(error);
                return is_limit;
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
pub(super) fn is_about_vanished(error: &notify::Error) -> bool {
    match &error.kind {
        notify::ErrorKind::PathNotFound | notify::ErrorKind::WatchNotFound => true,
        notify::ErrorKind::Io(error) => error.kind() == std::io::ErrorKind::NotFound,
        _ => false,
    }
}

/// Whether the watcher was only kept out of folders that no job enters either, such as another user's hidden ones.
fn is_about_unread(error: &notify::Error, watched: &Watched) -> bool {
    let is_denied =
        matches!(&error.kind, notify::ErrorKind::Io(io) if io.kind() == std::io::ErrorKind::PermissionDenied);
    let matters = |path: &PathBuf| watched.contains(path) || watched.leads_to_root(path) || watched.is_output(path);
    is_denied && !error.paths.is_empty() && !error.paths.iter().any(matters)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_systems_limit_is_kept_to_be_shown_and_a_vanished_folder_is_not() {
        let watched = Watched::new(".".as_ref());
        let mut changes = Changes::default();
        let mut note = |kind| changes.note(&watched, Err(notify::Error::new(kind)), Phase::Waiting);
        assert!(!note(notify::ErrorKind::PathNotFound));
        assert!(note(notify::ErrorKind::MaxFilesWatch));
        assert!(changes.is_uprooted);
        assert!(matches!(changes.errors[..], [notify::Error { kind: notify::ErrorKind::MaxFilesWatch, .. }]));
    }

    #[test]
    fn a_closed_folder_is_an_error_only_if_a_job_could_read_it() {
        let here = std::fs::canonicalize(".").unwrap();
        let mut config = patchbound::internal::Config::default();
        config.project.sources = vec!["mod".into()];
        let mut watched = Watched::new(&here);
        watched.update(&config, &[]);
        let mut changes = Changes::default();
        for folder in ["mod/.cache", "mod/items", "other"] {
            let error = notify::Error::io(std::io::ErrorKind::PermissionDenied.into()).add_path(here.join(folder));
            changes.note(&watched, Err(error), Phase::Waiting);
        }
        assert!(matches!(&changes.errors[..], [only] if only.paths == [here.join("mod/items")]));
    }
}
