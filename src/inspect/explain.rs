//! An asset's chain, step by step.

use serde::Serialize;
use serde_json::Value;

use super::author::{Author, Place};
use super::focus::Focus;
use super::provenance::sides;
use crate::assets::{self, Asset, Base, Catalog, FileId, Finished, PatchKind, Product, target_of};
use crate::dialect::{self, Verdict};
use crate::image::Image;
use crate::json::{Action, Edit, Size, edits_between};
use crate::lua::Detail;
use crate::path::AssetPath;
use crate::project::{Answer, Project};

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

/// One value that was added, replaced or removed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// Its JSON pointer at that moment.
    pub pointer: String,
    /// `None` if it was added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub old: Option<Value>,
    /// `None` if it was removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<Value>,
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

impl Project {
    /// An asset's chain. `None` if there is neither the asset nor a patch for it, which the diagnostics say.
    ///
    /// With a JSON `pointer`, only what touches that value is kept. The value is followed back through array
    /// shifts and moves.
    pub fn explain(&self, asset: &str, pointer: Option<&str>) -> Answer<Option<Explanation>> {
        self.run(|found| {
            let (path, focus) = (super::asset_path(asset)?, pointer.map(Focus::parse).transpose()?);
            let session = super::load(self, Detail::Lines, found)?;
            let (finished, catalog) = (session.make(&path), &*session.catalog());
            let is_for_it = |file: &&FileId| target_of(catalog.path(**file), catalog.rules).as_ref() == Some(&path);
            let dropped: Vec<_> =
                catalog.unmatched.iter().filter(is_for_it).map(|file| place_of(catalog, *file)).collect();
            match (finished, catalog.assets.get_key_value(&path)) {
                (Ok(mut finished), Some((path, asset))) => {
                    found.append(&mut finished.diagnostics);
                    let hidden = focus.map(|focus| focus.narrow(&mut finished)).unwrap_or_default();
                    let mut explanation = Explanation { dropped, ..Explanation::of(catalog, path, asset, &finished) };
                    explanation.steps.retain(|step| !hidden.contains(&(step.number - 1)));
                    Ok(Some(explanation))
                }
                (missing, _) => {
                    found.extend(missing.err());
                    Ok((!dropped.is_empty()).then(|| Explanation {
                        asset: path.to_string(),
                        supplier: None,
                        replaced: Vec::new(),
                        dropped,
                        picture: None,
                        steps: Vec::new(),
                        failed: true,
                    }))
                }
            }
        })
    }
}

pub(super) fn place_of(catalog: &Catalog, file: FileId) -> Place {
    Author::of_file(catalog, file).place(catalog)
}

impl Explanation {
    /// All but the dropped patches.
    pub(super) fn of(catalog: &Catalog, path: &AssetPath, asset: &Asset, finished: &Finished) -> Self {
        let mut image = match &finished.trace.base {
            Some(Base::Image(image)) => Some(&**image),
            _ => None,
        };
        let picture = image.map(|image| Picture::of(image, image));
        let mut steps = Vec::new();
        for (index, link) in asset.chain.iter().enumerate() {
            let (author, traced) = (Author::of_link(catalog, link), finished.trace.steps.get(index));
            let (place, after) = (author.place(catalog), traced.and_then(|step| step.picture.as_deref()));
            let operations = traced.iter().flat_map(|step| &step.operations);
            let operations =
                operations.map(|one| Operation::of(one, author.at(&one.site).place(catalog), &place)).collect();
            let language = match catalog.kind(link) {
                PatchKind::Script => "script".to_owned(),
                PatchKind::Json(dialect) => dialect.to_string(),
            };
            let outcome = traced.map_or(Outcome::Skipped("the asset has already failed".to_owned()), Outcome::of_step);
            let picture = image.zip(after).map(|(before, after)| Picture::of(before, after));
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
            failed: matches!(finished.product, Product::Failed),
        }
    }
}

impl Outcome {
    fn of(verdict: &Verdict) -> Self {
        match verdict {
            Verdict::Applied => Self::Applied,
            Verdict::Skipped(reason) => Self::Skipped(reason.clone()),
            Verdict::Failed(reason) => Self::Failed(reason.clone()),
        }
    }

    fn of_step(step: &assets::Step) -> Self {
        let mut verdicts = step.operations.iter().filter(|one| one.cause.is_none()).map(|one| &one.verdict);
        let failure = verdicts.clone().find(|verdict| matches!(verdict, Verdict::Failed(_)));
        let idle = step.operations.iter().all(|one| one.edits.is_empty());
        let skip = verdicts.find(|verdict| idle && **verdict != Verdict::Applied);
        Self::of(failure.or(skip).filter(|_| step.verdict == Verdict::Applied).unwrap_or(&step.verdict))
    }
}

impl Operation {
    fn of(operation: &dialect::Operation, place: Place, step: &Place) -> Self {
        Self {
            op: operation.name.clone(),
            path: operation.path.clone(),
            file: Some(place.file).filter(|file| *file != step.file),
            line: place.line,
            outcome: Outcome::of(&operation.verdict),
            changes: operation.edits.iter().flat_map(|(edit, _)| Change::of(edit)).collect(),
        }
    }
}

impl Change {
    fn of(edit: &Edit) -> Vec<Self> {
        let change =
            |pointer: String, edit: &Edit| Self { pointer, old: sides(edit).0.cloned(), new: sides(edit).1.cloned() };
        match &edit.action {
            Action::Replace { old, new } if old != new && Size::of(old).values > SMALL => {
                edits_between(old, new).iter().map(|inner| change(edit.at.join(&inner.at).to_string(), inner)).collect()
            }
            _ => vec![change(edit.at.to_string(), edit)],
        }
    }
}

impl Picture {
    fn of(before: &Image, after: &Image) -> Self {
        Self { width: after.width(), height: after.height(), changed: before.pixels_unlike(after) }
    }
}
