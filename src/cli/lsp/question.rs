//! The requests that an editor can make.

use std::path::PathBuf;
use std::time::Instant;

use lsp_server::{Request, RequestId};
use lsp_types::{Position, Range};
use serde::Deserialize;

#[derive(Clone, Copy)]
pub(super) enum Question {
    Hover(Position),
    Completion(Position),
    Definition(Position),
    References {
        at: Position,
        with_definitions: bool,
    },
    Hints(Range),
    Fixes(Range),
    /// Our own request. It gives the URI of a read-only copy of the asset that a file patches or is.
    FinalAsset,
}

impl Question {
    /// `None` for a method that we do not have.
    pub(super) fn of(Request { method, params, .. }: &Request) -> serde_json::Result<Option<Self>> {
        let position = || Position::deserialize(&params["position"]);
        let range = || Range::deserialize(&params["range"]);
        Ok(Some(match method.as_str() {
            "textDocument/hover" => Self::Hover(position()?),
            "textDocument/completion" => Self::Completion(position()?),
            "textDocument/definition" => Self::Definition(position()?),
            "textDocument/references" => {
                Self::References { at: position()?, with_definitions: params["context"]["includeDeclaration"] == true }
            }
            "textDocument/inlayHint" => Self::Hints(range()?),
            "textDocument/codeAction" => Self::Fixes(range()?),
            "patchbound/finalAsset" => Self::FinalAsset,
            _ => return Ok(None),
        }))
    }
}

/// A request that has yet to be answered.
pub(super) struct Waiting {
    pub(super) id: RequestId,
    pub(super) since: Instant,
    pub(super) question: Question,
    pub(super) real: PathBuf,
}
