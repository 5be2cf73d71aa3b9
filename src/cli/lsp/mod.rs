//! `patchbound lsp`: the Language Server Protocol, on standard input and output.
//!
//! The `server` takes every message on one thread, and answers from the last check's insight. The `worker` owns the
//! workspace, and checks again after each change.

mod actions;
mod answers;
mod documents;
mod lines;
mod problems;
mod project;
mod requests;
mod server;
mod uri;
mod worker;

use anyhow::{Context, Result};
use clap::Args;
use lsp_server::Connection;
use patchbound::internal::STACK_BYTES;
use serde_json::{Value, json};

use super::options::SourceArgs;
use super::{Invocation, Status};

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
        let (connection, threads) = Connection::stdio();
        let (id, client) = connection.initialize_start().context("this command is for an editor to start")?;
        let about = json!({ "name": "patchbound", "version": env!("CARGO_PKG_VERSION") });
        let answer = json!({ "capabilities": capabilities(), "serverInfo": about });
        connection.sender.send(lsp_server::Response::new_ok(id, answer).into())?;
        let serve = || server::serve(connection, &client, || project::load(invocation, &self.sources));
        let status = std::thread::scope(|scope| {
            let server = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve)?;
            server.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })?;
        // This waits until all has been written.
        threads.join()?;
        Ok(status)
    }
}

fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": 2, "save": true },
        "hoverProvider": true,
        "completionProvider": { "triggerCharacters": ["\"", "'", "/", ":"] },
        "definitionProvider": true,
        "referencesProvider": true,
        "inlayHintProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
    })
}
