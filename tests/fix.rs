//! `check --fix`.

#![allow(clippy::unwrap_used, reason = "clippy does not count helpers as test code")]

mod common;

use std::fs;

use common::Sandbox;
use patchbound::internal::{Mended, Workspace};
use patchbound::{CheckOptions, Project};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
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

fn plan(sandbox: &Sandbox) -> Vec<Mended> {
    Workspace::new(project(sandbox)).plan_fixes(&CheckOptions::default(), &[])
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
fn a_code_page_becomes_utf8_but_a_script_that_the_game_accepts_keeps_its_bytes() {
    let sandbox = with_game(&[]);
    sandbox.write("m/a.config.patch", b"{\"x\": \"Caf\xe9\",}");
    let script = [b"function patch(d) local s = '\xe9' d.y = ", "“a” end".as_bytes()].concat();
    sandbox.write("m/a.config.patch.lua", &script);
    sandbox.run("check base m --fix");
    assert_eq!(sandbox.read("m/a.config.patch"), r#"{"x": "Café"}"#);
    assert_eq!(fs::read(sandbox.path("m/a.config.patch.lua")).unwrap(), script);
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
fn what_changed_since_it_was_read_is_left_alone() {
    let sandbox = with_game(&[("m/b.config", "[1,]"), ("m/a.config.patch.txt", ADD)]);
    let files = plan(&sandbox);
    sandbox.write("m/b.config", "[2,]");
    sandbox.write("m/a.config.patch", "[]");
    let codes: Vec<_> = files.iter().map(|file| file.write().unwrap_err().code.clone()).collect();
    assert_eq!(codes, ["fix-skipped"; 2]);
    assert_eq!([sandbox.read("m/b.config"), sandbox.read("m/a.config.patch")], ["[2,]", "[]"]);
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

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() })]

    /// Equality with the text that was meant shows that no other byte changes.
    #[test]
    fn fixes_give_the_text_that_was_meant_and_then_end(((right, saved), is_wide, ending) in patch()) {
        let sandbox = with_game(&[]);
        sandbox.write(&format!("m/a.config.{ending}"), if is_wide { utf16(&saved) } else { saved.into() });
        plan(&sandbox).iter().for_each(|file| file.write().unwrap());
        prop_assert_eq!(sandbox.read("m/a.config.patch"), right);
        prop_assert_eq!(fs::read_dir(sandbox.path("m")).unwrap().count(), 1);
        prop_assert!(plan(&sandbox).is_empty());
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
        plan(&sandbox).iter().for_each(|file| file.write().unwrap());
        prop_assert!(plan(&sandbox).is_empty());
        if !before.diagnostics.iter().any(|one| ["json-syntax", "lone-operation"].contains(&one.code.as_str())) {
            prop_assert_eq!(project(&sandbox).get("/a.config").result, before.result);
        }
    }
}
