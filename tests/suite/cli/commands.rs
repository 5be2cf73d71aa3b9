//! Each command's arguments, results and exit status.

use super::{CHEAP, lamps};
use crate::common::{Run, Sandbox};

#[test]
fn build_ends_with_a_summary() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mod/absent.item.patch", CHEAP);
    let run = sandbox.run("build base mod -o out").exits(0).says("Built out for xstarbound in ");
    let run = run.says("1 asset from 2 sources, 1 changed").says("1 patch found no target; no problems");
    assert_eq!(run.stdout, "");
}

#[test]
fn what_cannot_run_writes_nothing() {
    let sandbox = lamps(CHEAP);
    sandbox.run("build base mod").exits(2).says("`-o OUT`");
    sandbox.run("build mod -o out").exits(2).says("error[requirement-missing]");
    for option in ["-j 0", "--script-timeout 0", "--script-timeout nan", "--script-memory 0", "--engine x"] {
        sandbox.run(&format!("build base mod -o out {option}")).exits(2).says("invalid value");
    }
    assert!(!sandbox.path("out").exists());
    sandbox.run("build mod -o out --assume base").exits(0);
}

#[test]
fn get_prints_an_asset_or_a_part() {
    let sandbox = lamps(CHEAP);
    assert_eq!(sandbox.run("get items/lamp.item:price base mod").exits(0).json(), 5);
    sandbox.run("get /items/lamp.item base mod -o new/lamp.item").exits(0);
    assert_eq!(sandbox.json("new/lamp.item")["price"], 5);
    assert_eq!(sandbox.run("get /absent base mod").exits(1).says("error[asset-missing]").stdout, "");
}

#[test]
fn the_environment_pins_the_clock() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mod/items/lamp.item.patch.lua", "function patch(item) item.price = os.time() return item end");
    let at = |epoch| {
        let mut command = sandbox.command();
        command.args(["get", "/items/lamp.item:price", "base", "mod"]).env("SOURCE_DATE_EPOCH", epoch);
        Run::of(command)
    };
    assert_eq!(at("1234").exits(0).json(), 1234);
    at("noon").exits(2).says("SOURCE_DATE_EPOCH");
}

#[test]
fn a_timeout_may_be_a_fraction() {
    let sandbox = lamps(CHEAP);
    sandbox.write("mod/items/lamp.item.patch.lua", "function patch() while true do end end");
    sandbox.run("build base mod -o out --script-timeout 0.05").exits(1).says("error[script-timeout]");
}

#[test]
fn a_pak_comes_back_unpatched() {
    let sandbox = lamps(CHEAP);
    sandbox.run("pack mod -o mod.pak").exits(0).says("Packed 1 file into mod.pak");
    sandbox.run("unpack mod.pak -o again").exits(0);
    assert_eq!(sandbox.read("again/items/lamp.item.patch"), CHEAP);
    assert_eq!(sandbox.json("again/_metadata"), sandbox.json("mod/_metadata"));
}

#[test]
fn a_new_project_builds_with_no_arguments_and_lacks_only_the_game() {
    let sandbox = Sandbox::new(&[("base/_metadata", r#"{"name": "base"}"#)]);
    sandbox.write("base/player.config", r#"{"defaultBlueprints": {"tier1": []}}"#);
    sandbox.run("init lamps").exits(0);
    assert_eq!(sandbox.json("lamps/_metadata")["name"], "lamps");
    let library = sandbox.json("lamps/.luarc.json")["workspace.library"][0].as_str().unwrap().to_owned();
    assert!(sandbox.read(&format!("lamps/{library}/patchbound.lua")).contains("---@meta"));
    for _ in 0..2 {
        sandbox.run_in("lamps", "build").exits(0).says("warning[no-base]").says("; 1 warning\n");
    }
    sandbox.run_in("lamps", "build ../base .").exits(0).says("no problems");
    let run = sandbox.run("get /player.config:defaultBlueprints.tier1[0].item base lamps").exits(0);
    assert_eq!(run.json(), "flashlight");
}

#[test]
fn init_keeps_what_is_there() {
    let sandbox = Sandbox::new(&[(".metadata", "{}"), ("patchbound.toml", "mine")]);
    sandbox.run("init").exits(0).says("Kept patchbound.toml").says("Created .luarc.json");
    assert_eq!(sandbox.read("patchbound.toml"), "mine");
    assert!(!sandbox.path("_metadata").exists() && !sandbox.path("player.config.patch").exists());
}

#[test]
fn help_and_completions_are_results() {
    let sandbox = Sandbox::new(&[]);
    for command in
        ["", "build", "get", "conflicts", "order", "report", "apply", "pack", "unpack", "init", "completions"]
    {
        assert!(sandbox.run(&format!("{command} --help")).exits(0).stdout.contains("Example"), "{command}");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(sandbox.run(&format!("completions {shell}")).exits(0).stdout.contains("changed-only"), "{shell}");
    }
}

#[test]
fn changed_only_output_does_not_ask_for_its_sources() {
    let sandbox = lamps(CHEAP);
    sandbox.run("build base mod --changed-only -o out").exits(0);
    assert_eq!(sandbox.json("out/_metadata").get("includes"), None);
}

#[test]
fn init_records_the_engine_and_says_what_is_next() {
    let sandbox = Sandbox::new(&[]);
    sandbox.run("init mine --engine vanilla").exits(0).says("run `patchbound check` in mine");
    sandbox.run_in("mine", "check").exits(0).says("for vanilla");
    sandbox.run("init other --engine crosscode").exits(2).says("error[usage]");
    assert!(!sandbox.path("other").exists());
}

#[test]
fn apply_runs_a_patch_named_for_its_dialect_as_a_chain_does() {
    for (name, patch) in [
        ("lamp.item.patch.nymph", r#"{"price": 5, "tags": {"$value": ["new"]}}"#),
        ("lamp.item.patch.addon", r#"{"price::REPLACE": 5, "tags": ["new"], "addons": ["plain"]}"#),
    ] {
        let sandbox = lamps("[]");
        sandbox.write("base/items/lamp.item", "// The game's JSON.\n{\"price\": 20, \"tags\": [\"light\"]}");
        sandbox.write(&format!("mod/items/{name}"), patch);
        let alone = sandbox.run(&format!("apply --strict base/items/lamp.item mod/items/{name}")).exits(0).json();
        assert_eq!(alone["price"], 5);
        assert_eq!(alone, sandbox.run("get /items/lamp.item base mod").exits(0).json());
    }
}
