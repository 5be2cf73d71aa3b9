//! Loading what an installed game loads.

use crate::common::Sandbox;
use serde_json::{Value, json};

const GAME: &str = "steamapps/common/Starbound";
const WORKSHOP: &str = "steamapps/workshop/content/211820";

/// A mod that appends its `tag` to the list in `/a.config`.
fn tagger(tag: &str, metadata: Value) -> Value {
    json!({"_metadata": metadata, "a.config.patch": [{"op": "add", "path": "/-", "value": tag}]})
}

fn named(name: &str) -> Value {
    tagger(name, json!({ "name": name }))
}

/// A boot file with these `members`.
fn boot(members: Value) -> Value {
    let mut boot = json!({"assetDirectories": ["../assets/", "../mods/"], "storageDirectory": "../storage/"});
    boot.as_object_mut().unwrap().extend(members.as_object().unwrap().clone());
    boot
}

/// The retail game in a Steam library, with more `files` in its folder.
fn retail(files: Value) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    let shipped = json!({
        "assets/packed.pak": {"_metadata": {"name": "base", "priority": -9999}, "a.config": []},
        "win64/sbinit.config": {"assetDirectories": ["..\\assets\\", "..\\mods\\"], "storageDirectory": "..\\storage\\"},
    });
    for files in [shipped, files] {
        sandbox.lay_out(&format!("{GAME}/"), &files);
    }
    sandbox
}

fn xstarbound(files: Value) -> Sandbox {
    let sandbox = retail(json!({
        "xsb-assets/xSBassets.pak": {"_metadata": {"name": "xSBassets", "priority": -9999}},
        "xsb-win64/xsbinit.config":
            boot(json!({"assetDirectories": ["../assets/", "../xsb-assets/", "../mods/"], "assetsSettings": {"pathIgnore": []}})),
    }));
    sandbox.lay_out(&format!("{GAME}/"), &files);
    sandbox
}

/// OpenStarbound, installed over the retail game, with these `members` in its boot file.
fn openstarbound(members: Value, files: Value) -> Sandbox {
    let sandbox = retail(
        json!({"assets/opensb.pak": {"_metadata": {"name": "opensb_base"}}, "win/sbinit.config": boot(members)}),
    );
    sandbox.lay_out(&format!("{GAME}/"), &files);
    sandbox
}

fn subscribe(sandbox: &Sandbox, id: u32, source: Value) {
    sandbox.lay_out(&format!("{WORKSHOP}/{id}/"), &json!({ "contents.pak": source }));
}

fn tags(sandbox: &Sandbox, options: &str) -> Value {
    sandbox.run(&format!("get /a.config --game {GAME} {options}")).exits(0).json()
}

fn check(sandbox: &Sandbox, options: &str) -> crate::common::Run {
    sandbox.run(&format!("check --game {GAME} --message-format json {options}"))
}

#[test]
fn what_the_game_passes_over_is_named_with_its_cure() {
    let sandbox = retail(json!({
        "mods/Big.PAK": named("a"), "mods/download.zip": "", "mods/wrapped/inner/": named("b"),
        "mods/deep/lamps.pak": named("c"), "mods/_off/": named("d"),
    }));
    assert_eq!(tags(&sandbox, ""), json!([]));
    let hints: Vec<_> =
        check(&sandbox, "").exits(0).messages().iter().filter_map(|one| one.get("hint").cloned()).collect();
    let mods = format!("{GAME}/mods");
    assert_eq!(
        hints[..4],
        [
            "rename it to `Big.pak`".to_owned(),
            format!("the game reads no archives; extract it, and put its `.pak` or its folder in {mods}"),
            format!("move it into {mods}"),
            format!("the game looks only one folder deep: move {mods}/wrapped/inner into {mods}"),
        ]
    );
}

#[test]
fn a_broken_boot_file_is_an_error_at_its_line() {
    for (text, code) in [
        ("{\n\"assetDirectories\": [\"..\\assets\"]}", "json-syntax"),
        ("{\"storageDirectory\": \"s\",\n\"assetDirectories\": \"../assets\"}", "boot-invalid"),
        (
            "{\"assetDirectories\": [], \"storageDirectory\": \"s\",\n\"assetsSettings\": {\"pathIgnore\": [\"(\"]}}",
            "boot-invalid",
        ),
        ("\n{}", "boot-invalid"),
    ] {
        let error = check(&retail(json!({ "win64/sbinit.config": text })), "").exits(2).diagnostic(code);
        assert_eq!((&error["file"], &error["line"]), (&json!(format!("{GAME}/win64/sbinit.config")), &json!(2)));
    }
}

#[test]
fn ignore_patterns_replace_the_usual_ones_and_spare_a_pak() {
    let boot = boot(json!({"assetsSettings": {"pathIgnore": ["\\.NOTE$"]}}));
    let sandbox = retail(json!({
        "win64/sbinit.config": boot, "mods/m/": {"a.note": "1", "b.bak": "2", ".git/HEAD": ""}, "mods/p.pak": {"c.note": "3"},
    }));
    sandbox.run(&format!("build --game {GAME} -o out")).exits(0);
    assert_eq!(crate::common::tree::names(sandbox.path("out")), ["_metadata", "a.config", "b.bak", "c.note"]);
}

#[test]
fn clutter_that_xstarbound_lists_raises_no_alarm() {
    let clutter =
        json!({".git/config": "", ".vscode/settings.json": "{,}", "a.config.patch.bak": "[", "x.lua.orig": "("});
    let sandbox = xstarbound(json!({ "mods/m/": clutter }));
    check(&sandbox, "--deny-warnings").exits(0);
}

#[test]
fn scripts_and_ties_go_by_the_boot_files_spelling() {
    let script = "assets.add('/paths.config', assets.sourcePaths())";
    let sandbox = retail(json!({
        "assets/opensb.pak": {"_metadata": {"name": "opensb_base", "priority": -9998}},
        "mods/a/": {"_metadata": {"name": "A", "scripts": {"postLoad": ["/l.lua"]}}, "l.lua": script},
        "mods/z/": {"z.config": {}},
    }));
    let paths = sandbox.run(&format!("get /paths.config --game {GAME}")).exits(0).json();
    assert_eq!(paths, json!([r"..\assets\packed.pak", r"..\assets\opensb.pak", r"..\mods\z", r"..\mods\a"]));
}

#[test]
fn openstarbound_has_single_sources_and_a_switch_for_the_workshop() {
    let boot = boot(json!({"assetSources": ["../single"], "includeUGC": false}));
    let requirer = tagger("m", json!({"name": "m", "includes": ["w"]}));
    let sandbox = retail(json!({
        "assets/opensb.pak": {"_metadata": {"name": "opensb_base"}}, "win/sbinit.config": boot,
        "single/": named("s"), "mods/m/": requirer,
    }));
    subscribe(&sandbox, 1, named("w"));
    assert_eq!(tags(&sandbox, ""), json!(["m", "s"]));
    let settings = json!({"storage/starbound.config": {"configurationVersion": {"basic": 2}, "includeUGC": true}});
    sandbox.lay_out(&format!("{GAME}/"), &settings);
    sandbox.write(&format!("{GAME}/mods/m/_metadata"), r#"{"name": "m", "requires": ["w"]}"#);
    assert_eq!(tags(&sandbox, ""), json!(["w", "m", "s"]));
    check(&sandbox, "--engine vanilla").exits(2).says("only in the Workshop");
}

#[test]
fn the_workshop_copy_wins_and_a_server_has_none() {
    let sandbox = retail(json!({ "mods/m/": tagger("local", json!({"name": "m"})) }));
    subscribe(&sandbox, 1, tagger("subscribed", json!({"name": "m"})));
    subscribe(&sandbox, 2, named("forgotten"));
    sandbox.write(
        "steamapps/workshop/appworkshop_211820.acf",
        r#""AppWorkshop" { "WorkshopItemsInstalled" { "1" { } } }"#,
    );
    assert_eq!(tags(&sandbox, ""), json!(["subscribed"]));
    sandbox.write(&format!("{GAME}/win64/starbound_server.exe"), "");
    assert_eq!(tags(&sandbox, ""), json!(["local"]));
}

#[test]
fn a_third_duplicate_leaves_the_second_loaded_only_on_xstarbound() {
    let copy = |tag| tagger(tag, json!({"name": "same"}));
    let sandbox = xstarbound(json!({"mods/a/": copy("a"), "mods/b/": copy("b"), "mods/c/": copy("c")}));
    assert_eq!(tags(&sandbox, ""), json!(["c", "b"]));
    check(&sandbox, "").says("the game loads both");
    assert_eq!(tags(&sandbox, "--engine vanilla"), json!(["c"]));
}

#[test]
fn changed_settings_reach_a_rebuild_and_broken_ones_are_not_shown() {
    let script = "function patch() return { assets.getConfiguration('choice') or 'none' } end";
    let sandbox = xstarbound(json!({ "mods/m/a.config.patch.lua": script }));
    for (settings, choice) in [
        (r#"{"configurationVersion": {"basic": 2, "client": 8}, "choice": "one"}"#, "one"),
        (r#"{"configurationVersion": {"basic": 2, "client": 8}, "choice": "two"}"#, "two"),
        (r#"{"configurationVersion": {"basic": 1}, "choice": "old"}"#, "none"),
        (r#"{"password": hunter2}"#, "none"),
    ] {
        sandbox.write(&format!("{GAME}/storage/xclient.config"), settings);
        let run = sandbox.run(&format!("build --game {GAME} -o out")).exits(0);
        assert_eq!(sandbox.json("out/a.config"), json!([choice]));
        assert_eq!((run.stderr.contains("settings-reset"), run.stderr.contains("hunter2")), (choice == "none", false));
    }
}

#[test]
fn a_log_from_another_machine_gives_the_order_and_the_engine() {
    let sandbox = xstarbound(json!({"mods/a/": named("a"), "mods/b.pak": named("b"), "mods/new/": named("new")}));
    subscribe(&sandbox, 7, named("w"));
    let sources =
        [r"..\assets\packed.pak", r"D:\Steam\211820\7\contents.pak", r"..\mods\b.pak", r"..\mods\gone", r"..\mods\a"];
    let lines: String =
        sources.iter().map(|path| format!("[1:00:00.000] [Info] Loading assets from: '{path}'\r\n")).collect();
    sandbox.write("log", format!("[1:00:00.000] [Info] Client Version 1.4.4 (windows x86_64)\r\n{lines}"));
    assert_eq!(tags(&sandbox, "--order-from log"), json!(["w", "b", "a", "new"]));
    let run = check(&sandbox, "--order-from log").says("for vanilla").says("mods/new");
    assert_eq!(run.diagnostic("log-differs")["line"], 5);

    for (text, line) in [("a\nb\n", 2), ("\n\n[1:00:00.000] [Info] Loading assets from: '../ass", 3)] {
        sandbox.write("log", text);
        assert_eq!(check(&sandbox, "--order-from log").exits(2).diagnostic("log-invalid")["line"], line);
    }
}

#[test]
fn names_that_already_mean_something_keep_their_meaning() {
    let sandbox =
        Sandbox::new(&[("auto/assets/base/a.config", "[1]"), ("~/a.config", "[2]"), ("home/a.config", "[3]")]);
    assert_eq!(sandbox.run("get /a.config --game auto").json(), json!([1]));
    assert_eq!(sandbox.run("get /a.config ~").json(), json!([2]));
    #[cfg(unix)]
    assert_eq!(sandbox.run_in("auto", "get /a.config ~").json(), json!([3]));
}

#[cfg(target_os = "linux")]
#[test]
fn xstarbound_on_linux_may_keep_its_boot_file_at_home() {
    let sandbox = retail(json!({"xsb-linux/xclient": "", "xsb-assets/x.pak": {"_metadata": {"name": "xSBassets"}}}));
    let boot = boot(json!({"assetDirectories": ["../assets", "../xsb-assets", "${HOME}/mods"]}));
    sandbox.lay_out("home/", &json!({".config/xStarbound/xsbinit.config": boot, "mods/m/": named("m")}));
    assert_eq!(tags(&sandbox, ""), json!(["m"]));
}

#[test]
fn init_suits_the_install_and_builds_outside_it() {
    let sandbox = retail(json!({}));
    let folder = format!("{GAME}/mods/mine");
    sandbox.run(&format!("init {folder} --game {GAME}")).exits(0);
    let editor = sandbox.json(&format!("{folder}/.luarc.json"));
    assert_eq!((&editor["runtime.version"], &editor["diagnostics.globals"]), (&json!("Lua 5.3"), &json!(["patch"])));
    sandbox.run_in(&folder, "build").exits(0).says("for vanilla");
    assert!(sandbox.path(&format!("{GAME}/_build/mine/a.config")).exists());

    sandbox.write("old/patchbound.toml", "# mine\r\ngame = 'gone' # here\r\n");
    sandbox.run(&format!("init old --game {GAME}")).exits(0).says("Updated old/patchbound.toml");
    assert_eq!(sandbox.read("old/patchbound.toml"), format!("# mine\r\ngame = \"../{GAME}\" # here\r\n"));
    sandbox.run("init other --game old").exits(2);
    assert!(!sandbox.path("other").exists());
}

#[test]
fn every_key_that_stops_the_game_is_named() {
    for (key, members) in [
        ("storageDirectory", json!({"storageDirectory": null})),
        ("storageDirectory", json!({"storageDirectory": 1})),
        ("assetDirectories", json!({"assetDirectories": null})),
        ("assetSources", json!({"assetSources": null})),
        ("includeUGC", json!({"includeUGC": "false"})),
        ("logDirectory", json!({"logDirectory": []})),
        ("logFileBackups", json!({"logFileBackups": "3"})),
        ("assetsSettings", json!({"assetsSettings": []})),
        ("digestIgnore", json!({"assetsSettings": {"digestIgnore": ".*"}})),
        ("workerPoolSize", json!({"assetsSettings": {"workerPoolSize": "2"}})),
    ] {
        let error = check(&openstarbound(members, json!({})), "").exits(2).diagnostic("boot-invalid");
        assert!(error["message"].as_str().unwrap().contains(key), "{error}");
    }
    let unread = boot(json!({"includeUGC": "false", "assetSources": null, "assetsSettings": null}));
    check(&retail(json!({ "win64/sbinit.config": unread })), "").exits(0);
}

#[test]
fn a_single_source_is_judged_by_its_name() {
    let singles = ["../_off", "../.off/", "../big.PAK", "../gone", "../_in/on/", "../on.pak"];
    let files = json!({
        "_off/": named("a"), ".off/": named("b"), "big.PAK": named("c"), "_in/on/": named("d"), "on.pak": named("e"),
    });
    let sandbox = openstarbound(json!({ "assetSources": singles }), files);
    assert_eq!(tags(&sandbox, ""), json!(["d", "e"]));
    assert_eq!(check(&sandbox, "").exits(0).stderr.matches("the game passes over").count(), 4);
    check(&openstarbound(json!({"assetSources": ["../gone.pak"]}), json!({})), "").exits(2).says("gone.pak");
}

#[test]
fn a_nameless_source_that_is_listed_twice_stops_all_but_xstarbound() {
    let twice = json!({"assetDirectories": ["../assets", "../xsb-assets", "../mods", "../mods/"]});
    let nameless = json!({"mods/a/": tagger("a", json!({}))});
    let sandbox =
        xstarbound(json!({"xsb-win64/xsbinit.config": boot(twice.clone()), "win64/sbinit.config": boot(twice)}));
    sandbox.lay_out(&format!("{GAME}/"), &json!({"mods/b/": named("b")}));
    assert_eq!(tags(&sandbox, "--engine vanilla"), json!(["b"]));
    sandbox.lay_out(&format!("{GAME}/"), &nameless);
    assert_eq!(check(&sandbox, "--engine vanilla").exits(2).diagnostic("source-duplicate")["severity"], "error");
    assert_eq!(tags(&sandbox, ""), json!(["a", "b"]));
    let order = ["../assets/packed.pak", "../xsb-assets/xSBassets.pak", "../mods/b", "../mods/a"];
    sandbox.write("log", log("xClient v4.5.2", &order));
    assert_eq!(tags(&sandbox, "--order-from log"), json!(["b", "a"]));

    check(&openstarbound(json!({"assetSources": ["../mods/a"]}), nameless), "").exits(2).says("leads twice");
}

#[test]
fn a_nameless_source_with_two_spellings_loads_twice() {
    let members = json!({"assetDirectories": ["../assets", "../mods", "./../mods"]});
    let sandbox =
        retail(json!({"win64/sbinit.config": boot(members), "mods/a/": tagger("a", json!({})), "mods/b/": named("b")}));
    assert_eq!(tags(&sandbox, ""), json!(["a", "b", "a"]));
    check(&sandbox, "").says("so the game loads it twice");
}

fn log(version: &str, sources: &[&str]) -> String {
    let loads = sources.iter().map(|path| format!("Loading assets from: '{path}'"));
    [version.to_owned()].into_iter().chain(loads).map(|line| format!("[1:00:00.000] [Info] {line}\n")).collect()
}

#[test]
fn the_logs_of_older_releases_give_their_engine() {
    let sandbox = Sandbox::new(&[("packed/a.config", "[]"), ("opensb/b.config", "[]")]);
    for (version, other, engine) in [
        ("Client Version 1.4.4 (linux x86_64)", r"..\assets\opensb.pak", "openstarbound"),
        ("Server Version 1.4.4 (linux x86_64)", "../assets/opensb", "openstarbound"),
        ("Client Version 1.4.4 (linux x86_64)", "../mods/opensb-patches.pak", "vanilla"),
        ("xClient [Starbound v3.1] (1.4.4)", "../assets/opensb", "xstarbound"),
        ("xSB::xServer v2.0.0 [Starbound v1.4.4]", "../assets/opensb", "xstarbound"),
    ] {
        sandbox.write("log", log(version, &["../assets/packed", other]));
        sandbox.run("order packed opensb --order-from log").says(&format!("for {engine}"));
    }
}

#[test]
fn a_client_for_any_system_makes_it_no_server() {
    for client in ["osx/Starbound.app/Contents/MacOS/starbound", "win32/starbound.exe"] {
        let sandbox = retail(json!({"win64/starbound_server.exe": "", client: ""}));
        subscribe(&sandbox, 1, named("w"));
        assert_eq!(tags(&sandbox, ""), json!(["w"]));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_fork_outside_steams_library_finds_the_workshop_in_any_library() {
    let sandbox = Sandbox::new(&[]);
    let libraries = r#""libraryfolders" { "0" { "path" "@ROOT@/home/.local/share/Steam" } "1" { "path" "@ROOT@" } }"#;
    sandbox.lay_out("home/.local/share/Steam/steamapps/", &json!({ "libraryfolders.vdf": libraries }));
    subscribe(&sandbox, 1, named("w"));
    let base = json!({"_metadata": {"name": "base", "priority": -9999}, "a.config": []});
    let open = json!({"_metadata": {"name": "opensb_base"}});
    for (game, files, expected) in [
        ("open", json!({"linux/starbound": "", "assets/opensb.pak": open}), json!(["w"])),
        ("x", json!({"linux/xclient": "", "xsb-assets/x.pak": {"_metadata": {"name": "xSBassets"}}}), json!(["w"])),
        ("server", json!({"linux/starbound_server": "", "assets/opensb.pak": open}), json!([])),
        ("gog", json!({"linux/starbound": ""}), json!([])),
    ] {
        sandbox.lay_out(&format!("{game}/"), &json!({ "assets/packed.pak": base }));
        sandbox.lay_out(&format!("{game}/"), &files);
        assert_eq!(sandbox.run(&format!("get /a.config --game {game}")).exits(0).json(), expected, "{game}");
    }
    sandbox.run("check --game open").says("using Steam's Workshop");
    assert_eq!(sandbox.run("get /a.config --game open --no-workshop").json(), json!([]));
}
