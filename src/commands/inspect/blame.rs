//! Each value of an asset, with whoever set it.

use serde::Serialize;
use serde_json::Value;

use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::formats::json::{Pointer, parts};
use crate::load::assets::{Base, Catalog, Product, Scrutiny, World};
use crate::load::job::Job;
use crate::load::provenance::{Author, Authorship, Place, Replay};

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

pub(crate) fn blame(job: &mut Job<'_>, asset: &str) -> Result<Option<Blame>, Problem> {
    let path = super::asset_path(asset)?;
    if path.is_png() {
        return Err(Problem::usage(format!("{path} is a picture, so it has no values to blame"))
            .with_hint("`explain` shows what each patch did to it"));
    }
    let world = job.load(Scrutiny::LinesOf(path.clone()))?;
    job.found.extend(world.catalog().dropped_patches(&path));
    Ok(credit_all(&world, &path, &mut job.found).unwrap_or_else(|error| {
        job.found.push(error);
        None
    }))
}

fn credit_all(world: &World, path: &AssetPath, found: &mut Vec<Problem>) -> Result<Option<Blame>, Problem> {
    let catalog = world.catalog();
    let (path, asset) = catalog.as_typed(path)?;
    let finished = world.make((path, asset))?;
    found.extend(finished.problems.iter().cloned());
    let (base, value) = match (&finished.trace.base, &finished.product) {
        (_, Product::Failed) => return Ok(None),
        (Some(Base::Json(base)), Product::Json(value)) => (base.clone(), Value::clone(value)),
        _ => {
            let base = catalog.json(asset.file, found);
            let base =
                base.map_err(|error| error.with_note("`blame` needs JSON; `explain` says who supplied any file"))?;
            (base.clone(), base.value)
        }
    };
    let mut replay = Replay::new(&base, &Author::of_file(catalog, asset.file));
    for step in &finished.trace.steps {
        replay.run(step, &Author::of_link(catalog, &step.link), &mut |_, _, _| {});
    }
    let mut values = Vec::new();
    credit(catalog, &mut Pointer::default(), &value, &replay.root, &mut values);
    Ok(Some(Blame { asset: path.to_string(), value, values }))
}

fn credit(catalog: &Catalog, at: &mut Pointer, value: &Value, node: &Authorship, credits: &mut Vec<Credit>) {
    let leaf = if parts(value).next().is_none() { Some(value.clone()) } else { None };
    credits.push(Credit { pointer: at.to_string(), value: leaf, place: node.author.place(catalog) });
    for (step, part) in parts(value) {
        let child = node.part(&step);
        at.push(step);
        credit(catalog, at, part, &child, credits);
        at.pop();
    }
}
