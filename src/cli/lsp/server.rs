//! The loop that takes the editor's messages, the system's notices and the worker's reports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use lsp_server::{ErrorCode, Notification, RequestId};
use lsp_types::{MessageType, TextDocumentContentChangeEvent};
use patchbound::Severity;
use patchbound::internal::{Cancel, Config, Finding, Insight, METADATA_NAMES, Review, real_path};
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::{self, Abilities, Messages};
use super::documents::{Documents, OpenFile};
use super::problems::{Mark, Problems, publish};
use super::project::Setup;
use super::question::Waiting;
use super::wire::Incoming;
use super::worker::{self, Errand, Event, Notice};
use crate::cli::Status;
use crate::cli::print::to_diagnostic;
use crate::cli::watch::{Changes, DEBOUNCE, Phase, Reason, Watched, Watchers, cannot_watch, guarded};

/// If a check takes longer, the problems of the edited patch alone are sent ahead.
const FORESIGHT_AFTER: Duration = Duration::from_millis(10);

/// A check that has been ordered, and has not ended.
pub(super) struct RunningCheck {
    number: u64,
    pub(super) start: Instant,
}

pub(super) struct Server<'a> {
    load: &'a dyn Fn() -> Result<Setup>,
    orders: Sender<Errand>,
    pub(super) abilities: Abilities,
    config: Config,
    /// The settings file that has an error shown.
    faulty_settings: Option<String>,
    messages: Messages,
    pub(super) documents: Documents,
    pub(super) problems: Problems,
    pub(super) insight: Option<Insight>,
    pub(super) run: Option<RunningCheck>,
    runs: u64,
    /// Ends the latest run, and the jobs after it.
    pub(super) cancel: Cancel,
    /// The files that were opened or edited since the last check ended.
    edited: BTreeSet<PathBuf>,
    /// The file that was last edited, and when to send its own problems ahead.
    foresight: Option<(Instant, PathBuf)>,
    /// The requests that wait for the run to end.
    pub(super) waiting: Vec<Waiting>,
    watchers: Watchers,
    watched: Watched,
    link_targets: Vec<PathBuf>,
    /// What has changed on disk.
    changes: Changes,
    /// When to take that in.
    changes_due: Option<Instant>,
}

/// Runs until the editor says to exit, or goes away. `root` is the folder that it has open.
pub(super) fn serve(root: PathBuf, abilities: Abilities, load: &dyn Fn() -> Result<Setup>) -> Result<Status> {
    let (events, inbox) = mpsc::channel();
    let (orders, order_inbox) = mpsc::channel();
    let from_client = events.clone();
    std::thread::Builder::new().spawn(move || {
        let messages = std::iter::from_fn(super::receive).map(Event::Client);
        messages.chain([Event::ClientGone]).try_for_each(|event| from_client.send(event).ok())
    })?;
    let from_worker = events.clone();
    std::thread::Builder::new().spawn(move || worker::work(&order_inbox, &from_worker))?;
    // With relative paths, messages are as short as on the command line. `configure` reports a failure.
    let _ = std::env::set_current_dir(&root);
    let watched = Watched::new(&root);
    let mut server = Server {
        load,
        orders,
        abilities,
        config: Config::default(),
        faulty_settings: None,
        messages: Messages::default(),
        documents: Documents::new(root),
        problems: Problems::new(abilities),
        insight: None,
        run: None,
        runs: 0,
        cancel: Cancel::default(),
        edited: BTreeSet::new(),
        foresight: None,
        waiting: Vec::new(),
        watchers: Watchers::new(move |notice| drop(events.send(Event::Notice(notice)))),
        watched,
        link_targets: Vec::new(),
        changes: Changes::default(),
        changes_due: None,
    };
    server.guard(|server| {
        server.configure();
        server.check();
    });
    Ok(server.listen(&inbox))
}

/// The course of a session.
impl Server<'_> {
    fn listen(&mut self, inbox: &Receiver<Event>) -> Status {
        loop {
            let patience =
                self.next_deadline().map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
            match inbox.recv_timeout(patience) {
                Ok(Event::Client(Incoming::Request(request))) if request.method == "shutdown" => {
                    return self.shut_down(request.id, inbox);
                }
                Ok(Event::Client(Incoming::Request(request))) => self.accept(request),
                Ok(Event::Client(Incoming::Notification(message))) => self.guard(|server| server.note(message)),
                Ok(Event::Notice(notice)) => self.note_on_disk(notice),
                Ok(Event::Report(report)) => self.guard(|server| server.take(report)),
                Err(RecvTimeoutError::Timeout) => {}
                Ok(Event::ClientGone) | Err(RecvTimeoutError::Disconnected) => {
                    self.cancel.cancel();
                    return Status::Errors;
                }
            }
            self.guard(Self::do_what_is_due);
        }
    }

    /// Ends all work. Earlier requests are still answered, and later ones refused.
    fn shut_down(&mut self, id: RequestId, inbox: &Receiver<Event>) -> Status {
        self.cancel.cancel();
        self.watchers.clear();
        std::mem::take(&mut self.waiting).into_iter().for_each(|request| self.answer(request));
        client::reply(id, Value::Null);
        for event in inbox {
            match event {
                Event::Client(Incoming::Request(request)) => {
                    client::refuse(request.id, ErrorCode::InvalidRequest, "the server has been shut down");
                }
                Event::Report(Notice::Answer(id, answer)) => self.pass_on(id, answer),
                Event::ClientGone => break,
                _ => {}
            }
        }
        Status::Clean
    }

    /// Takes a step, and goes on if it panics.
    fn guard(&mut self, step: impl FnOnce(&mut Self)) {
        if let Err(panic) = guarded(|| step(self)) {
            self.messages.show_error(&panic);
        }
    }

    pub(super) fn order(&self, order: Errand) {
        // The worker ends only when this sender is dropped.
        let _ = self.orders.send(order);
    }
}

/// Changes, and the checks that follow them.
impl Server<'_> {
    /// Reads the settings. While they have an error, the last good ones hold.
    fn configure(&mut self) {
        if let Some(uri) = self.faulty_settings.take() {
            publish(&uri, &[], None);
        }
        self.watchers.clear();
        self.watch();
        self.order(Errand::ChangedAnywhere);
        if let Err(error) = self.watched.enter() {
            return self.messages.show_error(&error);
        }
        match (self.load)() {
            Ok(Setup { config, notice }) => {
                if let Some(notice) = notice {
                    self.messages.show(MessageType::INFO, &notice);
                }
                self.config = config;
            }
            Err(error) => {
                let error = to_diagnostic(error);
                self.faulty_settings = error.file.as_ref().map(|file| self.documents.uri(&real_path(file)));
                match &self.faulty_settings {
                    Some(uri) => publish(uri, &[Mark::of_settings(&error)], None),
                    None => self.messages.show_error(&error),
                }
            }
        }
        self.order(Errand::Project(Box::new(self.config.project.clone())));
        self.watched.update(&self.config, &self.link_targets);
        self.watch();
        self.documents.open.keys().for_each(|real| self.lay_over(real));
    }

    fn watch(&mut self) {
        for polled in self.watchers.cover(&self.watched) {
            let text = format!("patchbound polls {polled}.");
            match polled.reason {
                Reason::Refused(_) => self.messages.show(MessageType::WARNING, &text),
                Reason::Asked | Reason::Remote => self.messages.log(&text),
            }
        }
    }

    /// Orders a check, and ends the one before it.
    fn check(&mut self) {
        std::mem::take(&mut self.cancel).cancel();
        self.runs += 1;
        self.run = Some(RunningCheck { number: self.runs, start: Instant::now() });
        let open = self.documents.open.keys().cloned().collect();
        self.order(Errand::Run { number: self.runs, open, cancel: self.cancel.clone() });
    }

    fn is_input(&self, real: &Path) -> bool {
        self.watched.contains(real) && !real.ends_with(Config::FILE_NAME)
    }

    fn lay_over(&self, real: &Path) {
        if self.is_input(real) {
            let content = self.documents.open.get(real).and_then(|document| document.overlay(real));
            self.order(Errand::Overlay(real.to_owned(), content));
        }
    }

    fn note(&mut self, Notification { method, params }: Notification) {
        match method.as_str() {
            "$/cancelRequest" => self.drop_request(&params),
            "workspace/didChangeWatchedFiles" => self.note_watched_files(&params),
            _ => self.note_document(&method, &params),
        }
    }

    fn note_watched_files(&mut self, params: &Value) {
        let uris = params["changes"].as_array().into_iter().flatten().filter_map(|change| change["uri"].as_str());
        self.changes.paths.extend(uris.filter_map(Documents::real).filter(|real| self.watched.contains(real)));
        self.changes_due = Some(Instant::now());
    }

    fn note_document(&mut self, method: &str, params: &Value) {
        let Some(real) = params["textDocument"]["uri"].as_str().and_then(Documents::real) else { return };
        if ["textDocument/didChange", "textDocument/didClose"].contains(&method) {
            self.answer_about(&real);
        }
        match self.update_document(method, params, &real) {
            Ok(true) if self.is_input(&real) => {}
            Ok(_) => return,
            Err(error) => {
                let text = format!("patchbound cannot read the editor's `{method}`: {error}. Open the file again.");
                return self.messages.show(MessageType::WARNING, &text);
            }
        }
        self.lay_over(&real);
        self.foresight = (method == "textDocument/didChange").then(|| (Instant::now() + FORESIGHT_AFTER, real.clone()));
        self.edited.insert(real);
        self.check();
    }

    /// Gives whether the notification changes anything.
    fn update_document(&mut self, method: &str, params: &Value, real: &Path) -> serde_json::Result<bool> {
        let item = &params["textDocument"];
        let version = item["version"].as_i64();
        match (method, self.documents.open.get_mut(real)) {
            ("textDocument/didOpen", _) => {
                let (uri, text) = (<&str>::deserialize(&item["uri"])?, <&str>::deserialize(&item["text"])?);
                self.documents.open.insert(real.to_owned(), OpenFile::open(uri, version, text, real));
            }
            ("textDocument/didChange", Some(document)) => {
                let changes = Vec::<TextDocumentContentChangeEvent>::deserialize(&params["contentChanges"])?;
                document.version = version;
                document.change(changes);
                return Ok(true);
            }
            ("textDocument/didSave", Some(document)) => document.follow_mark(real),
            ("textDocument/didClose", Some(_)) => drop(self.documents.open.remove(real)),
            _ => return Ok(false),
        }
        self.documents.forget_paths();
        Ok(true)
    }

    fn note_on_disk(&mut self, notice: notify::Result<notify::Event>) {
        if self.changes.note(&self.watched, notice, Phase::Working) {
            self.changes_due.get_or_insert_with(|| Instant::now() + DEBOUNCE);
        }
        self.changes.errors.drain(..).for_each(|error| self.messages.show_error(&cannot_watch(&error)));
    }

    fn take_in_disk_changes(&mut self) {
        self.changes_due = None;
        let changes = std::mem::take(&mut self.changes);
        if changes.is_empty() {
            return;
        }
        self.documents.forget_paths();
        // Metadata that comes or goes can change which folders here are mods.
        let is_setting = |path: &PathBuf| {
            path.ends_with(Config::FILE_NAME) || METADATA_NAMES.iter().any(|name| path.ends_with(name))
        };
        if changes.is_uprooted || changes.paths.iter().any(is_setting) {
            self.configure();
        }
        for real in changes.paths.iter().filter(|real| self.documents.open.contains_key(*real) && real.exists()) {
            self.lay_over(real);
        }
        self.order(Errand::Changed(changes.paths.into_iter().collect()));
        self.check();
    }

    fn take(&mut self, report: Notice) {
        let is_latest = |number| self.run.as_ref().is_some_and(|run| run.number == number);
        match report {
            Notice::Reviewed { number, review, link_targets } if is_latest(number) => {
                self.take_review(review);
                if link_targets != self.link_targets {
                    self.watched.update(&self.config, &link_targets);
                    self.link_targets = link_targets;
                    self.watch();
                }
            }
            Notice::Failed(number, error) if is_latest(number) => {
                self.run = None;
                self.messages.show_error(&error);
            }
            Notice::Reviewed { .. } | Notice::Failed(..) => {}
            Notice::Panicked(panic) => self.messages.show_error(&panic),
            Notice::Answer(id, answer) => self.pass_on(id, answer),
        }
    }

    fn take_review(&mut self, Review { mut findings, insight }: Review) {
        self.run = None;
        self.foresight = None;
        self.insight = insight;
        findings.retain(|one| {
            one.severity() == Severity::Error || !self.config.allow.iter().any(|code| code == one.code())
        });
        let homeless = self.problems.replace_all(findings, &std::mem::take(&mut self.edited), &mut self.documents);
        let (errors, others): (Vec<_>, Vec<_>) = homeless.iter().partition(|one| one.severity() == Severity::Error);
        let text = |finding: &&Finding| {
            let place = finding.span().map(|span| format!(" ({})", span.file())).unwrap_or_default();
            format!("patchbound: {}{place}", finding.lines().collect::<Vec<_>>().join("; "))
        };
        if let Some(first) = errors.first().filter(|_| self.faulty_settings.is_none()) {
            self.messages.show(MessageType::ERROR, &text(first));
        }
        errors.iter().chain(&others).for_each(|one| self.messages.log(&text(one)));
        if self.abilities.refreshes_hints {
            client::send(json!({ "id": format!("hints-{}", self.runs), "method": "workspace/inlayHint/refresh" }));
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        let requests = self.waiting.iter().filter_map(|request| self.due(request));
        requests.chain(self.changes_due).chain(self.foresight.as_ref().map(|(due, _)| *due)).min()
    }

    fn do_what_is_due(&mut self) {
        let now = Instant::now();
        if self.changes_due.is_some_and(|due| due <= now) {
            self.take_in_disk_changes();
        }
        if let Some((_, real)) = self.foresight.take_if(|(due, _)| *due <= now)
            && let (Some(insight), Some(document)) = (&self.insight, self.documents.open.get(&real))
            && let Some(findings) = insight.foresee(&real, &document.text)
        {
            self.problems.replace(&real, findings, true, &mut self.documents);
        }
        for request in std::mem::take(&mut self.waiting) {
            match self.due(&request) {
                Some(due) if due > now => self.waiting.push(request),
                _ => self.answer(request),
            }
        }
    }
}
