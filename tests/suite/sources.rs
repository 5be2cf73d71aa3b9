//! Finding, opening and ordering sources.

use crate::common::Sandbox;
use crate::common::tree::{names, pak, tree};
use serde_json::json;

const SAMPLE: &str = "tests/data/conformance/sample";

/// A patch that appends `name` to the list in `/order.config`.
fn signature(name: &str) -> String {
    json!([{"op": "add", "path": "/-", "value": name}]).to_string()
}

#[test]
fn a_folder_leaves_out_what_the_game_ignores() {
    let files = ["a.txt", "é ü/b.txt", ".git/config", "~lock", "old.BAK", "art/x.psd", "Thumbs.db", "patchbound.toml"];
    let sandbox = Sandbox::new(&[]);
    files.iter().for_each(|file| sandbox.write(&format!("mod/{file}"), ""));
    sandbox.run("build mod -o out").exits(0);
    assert_eq!(names(sandbox.path("out")), ["_metadata", "a.txt", "é ü/b.txt"]);
}

#[test]
fn underscore_metadata_wins_over_dot_metadata() {
    let sandbox = Sandbox::new(&[("mod/.metadata", r#"{"name": "dot"}"#)]);
    sandbox.run("build mod -o out").exits(0);
    assert_eq!(sandbox.json("out/_metadata")["name"], "dot");
    sandbox.write("mod/_metadata", r#"{"name": "underscore"}"#);
    sandbox.run("build mod -o out").exits(0);
    assert_eq!(sandbox.json("out/_metadata")["name"], "underscore");
}

#[test]
fn the_games_pak_holds_its_folder() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_from_repository(&format!("{SAMPLE}.pak"));
    sandbox.copy_from_repository(&format!("{SAMPLE}-pak"));
    sandbox.run(&format!("unpack {SAMPLE}.pak -o unpacked")).exits(0);
    assert_eq!(sandbox.json("unpacked/_metadata"), sandbox.json(&format!("{SAMPLE}-pak/_metadata")));
    let assets = |folder: &str| Vec::from_iter(tree(sandbox.path(folder)).into_iter().filter(|f| f.0 != "_metadata"));
    assert_eq!(assets("unpacked"), assets(&format!("{SAMPLE}-pak")));

    sandbox.run(&format!("build {SAMPLE}.pak -o a")).exits(0);
    sandbox.run(&format!("build {SAMPLE}-pak -o b")).exits(0);
    assert_eq!(assets("a"), assets("b"));
}

#[test]
fn sources_are_listed_as_game_then_mods_then_arguments() {
    let sandbox = Sandbox::new(&[("game/mods/readme.txt", "")]);
    sandbox.write("game/assets/packed.pak", pak(&[("/order.config", "[]")]));
    sandbox.write("workshop/211820/contents.pak", pak(&[("/order.config.patch", &signature("workshop"))]));
    for (folder, name) in [("game/mods/z", "game"), ("game/mods/_off", "off"), ("workshop/7", "loose"), ("a", "given")]
    {
        sandbox.write(&format!("{folder}/order.config.patch"), signature(name));
    }
    let run = sandbox.run("get /order.config a --mods workshop --game game --engine vanilla").exits(0);
    assert_eq!(run.says("readme.txt is neither").json(), json!(["game", "workshop", "loose", "given"]));
}

#[test]
fn patterns_are_expanded_and_a_source_loads_once() {
    let sandbox = Sandbox::new(&[("base/order.config", "[]")]);
    for name in ["m1", "m2", "[m3]"] {
        sandbox.write(&format!("mods/{name}/order.config.patch"), signature(name));
    }
    let run = sandbox.run("get /order.config base mods/m? mods/./m1 mods/[m3] --engine vanilla").exits(0);
    assert_eq!(run.json(), json!(["m1", "m2", "[m3]"]));
}

#[test]
fn a_source_that_is_not_there_stops_the_build() {
    let sandbox = Sandbox::new(&[("empty/.keep", ""), ("file.txt", "some text")]);
    for (sources, message) in [
        ("absent", "absent does not exist"),
        ("absent/*", "nothing matches absent/*"),
        ("--mods absent", "cannot list absent"),
        ("--mods empty", "no sources"),
        ("--game empty", "no `assets` folder"),
        ("file.txt", "cannot read file.txt as a `.pak`"),
    ] {
        sandbox.run(&format!("build {sources} -o out")).exits(2).says(message);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn the_engine_follows_the_sources_unless_it_is_named() {
    let sandbox = Sandbox::new(&[("a/_metadata", "{}"), ("open/_metadata", r#"{"name": "opensb_base"}"#)]);
    sandbox.run("build a -o out").exits(0).says("xstarbound");
    sandbox.run("build a open -o out").exits(0).says("openstarbound");
    sandbox.run("build a open -o out --engine vanilla").exits(0).says("vanilla");
}

#[test]
fn a_missing_requirement_names_who_needs_it() {
    let sandbox = Sandbox::new(&[("a/_metadata", "{\"name\": \"Lamps\",\n \"requires\": [\"base\"]}")]);
    let error = sandbox.run("build a -o out --message-format json").exits(2).diagnostic("requirement-missing");
    assert_eq!(error["message"], "\"Lamps\" requires `base`, which is not among the sources");
    assert_eq!(json!([error["file"], error["line"], error["column"]]), json!(["a/_metadata", 2, 15]));
    assert!(!sandbox.path("out").exists());
    sandbox.run("build a -o out --assume other").exits(2).says("--assume base");
    sandbox.run("build a -o out --assume base").exits(0);
}

#[test]
fn a_cycle_is_given_as_its_chain() {
    let sandbox = Sandbox::new(&[
        ("mods/a/_metadata", r#"{"name": "a", "includes": ["b"]}"#),
        ("mods/b/_metadata", r#"{"name": "b", "requires": ["c"]}"#),
        ("mods/c/_metadata", r#"{"name": "c", "includes": ["b"]}"#),
    ]);
    let error = sandbox.run("build --mods mods -o out --message-format json").exits(2).diagnostic("dependency-cycle");
    assert_eq!(error["message"], "sources depend on each other in a circle: `b` -> `c` -> `b`");
    assert_eq!(json!([error["file"], error["line"], error["column"]]), json!(["mods/c/_metadata", 1, 28]));
}

/// The results are those of xStarbound's loader.
#[test]
fn a_pak_loads_in_the_order_of_its_index() {
    let sandbox = Sandbox::new(&[]);
    let (first, second) = (signature("first"), signature("second"));
    let entries = [
        [("/early.patch", &*first), ("/early", "[]"), ("/early.patch0", &second)],
        [("/swapped", "[]"), ("/swapped.patch1", &first), ("/swapped.patch", &second)],
        [("/twice", "[]"), ("/twice.patch", &first), ("/twice.patch", &second)],
        [("/case", "[1]"), ("/Case", "[2]"), ("/case", "[3]")],
    ];
    sandbox.write("m.pak", pak(entries.as_flattened()));
    sandbox.run("pack m.pak -o again.pak").exits(0);
    for (asset, value) in [
        ("early", json!(["second"])),
        ("swapped", json!(["first", "second"])),
        ("twice", json!(["first"])),
        ("case", json!([2])),
    ] {
        for source in ["m.pak", "again.pak"] {
            assert_eq!(sandbox.run(&format!("get /{asset} {source}")).exits(0).json(), value, "{asset} in {source}");
        }
    }
    let run = sandbox.run("check m.pak").says("lists this patch before /early").says("lists /swapped.patch1 before");
    assert_eq!(run.stderr.matches("[pak-order]").count(), 2);
}

#[test]
fn a_folder_that_we_pack_loads_as_before_and_without_a_warning() {
    let sandbox = Sandbox::new(&[("m/a", "[]"), ("m/a.patch", &signature("x")), ("m/a.patch0", &signature("y"))]);
    sandbox.run("pack m -o m.pak").exits(0);
    let run = sandbox.run("get /a m.pak").exits(0);
    assert_eq!((run.json(), run.stderr.as_str()), (json!(["x", "y"]), ""));
}

#[test]
fn a_damaged_pak_is_refused_with_its_cause() {
    let (sandbox, whole) = (Sandbox::new(&[]), pak(&[("/a.txt", "text")]));
    let mut too_long = whole.clone();
    too_long[whole.len() - 8..].fill(0xff);
    for (bytes, cause) in [
        (&b""[..], "cut short"),
        (&whole[..18], "cut short"),
        (&whole[..whole.len() - 1], "cut short"),
        (&too_long, "`/a.txt` lies past its end"),
        (b"PK\x03\x04 and more", "zip file"),
        (b"version https://git-lfs", "Git LFS"),
        (b"SBAsset6\0\0\0\0\0\0\0\x10INDEX\x01\xff\xff\xff\xff\xff\x7f", "impossibly long"),
    ] {
        sandbox.write("mod.pak", bytes);
        sandbox.run("build mod.pak -o out").exits(2).says("archive-damaged").says(cause);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn pak_entries_cannot_leave_the_output() {
    let sandbox = Sandbox::new(&[]);
    let absolute = format!("/{}", sandbox.path("escaped").display());
    let paths = ["/../escaped", "../escaped", "/a/../../escaped", "/..\\escaped", "/C:/escaped", &absolute, "/", ""];
    sandbox.write("mod.pak", pak(&[&paths.map(|path| (path, "x"))[..], &[("/good", "x")]].concat()));
    sandbox.run("build mod.pak -o built").exits(1).says("archive-path").says("output-name");
    sandbox.run("unpack mod.pak -o unpacked").exits(1).says("archive-path").says("output-name");
    let expected = ["built/_metadata", "built/good", "mod.pak", "unpacked/_metadata", "unpacked/good"];
    assert_eq!(names(sandbox.path(".")), expected);
}

#[test]
fn settings_in_a_legacy_code_page_are_not_guessed_at() {
    let sandbox = Sandbox::new(&[("mod/a.txt", "")]);
    sandbox.write("patchbound.toml", b"sources = ['mod']\nexclude = ['\xa8\xa6*']\n");
    sandbox.run("build -o out").exits(2).says("patchbound.toml:2:13").says("UTF-8");
}

#[test]
fn a_comment_that_old_line_ends_never_close_is_explained() {
    let sandbox = Sandbox::new(&[("mod/_metadata", "{\r// mine\r\"name\": \"a\"\r}\r")]);
    sandbox.run("build mod -o out").exits(2).says("carriage return");
}

#[cfg(unix)]
mod links {
    use super::*;

    #[test]
    fn a_link_out_of_the_mod_is_followed_only_on_request() {
        let sandbox = Sandbox::new(&[("mod/a.txt", "own"), ("mod-private/diary", "private")]);
        sandbox.link("mod/inside.txt", "a.txt");
        sandbox.link("mod/file", "../mod-private/diary");
        sandbox.link("mod/folder", sandbox.path("mod-private"));
        sandbox.link("mod/indirect", "folder/diary");
        sandbox.run("build mod -o out").exits(0).says("leads outside its mod").says("--follow-links");
        assert_eq!(names(sandbox.path("out")), ["_metadata", "a.txt", "inside.txt"]);
        assert_eq!(sandbox.read("out/inside.txt"), "own");
        sandbox.run("pack mod -o packed.pak").exits(0).says("link-skipped");
        assert!(!String::from_utf8_lossy(&tree(sandbox.path("."))["packed.pak"]).contains("private"));

        sandbox.run("build mod -o out --follow-links").exits(0);
        for path in ["out/file", "out/folder/diary", "out/indirect"] {
            assert_eq!(sandbox.read(path), "private");
        }
        sandbox.run("build mod -o out").exits(0);
        assert_eq!(names(sandbox.path("out")), ["_metadata", "a.txt", "inside.txt"]);
    }

    #[test]
    fn loops_end() {
        let sandbox = Sandbox::new(&[("mod/a/x", ""), ("mod/b/y", "")]);
        for (path, target) in [("self", "self"), ("top", "."), ("up", ".."), ("a/b", "../b"), ("b/a", "../a")] {
            sandbox.link(&format!("mod/{path}"), target);
        }
        for options in ["", "--follow-links"] {
            sandbox.run(&format!("build mod -o out {options}")).exits(0).says("leads back").says("leads nowhere");
            assert_eq!(names(sandbox.path("out")), ["_metadata", "a/b/y", "a/x", "b/a/x", "b/y"]);
        }
    }

    #[test]
    fn a_source_may_be_a_link() {
        let sandbox = Sandbox::new(&[("real/a.txt", "")]);
        sandbox.write("real.pak", pak(&[("/c.txt", "")]));
        sandbox.link("real/b.txt", "a.txt");
        sandbox.link("mods/folder", "../real");
        sandbox.link("mods/linked.pak", "../real.pak");
        for sources in ["--mods mods", "mods/folder mods/linked.pak"] {
            sandbox.run(&format!("build {sources} -o out")).exits(0).says("no problems");
            assert_eq!(names(sandbox.path("out")), ["_metadata", "a.txt", "b.txt", "c.txt"]);
        }
    }

    #[test]
    fn metadata_is_no_exception() {
        let sandbox = Sandbox::new(&[("private.json", r#"{"secret": 1}"#)]);
        sandbox.link("mod/_metadata", "../private.json");
        sandbox.run("build mod -o out").exits(0).says("skipped /_metadata");
        assert_eq!(sandbox.json("out/_metadata"), json!({}));
        sandbox.run("build mod -o out --follow-links").exits(0);
        assert_eq!(sandbox.json("out/_metadata"), json!({"secret": 1}));
    }

    #[test]
    fn a_pipe_is_skipped_without_waiting_for_it() {
        let sandbox = Sandbox::new(&[("mod/a.txt", "")]);
        sandbox.run_after("mkfifo mod/_metadata mod/b.txt", "build mod -o out").exits(0).says("not an ordinary file");
    }
}

#[test]
fn a_pattern_may_start_in_a_folder_with_brackets_in_its_name() {
    let sandbox = Sandbox::new(&[("[x]y/mods/a/a.config", "[1]")]);
    assert_eq!(sandbox.run("get /a.config:/0 [x]y/mods/*").exits(0).stdout, "1\n");
}

#[test]
fn a_pattern_matches_part_by_part_and_passes_over_hidden_names() {
    let sandbox = Sandbox::new(&[("m/{a}/x/1", ""), ("m/b/deep/x/1", ""), ("m/.c/x/1", ""), ("m/d.txt", "")]);
    let paths = |pattern: &str| {
        let order = sandbox.run(&format!("order {pattern} --json")).exits(0).json();
        Vec::from_iter(order["sources"].as_array().unwrap().iter().map(|one| one["path"].as_str().unwrap().to_owned()))
    };
    assert_eq!(paths("m/*/"), ["m/b", "m/{a}"]);
    assert_eq!(paths("*/{?}/x"), ["m/{a}/x"]);
    assert_eq!(paths("m/**/x"), ["m/b/deep/x", "m/{a}/x"]);
    assert_eq!(paths("m/.[a-c]"), ["m/.c"]);
}
