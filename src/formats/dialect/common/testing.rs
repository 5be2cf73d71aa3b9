//! An in-memory host for the dialects' tests.

use std::sync::Arc;

use serde_json::Value;

use crate::base::problem::{Problem, code};
use crate::base::rules::Engine;
use crate::base::text::Origin;
use crate::formats::dialect::{Context, Dialect, PatchHost, PatchOutcome};
use crate::formats::json::{Document, Grammar};

/// Files by name: assets with a leading `/`, mod files without. The one loaded mod is `present`.
#[derive(Default)]
pub(crate) struct TestFiles<'a>(pub(crate) &'a [(&'a str, &'a str)]);

impl PatchHost for TestFiles<'_> {
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        self.mod_file(path, Grammar::plain(true)).map(|document| document.value.into())
    }

    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        let found = self.0.iter().find(|(name, _)| *name == path);
        let (_, text) = found.ok_or_else(|| Problem::error(code::ASSET_MISSING, format!("there is no {path}")))?;
        Document::parse(Origin::file(path), text.as_bytes().to_vec(), grammar, &mut Vec::new())
    }

    fn is_loaded(&self, name: &str) -> bool {
        name == "present"
    }
}

impl TestFiles<'_> {
    /// A context that traces and lints.
    pub(crate) fn context(&self) -> Context<'_> {
        let rules = Engine::CrossCode.rules();
        Context { rules, strict: true, target: "/base", host: self, trace: true, lint: true }
    }

    /// Applies `patch`, as the file `patch`, to the asset `/base`.
    pub(crate) fn apply(&self, dialect: Dialect, mut base: Value, patch: &str) -> (Value, PatchOutcome) {
        let outcome = dialect.apply(&mut base, &document("patch", patch), &self.context());
        (base, outcome)
    }
}

pub(crate) fn document(name: &str, text: &str) -> Document {
    Document::parse(Origin::file(name), text.into(), Grammar::plain(true), &mut Vec::new()).unwrap()
}

pub(crate) fn messages(problems: &[Problem]) -> Vec<String> {
    problems.iter().map(Problem::to_string).collect()
}

/// Each edit as `pointer@line`.
pub(crate) fn edits(outcome: &PatchOutcome) -> Vec<String> {
    let edits = outcome.operations.iter().flat_map(|operation| &operation.edits);
    edits.map(|(edit, site)| format!("{}@{}", edit.at, site.line().unwrap())).collect()
}
