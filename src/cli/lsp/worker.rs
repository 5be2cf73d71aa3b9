//! The thread that owns the workspace.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender};

use lsp_server::RequestId;
use patchbound::internal::{Cancel, Review, Span, Workspace};
use patchbound::{CheckOptions, Diagnostic, Project};

use super::server::Event;

pub(super) enum Order {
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

pub(super) enum Report {
    Reviewed { number: u64, review: Review, link_targets: Vec<PathBuf> },
    Answer(RequestId, Result<Answer, Diagnostic>),
}

pub(super) enum Answer {
    Places(Vec<Span>),
    /// An asset's path and content.
    Asset(String, Vec<u8>),
}

/// Follows orders until there are no more.
pub(super) fn work(orders: &Receiver<Order>, events: &Sender<Event>) {
    let mut workspace = Workspace::new(Project::default());
    workspace.tolerate_broken_metadata();
    let mut options = CheckOptions::default();
    let report = |report| drop(events.send(Event::Report(report)));
    for order in orders {
        match order {
            Order::Project(project) => {
                options.only = own_sources(&project);
                workspace.set_project(&project);
            }
            Order::Overlay(file, content) => workspace.overlay(&file, content),
            Order::Changed(paths) => workspace.changed(paths),
            Order::ChangedAnywhere => workspace.changed_anywhere(),
            Order::Run { cancel, .. } if cancel.is_cancelled() => {}
            Order::Run { number, open, cancel } => {
                workspace.set_cancel(cancel);
                if let Ok(review) = workspace.review(&options, &open).result {
                    report(Report::Reviewed { number, review, link_targets: workspace.link_targets() });
                }
            }
            Order::References { id, name, with_definitions, cancel } => {
                workspace.set_cancel(cancel);
                report(Report::Answer(id, workspace.references(&name, with_definitions).result.map(Answer::Places)));
            }
            Order::FinalAsset { id, path, cancel } => {
                workspace.set_cancel(cancel);
                let content = workspace.final_asset(&path).result;
                report(Report::Answer(id, content.map(|content| Answer::Asset(path, content))));
            }
        }
    }
}

/// Beside an install, only the user's own mods are reported on. Without one, all are.
fn own_sources(project: &Project) -> Vec<String> {
    let is_plain = project.game.is_some() && project.mods.is_empty() && project.sources.iter().all(|one| one.exists());
    project.sources.iter().filter(|_| is_plain).map(ToString::to_string).collect()
}
