//! What every dialect is given, and what it gives back.

use std::sync::Arc;

use serde_json::Value;

use crate::base::problem::{Location, Problem};
use crate::base::rules::Rules;
use crate::base::text::Origin;
use crate::formats::json::{Document, Edit, Grammar, Pointer, Spot, Tree};

/// The deepest nesting of scopes, includes, `require` and assets that read assets.
pub(crate) const MAX_NESTING: usize = 64;

/// What a patch can reach besides its target. Errors have no position unless they lie in the file
/// that was asked for; the dialect adds its own.
pub(crate) trait PatchHost {
    /// An asset's final JSON. The path starts with `/`. Cycles are the host's to refuse.
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem>;

    /// An unpatched file, relative to the root of the mod that owns the running patch. The path has no
    /// leading `/`. Paths that leave the mod are the host's to refuse.
    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Problem>;

    /// Whether a mod with this name is loaded.
    fn is_loaded(&self, name: &str) -> bool;
}

pub(crate) struct Context<'a> {
    pub(crate) rules: &'static Rules,
    pub(crate) strict: bool,
    /// The asset path or file name of the value being patched.
    pub(crate) target: &'a str,
    pub(crate) host: &'a dyn PatchHost,
    /// Fill in [`PatchOutcome::operations`].
    pub(crate) trace: bool,
    /// Also report what does nothing without being wrong, as `check` does.
    pub(crate) lint: bool,
}

/// An asset on its way through its patches.
pub(crate) struct Subject {
    pub(crate) tree: Tree,
    /// The values that Starbound's `copy` has added to it.
    pub(super) copied: usize,
}

impl From<Tree> for Subject {
    fn from(tree: Tree) -> Self {
        Self { tree, copied: 0 }
    }
}

#[derive(Debug, Default)]
pub(crate) struct PatchOutcome {
    pub(crate) problems: Vec<Problem>,
    /// The engine gives up on the whole asset.
    pub(crate) asset_failed: bool,
    /// The value is known to be as it was. A dialect that cannot tell leaves this false.
    pub(crate) untouched: bool,
    /// What the patch did, if it was traced.
    pub(crate) operations: Vec<AppliedOp>,
}

/// One operation of a patch, and what became of it.
#[derive(Clone, Debug)]
pub(crate) struct AppliedOp {
    pub(crate) site: Site,
    /// Such as `replace`.
    pub(crate) name: String,
    /// Its `path`, as written.
    pub(crate) path: String,
    pub(crate) verdict: OpVerdict,
    /// Its lasting changes, each with the text that holds the new value.
    pub(crate) edits: Vec<(Edit, Site)>,
    /// The places that it reached by a written index, which an earlier patch may have shifted.
    pub(crate) indexed: Vec<Pointer>,
    /// For a `test` that wants a certain value, the place and that value.
    pub(crate) comparison: Option<(Pointer, Value)>,
    /// The index of the operation whose failure undid this one, or kept it from running.
    pub(crate) cause: Option<usize>,
}

impl AppliedOp {
    /// Makes an operation of each run of edits that come from one line.
    pub(crate) fn by_line(name: &str, edits: Vec<(Edit, Site)>) -> Vec<Self> {
        let mut operations: Vec<Self> = Vec::new();
        for (edit, site) in edits {
            match operations.last_mut() {
                Some(last) if last.site.line() == site.line() && last.site.origin() == site.origin() => {
                    last.edits.push((edit, site));
                }
                _ => operations.push(Self { edits: vec![(edit, site.clone())], ..Self::new(site, name, "") }),
            }
        }
        operations
    }

    /// An operation that ran and changed nothing.
    pub(crate) fn new(site: Site, name: &str, path: &str) -> Self {
        Self {
            site,
            name: name.to_owned(),
            path: path.to_owned(),
            verdict: OpVerdict::Applied,
            edits: Vec::new(),
            indexed: Vec::new(),
            comparison: None,
            cause: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum OpVerdict {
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
    Text(Location),
}

impl Site {
    pub(crate) fn origin(&self) -> &Origin {
        match self {
            Self::Json(spot) => spot.origin(),
            Self::Text(location) => location.origin(),
        }
    }

    pub(crate) fn location(&self) -> Location {
        match self {
            Self::Json(spot) => spot.location(),
            Self::Text(location) => location.clone(),
        }
    }

    pub(crate) fn line(&self) -> Option<usize> {
        self.location().line_number()
    }
}
