//! The pictures, sounds and particles of an animation, as one object or item uses it.

use std::borrow::Cow;
use std::sync::Arc;

use serde_json::Value;

use super::facts::{AnimationUse, Facts, FileTarget, Point, Purpose, Referrer, Target};
use super::library::Library;
use super::reader::beside;
use super::resolve::Resolver;
use super::space::PARTICLE;
use super::terms::Medium;
use crate::base::path::AssetPath;
use crate::base::rules::NullMerge;
use crate::formats::json::{Pointer, Segment, merge, parts};

const PICTURES: [&str; 3] = [
    "animatedParts/parts/*/properties/image",
    "animatedParts/parts/*/partStates/*/*/properties/image",
    "animatedParts/parts/*/partStates/*/*/frameProperties/image/*",
];
const SOUNDS: [&str; 2] = ["sounds/*/*", "sounds/*/pool/*"];
const PARTICLES: &str = "particleEmitters/*/particles/*/particle";

/// Whether an object's animation draws it, in the place of its orientation's picture. If it cannot be read, it may.
pub(super) fn has_parts(library: &Library<'_>, facts: &Facts) -> bool {
    let has_any =
        |animation: &Value| animation["animatedParts"]["parts"].as_object().is_some_and(|parts| !parts.is_empty());
    facts.mentions.iter().any(|mention| match &mention.target {
        Target::Animation(used) => {
            has_any(&used.custom) || base_of(library, used).is_none_or(|(_, base)| has_any(&base))
        }
        _ => false,
    })
}

/// The animation before its user's changes, with its file if it has one.
fn base_of(library: &Library<'_>, used: &AnimationUse) -> Option<(Option<AssetPath>, Arc<Value>)> {
    let Some(path) = used.base.as_str() else { return Some((None, Arc::new(used.base.clone()))) };
    let (path, _) = library.asset(&AssetPath::new(path).ok()?)?;
    Some((Some(path.clone()), library.json(path)?))
}

pub(super) fn follow(resolver: &mut Resolver<'_>, user: Referrer<'_>, used: &AnimationUse) {
    let Some((file, base)) = base_of(resolver.library, used) else { return };
    let mut animation = Cow::Borrowed(&*base);
    if used.custom.is_object() {
        merge(animation.to_mut(), used.custom.clone(), NullMerge::Keep);
    }
    // Where a value of the animation is written.
    let home = |at: &Pointer| match &file {
        _ if at.get(&used.custom).is_some() => (user.asset, Pointer::default().child("animationCustom").join(at)),
        Some(file) => (file, at.clone()),
        None => (user.asset, Pointer::default().child("animation").join(at)),
    };
    for (at, name) in strings_at(PARTICLES, &animation) {
        let (asset, pointer) = home(&at);
        resolver.name(Referrer { asset, point: &Point::Value(pointer), ..user }, PARTICLE, name, Purpose::Plain);
    }
    let Some(part_images) = &used.parts else { return };
    let places =
        PICTURES.map(|place| (Medium::Picture, place)).into_iter().chain(SOUNDS.map(|place| (Medium::Sound, place)));
    for (medium, (at, text)) in
        places.flat_map(|(medium, place)| strings_at(place, &animation).into_iter().map(move |found| (medium, found)))
    {
        let (mut asset, mut pointer) = home(&at);
        let mut written = text.to_owned();
        if let Some(Segment::Key(part)) = at[..].get(2).filter(|_| text.contains("<partImage>")) {
            let Some(image) = part_images[part].as_str().filter(|image| !image.is_empty()) else { continue };
            written = text.replace("<partImage>", image);
            (asset, pointer) = (user.asset, Pointer::default().child("animationParts").child(part.as_str()));
        } else if asset != user.asset && !text.starts_with('/') {
            // Other users of the animation look in their own folders.
            (asset, pointer) = (user.asset, Pointer::default().child("animation"));
        }
        if !written.is_empty() {
            let whole = beside(user.asset, &written);
            let target = FileTarget { medium, written, whole, rooted_key: None, yields_to_animation: false };
            resolver.file(Referrer { asset, point: &Point::Value(pointer), ..user }, &target);
        }
    }
}

/// The strings at a place, which is written as in the table.
pub(super) fn strings_at<'v>(place: &str, root: &'v Value) -> Vec<(Pointer, &'v str)> {
    let mut reached = vec![(Pointer::default(), root)];
    for step in place.split('/') {
        let mut next = Vec::new();
        for (at, value) in reached {
            match step {
                "*" => next.extend(parts(value).map(|(step, part)| (at.child(step), part))),
                key => next.extend(value.get(key).map(|member| (at.child(key), member))),
            }
        }
        reached = next;
    }
    reached.into_iter().filter_map(|(at, value)| Some((at, value.as_str()?))).collect()
}
