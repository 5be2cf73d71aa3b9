//! What a dungeon's map places through its object layers. The maps are those of the editor Tiled.

use foldhash::HashSet;
use serde_json::Value;

use super::facts::{Referrer, Target};
use super::merged::FilePart;
use super::reader::Reader;
use super::resolve::Resolver;
use super::terms::{MONSTER, NPC, OBJECT, Purpose, Space};

/// The properties that name what is placed.
const PLACED: [(&str, Space); 2] = [("object", OBJECT), ("monster", MONSTER)];

/// The highest bits of a tile's number say how it is flipped.
const FLIPS: u64 = 0xe000_0000;

/// Notes what the asset places, if it is a map. That counts only if a dungeon uses it.
pub(super) fn read_map(reader: &mut Reader<'_>) {
    let map = reader.root;
    let (Some(layers), Some(tilesets)) = (map["layers"].as_array(), map["tilesets"].as_array()) else { return };
    let mut seen = HashSet::default();
    for (layer_index, layer) in layers.iter().enumerate() {
        for (index, object) in layer["objects"].as_array().into_iter().flatten().enumerate() {
            let mut targets = Vec::new();
            for (key, space) in PLACED {
                targets.extend(property(&object["properties"], key).map(|name| (space, name)));
            }
            if property(&object["properties"], "npc").is_some() {
                targets.extend(property(&object["properties"], "typeName").map(|name| (NPC, name)));
            }
            // An object's own properties hide those of its tile.
            let number = object["gid"].as_u64().map(|number| number & !FLIPS);
            let tile = number.filter(|number| targets.is_empty() && seen.insert(*number));
            let tile = tile.and_then(|number| tile_of(tilesets, number));
            let names = targets.into_iter().map(|(space, name)| Target::Name(space, name.to_owned(), Purpose::Plain));
            for target in names.chain(tile) {
                reader.at = ["layers".into(), layer_index.into(), "objects".into(), index.into()][..].into();
                reader.mention(target);
            }
        }
    }
    reader.at = Default::default();
}

/// Tiled writes properties as an object, or as a list of names and values.
fn property<'v>(properties: &'v Value, key: &str) -> Option<&'v str> {
    let listed = properties.as_array().and_then(|all| all.iter().find(|one| one["name"] == key));
    listed.map_or(&properties[key], |one| &one["value"]).as_str().filter(|text| !text.is_empty())
}

fn tile_of(tilesets: &[Value], number: u64) -> Option<Target> {
    let starts =
        tilesets.iter().filter_map(|tileset| Some((tileset["firstgid"].as_u64()?, tileset["source"].as_str()?)));
    let (first, source) = starts.filter(|(first, _)| *first <= number).max()?;
    // The game drops whatever leads to its folder of tilesets.
    let start = source.to_ascii_lowercase().rfind("/tilesets/").unwrap_or(0);
    Some(Target::Tile { tileset: source[start..].to_owned(), number: number - first })
}

pub(super) fn follow(resolver: &mut Resolver<'_>, from: Referrer<'_>, tileset: &str, number: u64) {
    let Some(tileset) = FilePart::at(resolver.library, tileset) else { return };
    resolver.library.note_described(tileset.asset);
    let properties = &tileset.value()["tileproperties"][number.to_string()];
    for (key, space) in PLACED {
        if let Some(name) = property(properties, key) {
            let before = resolver.found.len();
            resolver.name(from, space, name, Purpose::Plain);
            for finding in &mut resolver.found[before..] {
                finding.fault.notes.push(format!("it is tile {number} of {}", tileset.asset));
            }
        }
    }
}
