//! `patchbound apply`: one file and its patches, in each dialect.

use crate::common::Sandbox;
use serde_json::json;

const LAMP: (&str, &str) = ("lamp.item", r#"{"price": 20, "rarity": "common"}"#);
const CHEAP: (&str, &str) = ("cheap.patch", r#"[{"op": "replace", "path": "/price", "value": 5}]"#);

#[test]
fn patches_apply_in_order_and_success_is_silent() {
    let sandbox = Sandbox::new(&[LAMP, CHEAP, ("merge.patch", r#"{"price": 1.0, "lit": true}"#)]);
    let run = sandbox.run("apply lamp.item cheap.patch merge.patch").exits(0);
    assert_eq!(run.stdout, "{\n  \"price\": 1.0,\n  \"rarity\": \"common\",\n  \"lit\": true\n}\n");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_bad_patch_costs_only_itself_unless_the_engine_gives_up() {
    let sandbox = Sandbox::new(&[LAMP, CHEAP, ("broken.patch", "[\n {\"op\" 1}]")]);
    let run = sandbox.run("apply lamp.item broken.patch cheap.patch").exits(1).says("broken.patch:2:8");
    assert_eq!(run.json()["price"], 5);
    assert_eq!(sandbox.run("apply lamp.item broken.patch cheap.patch --engine openstarbound").exits(1).stdout, "");
}

#[test]
fn a_missing_file_or_a_senseless_request_cannot_run() {
    let sandbox = Sandbox::new(&[LAMP, CHEAP]);
    sandbox.run("apply lamp.item absent.patch -o new.item").exits(2).says("cannot read absent.patch");
    assert!(!sandbox.path("new.item").exists());
    sandbox.run("apply lamp.item").exits(2).says("no patch");
    sandbox.run("apply lamp.item cheap.patch --addon x").exits(2).says("--dialect addon");
    sandbox.run("apply lamp.item cheap.patch --game-root absent").exits(2).says("absent is not a folder");
    sandbox.run("apply lamp.item cheap.patch x.patch.addon").exits(2).says("mix `starbound` and `addon`");
}

#[test]
fn the_output_may_be_the_base() {
    let sandbox = Sandbox::new(&[LAMP, CHEAP]);
    assert_eq!(sandbox.run("apply lamp.item cheap.patch -o lamp.item").exits(0).stdout, "");
    assert_eq!(sandbox.json("lamp.item")["price"], 5);
    assert_eq!(std::fs::read_dir(sandbox.path(".")).unwrap().count(), 2);
}

#[test]
fn scripts_take_their_turn() {
    let script = ("double.lua", "function patch(item) item.price = item.price * 2 return item end");
    let run = Sandbox::new(&[LAMP, CHEAP, script]).run("apply lamp.item cheap.patch double.lua").exits(0);
    assert_eq!(run.json()["price"], 10);
}

#[test]
fn the_ending_chooses_the_dialect() {
    let steps = ("x.patch.crosscode", r#"[{"type": "SET_KEY", "index": "price", "content": 7}]"#);
    assert_eq!(Sandbox::new(&[LAMP, steps]).run("apply lamp.item x.patch.crosscode").exits(0).json()["price"], 7);
}

#[test]
fn steps_read_from_the_patchs_folder_and_the_game_root() {
    let sandbox = Sandbox::new(&[
        ("base.json", "{}"),
        ("mod/steps.json", r#"[{"type": "INCLUDE", "src": "more.json"}]"#),
        ("mod/more.json", r#"[{"type": "IMPORT", "src": "data/a.json", "index": "a"}]"#),
        ("game/data/a.json", "[1]"),
    ]);
    let line = "apply --dialect crosscode base.json mod/steps.json";
    assert_eq!(sandbox.run(&format!("{line} --game-root game")).exits(0).json(), json!({"a": [1]}));
    sandbox.run(line).exits(1).says("more.json:1:28").says("`--game-root`");
}

#[test]
fn an_include_cannot_leave_the_world() {
    let sandbox = Sandbox::new(&[("world/master.json", r#"{"includes": ["../private.json"]}"#)]);
    let line = "apply --dialect addon world/master.json";
    let absent = sandbox.run(line).exits(1).says("error[include-path]").says("master.json:1:15");
    sandbox.write("private.json", r#"{"secret": 1}"#);
    let present = sandbox.run(line).exits(1);
    assert_eq!((present.stdout, present.stderr), (absent.stdout, absent.stderr));
}

#[cfg(unix)]
#[test]
fn a_link_out_of_a_root_needs_permission() {
    let sandbox =
        Sandbox::new(&[("world/master.json", r#"{"includes": ["a.json"]}"#), ("private.json", r#"{"n": 1}"#)]);
    std::os::unix::fs::symlink("../private.json", sandbox.path("world/a.json")).unwrap();
    let line = "apply --dialect addon world/master.json";
    assert_eq!(sandbox.run(line).exits(1).says("is a link out of").json(), json!({}));
    assert_eq!(sandbox.run(&format!("{line} --follow-links")).exits(0).json(), json!({"n": 1}));
}

#[test]
fn an_addon_file_elsewhere_includes_from_its_own_folder_only() {
    let sandbox = Sandbox::new(&[
        ("world/master.json", r#"{"addons": ["x"], "list": []}"#),
        ("world/addons/x/master.json", r#"{"list": ["named"]}"#),
        ("mine/good.json", r#"{"includes": ["part.json"]}"#),
        ("mine/part.json", r#"{"list": ["part"]}"#),
        ("mine/bad.json", r#"{"includes": ["../private.json"]}"#),
        ("private.json", "{}"),
    ]);
    let run = sandbox.run("apply --dialect addon world/master.json mine/good.json --addon x").exits(0);
    assert_eq!(run.json(), json!({"list": ["named", "part"]}));
    sandbox.run("apply --dialect addon world/master.json mine/bad.json").exits(1).says("error[include-path]");
}

#[test]
fn a_folder_stands_for_its_plugins() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("../data/conformance/dialects/nymph.json")).unwrap();
    let case = cases.iter().find(|case| case["plugins"][1].is_object() && case["expect"].is_object()).unwrap();
    let sandbox = Sandbox::new(&[("plugins/readme.txt", "not a plugin"), ("empty/readme.txt", "")]);
    for (index, plugin) in case["plugins"].as_array().unwrap().iter().enumerate() {
        sandbox.write(&format!("plugins/{index}.json"), plugin.to_string());
    }
    assert_eq!(sandbox.run("apply --dialect nymph plugins").exits(0).json(), case["expect"]);
    sandbox.run("apply --dialect nymph empty").exits(2).says("holds no `.json` plugins");
}
