//! A ship's structure: its key of blocks, and the objects that its picture places.

use std::cell::LazyCell;

use serde_json::Value;

use super::animation::strings_at;
use super::facts::{FileTarget, Point, Purpose, Referrer};
use super::loose::file_of;
use super::reader::beside;
use super::resolve::Resolver;
use super::space::{MATERIAL, OBJECT};
use super::terms::{Medium, Noticed};
use crate::base::path::{AssetPath, Reference};
use crate::formats::image::Pixel;
use crate::formats::json::{Pointer, query};

pub(super) fn follow(resolver: &mut Resolver<'_>, target: &FileTarget) {
    let library = resolver.library;
    let path = AssetPath::new(file_of(&target.whole)).ok();
    let Some((file, _)) = path.and_then(|path| library.asset(&path)) else { return };
    let Some(structure) = library.json(file) else { return };
    for (key, medium) in [("blockKey", Medium::Json), ("blockImage", Medium::Picture)] {
        let Some(written) = structure[key].as_str() else { continue };
        let (written, whole) = (written.to_owned(), beside(file, written));
        let target = FileTarget { medium, written, whole, rooted_key: None, yields_to_animation: false };
        let point = &Point::Value(Pointer::default().child(key));
        resolver.file(Referrer { asset: file, point, noticed: Noticed::AtUse }, &target);
    }
    let (holder, part) = match structure["blockKey"].as_str().map(|written| beside(file, written)) {
        None => (file.clone(), "blockKey".to_owned()),
        Some(whole) => match Reference::parse(&whole) {
            Ok(reference) => (reference.path, reference.sub.to_owned()),
            Err(_) => return,
        },
    };
    let (Some((holder, _)), Some(value)) = (library.asset(&holder), library.json(&holder)) else { return };
    let Ok((entries, way)) = query::follow(&value, query::steps(&part), library.catalog.rules.patch.numerals) else {
        return;
    };
    let picture =
        LazyCell::new(|| library.picture(&AssetPath::new(&beside(file, structure["blockImage"].as_str()?)).ok()?));
    for (place, space) in [("*/foregroundMat", MATERIAL), ("*/backgroundMat", MATERIAL), ("*/object", OBJECT)] {
        for (at, name) in strings_at(place, entries) {
            if name.is_empty() || !library.is_complete() || resolver.names.has(space, name, Purpose::Plain) {
                continue;
            }
            // An object is looked up only if the picture has its colour.
            let colour = Pointer::from(&at[..1]).get(entries).and_then(|entry| colour_of(&entry["value"]));
            let is_placed =
                || picture.as_ref().zip(colour).is_some_and(|(picture, colour)| picture.pixels().contains(&colour));
            if space == MATERIAL || is_placed() {
                let from = Referrer { asset: holder, point: &Point::Value(way.join(&at)), noticed: Noticed::AtUse };
                resolver.name(from, space, name, Purpose::Plain);
                let note = "the ship cannot be built, so a new character is disconnected, or an upgrade breaks off";
                resolver.found.last_mut().into_iter().for_each(|finding| finding.fault.notes.push(note.to_owned()));
            }
        }
    }
}

fn colour_of(value: &Value) -> Option<Pixel> {
    let channel = |index: usize| value.get(index)?.as_f64().map(|number| number as u8);
    Some([channel(0)?, channel(1)?, channel(2)?, channel(3).unwrap_or(255)])
}
