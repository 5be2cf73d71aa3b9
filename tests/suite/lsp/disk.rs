//! Folders and files that have odd names, or that come and go under the server.

use std::fs;

use serde_json::json;

use super::client::{Editor, every_capability};
use super::{PATCH, editor, stack, with_content};
use crate::common::Sandbox;

const BROKEN: &str = "[1 2]";
/// It has a problem to wait for, and no part in the content.
const STRAY: &str = "m/player.config.patch.txt";

#[cfg(unix)]
#[test]
fn a_folder_may_have_any_name_however_little_the_editor_escapes() {
    for folder in ["[WIP] mod", "m[", "a*b?", "{a,b}|^`\"<>", "мод #1 100%"] {
        let path = format!("{folder}/[a].config.patch");
        let mut editor = Editor::spawn(Sandbox::new(&[(&format!("{folder}/_metadata"), "{}")]), &[]);
        editor.initialize(folder, every_capability());
        assert!(editor.mend(&path, r#"[{"op": "remvoe", "path": "/x"}]"#).contains("\"remove\""), "{folder}");
        editor.until(&path, &["patch-invalid"]);
    }
}

#[test]
fn a_file_may_go_that_stands_before_one_with_a_fault_in_its_content() {
    let mut editor = with_content();
    let recipe = |item: &str| json!({"input": [item], "output": "coin", "groups": []}).to_string();
    // Nothing is kept from a run whose files were too new for their times to be trusted, so it takes several rounds.
    for _ in 0..5 {
        editor.sandbox.write(STRAY, "[]");
        editor.sandbox.write("m/z.recipe", recipe("nothing"));
        editor.until("m/z.recipe", &["content-name"]);
        editor.until(STRAY, &["patch-extension"]);
        fs::remove_file(editor.sandbox.path(STRAY)).unwrap();
        editor.until(STRAY, &[]);
        editor.sandbox.write("m/z.recipe", recipe("pebble"));
        editor.until("m/z.recipe", &[]);
    }
}

#[cfg(unix)]
#[test]
fn a_source_or_the_open_folder_may_go_and_come_back() {
    for folder in ["late", "m"] {
        let mut editor = editor(&[(PATCH, BROKEN)]);
        editor.until(PATCH, &["json-syntax"]);
        fs::remove_dir_all(editor.sandbox.path(folder)).unwrap();
        while editor.shown.is_empty() {
            editor.receive();
        }
        editor.sandbox.write("new/_metadata", "{}");
        editor.sandbox.write("new/a.config", BROKEN);
        editor.sandbox.write("new/patchbound.toml", "sources = ['../base', '.']");
        fs::rename(editor.sandbox.path("new"), editor.sandbox.path(folder)).unwrap();
        let path = format!("{folder}/a.config");
        editor.until(&path, &["json-syntax"]);
        fs::remove_file(editor.sandbox.path(&path)).unwrap();
        editor.until(&path, &[]);
    }
}

#[test]
fn polling_finds_changes_on_disk() {
    let mut editor = Editor::spawn(stack(&[(PATCH, BROKEN)]), &[("PATCHBOUND_POLL", "1")]);
    editor.initialize("m", every_capability());
    assert!(editor.receive()["params"]["message"].as_str().unwrap().starts_with("patchbound polls "));
    editor.until(PATCH, &["json-syntax"]);
    editor.sandbox.write(PATCH, "[]");
    editor.until(PATCH, &[]);
}
