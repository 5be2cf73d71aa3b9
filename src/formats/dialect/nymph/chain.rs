//! A Nymph patch as one step of an asset's chain, where ids are asset paths.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::{Value, json};

use super::flag::{Flag, distinct};
use super::patcher::Patcher;
use super::reference::NymphReference;
use super::store::NymphStore;
use crate::base::problem::{Problem, code, dialect_code};
use crate::formats::dialect::common::{Fallible, Journal, Node};
use crate::formats::dialect::{Context, Dialect, PatchOutcome};
use crate::formats::json::Document;

/// Applies a patch object, or each object of a plugin or of an array in turn. Flags are checked against the
/// result of this file. Only a limit or a cycle of assets ends it early.
pub(crate) fn apply(value: &mut Value, patch: &Document, context: &Context<'_>) -> PatchOutcome {
    let mut journal = Journal::for_gradual_patch(value, context);
    if let Err(error) = run(value, &Node::root(patch), context, &mut journal) {
        journal.end_early(error, value);
    }
    journal.finish(Dialect::Nymph, patch, value)
}

/// The operators that are unknown or malformed, whatever the target.
pub(crate) fn vet(patch: &Document, context: &Context<'_>) -> Vec<Problem> {
    let mut journal = Journal::new(context);
    journal.is_rehearsal = true;
    // What else goes wrong may be the fault of the stand-in.
    let _ = run(&mut json!({}), &Node::root(patch), context, &mut journal);
    journal.into_problems().into_iter().filter(|problem| problem.is(dialect_code::NYMPH_OPERATOR)).collect()
}

fn run(value: &mut Value, file: &Node<'_>, context: &Context<'_>, journal: &mut Journal) -> Fallible {
    let list = file.get("objects").filter(|_| file.get("$id").is_none()).unwrap_or(*file);
    let several = list.elements().next().is_some() && list.elements().all(|object| object.value["$id"].is_string());
    let bare = file.value.is_array() && value.is_object() && file.elements().all(|object| object.value.is_object());
    let patches: Vec<_> = if several || bare { list.elements().collect() } else { vec![*file] };

    let mut assets = Assets { context, alias: None, own: None, read: RefCell::default() };
    let mut flags = Vec::new();
    for patch in &patches {
        assets.alias = patch.value["$id"].as_str().filter(|id| !id.starts_with('/'));
        if let Some(new) = Patcher::new(context.target, &assets, journal, &mut flags).run(Some(value), patch)? {
            *value = new;
        }
    }
    assets.own = Some(Arc::new(std::mem::take(value)));
    let checked = check(&flags, &assets, journal);
    *value = assets.own.map(Arc::unwrap_or_clone).unwrap_or_default();
    checked
}

fn check(flags: &[Flag], assets: &Assets<'_>, journal: &mut Journal) -> Fallible {
    for flag in distinct(flags) {
        if let Some(breach) = flag.breach(assets, &mut journal.budget)? {
            journal.warn(|| flag.warning(&breach, "this patch"));
        }
    }
    Ok(())
}

struct Assets<'a> {
    context: &'a Context<'a>,
    /// The patch's `$id`, as another name for the target.
    alias: Option<&'a str>,
    /// The target, once it is finished.
    own: Option<Arc<Value>>,
    read: RefCell<HashMap<String, Fallible<Arc<Value>>>>,
}

impl Assets<'_> {
    fn read(&self, id: &str) -> Fallible<Arc<Value>> {
        let path = format!("/{}", id.strip_prefix('/').unwrap_or(id));
        let mut read = self.read.borrow_mut();
        read.entry(path.to_ascii_lowercase()).or_insert_with(|| self.context.host.asset(&path)).clone()
    }
}

impl NymphStore for Assets<'_> {
    fn is_own(&self, id: &str) -> bool {
        let target = self.context.target.trim_start_matches('/');
        self.alias == Some(id) || id.strip_prefix('/').unwrap_or(id).eq_ignore_ascii_case(target)
    }

    fn object(&self, id: &str) -> Option<Arc<Value>> {
        if self.is_own(id) { self.own.clone() } else { self.read(id).ok() }
    }

    fn explain_absence(&self, reference: &NymphReference<'_>) -> Problem {
        let Err(error) = self.read(reference.id) else { return reference.unresolved("the asset cannot be read") };
        let hint = error.hint.as_deref().unwrap_or("here a reference starts with an asset path: `/items/a.item#price`");
        reference.unresolved(&error.message).with_hint(hint)
    }

    fn refusal(&self, id: &str) -> Option<Problem> {
        let error = (!self.is_own(id)).then(|| self.read(id))?.err()?;
        (error.is(code::ASSET_CYCLE) || error.is(code::LIMIT_EXCEEDED)).then_some(error)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::formats::dialect::Dialect;
    use crate::formats::dialect::common::testing::{TestFiles, edits, messages};

    const ASSETS: TestFiles<'_> = TestFiles(&[("/lamp.item", r#"{"price": 5, "data": {"$ref": "not an operator"}}"#)]);

    #[test]
    fn ids_are_asset_paths_and_assets_are_data() {
        let patch = "{\"old\": {\"$ref\": \"/BASE#price\"},\n\"$import\": \"/lamp.item\"}";
        let (value, outcome) = ASSETS.apply(Dialect::Nymph, json!({"price": 1}), patch);
        assert_eq!(value, json!({"price": 5, "data": {"$ref": "not an operator"}, "old": 1}));
        assert_eq!(edits(&outcome), ["/price@2", "/data@2", "/old@1"]);
        assert!(outcome.problems.is_empty());
    }

    #[test]
    fn a_missing_asset_and_a_broken_flag_are_warnings() {
        let patch = "{\"$import\": \"/lump.item\",\n\"$keep-ref\": {\"price\": \"/lamp.item#price\"}}";
        assert_eq!(
            messages(&ASSETS.apply(Dialect::Nymph, json!({"price": 1}), patch).1.problems),
            [
                "warning[nymph-reference]: cannot resolve `/lump.item`: there is no /lump.item (patch:1:13)",
                "warning[nymph-flag]: `/price` of `/base` is `1` while `/lamp.item#price` is `5`, against the \
                 `$keep-ref` of this patch (patch:2:24)",
            ]
        );
    }

    #[test]
    fn a_file_may_hold_several_patches() {
        for patch in [r#"[{"n": 2}, {"l": [1]}]"#, r#"{"objects": [{"$id": "x", "n": 2}, {"$id": "x", "l": [1]}]}"#] {
            assert_eq!(ASSETS.apply(Dialect::Nymph, json!({"n": 1}), patch).0, json!({"n": 2, "l": [1]}));
        }
        assert_eq!(ASSETS.apply(Dialect::Nymph, json!([1]), r#"[{"n": 2}]"#).0, json!([1, {"n": 2}]));
    }
}
