//! Advice for the slips of a first run.

use super::{CHEAP, lamps};
use crate::common::Sandbox;

#[test]
fn a_mod_that_is_taken_apart_gets_one_warning() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mod/objects/a.object", "{}");
    for sources in ["--mods mod", "mod/items", "mod/items mod/objects"] {
        sandbox.run(&format!("order {sources}")).exits(0).says("warning[metadata-misplaced]").says("; 1 warning");
    }
}

#[test]
fn a_build_without_the_game_says_how_to_add_it() {
    let sandbox = lamps(CHEAP);
    for output in ["out", "out", "out.pak"] {
        let run = sandbox.run(&format!("build mod --assume base -o {output}")).exits(0);
        run.says("warning[no-base]").says("`export`").says("`--game DIR mod`");
    }
    sandbox.write("mod/absent.item.patch", CHEAP);
    assert!(!sandbox.run("build base mod -o out").exits(0).stderr.contains("no-base"));
}

#[test]
fn the_placeholder_in_a_mods_folder_is_no_problem() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mods/mods_go_here", "");
    sandbox.run("order base --mods mods").exits(0).says("no problems");
}

#[test]
fn crosscode_files_suggest_the_engine() {
    let sandbox = Sandbox::new(&[
        ("mod/ccmod.json", r#"{"id": "a"}"#),
        ("game/assets/data/changelog.json", "{}"),
        ("modded/assets/mods/a/package.json", "{}"),
    ]);
    for sources in ["mod", "--game game", "--game modded"] {
        sandbox.run(&format!("order {sources}")).exits(0).says("warning[engine-unnamed]").says("--engine crosscode");
    }
    sandbox.run_in("mod", "check").exits(2).says("--engine crosscode");
    sandbox.run("order mod --engine xstarbound").exits(0).says("no problems");
}

#[test]
fn a_wrong_argument_comes_with_the_right_one() {
    let sandbox = lamps(CHEAP);
    for (line, status, advice) in [
        ("check --game base mod", 2, "name it as a SOURCE"),
        (r"get items\lamp.item base", 1, "`/items/lamp.item`"),
        (r"explain \items\lamp.item base", 1, "`/items/lamp.item`"),
        ("explain /items/lamp.item:price base", 1, "only `get` takes a `:query`"),
        ("blame /items/lamp.item:price base", 1, "only `get` takes a `:query`"),
        ("get /items/lamp.item:prise base", 1, "did you mean `price`?"),
        ("get /player.config mod --assume base", 1, "`--game DIR mod`"),
        ("check base mod/items/lamp.item.patch", 2, "`apply BASE PATCH`"),
        ("build base -o -", 2, "error[usage]"),
    ] {
        sandbox.run(line).exits(status).says(advice);
    }
    assert!(!sandbox.path("-").exists());
}

#[test]
fn an_include_that_matches_nothing_gets_a_warning() {
    let sandbox = lamps(CHEAP);
    for output in ["out", "out", "out.pak"] {
        let run = sandbox.run(&format!("build base mod --include items --include base/items -o {output}")).exits(0);
        run.says("warning[pattern-unmatched]").says("`base/items`").says("; 1 warning");
    }
}
