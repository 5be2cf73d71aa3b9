//! The loop that takes the editor's messages, the system's notices and the worker's reports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use foldhash::HashSet;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{MessageType, PublishDiagnosticsParams, Uri};
use notify::RecommendedWatcher;
use patchbound::internal::{Cancel, Config, Finding, Insight, METADATA_NAMES, Review, real_path};
use patchbound::{Severity, printable};
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::problems::{self, Problems};
use super::project::Setup;
use super::uri;
use super::worker::{self, Order, Report};
use crate::cli::Status;
use crate::cli::print::to_diagnostic;
use crate::cli::watch::{Changes, DEBOUNCE, Phase, Watched, watch};

/// If a check takes longer, the problems of the edited patch alone are sent ahead.
const FORESIGHT_AFTER: Duration = Duration::from_millis(10);

pub(super) enum Event {
    Client(Message),
    ClientGone,
    Notice(notify::Result<notify::Event>),
    Report(Report),
}

/// A check that has been ordered, and has not ended.
pub(super) struct Run {
    number: u64,
    pub(super) start: Instant,
}

pub(super) struct Server<'a> {
    send: Box<dyn Fn(Message) + 'a>,
    load: Box<dyn Fn() -> Result<Setup> + 'a>,
    events: Sender<Event>,
    orders: Sender<Order>,
    refreshes_hints: bool,
    config: Config,
    /// The settings file that has an error shown.
    faulty_settings: Option<Uri>,
    /// The messages that have been shown, each of which is shown only once.
    said: HashSet<String>,
    pub(super) documents: Documents,
    pub(super) problems: Problems,
    pub(super) insight: Option<Insight>,
    pub(super) run: Option<Run>,
    runs: u64,
    /// Ends the latest run, and the jobs after it.
    pub(super) cancel: Cancel,
    /// The files that were opened or edited since the last check ended.
    edited: BTreeSet<PathBuf>,
    /// The file that was last edited, and when to send its own problems ahead.
    foresight: Option<(Instant, PathBuf)>,
    /// The requests that wait for the run to end.
    pub(super) waiting: Vec<(Instant, Request)>,
    watcher: Option<RecommendedWatcher>,
    watched: Watched,
    link_targets: Vec<PathBuf>,
    /// What has changed on disk.
    changes: Changes,
    /// When to take that in.
    changes_due: Option<Instant>,
}

/// Runs until the editor says to exit, or goes away. `client` is what it sent with `initialize`.
pub(super) fn serve(connection: Connection, client: &Value, load: impl Fn() -> Result<Setup>) -> Result<Status> {
    let root = [&client["workspaceFolders"][0]["uri"], &client["rootUri"]].into_iter().find_map(Value::as_str);
    let root = root.and_then(uri::to_path).or_else(|| client["rootPath"].as_str().map(PathBuf::from));
    // With relative paths, messages are as short as on the command line.
    let root = root.filter(|root| std::env::set_current_dir(root).is_ok()).map_or_else(std::env::current_dir, Ok)?;

    let Connection { sender, receiver } = connection;
    let (events, inbox) = mpsc::channel();
    let (orders, order_inbox) = mpsc::channel();
    let (from_client, from_worker) = (events.clone(), events.clone());
    std::thread::Builder::new().spawn(move || {
        receiver
            .into_iter()
            .map(Event::Client)
            .chain([Event::ClientGone])
            .try_for_each(|event| from_client.send(event).ok())
    })?;
    std::thread::Builder::new().spawn(move || worker::work(&order_inbox, &from_worker))?;
    let mut server = Server {
        send: Box::new(move |message| drop(sender.send(message))),
        load: Box::new(load),
        events,
        orders,
        refreshes_hints: client["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true,
        config: Config::default(),
        faulty_settings: None,
        said: HashSet::default(),
        documents: Documents::new(root),
        problems: Problems::default(),
        insight: None,
        run: None,
        runs: 0,
        cancel: Cancel::default(),
        edited: BTreeSet::new(),
        foresight: None,
        waiting: Vec::new(),
        watcher: None,
        watched: Watched::of(&Config::default(), &[]),
        link_targets: Vec::new(),
        changes: Changes::default(),
        changes_due: None,
    };
    server.configure();
    server.check();
    let mut status = Status::Errors;
    loop {
        let patience =
            server.next_deadline().map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
        match inbox.recv_timeout(patience) {
            Ok(Event::Client(Message::Request(request))) if request.method == "shutdown" => {
                status = Status::Clean;
                server.reply(request.id, Value::Null);
            }
            Ok(Event::Client(Message::Request(request))) => server.waiting.push((Instant::now(), request)),
            Ok(Event::Client(Message::Notification(notification))) => server.note(notification),
            Ok(Event::Notice(notice)) => server.note_on_disk(notice),
            Ok(Event::Report(report)) => server.take(report),
            Ok(Event::Client(Message::Response(_))) | Err(RecvTimeoutError::Timeout) => {}
            // The connection ends at `exit` too.
            Ok(Event::ClientGone) | Err(RecvTimeoutError::Disconnected) => break,
        }
        server.do_what_is_due();
    }
    server.cancel.cancel();
    Ok(status)
}

/// Sending.
impl Server<'_> {
    pub(super) fn reply(&self, id: RequestId, result: Value) {
        (self.send)(Response::new_ok(id, result).into());
    }

    pub(super) fn refuse(&self, id: RequestId, code: ErrorCode, why: &str) {
        (self.send)(Response::new_err(id, code as i32, printable(why).into()).into());
    }

    fn notify(&self, method: &str, params: impl serde::Serialize) {
        (self.send)(Notification::new(method.to_owned(), params).into());
    }

    fn publish(&self, messages: impl IntoIterator<Item = PublishDiagnosticsParams>) {
        messages.into_iter().for_each(|params| self.notify("textDocument/publishDiagnostics", params));
    }

    /// VS Code makes a link of `[text](address)` in a message, and a mod's text must stay text.
    fn say_once(&mut self, method: &str, kind: MessageType, text: &str) {
        if self.said.insert(text.to_owned()) {
            self.notify(method, json!({ "type": kind, "message": printable(text).replace("](", "] (") }));
        }
    }

    pub(super) fn order(&self, order: Order) {
        // The worker ends only when this sender is dropped.
        let _ = self.orders.send(order);
    }
}

/// Changes, and the checks that follow them.
impl Server<'_> {
    /// Reads the settings. While they have an error, the last good ones hold.
    fn configure(&mut self) {
        let cleared = self.faulty_settings.take();
        self.publish(cleared.map(|uri| PublishDiagnosticsParams::new(uri, Vec::new(), None)));
        match (self.load)() {
            Ok(Setup { config, notice }) => {
                if let Some(notice) = notice {
                    self.say_once("window/showMessage", MessageType::INFO, &notice);
                }
                self.config = config;
            }
            Err(error) => {
                let error = to_diagnostic(error);
                self.faulty_settings = error.file.as_ref().and_then(|file| self.documents.uri(&real_path(file)));
                match self.faulty_settings.clone() {
                    Some(uri) => {
                        self.publish([PublishDiagnosticsParams::new(uri, vec![problems::of_settings(&error)], None)])
                    }
                    None => self.say_once("window/showMessage", MessageType::ERROR, &error.message),
                }
            }
        }
        self.order(Order::Project(Box::new(self.config.project.clone())));
        self.order(Order::ChangedAnywhere);
        self.watch();
        self.documents.open.keys().for_each(|real| self.lay_over(real));
    }

    fn watch(&mut self) {
        let watched = Watched::of(&self.config, &self.link_targets);
        let events = self.events.clone();
        match watch(&watched, move |notice| drop(events.send(Event::Notice(notice)))) {
            Ok(watcher) => self.watcher = Some(watcher),
            Err(error) => self.say_once("window/showMessage", MessageType::WARNING, &error.to_string()),
        }
        self.watched = watched;
    }

    /// Orders a check, and ends the one before it.
    fn check(&mut self) {
        std::mem::take(&mut self.cancel).cancel();
        self.runs += 1;
        self.run = Some(Run { number: self.runs, start: Instant::now() });
        let open = self.documents.open.keys().cloned().collect();
        self.order(Order::Run { number: self.runs, open, cancel: self.cancel.clone() });
    }

    fn is_input(&self, real: &Path) -> bool {
        self.watched.contains(real) && !real.ends_with(Config::FILE_NAME)
    }

    fn lay_over(&self, real: &Path) {
        if self.is_input(real) {
            let content = self.documents.open.get(real).and_then(|document| document.overlay(real));
            self.order(Order::Overlay(real.to_owned(), content));
        }
    }

    fn note(&mut self, Notification { method, params }: Notification) {
        match method.as_str() {
            "$/cancelRequest" => self.drop_request(&params),
            "workspace/didChangeWatchedFiles" => self.note_watched_files(&params),
            _ => self.note_document(&method, params),
        }
    }

    fn drop_request(&mut self, params: &Value) {
        let Ok(id) = serde_json::from_value::<RequestId>(params["id"].clone()) else { return };
        let dropped: Vec<_> = self.waiting.extract_if(.., |(_, request)| request.id == id).collect();
        for (_, request) in dropped {
            self.refuse(request.id, ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    fn note_watched_files(&mut self, params: &Value) {
        let uris = params["changes"].as_array().into_iter().flatten().filter_map(|change| change["uri"].as_str());
        self.changes.paths.extend(uris.filter_map(Documents::real).filter(|real| self.watched.contains(real)));
        self.changes_due = Some(Instant::now());
    }

    fn note_document(&mut self, method: &str, params: Value) {
        let Some(real) = params["textDocument"]["uri"].as_str().and_then(Documents::real) else { return };
        if self.update_document(method, params, &real).is_none() || !self.is_input(&real) {
            return;
        }
        self.lay_over(&real);
        self.foresight = (method == "textDocument/didChange").then(|| (Instant::now() + FORESIGHT_AFTER, real.clone()));
        self.edited.insert(real);
        self.check();
    }

    /// `None` if the notification changes nothing.
    fn update_document(&mut self, method: &str, params: Value, real: &Path) -> Option<()> {
        let open = &mut self.documents.open;
        match method {
            "textDocument/didChange" => {
                let params: lsp_types::DidChangeTextDocumentParams = serde_json::from_value(params).ok()?;
                let document = open.get_mut(real)?;
                document.version = params.text_document.version;
                params.content_changes.into_iter().for_each(|change| document.change(change));
                return Some(());
            }
            "textDocument/didOpen" => {
                let params: lsp_types::DidOpenTextDocumentParams = serde_json::from_value(params).ok()?;
                open.insert(real.to_owned(), Document::open(params.text_document, real));
            }
            "textDocument/didSave" => open.get_mut(real)?.follow_mark(real),
            "textDocument/didClose" => drop(open.remove(real)?),
            _ => return None,
        }
        self.documents.forget_paths();
        Some(())
    }

    fn note_on_disk(&mut self, notice: notify::Result<notify::Event>) {
        if self.changes.note(&self.watched, notice, Phase::Working) {
            self.changes_due.get_or_insert_with(|| Instant::now() + DEBOUNCE);
        }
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
        self.order(Order::Changed(changes.paths.into_iter().collect()));
        self.check();
    }

    fn take(&mut self, report: Report) {
        match report {
            Report::Reviewed { number, review, link_targets }
                if self.run.as_ref().is_some_and(|run| run.number == number) =>
            {
                self.take_review(review);
                if link_targets != self.link_targets {
                    self.link_targets = link_targets;
                    self.watch();
                }
            }
            Report::Reviewed { .. } => {}
            Report::Answer(id, answer) => self.pass_on(id, answer),
        }
    }

    fn take_review(&mut self, Review { mut findings, insight }: Review) {
        self.run = None;
        self.foresight = None;
        self.insight = insight;
        findings.retain(|one| {
            one.severity() == Severity::Error || !self.config.allow.iter().any(|code| code == one.code())
        });
        let (messages, homeless) =
            self.problems.replace_all(findings, &std::mem::take(&mut self.edited), &mut self.documents);
        self.publish(messages);
        let (errors, others): (Vec<_>, Vec<_>) = homeless.iter().partition(|one| one.severity() == Severity::Error);
        let text = |finding: &&Finding| {
            let place = finding.span().map(|span| format!(" ({})", span.file())).unwrap_or_default();
            format!("patchbound: {}{place}", finding.lines().collect::<Vec<_>>().join("; "))
        };
        if let Some(first) = errors.first().filter(|_| self.faulty_settings.is_none()) {
            self.say_once("window/showMessage", MessageType::ERROR, &text(first));
        }
        errors.iter().chain(&others).for_each(|one| self.say_once("window/logMessage", MessageType::LOG, &text(one)));
        if self.refreshes_hints {
            (self.send)(
                Request::new(format!("hints-{}", self.runs).into(), "workspace/inlayHint/refresh".to_owned(), ())
                    .into(),
            );
        }
    }

    fn next_deadline(&self) -> Option<Instant> {
        let requests = self.waiting.iter().filter_map(|(since, request)| self.due(*since, request));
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
            let messages = self.problems.replace(&real, findings, true, &mut self.documents);
            self.publish(messages);
        }
        for (since, request) in std::mem::take(&mut self.waiting) {
            match self.due(since, &request) {
                Some(due) if due > now => self.waiting.push((since, request)),
                _ => self.answer(request),
            }
        }
    }
}
