//! What was done to one asset, and by whom.

use serde_json::Value;

use super::{AssetChange, Verb};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Location;
use crate::formats::dialect::OpVerdict;
use crate::formats::json::{Action, Edit, Pointer, Segment, differences};
use crate::load::assets::{Catalog, Erased, LinkTrace, Listed, Trace};
use crate::load::provenance::Author;

/// One change, before it is put with its like.
pub(super) struct Deed {
    pub(super) author: Author,
    pub(super) means: Means,
    /// That of the [`Turn`] in which it was done.
    pub(super) shared_patch: Option<Location>,
    pub(super) verb: Verb,
    pub(super) at: Pointer,
    pub(super) change: AssetChange,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Means {
    /// A line of a script, or of a patch that a script attached.
    Line(Location),
    /// A patch that has its target's name.
    Patch,
    /// A file that replaces another.
    Copy,
}

/// One patch's run on one asset.
pub(super) struct Turn {
    pub(super) author: Author,
    /// The patch, or the line that made it, if it is a script's doing and so may serve many assets.
    pub(super) shared_patch: Option<Location>,
    pub(super) asset: AssetPath,
    pub(super) has_changed: bool,
    pub(super) has_failed: bool,
}

impl Deed {
    fn of_file(author: Author, verb: Verb, path: &AssetPath) -> Self {
        let means = if author.is_script() { Means::Line(author.location()) } else { Means::Patch };
        let change = AssetChange { asset: path.to_string(), pointer: None, old: None, new: None, pixels: None };
        Self { author, means, shared_patch: None, verb, at: Pointer::default(), change }
    }

    fn of_edit(author: Author, path: &AssetPath, Edit { at, action }: Edit) -> Self {
        let (verb, old, new) = match action {
            Action::Insert(new) if matches!(at.last(), Some(Segment::Index(_))) => (Verb::Insert, None, Some(new)),
            Action::Insert(new) => (Verb::Set, None, Some(new)),
            Action::Replace { old, new } => (Verb::Set, Some(old), Some(new)),
            Action::Remove(old) => (Verb::Remove, Some(old), None),
        };
        let deed = Self::of_file(author, verb, path);
        Self { change: AssetChange { pointer: Some(at.to_string()), old, new, ..deed.change }, at, ..deed }
    }

    pub(super) fn of_erasure(path: &AssetPath, erased: &Erased) -> Self {
        Self::of_file(Author::of_erasure(erased), Verb::EraseFile, path)
    }
}

/// What each of an asset's files changed in the one before, and the files that scripts added.
pub(super) fn of_files(catalog: &Catalog, (path, asset): Listed<'_>, is_json: bool) -> Vec<Deed> {
    let files = catalog.succession(asset);
    let is_compared = is_json && files.len() > 1;
    let read = |file: FileId| if is_compared { catalog.json(file, &mut Vec::new()).ok() } else { None };
    let mut deeds = Vec::new();
    let mut before: Option<Value> = None;
    for (index, &file) in files.iter().enumerate() {
        let author = Author::of_file(catalog, file);
        let value = read(file).map(|document| document.value);
        if file.is_generated() {
            deeds.push(Deed::of_file(author.clone(), if index == 0 { Verb::AddFile } else { Verb::ReplaceFile }, path));
        }
        for edit in before.iter().zip(&value).flat_map(|(old, new)| differences(old, new)) {
            let deed = Deed::of_edit(author.clone(), path, edit);
            deeds.push(if file.is_generated() { deed } else { Deed { means: Means::Copy, ..deed } });
        }
        before = value;
    }
    deeds
}

/// What each of an asset's patches did.
pub(super) fn of_chain(catalog: &Catalog, path: &AssetPath, trace: &Trace) -> (Vec<Deed>, Vec<Turn>) {
    let mut picture = trace.base_picture();
    let mut deeds = Vec::new();
    let mut turns = Vec::new();
    for step in &trace.steps {
        let author = Author::of_link(catalog, &step.link);
        let first = deeds.len();
        for (edit, site) in step.edits() {
            deeds
                .extend(edit.in_detail(differences).into_iter().map(|edit| Deed::of_edit(author.at(site), path, edit)));
        }
        if let Some((before, after)) = picture.zip(step.picture.as_ref())
            && let Some(pixels @ 1..) = before.pixels_unlike(after)
        {
            deeds.push_mut(Deed::of_file(author.clone(), Verb::Repaint, path)).change.pixels = Some(pixels);
            picture = Some(after);
        }
        let shared_patch = if author.is_script() { Some(author.location()) } else { None };
        deeds[first..].iter_mut().for_each(|deed| deed.shared_patch.clone_from(&shared_patch));
        let has_changed = deeds.len() > first;
        turns.push(Turn { author, shared_patch, asset: path.clone(), has_changed, has_failed: has_error(step) });
    }
    (deeds, turns)
}

fn has_error(step: &LinkTrace) -> bool {
    let mut verdicts = step.operations.iter().map(|operation| &operation.verdict).chain([&step.verdict]);
    verdicts.any(|verdict| matches!(verdict, OpVerdict::Failed(_)))
}
