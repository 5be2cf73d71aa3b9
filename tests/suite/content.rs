//! Faults in the final assets: where they point, and what is never reported. `scenarios.rs` has the kinds.

use std::io::Cursor;

use crate::common::Sandbox;
use base64::prelude::{BASE64_STANDARD, Engine};
use patchbound::internal::Workspace;
use patchbound::{CheckOptions, Project};
use serde_json::{Value, json};

fn with_base(files: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    sandbox.lay_out("", &files);
    sandbox
}

fn faults(sandbox: &Sandbox, sources: &str) -> Vec<Value> {
    let messages = sandbox.run(&format!("check {sources} --message-format json")).messages();
    messages.into_iter().filter(|message| message.get("effect").is_some()).collect()
}

/// Each fault as `effect code file:line`.
fn places(sandbox: &Sandbox, sources: &str) -> Vec<String> {
    let text = |fault: &Value, key: &str| fault[key].as_str().unwrap().to_owned();
    let line = |fault: &Value| fault.get("line").map(|line| format!(":{line}")).unwrap_or_default();
    let place =
        |one: &Value| format!("{} {} {}{}", text(one, "effect"), text(one, "code"), text(one, "file"), line(one));
    faults(sandbox, sources).iter().map(place).collect()
}

fn item(name: &str) -> Value {
    json!({"itemName": name, "rarity": "Common"})
}

fn png(width: u32, height: u32) -> String {
    let mut file = Cursor::new(Vec::new());
    image::RgbaImage::new(width, height).write_to(&mut file, image::ImageFormat::Png).unwrap();
    format!("base64:{}", BASE64_STANDARD.encode(file.into_inner()))
}

const NONE: [&str; 0] = [];
const SCRIPTED: &str = r#"{"scripts": {"postLoad": ["/load.lua"]}}"#;

#[test]
fn the_games_own_faults_are_never_reported() {
    let broken = json!({"objectName": "desk", "orientations": [{"image": "gone.png"}], "scripts": ["/gone.lua"]});
    let sandbox = with_base(json!({
        "base/desk.object": broken, "base/twin.item": item("pebble"), "base/torn.item": "{", "base/torn.config": "{",
        "copy/desk.object": broken, "shift/desk.object.patch": [{"op": "add", "path": "/scripts/0", "value": "/scripts/empty.lua"}],
        "worse/desk.object.patch": "[\n{\"op\": \"add\", \"path\": \"/scripts/-\", \"value\": \"/lost.lua\"}]",
    }));
    sandbox.run("check base copy shift --deny-warnings").exits(0);
    assert_eq!(places(&sandbox, "base worse"), ["at-use content-file worse/desk.object.patch:2"]);
}

#[test]
fn without_the_game_nothing_is_missing_but_the_rest_is_checked() {
    let frames = json!({"frameGrid": {"size": [8, 8], "dimensions": [1, 1], "names": [["on"]]}});
    let sandbox = with_base(json!({"m/": {
        "a.recipe": {"input": ["unknown"], "output": "other"}, "b.config": ["/gone.png"], "c.lua": "require '/gone.lua'",
        "d.item": {"itemName": "d", "rarity": "Common", "inventoryIcon": "d.png:off"}, "d.png": png(8, 8), "d.frames": frames,
        "e.item": {"itemName": "d", "rarity": "Common", "inventoryIcon": "gone.png:off"},
    }}));
    assert_eq!(places(&sandbox, "m"), ["fatal content-duplicate m/e.item:1", "at-use content-frame m/d.item:1"]);
}

#[test]
fn a_fault_points_at_the_line_that_brought_it_about() {
    let sandbox = with_base(json!({
        "rename/items/pebble.item.patch": "[\n\n{\"op\": \"replace\", \"path\": \"/itemName\", \"value\": \"stone\"}]",
        "remove/tiles/clay.material.patch": "[\n{\"op\": \"remove\", \"path\": \"/category\"}]",
        "script/objects/stool/stool.object.patch.lua": "function patch(d)\n  d.race = 'x'\n  d.price = '1'\n  return d\nend",
        "erase/": {"_metadata": SCRIPTED, "load.lua": "\nassets.erase('/objects/stool/stool.png')"},
        "replace/items/pebble.item": "{\"rarity\": \"Common\",\n\"itemName\": \"stone\"}",
    }));
    for (name, first) in [
        ("rename", "logged content-name rename/items/pebble.item.patch:3"),
        ("remove", "fatal content-key remove/tiles/clay.material.patch:2"),
        ("script", "fatal content-key script/objects/stool/stool.object.patch.lua:3"),
        ("erase", "logged content-file erase/load.lua:2"),
        ("replace", "logged content-name replace/items/pebble.item:2"),
    ] {
        assert_eq!(places(&sandbox, &format!("base {name}")), [first]);
    }
}

#[test]
fn every_fault_of_a_file_is_reported_with_its_nearest_cure() {
    let sandbox = with_base(json!({"m/a.item": {
        "itemName": "a", "rarity": "Comon", "inventoryIcon": "/items/peble.png", "learnBlueprintsOnPickup": ["stol"],
    }}));
    let hints: Vec<_> = faults(&sandbox, "base m").iter().map(|fault| fault["hint"].clone()).collect();
    assert_eq!(hints, ["did you mean `common`?", "did you mean `/items/pebble.png`?", "did you mean `stool`?"]);
}

#[test]
fn a_clash_of_ids_names_both_mods_and_a_free_id_for_each() {
    let tile = |name: &str, id: u32| json!({"materialName": name, "materialId": id, "category": "block"});
    let sandbox = with_base(json!({
        "a/": {"_metadata": {"friendlyName": "Ores"}, "a.material": tile("a", 7), "b.material": tile("b", 8)},
        "b/": {"_metadata": {"friendlyName": "Bricks"}, "c.material": tile("c", 7), "d.material": tile("d", 8)},
    }));
    let found = faults(&sandbox, "base a b --only Ores");
    assert_eq!(found[0]["source"], "Bricks");
    assert_eq!(found[0]["notes"][0], r#""Ores" defines it too at a/a.material:1"#);
    for (fault, id) in found.iter().zip(["id 9;", "id 10;"]) {
        assert!(fault["hint"].as_str().unwrap().contains(id), "{fault}");
    }
    sandbox.run("check base a b").exits(1).says("the game would not start");
}

#[test]
fn an_engines_own_rules_decide() {
    let species = json!({"kind": "moth", "charCreationTooltip": {}, "nameGen": [], "ouchNoises": []});
    let sandbox = with_base(json!({"m/": {"a.item": {"itemName": "a", "rarity": "colour3"}, "moth.species": species}}));
    assert_eq!(places(&sandbox, "base m"), ["fatal content-key m/moth.species:1"; 3]);
    assert_eq!(places(&sandbox, "base m --engine openstarbound"), ["at-use content-key m/a.item:1"]);
}

#[test]
fn a_broken_file_has_one_error_and_no_followers() {
    let sandbox = with_base(json!({"m/": {
        "a.item": "{\"itemName\": \"a\" \"rarity\"}", "a.recipe": {"input": ["a"], "output": "a"},
        "b.item": "{\"itemName\": \"b\", \"rarity\": \"Rare\",}", "recipes/stool.recipe.patch": "[",
    }}));
    assert_eq!(places(&sandbox, "base m"), ["fatal json-syntax m/a.item:1", "fatal json-repaired m/b.item:1"]);
    assert_eq!(places(&sandbox, "base m --engine vanilla")[0], "logged json-syntax m/recipes/stool.recipe.patch:1");
}

#[test]
fn an_input_from_an_absent_included_mod_is_only_a_warning() {
    let recipe = json!({"input": ["moonrock"], "output": "stool"});
    let sandbox =
        with_base(json!({"m/": {"_metadata": {"includes": ["moons"]}, "a.recipe": recipe}, "n/a.recipe": recipe}));
    sandbox.run("check base m").exits(0).says("absent: `moons`");
    sandbox.run("check base n").exits(1);
}

#[test]
fn beyond_the_schema() {
    let grid = |names: Value| json!({"frameGrid": {"size": [8, 8], "dimensions": [2, 1], "names": [names]}});
    let sandbox = with_base(json!({"m/": {
        "a.config": "[\"/items/<name>.png:<frame>?flipx\", \"/sfx/%s.wav\",\n\"/sfx/<name>.ogg\", \"/no/ending\"]",
        "b.lua": "require '/scripts/EMPTY.lua'\nrequire '/scripts/empty'\nrequire 'lfs'",
        "c.png": "GIF89a", "d.frames": "{\n\"aliases\": {\"a\": \"b\"}}",
        "e.png": png(8, 8), "e.frames": grid(json!(["a", "b"])), "e.cursor": {"image": "/e.png:b"},
        "f.png": png(8, 8), "f.frames": grid(json!(["drawn", "spare"])),
        "f.item": {"itemName": "f", "rarity": "Rare", "inventoryIcon": "f.png:drawn"},
        "versioning/notes.lua": "",
    }}));
    assert_eq!(
        places(&sandbox, "base m"),
        [
            "fatal content-file m/versioning/notes.lua",
            "at-use path-unmatched m/a.config:2",
            "at-use require-missing m/b.lua:2",
            "at-use image-invalid m/c.png",
            "at-use frames-invalid m/d.frames:2",
            "silent sheet-too-small m/e.png",
        ]
    );
}

#[test]
fn an_animation_is_checked_as_its_user_fills_it_in() {
    let animation = json!({
        "animatedParts": {"parts": {"body": {"properties": {"image": "<partImage>:<frame>"}}}},
        "sounds": {"on": ["/gone.wav"]},
    });
    let wand = |picture: &str| {
        let custom = json!({"sounds": {"on": ["/sfx/click.wav"]}});
        json!({"itemName": "wand", "rarity": "Rare", "scripts": [], "animation": "/wand.animation",
            "animationParts": {"body": picture}, "animationCustom": custom})
    };
    let sandbox = with_base(
        json!({"base/wand.animation": animation, "a/items/a.activeitem": wand("pebble.png"), "b/b.activeitem": wand("pebble.png")}),
    );
    assert_eq!(places(&sandbox, "base a"), NONE);
    assert_eq!(places(&sandbox, "base b"), ["at-use content-file b/b.activeitem:1"]);
}

#[test]
fn only_the_frames_that_an_animation_reaches_must_fit_the_picture() {
    let animated = |frames: u32| {
        let states = json!({"stateTypes": {"body": {"states": {"on": {"frames": frames}}}},
            "parts": {"all": {"partStates": {"body": {"on": {"properties": {"image": "a.png:<frame>"}}}}}}});
        json!({
            "a.png": png(16, 8), "a.frames": {"frameGrid": {"size": [8, 8], "dimensions": [3, 1]}},
            "a.activeitem": {"itemName": "a", "rarity": "Rare", "scripts": [], "animation": {"animatedParts": states}},
            "b.png": png(8, 8), "b.frames": {"frameGrid": {"size": [8, 8], "dimensions": [3, 1]}},
            "b.animation": {"frames": "b.png", "frameNumber": frames},
            "b.particle": {"kind": "b", "definition": {"type": "animated", "animation": "/b.animation"}},
        })
    };
    let sandbox = with_base(json!({"short/": animated(1), "long/": animated(2)}));
    assert_eq!(places(&sandbox, "base short"), NONE);
    assert_eq!(
        places(&sandbox, "base long"),
        ["silent sheet-too-small long/a.png", "silent sheet-too-small long/b.png"]
    );
}

#[test]
fn only_an_objects_own_animation_stands_in_for_its_frames() {
    let object = |key: &str| {
        json!({
            "a.png": png(8, 8), "a.frames": {"frameList": {"default": [0, 0, 8, 8]}},
            "a.object": {"objectName": "a", "rarity": "Rare", "inventoryIcon": "a.png",
                "orientations": [{"image": "a.png:<frame>"}], key: "/of/the/game.config"},
        })
    };
    let sandbox = with_base(json!({"animated/": object("animation"), "still/": object("damageTable")}));
    assert_eq!(places(&sandbox, "animated"), NONE);
    assert_eq!(places(&sandbox, "still"), ["at-use content-frame still/a.object:1"]);
}

#[test]
fn pools_in_a_circle_and_ids_past_sixteen_bits() {
    let draws = |pool: &str| json!([[0, {"fill": [{"pool": pool}]}]]);
    let sandbox = with_base(json!({"m/": {
        "a.treasurepools": {"a": draws("b"), "b": draws("a"), "c": draws("rubble"), "d": draws("c")},
        "a.matitem": {"itemName": "a", "rarity": "Rare", "materialId": 65537},
    }}));
    assert_eq!(places(&sandbox, "base m"), ["at-use content-name m/a.treasurepools:1"]);
}

#[test]
fn a_value_that_is_put_together_is_at_fault_where_it_is_written() {
    let template = "{\"representativePiece\": \"p\", \"rules\": {},\n\"pieces\": {\"p\": {\"textureSize\": [8, 8], \
        \"texturePosition\": [0, 0]}},\n\"matches\": [[\"main\", [{\"pieces\": [[\"PIECE\", [0, 0]]]}]]]}";
    let material = |level: &str| {
        format!(
            "{{\"materialId\": 7, \"materialName\": \"peat\", \"category\": \"a\", \"renderTemplate\": \"t.config\",\n\
            \"renderParameters\": {{\"texture\": \"/items/pebble.png\", \"zLevel\": {level}}}}}"
        )
    };
    let sandbox = with_base(json!({
        "sound/": {"t.config": template.replace("PIECE", "p"), "a.material": material("1")},
        "user/": {"t.config": template.replace("PIECE", "p"), "a.material": material("\"1\"")},
        "shared/": {"t.config": template.replace("PIECE", "q"), "a.material": material("1")},
    }));
    assert_eq!(places(&sandbox, "base sound"), NONE);
    assert_eq!(places(&sandbox, "base user"), ["fatal content-key user/a.material:2"]);
    assert_eq!(places(&sandbox, "base shared"), ["fatal content-key shared/t.config:3"]);
}

#[test]
fn a_collection_has_its_monsters_and_items_made_at_the_start() {
    let listing = |kind: &str, entry: Value| json!({"name": "c", "type": kind, "collectables": {"a": entry}});
    let sandbox = with_base(json!({
        "grub/a.monstertype": {"type": "grub", "categories": ["grub"], "parts": [], "animation": "/animations/empty.animation",
            "baseParameters": {"scripts": [], "statusSettings": {}, "scale": 1, "mouthOffset": [0, 0], "feetOffset": [0, 0]}},
        "zoo/c.collection": listing("monster", json!({"monsterType": "grub"})),
        "stack/items/defaultParameters.config.patch": [{"op": "replace", "path": "/defaultMaxStack", "value": "9"}],
        "shelf/c.collection": listing("item", json!({"item": "pebble"})),
    }));
    assert_eq!(places(&sandbox, "base grub"), NONE);
    assert_eq!(places(&sandbox, "base grub zoo"), ["fatal content-key grub/a.monstertype:1"]);
    let patch = "content-key stack/items/defaultParameters.config.patch:1";
    assert_eq!(places(&sandbox, "base stack"), [format!("logged {patch}")]);
    assert_eq!(places(&sandbox, "base stack shelf"), [format!("fatal {patch}")]);
}

#[test]
fn only_a_declared_parameter_of_a_behavior_is_read() {
    let tree = |parameters: Value| json!({"name": "doze", "parameters": {"long": 2}, "root": {"type": "action", "name": "nap", "parameters": parameters}});
    let sandbox = with_base(json!({
        "base/a.nodes": {"nap": {"properties": {"time": {"type": "number", "value": 1}}}},
        "a/a.behavior": tree(json!({"time": {"value": "<long>"}, "other": "<gone>"})),
        "b/a.behavior": tree(json!({"time": {"key": "<lnog>"}})),
    }));
    assert_eq!(places(&sandbox, "base a"), NONE);
    assert_eq!(faults(&sandbox, "base b")[0]["hint"], "did you mean `<long>`?");
}

#[test]
fn what_stops_a_server_is_fatal_on_its_install() {
    let scanned = json!({"objectName": "kiln", "rarity": "Rare", "inventoryIcon": "/items/pebble.png",
        "orientations": [{"image": "/projectiles/dart/dart.png:lit", "spaceScan": 0.1}]});
    let sandbox = with_base(json!({
        "g/linux/sbinit.config": {"assetDirectories": ["../assets/", "../mods/"], "storageDirectory": "../storage/"},
        "g/linux/starbound_server": "",
        "g/mods/m/": {"a.object": scanned, "universe_server.config": {"speciesShips": {"newt": "/ship.structure"}}},
    }));
    std::fs::create_dir(sandbox.path("g/assets")).unwrap();
    std::fs::rename(sandbox.path("base"), sandbox.path("g/assets/base")).unwrap();
    let effects = || faults(&sandbox, "--game g").iter().map(|fault| fault["effect"].clone()).collect::<Vec<_>>();
    assert_eq!(effects(), ["fatal", "fatal"]);
    sandbox.write("g/linux/starbound", "");
    assert_eq!(effects(), ["logged", "at-use"]);
}

#[test]
fn a_recipes_group_may_be_shown_by_any_filter_or_by_a_script() {
    let recipe = |group: &str| json!({"input": ["pebble"], "output": "stool", "groups": [group, "all"]});
    let sandbox = with_base(json!({
        "base/objects/stool/stool.object.patch": {"upgradeStages": [{"interactData": {"filter": ["anvil"]}}]},
        "m/": {
            "a.recipe": recipe("anvil"), "b.recipe": recipe("plain"), "c.recipe": recipe("loom"), "d.recipe": recipe("kiln"),
            "e.recipe": recipe("anvli"), "loom.config": {"filter": ["loom"]}, "kiln.lua": "return {filter = {'kiln'}}",
        },
    }));
    assert_eq!(places(&sandbox, "base m"), ["silent content-name m/e.recipe:1"]);
}

#[test]
fn the_summary_says_what_the_verdict_does_not_rest_on() {
    let sandbox = with_base(json!({"m/": {
        "a.config": {}, "b.config": {}, "c.tooltip": {}, "d.animation": {},
        "d.statuseffect": {"name": "d", "animationConfig": "d.animation"},
    }}));
    sandbox.run("check base m").says("no problems. Not checked: the keys of 3 files (.config, .tooltip)\n");
    sandbox.run("check m").says("Not checked: missing names and files, since the game is absent;");
    sandbox.run("check base").says("0 changed; no problems\n");
}

#[test]
fn a_baseline_hides_old_problems_wherever_their_lines_move() {
    let sandbox = with_base(json!({"m/a.item": {"itemName": "a", "itemTags": 1}}));
    sandbox.write("old.json", sandbox.run("check base m --message-format json").exits(1).stderr);
    sandbox.write("m/a.item", "{\n\n\"itemName\": \"a\",\n\"itemTags\": 1}");
    sandbox.run("check base m --baseline old.json --deny-warnings").exits(0).says("2 problems hidden");
    sandbox.write("m/b.item", r#"{"itemName": "b", "rarity": "Rare", "itemTags": 1}"#);
    assert_eq!(places(&sandbox, "base m --baseline old.json"), ["fatal content-key m/b.item:1"]);
    sandbox.write("old.json", "\nerror: no JSON");
    sandbox.run("check base m --baseline old.json").exits(2).says("old.json:2");
}

#[test]
fn a_baseline_still_hides_a_path_whose_place_has_since_been_described() {
    let sandbox = with_base(json!({"m/a.statuseffect": {"name": "a", "icon": "/gone.png"}}));
    let old = json!({"severity": "warning", "code": "path-unmatched", "file": "m/a.statuseffect", "asset": "/a.statuseffect",
        "message": "no asset matches `/gone.png`, which /a.statuseffect names"});
    sandbox.write("old.json", old.to_string());
    sandbox.run("check base m --deny-warnings").exits(1);
    sandbox.run("check base m --deny-warnings --baseline old.json").exits(0);
}

#[test]
fn find_gives_definitions_and_uses_with_their_authors() {
    let sandbox = with_base(json!({"m/": {
        "shop.config": {"stock": ["pebble"]}, "give.lua": "\nplayer.giveItem('pebble') -- pebbles",
        "player.config.patch": "[\n{\"op\": \"add\", \"path\": \"/defaultItems/-\", \"value\": \"pebble\"}]",
    }}));
    let found = sandbox.run("find pebble base m --json").exits(0).json();
    assert_eq!(
        (&found["definitions"][0]["kind"], &found["definitions"][0]["asset"]),
        (&json!("item"), &json!("/items/pebble.item"))
    );
    let uses = found["uses"].as_array().unwrap().iter().filter(|one| one["source"] == "m");
    let uses: Vec<_> = uses.map(|one| json!([one["file"], one["line"], one["kind"]])).collect();
    assert_eq!(
        json!(uses),
        json!([["m/give.lua", 2, null], ["m/player.config.patch", 2, "item"], ["m/shop.config", 1, null]])
    );
    sandbox.run("find peble base m").exits(1).says("did you mean `pebble`?");
}

#[test]
fn a_workspace_sees_a_fault_come_move_and_go() {
    let sandbox = with_base(json!({"m/": {"a.item": item("a"), "a.item.patch": "{}", "a.animation": "{}"}}));
    let top = sandbox.path(".").canonicalize().unwrap();
    let project = Project::new(["base", "m"].map(|source| top.join(source).to_str().unwrap().to_owned()));
    let mut workspace = Workspace::new(project);
    let wand = r#"{"itemName": "w", "rarity": "Rare", "scripts": [], "animation": "a.animation"}"#;
    for (file, text, lines) in [
        ("m/w.activeitem", wand, &[][..]),
        ("m/a.item.patch", r#"{"itemName": "pebble"}"#, &[1]),
        ("m/a.item.patch", "\n{\"itemName\": \"pebble\"}", &[2]),
        ("m/a.item.patch", "{}", &[]),
        ("m/a.animation", "\n\n{\"sounds\": {\"on\": [\"/items/<x>.wav\", \"/gone.mp3\"]}}", &[3, 3]),
        ("m/a.animation", "\n\n{\"sounds\": {\"on\": [\"/items/<x>.wav\", \"/sfx/click.wav\"]}}", &[3]),
    ] {
        workspace.overlay(&top.join(file), Some(text.into()));
        let found = workspace.check(&CheckOptions::default()).diagnostics;
        assert_eq!(found.iter().filter_map(|one| one.line).collect::<Vec<_>>(), lines, "{found:?}");
    }
}

#[test]
fn a_misspelt_frame_gets_its_hint_among_thousands() {
    let frames: serde_json::Map<_, _> = (0..3000).map(|n| (format!("frame{n}"), json!([0, 0, 1, 1]))).collect();
    let item = json!({"itemName": "a", "shortdescription": "A", "rarity": "Common", "inventoryIcon": "/items/pebble.png:frme999"});
    let sandbox = with_base(json!({"m/": {"items/pebble.frames": {"frameList": frames}, "a.item": item}}));
    sandbox.run("check base m").says("did you mean `frame999`?");
}
