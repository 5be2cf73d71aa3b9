//! `patchbound diagnose`, and the other commands' answers for players.

use serde_json::{Value, json};

use crate::common::Sandbox;

const RETAIL: &str = "Client Version 1.4.4 (windows x86_64)";

/// A log of a start with these mods, which goes on with `errors`.
fn log(version: &str, mods: &[&str], errors: &[&str]) -> String {
    let paths = mods.iter().map(|name| (name, format!(r"C:\Users\Ann Lee\Starbound\mods\{name}")));
    let mut lines = vec![version.to_owned()];
    lines.extend(paths.clone().map(|(name, path)| format!("Root: Detected asset source named '{name}' at '{path}'")));
    lines.extend(paths.map(|(_, path)| format!("Loading assets from: '{path}'")));
    lines.push("Assets digest is 00".to_owned());
    let errors = errors.iter().map(|text| format!("[10:00:05.000] [Error] {text}\r\n[0] 7ff6 Star::captureStack\r\n"));
    lines.iter().map(|text| format!("[10:00:00.000] [Info] {text}\r\n")).chain(errors).collect()
}

fn with_log(mods: Value, log: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[("s.log", log)]);
    sandbox.copy_base();
    sandbox.lay_out("m/", &mods);
    sandbox
}

/// The code, the mod, the file and the line of each incident.
fn leads(sandbox: &Sandbox, sources: &str) -> Value {
    let messages = sandbox.run(&format!("diagnose --log s.log --message-format json {sources}")).exits(1).messages();
    let incidents = messages.iter().filter(|line| line["severity"] == "error");
    incidents.map(|one| json!([one["code"], one["source"], one["file"], one["line"]])).collect()
}

fn lua_error(frames: &[(&str, u32)], text: &str) -> String {
    let stack: String = frames.iter().map(|(path, line)| format!("\n\t[string \"{path}\"]:{line}: in ?")).collect();
    let (path, line) = frames[0];
    format!("Exception while invoking lua function 'f'. (LuaException) [string \"{path}\"]:{line}: {text}{stack}")
}

#[test]
fn repeats_are_folded_and_the_crash_is_told_from_the_noise() {
    let picture =
        |frame| format!("Could not load image asset '/a.png:{frame}', using placeholder default.\n(E) {frame}");
    let crash = "v0.1 (abc)\nFatal Exception: (StarException) Asset source 'hats' is missing dependency 'heads'";
    let errors =
        ["Cannot set Steam achievement x", &picture(1), &picture(2), crash, "Fatal Error: Segfault Encountered!"];
    let sandbox = Sandbox::new(&[("s.log", &log("OpenStarbound Client v0.1", &["hats"], &errors))]);
    let run = sandbox.run("diagnose --log s.log").exits(1).says("logged 2 times, first at s.log:7");
    let run =
        run.says("of openstarbound with 1 source: 1 certain, 1 likely, 1 not placed; passed over 1 harmless message");
    let run = run.says("Verdict: the game crashed because of \"hats\"").says("install `heads`");
    assert!(!run.stderr.contains("Ann") && run.stderr.contains(r"C:\Users\~\Starbound"), "{}", run.stderr);
}

#[test]
fn a_shortened_name_that_fits_two_scripts_is_told_by_its_line() {
    let folder = "/objects/a-long-name-for-a-folder/and-one-more";
    let error = lua_error(&[(&format!("{}...", &folder[..45]), 2)], "attempt to index a nil value (field 'guest')");
    let mods = json!({ format!("a{folder}/a.lua"): "\nx = y.host.z", format!("b{folder}/b.lua"): "\nx = y.guest.z" });
    let sandbox = with_log(mods, &log(RETAIL, &["a", "b"], &[&error]));
    assert_eq!(leads(&sandbox, "base --mods m"), json!([["log-likely", "b", format!("m/b{folder}/b.lua"), 2]]));
}

#[test]
fn an_error_in_the_games_script_goes_to_the_mod_that_called_it() {
    let error = lua_error(&[("/util.lua", 1), ("/own.lua", 2)], "bad argument");
    let sandbox = with_log(json!({ "a/own.lua": "\nutil.f()" }), &log(RETAIL, &["a"], &[&error]));
    sandbox.write("base/util.lua", "util = {}");
    assert_eq!(leads(&sandbox, "base --mods m"), json!([["log-likely", "a", "m/a/own.lua", 2]]));
}

#[test]
fn the_log_decides_the_order_and_which_mods_took_part() {
    let mods = json!({ "a/x.lua": "f()", "b/x.lua": "f()", "new/x.lua": "f()" });
    let error = lua_error(&[("/x.lua", 1)], "attempt to call a nil value");
    let sandbox = with_log(mods, &log(RETAIL, &["b", "a"], &[&error]));
    assert_eq!(leads(&sandbox, "base --mods m"), json!([["log-certain", "a", "m/a/x.lua", 1]]));
    // Its author has only this mod, and the player's other one may have replaced the script.
    assert_eq!(leads(&sandbox, "m/b"), json!([["log-likely", "b", "m/b/x.lua", 1]]));
    assert_eq!(leads(&sandbox, ""), json!([["log-unplaced", null, "s.log", 7]]));
}

#[test]
fn a_crash_that_names_only_an_asset_is_joined_to_that_assets_own_error() {
    let errors = [
        "Exception caught loading asset: /x.item, (AssetException) Could not read JSON asset /x.item\n\
        Caused by: (JsonParsingException) Error parsing json: bad object at 3:1",
        "Application: exception thrown, shutting down: (ItemException) Could not load item asset /x.item\n\
        Caused by: (AssetException) Error loading asset /x.item",
    ];
    let mods = json!({ "a/x.item": "{}", "b/x.item.patch": "[\n\n}", "c/x.item.patch": "[]" });
    let sandbox = with_log(mods, &log(RETAIL, &["a", "b", "c"], &errors));
    assert_eq!(leads(&sandbox, "base --mods m"), json!([["log-crash", "b", "m/b/x.item.patch", 3]]));
}

#[test]
fn errors_that_name_no_source_are_placed_by_a_check() {
    let circle =
        json!({ "a/_metadata": { "name": "a", "requires": ["b"] }, "b/_metadata": { "name": "b", "includes": ["a"] } });
    for (mods, text, culprit) in [
        (circle, "Asset dependencies form a cycle", "b"),
        (json!({ "cut.pak": "SBAsset6" }), "No index header found!", "cut.pak"),
        (json!({ "a/_metadata": "{" }), "Could not load metadata file '/_metadata' from assets", "a"),
    ] {
        let sandbox = with_log(mods, &format!("> [Error] Fatal Exception caught: (StarException) {text}"));
        sandbox.run("diagnose base --mods m --log s.log").says(&format!("crashed because of \"{culprit}\""));
        sandbox.run("diagnose --log s.log").says("could not be placed");
    }
}

#[test]
fn a_missing_item_leads_to_the_mod_that_took_it_away() {
    let mods = json!({ "a/x.item": { "itemName": "awl" }, "b/x.item.patch": [{ "op": "replace", "path": "/itemName", "value": "z" }] });
    let errors = ["(ItemException) No such item 'awl'", "(ItemException) No such item 'bung'"];
    let sandbox = with_log(mods, &log(RETAIL, &["a", "b"], &errors));
    let wanted = json!([["log-likely", "b", "m/b/x.item.patch", 1], ["log-unplaced", null, "s.log", 9]]);
    assert_eq!(leads(&sandbox, "base --mods m"), wanted);
    sandbox
        .run("find awl base --mods m")
        .exits(1)
        .says("\"a\" defines the item `awl` in /x.item, but \"b\" patches that");
}

#[test]
fn endless_errors_hide_no_crash_and_stay_text() {
    let mut errors: Vec<_> = (0..6000).map(|number| format!("No such item 'x{number}'")).collect();
    errors.push("Fatal Error: \u{1b}[2J##[x] at /home/ann/x".to_owned());
    let sandbox = Sandbox::new(&[("s.log", &log(RETAIL, &[], &Vec::from_iter(errors.iter().map(String::as_str))))]);
    let run = sandbox.run("diagnose --log s.log").says("Fatal Error").says("1000 were only counted");
    assert!(!run.stderr.contains('\u{1b}') && !run.stderr.contains("/ann/"), "{}", run.stderr);
    assert!(!sandbox.run("diagnose --log s.log --message-format github").stderr.contains("\n##["));
}

#[test]
fn another_programs_log_is_none_and_a_quiet_one_passes() {
    let sandbox =
        Sandbox::new(&[("other.log", "[Info] started\nError: disk full\n"), ("s.log", &log(RETAIL, &[], &[]))]);
    sandbox.run("diagnose --log other.log").exits(2).says("other.log is not a log of the game");
    sandbox.run("diagnose --log s.log").exits(0).says("no crash").says("The log has no end");
    sandbox.run("diagnose").exits(2).says("--log FILE");
}

#[test]
fn an_installs_log_is_found_where_its_boot_file_says() {
    let boot = json!({ "storageDirectory": "../storage/", "logDirectory": "../out/" });
    let sandbox = Sandbox::new(&[("g/linux/sbinit.config", &boot.to_string()), ("g/assets/opensb/_metadata", "{}")]);
    sandbox.run("diagnose --game g").exits(2).says("there is no log");
    sandbox.write("g/out/starbound_server.log", log("OpenStarbound Server v0.1", &[], &[]));
    sandbox.run("diagnose --game g").exits(0).says("g/out/starbound_server.log of openstarbound");
}

#[test]
fn only_what_the_digest_counts_is_a_mismatch() {
    let sandbox = Sandbox::new(&[]);
    for (side, text) in [("a", "{}"), ("b", "{ }")] {
        let mods = json!({ "x.config": text, "x.ogg": text, "same-size.config": { side: 1 } });
        sandbox.lay_out(&format!("{side}/"), &json!({ "assets/": {}, "linux/starbound": "", "mods/m/": mods }));
    }
    assert_eq!(sandbox.run("diff a b --json").json()["mismatched"], json!(["/x.config"]));
}

#[test]
fn a_thing_that_only_moved_stays_in_saved_games() {
    let sandbox = Sandbox::new(&[]);
    let tile = |id| json!({ "materialName": "slate", "materialId": id });
    sandbox.lay_out("old/", &json!({ "a.item": { "itemName": "awl" }, "t.material": tile(7) }));
    sandbox.lay_out("new/", &json!({ "b.item": { "itemName": "awl" }, "t.material": tile(8) }));
    let retired = json!([{ "kind": "material id", "name": "7", "asset": "/t.material" }]);
    assert_eq!(sandbox.run("diff old new --json").json()["retired"], retired);
}

#[test]
fn a_patch_without_its_ending_is_told_from_a_list_that_replaces_one() {
    let patch = r#"[{"op": "add", "path": "/n", "value": 1}]"#;
    let sandbox = Sandbox::new(&[
        ("m/a/x.config", "{}"),
        ("m/b/x.config", patch),
        ("m/a/y.config", patch),
        ("m/b/y.config", patch),
    ]);
    let run = sandbox.run("check --mods m").says("without `.patch` in its name it replaces /x.config");
    assert_eq!(run.stderr.matches("patch-extension").count(), 1);
}
