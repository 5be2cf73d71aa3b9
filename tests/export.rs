//! `export`, and what `diff` says of two sources or installs.

#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

mod common;

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use common::Sandbox;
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
];
const PATCH_SCRIPTS: &[&str] = &[
    "function patch(d) table.insert(d.list, #) return d end",
    "function patch(d) count = (count or #) + 1 d.count = count / 2 return d end",
    "function patch(d) d.n = assets.exists('/@') and # or nil return d end",
    "function patch(d) error('#') end",
];
const LOAD_SCRIPTS: &[&str] = &[
    "for _, path in ipairs(assets.byExtension('config')) do assets.patch(path, '/@.patch.lua') end",
    "assets.add('/@', {n = #, list = {1}})",
    "local d = assets.json('/@') d.n = # assets.add('/@', d)",
    "assets.add('/x#.patch', {{op = 'add', path = '/list/-', value = #}}) assets.patch('/@', '/x#.patch')",
    "assets.erase('/c.config')",
    "error('#')",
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
        (project.engine, project.jobs, project.strict) = (Some(engine), Some(2), true);
        project
    }

    fn assets(&self, engine: Engine, sources: &[&str]) -> BTreeMap<&'static str, Value> {
        let project = self.project(engine, sources);
        let value = |asset| serde_json::from_slice(&project.get(&format!("/{asset}")).result.unwrap()?).ok();
        ASSETS.into_iter().filter_map(|asset| Some((asset, value(asset)?))).collect()
    }

    fn export(&self, (from, to): (Engine, Engine), sources: &[&str], output: &str) -> Result<bool, String> {
        let mut options = ExportOptions::new(self.path(output));
        options.target = Some(to);
        let answer = self.project(from, sources).export(&options);
        let is_sure = answer.diagnostics.iter().all(|one| one.code != "export-unsure");
        answer.result.map(|_| is_sure).map_err(|_| format!("{:#?}", answer.diagnostics))
    }
}

proptest! {
    #![proptest_config(common::search_of(150))]

    #[test]
    fn the_game_with_the_export_gives_the_assets_of_the_game_with_the_mods(
        engines in (engine(), engine()),
        files in prop::collection::vec(file(false), 1..12),
        output in select(&["out", "out.pak"][..]),
    ) {
        let (stack, sources) = (Stack::new(&files), ["base", "one", "two", "three"]);
        let wanted = stack.assets(engines.0, &sources);
        let exported = stack.export(engines, &sources, output);
        // Only the loss of one of the game's assets may be refused.
        if exported.is_err() && ASSETS[..2].iter().any(|asset| !wanted.contains_key(asset)) {
            return Ok(());
        }
        prop_assert!(exported.is_ok(), "{}", exported.unwrap_err());
        prop_assert_eq!(stack.assets(engines.1, &["base", output]), wanted);
    }

    #[test]
    fn plain_patches_are_exported_without_the_game(
        engines in (select(vec![Engine::XStarbound, Engine::OpenStarbound]), engine()),
        files in prop::collection::vec(file(true), 1..12),
    ) {
        let stack = Stack::new(&files);
        if stack.export(engines, &MODS, "out.pak").unwrap() {
            prop_assert_eq!(stack.assets(engines.1, &["base", "out.pak"]), stack.assets(engines.0, &["base", "one", "two", "three"]));
        }
    }
}
