//! `--engine crosscode`: manifests, load order, assets and phases.

use std::io::{Cursor, Write};

use crate::common::{Run, Sandbox};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

const LIST: &str = "game/assets/list.json";

/// A game of version 1.4.2 with one extension, and these files in its mods folder.
fn install(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(&[
        (LIST, "[]"),
        ("game/assets/data/changelog.json", r#"{"changelog": [{"version": "1.4.2"}]}"#),
        ("game/assets/extension/post-game/x.json", "{}"),
    ]);
    files.iter().for_each(|(path, text)| sandbox.write(&format!("game/assets/mods/{path}"), text));
    sandbox
}

fn signature(name: &str) -> String {
    json!([{"type": "ADD_ARRAY_ELEMENT", "content": name}]).to_string()
}

/// Mods, each given by its manifest's path and text, that add their folder's name to the list.
fn signing(manifests: &[(&str, &str)]) -> Sandbox {
    let sandbox = install(manifests);
    for (folder, _) in manifests.iter().filter_map(|(path, _)| path.split_once('/')) {
        sandbox.write(&format!("game/assets/mods/{folder}/assets/list.json.patch"), signature(folder));
    }
    sandbox
}

fn add_zip(sandbox: &Sandbox, name: &str, entries: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in entries {
        zip.start_file(*path, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let bytes = zip.finish().unwrap().into_inner();
    sandbox.write(&format!("game/assets/mods/{name}"), &bytes);
    bytes
}

fn build(sandbox: &Sandbox, more: &str) -> Run {
    sandbox.run(&format!("build --engine crosscode --game game -o out --message-format json {more}"))
}

/// Each diagnostic as `code: message (file:line:column)`, with paths from the mods folder.
fn problems(run: &Run) -> Vec<String> {
    let describe = |one: &Value| {
        let (code, message, file) = (one["code"].as_str()?, one["message"].as_str()?, one["file"].as_str());
        let position = one["line"].as_u64().map(|line| format!(":{line}:{}", one["column"])).unwrap_or_default();
        Some(format!("{code}: {message} ({}{position})", file.unwrap_or_default()).replace("game/assets/mods/", ""))
    };
    run.messages().iter().filter_map(describe).collect()
}

#[test]
fn the_sample_builds() {
    let sandbox = Sandbox::new(&[]);
    let mut command = sandbox.command();
    command.args(["build", "--engine", "crosscode", "-o", "out", "--message-format", "json", "--game"]);
    command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/assets-sample/crosscode"));
    assert_eq!(
        problems(&Run::of(command).exits(0)),
        ["mod-script-not-run: did not run 1 script of `lantern-items`, because JavaScript needs the game ()"]
    );
    let drops = json!([{"item": "dust", "odds": 0.25}, {"item": "wick", "odds": 0.1}]);
    assert_eq!(sandbox.json("out/data/enemies/moth.json"), json!({"hp": 60, "drops": drops}));
    assert_eq!(sandbox.json("out/data/enemies/elite-moth.json"), json!({"hp": 180, "drops": drops}));
    assert!(sandbox.path("out/data/items/wick.json").exists() && !sandbox.path("out/mods").exists());
}

#[test]
fn mods_are_swept_backwards_after_their_dependencies() {
    let sandbox = signing(&[
        ("a/package.json", r#"{"name": "first", "version": "1.1.0-beta"}"#),
        ("b/package.json", r#"{"ccmodDependencies": {}, "dependencies": {"from-npm": "*"}}"#),
        ("c/package.json", r#"{"dependencies": {"a": ">=1.0 <2", "ccloader": "^2", "post-game": "1.4.x"}}"#),
        ("d/package.json", r#"{"dependencies": {"Simplify": "", "absent": {"version": "1", "optional": true}}}"#),
        ("0/ccmod.json", "{}"),
        ("0/package.json", "not read"),
        ("Simplify/package.json", "{}"),
    ]);
    add_zip(&sandbox, "a-zip.ccmod", &[("package.json", "{}"), ("assets/list.json.patch", &signature("zip"))]);
    assert_eq!(problems(&build(&sandbox, "").exits(0)), [""; 0]);
    assert_eq!(sandbox.json("out/list.json"), json!(["Simplify", "0", "zip", "d", "b", "a", "c"]));
}

#[test]
fn mods_that_cannot_load_are_reported_and_the_others_load() {
    let sandbox = signing(&[
        ("bad/ccmod.json", r#"{"dependencies": {"ok": "latest"}}"#),
        ("chain/ccmod.json", r#"{"dependencies": {"lost": "*"}}"#),
        ("dlc/ccmod.json", r#"{"dependencies": {"manlea": "*", "crosscode": "^2"}}"#),
        ("exact/ccmod.json", r#"{"dependencies": {"ok": "1.2.3"}}"#),
        ("list/ccmod.json", "[]"),
        ("loop/ccmod.json", r#"{"dependencies": {"loop": "*"}}"#),
        ("lost/ccmod.json", r#"{"title": "Lost", "dependencies": {"api": "*"}}"#),
        ("ok/ccmod.json", r#"{"version": "1.2.4"}"#),
        ("up/ccmod.json", r#"{"assetsDir": "../.."}"#),
    ]);
    let expected = [
        "metadata-invalid: `latest` is not a version range (bad/ccmod.json:1:25)",
        "metadata-invalid: a manifest must be an object, not an array (list/ccmod.json:1:1)",
        "metadata-invalid: the path in `assetsDir` leads out of the mod (up/ccmod.json:1:15)",
        "requirement-missing: \"chain\" needs `lost`, which cannot be loaded (chain/ccmod.json:1:19)",
        "requirement-missing: \"dlc\" needs `manlea`, which is not in the game's `extension` folder (dlc/ccmod.json:1:19)",
        "mod-version: \"dlc\" needs `crosscode` ^2, but its version is 1.4.2 (dlc/ccmod.json:1:47)",
        "mod-version: \"exact\" needs `ok` 1.2.3, but its version is 1.2.4 (exact/ccmod.json:1:25)",
        "dependency-cycle: mods depend on each other in a circle: `loop` -> `loop` (loop/ccmod.json:1:19)",
        "requirement-missing: \"Lost\" needs `api`, which is not among the mods (lost/ccmod.json:1:36)",
    ];
    assert_eq!(problems(&build(&sandbox, "").exits(1)), expected);
    assert_eq!(sandbox.json("out/list.json"), json!(["ok"]));
    build(&sandbox, "--assume api --assume manlea --assume crosscode").exits(1);
    assert_eq!(sandbox.json("out/list.json"), json!(["ok", "lost", "dlc", "chain"]));
}

#[test]
fn the_highest_version_of_an_id_is_kept() {
    let sandbox = signing(&[
        ("a/ccmod.json", r#"{"id": "x", "version": "1.10.0", "assets": ["list.json.patch", "gone.png"]}"#),
        ("b/ccmod.json", r#"{"id": "x", "version": "1.9.0"}"#),
    ]);
    let expected = [
        "mod-asset-missing: `assets` lists `gone.png`, which is not in the asset folder (a/ccmod.json:1:64)",
        "source-duplicate: two mods have the ID `x`, so b is not loaded (b/ccmod.json:1:24)",
    ];
    assert_eq!(problems(&build(&sandbox, "").exits(0)), expected);
    assert_eq!(sandbox.json("out/list.json"), json!(["a"]));
}

#[test]
fn the_first_mod_supplies_a_file_and_every_mod_patches_it() {
    let sandbox = signing(&[("a/ccmod.json", "{}"), ("b/ccmod.json", "{}"), ("c/ccmod.json", "{}")]);
    sandbox.write("game/assets/mods/a/assets/list.json", r#"["from a"]"#);
    sandbox.write("game/assets/mods/b/assets/list.json", r#"["from b"]"#);
    sandbox.write("game/assets/mods/b/assets/absent.json.patch", "{}");
    let expected = [
        "mod-asset-shadowed: \"b\" also has /list.json and loads first, so this file is not used (a/assets/list.json)",
    ];
    assert_eq!(problems(&build(&sandbox, "").exits(0)), expected);
    assert_eq!(sandbox.json("out/list.json"), json!(["from b", "c", "b", "a"]));
}

#[test]
fn a_source_without_a_manifest_is_the_game() {
    let sandbox = signing(&[("a/ccmod.json", "{}"), ("wrapped/inner/ccmod.json", "{}")]);
    assert_eq!(sandbox.run("get /list.json --engine crosscode game/assets").exits(0).json(), json!([]));
    let run = sandbox.run("get /list.json --engine crosscode game/assets --mods game/assets/mods").exits(0);
    assert_eq!(run.says("wrapped has no `ccmod.json` or `package.json` at its top").json(), json!(["a"]));
}

#[test]
fn the_current_folder_is_a_mod_that_needs_no_game() {
    let manifest = r#"{"dependencies": {"crosscode": "^9", "post-game": "^9"}}"#;
    let sandbox = Sandbox::new(&[("ccmod.json", manifest), ("assets/x.json", "[1]")]);
    assert_eq!(sandbox.run("get /x.json --engine crosscode").exits(0).json(), json!([1]));
}

#[test]
fn a_missing_lua_script_is_reported_in_the_manifest() {
    let sandbox = install(&[("a/ccmod.json", r#"{"preload": "gone.lua"}"#)]);
    assert_eq!(
        problems(&build(&sandbox, "").exits(1)),
        ["asset-missing: there is no file a/gone.lua (a/ccmod.json:1:13)"]
    );
}

#[test]
fn lua_scripts_run_phase_by_phase() {
    let script = |name| format!("local l = assets.json('/list.json') l[#l + 1] = '{name}' assets.add('/list.json', l)");
    let sandbox = install(&[
        ("a/ccmod.json", r#"{"preload": "./1.lua", "poststart": "2.lua"}"#),
        ("a/1.lua", &script("a preload")),
        ("a/2.lua", &script("a poststart")),
    ]);
    let manifest = r#"{"name": "b", "main": "2.lua", "prestart": "1.lua", "dependencies": {"a": "*"}}"#;
    add_zip(
        &sandbox,
        "b.ccmod",
        &[("package.json", manifest), ("1.lua", &script("b prestart")), ("2.lua", &script("b main"))],
    );
    build(&sandbox, "").exits(0);
    assert_eq!(sandbox.json("out/list.json"), json!(["a preload", "b prestart", "a poststart", "b main"]));
}

#[test]
fn a_rebuild_sees_a_change_outside_the_asset_folder() {
    let include = r#"[{"type": "INCLUDE", "src": "mod:steps.json"}]"#;
    let sandbox = install(&[("a/ccmod.json", r#"{"assetsDir": "files"}"#), ("a/files/list.json.patch", include)]);
    for name in ["before", "after"] {
        sandbox.write("game/assets/mods/a/steps.json", signature(name));
        build(&sandbox, "").exits(0);
        assert_eq!(sandbox.json("out/list.json"), json!([name]));
    }
}

#[cfg(unix)]
#[test]
fn links_out_of_a_mod_are_refused() {
    let include = r#"[{"type": "INCLUDE", "src": "link.json"}]"#;
    let sandbox = install(&[("a/ccmod.json", "{}"), ("a/assets/list.json.patch", include), ("b/ccmod.json", "{}")]);
    sandbox.write("outside/steps.json", signature("outside"));
    let link = |to, from| std::os::unix::fs::symlink(sandbox.path(to), sandbox.path(from)).unwrap();
    link("outside/steps.json", "game/assets/mods/a/link.json");
    link("outside", "game/assets/mods/b/assets");
    let expected = [
        "link-skipped: skipped b/assets: it leads outside its mod (b/assets)",
        "include-path: `link.json` is a link that leads outside its mod (a/assets/list.json.patch:1:29)",
    ];
    assert_eq!(problems(&build(&sandbox, "").exits(1)), expected);
    build(&sandbox, "--follow-links").exits(0);
    assert_eq!(sandbox.json("out/list.json"), json!(["outside"]));
}

#[test]
fn zip_entries_that_leave_the_mod_are_skipped() {
    let sandbox = install(&[("broken.ccmod", "not a zip")]);
    let entries = [("ccmod.json", "{}"), ("assets/../../up", ""), ("/root", ""), ("assets\\ok.txt", "kept")];
    add_zip(&sandbox, "a.ccmod", &entries);
    let found = problems(&build(&sandbox, "").exits(1));
    assert_eq!(found[0], "archive-path: skipped the entry `assets/../../up`: its path leads out of the mod (a.ccmod)");
    assert_eq!(found[1], "archive-path: skipped the entry `/root`: its path is absolute (a.ccmod)");
    assert!(found[2].starts_with("archive-damaged: cannot read broken.ccmod as a zip"), "{found:?}");
    assert_eq!(sandbox.read("out/ok.txt"), "kept");
}

#[test]
fn a_zips_sizes_and_checksums_are_not_trusted() {
    // Where a record of the zip's index holds an entry's checksum and its unpacked size.
    const CHECKSUM: usize = 16;
    const SIZE: usize = 24;
    for (field, claim, message) in [
        (SIZE, 5_u32, "it is longer than its zip says"),
        (SIZE, 5000, "it is shorter than its zip says"),
        (SIZE, 1 << 20, "it is shorter than its zip says"),
        (CHECKSUM, 1, "its checksum is wrong"),
        (SIZE, 1 << 30, "a.ccmod would unpack to 1024 MiB, past the limit of 256 MiB or 100 times its own size"),
    ] {
        let sandbox = install(&[]);
        let mut bytes = add_zip(&sandbox, "a.ccmod", &[("ccmod.json", "{}"), ("assets/x.txt", &"x".repeat(999))]);
        let record = bytes.windows(4).rposition(|window| window == b"PK\x01\x02").unwrap();
        bytes[record + field..][..4].copy_from_slice(&claim.to_le_bytes());
        sandbox.write("game/assets/mods/a.ccmod", bytes);
        build(&sandbox, "").exits(1).says(message);
        assert!(sandbox.path("out/list.json").exists() && !sandbox.path("out/x.txt").exists(), "{message}");
    }
}
