//! The editor: what it can do, and sending to it.

use std::path::PathBuf;

use foldhash::HashSet;
use lsp_server::{ErrorCode, RequestId};
use lsp_types::MessageType;
use patchbound::printable;
use serde_json::{Value, json};

use super::{uri, wire};

pub(super) fn send(message: Value) {
    wire::write(&mut std::io::stdout(), message);
}

pub(super) fn reply(id: RequestId, result: Value) {
    let mut message = json!({ "id": id });
    message["result"] = result;
    send(message);
}

pub(super) fn refuse(id: RequestId, code: ErrorCode, why: &str) {
    send(wire::refusal(id, code, &printable(why)));
}

pub(super) fn notify(method: &str, params: Value) {
    let mut message = json!({ "method": method });
    message["params"] = params;
    send(message);
}

/// The folder that the parameters of `initialize` name.
pub(super) fn root(params: &Value) -> Option<PathBuf> {
    let uri = [&params["workspaceFolders"][0]["uri"], &params["rootUri"]].into_iter().find_map(Value::as_str);
    uri.and_then(uri::to_path).or_else(|| params["rootPath"].as_str().map(PathBuf::from))
}

/// The client's capabilities. What it does not claim, it is not sent.
#[derive(Clone, Copy)]
pub(super) struct Abilities {
    pub(super) refreshes_hints: bool,
    pub(super) plain_hovers: bool,
    pub(super) related_places: bool,
    pub(super) versioned_problems: bool,
    pub(super) quick_fixes: bool,
    pub(super) preferred_fixes: bool,
    pub(super) versioned_edits: bool,
    pub(super) creates_files: bool,
    pub(super) renames_files: bool,
}

impl Abilities {
    /// From the parameters of `initialize`.
    pub(super) fn of(params: &Value) -> Self {
        let workspace = &params["capabilities"]["workspace"];
        let document = &params["capabilities"]["textDocument"];
        let lists = |list: &Value, name: &str| list.as_array().is_some_and(|list| list.iter().any(|one| one == name));
        Self {
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            plain_hovers: lists(&document["hover"]["contentFormat"], "plaintext"),
            related_places: document["publishDiagnostics"]["relatedInformation"] == true,
            versioned_problems: document["publishDiagnostics"]["versionSupport"] == true,
            quick_fixes: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            preferred_fixes: document["codeAction"]["isPreferredSupport"] == true,
            versioned_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            creates_files: lists(&workspace["workspaceEdit"]["resourceOperations"], "create"),
            renames_files: lists(&workspace["workspaceEdit"]["resourceOperations"], "rename"),
        }
    }
}

/// Messages for the user, each of which is sent only once.
#[derive(Default)]
pub(super) struct Messages(HashSet<String>);

impl Messages {
    pub(super) fn show(&mut self, kind: MessageType, text: &str) {
        self.say("window/showMessage", kind, text);
    }

    pub(super) fn log(&mut self, text: &str) {
        self.say("window/logMessage", MessageType::LOG, text);
    }

    pub(super) fn show_error(&mut self, error: &patchbound::Diagnostic) {
        let hint = error.hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default();
        self.show(MessageType::ERROR, &format!("patchbound: {}{hint}", error.message));
    }

    /// VS Code makes a link of `[text](address)` in a message, and a mod's text must stay text.
    fn say(&mut self, method: &str, kind: MessageType, text: &str) {
        if self.0.insert(text.to_owned()) {
            notify(method, json!({ "type": kind, "message": printable(text).replace("](", "] (") }));
        }
    }
}
