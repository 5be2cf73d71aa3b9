//! What ships beside the program: the editor definitions, the ready-made scripts and the sample.

use std::collections::BTreeSet;

use crate::common::Sandbox;
use image::RgbaImage;
use patchbound::internal::{ApiName, ApiReference, Restriction};
use regress::Regex;
use serde_json::{Value, json};

/// Each engine that has scripts.
const ENGINES: [(&str, Restriction); 2] =
    [("xstarbound", Restriction::Xstarbound), ("openstarbound", Restriction::Openstarbound)];

/// Each kind of userdata, and the file that binds its methods.
const CLASSES: [(&str, &str); 4] = [
    ("Image", include_str!("../../src/script/api/image.rs")),
    ("ByteArray", include_str!("../../src/script/api/bytes.rs")),
    ("RandomSource", include_str!("../../src/script/api/random.rs")),
    ("PerlinSource", include_str!("../../src/script/api/perlin.rs")),
];

/// The globals of Lua and of Pluto, which editors know already, and the probe's own `patch`.
const NOT_OURS: &str = "_VERSION assert coroutine error getmetatable ipairs math next os pairs pcall print rawequal \
    rawget rawlen rawset select setmetatable string table tonumber tostring type utf8 xpcall \
    _PVERSION base32 base64 bigint canvas cat compareversions crypto dumpvar exportvar json pluto_assert range regex \
    scheduler url vector3 warn wcall xml buffer callonce sdiv smod udiv umod patch";

/// Lists what a script can reach. Userdata cannot be enumerated, so it tries each name in `/methods.json`.
const PROBE: &str = r#"
local function names()
  local found = {}
  for name in pairs(_ENV) do found[#found + 1] = name end
  for _, global in ipairs({ "assets", "sb", "xsb", "patchbound" }) do
    for name in pairs(_ENV[global] or {}) do found[#found + 1] = global .. "." .. name end
  end
  for _, name in ipairs({ "round", "copysign" }) do
    if math[name] then found[#found + 1] = "math." .. name end
  end
  local objects = {
    Image = assets.image("/items/lamp.png"),
    ByteArray = assets.newRawBytes and assets.newRawBytes(),
    RandomSource = sb.makeRandomSource(1),
    PerlinSource = sb.makePerlinSource({ type = "perlin", seed = 1 }),
  }
  for _, name in ipairs(assets.json("/methods.json")) do
    local class, method = name:match("(.*):(.*)")
    local ok, value = pcall(function() return objects[class][method] end)
    if ok and value then found[#found + 1] = name end
  end
  return found
end

if assets.add then assets.add("/load.json", names()) else patch = names end
"#;

/// The globals, functions and methods that the reference has.
fn definitions() -> Vec<&'static ApiName> {
    ApiReference::get().names.iter().filter(|one| !one.local).collect()
}

/// `Class:method` for every row of the `METHODS` tables.
fn bound_methods() -> BTreeSet<String> {
    let row = Regex::new(r#"\(\s*"(\w+)",\s*(?:BOTH|X|OPEN),"#).unwrap();
    let mut methods = BTreeSet::new();
    for (class, source) in CLASSES {
        let (table, _) = source.split_once("const METHODS").unwrap().1.split_once("];\n").unwrap();
        methods.extend(row.find_iter(table).map(|row| format!("{class}:{}", &table[row.group(1).unwrap()])));
    }
    methods
}

fn with_sample(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(files);
    sandbox.copy_from_repository("assets-sample");
    sandbox
}

fn picture(sandbox: &Sandbox, path: &str) -> RgbaImage {
    image::open(sandbox.path(path)).unwrap().into_rgba8()
}

/// Asserts that the run succeeds with no warning.
#[track_caller]
fn run_cleanly(sandbox: &Sandbox, line: &str) {
    let run = sandbox.run(&format!("{line} --message-format json")).exits(0);
    assert!(run.messages().iter().all(|message| message["severity"] != "warning"), "{}", run.stderr);
}

#[test]
fn the_definitions_list_every_bound_method() {
    let defined = definitions().into_iter().map(|one| one.name.to_owned()).filter(|name| name.contains(':'));
    assert_eq!(defined.collect::<BTreeSet<_>>(), bound_methods());
}

#[test]
fn the_definitions_name_what_scripts_see() {
    let sandbox = with_sample(&[
        ("probe/_metadata", r#"{"scripts": {"onLoad": ["/probe.lua"]}}"#),
        ("probe/probe.lua", PROBE),
        ("probe/methods.json", &json!(bound_methods()).to_string()),
        ("probe/patch.json", "[]"),
        ("probe/patch.json.patch.lua", PROBE),
    ]);
    for (engine, engine_mark) in ENGINES {
        run_cleanly(&sandbox, &format!("build assets-sample/game probe --engine {engine} -o {engine}"));
        for (file, kind_mark) in [("load.json", "load scripts"), ("patch.json", "patch scripts")] {
            let here = [
                Some(engine_mark),
                Some(Restriction::Patchbound),
                (file == "load.json").then_some(Restriction::LoadScripts),
            ];
            let applies = |one: &&ApiName| one.only.iter().all(|place| here.contains(&Some(*place)));
            let defined: BTreeSet<_> = definitions().into_iter().filter(applies).map(|one| one.name.as_str()).collect();

            let seen = sandbox.json(&format!("{engine}/{file}"));
            let mut seen: BTreeSet<_> = seen.as_array().unwrap().iter().filter_map(Value::as_str).collect();
            seen.retain(|name| !NOT_OURS.split(' ').any(|standard| standard == *name));

            let (undefined, unbound) = (&seen - &defined, &defined - &seen);
            assert!(undefined.is_empty(), "{kind_mark} on {engine} have {undefined:?}, which the definitions lack");
            assert!(unbound.is_empty(), "{kind_mark} on {engine} lack {unbound:?}, which the definitions have");
        }
    }
}

const HELPER: &str = "/mymod/both-forks.lua";
const EVERY_ASSET: &str = "/mymod/patch-every-asset.lua";
const IF_PRESENT: &str = "/mymod/patch-if-mod-present.lua";
const RECOLOUR: &str = "/mymod/recolour-sprite-sheet.lua";
const SETTINGS: &str = "/mymod/read-settings.lua";

const DOUBLE_PRICES: (&str, &str) = ("mine/mymod/settings.config", r#"{"priceFactor": 2}"#);
const SELL_WORMS: (&str, &str) =
    ("mine/mymod/sell-worms.json", r#"[{"op": "add", "path": "/stock/-", "value": {"item": "greenworm"}}]"#);

/// The sample, and `mine`, a mod that has these ready-made scripts and these `scripts` in its metadata.
fn with_ready_made(recipes: &[&str], scripts: &Value, files: &[(&str, &str)]) -> Sandbox {
    let sandbox = with_sample(files);
    sandbox.copy_from_repository("scripts/ready-made");
    // Changing the prices that Cheap Lamps has set is a conflict, unless the mod says that it builds on that one.
    let metadata = json!({"name": "mine", "includes": ["cheap-lamps"], "scripts": scripts});
    sandbox.write("mine/_metadata", metadata.to_string());
    for recipe in recipes {
        sandbox.write(&format!("mine{recipe}"), sandbox.read(&recipe.replace("/mymod", "scripts/ready-made")));
    }
    sandbox
}

/// Builds the game, `mine` and `others` into the folder `engine`, once `check` has nothing at all to say of `mine`.
#[track_caller]
fn build_mine(sandbox: &Sandbox, others: &str, engine: &str) {
    let sources = format!("assets-sample/game mine {others} --engine {engine}");
    let checked = sandbox.run(&format!("check {sources} --only mine -v --message-format json")).exits(0);
    assert!(checked.messages().iter().all(|message| message["severity"].is_null()), "{}", checked.stderr);
    run_cleanly(sandbox, &format!("build {sources} -o {engine}"));
}

#[test]
fn ready_made_script_patches_every_asset_of_a_kind_once() {
    let wand = ("mine/Items/Debug/wand.item", r#"{"itemName": "wand", "rarity": "Rare", "price": 1}"#);
    let sandbox =
        with_ready_made(&[EVERY_ASSET, SETTINGS], &json!({"postLoad": [EVERY_ASSET]}), &[DOUBLE_PRICES, wand]);
    for (engine, _) in ENGINES {
        build_mine(&sandbox, "assets-sample/mods/cheap-lamps assets-sample/mods/glow-worms", engine);
        for (item, price) in [("bread", 16), ("lamp", 30), ("greenworm", 50)] {
            assert_eq!(sandbox.json(&format!("{engine}/items/{item}.item"))["price"], price, "{item} on {engine}");
        }
        let excepted = sandbox.run(&format!("get /items/debug/wand.item:price mine --engine {engine}"));
        assert_eq!(excepted.exits(0).json(), 1);
    }
}

#[test]
fn ready_made_script_reads_settings_that_another_mod_has_patched() {
    let files = [
        DOUBLE_PRICES,
        ("mine/items/pebble.item", r#"{"itemName": "pebble", "rarity": "Common"}"#),
        ("tweak/_metadata", r#"{"name": "tweak", "requires": ["mine"]}"#),
        ("tweak/mymod/settings.config.patch", r#"[{"op": "replace", "path": "/priceFactor", "value": 0.25}]"#),
    ];
    let sandbox = with_ready_made(&[EVERY_ASSET, SETTINGS], &json!({"postLoad": [EVERY_ASSET]}), &files);
    for (engine, _) in ENGINES {
        for (other, price) in [("", 20), ("tweak", 2)] {
            build_mine(&sandbox, other, engine);
            assert_eq!(sandbox.json(&format!("{engine}/items/torch.item"))["price"], price, "{other} on {engine}");
            assert_eq!(sandbox.json(&format!("{engine}/items/pebble.item")).get("price"), None);
        }
    }
}

#[test]
fn ready_made_helper_serves_patch_scripts_too() {
    let ask = r#"function patch(data)
        data.found = { shared.mymod.installed(assets, "glow-worms"), shared.mymod.installed(assets, "Glow Worms") }
        return data
    end"#;
    let sandbox = with_ready_made(&[HELPER], &json!({"onLoad": [HELPER]}), &[("mine/player.config.patch.lua", ask)]);
    for (engine, _) in ENGINES {
        build_mine(&sandbox, "assets-sample/mods/glow-worms", engine);
        assert_eq!(sandbox.json(&format!("{engine}/player.config"))["found"], json!([true, false]), "on {engine}");
    }
}

#[test]
fn ready_made_script_patches_only_beside_the_other_mod() {
    let scripts = json!({"onLoad": [HELPER], "postLoad": [IF_PRESENT]});
    let sandbox = with_ready_made(&[HELPER, IF_PRESENT], &scripts, &[SELL_WORMS]);
    for (engine, _) in ENGINES {
        for (other, sold) in [("glow-worms", json!("greenworm")), ("cheap-lamps", Value::Null)] {
            build_mine(&sandbox, &format!("assets-sample/mods/{other}"), engine);
            let shop = sandbox.json(&format!("{engine}/shops/general.config"));
            assert_eq!(shop["stock"][3]["item"], sold, "with {other} on {engine}");
        }
    }
}

#[test]
fn ready_made_script_recolours_a_sheet_and_keeps_its_frames() {
    let frames = json!({"frameList": {"flame": [8, 9, 16, 18]}});
    for phase in ["onLoad", "postLoad"] {
        let sandbox = with_ready_made(
            &[RECOLOUR],
            &json!({phase: [RECOLOUR]}),
            &[("mine/items/lamp.frames", &frames.to_string())],
        );
        let original = picture(&sandbox, "assets-sample/game/items/lamp.png");
        for (engine, _) in ENGINES {
            build_mine(&sandbox, "", engine);
            assert_eq!(picture(&sandbox, &format!("{engine}/items/lamp.png")), original);
            for (name, glass, flame) in [("greenlamp", 0xb6f5a0ff, 0x2fb84aff), ("redlamp", 0xffb0a0ff, 0xe02f2fff)] {
                let expected = recoloured(&original, &[(GLASS, glass), (FLAME, flame)]);
                assert_eq!(picture(&sandbox, &format!("{engine}/items/{name}.png")), expected, "{name} on {engine}");
                assert_eq!(sandbox.json(&format!("{engine}/items/{name}.frames")), frames);
            }
        }
    }
}

#[test]
fn the_retail_game_gets_the_ready_made_results_only_from_an_export() {
    let scripts = json!({"onLoad": [HELPER, RECOLOUR], "postLoad": [EVERY_ASSET, IF_PRESENT]});
    let recipes = [HELPER, RECOLOUR, EVERY_ASSET, IF_PRESENT, SETTINGS];
    let sandbox = with_ready_made(&recipes, &scripts, &[DOUBLE_PRICES, SELL_WORMS]);
    let others = "assets-sample/game assets-sample/mods/glow-worms";
    sandbox.run(&format!("export {others} mine --for vanilla -o plain")).exits(0);
    for (source, price, sold) in [("mine", 8, Value::Null), ("plain", 16, json!("greenworm"))] {
        sandbox.run(&format!("build assets-sample/game {source} --engine vanilla -o out")).exits(0);
        assert_eq!(sandbox.json("out/items/bread.item")["price"], price);
        assert_eq!(sandbox.json("out/shops/general.config")["stock"][3]["item"], sold);
        assert_eq!(sandbox.path("out/items/greenlamp.png").exists(), source == "plain");
    }
}

/// Colours of the sample's lamp, as RGBA.
const GLASS: u32 = 0xffd966ff;
const FLAME: u32 = 0xff8a1fff;
const CORE: u32 = 0xfff8d0ff;

fn recoloured(original: &RgbaImage, swaps: &[(u32, u32)]) -> RgbaImage {
    let mut copy = original.clone();
    for (old, new) in swaps {
        copy.pixels_mut().filter(|pixel| pixel.0 == old.to_be_bytes()).for_each(|pixel| pixel.0 = new.to_be_bytes());
    }
    assert_ne!(&copy, original);
    copy
}

fn built_sample() -> Sandbox {
    let sandbox = with_sample(&[]);
    run_cleanly(&sandbox, "build assets-sample/game --mods assets-sample/mods -o out");
    sandbox
}

#[test]
fn every_patch_of_the_sample_takes_effect() {
    let sandbox = built_sample();
    let expected = [
        ("items/lamp.item", "/price", json!(120)),
        ("items/lamp.item", "/tags", json!(["light", "tool", "bargain"])),
        ("items/lamp.item", "/fuel", json!("glowworm")),
        ("items/lamp.item", "/light", json!({"colour": [120, 210, 255], "radius": 12})),
        ("items/lamp.item", "/rarity", json!("Rare")),
        ("items/lamp.item", "/priceTag", json!("Frost Lamp: 120 pixels")),
        ("items/torch.item", "/light", json!({"colour": [255, 150, 60], "radius": 4})),
        ("items/torch.item", "/priceTag", json!("Torch: 4 pixels")),
        ("items/violetworm.item", "/priceTag", json!("Violet Glow Worm: 25 pixels")),
        ("items/bread.item", "/light", json!({"colour": [255, 150, 60], "radius": 1})),
        ("items/bread.item", "/tags", json!(["light", "food"])),
        ("shops/general.config", "/stock/2", json!({"item": "lamp", "count": 10})),
        ("player.config", "/maxHealth", json!(110)),
        ("player.config", "/walkSpeed", json!(8.0)),
        ("player.config", "/welcome", json!("It is cold out. You carry 3 things.")),
        ("monsters/moth.monstertype", "/health", json!(18)),
        ("monsters/moth.monstertype", "/drawnTo", json!(["torch", "lamp"])),
        ("monsters/moth.monstertype", "/drops/0/count", json!(3)),
        ("monsters/bat.monstertype", "/drawnTo", json!(["greenworm", "violetworm"])),
    ];
    for (asset, pointer, value) in expected {
        assert_eq!(sandbox.json(&format!("out/{asset}")).pointer(pointer), Some(&value), "{pointer} in {asset}");
    }
}

#[test]
fn the_sample_lamp_turns_blue_and_gains_a_snowflake() {
    let sandbox = built_sample();
    let original = picture(&sandbox, "assets-sample/game/items/lamp.png");
    let mut expected = recoloured(&original, &[(GLASS, 0xa8e4ffff), (FLAME, 0x2f8fffff), (CORE, 0xffffffff)]);
    let flake = picture(&sandbox, "assets-sample/mods/frost-lamps/frost-lamps/snowflake.png");
    for (x, y, pixel) in flake.enumerate_pixels().filter(|(_, _, pixel)| pixel[3] != 0) {
        expected.put_pixel(original.width() - flake.width() + x, y, *pixel);
    }
    assert_eq!(picture(&sandbox, "out/items/lamp.png"), expected);
}

#[test]
fn a_load_scripts_questions_about_sources_end_with_loading_on_xstarbound() {
    for call in ["sourceMetadata('m')", "loadedSources()"] {
        let sandbox = Sandbox::new(&[
            ("m/_metadata", r#"{"scripts": {"onLoad": ["/keep.lua"]}}"#),
            ("m/keep.lua", "shared.old = assets"),
            ("m/a.config", "{}"),
            ("m/a.config.patch.lua", &format!("function patch() return {{ shared.old.{call} }} end")),
        ]);
        sandbox.run("check m").exits(1).says("belongs to load scripts that have ended");
    }
}
