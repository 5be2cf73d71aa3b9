//! An asset's chain, step by step.

use serde::Serialize;
use serde_json::Value;

use super::focus::Focus;
use crate::base::id::FileId;
use crate::base::problem::Problem;
use crate::formats::dialect::{self, OpVerdict};
use crate::formats::image::Image;
use crate::formats::json::{Action, Change, Edit, Size, edits_between};
use crate::load::assets::{Catalog, Finished, LinkTrace, Listed, PatchKind, Scrutiny};
use crate::load::job::Job;
use crate::load::provenance::{Author, Place};

/// A replaced container of more values than this is shown as the differences inside it.
const SMALL: usize = 8;

/// How an asset came to be.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The asset's path.
    pub asset: String,
    /// Who supplied the file. `None` if there are only patches for it.
    pub supplier: Option<Place>,
    /// The other files of this path, which lost to the supplier's.
    pub replaced: Vec<Place>,
    /// The patches that the game drops, because the asset did not exist when they were loaded.
    pub dropped: Vec<Place>,
    /// A patched picture as it was supplied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<Picture>,
    /// The patches, in the order in which they run.
    pub steps: Vec<Step>,
    /// The game ends up without this asset.
    pub failed: bool,
}

/// One patch in a chain.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its place in the chain, from 1.
    pub number: usize,
    /// The patch file.
    #[serde(flatten)]
    pub place: Place,
    /// `script`, or the name of a [`Dialect`](crate::Dialect).
    pub language: String,
    /// It failed if any operation did, and was skipped if some were and none changed anything.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// For a script or another dialect than Starbound's, one for each line that changed something.
    pub operations: Vec<Operation>,
    /// A picture after this step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<Picture>,
}

/// One operation of a patch.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Operation {
    /// Such as `replace`, or the step's language.
    pub op: String,
    /// Its `path` as written, if it has one.
    pub path: String,
    /// The file that holds it, if that is not the step's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Its line, from 1.
    pub line: Option<usize>,
    /// What became of it.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Its lasting changes.
    pub changes: Vec<Change>,
}

/// What became of a step or an operation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "outcome", content = "reason", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    /// It ran.
    Applied,
    /// It did nothing or was undone, for this reason, and that is no error.
    Skipped(String),
    /// It met this error.
    Failed(String),
}

/// A picture at one point of its chain.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Picture {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// The pixels that differ from the picture before, with their bottom left corners together.
    pub changed: u64,
}

pub(crate) fn explain(job: &mut Job<'_>, asset: &str, pointer: Option<&str>) -> Result<Option<Explanation>, Problem> {
    let path = super::asset_path(asset)?;
    let focus = pointer.map(Focus::parse).transpose()?;
    let world = job.load(Scrutiny::LinesOf(path.clone()))?;
    let catalog = &**world.catalog();
    let dropped: Vec<_> = catalog.dropped(&path).map(|file| place_of(catalog, file)).collect();
    let listed = match catalog.as_typed(&path) {
        Ok(listed) => listed,
        Err(missing) => {
            job.found.push(missing);
            return Ok(if dropped.is_empty() { None } else { Some(Explanation::of_absent(path.as_str(), dropped)) });
        }
    };
    let finished = world.make(listed)?;
    job.found.extend(finished.problems.iter().cloned());
    let explanation = match focus {
        None => Explanation::of(catalog, listed, &finished, &finished.trace.steps),
        Some(focus) => {
            let steps = focus.narrow(&finished);
            let mut explanation = Explanation::of(catalog, listed, &finished, &steps);
            explanation.steps.retain(|step| !steps.get(step.number - 1).is_some_and(is_beside_the_point));
            explanation
        }
    };
    Ok(Some(Explanation { dropped, ..explanation }))
}

/// Whether a narrowed step has nothing to show. A patch that did not run might have been meant for any value.
fn is_beside_the_point(step: &LinkTrace) -> bool {
    step.operations.is_empty() && step.verdict == OpVerdict::Applied && step.picture.is_none()
}

pub(super) fn place_of(catalog: &Catalog, file: FileId) -> Place {
    Author::of_file(catalog, file).place(catalog)
}

impl Explanation {
    /// For a path that has only patches.
    fn of_absent(path: &str, dropped: Vec<Place>) -> Self {
        let asset = path.to_owned();
        Self { asset, supplier: None, replaced: Vec::new(), dropped, picture: None, steps: Vec::new(), failed: true }
    }

    /// All but the dropped patches. `traces` are those of `finished`, or a part of each.
    pub(super) fn of(catalog: &Catalog, (path, asset): Listed<'_>, finished: &Finished, traces: &[LinkTrace]) -> Self {
        let mut image = finished.trace.base_picture().and_then(|picture| picture.image().ok());
        let picture = image.as_ref().map(|image| Picture::of(image, image));
        let mut steps = Vec::new();
        for (index, link) in asset.chain.iter().enumerate() {
            let author = Author::of_link(catalog, link);
            let place = author.place(catalog);
            let traced = traces.get(index);
            let after = traced.and_then(|step| step.picture.as_ref()?.image().ok());
            let operations = traced.iter().flat_map(|step| &step.operations);
            let operations =
                operations.map(|one| Operation::of(one, author.at(&one.site).place(catalog), &place)).collect();
            let language = match catalog.kind(link) {
                PatchKind::Script => "script".to_owned(),
                PatchKind::Json(dialect) => dialect.to_string(),
            };
            let outcome = traced.map_or(Outcome::Skipped("the asset has already failed".to_owned()), Outcome::of_step);
            let picture = image.zip(after.as_ref()).map(|(before, after)| Picture::of(&before, after));
            steps.push(Step { number: index + 1, place, language, outcome, operations, picture });
            image = after;
        }
        Self {
            asset: path.to_string(),
            supplier: Some(place_of(catalog, asset.file)),
            replaced: asset.replaced.iter().map(|file| place_of(catalog, *file)).collect(),
            dropped: Vec::new(),
            picture,
            steps,
            failed: finished.has_failed(),
        }
    }
}

impl Outcome {
    fn of(verdict: &OpVerdict) -> Self {
        match verdict {
            OpVerdict::Applied => Self::Applied,
            OpVerdict::Skipped(reason) => Self::Skipped(reason.clone()),
            OpVerdict::Failed(reason) => Self::Failed(reason.clone()),
        }
    }

    fn of_step(step: &LinkTrace) -> Self {
        // An operation that another's failure undid or left out has nothing of its own to say.
        let mut verdicts = step.operations.iter().filter(|one| one.cause.is_none()).map(|one| &one.verdict);
        let telling = if step.verdict != OpVerdict::Applied {
            None
        } else if let Some(failure) = verdicts.clone().find(|verdict| matches!(verdict, OpVerdict::Failed(_))) {
            Some(failure)
        } else if step.edits().next().is_none() {
            verdicts.find(|verdict| **verdict != OpVerdict::Applied)
        } else {
            None
        };
        Self::of(telling.unwrap_or(&step.verdict))
    }
}

impl Operation {
    fn of(operation: &dialect::AppliedOp, place: Place, step: &Place) -> Self {
        Self {
            op: operation.name.clone(),
            path: operation.path.clone(),
            file: if place.file == step.file { None } else { Some(place.file) },
            line: place.line,
            outcome: Outcome::of(&operation.verdict),
            changes: operation.edits.iter().flat_map(|(edit, _)| Change::of(edit)).collect(),
        }
    }
}

impl Change {
    fn of(edit: &Edit) -> Vec<Self> {
        match &edit.action {
            Action::Replace { old, new } if old != new && bulk(old) > SMALL => edits_between(old, new)
                .iter()
                .map(|inner| Self::new(edit.at.join(&inner.at).to_string(), inner))
                .collect(),
            _ => vec![Self::new(edit.at.to_string(), edit)],
        }
    }
}

/// The number of values in a value, itself included, with long text as several. [`Size`] goes by memory instead.
fn bulk(value: &Value) -> usize {
    1 + match value {
        Value::String(text) => Size::of_text(text.len()),
        Value::Array(items) => items.iter().map(bulk).sum(),
        Value::Object(members) => members.iter().map(|(key, member)| Size::of_text(key.len()) + bulk(member)).sum(),
        _ => 0,
    }
}

impl Picture {
    fn of(before: &Image, after: &Image) -> Self {
        Self { width: after.width(), height: after.height(), changed: before.pixels_unlike(after) }
    }
}
