//! `-o FILE` and the command's own input.

use super::{CHEAP, lamps};
use crate::common::tree::tree;

#[test]
fn no_input_is_replaced() {
    let sandbox = lamps(CHEAP);
    sandbox.run("pack mod -o mod.pak").exits(0);
    sandbox.write("old/.metadata", r#"{"name": "cheap"}"#);
    sandbox.write("plugins/a.json", r#"{"$id": "a"}"#);
    let before = tree(sandbox.path("."));
    for line in [
        "get /items/lamp.item base mod.pak -o mod.pak",
        "get /items/lamp.item base mod -o base/items/lamp.item",
        "get /items/lamp.item base mod -o absent/../mod/_metadata",
        "get /items/lamp.item base old mod -o old/.metadata",
        "report base mod.pak -o mod.pak",
        "report base mod -o mod/items/lamp.item.patch",
        "apply base/items/lamp.item mod/items/lamp.item.patch -o ./mod/items/lamp.item.patch",
        "apply --dialect nymph plugins -o plugins/a.json",
        "diff base/_metadata mod/_metadata -o mod/_metadata",
    ] {
        sandbox.run(line).exits(2).says("error[output-unsafe]");
    }
    assert_eq!(tree(sandbox.path(".")), before);
}

#[test]
fn no_boot_file_settings_test_or_outvoted_source_is_replaced() {
    let sandbox = lamps(CHEAP);
    sandbox.run("pack base -o g/assets/packed.pak").exits(0);
    sandbox.write("twin/_metadata", sandbox.read("mod/_metadata"));
    sandbox.run("pack twin -o twin.pak").exits(0);
    sandbox
        .write("g/linux/sbinit.config", r#"{"assetDirectories": ["../assets/"], "storageDirectory": "../storage/"}"#);
    sandbox.write("g/storage/starbound.config", "{}");
    sandbox.write("run.log", "[00:00:00.000] [Info] Loading assets from: 'base'\n");
    sandbox.write("patchbound.toml", "");
    sandbox.write("mod/.tests/deep/a.lua", "test('a', function() end)");
    sandbox.write("hidden/.metadata", "{}");
    sandbox.write("main.json.patch", r#"[{"type": "INCLUDE", "src": "mod:part.json"}]"#);
    sandbox.write("part.json", "[]");
    let before = tree(sandbox.path("."));
    let commands = [
        "get /items/lamp.item base mod",
        "eval base mod -e 1",
        "report base mod",
        "pack mod",
        "diff base/_metadata mod/_metadata",
        "apply base/items/lamp.item mod/items/lamp.item.patch",
    ];
    for command in commands {
        for file in ["g/linux/sbinit.config", "g/storage/starbound.config", "patchbound.toml", "mod/.tests/deep/a.lua"]
        {
            sandbox.run(&format!("{command} -o {file}")).exits(2).says("error[output-unsafe]");
        }
    }
    for line in [
        "build base twin.pak mod -o twin.pak",
        "export base twin.pak mod -o twin.pak",
        "build base twin mod -o twin/out",
        "report base --order-from run.log -o run.log",
        "pack hidden -o hidden/.metadata",
        "apply --dialect crosscode base/items/lamp.item main.json.patch -o part.json",
    ] {
        sandbox.run(line).exits(2).says("error[output-unsafe]");
    }
    assert_eq!(tree(sandbox.path(".")), before);
}

#[cfg(unix)]
#[test]
fn a_link_does_not_hide_an_input() {
    let sandbox = lamps(CHEAP);
    sandbox.link("alias", "base/items/lamp.item");
    sandbox.run("get /items/lamp.item base mod -o alias").exits(2).says("error[output-unsafe]");
    sandbox.write("shared.item", "{}");
    sandbox.link("mod/shared.item", "../shared.item");
    sandbox.run("report base mod --follow-links -o shared.item").exits(2).says("error[output-unsafe]");
}

#[test]
fn a_new_file_or_an_earlier_report_in_a_mod_gets_a_warning() {
    let sandbox = lamps(CHEAP);
    for _ in 0..2 {
        sandbox.run("report base mod -o mod/report.html").exits(0).says("becomes one of its assets").says("1 warning");
        assert_eq!(sandbox.run("get /items/lamp.item base mod -o mod/.out/lamp.item").exits(0).stderr, "");
    }
    sandbox.run("get /items/lamp.item base mod -o mod/new.item").exits(0).says("warning[output-unsafe]");
}

#[test]
fn apply_edits_its_base_in_place() {
    let sandbox = lamps(CHEAP);
    sandbox.run("apply base/items/lamp.item mod/items/lamp.item.patch -o base/items/lamp.item").exits(0);
    assert_eq!(sandbox.json("base/items/lamp.item")["price"], 5);
}

#[test]
fn only_the_games_own_assets_replace_the_games_own_assets() {
    let sandbox = lamps(CHEAP);
    let game = "g/assets/packed.pak";
    sandbox.run(&format!("pack base -o {game}")).exits(0);
    let before = tree(sandbox.path("g"));
    for line in ["pack mod", "export base mod", "build base mod --changed-only", "get /items/lamp.item base"] {
        sandbox.run(&format!("{line} -o {game}")).exits(2).says("it holds the game's own assets");
    }
    assert_eq!(tree(sandbox.path("g")), before);
    sandbox.run(&format!("pack base -o {game}")).exits(0);
    sandbox.run(&format!("build base mod -o {game}")).exits(0);
}

#[test]
fn a_newcomer_in_the_games_folder_is_shown_the_way() {
    let sandbox = lamps(CHEAP);
    sandbox.run("pack base -o g/assets/packed.pak").exits(0);
    sandbox.run("pack mod -o g/mods/mod.pak").exits(0);
    sandbox.run_in("g", "check").exits(2).says("add `--game .`");
    sandbox.run_in("g/mods", "order --game auto").exits(0).says("using the game in");
    for source in ["g", "g/mods"] {
        sandbox.run(&format!("check {source} -q")).says("Verdict: not known");
    }
    sandbox.run("init mine").exits(0);
    sandbox.run("init mine --game g").exits(0);
    assert!(!sandbox.read("mine/patchbound.toml").contains("assume"));
    sandbox.run_in("mine", "export -o ../all").says("note[export-installed]").says("--only .");
}
