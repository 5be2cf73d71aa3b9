//! The rules that the schema's types cannot express. Each is given the value at its place, whatever its type.

use foldhash::HashSet;
use serde_json::Value;

use super::codes::CONTENT_FILE;
use super::facts::{AssetFault, Fault, Point, Target};
use super::loose::{has_tag, with_tags_as};
use super::reader::{Reader, beside};
use super::shape::item_name;
use super::terms::{
    COLLECTABLE, CRAFTING_GROUP, ITEM, MATERIAL_ID, MONSTER_PART, MONSTER_PART_TYPE, Medium, Noticed, Purpose,
    Standing, Start,
};
use crate::base::path::{AssetPath, has_prefix, has_suffix};
use crate::base::problem::code;
use crate::base::text::{count, nearest, shorten};
use crate::formats::image::Frames;
use crate::formats::json::{Map, Pointer, Segment, parts};
use crate::load::assets::Catalog;

/// The most frames of one picture that are looked for.
const MAX_FRAMES: u64 = 256;

/// The rule that the schema calls `code(name)`.
pub(super) fn rule(name: &str) -> Option<fn(&mut Reader<'_>, &Value)> {
    Some(match name {
        "mask" => mask,
        "material-id" => material_id,
        "collectable" => collectable,
        "collectables" => collectables,
        "ingredients" => ingredients,
        "product" => product,
        "groups" => groups,
        "filters" => crafting_filters,
        "level" => pool_level,
        "loot" => loot,
        "drop" => break_drop,
        "has-picture" => has_picture,
        "object-picture" => object_picture,
        "projectile-frames" => projectile_frames,
        "part-picture" => part_picture,
        "flipbook" => flipbook,
        "horizon" => horizon,
        "monster-part" => monster_part,
        "monster-parts" => monster_parts,
        "tile-matches" => tile_matches,
        "curve" => |reader, function| points(reader, function, 2, |input| input),
        "table" => |reader, function| points(reader, function, 0, f64::trunc),
        "grid" => grid,
        "tree" => |reader, _| reader.mention(Target::Tree),
        _ => return None,
    })
}

fn items(list: &Value) -> impl Iterator<Item = (usize, &Value)> {
    list.as_array().into_iter().flatten().enumerate()
}

/// A mask may also be directives alone.
fn mask(reader: &mut Reader<'_>, mask: &Value) {
    if let Some(text) = mask.as_str().filter(|text| !text.contains('?')) {
        reader.mention_file(Medium::Picture, Start::Folder, mask, text);
    }
}

fn collectables(reader: &mut Reader<'_>, wanted: &Value) {
    for (collection, name) in
        wanted.as_object().into_iter().flatten().filter_map(|(key, name)| Some((key, name.as_str()?)))
    {
        let both = format!("{collection}/{name}");
        reader.within(collection.as_str(), |reader| reader.mention_name(COLLECTABLE, &both, Purpose::Plain));
    }
}

fn collectable(reader: &mut Reader<'_>, key: &Value) {
    if let (Some(collection), Some(key)) = (reader.root["name"].as_str(), key.as_str()) {
        reader.define(COLLECTABLE, format!("{collection}/{key}"), Standing::Own);
    }
}

fn material_id(reader: &mut Reader<'_>, id: &Value) {
    // The game keeps only the low 16 bits, and published mods rely on that.
    if let Some(id) = id.as_f64() {
        reader.mention_name(MATERIAL_ID, &(id as i64 as u16).to_string(), Purpose::Plain);
    }
}

fn ingredients(reader: &mut Reader<'_>, inputs: &Value) {
    let mut seen = HashSet::default();
    for (index, input) in items(inputs) {
        let parameters = if input.is_array() { &input[2] } else { &input["parameters"] };
        reader.within(index, |reader| match item_name(input) {
            None if input.is_null() => reader.complain("must be an item, not null", None),
            Some((_, name)) if !seen.insert((name, parameters)) => reader.noticing(Noticed::Silent, |reader| {
                let hint =
                    "the game checks each entry alone, and so lets a player craft with too few; add up the counts";
                reader.complain(&format!("names `{}` a second time", shorten(name, 60)), Some(hint.to_owned()));
            }),
            _ => {}
        });
    }
}

fn product(reader: &mut Reader<'_>, output: &Value) {
    if output.is_null() {
        reader.noticing(Noticed::Fatal, |reader| reader.complain("is null, which crashes the game", None));
    } else if let Some((_, name)) = item_name(output) {
        reader.define(ITEM, format!("{name}-recipe"), Standing::Blueprint);
    }
}

fn groups(reader: &mut Reader<'_>, groups: &Value) {
    let names: Vec<_> = items(groups).filter_map(|(_, group)| Some(group.as_str()?.to_owned())).collect();
    if !names.is_empty() {
        reader.mention(Target::Groups(names));
    }
}

/// Notes the groups of recipes that a station shows, wherever it has a `filter` of strings.
fn crafting_filters(reader: &mut Reader<'_>, value: &Value) {
    for group in items(&value["filter"]).filter_map(|(_, group)| group.as_str()) {
        reader.within("filter", |reader| reader.define(CRAFTING_GROUP, group.to_owned(), Standing::Derived));
    }
    parts(value).for_each(|(step, part)| reader.within(step, |reader| crafting_filters(reader, part)));
}

fn pool_level(reader: &mut Reader<'_>, level: &Value) {
    if !matches!(level.as_array().map(Vec::as_slice), Some([Value::Number(_), Value::Object(_)])) {
        reader.complain("must be a level and an object, as in `[0, {...}]`", None);
    }
}

fn loot(reader: &mut Reader<'_>, entry: &Value) {
    if entry.get("pool").is_none() && entry.get("item").is_none() {
        reader.complain("has neither `item` nor `pool`", None);
    }
}

fn break_drop(reader: &mut Reader<'_>, drop: &Value) {
    if !(drop[0].is_string() && drop[1].is_number() && drop[2].is_object()) {
        reader.complain(r#"must have a name, a count and parameters, as in `["name", 1, {}]`"#, None);
    }
}

fn has_picture(reader: &mut Reader<'_>, orientation: &Value) {
    if ["imageLayers", "dualImage", "leftImage", "image"].iter().all(|key| orientation.get(key).is_none()) {
        reader.complain("has no `image`, `dualImage` or `imageLayers`, nor both `leftImage` and `rightImage`", None);
    }
}

/// A function's points, after its `skipped` settings, must be for different inputs.
fn points(reader: &mut Reader<'_>, function: &Value, skipped: usize, as_kept: fn(f64) -> f64) {
    let mut seen = HashSet::default();
    for (index, point) in items(function).skip(skipped) {
        if point[0].as_f64().is_some_and(|input| !seen.insert(as_kept(input).to_bits())) {
            reader.within(index, |reader| reader.complain(&format!("is a second point for {}", point[0]), None));
        }
    }
}

/// Each row of a function of two values has one result for each column of the first.
fn grid(reader: &mut Reader<'_>, rows: &Value) {
    let Some(columns) = rows[0].as_array().map(|heads| heads.len().saturating_sub(1)) else { return };
    for (index, row) in items(rows).skip(1) {
        if row[1].as_array().is_some_and(|results| results.len() != columns) {
            reader.within(index, |reader| reader.complain(&format!("must have {}", count(columns, "result")), None));
        }
    }
}

/// A tile's matches name its rules, its pieces and earlier matches.
fn tile_matches(reader: &mut Reader<'_>, look: &Value) {
    fn one_of<'a>(reader: &mut Reader<'_>, name: &Value, what: &str, known: impl Iterator<Item = &'a str> + Clone) {
        if let Some(name) = name.as_str().filter(|name| known.clone().all(|other| other != *name)) {
            let hint = nearest(name, known).map(|near| format!("did you mean `{near}`?"));
            reader.complain(&format!("names `{}`, which is none of the {what}", shorten(name, 60)), hint);
        }
    }
    fn each(reader: &mut Reader<'_>, matches: &Value, earlier: &[&str]) {
        for (index, one) in items(matches) {
            let points = if one["matchAllPoints"].is_null() { "matchAnyPoints" } else { "matchAllPoints" };
            reader.within(index, |reader| {
                for (list, place, table) in [(points, 1, "rules"), ("pieces", 0, "pieces")] {
                    let Some(known) = reader.root[table].as_object() else { continue };
                    for (index, entry) in items(&one[list]) {
                        let check = |reader: &mut Reader<'_>| {
                            one_of(reader, &entry[place], table, known.keys().map(String::as_str))
                        };
                        reader.within(list, |reader| reader.within(index, check));
                    }
                }
                reader.within("subMatches", |reader| {
                    one_of(reader, &one["subMatches"], "earlier matches", earlier.iter().copied());
                    each(reader, &one["subMatches"], earlier);
                });
            });
        }
    }
    let mut earlier = Vec::new();
    reader.within("matches", |reader| {
        for (index, named) in items(&look["matches"]) {
            reader.within(index, |reader| reader.within(1, |reader| each(reader, &named[1], &earlier)));
            earlier.extend(named[0].as_str());
        }
        if look["matches"].is_array() && !earlier.contains(&"main") {
            reader.complain("has none that is called `main`", None);
        }
    });
}

/// The game wants the picture with `default` for every tag, and in the world with its colour and each frame.
fn object_picture(reader: &mut Reader<'_>, picture: &Value) {
    let Some(text) = picture.as_str() else { return };
    let orientation = reader.enclosing(2);
    let noticed = if orientation.get("spaceScan").is_some() { Noticed::Logged } else { Noticed::AtUse };
    reader.noticing(noticed, |reader| {
        reader.mention_file(Medium::Picture, Start::Folder, picture, &with_tags_as(text, "default"));
    });
    let coloured = text.replace("<color>", reader.root["color"].as_str().unwrap_or("default"));
    let frames = if text.contains("<frame>") { frame_count(&orientation["frames"], 1) } else { 1 };
    for drawn in (0..frames).map(|frame| coloured.replace("<frame>", &frame.to_string())).filter(|drawn| drawn != text)
    {
        reader.noticing(Noticed::AtUse, |reader| reader.mention_file(Medium::Picture, Start::Folder, picture, &drawn));
        if let Some(Target::File(target)) = reader.facts.mentions.last_mut().map(|mention| &mut mention.target) {
            target.yields_to_animation = true;
        }
    }
}

fn frame_count(value: &Value, otherwise: u64) -> u64 {
    value.as_f64().map_or(otherwise, |number| number as u64).min(MAX_FRAMES)
}

fn projectile_frames(reader: &mut Reader<'_>, picture: &Value) {
    let (Some(text), projectile) = (picture.as_str(), reader.root) else { return };
    let mut frames = frame_count(&projectile["frameNumber"], 1).max(1);
    if projectile["animationLoops"] != false {
        frames += frame_count(&projectile["windupFrames"], 0) + frame_count(&projectile["winddownFrames"], 0);
    }
    // After directives or a frame, the number becomes part of those.
    if text.contains(['?', ':']) {
        return reader.mention_file(
            Medium::Picture,
            Start::Folder,
            picture,
            text.split(['?', ':']).next().unwrap_or(text),
        );
    }
    for frame in 0..frames {
        reader.mention_file(Medium::Picture, Start::Folder, picture, &format!("{text}:{frame}"));
    }
}

/// In one state of an animation's part, `<frame>` runs from 1 to that state's `frames`. The last stands for all.
fn part_picture(reader: &mut Reader<'_>, picture: &Value) {
    let Some(text) = picture.as_str() else { return };
    reader.mention_file(Medium::Picture, Start::Folder, picture, text);
    if let [_, _, _, _, Segment::Key(kind), Segment::Key(state), _, _] = &reader.at[..]
        && let Some(state) = reader.root["animatedParts"]["stateTypes"][kind]["states"].get(state)
        && text.contains("<frame>")
    {
        let last = text.replace("<frame>", &frame_count(&state["frames"], 1).max(1).to_string());
        reader.mention_file(Medium::Picture, Start::Folder, picture, &last);
    }
}

/// A particle's animation numbers its frames from 0, through all variants. Its picture lies beside its own file.
fn flipbook(reader: &mut Reader<'_>, animation: &Value) {
    let Some(text) = animation["frames"].as_str().filter(|text| text.ends_with(".png") && !has_tag(text)) else {
        return;
    };
    let frames = frame_count(&animation["frameNumber"], 1) * frame_count(&animation["variants"], 1);
    let last = format!("{}:{}", beside(reader.home().0, text), frames.saturating_sub(1));
    reader.within("frames", |reader| reader.mention_file(Medium::Picture, Start::Folder, &animation["frames"], &last));
}

/// A planet's horizon is two pictures, for the left and the right.
fn horizon(reader: &mut Reader<'_>, picture: &Value) {
    let Some(text) = picture.as_str().filter(|text| text.starts_with('/')) else { return };
    for side in ["l", "r"].map(|side| text.replace("<selector>", side)).into_iter().filter(|side| !has_tag(side)) {
        reader.mention_file(Medium::Picture, Start::Nowhere, picture, &side);
    }
}

fn monster_part(reader: &mut Reader<'_>, part: &Value) {
    if let [Some(category), Some(kind), Some(name)] = ["category", "type", "name"].map(|key| part[key].as_str()) {
        reader.within("name", |reader| reader.define(MONSTER_PART, format!("{category}/{kind}/{name}"), Standing::Own));
        reader
            .within("type", |reader| reader.define(MONSTER_PART_TYPE, format!("{category}/{kind}"), Standing::Derived));
    }
}

fn monster_parts(reader: &mut Reader<'_>, monster: &Value) {
    let texts = |key: &str| monster[key].as_array().into_iter().flatten().take(MAX_FRAMES as usize).map(Value::as_str);
    for (index, kind) in texts("parts").enumerate().filter_map(|(index, kind)| Some((index, kind?))) {
        for both in texts("categories").flatten().map(|category| format!("{category}/{kind}")) {
            let mention = |reader: &mut Reader<'_>| reader.mention_name(MONSTER_PART_TYPE, &both, Purpose::Plain);
            reader.within("parts", |reader| reader.within(index, mention));
        }
    }
}

pub(super) fn frames_file(reader: &mut Reader<'_>) {
    if !has_suffix(reader.path.as_str(), ".frames") {
        return;
    }
    match Frames::parse(reader.root) {
        Ok(frames) => reader.facts.frames = Some(frames),
        Err(error) => {
            let point = Point::Value(faulty_member(reader.root));
            let message = format!("{} is broken: {}", reader.path, error.message);
            let fault = Fault::new(code::FRAMES_INVALID, Noticed::AtUse, point, &error.message, message);
            let fault = fault.hinting(error.hint.clone()).noting("every picture that it is for shows as a placeholder");
            reader.facts.faults.push(fault);
        }
    }
}

/// The first member of a broken frames file without which the members so far are sound.
fn faulty_member(file: &Value) -> Pointer {
    let mut so_far = Value::Object(Map::new());
    for (key, member) in ["frameList", "frameGrid", "aliases"].into_iter().filter_map(|key| Some((key, file.get(key)?)))
    {
        so_far[key] = member.clone();
        if Frames::parse(&so_far).is_err() {
            return Pointer::default().child(key);
        }
    }
    Pointer::default()
}

/// The game takes every script in `/versioning` for one that updates saved games, and goes by its name.
pub(super) fn versioning_scripts(catalog: &Catalog) -> Vec<AssetFault> {
    let is_script = |path: &str| has_suffix(path, ".lua") || (catalog.rules.lua.pluto && has_suffix(path, ".pluto"));
    let scripts =
        catalog.assets.keys().filter(|path| has_prefix(path.as_str(), "/versioning/") && is_script(path.as_str()));
    let is_well_named = |name: &str| {
        let parts: Vec<_> = name.split(['_', '.']).filter(|part| !part.is_empty()).collect();
        matches!(parts[..], [_, from, to, _] if from.parse::<u32>().is_ok() && to.parse::<u32>().is_ok())
    };
    let finding = |path: &AssetPath| {
        let message = format!("{path} is not named like `KIND_1_2.lua`, as every script in `/versioning` must be");
        Fault::new(CONTENT_FILE, Noticed::Fatal, Point::Whole, "", message)
            .hinting("move it to another folder".to_owned())
            .of(path)
    };
    scripts.filter(|path| !is_well_named(path.file_name())).map(finding).collect()
}
