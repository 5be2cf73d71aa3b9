//! Every kind of content, with its names, keys and references. `rule` explains the terms.

use std::sync::LazyLock;

use foldhash::HashMap;
use serde_json::Value;

use super::rule::{
    Row, absolute_file, defines, defines_id, defines_keys, file, file_from_root, item, may, names, need, row, special,
    strict,
};
use super::shape::Shape::{
    Any, Colour, Descriptor, ExactWord, Flag, List, Number, Numbers, Object, Text, TextOrList, TextOrObject, Texts,
    Word,
};
use super::space::*;
use super::special;
use super::terms::Medium::{Json, Picture, Script, Ship, Sound};
use super::terms::Noticed::{AtUse, Fatal, Logged, Silent, WhenMade};
use crate::base::path::AssetPath;
use crate::base::rules::Rules;

const ITEMS: &str = "activeitem augment back beamaxe blueprint chest consumable currency flashlight harvestingtool head \
    inspectiontool instrument item legs liqitem matitem miningtool painttool thrownitem tillingtool unlock wiretool";

#[rustfmt::skip]
const ROWS: &[Row] = &[
    // Items. Only the first row is read at the start, and a `builder` may rewrite all that follows its own.
    row(ITEMS, Fatal, &[
        defines("itemName", ITEM), may("shortdescription", Text), may("itemTags", Texts), may("itemAgingScripts", Texts),
    ]),
    row(ITEMS, WhenMade, &[absolute_file("builder", Script)]),
    row(ITEMS, WhenMade, &[special("", special::made_item)]).only_if(has_no_builder),
    row("head legs back", WhenMade, &[
        need("maleFrames", Text), need("femaleFrames", Text),
        file("maleFrames", Picture).at_use(), file("femaleFrames", Picture).at_use(),
    ]).only_if(has_no_builder),
    row("head", WhenMade, &[need("mask", Text), special("mask", special::mask).at_use()]).only_if(has_no_builder),
    row("chest", WhenMade, &[
        need("maleFrames", Object), need("femaleFrames", Object),
        need("maleFrames/body", Text), need("maleFrames/frontSleeve", Text), need("maleFrames/backSleeve", Text),
        need("femaleFrames/body", Text), need("femaleFrames/frontSleeve", Text), need("femaleFrames/backSleeve", Text),
        file("maleFrames/*", Picture).at_use(), file("femaleFrames/*", Picture).at_use(),
    ]).only_if(has_no_builder),
    row("head chest legs back", WhenMade, &[
        names("statusEffects/*", STATUS_EFFECT).at_use(), names("leveledStatusEffects/*/levelFunction", FUNCTION),
    ]).only_if(has_no_builder),
    row("matitem", WhenMade, &[need("materialId", Number), names("materialId", MATERIAL_ID)]).only_if(has_no_builder),
    row("liqitem", WhenMade, &[need("liquid", Text), names("liquid", LIQUID)]).only_if(has_no_builder),
    row("currency", WhenMade, &[need("currency", Text), need("value", Number)]).only_if(has_no_builder),
    row("thrownitem", WhenMade, &[
        need("image", Text), need("projectileType", Text),
        file("image", Picture).at_use(), names("projectileType", PROJECTILE).at_use(),
    ]).only_if(has_no_builder),
    row("activeitem", WhenMade, &[
        file("animation", Json), special("", special::animated).at_use(),
        need("scripts", Texts).at_use(), file("scripts/*", Script).at_use(),
    ]).only_if(has_no_builder),
    row("augment", AtUse, &[file("scripts/*", Script)]).only_if(has_no_builder),
    row("consumable", AtUse, &[names("effects/*/*", STATUS_EFFECT), names("effects/*/*/effect", STATUS_EFFECT)])
        .only_if(has_no_builder),

    // Objects. One without a name is dropped before the rest is read.
    row("object", Logged, &[defines("objectName", OBJECT)]),
    row("object", Fatal, &[
        need("orientations", List), strict("orientations/*", Object), special("orientations/*", special::orientation),
        may("objectType", Text), may("race", Text), may("category", Text), may("price", Number), may("health", Number),
        may("hasObjectItem", Flag), may("scannable", Flag), may("printable", Flag), may("smashable", Flag),
        may("unbreakable", Flag), may("pointLight", Flag), may("rooting", Flag), may("soundEffect", Text),
        may("statusEffects", List), may("particleEmitters", List), may("animation", TextOrObject),
        strict("colonyTags", Texts), strict("scripts", Texts), strict("animationScripts", Texts),
        strict("breakDropPool", Text), strict("smashDropPool", Text), strict("smashSounds", Texts),
        strict("smashParticles", List), strict("damageTable", TextOrObject), strict("particleEmitter", Object),
        strict("lightColor", Colour), special("", special::light_colours),
        strict("breakDropOptions", List), strict("breakDropOptions/*", List), special("breakDropOptions/*/*", special::break_drop),
        strict("smashDropOptions", List), strict("smashDropOptions/*", List), may("smashDropOptions/*/*", Descriptor),
        file("animation", Json), file("touchDamage", Json), file_from_root("damageTable", Json),
        special("particleEmitter/particle", special::emitted), special("particleEmitters/*/particle", special::emitted),
        may("objectType", Word("object loungeable container farmable teleporter physics")).at_use(),
        file("scripts/*", Script).at_use(), file("animationScripts/*", Script).at_use(),
        file("smashSounds/*", Sound).at_use(), absolute_file("soundEffect", Sound).at_use(),
        item("breakDropOptions/*/*").at_use(), item("smashDropOptions/*/*").at_use(),
        names("breakDropPool", POOL).at_use(), names("smashDropPool", POOL).at_use(),
        special("", special::animated).at_use(),
    ]).only_if(is_named_object),
    row("object", Fatal, &[
        strict("orientations/*/spaces", List), strict("orientations/*/spaces/*", Numbers(2)),
        strict("orientations/*/spaceScan", Number), strict("orientations/*/imageLayers", List),
        strict("orientations/*/materialSpaces", List), may("orientations/*/imagePosition", Numbers(2)),
        may("orientations/*/frames", Number), may("orientations/*/animationCycle", Number),
        may("orientations/*/anchors", List), strict("orientations/*/anchors/*", ExactWord("left right top bottom background")),
        may("orientations/*/collision", Text), special("orientations/*/renderLayer", special::render_layer),
        names("orientations/*/anchorMaterial", MATERIAL), names("orientations/*/materialSpaces/*/1", MATERIAL),
        file("orientations/*/touchDamage", Json), special("orientations/*/particleEmitter/particle", special::emitted),
        special("orientations/*/particleEmitters/*/particle", special::emitted),
    ]).only_if(is_named_object),
    row("object", Logged, &[special("objectName", special::object_item), need("inventoryIcon", Any)]).only_if(has_item),
    row("object", WhenMade, &[absolute_file("builder", Script)]).only_if(has_item),
    row("object", WhenMade, &[special("", special::made_item)])
        .only_if(|object, rules| has_item(object, rules) && has_no_builder(object, rules)),
    row("object", AtUse, &[need("slotCount", Number), names("treasurePools/*", POOL)])
        .only_if(|object, _| object["objectType"].as_str().is_some_and(|kind| kind.eq_ignore_ascii_case("container"))),

    row("recipe", Logged, &[
        need("input", List), strict("input/*", Descriptor), special("input/*", special::recipe_input),
        need("output", Any), may("output", Descriptor), special("output", special::recipe_output),
        strict("groups", Texts), strict("currencyInputs", Object), may("duration", Number),
    ]),
    row("codex", Fatal, &[
        defines("id", CODEX), special("id", special::codex_item), need("title", Text), need("contentPages", Texts),
    ]),
    row("codex", WhenMade, &[file("icon", Picture)]),
    row("collection", Fatal, &[
        defines("name", space("collection", Silent)), need("collectables", Object), special("", special::collection),
    ]),
    row("treasurepools", Fatal, &[
        defines_keys("", POOL), strict("*", List), special("*/*", special::pool_level),
        strict("*/*/1/fill", List), strict("*/*/1/pool", List), need("*/*/1/pool/*/weight", Number),
        special("*/*/1/fill/*", special::pool_entry), special("*/*/1/pool/*", special::pool_entry),
    ]),
    row("treasurechests", Fatal, &[
        defines_keys("", space("treasure chest", Fatal)), strict("*", List), strict("*/*", Object),
        need("*/*/containers", Texts), need("*/*/treasurePool", Text), names("*/*/treasurePool", POOL),
    ]),

    // Combat.
    row("projectile", Logged, &[
        defines("projectileName", PROJECTILE), need("image", Text), may("physics", Text), names("physics", PHYSICS),
        may("frameNumber", Number), may("speed", Number), may("power", Number), may("timeToLive", Number),
        may("statusEffects", List), may("emitters", Texts), strict("scripts", Texts), may("damageKind", Text),
    ]),
    row("projectile", AtUse, &[
        special("image", special::projectile_frames), file("scripts/*", Script), names("damageKind", DAMAGE),
        names("emitters/*", EFFECT_SOURCE), names("statusEffects/*", STATUS_EFFECT), names("statusEffects/*/effect", STATUS_EFFECT),
        special("actionOnReap/*", special::action), special("actionOnHit/*", special::action),
        special("actionOnCollide/*", special::action), special("actionOnTimeout/*", special::action),
        special("periodicActions/*", special::action),
    ]),
    row("/projectiles/physics.config", Logged, &[defines_keys("", PHYSICS)]),
    row("statuseffect", Fatal, &[
        defines("name", STATUS_EFFECT), strict("scripts", Texts), may("defaultDuration", Number),
        file("scripts/*", Script).at_use(), file("animationConfig", Json).at_use(),
        special("animationConfig", special::animation_particles).at_use(),
    ]),
    row("tech", Fatal, &[
        defines("name", space("tech", Fatal)), need("type", Word("head body legs")), need("scripts", Texts),
        need("description", Text), need("shortDescription", Text), need("rarity", Text), need("icon", Text),
        file("scripts/*", Script).at_use(), file("icon", Picture).at_use(),
    ]),
    row("damage", Fatal, &[defines("kind", DAMAGE), names("elementalType", ELEMENT)]),
    row("/damage/elementaltypes.config", Fatal, &[defines_keys("", ELEMENT)]),
    row("particle", Fatal, &[defines("kind", PARTICLE), need("definition", Object), special("definition", special::particle)]),
    row("effectsource", Fatal, &[defines("kind", EFFECT_SOURCE)]),

    // Tiles.
    row("material", Fatal, &[
        defines("materialName", MATERIAL), defines_id("materialId", MATERIAL_ID, 64999), need("category", Text),
        file("renderTemplate", Json), file("renderParameters/texture", Picture).logged(),
    ]),
    row("matmod", Fatal, &[
        defines("modName", space("tile mod", Fatal)), defines_id("modId", space("tile mod id", Fatal), 65519),
        file_from_root("renderTemplate", Json), file("renderParameters/texture", Picture).at_use(),
    ]),
    row("material matmod", Fatal, &[
        strict("miningParticle", Text), names("miningParticle", PARTICLE), may("itemDrop", Text), item("itemDrop").at_use(),
    ]),
    row("/metamaterials.config", Fatal, &[special("*/name", special::metamaterial)]),
    row("liquid", Fatal, &[
        defines("name", LIQUID), defines_id("liquidId", space("liquid id", Silent), 255), need("tickDelta", Number),
        need("color", Numbers(4)), names("interactions/*/materialResult", MATERIAL),
    ]),

    // Creatures.
    row("species", Fatal, &[
        defines("kind", SPECIES), need("charCreationTooltip", Object), need("nameGen", Texts), need("ouchNoises", Texts),
        absolute_file("humanoidConfig", Json),
    ]),
    row("species", Fatal, &[special("", special::species_looks)]).only_if(|_, rules| rules.content.species_need_looks),
    row("monstertype", Fatal, &[
        defines("type", MONSTER), need("categories", Texts), need("parts", Texts), need("animation", Text),
        file("partParameters", Json),
    ]),
    row("monstertype", AtUse, &[
        file("animation", Json), special("animation", special::animation_particles), special("", special::monster_parts),
        absolute_file("baseParameters/scripts/*", Script), names("dropPools/*", POOL), names("dropPools/*/*", POOL),
    ]),
    row("monsterpart", Fatal, &[
        need("category", Text), need("type", Text), need("name", Text), need("frames", Object), special("", special::monster_part),
    ]),
    row("monsterskill", Fatal, &[defines("name", space("monster skill", Fatal)), need("label", Text), need("image", Text)]),
    row("monstercolors", Fatal, &[defines("name", space("monster palette", Fatal)), need("swaps", List)]),
    row("npctype", Fatal, &[
        defines("type", NPC), names("baseType", NPC).at_use(), absolute_file("scripts/*", Script).at_use(),
    ]),
    row("behavior", Fatal, &[defines("name", BEHAVIOR), need("root", Object), special("root", special::behavior_node)]),
    row("nodes", Fatal, &[defines_keys("", NODE)]),
    row("spawntypes", Fatal, &[
        need("", List), strict("*", Object), defines("*/name", SPAWN_TYPE), need("*/spawnChance", Number),
        need("*/monsterType", TextOrList), names("*/monsterType", MONSTER).at_use(),
        names("*/monsterType/*/1", MONSTER).at_use(), names("*/monsterType/*/item", MONSTER).at_use(),
    ]),
    row("/spawning.config", AtUse, &[
        defines_keys("spawnGroups", SPAWN_GROUP), names("spawnGroups/*/*/1", SPAWN_TYPE), names("spawnGroups/*/*/item", SPAWN_TYPE),
    ]),
    row("tenant", Logged, &[
        defines("name", space("tenant", Logged)),
        need("priority", Number).at_use(), need("colonyTagCriteria", Object).at_use(), need("tenants", List).at_use(),
    ]),
    row("dance", Logged, &[
        defines("name", space("dance", Silent)), need("states", List), need("steps", List), need("cycle", Number),
        need("duration", Number), need("cyclic", Flag),
    ]),
    row("namesource", Fatal, &[defines("name", space("name source", Fatal)), need("sourceNames", Texts)]),

    // Worlds.
    row("biome", Fatal, &[defines("name", space("biome", Fatal))]),
    row("biome", AtUse, &[
        names("spawnProfile/groups/*/pool", SPAWN_GROUP),
        names("spawnProfile/groups/*/pool/*/1", SPAWN_TYPE), names("spawnProfile/groups/*/pool/*/item", SPAWN_TYPE),
    ]),
    row("weather", Fatal, &[defines("name", space("weather", Fatal))]),
    row("dungeon", Fatal, &[need("metadata", Object), defines("metadata/name", space("dungeon", Silent))]),
    row("terrain karstcave wormcave ridgeblocks", Fatal, &[defines("name", space("terrain selector", Fatal))]),
    row("terrain", Fatal, &[need("type", Text)]),
    row("modularstem", Fatal, &[defines("name", space("tree stem", Silent))]),
    row("modularfoliage", Fatal, &[defines("name", space("tree foliage", Silent))]),
    row("grass", Fatal, &[defines("name", space("grass", Silent))]),
    row("bush", Fatal, &[defines("name", space("bush", Silent))]),
    row("stagehand", Fatal, &[defines("type", space("stagehand", Fatal))]),
    row("vehicle", Fatal, &[defines("name", space("vehicle", Fatal))]),
    row("/celestial.config", AtUse, &[
        special("terrestrialHorizonGraphics/*/*", special::horizon), special("floatingDungeonHorizons/*", special::horizon),
    ]),
    row("/universe_server.config", AtUse, &[absolute_file("speciesShips/*/*", Ship)]),

    // The player's progress.
    row("/player.config", Fatal, &[
        need("defaultItems", List), need("defaultBlueprints", Object), need("defaultBlueprints/tier1", List),
        item("defaultItems/*").at_use(),
    ]),
    row("questtemplate", Fatal, &[defines("id", QUEST), absolute_file("script", Script).at_use(), item("rewards/*/*").at_use()]),
    row("radiomessages", Fatal, &[defines_keys("", RADIO_MESSAGE), strict("*", Object), need("*/text", Text)]),
    row("aimission", Fatal, &[
        defines("missionName", space("mission", Silent)), need("missionWorld", Text), need("icon", Text), need("speciesText", Object),
    ]),
    row("event", Logged, &[defines("eventName", space("event", Logged))]),
    row("achievement", Logged, &[defines("name", space("achievement", Logged))]),
    row("functions", Fatal, &[defines_keys("", FUNCTION)]),
    row("2functions", Fatal, &[defines_keys("", space("function of two values", Fatal))]),
    row("configfunctions", Fatal, &[defines_keys("", space("config function", Fatal))]),

    // Other files that are read at the start. All that is known of them is that they must stay JSON.
    row("/ai/ai.config /blueprint.config /client.config /codex.config /default_movement.config /emotes.config \
        /humanoid.config /items/defaultParameters.config /liquids.config /objects/defaultParameters.config \
        /radiomessages.config /versioning.config", Fatal, &[]),
];

fn has_no_builder(item: &Value, _: &Rules) -> bool {
    !item["builder"].is_string()
}

fn is_named_object(object: &Value, _: &Rules) -> bool {
    object["objectName"].is_string()
}

fn has_item(object: &Value, rules: &Rules) -> bool {
    is_named_object(object, rules) && object["hasObjectItem"] != false
}

/// The rows by extension or path, in lower case.
static BY_FILE: LazyLock<HashMap<String, Vec<&Row>>> = LazyLock::new(|| {
    let mut rows: HashMap<_, Vec<_>> = HashMap::default();
    for row in ROWS {
        for files in row.files.split_ascii_whitespace() {
            rows.entry(files.to_ascii_lowercase()).or_default().push(row);
        }
    }
    rows
});

pub(super) fn rows_for(path: &AssetPath) -> &'static [&'static Row] {
    let extension = path.extension().to_ascii_lowercase();
    let key = if extension == "config" { path.as_str().to_ascii_lowercase() } else { extension };
    BY_FILE.get(&key).map_or(&[], Vec::as_slice)
}

/// The extensions by which the game finds content, in lower case.
pub(crate) fn extensions() -> impl Iterator<Item = &'static str> {
    static SORTED: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let mut all: Vec<_> = BY_FILE.keys().map(String::as_str).filter(|files| !files.starts_with('/')).collect();
        all.sort_unstable();
        all
    });
    SORTED.iter().copied()
}
