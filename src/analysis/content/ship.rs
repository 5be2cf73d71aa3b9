//! A ship's structure: its key of blocks, and the objects that its picture places.

use std::cell::LazyCell;

use serde_json::Value;

use super::facts::{FileTarget, Point, Referrer};
use super::loose::file_of;
use super::merged::FilePart;
use super::reader::beside;
use super::resolve::Resolver;
use super::terms::{MATERIAL, Medium, Noticed, OBJECT, Purpose};
use crate::base::path::AssetPath;
use crate::formats::image::Pixel;
use crate::formats::json::{Pointer, parts};

pub(super) fn follow(resolver: &mut Resolver<'_>, target: &FileTarget) {
    let library = resolver.library;
    let path = AssetPath::new(file_of(&target.whole)).ok();
    let Some((file, _)) = path.and_then(|path| library.asset(&path)) else { return };
    let Some(structure) = library.json(file) else { return };
    for (key, medium) in [("blockKey", Medium::Json), ("blockImage", Medium::Picture)] {
        let Some(written) = structure[key].as_str() else { continue };
        let target = FileTarget::new(medium, written, beside(file, written));
        let point = &Point::Value(Pointer::default().child(key));
        resolver.file(Referrer { asset: file, point, noticed: Noticed::AtUse }, &target);
    }
    let whole = structure["blockKey"].as_str().map_or(format!("{file}:blockKey"), |written| beside(file, written));
    let Some(blocks) = FilePart::at(library, &whole) else { return };
    [file, blocks.asset].into_iter().for_each(|asset| library.note_described(asset));
    let picture =
        LazyCell::new(|| library.picture(&AssetPath::new(&beside(file, structure["blockImage"].as_str()?)).ok()?));
    for (key, space) in [("foregroundMat", MATERIAL), ("backgroundMat", MATERIAL), ("object", OBJECT)] {
        for (step, entry) in parts(blocks.value()) {
            let name = entry[key].as_str().unwrap_or_default();
            if name.is_empty() || !library.is_complete() || resolver.names.has(space, name, Purpose::Plain) {
                continue;
            }
            // An object is looked up only if the picture has its colour.
            let colour = colour_of(&entry["value"]);
            let is_placed =
                || picture.as_ref().zip(colour).is_some_and(|(picture, colour)| picture.pixels().contains(&colour));
            if space == MATERIAL || is_placed() {
                let point = &Point::Value(blocks.at.child(step).child(key));
                let from = Referrer { asset: blocks.asset, point, noticed: Noticed::AtUse };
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
