//! When each request is answered, and by whom.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::{Position, Range};
use patchbound::Diagnostic;
use serde_json::{Value, json};

use super::actions::quick_fixes;
use super::answers::{Subject, locations};
use super::documents::Documents;
use super::lines::Lines;
use super::server::Server;
use super::uri;
use super::worker::{Answer, Order};

/// A young run may be about to end, and then gives the better answer.
const GRACE: Duration = Duration::from_millis(10);
/// The longest wait for a run without which there is nothing to say.
const PATIENCE: Duration = Duration::from_secs(5);

const HOVER: &str = "textDocument/hover";
const COMPLETION: &str = "textDocument/completion";
const DEFINITION: &str = "textDocument/definition";
const REFERENCES: &str = "textDocument/references";
const HINTS: &str = "textDocument/inlayHint";
const ACTIONS: &str = "textDocument/codeAction";
/// Our own request. It gives the URI of a read-only copy of the asset that a file patches or is.
const FINAL_ASSET: &str = "patchbound/finalAsset";

fn file_of(request: &Request) -> Option<PathBuf> {
    request.params["textDocument"]["uri"].as_str().and_then(Documents::real)
}

impl Server<'_> {
    /// When to answer a request that came at `since`, if the run has not ended by then. `None` for now.
    pub(super) fn due(&self, since: Instant, request: &Request) -> Option<Instant> {
        let run = self.run.as_ref()?;
        let real = file_of(request)?;
        let is_known = self.insight.as_ref().is_some_and(|insight| insight.knows(&real));
        let is_urgent = [HOVER, COMPLETION, DEFINITION].contains(&request.method.as_str());
        Some(if is_known && is_urgent { run.start.min(since) + GRACE } else { since + PATIENCE })
    }

    pub(super) fn answer(&mut self, request: Request) {
        let Request { id, method, params } = &request;
        if ![HOVER, COMPLETION, DEFINITION, REFERENCES, HINTS, ACTIONS, FINAL_ASSET].contains(&method.as_str()) {
            return self.refuse(id.clone(), ErrorCode::MethodNotFound, &format!("there is no method {method}"));
        }
        let range: Range = serde_json::from_value(params["range"].clone()).unwrap_or_default();
        let position: Position = serde_json::from_value(params["position"].clone()).unwrap_or_default();
        let real = file_of(&request).unwrap_or_default();
        if method == ACTIONS {
            return self.reply(request.id, quick_fixes(&self.problems, &self.documents, &real, range).into());
        }
        let (Some(insight), Some(text)) = (&self.insight, self.documents.text(&real)) else {
            return self.reply(request.id, Value::Null);
        };
        let subject = Subject { insight, real: &real, text: &text, lines: Lines::new(&text) };
        let at = subject.lines.byte(position);
        let (id, cancel) = (id.clone(), self.cancel.clone());
        let result = match method.as_str() {
            HOVER => subject.hover(at),
            COMPLETION => subject.completion(at),
            HINTS => Some(subject.hints(range)),
            DEFINITION => Some(locations(&insight.definitions(&real, &text, at), Some(insight), &mut self.documents)),
            REFERENCES if let Some(name) = insight.string_at(&real, &text, at).filter(|name| !name.is_empty()) => {
                let with_definitions = params["context"]["includeDeclaration"] == true;
                return self.order(Order::References { id, name, with_definitions, cancel });
            }
            FINAL_ASSET if let Some(path) = insight.asset_of(&real) => {
                return self.order(Order::FinalAsset { id, path, cancel });
            }
            _ => None,
        };
        self.reply(id, result.unwrap_or_default());
    }

    /// Sends what the worker has found for a request.
    pub(super) fn pass_on(&mut self, id: RequestId, answer: Result<Answer, Diagnostic>) {
        let result = answer.and_then(|answer| match answer {
            Answer::Places(spans) => Ok(locations(&spans, self.insight.as_ref(), &mut self.documents)),
            Answer::Asset(path, content) => match self.documents.copy(&path, &content) {
                Ok(copy) => Ok(json!({ "asset": path, "uri": uri::from_path(&copy) })),
                Err(error) => Err(Diagnostic::io("write", "a copy of the asset", &error)),
            },
        });
        match result {
            Ok(result) => self.reply(id, result),
            Err(error) if error.code == "cancelled" => self.refuse(id, ErrorCode::ContentModified, &error.message),
            Err(error) => self.refuse(id, ErrorCode::RequestFailed, &error.message),
        }
    }
}
