//! The checks that a row of the table cannot express. Each is given the value at its place.

use serde_json::Value;

use super::codes::CONTENT_FILE;
use super::facts::{AnimationUse, AssetFault, Fault, Point, Purpose, Standing, Target};
use super::loose::{has_tag, with_tags_as};
use super::reader::{Reader, beside};
use super::rule::{Rule, file, file_from_root, item, may, names, need, special, strict};
use super::shape::{Shape, item_name};
use super::space::*;
use super::terms::{Medium, Noticed, Start};
use crate::base::path::{AssetPath, has_prefix, has_suffix};
use crate::base::problem::code;
use crate::formats::image::Frames;
use crate::formats::json::{Map, Pointer};
use crate::load::assets::Catalog;

/// The most frames of one picture that are looked for.
const MAX_FRAMES: u64 = 256;

/// For every item that has no builder, an object's too.
#[rustfmt::skip]
const ON_PICKUP: &[Rule] = &[
    item("learnBlueprintsOnPickup/*").at_use(), names("radioMessagesOnPickup/*", RADIO_MESSAGE).at_use(),
    names("pickupQuestTemplates/*", QUEST).at_use(), special("collectablesOnPickup", collectables).at_use(),
    file("inventoryIcon", Medium::Picture), file("inventoryIcon/*/image", Medium::Picture),
];

pub(super) fn made_item(reader: &mut Reader<'_>, item: &Value) {
    const RARITIES: &str = "common uncommon rare legendary essential";
    const MORE_RARITIES: &str = "common uncommon rare legendary essential colour1 colour2 colour3 colour4 colour5 colour6 \
        colour7 colour8 colour9 colour10 colour11 colour12 colour13 colour14 colour15 colour16";
    let has_more = reader.rules.content.more_rarities;
    if !(has_more && item["xSBrarity"].is_string()) {
        reader.apply(&[need("rarity", Shape::Word(if has_more { MORE_RARITIES } else { RARITIES }))], item);
    }
    reader.apply(ON_PICKUP, item);
}

/// A mask may also be directives alone.
pub(super) fn mask(reader: &mut Reader<'_>, mask: &Value) {
    if let Some(text) = mask.as_str().filter(|text| !text.contains('?')) {
        reader.mention_file(Medium::Picture, Start::Folder, mask, text);
    }
}

pub(super) fn collectables(reader: &mut Reader<'_>, wanted: &Value) {
    for (collection, name) in
        wanted.as_object().into_iter().flatten().filter_map(|(key, name)| Some((key, name.as_str()?)))
    {
        let both = format!("{collection}/{name}");
        reader.within(collection.as_str(), |reader| reader.mention_name(COLLECTABLE, &both, Purpose::Plain));
    }
}

pub(super) fn object_item(reader: &mut Reader<'_>, name: &Value) {
    if let Some(name) = name.as_str() {
        reader.define(ITEM, name.to_owned(), Standing::ObjectItem);
    }
}

pub(super) fn codex_item(reader: &mut Reader<'_>, id: &Value) {
    if let Some(id) = id.as_str() {
        reader.define(ITEM, format!("{id}-codex"), Standing::CodexItem);
    }
}

pub(super) fn recipe_input(reader: &mut Reader<'_>, input: &Value) {
    reader.mention_item(input, Purpose::RecipeInput);
}

pub(super) fn recipe_output(reader: &mut Reader<'_>, output: &Value) {
    if output.is_null() {
        reader.noticed = Noticed::Fatal;
        reader.complain("is null, which crashes the game", None);
    } else if let Some((_, name)) = item_name(output) {
        reader.define(ITEM, format!("{name}-recipe"), Standing::Blueprint);
        reader.mention_item(output, Purpose::MadeAtStart);
    }
}

pub(super) fn collection(reader: &mut Reader<'_>, collection: &Value) {
    fn entry(reader: &mut Reader<'_>, entry: &Value) {
        match reader.root["type"].as_str().unwrap_or_default().to_lowercase().as_str() {
            "monster" => reader.apply(&[names("monsterType", MONSTER)], entry),
            "item" => reader.apply(
                &[special("item", |reader, item| reader.mention_item(item, Purpose::MadeAtStart)).logged()],
                entry,
            ),
            _ => {}
        }
    }
    reader.apply(&[may("type", Shape::Word("generic item monster")), special("collectables/*", entry)], collection);
    let name = collection["name"].as_str().unwrap_or_default();
    for key in collection["collectables"].as_object().into_iter().flat_map(|members| members.keys()) {
        let define = |reader: &mut Reader<'_>| reader.define(COLLECTABLE, format!("{name}/{key}"), Standing::Own);
        reader.within("collectables", |reader| reader.within(key.as_str(), define));
    }
}

pub(super) fn pool_level(reader: &mut Reader<'_>, level: &Value) {
    if !matches!(level.as_array().map(Vec::as_slice), Some([Value::Number(_), Value::Object(_)])) {
        reader.complain("must be a level and an object, as in `[0, {...}]`", None);
    }
}

pub(super) fn pool_entry(reader: &mut Reader<'_>, entry: &Value) {
    if entry.get("pool").is_some() {
        reader.apply(&[need("pool", Shape::Text), names("pool", POOL).at_use()], entry);
    } else if entry.get("item").is_some() {
        reader.apply(&[may("item", Shape::Descriptor), item("item").at_use()], entry);
    } else {
        reader.complain("has neither `item` nor `pool`", None);
    }
}

pub(super) fn break_drop(reader: &mut Reader<'_>, drop: &Value) {
    if !(drop[0].is_string() && drop[1].is_number() && drop[2].is_object()) {
        reader.complain(r#"must have a name, a count and parameters, as in `["name", 1, {}]`"#, None);
    }
}

/// The game reads `lightColors` only if there is no `lightColor`.
pub(super) fn light_colours(reader: &mut Reader<'_>, object: &Value) {
    if object.get("lightColor").is_none() {
        reader.apply(&[strict("lightColors", Shape::Object), strict("lightColors/*", Shape::Colour)], object);
    }
}

pub(super) fn render_layer(reader: &mut Reader<'_>, layer: &Value) {
    const LAYERS: &str = "Object Platform Plant Vehicle Monster Npc Player Overlay BackgroundOverlay BackgroundTile \
        PlantDrop PreviewObject BackParticle Effect Projectile ItemDrop Liquid MiddleParticle ForegroundTile \
        ForegroundEntity ForegroundOverlay FrontParticle";
    let without_offset = layer.as_str().and_then(|text| {
        let (name, offset) = text.split_once(['+', '-'])?;
        offset.trim().parse::<i32>().ok().map(|_| Value::from(name))
    });
    if !layer.is_null() {
        reader.require(Shape::Word(LAYERS), without_offset.as_ref().unwrap_or(layer));
    }
}

pub(super) fn orientation(reader: &mut Reader<'_>, orientation: &Value) {
    let has = |key: &str| orientation.get(key).is_some();
    let keys: &[&'static str] = match ["imageLayers", "dualImage", "leftImage", "image"]
        .into_iter()
        .find(|key| has(key))
    {
        Some("imageLayers") => &["imageLayers/*/image"],
        Some("leftImage") => &["leftImage", "rightImage"],
        Some(key) => &[key],
        None if orientation.is_object() => {
            return reader
                .complain("has no `image`, `dualImage` or `imageLayers`, nor both `leftImage` and `rightImage`", None);
        }
        None => return,
    };
    // With two pictures, the game sets the direction itself.
    if !has("dualImage") && !has("leftImage") {
        reader.apply(&[may("direction", Shape::Word("left right"))], orientation);
    }
    for key in keys {
        let shape = if has("imageLayers") { may(key, Shape::Text) } else { need(key, Shape::Text) };
        reader.apply(&[shape, special(key, object_picture)], orientation);
    }
}

/// The game wants the picture with `default` for every tag, and in the world with its colour and each frame.
fn object_picture(reader: &mut Reader<'_>, picture: &Value) {
    let Some(text) = picture.as_str() else { return };
    let orientation = reader.enclosing(2);
    reader.noticed = if orientation.get("spaceScan").is_some() { Noticed::Logged } else { Noticed::AtUse };
    reader.mention_file(Medium::Picture, Start::Folder, picture, &with_tags_as(text, "default"));
    reader.noticed = Noticed::AtUse;
    let coloured = text.replace("<color>", reader.root["color"].as_str().unwrap_or("default"));
    let frames = if text.contains("<frame>") { count(&orientation["frames"], 1) } else { 1 };
    for drawn in (0..frames).map(|frame| coloured.replace("<frame>", &frame.to_string())).filter(|drawn| drawn != text)
    {
        reader.mention_file(Medium::Picture, Start::Folder, picture, &drawn);
        if let Some(Target::File(target)) = reader.facts().mentions.last_mut().map(|mention| &mut mention.target) {
            target.yields_to_animation = true;
        }
    }
}

fn count(value: &Value, otherwise: u64) -> u64 {
    value.as_f64().map_or(otherwise, |number| number as u64).min(MAX_FRAMES)
}

pub(super) fn projectile_frames(reader: &mut Reader<'_>, picture: &Value) {
    let (Some(text), projectile) = (picture.as_str(), reader.root) else { return };
    let mut frames = count(&projectile["frameNumber"], 1).max(1);
    if projectile["animationLoops"] != false {
        frames += count(&projectile["windupFrames"], 0) + count(&projectile["winddownFrames"], 0);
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

/// A planet's horizon is two pictures, for the left and the right.
pub(super) fn horizon(reader: &mut Reader<'_>, picture: &Value) {
    let Some(text) = picture.as_str().filter(|text| text.starts_with('/')) else { return };
    for side in ["l", "r"].map(|side| text.replace("<selector>", side)).into_iter().filter(|side| !has_tag(side)) {
        reader.mention_file(Medium::Picture, Start::Nowhere, picture, &side);
    }
}

pub(super) fn action(reader: &mut Reader<'_>, value: &Value) {
    if value["action"].as_str().is_some_and(|name| name.eq_ignore_ascii_case("projectile")) {
        reader.apply(&[names("type", PROJECTILE), special("config/actionOnReap/*", action)], value);
    }
    reader.apply(&[special("body/*", action), special("list/*", action), special("options/*", action)], value);
}

fn is_animated(particle: &Value) -> bool {
    particle["type"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("animated"))
}

pub(super) fn particle(reader: &mut Reader<'_>, definition: &Value) {
    if is_animated(definition) {
        reader.apply(&[file_from_root("animation", Medium::Json)], definition);
    }
}

pub(super) fn emitted(reader: &mut Reader<'_>, particle: &Value) {
    if is_animated(particle) {
        reader.apply(&[file("animation", Medium::Json)], particle);
    }
}

/// For an object or an active item, whose folder the pictures and sounds of its animation start from.
pub(super) fn animated(reader: &mut Reader<'_>, user: &Value) {
    let base = match &user["animation"] {
        Value::String(path) => beside(reader.path, path).into(),
        inline => inline.clone(),
    };
    // Custom parts that are in a file of their own may change anything.
    if !base.is_null() && !user["animationCustom"].is_string() {
        let (custom, parts) = (user["animationCustom"].clone(), Some(user["animationParts"].clone()));
        reader.within("animation", |reader| {
            reader.mention(Target::Animation(Box::new(AnimationUse { base, custom, parts })))
        });
    }
}

pub(super) fn animation_particles(reader: &mut Reader<'_>, path: &Value) {
    if let Some(path) = path.as_str() {
        let base = beside(reader.path, path).into();
        reader.mention(Target::Animation(Box::new(AnimationUse { base, custom: Value::Null, parts: None })));
    }
}

pub(super) fn metamaterial(reader: &mut Reader<'_>, name: &Value) {
    if let Some(name) = name.as_str() {
        reader.define(MATERIAL, format!("metamaterial:{name}"), Standing::Derived);
    }
}

pub(super) fn species_looks(reader: &mut Reader<'_>, species: &Value) {
    let before = reader.facts().faults.len();
    let lists = [
        "bodyColor",
        "undyColor",
        "hairColor",
        "genders/*/hair",
        "genders/*/shirt",
        "genders/*/pants",
        "genders/*/facialHair",
        "genders/*/facialMask",
    ];
    reader.apply(&lists.map(|place| need(place, Shape::List)), species);
    reader.apply(
        &["genders/*/facialHairGroup", "genders/*/facialMaskGroup"].map(|place| need(place, Shape::Text)),
        species,
    );
    let note = format!("{} refuses this, although OpenStarbound does not", reader.rules.engine);
    reader.facts().faults[before..].iter_mut().for_each(|fault| fault.notes.push(note.clone()));
}

pub(super) fn monster_part(reader: &mut Reader<'_>, part: &Value) {
    if let [Some(category), Some(kind), Some(name)] = ["category", "type", "name"].map(|key| part[key].as_str()) {
        reader.within("name", |reader| reader.define(MONSTER_PART, format!("{category}/{kind}/{name}"), Standing::Own));
        reader
            .within("type", |reader| reader.define(MONSTER_PART_TYPE, format!("{category}/{kind}"), Standing::Derived));
    }
}

pub(super) fn monster_parts(reader: &mut Reader<'_>, monster: &Value) {
    let texts = |key: &str| monster[key].as_array().into_iter().flatten().take(MAX_FRAMES as usize).map(Value::as_str);
    for (index, kind) in texts("parts").enumerate().filter_map(|(index, kind)| Some((index, kind?))) {
        for both in texts("categories").flatten().map(|category| format!("{category}/{kind}")) {
            let mention = |reader: &mut Reader<'_>| reader.mention_name(MONSTER_PART_TYPE, &both, Purpose::Plain);
            reader.within("parts", |reader| reader.within(index, mention));
        }
    }
}

pub(super) fn behavior_node(reader: &mut Reader<'_>, node: &Value) {
    let kind = node["type"].as_str().unwrap_or_default().to_lowercase();
    reader.apply(&[need("type", Shape::Word("action decorator composite module")), need("name", Shape::Text)], node);
    reader.apply(&[names("name", if kind == "module" { BEHAVIOR } else { NODE })], node);
    match kind.as_str() {
        "decorator" => reader.apply(&[need("child", Shape::Object), special("child", behavior_node)], node),
        "composite" => reader.apply(&[strict("children/*", Shape::Object), special("children/*", behavior_node)], node),
        _ => {}
    }
}

pub(super) fn frames_file(reader: &mut Reader<'_>) {
    if !has_suffix(reader.path.as_str(), ".frames") {
        return;
    }
    match Frames::parse(reader.root) {
        Ok(frames) => reader.facts().frames = Some(frames),
        Err(error) => {
            let point = Point::Value(faulty_member(reader.root));
            let message = format!("{} is broken: {}", reader.path, error.message);
            let fault = Fault::new(code::FRAMES_INVALID, Noticed::AtUse, point, &error.message, message);
            let fault = fault.hinting(error.hint.clone()).noting("every picture that it is for shows as a placeholder");
            reader.facts().faults.push(fault);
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
