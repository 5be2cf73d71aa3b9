//! Hearing of changes, between jobs and during them.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use notify::Event;
use patchbound::Diagnostic;
use patchbound::internal::{Cancel, Config};
use serde_json::json;

use super::changes::{Changes, Phase};
use super::guard::guarded;
use super::scope::Watched;
use super::watchers::{Watchers, cannot_watch};
use crate::cli::print::Printer;

/// The silence that ends a save, which an editor makes in several steps.
pub(in crate::cli) const DEBOUNCE: Duration = Duration::from_millis(30);
/// The longest that a stream of changes can put the job off. A job that has run this long gives way to a change.
const PATIENCE: Duration = Duration::from_secs(1);

enum Signal {
    Notice(notify::Result<Event>),
    JobEnded,
}

pub(super) struct Listener<'a> {
    printer: &'a Printer,
    watched: Watched,
    sender: Sender<Signal>,
    signals: Receiver<Signal>,
    watchers: Watchers,
}

impl<'a> Listener<'a> {
    pub(super) fn start(printer: &'a Printer, here: &Path) -> Self {
        let (sender, signals) = mpsc::channel();
        let notices = sender.clone();
        let watchers = Watchers::new(move |notice| drop(notices.send(Signal::Notice(notice))));
        let mut listener = Self { printer, watched: Watched::new(here), sender, signals, watchers };
        listener.cover();
        listener
    }

    pub(super) fn watched(&self) -> &Watched {
        &self.watched
    }

    /// Listens for the paths of these settings from now on, with no gap. Gives whether they are others than before.
    pub(super) fn follow(&mut self, config: &Config, link_targets: &[PathBuf]) -> bool {
        let is_new = self.watched.update(config, link_targets);
        self.cover();
        is_new
    }

    /// Sets the watches anew. What changes meanwhile is missed.
    pub(super) fn restart(&mut self) {
        self.watchers.clear();
        self.cover();
    }

    fn cover(&mut self) {
        for polled in self.watchers.cover(&self.watched) {
            self.printer.status("Polling", &polled.to_string(), json!({ "paths": polled.folders }));
        }
    }

    /// Runs `job`, and meanwhile collects changes. One that outdates a long job throws the switch.
    ///
    /// The error is a panic of the job.
    pub(super) fn during<T>(
        &mut self,
        cancel: &Cancel,
        changes: &mut Changes,
        job: impl FnOnce() -> T,
    ) -> Result<T, Diagnostic> {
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
            let result = guarded(job);
            // The listening thread holds the receiver until it gets this.
            let _ = sender.send(Signal::JobEnded);
            result
        })
    }

    /// Blocks until something has changed and then settled. The watchers' errors are printed.
    pub(super) fn wait(&self, changes: &mut Changes) -> Result<()> {
        loop {
            self.print_errors(changes);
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
        self.print_errors(changes);
        Ok(())
    }

    fn print_errors(&self, changes: &mut Changes) {
        changes.errors.drain(..).for_each(|error| self.printer.failure(cannot_watch(&error).into()));
    }

    fn take_in(&self, signal: Signal, changes: &mut Changes) -> bool {
        match signal {
            Signal::Notice(notice) => changes.note(&self.watched, notice, Phase::Waiting),
            Signal::JobEnded => false,
        }
    }
}
