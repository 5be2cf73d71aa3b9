//! Values that the game puts together, such as an animation as one object uses it.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::Value;

use super::facts::{Facts, FileTarget, Mention, Merged, Piece, Point, Referrer, Target};
use super::library::Library;
use super::loose::file_of;
use super::reader::{Home, Reader, beside, home_of};
use super::resolve::Resolver;
use super::terms::Medium;
use crate::base::path::{AssetPath, Reference};
use crate::base::rules::NullMerge;
use crate::formats::json::{Pointer, Segment, merge, query};

/// A file, and the way to the part of it that a path names.
pub(super) struct FilePart<'a> {
    pub(super) asset: &'a AssetPath,
    pub(super) whole: Arc<Value>,
    pub(super) at: Pointer,
}

impl<'a> FilePart<'a> {
    /// `None` if the path leads nowhere.
    pub(super) fn at(library: &Library<'a>, path: &str) -> Option<Self> {
        let Reference { path, sub, .. } = Reference::parse(path).ok()?;
        let (asset, _) = library.asset(&path)?;
        let whole = library.json(asset)?;
        let (_, at) = query::follow(&whole, query::steps(sub), library.catalog.rules.patch.numerals).ok()?;
        Some(Self { asset, whole, at })
    }

    pub(super) fn value(&self) -> &Value {
        self.at.get(&self.whole).unwrap_or(&Value::Null)
    }
}

/// Whether an object's animation draws it, in the place of its orientation's picture. If it cannot be read, it may.
pub(super) fn has_parts(library: &Library<'_>, facts: &Facts) -> bool {
    let has_any =
        |animation: &Value| animation["animatedParts"]["parts"].as_object().is_some_and(|parts| !parts.is_empty());
    let draws = |piece: &Piece| match piece {
        Piece::File(path) => FilePart::at(library, path).is_none_or(|part| has_any(part.value())),
        Piece::Written(_, value) => has_any(value),
    };
    let place = Point::Value(Pointer::default().child("animation"));
    let mut animations = facts.mentions.iter().filter(|mention| mention.point == place);
    animations.any(|mention| matches!(&mention.target, Target::Merged(merged) if merged.pieces.iter().any(draws)))
}

/// Checks the whole. `owner` is the asset that has it put together. A piece that is missing has a fault of its own.
pub(super) fn follow(resolver: &mut Resolver<'_>, owner: &AssetPath, from: Referrer<'_>, merged: &Merged) {
    let library = resolver.library;
    let file = match merged.pieces.first() {
        Some(Piece::File(path)) => match FilePart::at(library, path) {
            None => return,
            found => found,
        },
        _ => None,
    };
    let mut homes =
        Vec::from_iter(file.iter().map(|part| Home { asset: part.asset, at: part.at.clone(), value: part.value() }));
    for piece in &merged.pieces {
        if let Piece::Written(at, value) = piece {
            homes.push(Home { asset: owner, at: at.clone(), value });
        }
    }
    let Some((lowest, higher)) = homes.split_first() else { return };
    library.note_described(lowest.asset);
    let mut whole = Cow::Borrowed(lowest.value);
    higher.iter().for_each(|home| merge(whole.to_mut(), home.value.clone(), NullMerge::Keep));

    let mut reader = Reader::new(owner, &whole, library.catalog.rules, &homes);
    reader.noticing(from.noticed, |reader| reader.walk(merged.read_as, &whole));
    let home = |point: &Point| home_of(&homes, point.pointer()?).map(|(asset, at)| (asset, Point::Value(at)));
    for mut fault in reader.facts.faults {
        let Some((asset, point)) = home(&fault.point) else { continue };
        fault.point = point;
        fault.notes.extend((asset != owner).then(|| format!("the game reads it for {owner}")));
        resolver.found.push(fault.of(asset));
    }
    for Mention { point, target, noticed } in &reader.facts.mentions {
        let Some((asset, at)) = home(point) else { continue };
        let written = Referrer { asset, point: &at, noticed: *noticed };
        match target {
            Target::Name(space, name, purpose) => resolver.name(written, *space, name, *purpose),
            Target::Merged(inner) => follow(resolver, owner, written, inner),
            Target::File(target) if target.written.contains("<partImage>") => {
                part_image(resolver, Referrer { asset: owner, point, ..written }, target, &merged.part_images);
            }
            // Other users of the file look in their own folders.
            Target::File(target)
                if asset != owner && !target.written.starts_with('/') && target.rooted_key.is_none() =>
            {
                resolver.file(Referrer { noticed: *noticed, ..from }, target);
            }
            Target::File(target) => resolver.file(written, target),
            _ => {}
        }
    }
}

/// Follows the picture of an animation's part, which its owner fills in. `from` has the place in the animation.
fn part_image(resolver: &mut Resolver<'_>, from: Referrer<'_>, target: &FileTarget, images: &Value) {
    let Some(Segment::Key(part)) = from.point.pointer().and_then(|at| at[..].get(2)) else { return };
    let Some(image) = images[part].as_str().filter(|image| !file_of(image).is_empty()) else { return };
    let written = target.written.replace("<partImage>", image);
    let point = &Point::Value(Pointer::default().child("animationParts").child(part.as_str()));
    resolver
        .file(Referrer { point, ..from }, &FileTarget::new(Medium::Picture, &written, beside(from.asset, &written)));
}
