//! One asset on its way through its patches, on which a patch can be tried for either engine.
//!
//! A try is judged by its edits and then taken back, so that its cost does not grow with the asset.

use std::mem;
use std::sync::Arc;

use serde_json::Value;

use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::commands::diff::Planner;
use crate::formats::dialect::starbound::port::Scope;
use crate::formats::dialect::{Context, Dialect, PatchHost, Subject};
use crate::formats::json::{Document, Edit, Grammar, Tree};

pub(super) struct Rehearsal {
    path: AssetPath,
    strict: bool,
    tree: Tree,
}

/// What a patch would do.
pub(super) struct Attempt {
    pub(super) edits: Vec<Edit>,
    pub(super) has_errors: bool,
}

impl Rehearsal {
    pub(super) fn new(path: &AssetPath, base: Value, strict: bool) -> Self {
        Self { path: path.clone(), strict, tree: base.into() }
    }

    pub(super) fn value(&self) -> Value {
        self.tree.whole().to_value()
    }

    pub(super) fn advance<'e>(&mut self, edits: impl IntoIterator<Item = &'e Edit>) {
        edits.into_iter().for_each(|edit| self.tree.apply(edit));
    }

    /// Takes back the last edits.
    pub(super) fn retreat(&mut self, edits: &[Edit]) {
        edits.iter().rev().for_each(|edit| self.tree.apply(&edit.inverse()));
    }

    /// Advances by some edits, and gives the plain operations that make them.
    pub(super) fn advance_by_plan(&mut self, planner: &Planner, edits: Vec<Edit>) -> Scope {
        planner.operations(&mut self.tree, edits).concat()
    }

    pub(super) fn attempt(&mut self, patch: &Document, rules: &'static Rules) -> Attempt {
        let (target, strict) = (self.path.as_str(), self.strict);
        let context = Context { rules, strict, target, host: &Nothing, trace: true, lint: false };
        let mut subject = Subject::from(mem::take(&mut self.tree));
        let outcome = Dialect::Starbound.apply_in_chain(&mut subject, patch, &context);
        self.tree = subject.tree;
        let edits: Vec<_> = outcome.operations.into_iter().flat_map(|one| one.edits).map(|(edit, _)| edit).collect();
        self.retreat(&edits);
        Attempt { edits, has_errors: outcome.problems.iter().any(Problem::is_error) }
    }

    /// Whether two series of edits would lead to the same value.
    pub(super) fn come_to_the_same(&self, ours: &[Edit], theirs: &[Edit]) -> bool {
        let after = |edits: &[Edit]| {
            let mut tree = self.tree.clone();
            edits.iter().for_each(|edit| tree.apply(edit));
            tree.into_value()
        };
        ours == theirs || after(ours) == after(theirs)
    }
}

/// A patch that needs another file is not one that can be tried alone.
struct Nothing;

impl PatchHost for Nothing {
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        Err(Problem::error(code::ASSET_MISSING, format!("{path} is not read")))
    }

    fn mod_file(&self, path: &str, _: Grammar) -> Result<Document, Problem> {
        Err(Problem::error(code::ASSET_MISSING, format!("{path} is not read")))
    }

    fn is_loaded(&self, _: &str) -> bool {
        false
    }
}
