//! `patchbound check`: what it says of each kind of mistake, and where it points.

use crate::common::{Run, Sandbox};
use serde_json::Value;

type Files<'a> = &'a [(&'a str, &'a str)];

const BASE: Files = &[
    ("base/_metadata", r#"{"name": "base", "priority": -9}"#),
    ("base/items/lamp.item", r#"{"price": 1, "tags": ["light"]}"#),
    ("base/items/lamp.lua", "return 1"),
    ("mod/_metadata", r#"{"name": "mine", "friendlyName": "My Mod", "requires": ["base"]}"#),
];
const PATCH: &str = "mod/items/lamp.item.patch";
const ON_LOAD: (&str, &str) = ("mod/_metadata", r#"{"name": "mine", "scripts": {"onLoad": ["/load.lua"]}}"#);
const LATER: (&str, &str) = ("later/_metadata", r#"{"name": "late_one", "friendlyName": "Later", "priority": 5}"#);

fn run(files: Files, arguments: &str) -> Run {
    Sandbox::new(&[BASE, files].concat()).run(&format!("check {arguments} --message-format json"))
}

/// Each diagnostic as `severity[code] file:line:column message | hint`, less the parts that it lacks.
fn lines(run: &Run) -> Vec<String> {
    let line = |message: &Value| {
        let parts = [("", "severity"), ("[", "code"), ("] ", "file"), (":", "line"), (":", "column"), (" ", "message")];
        let part = |(lead, key): (&str, &str)| match &message[key] {
            Value::Null if key == "file" => "]".to_owned(),
            Value::Null => String::new(),
            Value::String(text) => format!("{lead}{text}"),
            number => format!("{lead}{number}"),
        };
        parts.into_iter().chain([(" | ", "hint")]).map(part).collect()
    };
    run.messages().iter().filter(|message| message["code"].is_string()).map(line).collect()
}

/// Asserts that there are exactly these diagnostics. Each may be given by its start.
#[track_caller]
fn reports(files: Files, arguments: &str, expected: &[&str]) {
    let run = run(files, arguments);
    let found = lines(&run);
    let agree =
        found.len() == expected.len() && found.iter().zip(expected).all(|(line, start)| line.starts_with(start));
    assert!(agree, "found:\n{}\nexpected:\n{}", found.join("\n"), expected.join("\n"));
    run.exits(expected.iter().any(|line| line.starts_with("error")).into());
}

#[test]
fn a_failed_guard_is_silent() {
    let patch = r#"[[{"op": "test", "path": "/fuel"}, {"op": "remove", "path": "/fuel"}],
        [{"op": "test", "path": "/tags", "search": "dark"}, {"op": "remove", "path": "/tags", "search": "dark"}]]"#;
    reports(&[(PATCH, patch)], "base mod --deny-warnings", &[]);
}

#[test]
fn unpatched_assets_are_parsed_and_repairs_are_errors() {
    let files = [
        ("mod/a.Recipe", "{\n  \"a\": 1\n  \"b\": 2}"),
        ("mod/b.animation", "[1,]"),
        ("mod/notes.txt", "{"),
        ("mod/tool/App.config", "<?xml version=\"1.0\"?>"),
    ];
    let expected = [
        "error[json-syntax] mod/a.Recipe:3:3 expected `,` or `}`",
        "error[json-repaired] mod/b.animation:1:3 the game refuses this file because of a trailing comma",
    ];
    reports(&files, "base mod", &expected);
}

#[test]
fn every_script_is_compiled_and_reported_once() {
    let files =
        [("mod/a.lua", "x = 1\n  y = = 2"), ("mod/b.lua", "\u{feff}x = 1"), ("mod/items/lamp.item.patch.lua", "end")];
    let expected = [
        "error[script-syntax] mod/items/lamp.item.patch.lua:1:1 syntax error",
        "error[script-syntax] mod/a.lua:2:3 syntax error",
        "error[encoding] mod/b.lua:1:1 the game refuses this script because it starts with a byte-order mark",
    ];
    reports(&files, "base mod", &expected);
}

#[test]
fn operations_that_fail_or_do_nothing() {
    for (patch, expected) in [
        (
            "[\n {\"op\": \"replace\", \"path\": \"/pirce\", \"value\": 5}]",
            "error[patch-path-missing] mod/items/lamp.item.patch:2:28 `replace` found no key `pirce`",
        ),
        (
            r#"[{"op": "remove", "path": "/tags", "search": "dark"}]"#,
            "warning[search-no-match] mod/items/lamp.item.patch:1:46 `search` matches nothing at `/tags`",
        ),
        (
            r#"{"op": "add", "path": "/a", "value": 1}"#,
            "warning[lone-operation] mod/items/lamp.item.patch:1:2 this `add` operation is read as a merge patch",
        ),
        (
            r#"[{"op": "test", "path": "/fuel"}, {"op": "remove"}]"#,
            "warning[patch-invalid] mod/items/lamp.item.patch:1:35 this operation has no `path`",
        ),
    ] {
        reports(&[(PATCH, patch)], "base mod", &[expected]);
    }
}

#[test]
fn scripts_that_do_nothing() {
    let lost = [("mod/items/lamp.item.patch.lua", "\nfunction patch(item)\n  item.price = 2\nend")];
    let expected =
        "warning[script-no-return] mod/items/lamp.item.patch.lua:2:1 `patch` changes its argument but returns";
    reports(&lost, "base mod", &[expected]);
    let refused = [ON_LOAD, ("mod/fix.patch", "[]"), ("mod/load.lua", "\nassets.patch('/gone.item', '/fix.patch')")];
    reports(&refused, "base mod", &["warning[script-patch-refused] mod/load.lua:2:1 `assets.patch` returned false"]);
}

#[test]
fn a_patch_without_a_target_gets_the_nearest_path() {
    for path in ["/items/lmap.item", "/itmes/lamp.item", "/objects/generic/lamp.item", "/items/lamp.iten"] {
        let expected = format!(
            "warning[patch-no-target] mod{path}.patch there is no asset {path}, so this patch does nothing \
             | did you mean `/items/lamp.item`?"
        );
        reports(&[(&format!("mod{path}.patch"), "[]")], "base mod", &[&expected]);
    }
}

#[test]
fn a_patch_for_an_optional_mod_is_a_note_but_is_still_read() {
    let files = [("mod/_metadata", r#"{"includes": ["other"]}"#), ("mod/other/thing.item.patch", r#"[{"op": "ad"}]"#)];
    let expected = [
        "error[patch-invalid] mod/other/thing.item.patch:1:9 xstarbound has no operation `ad`",
        "note[patch-no-target] mod/other/thing.item.patch there is no asset /other/thing.item",
    ];
    reports(&files, "base mod", &expected);
}

#[test]
fn a_target_that_comes_too_late() {
    let (patch, item) = (("mod/new.config.patch", "[]"), ("later/new.config", "{}"));
    let start = "warning[patch-before-target] mod/new.config.patch /new.config";
    let late = format!("{start} comes from \"Later\", which loads later, so this patch does nothing | ");
    reports(&[patch, item, LATER], "base mod later", &[&format!("{late}add \"late_one\" to `includes`")]);
    let dependent = ("later/_metadata", r#"{"name": "Later", "requires": ["mine"]}"#);
    reports(&[patch, item, dependent], "base mod later", &[&format!("{late}\"Later\" asks to load after this mod")]);
    let maker = ("later/_metadata", r#"{"name": "Maker", "scripts": {"postLoad": ["/make.lua"]}}"#);
    let files = [patch, maker, ("later/make.lua", "assets.add('/new.config', '{}')")];
    reports(&files, "base later mod", &[&format!("{start} is made later, by the `postLoad` scripts of \"Maker\"")]);
}

#[test]
fn misspelt_and_doubled_extensions() {
    for (name, message, meant) in [
        ("lamp.item.pacth", "`.pacth` is no patch extension", "lamp.item.patch"),
        ("lamp.item.patch.txt", "`.patch.txt` is no patch extension", "lamp.item.patch"),
        ("lamp.item.patch10", "`.patch10` is no patch extension", "lamp.item.patch"),
        ("lamp.item.patch.lau", "`.patch.lau` is no patch extension", "lamp.item.patch.lua"),
        ("lamp.item.patch.patch", "the patch extension is doubled", "lamp.item.patch"),
        ("lamp.item.item.patch", "`.item` is doubled", "lamp.item.patch"),
        ("lamp.item.lua.patch", "the extensions are in the wrong order", "lamp.item.patch.lua"),
    ] {
        let expected = format!(
            "warning[patch-extension] mod/items/{name} {message}, so this file does not patch /items/lamp.item \
             | rename it to `{meant}`"
        );
        for sources in ["base mod", "mod"] {
            reports(&[(&format!("mod/items/{name}"), "[]")], sources, &[&expected]);
        }
    }
    let expected = "warning[patch-extension] mod/items/lamp.patch the name lacks its target's extension, \
                    so this file patches nothing | rename it to `lamp.item.patch`";
    reports(&[("mod/items/lamp.patch", "[]")], "base mod", &[expected]);
    let expected = "warning[patch-extension] mod/items/lamp.lua.patch /items/lamp.lua is a script";
    reports(&[("mod/items/lamp.lua.patch", "[]")], "mod", &[expected]);
}

#[test]
fn patches_that_are_switched_off_or_attached_by_a_script_are_silent() {
    let script = ("mod/load.lua", "assets.patch('/items/lamp.item', '/fix.config.patch')");
    let files = [ON_LOAD, script, ("mod/fix.config.patch", "[]"), ("mod/items/lamp.item.patch.disabled", "[")];
    reports(&files, "base mod", &[]);
}

#[test]
fn a_replacement_under_patches() {
    let files = [(PATCH, "[]"), LATER, ("later/items/lamp.item", "{}")];
    let expected =
        "warning[replaced-under-patches] later/items/lamp.item this file replaces /items/lamp.item under 1 patch";
    reports(&files, "base mod later", &[expected]);
    run(&files, "base mod later").says(r#"mod/items/lamp.item.patch of \"My Mod\""#);
    reports(&files, "base later", &[]);
}

#[test]
fn paths_that_differ_in_letter_case() {
    let expected =
        "warning[path-case] mod/items/Lamp.item /items/Lamp.item differs only in letter case from /items/lamp.item";
    reports(&[("mod/items/Lamp.item", "{}")], "base mod", &[expected]);
    let expected = "warning[path-case] mod/A.config.patch this patch sorts before /a.config because of its letter case";
    reports(&[("mod/a.config", "{}"), ("mod/A.config.patch", "[]")], "base mod", &[expected]);
}

#[test]
fn features_that_the_engine_ignores_or_refuses() {
    let files = [
        ("mod/_metadata", "{\"substitutes\": [\"x\"],\n \"scripts\": {\"onLoad\": [\"/a.lua\"]}}"),
        (PATCH, r#"[{"op": "remove", "path": "/tags", "search": "light"}]"#),
        ("mod/items/lamp.item.patch.pluto", "local x = 1; x += 1"),
        ("mod/z.item.patch", "{}"),
    ];
    let expected = [
        "warning[engine-ignores] mod/_metadata:1:2 vanilla ignores `substitutes`",
        "warning[engine-ignores] mod/_metadata:2:2 vanilla ignores `scripts`",
        "warning[engine-ignores] mod/items/lamp.item.patch:1:36 vanilla ignores `search`",
        "error[patch-invalid] mod/z.item.patch:1:1 a patch must be an array of operations on vanilla",
        "warning[engine-ignores] mod/items/lamp.item.patch.pluto vanilla ignores `.patch.pluto` files",
        "warning[patch-no-target] mod/z.item.patch",
    ];
    reports(&files, "base mod --engine vanilla", &expected);
    let expected = [
        "warning[engine-ignores] mod/a.patchlist xstarbound ignores `.patchlist` files",
        "note[dialect-build-only] mod/items/lamp.item.patch.addon the game ignores `.patch.addon`",
    ];
    reports(&[("mod/a.patchlist", "[]"), ("mod/items/lamp.item.patch.addon", "{}")], "base mod", &expected);
}

#[test]
fn misspelt_metadata() {
    let metadata =
        "{\"require\": [\"base\"], \"author\": \"me\",\n \"scripts\": {\"postload\": []},\n \"includes\": [\"Later\"]}";
    let expected = [
        "warning[metadata-ignored] mod/_metadata:1:2 the game ignores the key `require` | did you mean `requires`?",
        "warning[metadata-ignored] mod/_metadata:2:14 there is no phase `postload`, so these scripts do not run | did",
        "warning[metadata-ignored] mod/_metadata:3:15 no source is named `Later`, so this entry of `includes` has no \
         effect | did you mean `late_one`?",
    ];
    reports(&[("mod/_metadata", metadata), LATER], "base mod later", &expected);
}

#[test]
fn names_that_a_build_refuses() {
    let files = [ON_LOAD, ("mod/load.lua", "assets.add('/aux.txt', 'x')")];
    reports(&files, "base mod", &["error[output-name] mod::onLoad/aux.txt `/aux.txt` is left out"]);
}

#[test]
fn without_the_game_one_note_stands_for_all_that_is_missing() {
    let note = "note[no-base] without the game's assets, 2 patches and 1 script could be checked only in part";
    for script in
        ["assets.json('/player.config')", "require '/scripts/util.lua'", "assets.image(assets.byExtension('png')[1])"]
    {
        let files = [ON_LOAD, (PATCH, "[]"), ("mod/b.config.patch", "[]"), ("mod/load.lua", script)];
        reports(&files, "mod --deny-warnings", &[note]);
    }
    let slip = [ON_LOAD, ("mod/mine.config", "{}"), ("mod/load.lua", "assets.json('/mien.config')")];
    reports(&slip, "mod", &["error[asset-missing] mod/load.lua:1:1 there is no asset `/mien.config`"]);
}

#[test]
fn only_takes_a_path_a_name_or_a_friendly_name() {
    let files = [("mod/a.item", "{"), LATER, ("later/b.item", "{"), ("later/items/lamp.item.patch", "[1]")];
    for only in ["./later/", "late_one", "Later"] {
        let expected = ["error[patch-invalid] later/items", "error[json-syntax] later/b.item"];
        reports(&files, &format!("base mod later --only {only}"), &expected);
    }
    reports(&files, "base mod later --only base", &[]);
    run(&files, "base mod --only mien").exits(2).says("did you mean `mine`?");
}

#[test]
fn warnings_can_be_denied_and_allowed() {
    let sandbox = Sandbox::new(&[BASE, &[("mod/items/lmap.item.patch", "[]")]].concat());
    let summary = "Checked 2 assets from 2 sources for xstarbound: 0 changed, 1 patch found no target; 1 warning";
    sandbox.run("check base mod").exits(0).says(summary);
    sandbox.run("check base mod --deny-warnings -q").exits(1).says("patch-no-target");
    sandbox.run("check base mod --message-format github").exits(0).says("::warning file=mod/items/lmap.item.patch");
    sandbox.run("check base mod --deny-warnings --allow patch-no-target").exits(0);
    sandbox.run("check base mod --allow patch-no-targte").exits(2).says("did you mean `patch-no-target`?");
    sandbox.write("patchbound.toml", "sources = ['base', 'mod']\nallow = ['patch-no-target']");
    sandbox.run("check --deny-warnings").exits(0);
}

#[test]
fn every_dialect_is_checked_without_its_target() {
    for (name, patch, code) in [
        ("addon", r#"{"a": {"b::REPLCE": 1}}"#, "addon-invalid"),
        ("addon", r#"{"a::DIFF": [{"action": "FIND", "query": 1, "mode": "merge"}]}"#, "addon-invalid"),
        ("crosscode", r#"[{"type": "ENTER", "index": "a"}, {"type": "SET_KYE"}]"#, "step-unknown"),
        ("nymph", r#"{"a": {"$match": {"b": 1}, "c": {"$remvoe": "d"}}}"#, "nymph-operator"),
    ] {
        let sandbox = Sandbox::new(&[(&format!("m/a.config.patch.{name}"), patch)]);
        let found = sandbox.run("check m --message-format json").diagnostic(code);
        assert_eq!(found["file"], format!("m/a.config.patch.{name}"));
    }
    let sound = [
        ("m/a.config.patch.addon", r#"{"a::FIND": {"query": 1, "mode": "merge", "content": {"b::REPLACE": 1}}}"#),
        ("m/b.config.patch.nymph", r#"{"$import": "/game.config", "l": {"$list-remove": "0", "$value": [1]}}"#),
    ];
    Sandbox::new(&sound).run("check m --allow dialect-build-only --deny-warnings").exits(0);
}
