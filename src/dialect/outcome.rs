//! What every dialect is given, and what it gives back.

use serde_json::Value;

use crate::diagnostic::Diagnostic;
use crate::json::{Document, Edit, Grammar, Pointer, Spot};
use crate::rules::Rules;
use crate::text::Origin;

/// The deepest nesting of scopes, includes, `require` and assets that read assets.
pub(crate) const MAX_NESTING: usize = 64;

/// What a patch can reach besides its target. Errors have no position unless they lie in the file
/// that was asked for; the dialect adds its own.
pub(crate) trait Host {
    /// An asset's final JSON. The path starts with `/`. Cycles are the host's to refuse.
    fn asset(&self, path: &str) -> Result<Value, Diagnostic>;

    /// An unpatched file, relative to the root of the mod that owns the running patch. The path has no
    /// leading `/`. Paths that leave the mod are the host's to refuse.
    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Diagnostic>;

    /// Whether a mod with this name is loaded.
    fn is_loaded(&self, name: &str) -> bool;
}

pub(crate) struct Context<'a> {
    pub(crate) rules: &'static Rules,
    pub(crate) strict: bool,
    /// The asset path or file name of the value being patched.
    pub(crate) target: &'a str,
    pub(crate) host: &'a dyn Host,
    /// Fill in [`Outcome::operations`] or [`Outcome::marks`].
    pub(crate) trace: bool,
    /// Also report what does nothing without being wrong, as `check` does.
    pub(crate) lint: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The engine gives up on the whole asset.
    pub(crate) asset_failed: bool,
    /// An exact trace, from a dialect that can give one.
    pub(crate) operations: Vec<Operation>,
    /// Otherwise, hints for attributing the difference between the values before and after.
    pub(crate) marks: Vec<Mark>,
}

/// The text at `by` wrote, inserted or removed the value at `target`. Later marks win.
#[derive(Debug)]
pub(crate) struct Mark {
    pub(crate) target: Pointer,
    pub(crate) by: Spot,
}

/// One operation of a patch, and what became of it.
#[derive(Debug)]
pub(crate) struct Operation {
    pub(crate) site: Site,
    /// Such as `replace`.
    pub(crate) name: String,
    /// Its `path`, as written.
    pub(crate) path: String,
    pub(crate) verdict: Verdict,
    /// Its lasting changes, each with the text that holds the new value.
    pub(crate) edits: Vec<(Edit, Site)>,
    /// The places that it reached by a written index, which an earlier patch may have shifted.
    pub(crate) indexed: Vec<Pointer>,
    /// The index of the operation whose failure undid this one, or kept it from running.
    pub(crate) cause: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Applied,
    /// It did nothing, or was undone, for this reason, and that is no error.
    Skipped(String),
    Failed(String),
}

/// The text that is responsible for something.
#[derive(Clone, Debug)]
pub(crate) enum Site {
    /// A JSON value. Its parts have their own lines.
    Json(Spot),
    /// A line of a script, or a whole file.
    Line(Origin, Option<usize>),
}

impl Site {
    pub(crate) fn origin(&self) -> &Origin {
        match self {
            Self::Json(spot) => spot.origin(),
            Self::Line(origin, _) => origin,
        }
    }

    pub(crate) fn line(&self) -> Option<usize> {
        match self {
            Self::Json(spot) => Some(spot.line()),
            Self::Line(_, line) => *line,
        }
    }
}
