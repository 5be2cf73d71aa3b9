//! `patchbound diff`, through the binary.

use crate::common::Sandbox;
use serde_json::json;

const OLD: &str = r#"{"price": 1, "tags": ["a", "b"]} // comment"#;
const NEW: &str = r#"{"tags": ["b", "c"], "price": 1.0}"#;

#[test]
fn a_patch_goes_to_standard_output_or_a_file() {
    let sandbox = Sandbox::new(&[("old.item", OLD), ("new.item", NEW)]);
    let patch = r#"[
  { "op": "replace", "path": "/price", "value": 1.0 },
  { "op": "remove", "path": "/tags", "search": "a" },
  { "op": "add", "path": "/tags/-", "value": "c" }
]
"#;
    let run = sandbox.run("diff old.item new.item").exits(0);
    assert_eq!((run.stdout.as_str(), run.stderr.as_str()), (patch, ""));
    sandbox.run("diff old.item new.item -o mod/x.patch").exits(0).says("3 changes to mod/x.patch for xstarbound");
    assert_eq!(sandbox.read("mod/x.patch"), patch);
    assert_eq!(sandbox.run("diff old.item old.item").exits(0).stdout, "[]\n");
}

#[test]
fn the_json_of_two_files_is_their_patch_with_nothing_unprintable() {
    let sandbox = Sandbox::new(&[("old.item", OLD), ("new.item", NEW), ("odd.item", "{\"price\": \"\u{202e}\"}")]);
    let diff = |arguments: &str| sandbox.run(&format!("diff old.item {arguments}")).exits(0);
    assert_eq!(diff("new.item --json").stdout, diff("new.item").stdout);
    let escaped = diff("odd.item --json");
    assert!(escaped.stdout.contains(r#""value": "\u202e""#), "{}", escaped.stdout);
    assert_eq!(escaped.json(), diff("odd.item").json());
    assert!(diff("--help").stdout.contains("or the patch between two files"));
}

#[test]
fn a_guarded_patch_applies_on_every_engine() {
    let sandbox = Sandbox::new(&[("old.item", OLD), ("new.item", NEW)]);
    for engine in ["xstarbound", "openstarbound", "vanilla", "documented"] {
        sandbox.run(&format!("diff old.item new.item --guard -o x.patch --engine {engine}")).exits(0);
        let run = sandbox.run(&format!("apply old.item x.patch --engine {engine}")).exits(0);
        assert_eq!((run.json(), run.stderr.as_str()), (json!({"price": 1.0, "tags": ["b", "c"]}), ""));
    }
}

#[test]
fn a_folder_of_patches_builds_into_the_new_folder() {
    let sandbox = Sandbox::new(&[
        ("old/items/Lamp.item", OLD),
        ("new/items/lamp.item", NEW),
        ("old/spaced.config", "[1,2]"),
        ("new/spaced.config", "[1, 2]"),
        ("old/a.lua", "return 1"),
        ("new/a.lua", "return 2"),
        ("new/added.config", "{}"),
        ("old/gone.config", "{}"),
    ]);
    let run = sandbox.run("diff old new -o mod --message-format json").exits(0);
    let warning = run.diagnostic("diff-skipped");
    assert_eq!(warning["message"], "/gone.config is not in new, and a patch cannot delete a file");
    assert_eq!(warning["file"], "old/gone.config");
    let summary = run.messages().pop().unwrap();
    assert_eq!([&summary["changes"], &summary["patched"], &summary["copied"]], [3, 1, 2]);

    sandbox.run("build old mod -o out").exits(0);
    assert_eq!(sandbox.json("out/items/Lamp.item"), sandbox.json("new/items/lamp.item"));
    assert_eq!([sandbox.read("out/a.lua"), sandbox.read("out/added.config")], ["return 2", "{}"]);
}

#[test]
fn a_mods_copies_do_not_delete_the_rest_of_the_game() {
    let base = r#"{"name": "base"}"#;
    let sandbox =
        Sandbox::new(&[("base/_metadata", base), ("copy/_metadata", base), ("m/_metadata", r#"{"name": "m"}"#)]);
    for (path, text) in [("base/x", OLD), ("base/y", OLD), ("m/x", NEW), ("bare/x", NEW), ("copy/x", NEW)] {
        sandbox.write(&format!("{path}.item"), text);
    }
    for name in ["m", "bare"] {
        sandbox
            .run(&format!("diff base {name} -o {name}-out"))
            .exits(0)
            .says("leaves the 1 other file")
            .says("no problems");
        assert!(sandbox.path(&format!("{name}-out/x.item.patch")).exists());
        assert!(!sandbox.run(&format!("diff base {name}")).exits(0).stdout.contains("y.item"));
    }
    sandbox.run("diff base copy -o out").exits(0).says("/y.item is not in copy");
    assert!(sandbox.run("diff base copy").exits(0).stdout.contains("y.item"));
}

#[test]
fn a_pak_can_be_the_original() {
    let sandbox = Sandbox::new(&[("old/x.item", OLD), ("new/x.item", NEW), ("old/same", "="), ("new/same", "=")]);
    sandbox.run("pack old -o old.pak").exits(0);
    sandbox.run("diff old.pak new -o mod").exits(0).says("3 changes in 1 file, and 0 files whole, to mod");
}

#[test]
fn patches_among_the_inputs_are_never_overwritten_or_patched() {
    let sandbox = Sandbox::new(&[
        ("old/x.item", OLD),
        ("new/x.item", NEW),
        ("new/x.item.patch", "[]"),
        ("old/y.item.patch", "[]"),
        ("new/y.item.patch", "[[]]"),
    ]);
    sandbox.run("diff old new -o mod").exits(0).says("/y.item.patch has changed, but it is a patch");
    assert_eq!([sandbox.read("mod/x.item"), sandbox.read("mod/x.item.patch")], [NEW, "[]"]);
    assert_eq!(std::fs::read_dir(sandbox.path("mod")).unwrap().count(), 2);
}

#[test]
fn a_slip_in_the_edited_copy_is_reported_and_the_rest_is_written() {
    let sandbox = Sandbox::new(&[("old/x.item", OLD), ("new/x.item", "{\n\"a\": 1 \"b\": 2}"), ("new/y", "")]);
    let error = sandbox.run("diff old new -o mod --message-format json").exits(1).diagnostic("json-syntax");
    assert_eq!((&error["file"], &error["line"]), (&json!("new/x.item"), &json!(2)));
    assert!(sandbox.path("mod/y").exists() && !sandbox.path("mod/x.item").exists());
}

#[test]
fn unsafe_outputs_and_mixed_inputs_are_refused() {
    let sandbox = Sandbox::new(&[("old/x.item", OLD), ("new/x.item", NEW), ("full/keep", "")]);
    for (arguments, message) in [
        ("old new --guard", "comparing folders needs a folder to write the patches to"),
        ("old new -o full", "full exists and is not an empty folder"),
        ("old new -o full/keep", "full/keep exists and is not an empty folder"),
        ("old new -o absent/../new/mod", "would change new, which is being compared"),
        ("old/x.item new/x.item -o ./old/x.item", "would change old/x.item, which is being compared"),
        ("old new/x.item", "one is a file and one a folder"),
        ("old/x.item absent", "cannot read absent"),
        ("old/x.item new/x.item --engine crosscode", "`diff` writes Starbound patches"),
    ] {
        sandbox.run(&format!("diff {arguments}")).exits(2).says(message);
    }
    assert_eq!(sandbox.read("old/x.item"), OLD);
    assert!(!sandbox.path("new/mod").exists() && !sandbox.path("absent").exists());
}
