//! The thread that owns the workspace.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Duration;

use lsp_server::RequestId;
use patchbound::internal::{Cancel, Review, Span, Workspace};
use patchbound::{CheckOptions, Diagnostic, Project};

use super::wire::Incoming;
use crate::cli::memory;
use crate::cli::watch::guarded;

/// After a pause of this length, the next check is not likely to come at once and want the same memory again.
const REST: Duration = Duration::from_millis(500);

pub(super) enum Errand {
    Project(Box<Project>),
    Overlay(PathBuf, Option<Vec<u8>>),
    Changed(Vec<PathBuf>),
    ChangedAnywhere,
    /// Check with these files open. The switch is thrown when a later run is ordered.
    Run {
        number: u64,
        open: Vec<PathBuf>,
        cancel: Cancel,
    },
    References {
        id: RequestId,
        name: String,
        with_definitions: bool,
        cancel: Cancel,
    },
    FinalAsset {
        id: RequestId,
        path: String,
        cancel: Cancel,
    },
}

pub(super) enum Notice {
    Reviewed {
        number: u64,
        review: Review,
        link_targets: Vec<PathBuf>,
    },
    /// The run with this number has ended with no review.
    Failed(u64, Diagnostic),
    Panicked(Diagnostic),
    Answer(RequestId, Result<Lookup, Diagnostic>),
}

pub(super) enum Lookup {
    Places(Vec<Span>),
    /// An asset's path and content.
    Asset(String, Vec<u8>),
}

/// All that the server waits for.
pub(super) enum Event {
    Client(Incoming),
    /// It has said to exit, or closed the input.
    ClientGone,
    Notice(notify::Result<notify::Event>),
    Report(Notice),
}

/// Follows orders until there are no more.
pub(super) fn work(orders: &Receiver<Errand>, events: &Sender<Event>) {
    let mut worker = Worker::new(events);
    let after_rest = |_| {
        memory::release();
        orders.recv()
    };
    while let Ok(order) = orders.recv_timeout(REST).or_else(after_rest) {
        worker.follow(order);
    }
}

struct Worker<'a> {
    events: &'a Sender<Event>,
    workspace: Workspace,
    options: CheckOptions,
    /// With the overlays, this is all that a new workspace needs.
    project: Project,
    overlays: BTreeMap<PathBuf, Vec<u8>>,
}

impl<'a> Worker<'a> {
    fn new(events: &'a Sender<Event>) -> Self {
        let project = Project::default();
        let overlays = BTreeMap::new();
        Self { events, workspace: open(&project, &overlays), options: CheckOptions::default(), project, overlays }
    }

    fn report(&self, report: Notice) {
        drop(self.events.send(Event::Report(report)));
    }

    fn follow(&mut self, order: Errand) {
        match order {
            Errand::Project(project) => {
                self.options.only = own_sources(&project);
                self.workspace.set_project(&project);
                self.project = *project;
            }
            Errand::Overlay(file, content) => {
                self.workspace.overlay(&file, content.clone());
                match content {
                    Some(content) => self.overlays.insert(file, content),
                    None => self.overlays.remove(&file),
                };
            }
            Errand::Changed(paths) => self.workspace.changed(paths),
            Errand::ChangedAnywhere => self.workspace.changed_anywhere(),
            Errand::Run { cancel, .. } if cancel.is_cancelled() => {}
            Errand::Run { number, open, cancel } => {
                let options = self.options.clone();
                let report = match self.attempt(&cancel, |workspace| workspace.review(&options, &open).result) {
                    Ok(review) => Notice::Reviewed { number, review, link_targets: self.workspace.link_targets() },
                    Err(error) => Notice::Failed(number, error),
                };
                self.report(report);
            }
            Errand::References { id, name, with_definitions, cancel } => {
                let spans = self.attempt(&cancel, |workspace| workspace.references(&name, with_definitions).result);
                self.report(Notice::Answer(id, spans.map(Lookup::Places)));
            }
            Errand::FinalAsset { id, path, cancel } => {
                let content = self.attempt(&cancel, |workspace| workspace.final_asset(&path).result);
                self.report(Notice::Answer(id, content.map(|content| Lookup::Asset(path, content))));
            }
        }
    }

    /// Runs a job. After a panic it runs once more on a new workspace, since what was kept may be at fault.
    fn attempt<T>(
        &mut self,
        cancel: &Cancel,
        mut job: impl FnMut(&mut Workspace) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let mut once = || {
            self.workspace.set_cancel(cancel.clone());
            guarded(|| job(&mut self.workspace)).inspect_err(|panic| {
                self.report(Notice::Panicked(panic.clone()));
                self.workspace = open(&self.project, &self.overlays);
            })
        };
        once().or_else(|_| once())?
    }
}

fn open(project: &Project, overlays: &BTreeMap<PathBuf, Vec<u8>>) -> Workspace {
    let mut workspace = Workspace::new(project.clone());
    workspace.tolerate_broken_metadata();
    overlays.iter().for_each(|(file, content)| workspace.overlay(file, Some(content.clone())));
    workspace
}

/// Beside an install, only the user's own mods are reported on. Without one, all are.
fn own_sources(project: &Project) -> Vec<String> {
    let is_plain = project.game.is_some() && project.mods.is_empty() && project.sources.iter().all(|one| one.exists());
    project.sources.iter().filter(|_| is_plain).map(ToString::to_string).collect()
}

#[cfg(test)]
mod tests {
    use patchbound::internal::real_path;

    use super::*;

    #[test]
    fn a_panic_is_reported_and_the_job_runs_again_with_the_unsaved_text() {
        let folder = tempfile::tempdir().unwrap();
        let (events, reports) = std::sync::mpsc::channel();
        let mut worker = Worker::new(&events);
        worker.follow(Errand::Project(Box::new(Project::new([folder.path().to_str().unwrap()]))));
        worker.follow(Errand::Overlay(real_path(folder.path().join("a.txt")), Some(b"unsaved".into())));
        for (panics, expected) in [(2, Err("patchbound failed: try 2".to_owned())), (1, Ok(b"unsaved".into()))] {
            let mut tries = 0;
            let content = worker.attempt(&Cancel::default(), |workspace| {
                tries += 1;
                assert!(tries > panics, "try {tries}");
                workspace.final_asset("/a.txt").result
            });
            assert_eq!(content.map_err(|error| error.message.clone()), expected);
            let is_panic = |event: &Event| matches!(event, Event::Report(Notice::Panicked(_)));
            assert_eq!(reports.try_iter().filter(is_panic).count(), panics);
        }
    }
}
