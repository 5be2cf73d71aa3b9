//! `export`, and what `diff` says of two sources or installs.

use std::collections::BTreeMap;

use crate::common::Sandbox;
use camino::Utf8PathBuf;
use patchbound::{Engine, ExportOptions, Project};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};

const DOUBLE: &str = "function patch(d) d.price = d.price * 2 return d end";

fn append(tag: &str) -> Value {
    json!({"op": "add", "path": "/tags/-", "value": tag})
}

/// A game with `/a.config`, and these other files.
fn with_game(files: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    let game = json!({"_metadata": {"name": "base", "priority": -9999}, "a.config": {"price": 40, "tags": ["light"]}});
    sandbox.lay_out("base/", &game);
    sandbox.lay_out("", &files);
    sandbox
}

#[test]
fn scripts_stay_scripts_for_their_own_engine_and_need_no_game() {
    let sandbox = with_game(json!({
        "one/": {"a.config.patch": [append("one")], "own.config": {"price": 1}},
        "two/": {"a.config.patch.lua": DOUBLE, "own.config.patch.lua": DOUBLE},
        "three/": {"a.config.patch": {"tags": null, "new": 1}},
        "dear/": {"_metadata": {"priority": -1}, "a.config.patch": {"price": 7}},
    }));
    for engine in ["xstarbound", "openstarbound"] {
        sandbox.run(&format!("export one two three -o pack.pak --engine {engine}")).exits(0).says("no problems");
        for asset in ["a", "own"] {
            let get =
                |mods| sandbox.run(&format!("get /{asset}.config base dear {mods} --engine {engine}")).exits(0).json();
            assert_eq!(get("pack.pak"), get("one two three"));
        }
        sandbox
            .run(&format!("check base pack.pak --engine {engine} --deny-warnings"))
            .exits(0)
            .says("changed; no problems");
    }
}

#[test]
fn scripts_that_the_loading_engine_ignores_are_warned_of() {
    let sandbox = with_game(json!({
        "one/": {"a.config.patch.lua": DOUBLE},
        "two/": {"_metadata": {"scripts": {"onLoad": ["/load.lua"]}}, "load.lua": ""},
    }));
    for name in ["one", "two"] {
        let export = |engine| sandbox.run(&format!("export base {name} -o {name}.pak --engine {engine} --for vanilla"));
        export("vanilla").exits(0).says("engine-ignores").says("`--engine xstarbound --for vanilla`");
        export("xstarbound").exits(0).says("no problems");
    }
}

#[test]
fn load_scripts_are_kept_even_if_two_have_one_name() {
    let metadata = json!({"scripts": {"postLoad": ["/l.lua"]}});
    let sandbox = with_game(json!({
        "one/": {"_metadata": metadata, "l.lua": "assets.add('/n.config', {#assets.byExtension('thing')})"},
        "two/": {"_metadata": metadata, "l.lua": "assets.patch('/a.config', '/double.lua')", "double.lua": DOUBLE},
        "later/": {"x.thing": ""},
    }));
    sandbox.run("export base one two -o pack").exits(0).says("from 2 mods; no problems");
    assert_eq!(sandbox.run("get /n.config base pack later").json(), json!([1]));
    assert_eq!(sandbox.run("get /a.config:price base pack later").json(), 80);
    sandbox.run("export one two -o pack").exits(0).says("could not be tried on the game's files");
}

#[test]
fn scripts_that_do_not_work_from_one_mod_are_frozen_and_named() {
    let sandbox = with_game(json!({
        "one/": {"_metadata": {"scripts": {"onLoad": ["/l.lua"]}}, "l.lua": "assets.add('/n.config', {assets.exists('/x.thing')})"},
        "two/": {"x.thing": "", "a.config.patch.lua": DOUBLE},
    }));
    let run = sandbox.run("export base one two -o pack --message-format json").exits(0);
    assert_eq!(run.messages().last().unwrap()["frozen"], json!(["one/l.lua", "two/a.config.patch.lua"]));
    assert_eq!(sandbox.json("pack/n.config"), json!([false]));
}

#[test]
fn what_scripts_log_is_shown_once_although_they_are_tried_and_then_frozen() {
    let load = "sb.logInfo('loading') assets.add('/n.config', {assets.exists('/x.thing')})";
    let sandbox = with_game(json!({
        "one/": {"_metadata": {"scripts": {"onLoad": ["/l.lua"]}}, "l.lua": load},
        "two/": {"x.thing": "", "a.config.patch.lua": "function patch(d) sb.logInfo('patching') return d end"},
    }));
    let messages = sandbox.run("export base one two -o pack --message-format json").exits(0).messages();
    assert_eq!(messages.last().unwrap()["frozen"][0], "one/l.lua");
    let logged: Vec<_> = messages.iter().filter(|one| one["code"] == "script-log").map(|one| &one["message"]).collect();
    assert_eq!(logged, ["loading", "patching"]);
}

#[test]
fn only_the_scope_that_needs_it_is_frozen() {
    let optional = json!([{"op": "test", "path": "/extra"}, append("extra")]);
    let sandbox = with_game(json!({
        "m/": {"a.config.patch": [optional, [{"op": "replace", "path": "/tags", "search": "light", "value": "dark"}]]},
        "other/": {"_metadata": {"priority": -1}, "a.config.patch": [{"op": "add", "path": "/extra", "value": 1}]},
    }));
    sandbox.run("export base m --for vanilla -o plain").exits(0).says("note[export-frozen]");
    assert_eq!(sandbox.run("get /a.config:tags base other plain --engine vanilla").json(), json!(["dark", "extra"]));
}

#[test]
fn a_mistake_in_one_mod_spares_the_asset_and_the_next_mod() {
    let sandbox = with_game(json!({
        "mods/a/": {"a.config.patch": "[{"},
        "mods/b/": {"a.config.patch": [append("b"), {"op": "remove", "path": "/absent"}]},
        "mods/c/": {"a.config.patch": [append("c"), {"op": "ad"}]},
        "mods/d/": {"a.config.patch": [append("d")]},
    }));
    for (game, status) in [("base", 1), ("", 0)] {
        sandbox.run(&format!("export {game} --mods mods --for vanilla -o pack.pak")).exits(status);
        let tags = sandbox.run("get /a.config:tags base pack.pak --engine vanilla --strict").exits(0).json();
        assert_eq!(tags, json!(["light", "d"]));
    }
}

#[test]
fn an_exported_pak_lists_an_asset_before_its_patch() {
    let sandbox = with_game(json!({
        "m/": {"b.config": {"tags": []}, "b.config.patch": [append("m")], "bad.config": "{", "bad.config.patch": []},
        "later/": {"b.config": {"tags": ["later"]}},
    }));
    sandbox.run("export base m --for vanilla -o out.pak").exits(1).says("; 1 error\n");
    sandbox.run("export base m later --only m --for vanilla -o out.pak").exits(1).says("; 1 error\n");
    assert_eq!(sandbox.run("get /b.config:tags base out.pak later --engine vanilla").json(), json!(["later", "m"]));
}

#[test]
fn what_needs_the_game_is_refused_without_it() {
    let sandbox = with_game(json!({"m/": {"a.config.patch.lua": DOUBLE, "optional.config.patch": {"a": 1}}}));
    sandbox.run("export m --for vanilla -o plain").exits(2).says("without /a.config").says("--game DIR m --only m");
    assert!(!sandbox.path("plain").exists());
    sandbox
        .run("export base m --for vanilla -o plain")
        .exits(0)
        .says("warning[export-unsure]")
        .says("/optional.config");
}

#[test]
fn a_script_that_can_stay_is_not_blamed_for_a_patch_that_cannot() {
    let sandbox = with_game(json!({"m/": {"a.config.patch.lua": DOUBLE, "b.config.patch.crosscode": []}}));
    sandbox.run("export m -o out").exits(2).says("this dialect").says("because of 1 fault");
}

#[test]
fn a_file_that_a_script_edits_becomes_a_patch_and_a_picture_a_file() {
    let script = "local a = assets.json('/a.config') a.price = 1 assets.add('/a.config', a)";
    let sandbox = with_game(json!({
        "paint/": {"_metadata": {"scripts": {"onLoad": ["/l.lua"]}}, "l.lua": "assets.add('/p.png', assets.newImage({1, 1}))"},
        "m/": {
            "_metadata": {"priority": 1, "scripts": {"postLoad": ["/l.lua"]}},
            "l.lua": script,
            "p.png.patch.lua": "function patch(image) return image:process('?border=1;fff') end",
        },
    }));
    sandbox.run("export base paint --for vanilla -o painted").exits(0);
    sandbox.run("export base painted m --only m --for vanilla -o plain").exits(0);
    assert_eq!(sandbox.json("plain/a.config.patch"), json!([{"op": "replace", "path": "/price", "value": 1}]));
    assert!(!sandbox.path("plain/a.config").exists());
    assert_eq!(sandbox.run("diff painted plain --json").json()["files"][3]["pixels"], 8);
}

#[test]
fn an_erased_asset_stays_erased_where_scripts_run() {
    let sandbox = with_game(
        json!({"m/": {"_metadata": {"scripts": {"onLoad": ["/l.lua"]}}, "l.lua": "assets.erase('/a.config')"}}),
    );
    sandbox.run("export base m --for openstarbound -o out").exits(0);
    sandbox.run("get /a.config base out --engine openstarbound").exits(1).says("asset-missing");
}

#[test]
fn metadata_keeps_what_lies_outside_the_bundle() {
    let sandbox = with_game(json!({
        "one/": {"_metadata": {"name": "one", "author": "A", "priority": "high", "requires": ["base", "lib"]}},
        "two/": {"_metadata": {"name": "two", "priority": 3, "requires": ["one"], "includes": ["maybe"]}},
        "lib/": {"_metadata": {"name": "lib"}},
    }));
    sandbox.run("export base lib one two --only one --only two -o pack").exits(0);
    let wanted = json!({
        "name": "pack", "description": "A bundle of: one, two", "priority": 3.0, "requires": ["base", "lib"],
        "includes": ["maybe"], "substitutes": ["one", "two"], "bundled": ["one", "two"],
    });
    assert_eq!(sandbox.json("pack/_metadata"), wanted);
    sandbox.run("export base lib one --only one --for vanilla -o pack").exits(0);
    let wanted =
        json!({"name": "one", "author": "A", "priority": 0.0, "requires": ["base", "lib"], "bundled": ["one"]});
    assert_eq!(sandbox.json("pack/_metadata"), wanted);
    sandbox
        .run("export base lib one two --only one --name other --for vanilla -o pack")
        .exits(2)
        .says("requires `one`");
}

#[test]
fn a_mod_in_between_is_an_error_and_one_that_differs_by_itself_a_warning() {
    let sandbox = with_game(json!({
        "one/": {"a.config.patch": [append("one")]},
        "mid/": {"a.config.patch": [append("mid")]},
        "two/": {"a.config.patch": [append("two")]},
        "lua/": {"a.config.patch.lua": DOUBLE},
    }));
    sandbox
        .run("export base one mid two --only one --only two -o out")
        .exits(2)
        .says("cannot give /a.config")
        .says("/tags/");
    sandbox.run("export base one lua --only one --for vanilla -o out").exits(0).says("could not be compared");
}

#[test]
fn the_engines_own_assets_play_no_part_for_another_engine() {
    let sandbox = with_game(json!({
        "x/": {"_metadata": {"name": "xSBassets", "priority": -9}, "x.config": {}, "a.config.patch": {"tags": ["x", "light"]}},
        "m/": {"_metadata": {"requires": ["xSBassets"]}, "a.config.patch": [{"op": "remove", "path": "/tags", "search": "light"}]},
    }));
    sandbox.run("export base x m --for vanilla -o out").exits(0).says("1 file from 1 mod");
    assert_eq!(sandbox.run("get /a.config:tags base out --engine vanilla").exits(0).json(), json!([]));
}

#[test]
fn the_output_is_guarded_as_a_builds_is() {
    let sandbox = with_game(json!({"m/": {"old.config": {}}, "full/": {"mine.txt": "x"}}));
    for place in ["m/out", "base", "full"] {
        sandbox.run(&format!("export base m -o {place}")).exits(2).says("output-unsafe");
    }
    sandbox.run("build base m -o out").exits(0);
    sandbox.write("out/notes.txt", "mine");
    sandbox.run("export base m -o out").exits(0);
    assert_eq!(
        ["a.config", "old.config", "notes.txt"].map(|file| sandbox.path("out").join(file).exists()),
        [false, true, true]
    );
    sandbox.run("build base m -o out").exits(0);
    assert!(sandbox.path("out/a.config").exists());
}

#[test]
fn what_we_repair_is_written_as_the_game_reads_it() {
    let wide = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let load = "\u{feff}assets.add('/made.config', assets.json('/numbers.dat'))";
    let sandbox = with_game(json!({"m/": {
        "_metadata": {"scripts": {"postLoad": ["/load.lua"]}},
        "load.lua": load,
        "numbers.dat": "[1,]",
        "unread.dat": "[2,]",
        "own.config": "{\"n\": 1, // why\n}",
        "a.config.patch": "[{\"op\": \"add\", \"path\": \"/tags/-\", \"value\": \"m\"},]",
    }}));
    sandbox.write("m/a.config.patch.lua", wide(DOUBLE));
    sandbox.write("m/page.config", b"[\"caf\xe9\"]");
    for (engine, output) in [("xstarbound", "out"), ("openstarbound", "out.pak")] {
        let run = sandbox.run(&format!("export base m -o {output} --engine {engine}")).exits(0).says("m/page.config");
        assert!(!run.stderr.contains("frozen"), "{}", run.stderr);
        let assets = sandbox.run(&format!("get /*.config base {output} --strict --engine {engine}")).exits(0).json();
        let wanted = json!({
            "/a.config": {"price": 80, "tags": ["light", "m"]},
            "/made.config": [1], "/own.config": {"n": 1}, "/page.config": ["café"],
        });
        assert_eq!(assets, wanted);
    }
    assert_eq!([sandbox.read("out/own.config"), sandbox.read("out/unread.dat")], ["{\"n\": 1 // why\n}", "[2,]"]);
    assert_eq!(sandbox.read("m/load.lua"), load);
    sandbox.run("export base m -o out --strict").exits(1).says("error[encoding]");
}

#[test]
fn a_number_that_the_target_cannot_read_is_respelled() {
    let sandbox = with_game(json!({"m/": {"own.config": "[1e2]"}}));
    sandbox.run("export base m --for vanilla -o out --strict").exits(0).says("no problems");
    assert_eq!(sandbox.run("get /own.config base out --engine vanilla --strict").exits(0).json(), json!([100.0]));
}

#[test]
fn another_mod_is_not_repaired_and_its_errors_do_not_count() {
    let sandbox = with_game(json!({
        "other/": {"_metadata": {"priority": -1}, "a.config.patch": "[{\"op\": \"replace\", \"path\": \"/price\", \"value\": 1},]"},
        "m/": {"a.config.patch.lua": DOUBLE},
        "plain/": {"a.config.patch": [append("plain")]},
    }));
    sandbox.run("export base other m --only m --for openstarbound -o out").exits(0);
    assert_eq!(sandbox.json("out/a.config.patch")[0]["value"], 80);
    sandbox.run("export base other plain --only plain --engine vanilla -o out").exits(0).says("could not be tried");
    assert_eq!(sandbox.json("out/a.config.patch"), json!([append("plain")]));
}

#[test]
fn a_script_that_needs_what_no_game_has_is_frozen_or_else_named() {
    let sandbox = with_game(json!({
        "m/": {"a.config.patch.lua": "function patch(d) return patchbound.apply('addon', d, {tags = {'b'}}) end"},
        "bytes/": {"a.config.patch.lua": "function patch(d) d.n = assets.newRawBytes():copy():size() return d end"},
    }));
    for name in ["m", "bytes"] {
        sandbox.run(&format!("export base {name} -o out")).exits(0).says("1 frozen");
        assert!(!sandbox.path("out/a.config.patch.lua").exists());
        let get = |source| sandbox.run(&format!("get /a.config base {source}")).exits(0).json();
        assert_eq!(get("out"), get(name));
    }
    sandbox.run("export m -o out").exits(0).says("no game has `patchbound`").says("m/a.config.patch.lua:1:26");
    sandbox.write("own/b.config", "{}");
    sandbox.run("export base m own --only own -o out").exits(0).says("no problems");
}

#[test]
fn each_mods_load_scripts_keep_their_own_globals_and_errors() {
    let first = "mine = 'one' function shared.whose() return mine end assets.add = nil";
    let second = "assets.add('/seen.config', {tostring(mine), shared.whose(), tostring(bundledScriptStarts)}) mine = 2";
    for (engine, phase) in [("xstarbound", "onLoad"), ("xstarbound", "postLoad"), ("openstarbound", "postLoad")] {
        let sandbox = with_game(json!({
            "one/": {
                "_metadata": {"name": "one", "scripts": {phase: ["/l.lua", "/fail.lua", "/last.lua"]}},
                "l.lua": first,
                "fail.lua": "\nassert(mine and not assets.exists('/x.thing'), 'a thing')",
                "last.lua": "shared.ended = true",
            },
            "two/": {
                "_metadata": {"name": "two", "scripts": {phase: ["/l.lua", "/more.lua"]}},
                "l.lua": second,
                "more.lua": "assets.add('/more.config', {mine, shared.ended or false})",
            },
            "things/": {"_metadata": {"priority": -1}, "x.thing": ""},
        }));
        // The second export has the first among its sources, and the same name.
        sandbox.run(&format!("export base one two -o pack.pak --engine {engine}")).exits(0).says("mods; no problems");
        sandbox.write("three/_metadata", json!({"name": "three", "scripts": {phase: ["/l.lua"]}}).to_string());
        sandbox.write("three/l.lua", "");
        sandbox
            .run(&format!("export base pack.pak three -o pack --engine {engine}"))
            .exits(0)
            .says("mods; no problems");
        for pack in ["pack.pak", "pack"] {
            sandbox.run(&format!("check base {pack} --engine {engine} --deny-warnings")).exits(0);
            let get = |asset| sandbox.run(&format!("get {asset} base things {pack} --engine {engine}")).exits(1);
            assert_eq!(get("/seen.config").json(), json!(["nil", "one", "nil"]));
            assert_eq!(get("/more.config").says("of one failed").says(":2: a thing").json(), json!([2, false]));
        }
    }
}

#[test]
fn bundled_load_scripts_require_anew_and_can_be_front_loaded() {
    let metadata = json!({"scripts": {"postLoad": ["/l.lua"]}});
    let sandbox = with_game(json!({
        "one/": {"_metadata": metadata, "l.lua": "require '/lib.lua' n = n + 1", "lib.lua": "n = 1"},
        "two/": {"_metadata": metadata, "l.lua": "require '/lib.lua' assets.add('/n.config', {n})"},
        "front/": {"l.lua.frontload": "assets.add('/n.config', {'front'})"},
    }));
    sandbox.run("export base one two -o pack").exits(0).says("mods; no problems");
    assert_eq!(sandbox.run("get /n.config base pack").exits(0).json(), json!([1]));
    assert_eq!(sandbox.run("get /n.config base pack front").exits(0).json(), json!(["front"]));
}

#[test]
fn a_number_that_keeps_its_value_has_no_operation_unless_its_kind_is_seen() {
    let scale = "function patch(d) for k, v in pairs(d) do d[k] = k == 'twinkleTime' and {1.0, 3} or v * 1.0 end
        d.cost = d.cost * 2 return d end";
    let sandbox = with_game(json!({
        "base/": {"b.config": {"price": 5, "cost": 5, "twinkleTime": [1, 3]}},
        "m/": {"b.config.patch.lua": scale},
        "seer/": {"_metadata": {"priority": 1}, "b.config.patch.lua": "function patch(d) d.text = d.price .. '' return d end"},
    }));
    sandbox.run("export base m --for vanilla -o out").exits(0);
    let wanted = json!([
        {"op": "replace", "path": "/cost", "value": 10.0}, {"op": "replace", "path": "/twinkleTime/0", "value": 1.0},
    ]);
    assert_eq!(sandbox.json("out/b.config.patch"), wanted);
    sandbox.run("export base m seer --only m --for openstarbound -o out").exits(0);
    assert_eq!(sandbox.run("get /b.config:text base out seer --engine openstarbound").json(), "5.0");
}

#[test]
fn a_folder_is_not_given_files_that_the_game_passes_over() {
    let sandbox = with_game(json!({"loose/": {"_data/x.config": [1], "y.config_bak": "", "y.config": []}}));
    sandbox.run("pack loose -o m.pak").exits(0);
    // `pack` itself leaves such names out.
    let mut bytes = std::fs::read(sandbox.path("m.pak")).unwrap();
    for name in [&b"_data"[..], b"_bak"] {
        let at = bytes.windows(name.len()).position(|window| window == name).unwrap();
        bytes[at] = b'.';
    }
    sandbox.write("m.pak", bytes);
    sandbox.run("export base m.pak -o out").exits(0).says("`/.data/x.config`, `/y.config.bak`").says("1 file from");
    sandbox.run("export base m.pak -o out.pak").exits(0).says("3 files from 1 mod; no problems");
}

#[test]
fn the_players_own_folder_is_exported_only_when_asked_for() {
    let sandbox = with_game(json!({"g/": {
        "assets/": {"packed.pak": {"_metadata": {"name": "base"}}, "user/song.abc": ""},
        "mods/": {"user/own.config": {}},
    }}));
    sandbox.run("export --game g -o out").exits(0).says("1 file from 1 mod");
    assert!(sandbox.path("out/own.config").exists());
    for sources in ["--game g --only g/assets/user", "g/assets/user"] {
        sandbox.run(&format!("export {sources} -o out")).exits(0);
        assert!(sandbox.path("out/song.abc").exists());
    }
}

#[test]
fn a_bundle_has_all_error_handlers_in_load_order() {
    let sandbox = with_game(json!({
        "one/": {"_metadata": {"priority": 1, "errorHandlers": {"item": ["/1.lua"], "npc": ["/n.lua"]}}},
        "two/": {"_metadata": {"errorHandlers": {"item": ["/2.lua"]}}},
    }));
    sandbox.run("export base one two --engine openstarbound -o out").exits(0);
    assert_eq!(
        sandbox.json("out/_metadata")["errorHandlers"],
        json!({"item": ["/2.lua", "/1.lua"], "npc": ["/n.lua"]})
    );
}

#[test]
fn a_patch_that_would_ruin_its_asset_is_left_out_and_the_others_stay() {
    for (engine, name, text) in [
        ("vanilla", "a.config.patch", "[{"),
        ("vanilla", "a.config.patch", "{\"price\": 1}"),
        ("openstarbound", "a.config.patch.lua", "error('no')"),
    ] {
        let sandbox = with_game(json!({
            "one/": {"a.config.patch": [append("one")]}, "two/": {name: text}, "zed/": {"a.config.patch": [append("z")]},
        }));
        let line = format!("export base one two zed --engine {engine} --for vanilla -o out.pak");
        sandbox.run(&line).exits(1).says("leaves out the patch").says(&format!("two/{name}"));
        let tags = sandbox.run("get /a.config:tags base out.pak --engine vanilla").exits(0).json();
        assert_eq!(tags, json!(["light", "one", "z"]));
    }
    let sandbox = with_game(json!({"m/": {"a.config.patch": "[{"}}));
    sandbox.run("export m -o out").exits(0).says("left out, because it cannot be read");
}

#[test]
fn faults_that_stop_the_game_are_errors_of_the_mods_that_have_them() {
    let item = |name: &str| json!({"itemName": name, "rarity": "Common", "inventoryIcon": "/items/pebble.png"});
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let mods = json!({
        "a/": {"a.item": item("lantern")}, "b/": {"b.item": item("lantern")},
        "c/": {"c.item": item("gem")}, "d/": {"d.item": "{"}, "e/": {"1.recipe": {}, "2.recipe": "{"},
    });
    sandbox.lay_out("", &mods);
    sandbox.run("export base a b -o out.pak").exits(1).says("content-duplicate").says("the game does not start");
    sandbox.run("export base a b --only a -o out.pak").exits(1).says("content-duplicate");
    sandbox.run("export base a b c d --only c -o out.pak").exits(0).says("no problems");
    sandbox.run("export base e -o out.pak").exits(0).says("like it").says("; 1 warning");
    sandbox.run("export base d -o out.pak").exits(1).says("json-syntax");
}

#[test]
fn diff_ignores_layout_and_gives_values_as_json() {
    let sandbox = with_game(json!({
        "old.pak": {"_metadata": {"version": "1"}, "a.config": {"k": [1], "gone": null}, "same.config": "{\"a\": 1}", "t.txt": "a"},
        "new/": {"_metadata": {"version": "2"}, "A.config": {"k": [1, 2]}, "same.config": "{ \"a\" : 1 } // x", "t.txt": "b"},
    }));
    let files = json!([
        {"path": "/_metadata", "change": "changed", "values": [{"pointer": "/version", "old": "1", "new": "2"}]},
        {"path": "/a.config", "change": "changed", "values": [{"pointer": "/gone", "old": null}, {"pointer": "/k/1", "new": 2}]},
        {"path": "/t.txt", "change": "changed", "values": []},
    ]);
    let mut said = sandbox.run("diff old.pak new --json").exits(0).json();
    said["files"][1]["values"].as_array_mut().unwrap().sort_by_key(|value| value["pointer"].to_string());
    assert_eq!(said, json!({"mods": [], "reordered": false, "files": files}));
    sandbox.run("diff new new").exits(0).says("no file differs");
}

#[test]
fn diff_of_installs_gives_mods_order_and_final_values() {
    let game = json!({"_metadata": {"name": "base", "priority": -9}, "a.config": {"tags": []}});
    let named = |name: &str| json!({"_metadata": {"name": name}, "a.config.patch": [append(name)]});
    let sandbox = with_game(json!({
        "old/": {"assets/packed.pak": game, "mods/": {"1.pak": named("x"), "2.pak": named("y"), "3.pak": {"u.txt": ""}}},
        "new/": {"assets/packed.pak": game, "mods/": {"1.pak": named("y"), "2.pak": named("x"), "4.pak": {"u.txt": ""}}},
    }));
    let said = sandbox.run("diff old new --json").exits(0).json();
    assert_eq!(
        (&said["mods"], &said["reordered"], &said["files"][0]["path"]),
        (&json!([]), &json!(true), &json!("/a.config"))
    );
    sandbox.run("diff old base").exits(2).says("only one is a game install");
}

const MODS: [&str; 3] = ["one", "two", "three"];
/// The game has the first two.
const ASSETS: [&str; 4] = ["a.config", "b.config", "c.config", "d.config"];

/// In these texts `#` stands for a digit, and `@` for one of the assets.
const PLAIN_PATCHES: &[&str] = &[
    r#"[{"op": "add", "path": "/list/-", "value": #}]"#,
    r#"[{"op": "add", "path": "/list/-", "value": 9}, {"op": "test", "path": "/n", "value": #}]"#,
    r#"[{"op": "replace", "path": "/n", "value": #}, {"op": "remove", "path": "/list/#"}]"#,
    r#"[{"op": "add", "path": "/k#", "value": {}}, {"op": "add", "path": "/k1/deep", "value": #}]"#,
    r#"[[{"op": "test", "path": "/k#", "inverse": true}, {"op": "add", "path": "/k#", "value": {}}],
        [{"op": "move", "from": "/k1", "path": "/k2"}]]"#,
    r#"[{"op": "copy", "from": "/list/#", "path": "/list/-"}]"#,
];
const OTHER_PATCHES: &[&str] = &[
    r#"{"n": #, "k1": null}"#,
    r#"[{"op": "remove", "path": "/list", "search": #}]"#,
    r#"[{"op": "add", "path": "/list/#", "value": 7}]"#,
    r#"[{"op": "merge", "path": "", "value": {"k#": {"m": null}}, "nulling": true}, [{"op": "remove", "path": "/k0"}]]"#,
    r#"[[{"op": "remove", "path": "/k#"}], [{"op": "add", "path": "/list/0", "value": #}]]"#,
    r#"[{"op": "remove", "path": "/list/0#"}, "/@"]"#,
    "[#",
    r#"[{"op": "replace", "path": "/n", "value": #},]"#,
];
const PATCH_SCRIPTS: &[&str] = &[
    "function patch(d) table.insert(d.list, #) return d end",
    "function patch(d) count = (count or #) + 1 d.count = count / 2 + 0.25 return d end",
    "function patch(d) d.n = assets.exists('/@') and # or nil return d end",
    "function patch(d) error('#') end",
    "\u{feff}function patch(d) d.n = # return d end",
    "function patch(d) return patchbound.apply('addon', d, {list = {#}}) end",
];
const LOAD_SCRIPTS: &[&str] = &[
    "for _, path in ipairs(assets.byExtension('config')) do assets.patch(path, '/@.patch.lua') end",
    "assets.add('/@', {n = #, list = {1}})",
    "local d = assets.json('/@') d.n = # assets.add('/@', d)",
    "assets.add('/x#.patch', {{op = 'add', path = '/list/-', value = #}}) assets.patch('/@', '/x#.patch')",
    "assets.erase('/c.config')",
    "error('#')",
    "count = (count or 0) + 1 assets.add('/@', {n = count, list = {#}})",
];

fn file(only_plain: bool) -> impl Strategy<Value = (String, String)> {
    let kinds = if only_plain { 0..4u8 } else { 0..10 };
    let parts = (select(&MODS[..]), select(&ASSETS[..]), kinds, any::<Index>(), 0..3u8, select(&ASSETS[..]));
    parts.prop_map(|(source, asset, kind, text, digit, other)| {
        let (name, texts) = match kind {
            0 => (asset.to_owned(), &[r#"{"n": #, "list": [#, 1]}"#][..]),
            1..=3 => (format!("{asset}.patch"), PLAIN_PATCHES),
            4 | 5 => (format!("{asset}.patch"), OTHER_PATCHES),
            6 => (format!("{asset}.patch1"), PLAIN_PATCHES),
            7 => ("load.lua".to_owned(), LOAD_SCRIPTS),
            _ => (format!("{asset}.patch.lua"), PATCH_SCRIPTS),
        };
        (format!("{source}/{name}"), text.get(texts).replace('#', &digit.to_string()).replace('@', other))
    })
}

fn engine() -> impl Strategy<Value = Engine> {
    select(vec![Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla])
}

struct Stack(Sandbox);

impl Stack {
    fn new(files: &[(String, String)]) -> Self {
        let sandbox = Sandbox::new(&[("base/_metadata", r#"{"name": "base", "priority": -1}"#)]);
        ASSETS[..2].iter().for_each(|asset| sandbox.write(&format!("base/{asset}"), r#"{"n": 1, "list": [1, 2]}"#));
        files.iter().for_each(|(path, text)| sandbox.write(path, text));
        for (priority, (name, phase)) in MODS.into_iter().zip(["onLoad", "postLoad", "onLoad"]).enumerate() {
            let scripts =
                if sandbox.path(name).join("load.lua").exists() { json!({phase: ["/load.lua"]}) } else { json!({}) };
            let metadata = json!({"name": name, "priority": priority, "scripts": scripts});
            sandbox.write(&format!("{name}/_metadata"), metadata.to_string());
        }
        Self(sandbox)
    }

    fn path(&self, name: &str) -> Utf8PathBuf {
        self.0.path(name).try_into().unwrap()
    }

    fn project(&self, engine: Engine, sources: &[&str]) -> Project {
        let mut project = Project::new(sources.iter().map(|source| self.path(source)));
        (project.engine, project.jobs) = (Some(engine), Some(2));
        project
    }

    /// An export is read strictly, and the mods with repairs.
    fn assets(&self, engine: Engine, sources: &[&str]) -> BTreeMap<&'static str, Value> {
        let mut project = self.project(engine, sources);
        project.strict = sources.iter().any(|source| source.starts_with("out"));
        let value = |asset| serde_json::from_slice(&project.get(&format!("/{asset}")).result.unwrap()?).ok();
        ASSETS.into_iter().filter_map(|asset| Some((asset, value(asset)?))).collect()
    }

    /// Gives the messages of the warnings that it is unsure.
    fn export(&self, (from, to): (Engine, Engine), sources: &[&str], output: &str) -> Result<Vec<String>, String> {
        let mut options = ExportOptions::new(self.path(output));
        options.target = Some(to);
        let answer = self.project(from, sources).export(&options);
        let doubts = answer.diagnostics.iter().filter(|one| one.code == "export-unsure");
        let doubts = doubts.map(|one| one.message.clone()).collect();
        answer.result.map(|_| doubts).map_err(|_| format!("{:#?}", answer.diagnostics))
    }
}

proptest! {
    #![proptest_config(crate::common::search_of(150))]

    #[test]
    fn the_game_with_the_export_gives_the_assets_of_the_game_with_the_mods(
        engines in (engine(), engine()),
        files in prop::collection::vec(file(false), 1..12),
        output in select(&["out", "out.pak"][..]),
    ) {
        let (stack, sources) = (Stack::new(&files), ["base", "one", "two", "three"]);
        let wanted = stack.assets(engines.0, &sources);
        let exported = stack.export(engines, &sources, output);
        prop_assert!(exported.is_ok(), "{}", exported.unwrap_err());
        let (doubts, mut got) = (exported.unwrap(), stack.assets(engines.1, &["base", output]));
        // An asset that the mods ruin may be spared, but not in silence.
        let is_spared = |asset| doubts.iter().any(|doubt| doubt.ends_with(&format!("from loading /{asset}")));
        got.retain(|asset, _| wanted.contains_key(asset) || !is_spared(*asset));
        prop_assert_eq!(got, wanted);
    }

    #[test]
    fn plain_patches_are_exported_without_the_game(
        engines in (select(vec![Engine::XStarbound, Engine::OpenStarbound]), engine()),
        files in prop::collection::vec(file(true), 1..12),
    ) {
        let stack = Stack::new(&files);
        if stack.export(engines, &MODS, "out.pak").unwrap().is_empty() {
            prop_assert_eq!(stack.assets(engines.1, &["base", "out.pak"]), stack.assets(engines.0, &["base", "one", "two", "three"]));
        }
    }
}
