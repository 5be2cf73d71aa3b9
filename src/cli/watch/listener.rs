//! Hearing of changes, between jobs and during them.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use notify::{Event, EventHandler, EventKindMask, RecommendedWatcher, Watcher};
use patchbound::Diagnostic;
use patchbound::internal::{Cancel, shown_path};

use super::changes::{Changes, Phase, is_about_vanished};
use super::scope::Watched;

/// The silence that ends a save, which an editor makes in several steps.
pub(in crate::cli) const DEBOUNCE: Duration = Duration::from_millis(30);
/// The longest that a stream of changes can put the job off. A job that has run this long gives way to a change.
const PATIENCE: Duration = Duration::from_secs(1);

enum Signal {
    Notice(notify::Result<Event>),
    JobEnded,
}

pub(super) struct Listener {
    watched: Watched,
    sender: Sender<Signal>,
    signals: Receiver<Signal>,
    _watcher: RecommendedWatcher,
}

impl Listener {
    pub(super) fn start(watched: Watched) -> Result<Self> {
        let (sender, signals) = mpsc::channel();
        Ok(Self { _watcher: watch(&watched, forward(sender.clone()))?, watched, sender, signals })
    }

    pub(super) fn watched(&self) -> &Watched {
        &self.watched
    }

    /// Sets the watches anew. The old ones last until then, so that nothing is missed, and stay if that fails.
    pub(super) fn restart(&mut self, watched: Watched) -> Result<()> {
        self._watcher = watch(&watched, forward(self.sender.clone()))?;
        self.watched = watched;
        Ok(())
    }

    /// Runs `job`, and meanwhile collects changes. One that outdates a long job throws the switch.
    pub(super) fn during<T>(&mut self, cancel: &Cancel, changes: &mut Changes, job: impl FnOnce() -> T) -> T {
        let Self { watched, sender, signals, .. } = self;
        let start = Instant::now();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                // Notices of what the job has written trail behind it, so listening goes on until they cease.
                let mut ended = None;
                while ended.is_none_or(|ended: Instant| watched.has_output() && ended.elapsed() < PATIENCE) {
                    match signals.recv_timeout(DEBOUNCE) {
                        Ok(Signal::JobEnded) => ended = Some(Instant::now()),
                        Ok(Signal::Notice(notice)) => drop(changes.note(watched, notice, Phase::Working)),
                        Err(_) if ended.is_some() => return,
                        Err(_) => {}
                    }
                    if ended.is_none() && !changes.is_empty() && start.elapsed() > PATIENCE {
                        cancel.cancel();
                    }
                }
            });
            let result = job();
            // The listening thread holds the receiver until it gets this.
            let _ = sender.send(Signal::JobEnded);
            result
        })
    }

    /// Blocks until something has changed and then settled. The watcher's errors go to `report`.
    pub(super) fn wait(&self, changes: &mut Changes, report: &dyn Fn(anyhow::Error)) -> Result<()> {
        loop {
            changes.errors.drain(..).for_each(|error| report(cannot_watch(&error)));
            if !changes.is_empty() {
                break;
            }
            self.take_in(self.signals.recv()?, changes);
        }
        let latest = Instant::now() + PATIENCE;
        let mut deadline = Instant::now() + DEBOUNCE;
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && let Ok(signal) = self.signals.recv_timeout(left)
        {
            if self.take_in(signal, changes) {
                deadline = latest.min(Instant::now() + DEBOUNCE);
            }
        }
        changes.errors.drain(..).for_each(|error| report(cannot_watch(&error)));
        Ok(())
    }

    fn take_in(&self, signal: Signal, changes: &mut Changes) -> bool {
        match signal {
            Signal::Notice(notice) => changes.note(&self.watched, notice, Phase::Waiting),
            Signal::JobEnded => false,
        }
    }
}

fn forward(sender: Sender<Signal>) -> impl EventHandler {
    move |notice| drop(sender.send(Signal::Notice(notice)))
}

/// Gives `handler` every notice, for as long as the result is kept.
pub(in crate::cli) fn watch(watched: &Watched, handler: impl EventHandler) -> Result<RecommendedWatcher> {
    // The places that links lead to are watched as roots of their own.
    let config = notify::Config::default().with_follow_symlinks(false).with_event_kinds(EventKindMask::CORE);
    let mut watcher = RecommendedWatcher::new(handler, config).map_err(|error| cannot_watch(&error))?;
    for (folder, mode) in watched.folders() {
        match watcher.watch(&folder, mode) {
            // A folder that has just gone, or that cannot be read, is for the job to report.
            Err(error) if !is_about_vanished(&error) && !is_about_permission(&error) => {
                return Err(cannot_watch(&error.add_path(folder)));
            }
            _ => {}
        }
    }
    Ok(watcher)
}

fn is_about_permission(error: &notify::Error) -> bool {
    matches!(&error.kind, notify::ErrorKind::Io(error) if error.kind() == std::io::ErrorKind::PermissionDenied)
}

fn cannot_watch(error: &notify::Error) -> anyhow::Error {
    let place = error.paths.first().map_or("the sources".to_owned(), shown_path);
    let (why, hint) = match &error.kind {
        notify::ErrorKind::MaxFilesWatch => (
            "the system's limit on watched folders is reached".to_owned(),
            "changes there go unseen; close other programs that watch files, or raise `fs.inotify.max_user_watches`",
        ),
        _ => (error.to_string(), "changes there may go unseen; start `--watch` again"),
    };
    Diagnostic::io("watch", place, &std::io::Error::other(why)).with_hint(hint).into()
}
