//! What `build` writes, and that it loses nothing on the way.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Instant;

use crate::common::Sandbox;
use crate::common::tree::{Tree, names, pak, tree};
use serde_json::json;

const SAMPLE: &str = "assets-sample/game --mods assets-sample/mods";

fn small() -> Sandbox {
    Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base"}"#),
        ("base/items/Lamp.item", r#"{"z": 1.0, "a": 2}"#),
        ("base/items/rope.item", "{ /* untouched */ }"),
        ("base/sfx/hum.ogg", "sound"),
        ("mod/_metadata", r#"{"name": "mod", "scripts": {"postLoad": ["/make.lua"]}}"#),
        ("mod/make.lua", "assets.add('/made.config', {1})"),
        ("mod/items/lamp.item.patch", r#"[{"op": "add", "path": "/m", "value": 3.0}]"#),
    ])
}

/// The assets in `out` after a build of [`small`].
fn built(sandbox: &Sandbox, options: &str) -> Vec<String> {
    sandbox.run(&format!("build base mod -o out {options}")).exits(0);
    names(sandbox.path("out")).into_iter().filter(|name| name != "_metadata").collect()
}

#[test]
fn options_choose_the_assets() {
    let sandbox = small();
    assert_eq!(built(&sandbox, ""), ["items/Lamp.item", "items/rope.item", "made.config", "make.lua", "sfx/hum.ogg"]);
    assert_eq!(sandbox.read("out/items/rope.item"), "{ /* untouched */ }");
    assert_eq!(built(&sandbox, "--changed-only"), ["items/Lamp.item", "made.config"]);
    assert_eq!(built(&sandbox, "--include /ITEMS --exclude *rope*"), ["items/Lamp.item"]);
    assert_eq!(built(&sandbox, "--include **/*.ogg --include *.lua"), ["make.lua", "sfx/hum.ogg"]);
    assert_eq!(built(&sandbox, "--changed-only --exclude items/"), ["made.config"]);
    sandbox.run("build base mod -o out --include [").exits(2);
}

#[test]
fn key_order_and_floats_survive_patches_and_lua() {
    let sandbox = small();
    let compact = || sandbox.read("out/items/Lamp.item").split_whitespace().collect::<String>();
    built(&sandbox, "");
    assert_eq!(compact(), r#"{"z":1.0,"a":2,"m":3.0}"#);
    sandbox.write("mod/items/lamp.item.patch.lua", "function patch(data) data.b = 4.0 return data end");
    built(&sandbox, "");
    assert_eq!(compact(), r#"{"z":1.0,"a":2,"m":3.0,"b":4.0}"#);
}

#[test]
fn an_output_loaded_again_gives_the_same_assets() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_from_repository("assets-sample");
    sandbox.run(&format!("build {SAMPLE} -o out")).exits(0);
    sandbox.run(&format!("build {SAMPLE} -o out.pak")).exits(0);
    for (output, again) in [("out", "from-folder"), ("out.pak", "from-pak")] {
        sandbox.run(&format!("build {output} -o {again}")).exits(0).says(" 0 changed");
        assert_eq!(tree(sandbox.path(again)), tree(sandbox.path("out")));
    }
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    let sandbox = large();
    sandbox.copy_from_repository("assets-sample");
    let [one, three, eight] = [1, 3, 8].map(|jobs| {
        sandbox.run(&format!("build {SAMPLE} big -j {jobs} -o {jobs}/out")).exits(0);
        sandbox.run(&format!("build {SAMPLE} big -j {jobs} -o {jobs}/out.pak")).exits(0);
        tree(sandbox.path(&jobs.to_string()))
    });
    assert!(one == three && one == eight);
}

#[test]
fn an_unsafe_place_is_refused_with_nothing_written() {
    let sandbox = small();
    sandbox.write("mods/one/a.txt", "");
    sandbox.write("notes/diary.txt", "mine");
    sandbox.write("other.pak", pak(&[]));
    sandbox.write("folder.pak/a.txt", "");
    let before = tree(sandbox.path("."));
    for (output, why) in [
        ("base", "it is a source"),
        ("absent/../base/", "it is a source"),
        ("other.pak", "it is a source"),
        ("base/out", "inside the source"),
        ("base/out.pak", "inside the source"),
        (".", "it holds the source"),
        ("mods/out", "in the mods folder"),
        ("mods/out.pak", "in the mods folder"),
        ("notes", "patchbound did not build it"),
        ("absent/../notes", "a folder that does not exist"),
        ("notes/diary.txt", "it is a file"),
        ("folder.pak", "it is a folder"),
    ] {
        sandbox.run(&format!("build base other.pak --mods mods -o {output}")).exits(2).says(why);
        assert_eq!(names(sandbox.path(".")), Vec::from_iter(before.keys().cloned()), "{output}");
    }
    sandbox.run("pack base -o base/base.pak").exits(2).says("inside the source");
    sandbox.run("unpack other.pak -o notes").exits(2).says("not an empty folder");
    sandbox.run("unpack other.pak -o absent/../notes").exits(2).says("a folder that does not exist");
    assert_eq!(tree(sandbox.path(".")), before);
}

#[test]
fn a_hidden_folder_in_a_source_may_be_the_output() {
    let sandbox = small();
    sandbox.run("build base -o base/.out").exits(0);
    sandbox.run("build base -o base/.out").exits(0).says("3 assets");
}

#[test]
fn a_build_that_cannot_start_leaves_the_last_one() {
    let sandbox = small();
    built(&sandbox, "");
    let before = tree(sandbox.path("out"));
    fs::remove_file(sandbox.path("mod/make.lua")).unwrap();
    for output in ["out", "new", "new.pak", "deep/new"] {
        sandbox.run(&format!("build base mod -o {output} --engine openstarbound")).exits(2);
    }
    assert_eq!(tree(sandbox.path("out")), before);
    assert!(["new", "new.pak", "deep/new"].iter().all(|output| !sandbox.path(output).exists()));
}

#[test]
fn other_files_in_the_output_are_neither_removed_nor_replaced() {
    let sandbox = small();
    built(&sandbox, "");
    sandbox.write("out/sfx/mine.txt", "mine");
    assert_eq!(built(&sandbox, "--changed-only"), ["items/Lamp.item", "made.config", "sfx/mine.txt"]);
    let before = tree(sandbox.path("out"));
    for (source, rival) in [("a", "sfx/mine.txt"), ("b", "sfx/mine.txt/inner"), ("c", "sfx")] {
        sandbox.write(&format!("{source}/{rival}"), "theirs");
        sandbox.run(&format!("build {source} -o out")).exits(2).says("in the way");
        assert_eq!(tree(sandbox.path("out")), before);
    }
}

#[test]
fn scripts_cannot_add_files_outside_the_output() {
    let sandbox = small();
    let script = r"for _, path in ipairs({'/../x', '../x', '//x', '/a/../../x', '/..\\x', '/C:/x', '/x\0y', '/x\ny', '',
        '/', '/_metadata', '/.patchbound', '/.PATCHBOUND.new', '/.patchbound/x', '/' .. ('x'):rep(300),
        ('/x'):rep(3000)}) do pcall(assets.add, path, 'text') end";
    sandbox.write("mod/make.lua", script);
    let before = names(sandbox.path("."));
    for _ in 0..2 {
        sandbox.run("build base mod -o out --include * --exclude items --exclude sfx").exits(1).says("output-name");
        let new = Vec::from_iter(names(sandbox.path(".")).into_iter().filter(|name| !before.contains(name)));
        assert_eq!(new, ["out/_metadata", "out/make.lua"]);
        assert_eq!(sandbox.json("out/_metadata")["name"], "patchbound_build");
    }
}

#[test]
fn names_that_a_folder_cannot_hold_are_errors_but_fit_in_a_pak() {
    let sandbox = Sandbox::new(&[]);
    for (path, why) in [
        ("/aux.png", "device"),
        ("/COM1/a", "device"),
        ("/a<b", "Windows allows no"),
        ("/dot./a", "ends in a dot"),
        ("/space ", "ends in a dot or a space"),
        ("/Good", "a folder has the same name"),
    ] {
        sandbox.write("mod.pak", pak(&[(path, ""), ("/good/file", "")]));
        sandbox.run("build mod.pak -o out").exits(1).says(path).says(why);
        assert_eq!(names(sandbox.path("out")), ["_metadata", "good/file"]);
        sandbox.run("build mod.pak -o out.pak").exits(0).says("2 assets");
    }
}

#[test]
fn a_damaged_record_costs_only_time() {
    let sandbox = small();
    built(&sandbox, "");
    let (expected, record) = (tree(sandbox.path("out")), fs::read(sandbox.path("out/.patchbound")).unwrap());
    for at in (0..record.len()).step_by(record.len() / 8) {
        let mut flipped = record.clone();
        flipped[at] ^= 1;
        for damaged in [&record[..at], &flipped] {
            sandbox.write("out/.patchbound", damaged);
            sandbox.write("out/made.config", "stale");
            built(&sandbox, "");
            assert_eq!(tree(sandbox.path("out")), expected);
        }
    }
    sandbox.write("out/.patchbound", "patchbound output 1\n/../base/sfx/hum.ogg\n#0\n");
    sandbox.run("build base mod -o out").exits(0).says("output-record-lost");
    assert_eq!(sandbox.read("base/sfx/hum.ogg"), "sound");
}

/// Two sources, `big` and `rival`, that take a while to write and share some of their paths.
fn large() -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    for (source, numbers) in [("big", 0..200), ("rival", 100..300)] {
        for number in numbers {
            let path = format!("{source}/{}/{number}.config", number / 20);
            sandbox.write(&path, json!({"from": source, "list": vec![number; 50]}).to_string());
            if number % 4 == 0 {
                sandbox.write(&format!("{path}.patch"), r#"{"patched": true}"#);
            }
        }
        sandbox.write(&format!("{source}/music.ogg"), source.repeat(400_000));
    }
    sandbox.write("big/turncoat", "a file");
    sandbox.write("rival/turncoat/inner", "in a folder");
    sandbox
}

fn start(sandbox: &Sandbox, source: &str, output: &str) -> Child {
    sandbox.command().args(["build", source, "-o", output]).stderr(Stdio::null()).spawn().unwrap()
}

/// What the folder that holds `name` has in it after a clean build of each source of [`large`].
fn clean_builds(sandbox: &Sandbox, name: &str) -> [Tree; 2] {
    ["big", "rival"].map(|source| {
        sandbox.run(&format!("build {source} -o clean/{source}/{name}")).exits(0);
        tree(sandbox.path(&format!("clean/{source}")))
    })
}

#[test]
fn a_killed_build_loses_nothing() {
    for name in ["out", "out.pak"] {
        let (sandbox, output) = (large(), format!("place/{name}"));
        let sources = || ["big", "rival"].map(|source| tree(sandbox.path(source)));
        let (before, clean) = (sources(), clean_builds(&sandbox, name));
        let began = Instant::now();
        start(&sandbox, "big", &format!("timed/{name}")).wait().unwrap();
        let whole = began.elapsed();
        for round in 0..16 {
            let mut child = start(&sandbox, ["rival", "big"][round / 2 % 2], &output);
            std::thread::sleep(whole * round as u32 / 14);
            child.kill().unwrap();
            child.wait().unwrap();
            if let Ok(left) = fs::read(sandbox.path("place/out.pak")) {
                assert!(clean.iter().any(|tree| tree[name] == left), "half a .pak in round {round}");
            }
            let next = round % 3 % 2;
            sandbox.run(&format!("build {} -o {output}", ["big", "rival"][next])).exits(0).says("no problems");
            assert!(tree(sandbox.path("place")) == clean[next], "{name} in round {round}");
            if round % 5 == 0 {
                fs::remove_dir_all(sandbox.path("place")).unwrap();
            }
        }
        assert!(sources() == before);
    }
}

#[test]
fn builds_into_one_output_do_not_mix() {
    for name in ["out", "out.pak"] {
        let sandbox = large();
        let clean = clean_builds(&sandbox, name);
        for _ in 0..4 {
            let builds =
                ["big", "rival", "big", "rival"].map(|source| start(&sandbox, source, &format!("place/{name}")));
            assert_eq!(builds.map(|mut build| build.wait().unwrap().code()), [Some(0); 4]);
            assert!(clean.contains(&tree(sandbox.path("place"))), "{name}");
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};

    use super::*;

    #[test]
    fn a_full_disk_loses_nothing() {
        for name in ["out", "out.pak"] {
            let sandbox = large();
            let (before, clean) = (tree(sandbox.path("rival")), clean_builds(&sandbox, name));
            for blocks in [0, 2, 400] {
                sandbox.run(&format!("build big -o place/{name}")).exits(0);
                assert!(tree(sandbox.path("place")) == clean[0]);
                let full = format!("trap '' XFSZ && ulimit -f {blocks}");
                sandbox.run_after(&full, &format!("build rival -o place/{name}")).exits(2).says("cannot write");
                assert!(name == "out" || tree(sandbox.path("place")) == clean[0]);
            }
            sandbox.run(&format!("build rival -o place/{name}")).exits(0);
            assert!(tree(sandbox.path("place")) == clean[1] && tree(sandbox.path("rival")) == before);
        }
    }

    #[test]
    fn a_build_may_die_while_a_folder_becomes_a_file() {
        let sandbox = Sandbox::new(&[("old/a/inner", ""), ("new/a", ""), ("new/z.ogg", &"z".repeat(1 << 20))]);
        sandbox.run("build old -o out").exits(0);
        sandbox.run_after("trap '' XFSZ && ulimit -f 400", "build new -o out -j 1").exits(2);
        sandbox.run("build new -o out").exits(0);
        assert_eq!(names(sandbox.path("out")), ["_metadata", "a", "z.ogg"]);
    }

    #[test]
    fn an_unwritable_place_is_reported_and_then_mended() {
        let sandbox = small();
        let expected = built(&sandbox, "");
        // No user can write a file where a folder with something in it stands.
        fs::remove_file(sandbox.path("out/made.config")).unwrap();
        sandbox.write("out/made.config/mine", "mine");
        sandbox.run("build base mod -o out").exits(2).says("out/made.config");
        assert_eq!(sandbox.read("out/made.config/mine"), "mine");
        fs::remove_dir_all(sandbox.path("out/made.config")).unwrap();
        assert_eq!(built(&sandbox, ""), expected);

        let set_mode = |mode| fs::set_permissions(sandbox.path("out/sfx"), PermissionsExt::from_mode(mode)).unwrap();
        sandbox.write("base/sfx/hum.ogg", "louder");
        set_mode(0o555);
        let (run, is_root) = (sandbox.run("build base mod -o out"), sandbox.path("out").metadata().unwrap().uid() == 0);
        set_mode(0o755);
        run.exits(if is_root { 0 } else { 2 });
        assert_eq!(built(&sandbox, ""), expected);
        assert_eq!(sandbox.read("out/sfx/hum.ogg"), "louder");
    }

    #[test]
    fn a_link_does_not_disguise_a_source() {
        let sandbox = small();
        sandbox.link("alias", "base");
        sandbox.run("build base -o alias").exits(2).says("it is a source");
        sandbox.run("build alias -o base/items/out").exits(2).says("inside the source");
    }

    #[test]
    fn a_followed_link_may_not_lead_to_the_output() {
        let sandbox = small();
        sandbox.write("shared/a.txt", "");
        sandbox.link("base/shared", "../shared");
        for output in ["shared/out", "shared/out.pak"] {
            sandbox.run(&format!("build base --follow-links -o {output}")).exits(2).says("base/shared");
        }
        assert_eq!(names(sandbox.path("shared")), ["a.txt"]);

        built(&sandbox, "");
        sandbox.link("mod/kept.config", "../out/made.config");
        sandbox.run("build base mod --follow-links -o out --exclude made.config").exits(2).says("mod/kept.config");
        assert!(sandbox.path("mod/kept.config").exists());
    }

    #[test]
    fn links_in_the_output_are_not_written_through() {
        let sandbox = small();
        built(&sandbox, "");
        let expected = tree(sandbox.path("out"));
        sandbox.write("private/hum.ogg", "mine");
        let private = sandbox.path("private/hum.ogg");
        ["made.config", "make.lua", "_metadata"].iter().for_each(|name| {
            fs::remove_file(sandbox.path("out").join(name)).unwrap();
        });
        sandbox.link("out/made.config", &private);
        sandbox.link("out/_metadata", "../private/new");
        sandbox.link("out/.patchbound.new", &private);
        fs::hard_link(&private, sandbox.path("out/make.lua")).unwrap();
        built(&sandbox, "");
        assert_eq!(tree(sandbox.path("out")), expected);

        fs::remove_dir_all(sandbox.path("out/sfx")).unwrap();
        sandbox.link("out/sfx", "../private");
        sandbox.run("build base mod -o out").exits(2).says("a link that patchbound did not make");
        sandbox.run("build base mod -o out --changed-only").exits(2).says("a link that patchbound did not make");
        sandbox.link("fresh/.patchbound", &private);
        sandbox.run("build base -o fresh").exits(2).says("not an ordinary file");
        assert_eq!(tree(sandbox.path("private")), [("hum.ogg".to_owned(), b"mine".to_vec())].into());
    }

    #[test]
    fn links_at_a_pak_are_not_written_through() {
        let sandbox = small();
        sandbox.write("private", "mine");
        sandbox.link("a.pak", "private");
        sandbox.link(".b.pak.partial", "private");
        fs::hard_link(sandbox.path("private"), sandbox.path("c.pak")).unwrap();
        fs::hard_link(sandbox.path("private"), sandbox.path(".d.pak.partial")).unwrap();
        for (output, status) in [("a.pak", 0), ("b.pak", 2), ("c.pak", 0), ("d.pak", 0)] {
            sandbox.run(&format!("build base -o {output}")).exits(status);
            assert_eq!(fs::read(sandbox.path("private")).unwrap(), b"mine", "{output}");
        }
    }

    #[test]
    fn the_output_shares_no_file_with_a_source() {
        let sandbox = large();
        sandbox.run("build big -o out").exits(0);
        assert!(
            names(sandbox.path("out"))
                .iter()
                .all(|name| sandbox.path("out").join(name).metadata().unwrap().nlink() == 1)
        );
    }
}

#[cfg(unix)]
#[test]
fn a_failed_unpack_leaves_nothing() {
    let sandbox =
        Sandbox::new(&[("mod/a/small", "1"), ("mod/b/large", &"x".repeat(100_000)), ("empty/desktop.ini", "")]);
    sandbox.run("pack mod -o mod.pak").exits(0);
    for output in ["new/deep", "empty"] {
        sandbox.run_after("trap '' XFSZ; ulimit -f 8", &format!("unpack mod.pak -o {output}")).exits(2).says("large");
    }
    assert!(!sandbox.path("new").exists());
    assert_eq!(sandbox.path("empty").read_dir().unwrap().count(), 1);
}
