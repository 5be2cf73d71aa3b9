//! `check --fix`.

use std::collections::BTreeSet;
use std::fs;

use crate::common::tree::tree;
use crate::common::{Sandbox, search_of};
use patchbound::internal::{Cancel, Fixes};
use patchbound::{CheckOptions, Project, Severity};
use proptest::prelude::*;
use serde_json::json;

const ADD: &str = r#"[{"op": "add", "path": "/x", "value": 1}]"#;

fn with_game(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(files);
    sandbox.write("base/_metadata", r#"{"name": "base", "priority": -9999}"#);
    sandbox.write("base/a.config", "{}");
    sandbox
}

fn project(sandbox: &Sandbox) -> Project {
    Project::new(["base", "m"].map(|name| sandbox.path(name).to_str().unwrap().to_owned()))
}

fn plan(sandbox: &Sandbox) -> Fixes {
    project(sandbox).plan_fixes(&CheckOptions::default(), &[])
}

/// Runs `check SOURCES --fix`, which must say `why` and write nothing.
#[track_caller]
fn assert_refused(sandbox: &Sandbox, sources: &str, why: &str) {
    let before = tree(sandbox.path("."));
    sandbox.run(&format!("check {sources} --fix")).says("[fix-skipped]").says(why);
    assert_eq!(tree(sandbox.path(".")), before);
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn one_run_mends_the_faults_that_hide_behind_others() {
    let sandbox = with_game(&[]);
    let original = utf16("{“op”: “add”,\u{a0}\"path\": \"/x\", \"value\": \"é\",}\r\n");
    sandbox.write("m/a.config.patch.txt", &original);
    let shown = sandbox.run("check base m --fix --diff").stdout;
    assert!(shown.contains("rename m/a.config.patch.txt to m/a.config.patch\n") && shown.contains("from UTF-16"));
    assert_eq!(fs::read(sandbox.path("m/a.config.patch.txt")).unwrap(), original);
    sandbox.run("check base m --fix --deny-warnings").exits(0).says("now m/a.config.patch");
    assert_eq!(sandbox.read("m/a.config.patch"), "[{\"op\": \"add\", \"path\": \"/x\", \"value\": \"é\"}]\r\n");
}

#[test]
fn scripts_and_metadata_are_mended() {
    let sandbox = with_game(&[
        ("m/_metadata.txt", "{“scripts”: {\"onLoad\": [\"/l.lua\",]}}"),
        ("m/l.lua", "\u{feff}assets.add(“/b.config”,\u{a0}{'“kept”'}) -- “kept”"),
    ]);
    sandbox.run("check base m --fix --strict --deny-warnings").exits(0);
    assert_eq!(sandbox.read("m/_metadata"), r#"{"scripts": {"onLoad": ["/l.lua"]}}"#);
    assert_eq!(sandbox.read("m/l.lua"), "assets.add(\"/b.config\", {'“kept”'}) -- “kept”");
}

#[test]
fn a_file_in_a_code_page_keeps_its_bytes() {
    let sandbox = with_game(&[]);
    sandbox.write("m/a.config.patch", b"{\"x\": \"Caf\xe9\",}");
    let script = [b"function patch(d) local s = '\xe9' d.y = ", "“a” end".as_bytes()].concat();
    sandbox.write("m/a.config.patch.lua", &script);
    assert_refused(&sandbox, "base m", "it is not UTF-8");
}

#[test]
fn text_in_a_string_that_compiles_is_no_lookalike() {
    let string = "$\"{tostring(\"（好）\")} {'“a”'}\"";
    let script = |rest: &str| format!("function patch(d)\n  d.t = {string} .. {rest}\n  return d\nend\n");
    for rest in ["'!'", "‘!’", "tostring（'!'）"] {
        let sandbox = with_game(&[("m/a.config.patch.lua", &script(rest))]);
        sandbox.run("check base m --fix --deny-warnings").exits(0);
        assert_eq!(sandbox.run("get /a.config:t base m").json(), "（好） “a”!");
    }
}

#[test]
fn a_fix_that_brings_a_problem_is_left_and_the_others_are_made() {
    let failing = r#"[{"op": "remove", "path": "/nope"}]"#;
    let sandbox = with_game(&[("m/a.config.patch.txt", failing)]);
    assert_refused(&sandbox, "base m", "would bring a new problem");
    sandbox.write("m/b.config", "{\"a\": 1,}");
    sandbox.write("m/b.config.patch.txt", ADD);
    sandbox.run("check base m --fix").exits(0).says("m/a.config.patch:1");
    assert_eq!(sandbox.run("get /b.config base m --strict").json(), json!({"a": 1, "x": 1}));
    assert_eq!(sandbox.read("m/a.config.patch.txt"), failing);
}

#[test]
fn a_fix_that_breaks_another_mods_patch_is_told_from_the_others() {
    let sandbox = with_game(&[("z/_metadata", r#"{"priority": 9}"#)]);
    let removal = r#"[{"op": "remove", "path": "/n"}]"#;
    for name in ["a", "b", "c", "d"] {
        sandbox.write(&format!("base/{name}.config"), r#"{"n": 1}"#);
        sandbox.write(&format!("m/{name}.config.patch.txt"), removal);
    }
    ["b", "d"].iter().for_each(|name| sandbox.write(&format!("z/{name}.config.patch"), removal));
    sandbox.run("check base m z --fix").says("z/b.config.patch:1").says("z/d.config.patch:1");
    let is_renamed = ["a", "b", "c", "d"].map(|name| sandbox.path(&format!("m/{name}.config.patch")).exists());
    assert_eq!(is_renamed, [true, false, true, false]);
}

#[test]
fn a_fix_that_changes_an_asset_it_is_not_about_is_left() {
    let sandbox = with_game(&[
        ("m/a.config.patch.txt", ADD),
        ("n/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#),
        ("n/l.lua", "assets.add('/copy.config', assets.json('/a.config'))"),
    ]);
    assert_refused(&sandbox, "base m n", "would also change /copy.config");
    assert_refused(&sandbox, "base m n --only m", "would also change /copy.config");
}

#[test]
fn chance_and_the_clock_do_not_count_against_a_fix() {
    let sandbox = with_game(&[
        ("m/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]},}"#),
        ("m/l.lua", "assets.add('/r.config', {math.random(), os.clock(), sb.makeRandomSource():randf()})"),
    ]);
    sandbox.run("check base m --fix").exits(0).says("Fixed 1 problem");
}

#[test]
fn a_file_that_is_used_by_its_name_keeps_that() {
    let sandbox = with_game(&[("m/a.config.patch.txt", ADD)]);
    sandbox.write("m/in-play.lua", "function init() root.assetJson('/a.config.patch.txt') end");
    assert_refused(&sandbox, "base m", "m/in-play.lua refers to it");
    sandbox.write("m/in-play.lua", "");
    sandbox.write("m/b.config", "{}");
    sandbox.write("m/b.config.patch.lua", "function patch() return {assets.bytes('/a.config.patch' .. '.txt')} end");
    assert_refused(&sandbox, "base m", "there is no asset `/a.config.patch.txt`");
}

#[test]
fn hundreds_of_includes_are_added_in_one_run() {
    let sandbox = with_game(&[("m/_metadata", "{}")]);
    for number in 0..150 {
        sandbox.write(&format!("mods/{number}/_metadata"), format!(r#"{{"name": "n{number}", "priority": 1}}"#));
        sandbox.write(&format!("mods/{number}/{number}.config"), "{}");
        sandbox.write(&format!("m/{number}.config.patch"), ADD);
    }
    sandbox.run("check base m --mods mods --fix --deny-warnings").exits(0);
    assert_eq!(sandbox.json("m/_metadata")["includes"].as_array().unwrap().len(), 150);
}

#[cfg(unix)]
#[test]
fn two_paths_to_one_file_are_one_file() {
    let sandbox =
        with_game(&[("m/b.config", "{\"a\": [1,], \"keep\": \"all of this\",}"), ("m/a.config.patch.txt", ADD)]);
    sandbox.link("m/c.config", "b.config");
    sandbox.link("m/notes", "a.config.patch.txt");
    sandbox.run("check base m --fix").exits(0).says("the link m/notes refers to it");
    assert_eq!(sandbox.read("m/c.config"), "{\"a\": [1], \"keep\": \"all of this\"}");
    assert!(sandbox.path("m/c.config").is_symlink() && sandbox.path("m/notes").exists());

    let sandbox = with_game(&[("m/a.config.patch", r#"{"op": "add", "path": "/x", "value": 1}"#)]);
    sandbox.link("m/b.config", "a.config.patch");
    assert_refused(&sandbox, "base m", "would also change /b.config");
}

#[test]
fn a_hard_link_or_a_read_only_file_is_not_written() {
    let sandbox = with_game(&[("m/b.config", "[1,]")]);
    fs::hard_link(sandbox.path("m/b.config"), sandbox.path("backup")).unwrap();
    assert_refused(&sandbox, "base m", "it is a hard link");
    fs::remove_file(sandbox.path("backup")).unwrap();
    let mut permissions = sandbox.path("m/b.config").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(sandbox.path("m/b.config"), permissions).unwrap();
    assert_refused(&sandbox, "base m", "it is read-only");
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_owner_and_its_permissions() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let sandbox = with_game(&[("m/b.config", "[1,]")]);
    let file = sandbox.path("m/b.config");
    // Only the superuser can give a file away. For others, the owner to keep is their own.
    let _ = chown(&file, Some(1234), Some(2345));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    let rights = || file.metadata().map(|about| (about.uid(), about.gid(), about.mode())).unwrap();
    let before = rights();
    sandbox.run("check base m --fix").exits(0);
    assert_eq!((sandbox.read("m/b.config").as_str(), rights()), ("[1]", before));
}

#[test]
fn an_interrupted_run_leaves_nothing_and_the_next_clears_what_a_kill_left() {
    let sandbox = with_game(&[("m/b.config", "[1,]"), ("m/.patchbound-notes.tmp", "mine")]);
    let before = tree(sandbox.path("."));
    sandbox.write("m/.patchbound-aB3xY9.tmp", "[1");
    let cancel = Cancel::default();
    cancel.cancel();
    assert_eq!(plan(&sandbox).write(&cancel).unwrap_err().code, "cancelled");
    assert_eq!(tree(sandbox.path(".")), before);
}

#[test]
fn a_missing_include_is_added_in_the_style_of_the_file() {
    for (before, after) in [
        (Some("{\r\n\t\"name\": \"m\" // me\r\n}"), "{\r\n\t\"name\": \"m\",\r\n\t\"includes\": [\"z\"] // me\r\n}"),
        (Some(r#"{"includes": ["y"]}"#), r#"{"includes": ["y", "z"]}"#),
        (Some(r#"{"includes": []}"#), r#"{"includes": ["z"]}"#),
        (None, "{\n  \"includes\": [\n    \"z\"\n  ]\n}\n"),
    ] {
        let theirs = r#"{"name": "z", "priority": 5}"#;
        let sandbox = with_game(&[("m/z.config.patch", ADD), ("z/_metadata", theirs), ("z/z.config", "{}")]);
        before.iter().for_each(|text| sandbox.write("m/_metadata", text));
        sandbox.run("check base m z").says("Fixable 1 problem");
        sandbox.run("check base m z --fix --deny-warnings").exits(0);
        assert_eq!(sandbox.read("m/_metadata"), after);
        assert_eq!(sandbox.run("get /z.config base m z").json(), json!({"x": 1}));
    }
}

#[test]
fn an_include_that_would_change_another_asset_is_left_to_the_author() {
    let sandbox = with_game(&[
        ("m/_metadata", "{}"),
        ("m/z.config.patch", ADD),
        ("m/a.config.patch", r#"{"winner": "m"}"#),
        ("z/_metadata", r#"{"name": "z", "priority": 5}"#),
        ("z/z.config", "{}"),
        ("z/a.config.patch", r#"{"winner": "z"}"#),
    ]);
    sandbox.run("check base m z --fix").says("add \"z\" to `includes`");
    sandbox.run("check m z --fix").says("add \"z\" to `includes`");
    assert_eq!(sandbox.read("m/_metadata"), "{}");
}

#[test]
fn only_named_folders_are_written() {
    let faulty = "{\"a\": 1,}";
    let sandbox = with_game(&[("mods/a/b.config", faulty), ("mods/b/c.config", faulty), ("m/d.config", faulty)]);
    sandbox.run("check base --mods mods m").says("Fixable 1 problem");
    sandbox.run("check base --mods mods m --only a --fix");
    assert_eq!(
        ["mods/a/b.config", "mods/b/c.config", "m/d.config"].map(|file| sandbox.read(file) == faulty),
        [false, true, true]
    );
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_mod_is_not_written_through() {
    let sandbox = with_game(&[("outside.config", "[1,]")]);
    sandbox.link("m/b.config", "../outside.config");
    sandbox.run("check base m --follow-links --fix").exits(1);
    assert_eq!(sandbox.read("outside.config"), "[1,]");
}

#[test]
fn two_files_never_get_one_name() {
    let sandbox = with_game(&[("m/a.config.patch.txt", ADD), ("m/a.config.config.patch", "[]")]);
    sandbox.run("check base m --fix").says("move this patch's content");
    let mut contents: Vec<_> = fs::read_dir(sandbox.path("m"))
        .unwrap()
        .map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    contents.sort();
    assert_eq!(contents, ["[]", ADD]);
}

#[test]
fn nothing_is_written_if_a_file_has_changed_since_it_was_read() {
    for (file, text) in [("m/b.config", "[2,]"), ("m/a.config.patch", "[]")] {
        let sandbox = with_game(&[("m/b.config", "[1,]"), ("m/c.config", "[1,]"), ("m/a.config.patch.txt", ADD)]);
        let fixes = plan(&sandbox);
        sandbox.write(file, text);
        let before = tree(sandbox.path("."));
        assert_eq!(fixes.write(&Cancel::default()).unwrap_err().code, "fix-skipped");
        assert_eq!(tree(sandbox.path(".")), before);
    }
}

/// The same piece of a file, as it should be and as it may have been saved.
type Piece = (String, String);

fn piece(right: &str, slips: &[&str]) -> impl Strategy<Value = Piece> + use<> {
    let saved: Vec<_> = [right, right].iter().chain(slips).map(|text| (*text).to_owned()).collect();
    (Just(right.to_owned()), prop::sample::select(saved))
}

fn same(texts: &'static [&'static str]) -> impl Strategy<Value = Piece> {
    prop::sample::select(texts).prop_map(|text| (text.to_owned(), text.to_owned()))
}

fn joined(pieces: Vec<Piece>) -> Piece {
    pieces.into_iter().unzip()
}

fn operation() -> impl Strategy<Value = Piece> {
    let gap = || same(&["", " ", "\t", "\r\n", "\n  ", " /* “a” 1, ] */ ", " // b,\u{a0}}\r\n"]).boxed();
    let pieces = vec![
        same(&["{"]).boxed(),
        gap(),
        piece("\"op\"", &["“op”", "“op\"", "‘op’"]).boxed(),
        piece(": ", &[":\u{a0}", ":\u{3000}"]).boxed(),
        piece("\"add\",", &["“add”,", "\"add”,"]).boxed(),
        gap(),
        same(&["\"path\": \"/x\", \"value\": ", "\"path\": \"/é\", \"value\": "]).boxed(),
        prop_oneof![same(&["\"[1,]\u{a0}“q” ’\"", "1.50"]), piece("[1, 2]", &["[1, 2,]"])].boxed(),
        piece("", &[","]).boxed(),
        gap(),
        same(&["}"]).boxed(),
    ];
    pieces.prop_map(joined)
}

/// A patch, whether it is saved in UTF-16, and its file's ending.
fn patch() -> impl Strategy<Value = (Piece, bool, &'static str)> {
    let lone = operation().prop_map(|(right, saved)| (format!("[{right}]"), saved));
    let list = (prop::collection::vec(operation(), 1..4), piece("]", &[",]"])).prop_map(|(operations, end)| {
        let (right, saved): (Vec<_>, Vec<_>) = operations.into_iter().unzip();
        (format!("[{}{}", right.join(",\n"), end.0), format!("[{}{}", saved.join(",\n"), end.1))
    });
    let ending = prop::sample::select(&["patch", "patch", "patch.txt", "patch.patch"][..]);
    (prop_oneof![lone, list], prop::bool::weighted(0.2), ending)
}

/// A patch script that sets `t`, and the text that it is meant to set.
fn script() -> impl Strategy<Value = (Piece, &'static str)> {
    let text = prop::sample::select(&["Lamp", "The «Old» Lamp", "（好），–", "it’s", "a\u{a0}b", "--x"][..]);
    let quotes = prop::sample::select(&[("\"", "\""), ("“", "”"), ("„", "“"), ("“", "\"")][..]);
    let string = (text, quotes, any::<bool>()).prop_map(|(text, (open, close), is_interpolated)| {
        let interpolated = format!("$\"{{tostring(\"{text}\")}}\"");
        let plain = (format!("\"{text}\""), format!("{open}{text}{close}"));
        (if is_interpolated { (interpolated.clone(), interpolated) } else { plain }, text)
    });
    let start = vec![
        piece("", &["\u{feff}"]).boxed(),
        piece("function patch(d)", &["function patch（d）", "function\u{a0}patch(d)"]).boxed(),
        same(&["\n", "\r\n", " -- “so”（\n", " --[[ ‘\n ]] "]).boxed(),
        piece("d.t = ", &["d.t ＝ ", "d．t =\u{3000}"]).boxed(),
    ];
    let end = same(&["\nreturn d end", " local s = [[“]] return d end\r\n"]);
    (start, string, end).prop_map(|(start, (string, text), end)| (joined([start, vec![string, end]].concat()), text))
}

/// One file of one of several mods, each of which has the asset `N.config`.
#[derive(Clone, Debug)]
enum ModFile {
    /// It appends its mod's number to the list of that mod's asset.
    Patch {
        target: usize,
        ending: &'static str,
        comma: &'static str,
    },
    InCodePage(&'static encoding_rs::Encoding, &'static str),
    Script(Piece),
    /// A load script that copies that mod's asset, if it is there.
    Reader {
        target: usize,
    },
    LinkToAsset,
}

const MODS: usize = 4;

fn mod_file() -> impl Strategy<Value = ModFile> {
    let ending = prop::sample::select(&["patch", "patch", "patch.txt"][..]);
    let patch = (0..MODS, ending, prop::sample::select(&["", ","][..]));
    let texts = [
        ModFile::InCodePage(encoding_rs::WINDOWS_1251, "Меч"),
        ModFile::InCodePage(encoding_rs::WINDOWS_1251, "Стреловой залп"),
        ModFile::InCodePage(encoding_rs::GBK, "一盏旧油灯"),
    ];
    prop_oneof![
        5 => patch.prop_map(|(target, ending, comma)| ModFile::Patch { target, ending, comma }),
        1 => prop::sample::select(texts.to_vec()),
        1 => script().prop_map(|(piece, _)| ModFile::Script(piece)),
        1 => (0..MODS).prop_map(|target| ModFile::Reader { target }),
        1 => Just(ModFile::LinkToAsset),
    ]
}

fn write_mod(sandbox: &Sandbox, number: usize, files: &[ModFile]) {
    let write = |name: &str, content: &[u8]| sandbox.write(&format!("m{number}/{name}"), content);
    let mut metadata = json!({ "name": format!("m{number}") });
    write(&format!("{number}.config"), b"{\"list\": [],}");
    for file in files {
        match file {
            ModFile::Patch { target, ending, comma } => {
                let text = format!(r#"[{{"op": "add", "path": "/list/-", "value": {number}}}{comma}]"#);
                write(&format!("{target}.config.{ending}"), text.as_bytes());
            }
            ModFile::InCodePage(encoding, text) => {
                write("legacy.config", &encoding.encode(&format!("[\"{text}\",]")).0)
            }
            ModFile::Script((_, saved)) => write("a.config.patch.lua", saved.as_bytes()),
            ModFile::Reader { target } => {
                let path = format!("'/{target}.config'");
                let copy =
                    format!("assets.add('/copy{number}.config', {{assets.exists({path}) and assets.json({path})}})");
                write("l.lua", copy.as_bytes());
                metadata["scripts"] = json!({ "onLoad": ["/l.lua"] });
            }
            #[cfg(unix)]
            ModFile::LinkToAsset if !sandbox.path(&format!("m{number}/link{number}.config")).exists() => {
                sandbox.link(&format!("m{number}/link{number}.config"), format!("{number}.config"));
            }
            ModFile::LinkToAsset => {}
        }
    }
    write("_metadata", metadata.to_string().as_bytes());
}

/// The code and the file of each error and warning.
fn problems(project: &Project) -> BTreeSet<(String, Option<String>)> {
    let answer = project.check(&CheckOptions::default());
    answer.result.unwrap();
    let grave = answer.diagnostics.iter().filter(|one| one.severity > Severity::Note);
    grave.map(|one| (one.code.clone(), one.file.clone())).collect()
}

proptest! {
    #![proptest_config(search_of(64))]

    /// Equality with the text that was meant shows that no other byte changes.
    #[test]
    fn fixes_give_the_text_that_was_meant_and_then_end(((right, saved), is_wide, ending) in patch()) {
        let sandbox = with_game(&[]);
        sandbox.write(&format!("m/a.config.{ending}"), if is_wide { utf16(&saved) } else { saved.into() });
        plan(&sandbox).write(&Cancel::default()).unwrap();
        prop_assert_eq!(sandbox.read("m/a.config.patch"), right);
        prop_assert_eq!(fs::read_dir(sandbox.path("m")).unwrap().count(), 1);
        prop_assert!(plan(&sandbox).files.is_empty());
    }

    #[test]
    fn a_script_becomes_the_one_that_was_meant(((right, saved), text) in script()) {
        let sandbox = with_game(&[("m/a.config.patch.lua", &saved)]);
        plan(&sandbox).write(&Cancel::default()).unwrap();
        prop_assert_eq!(sandbox.read("m/a.config.patch.lua"), right);
        prop_assert_eq!(sandbox.run("get /a.config:t base m --strict").json(), text);
    }

    #[test]
    fn fixing_several_mods_loses_nothing_and_brings_no_problem(
        mods in prop::collection::vec(prop::collection::vec(mod_file(), 0..4), MODS),
    ) {
        let sandbox = with_game(&[]);
        mods.iter().enumerate().for_each(|(number, files)| write_mod(&sandbox, number, files));
        let folders = ["base".to_owned()].into_iter().chain((0..MODS).map(|number| format!("m{number}")));
        let project = Project::new(folders.map(|name| sandbox.path(&name).to_str().unwrap().to_owned()));
        let get = |pattern: &str| -> serde_json::Value {
            project.get(pattern).result.unwrap().map_or(json!({}), |text| serde_json::from_slice(&text).unwrap())
        };
        let legacy = || Vec::from_iter((0..MODS).map(|n| fs::read(sandbox.path(&format!("m{n}/legacy.config"))).ok()));
        let bystanders = || (get("/copy*.config"), get("/link*.config"), legacy());
        let (problems_before, lists_before, bystanders_before) = (problems(&project), get("/[0-9].config:list"), bystanders());

        project.plan_fixes(&CheckOptions::default(), &[]).write(&Cancel::default()).unwrap();

        prop_assert!(problems(&project).is_subset(&problems_before), "{:?}", problems(&project));
        prop_assert_eq!(bystanders(), bystanders_before);
        let lists = get("/[0-9].config:list");
        for (asset, list) in lists_before.as_object().unwrap() {
            let now = lists[asset].as_array().unwrap();
            prop_assert!(list.as_array().unwrap().iter().all(|number| now.contains(number)), "{asset}: {list}, {now:?}");
        }
        prop_assert!(project.plan_fixes(&CheckOptions::default(), &[]).files.is_empty());
    }

    #[test]
    fn damaged_text_converges_and_what_was_read_keeps_its_result(
        ((_, saved), _, _) in patch(),
        damage in prop::collection::vec((any::<prop::sample::Index>(), "[\\[\\]{},:\"“”/\\\\ \u{a0}]?"), 0..3),
    ) {
        let mut characters: Vec<_> = saved.chars().map(String::from).collect();
        for (place, text) in damage {
            *place.get_mut(&mut characters) = text;
        }
        let sandbox = with_game(&[("m/a.config.patch", &characters.concat())]);
        let before = project(&sandbox).get("/a.config");
        plan(&sandbox).write(&Cancel::default()).unwrap();
        prop_assert!(plan(&sandbox).files.is_empty());
        if !before.diagnostics.iter().any(|one| ["json-syntax", "lone-operation"].contains(&one.code.as_str())) {
            prop_assert_eq!(project(&sandbox).get("/a.config").result, before.result);
        }
    }
}
