//! Whether the game starts, and which mods to turn off.

use patchbound::{CheckOptions, Project};
use serde_json::{Value, json};

use crate::common::Sandbox;

fn item(name: &str) -> Value {
    json!({ "itemName": name, "rarity": "Common", "inventoryIcon": "/items/pebble.png" })
}

fn with_mods(mods: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    sandbox.lay_out("m/", &mods);
    sandbox
}

/// The verdict, whose advice must work.
#[track_caller]
fn verdict(sandbox: &Sandbox, options: &str) -> Value {
    let of = |more: &str| {
        let messages = sandbox.run(&format!("check base --mods m --message-format json {options} {more}")).messages();
        assert_eq!(messages.last().unwrap()["type"], "summary");
        messages.into_iter().find(|line| line["type"] == "verdict").unwrap()
    };
    let first = of("");
    let words =
        first["without"].as_array().unwrap().iter().map(|word| format!("--without {} ", word.as_str().unwrap()));
    assert_eq!(of(&words.collect::<String>())["starts"], true, "{first:#}");
    assert_eq!(first, of(""), "from the cache");
    first
}

fn steps(verdict: &Value) -> Value {
    verdict["stoppers"].as_array().unwrap().iter().map(|one| json!([one["source"], one["step"]])).collect()
}

#[test]
fn every_kind_of_refusal_is_one_reason_among_the_others() {
    let sandbox = with_mods(json!({
        "cut.pak": "SBAsset6",
        "broken/_metadata": "{",
        "comma/_metadata": r#"{"name": "comma",}"#,
        "needy/_metadata": { "requires": ["gone"] },
        "needy2/_metadata": { "requires": ["gone"] },
        "ping/_metadata": { "name": "ping", "includes": ["pong"] },
        "pong/_metadata": { "name": "pong", "includes": ["ping"] },
        "scriptless/_metadata": { "scripts": { "onLoad": ["/none.lua"] } },
        "twice/": { "a.item": item("awl"), "b.item": item("awl") },
    }));
    let found = verdict(&sandbox, "--engine openstarbound");
    let mut steps = steps(&found).as_array().unwrap().clone();
    steps.sort_by_key(ToString::to_string);
    let wanted = json!([
        ["broken", "update"],
        ["comma", "update"],
        ["cut.pak", "install"],
        ["needy", "install"],
        ["needy2", "install"],
        ["pong", "update"],
        ["scriptless", "update"],
        ["twice", "update"],
    ]);
    assert_eq!(Value::from(steps), wanted);
    sandbox.run("check base --mods m --only twice -q").exits(2).says("requirement-missing").says("because of 7 mods");
}

#[test]
fn the_library_still_fails_at_a_refusal_but_has_the_rest() {
    let sandbox =
        with_mods(json!({ "a/": { "_metadata": { "requires": ["gone"] }, "a.item": item("x"), "b.item": item("x") } }));
    let answer = Project::new([sandbox.path("m/a").to_str().unwrap()]).check(&CheckOptions::default());
    assert_eq!(answer.result.unwrap_err().code, "requirement-missing");
    assert_eq!(
        Vec::from_iter(answer.diagnostics.iter().filter(|one| one.is_error()).map(|one| &one.code)),
        ["content-duplicate"]
    );
}

#[test]
fn of_three_holders_of_a_name_the_one_that_others_require_stays() {
    let sandbox = with_mods(json!({
        "a/a.item": item("awl"),
        "b/": { "_metadata": { "name": "b" }, "b.item": item("awl") },
        "c/c.item": item("awl"),
        "d/_metadata": { "requires": ["b"] },
    }));
    assert_eq!(verdict(&sandbox, "")["without"], json!(["a", "c"]));
}

#[test]
fn the_mods_that_go_with_one_are_named() {
    let sandbox = with_mods(
        json!({ "a/_metadata": { "name": "a", "requires": ["gone"] }, "b/_metadata": { "requires": ["a"] } }),
    );
    let found = verdict(&sandbox, "");
    assert_eq!([&found["without"], &found["also_off"]], [&json!(["a"]), &json!(["b"])]);
}

#[test]
fn advice_that_fails_when_tried_is_not_given() {
    // Only the last mod's patch makes the first one's item sound, and nothing says so.
    let sandbox = with_mods(json!({
        "0/x.item": { "rarity": "Common", "inventoryIcon": "/items/pebble.png" },
        "a/a.item": item("awl"),
        "b/": { "b.item": item("awl"), "x.item.patch": [{ "op": "add", "path": "/itemName", "value": "bung" }] },
    }));
    sandbox.run("check base --mods m --without b").exits(1).says("would not start");
    let found = verdict(&sandbox, "");
    assert_eq!([&found["without"], &steps(&found)], [&json!(["a"]), &json!([["a", "turn-off"]])]);
}

#[test]
fn of_two_copies_only_the_faulty_one_goes() {
    let sandbox =
        with_mods(json!({ "1/_metadata": { "name": "a" }, "2/_metadata": { "name": "a", "requires": ["gone"] } }));
    assert_eq!(verdict(&sandbox, "")["without"], json!(["m/2"]));
}

#[test]
fn a_fault_of_the_install_is_no_mods() {
    let sandbox =
        Sandbox::new(&[("g/assets/packed.pak", "SBAsset6"), ("g/linux/starbound", ""), ("g/mods/a/x.config", "{}")]);
    let run =
        sandbox.run("check --game g -q").exits(2).says("no mod was found to blame").says("verify the game's files");
    assert!(!run.stderr.contains("--without"), "{}", run.stderr);
}

#[test]
fn a_verdict_says_what_it_does_not_rest_on() {
    let sandbox =
        with_mods(json!({ "a/_metadata": { "scripts": { "onLoad": ["/l.lua"] } }, "a/l.lua": "while true do end" }));
    sandbox.run("check m/a --engine vanilla -q").says("as far as can be told without its own assets");
    sandbox.run("check base m/a --script-timeout 0.1 -q").says("the game may start, but");
    sandbox.write("m/a/l.lua", "");
    sandbox.write("m/a/_metadata", r#"{"priority": "1"}"#);
    sandbox
        .run("check base m/a --engine xstarbound --engine vanilla -q")
        .exits(2)
        .says("on vanilla, `priority` must be");
}

#[test]
fn a_mods_name_stays_text() {
    let sandbox =
        with_mods(json!({ "a/_metadata": { "friendlyName": "\u{1b}[2J\n::error::##[x]", "requires": ["gone"] } }));
    let text = sandbox.run("check base m/a -q --message-format github").stderr;
    let verdict = text.split_once("Verdict").unwrap().1;
    assert!(!verdict.contains(['\u{1b}']) && !verdict.contains("\n::") && !verdict.contains("##["), "{verdict}");
}
