//! When each request is answered, and by whom.

use std::path::Path;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Request, RequestId};
use patchbound::Diagnostic;
use serde::Deserialize;
use serde_json::{Value, json};

use super::answers::{AskedFile, locations};
use super::client::{refuse, reply};
use super::documents::Documents;
use super::lines::Lines;
use super::question::{Question, Waiting};
use super::server::Server;
use super::uri;
use super::worker::{Errand, Lookup};
use crate::cli::watch::guarded;

/// A young run may be about to end, and then gives the better answer.
const GRACE: Duration = Duration::from_millis(10);
/// The longest wait for a run without which there is nothing to say.
const PATIENCE: Duration = Duration::from_secs(5);

impl Server<'_> {
    /// Refuses a request, or has it wait for its turn.
    pub(super) fn accept(&mut self, request: Request) {
        let question = Question::of(&request);
        let Request { id, method, params } = request;
        match (question, params["textDocument"]["uri"].as_str().map(Documents::real)) {
            _ if method == "initialize" => refuse(id, ErrorCode::InvalidRequest, "`initialize` may come only once"),
            (Ok(None), _) => refuse(id, ErrorCode::MethodNotFound, &format!("there is no method {method}")),
            (Err(error), _) => {
                refuse(id, ErrorCode::InvalidParams, &format!("the place in the file is wrong: {error}"))
            }
            (_, None) => refuse(id, ErrorCode::InvalidParams, "`textDocument.uri` is missing"),
            // A buffer that is no file.
            (_, Some(None)) => reply(id, Value::Null),
            (Ok(Some(question)), Some(Some(real))) => {
                self.waiting.push(Waiting { id, since: Instant::now(), question, real });
            }
        }
    }

    pub(super) fn drop_request(&mut self, params: &Value) {
        let Ok(id) = RequestId::deserialize(&params["id"]) else { return };
        for request in self.waiting.extract_if(.., |request| request.id == id) {
            refuse(request.id, ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    /// When to answer a request, if the run has not ended by then. `None` for now.
    pub(super) fn due(&self, request: &Waiting) -> Option<Instant> {
        let run = self.run.as_ref()?;
        let is_known = self.insight.as_ref().is_some_and(|insight| insight.knows(&request.real));
        let is_urgent =
            matches!(request.question, Question::Hover(_) | Question::Completion(_) | Question::Definition(_));
        Some(if is_known && is_urgent { run.start.min(request.since) + GRACE } else { request.since + PATIENCE })
    }

    /// Answers the requests about a file before its text changes, since their positions are in the old one.
    pub(super) fn answer_about(&mut self, real: &Path) {
        let about: Vec<_> = self.waiting.extract_if(.., |request| request.real == real).collect();
        about.into_iter().for_each(|request| self.answer(request));
    }

    pub(super) fn answer(&mut self, request: Waiting) {
        let id = request.id.clone();
        if let Err(panic) = guarded(|| self.work_out(request)) {
            refuse(id, ErrorCode::InternalError, &panic.message);
        }
    }

    fn work_out(&mut self, Waiting { id, question, real, .. }: Waiting) {
        if let Question::Fixes(range) = question {
            return reply(id, self.quick_fixes(&real, range).into());
        }
        let (Some(insight), Some(text)) = (&self.insight, self.documents.text(&real)) else {
            return reply(id, Value::Null);
        };
        let subject = AskedFile { insight, real: &real, text: &text, lines: Lines::new(&text) };
        let byte = |position| subject.lines.byte(position);
        let cancel = self.cancel.clone();
        let result = match question {
            Question::Hover(at) => subject.hover(byte(at), self.abilities.plain_hovers),
            Question::Completion(at) => subject.completion(byte(at)),
            Question::Hints(range) => Some(subject.hints(range)),
            Question::Definition(at) => {
                Some(locations(&insight.definitions(&real, &text, byte(at)), Some(insight), &mut self.documents))
            }
            Question::References { at, with_definitions }
                if let Some(name) = insight.string_at(&real, &text, byte(at)).filter(|name| !name.is_empty()) =>
            {
                return self.order(Errand::References { id, name, with_definitions, cancel });
            }
            Question::FinalAsset if let Some(path) = insight.asset_of(&real) => {
                return self.order(Errand::FinalAsset { id, path, cancel });
            }
            _ => None,
        };
        reply(id, result.unwrap_or_default());
    }

    /// Sends what the worker has found for a request.
    pub(super) fn pass_on(&mut self, id: RequestId, answer: Result<Lookup, Diagnostic>) {
        let result = answer.and_then(|answer| match answer {
            Lookup::Places(spans) => Ok(locations(&spans, self.insight.as_ref(), &mut self.documents)),
            Lookup::Asset(path, content) => match self.documents.copy(&path, &content) {
                Ok(copy) => Ok(json!({ "asset": path, "uri": uri::from_path(&copy) })),
                Err(error) => Err(Diagnostic::io("write", "a copy of the asset", &error)),
            },
        });
        match result {
            Ok(result) => reply(id, result),
            Err(error) if error.code == "cancelled" => refuse(id, ErrorCode::ContentModified, &error.message),
            Err(error) => refuse(id, ErrorCode::RequestFailed, &error.message),
        }
    }
}
