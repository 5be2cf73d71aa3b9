//! `patchbound.toml`, and where sources come from without it.

use super::{CHEAP, lamps};
use crate::common::Sandbox;

const CONFIG: &str = "sources = ['base', 'mod']\noutput = 'out'\nengine = 'vanilla'\n";

#[test]
fn the_file_is_found_from_below_and_its_paths_are_its_own() {
    let sandbox = lamps(CHEAP);
    sandbox.write("patchbound.toml", CONFIG);
    sandbox.run_in("mod/items", "build").exits(0).says("for vanilla");
    assert_eq!(sandbox.json("out/items/lamp.item")["price"], 5);
}

#[test]
fn the_command_line_wins() {
    let sandbox = lamps(CHEAP);
    sandbox.write("patchbound.toml", CONFIG);
    sandbox.run("build base -o other --engine documented").exits(0).says("for documented");
    assert_eq!(sandbox.json("other/items/lamp.item")["price"], 20);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_current_folder_with_metadata_is_the_source() {
    let sandbox = lamps(CHEAP);
    assert_eq!(sandbox.run_in("base", "get /items/lamp.item").exits(0).json()["price"], 20);
    sandbox.run("get /items/lamp.item").exits(2).says("error[no-sources]");
}

#[test]
fn it_may_be_saved_as_windows_saves_it() {
    let text = format!("\u{feff}{}", CONFIG.replace('\n', "\r\n"));
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        let sandbox = lamps(CHEAP);
        sandbox.write("patchbound.toml", bytes);
        sandbox.run("build").exits(0).says("for vanilla");
    }
}

#[test]
fn every_setting_is_accepted_and_allow_hides_a_warning() {
    let sandbox = lamps(r#"{"price": 5,}"#);
    sandbox.write("base/other.item", "{}");
    let settings = "sources = 'b*'\nmods = []\noutput = 'out'\nstrict = false\nassume = ['x']\n\
        allow = ['json-repaired']\ninclude = ['**']\nexclude = ['*.ogg']\nchanged-only = true\n\
        seed = 0x10\nscript-timeout = 1_0.5\nscript-memory = 64";
    sandbox.write("patchbound.toml", settings);
    sandbox.run("build base mod").exits(0).says("no problems");
    assert!(sandbox.path("out/items/lamp.item").exists() && !sandbox.path("out/other.item").exists());
}

#[test]
fn mistakes_have_a_position_and_advice() {
    for (text, position, advice) in [
        ("\nsorces = []", "2:1", "did you mean `sources`?"),
        ("\u{feff}strict = 'yes'", "1:10", "`true` or `false`"),
        ("sources = ['a', 1]", "1:17", "needs a string"),
        ("engine = 'starbound'", "1:10", "the engines are"),
        ("allow = ['json-repared']", "1:10", "did you mean `json-repaired`?"),
        ("script-timeout = nan", "1:18", "above 0"),
        ("game = \"C:\\Games\"", "1:", "'single quotes'"),
        ("game = \"C:\\new\"", "1:8", "'single quotes'"),
        ("strict = true\r\nsources = [", "2:", "not valid TOML"),
    ] {
        let run = Sandbox::new(&[("patchbound.toml", text)]).run("build").exits(2);
        run.says(&format!("--> patchbound.toml:{position}")).says(advice);
    }
}

#[test]
fn leaving_out_the_mod_at_hand_gets_a_note_with_the_command() {
    let sandbox = Sandbox::new(&[("game/assets/base/_metadata", r#"{"name": "base"}"#)]);
    sandbox.write("game/assets/base/player.config", r#"{"defaultBlueprints": {"tier1": []}}"#);
    sandbox.run("init mine").exits(0);
    sandbox.run_in("mine", "check").exits(0).says("`patchbound check --game DIR .`");
    let run = sandbox.run_in("mine", "check --game ../game").exits(0).says("note[source-left-out]");
    run.says("`patchbound check --game ../game .`");
    sandbox.run_in("mine/.definitions", "order --game ../../game").exits(0).says("order --game ../../game ..`");
    sandbox.write("game/mods/installed/_metadata", "{}");
    for (folder, line) in [
        ("mine", "check --game ../game ."),
        ("mine", "check --game ../game --allow source-left-out"),
        ("game/mods/installed", "check --game ../.."),
    ] {
        assert!(!sandbox.run_in(folder, line).exits(0).stderr.contains("left-out"), "{line}");
    }
}
