//! `--watch`: run a job again whenever its input changes. Working out what to redo is the library's part.

mod scope;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use notify::event::ModifyKind;
use notify::{Event, EventKind, EventKindMask, RecommendedWatcher, Watcher};
use patchbound::Diagnostic;
use patchbound::internal::Config;
use serde_json::json;

use super::Status;
use super::print::{Printer, first_few};
use scope::Scope;

/// The silence that ends a save, which an editor makes in several steps.
const DEBOUNCE: Duration = Duration::from_millis(30);
/// The longest that a stream of changes can put the job off.
const PATIENCE: Duration = Duration::from_secs(1);

type Notice = notify::Result<Event>;

/// Runs `job` now and after every change, with settings fresh from `load`, until the process is stopped.
/// The job is also given every path that changed since its last run, if they are known.
///
/// Only a failure to start is returned. Later ones are printed, since the next save may mend them.
pub(super) fn run(
    printer: &Printer,
    load: impl Fn() -> Result<Config>,
    mut job: impl FnMut(&Config, Option<&[PathBuf]>) -> Result<Status>,
) -> Result<Status> {
    let (sender, notices) = mpsc::channel();
    let mut config = load();
    let mut scope = Scope::of(config.as_ref().unwrap_or(&Config::default()));
    // Watching starts before the job, so that a save during the job is not missed.
    let mut _watcher = start(&scope, &sender)?;
    let (mut first, mut changed) = (true, None::<Vec<_>>);
    loop {
        let configured = config.is_ok();
        match config.and_then(|config| job(&config, changed.as_deref())) {
            Err(error) if first && configured && is_usage(&error) => return Err(error),
            Err(error) => drop(printer.failure(error)),
            Ok(_) => {}
        }
        first = false;
        printer.status("Watching", "for changes; press Ctrl+C to stop", json!({}));
        let changes = wait(&scope, &notices)?;
        announce(printer, &changes);
        config = load();
        let wanted = config.as_ref().map_or_else(|_| scope.clone(), Scope::of);
        let restart = changes.uprooted || wanted != scope;
        changed = (configured && !restart).then(|| changes.paths.into_iter().collect());
        if restart {
            match start(&wanted, &sender) {
                Ok(watcher) => (_watcher, scope) = (watcher, wanted),
                Err(error) => drop(printer.failure(error)),
            }
        }
    }
}

/// Whether the command itself is wrong, which no change to a source would mend.
fn is_usage(error: &anyhow::Error) -> bool {
    error.downcast_ref::<Diagnostic>().is_some_and(|error| ["usage", "no-sources"].contains(&error.code.as_str()))
        && super::session::config_file().is_none()
}

fn start(scope: &Scope, sender: &Sender<Notice>) -> Result<RecommendedWatcher> {
    let config = notify::Config::default().with_follow_symlinks(scope.follow_links);
    let mut watcher = RecommendedWatcher::new(sender.clone(), config.with_event_kinds(EventKindMask::CORE))
        .context("cannot watch for changes")?;
    for (folder, mode) in scope.folders() {
        match watcher.watch(&folder, mode) {
            Err(error) if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) => {
                return Err(error).with_context(|| format!("cannot watch {}", folder.display()));
            }
            // A folder that has just gone, or that cannot be read, is for the job to report.
            _ => {}
        }
    }
    Ok(watcher)
}

#[derive(Default)]
struct Changes {
    paths: BTreeSet<PathBuf>,
    /// A watched folder came or went, or notices were lost, so the watches must be set again.
    uprooted: bool,
}

impl Changes {
    /// Takes in a notice, and says whether it mattered.
    fn note(&mut self, scope: &Scope, notice: Notice) -> bool {
        let event = match notice {
            Ok(event) if event.kind.is_access() => return false,
            Ok(event) if !event.need_rescan() => event,
            // A watcher's errors are about folders that vanished as it reached them, which has its own notice.
            Err(_) => return false,
            Ok(_) => {
                self.uprooted = true;
                return true;
            }
        };
        let moved =
            matches!(event.kind, EventKind::Create(_) | EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)));
        let mut mattered = false;
        for path in event.paths {
            let uprooted = moved && scope.leads_to_root(&path);
            if uprooted || (scope.contains(&path) && (moved || !path.is_dir())) {
                self.uprooted |= uprooted;
                self.paths.insert(path);
                mattered = true;
            }
        }
        mattered
    }
}

/// Blocks until something has changed and then settled.
fn wait(scope: &Scope, notices: &Receiver<Notice>) -> Result<Changes> {
    let mut changes = Changes::default();
    while !changes.note(scope, notices.recv()?) {}
    let latest = Instant::now() + PATIENCE;
    let mut deadline = Instant::now() + DEBOUNCE;
    while let Some(left) = deadline.checked_duration_since(Instant::now())
        && let Ok(notice) = notices.recv_timeout(left)
    {
        if changes.note(scope, notice) {
            deadline = latest.min(Instant::now() + DEBOUNCE);
        }
    }
    Ok(changes)
}

fn announce(printer: &Printer, changes: &Changes) {
    let here = std::fs::canonicalize(".").unwrap_or_default();
    let shorten = |path: &PathBuf| path.strip_prefix(&here).unwrap_or(path).display().to_string();
    let paths: Vec<_> = changes.paths.iter().map(shorten).filter(|path| !path.is_empty()).collect();
    let text = if paths.is_empty() { "the sources".to_owned() } else { first_few(&paths) };
    printer.status("Changed", &text, json!({ "paths": paths }));
}
