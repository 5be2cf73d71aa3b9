//! Each value of an asset, with whoever set it.

use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use super::author::{Author, Place};
use super::provenance::{Node, Replay, parts};
use crate::assets::{Base, Catalog, Product, Session};
use crate::diagnostic::Diagnostic;
use crate::json::{Grammar, Pointer};
use crate::lua::Detail;
use crate::path::AssetPath;
use crate::project::{Answer, Project};

/// A final JSON asset, and the author of each value in it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Blame {
    /// The asset's path.
    pub asset: String,
    /// The whole asset.
    pub value: Value,
    /// One for every value, in the order of the text: a container, and then its parts.
    pub values: Vec<Credit>,
}

/// Who set one value. A value that was moved keeps its author.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Credit {
    /// The value's JSON pointer.
    pub pointer: String,
    /// The value, unless it has parts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    /// Where it was set.
    #[serde(flatten)]
    pub place: Place,
}

impl Project {
    /// Who set each value of a JSON asset. `None` if the asset is missing or failed, which the diagnostics say.
    pub fn blame(&self, asset: &str) -> Answer<Option<Blame>> {
        self.run(|found| {
            let path = super::asset_path(asset)?;
            if path.is_png() {
                return Err(Diagnostic::usage(format!("{path} is a picture, so it has no values to blame"))
                    .with_hint("`explain` shows what each patch did to it"));
            }
            let session = super::load(self, Detail::Lines, found)?;
            Ok(blame(&session, &path, found).unwrap_or_else(|error| {
                found.push(error);
                None
            }))
        })
    }
}

fn blame(session: &Session, path: &AssetPath, found: &mut Vec<Diagnostic>) -> Result<Option<Blame>, Diagnostic> {
    let (mut finished, catalog) = (session.make(path)?, session.catalog());
    found.append(&mut finished.diagnostics);
    let (path, asset) = catalog.assets.get_key_value(path).ok_or_else(|| catalog.missing(path))?;
    let (base, value) = match (finished.trace.base, finished.product) {
        (_, Product::Failed) => return Ok(None),
        (Some(Base::Json(base)), Product::Json(value)) => (base, Arc::unwrap_or_clone(value)),
        _ => {
            let base = catalog.document(asset.file, Grammar::game(catalog.rules, catalog.strict), found);
            let base =
                base.map_err(|error| error.with_note("`blame` needs JSON; `explain` says who supplied any file"))?;
            (base.clone(), base.value)
        }
    };
    let mut replay = Replay::new(&base, &Author::of_file(&catalog, asset.file));
    for step in &finished.trace.steps {
        replay.run(step, &Author::of_link(&catalog, &step.link), &mut |_, _, _| {});
    }
    let mut values = Vec::new();
    credit(&catalog, &mut Pointer::default(), &value, &replay.root, &mut values);
    Ok(Some(Blame { asset: path.to_string(), value, values }))
}

fn credit(catalog: &Catalog, at: &mut Pointer, value: &Value, node: &Node, credits: &mut Vec<Credit>) {
    let leaf = parts(value).next().is_none().then(|| value.clone());
    credits.push(Credit { pointer: at.to_string(), value: leaf, place: node.author.place(catalog) });
    for (step, part) in parts(value) {
        let child = node.part(&step);
        at.push(step);
        credit(catalog, at, part, &child, credits);
        at.pop();
    }
}
