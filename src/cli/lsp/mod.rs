//! `patchbound lsp`: the Language Server Protocol, on standard input and output.
//!
//! The `server` takes every message on one thread, and answers from the last check's insight. The `worker` owns the
//! workspace, and checks again after each change.

mod actions;
mod answers;
mod client;
mod documents;
mod lines;
mod problems;
mod project;
mod question;
mod requests;
mod server;
mod uri;
mod wire;
mod worker;

use std::io::{IsTerminal, stdin, stdout};

use anyhow::{Result, bail};
use clap::Args;
use lsp_server::{ErrorCode, Request};
use patchbound::internal::STACK_BYTES;
use serde_json::{Value, json};

use super::options::SourceArgs;
use super::{Invocation, Status};
use client::Abilities;
use wire::Incoming;

/// Answer an editor, which starts this itself: problems as you type, fixes, and what each line does
#[derive(Debug, Args)]
pub(super) struct Lsp {
    /// Has no effect; some editors add it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Lsp {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        if stdin().is_terminal() {
            bail!("this command is for an editor to start");
        }
        let Some(Request { id, params, .. }) = first_request() else { return Ok(Status::Errors) };
        let abilities = Abilities::of(&params);
        let about = json!({ "name": "patchbound", "version": env!("CARGO_PKG_VERSION") });
        client::reply(id, json!({ "capabilities": capabilities(abilities), "serverInfo": about }));
        let root = std::path::absolute(client::root(&params).filter(|root| root != "").unwrap_or(".".into()))?;
        let serve = || server::serve(root, abilities, &|| project::load(invocation, &self.sources));
        std::thread::scope(|scope| {
            let server = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve)?;
            server.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}

/// `None` once the editor has said to exit, or has gone.
fn receive() -> Option<Incoming> {
    wire::read(&mut stdin().lock(), &mut stdout())
}

/// Waits for `initialize`. Until then, requests are refused and notifications dropped.
fn first_request() -> Option<Request> {
    loop {
        match receive()? {
            Incoming::Request(request) if request.method == "initialize" => return Some(request),
            Incoming::Request(request) => {
                client::refuse(request.id, ErrorCode::ServerNotInitialized, "`initialize` must come first");
            }
            Incoming::Notification(_) => {}
        }
    }
}

fn capabilities(abilities: Abilities) -> Value {
    let actions = if abilities.quick_fixes { json!({ "codeActionKinds": ["quickfix"] }) } else { false.into() };
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": ["\"", "'", "/", ":"] },
        "definitionProvider": true,
        "referencesProvider": true,
        "inlayHintProvider": true,
        "codeActionProvider": actions,
    })
}
