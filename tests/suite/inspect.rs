//! `explain`, `blame`, `conflicts` and `order`, through the binary.

use crate::common::Sandbox;
use serde_json::{Value, json};

const BASE: &str = r#"{
  "price": 1,
  "light": { "radius": 2, "colour": [1, 2, 3] },
  "list": [
    { "id": "p", "n": 0 },
    { "id": "q", "n": 0 },
    { "id": "r", "n": 0 }
  ]
}"#;

/// The game with `/x.item`, and mods "A", "B" and "C" that load in that order.
fn pack(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(&[("m/0/_metadata", r#"{"name": "base", "priority": -9}"#), ("m/0/x.item", BASE)]);
    for name in ["a", "b", "c"] {
        let metadata = json!({"name": name, "friendlyName": name.to_uppercase()});
        sandbox.write(&format!("m/{name}/_metadata"), metadata.to_string());
    }
    files.iter().for_each(|(path, text)| sandbox.write(&format!("m/{path}"), text));
    sandbox
}

/// A patch with each operation, given as `op path [value or from]`, on the line of its number.
fn patch(operations: &[&str]) -> String {
    let write = |words: &&str| {
        let mut words = words.splitn(3, ' ');
        let (op, path) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let rest = match (op, words.next()) {
            ("move" | "copy", Some(from)) => format!(r#", "from": "{from}""#),
            (_, value) => value.map(|value| format!(r#", "value": {value}"#)).unwrap_or_default(),
        };
        format!(r#"{{"op": "{op}", "path": "{path}"{rest}}}"#)
    };
    format!("[{}]", operations.iter().map(write).collect::<Vec<_>>().join(",\n"))
}

fn patched(a: &[&str], b: &[&str]) -> Sandbox {
    pack(&[("a/x.item.patch", &patch(a)), ("b/x.item.patch", &patch(b))])
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// Such as `A:3`.
fn who(place: &Value) -> String {
    format!("{}:{}", text(&place["source"]), place["line"]).replace(":null", "")
}

fn authors(sandbox: &Sandbox, pointers: &[&str]) -> Vec<String> {
    let blame = sandbox.run("blame x.item --mods m --json").exits(0).json();
    let author = |pointer: &&str| items(&blame["values"]).find(|credit| credit["pointer"] == *pointer).map(who);
    pointers.iter().filter_map(author).collect()
}

/// Each as `kind pointer earlier later [excuse]`.
fn conflicts(sandbox: &Sandbox, options: &str) -> Vec<String> {
    let found = sandbox.run(&format!("conflicts --mods m --json {options}")).json();
    let describe = |one: &Value| {
        let at = text(one.get("pointer").unwrap_or(&one["asset"]));
        let words = [text(&one["kind"]), at, who(&one["earlier"]), who(&one["later"])];
        words.into_iter().chain(one.get("excuse").map(text)).collect::<Vec<_>>().join(" ")
    };
    items(&found["conflicts"]).map(describe).collect()
}

/// Each operation as `mod:line outcome pointers...`.
fn operations(sandbox: &Sandbox, pointer: &str) -> Vec<String> {
    let explanation = sandbox.run(&format!("explain x.item --mods m --json --pointer {pointer}")).json();
    let describe = |step: &Value, one: &Value| {
        let pointers: String = items(&one["changes"]).map(|change| format!(" {}", text(&change["pointer"]))).collect();
        format!("{}:{} {}{pointers}", text(&step["source"]), one["line"], text(&one["outcome"]))
    };
    items(&explanation["steps"]).flat_map(|step| items(&step["operations"]).map(|one| describe(step, one))).collect()
}

const NONE: [&str; 0] = [];
const B_INCLUDES_A: &str = r#"{"name": "b", "friendlyName": "B", "includes": ["a"]}"#;

mod blame {
    use super::*;

    #[test]
    fn authors_follow_shifted_elements() {
        let sandbox = patched(&["replace /list/1/n 5", "add /list/- 7"], &["add /list/0 8", "remove /list/3"]);
        let pointers = ["/list/0", "/list/1/id", "/list/2/id", "/list/2/n", "/list/3"];
        assert_eq!(authors(&sandbox, &pointers), ["B:1", "base:5", "base:6", "A:1", "A:2"]);
    }

    #[test]
    fn a_move_keeps_the_author_and_a_copy_does_not() {
        let sandbox = patched(&["replace /light/radius 5"], &["move /glow /light", "copy /size /glow/radius"]);
        assert_eq!(authors(&sandbox, &["/glow/radius", "/glow/colour", "/size"]), ["A:1", "base:3", "B:2"]);
    }

    #[test]
    fn a_move_by_search_keeps_the_author() {
        let search = r#"[{"op": "move", "from": "/list", "search": {"id": "q"}, "path": "/best"}]"#;
        let sandbox = pack(&[("a/x.item.patch", &patch(&["replace /list/1/n 5"])), ("b/x.item.patch", search)]);
        assert_eq!(authors(&sandbox, &["/best/id", "/best/n", "/list/1"]), ["base:6", "A:1", "base:7"]);
    }

    #[test]
    fn parts_of_a_new_value_have_their_own_lines_and_undone_edits_have_none() {
        let sandbox = patched(&["add /new {\n\"a\": [\n1]}"], &["replace /price 9", "test /absent"]);
        assert_eq!(authors(&sandbox, &["/new", "/new/a", "/new/a/0", "/price"]), ["A:1", "A:2", "A:3", "base:2"]);
    }

    #[test]
    fn scripts_are_followed_by_line_through_shifts_and_moves() {
        let script = "function patch(d)
            table.insert(d.list, 1, 'first')
            d.glow = d.light
            d.light = nil
            for _, one in ipairs({d.list[4]}) do
              one.n = 4
            end
            d.glow.colour = {3, 9, 9}
            return d
          end";
        let first = patch(&["replace /list/1/n 5", "replace /light/radius 5"]);
        let sandbox = pack(&[("a/x.item.patch", &first), ("b/x.item.patch.lua", script)]);
        let pointers = ["/list/0", "/list/2/n", "/list/3/n", "/list/3/id", "/glow/radius", "/glow/colour/0"];
        assert_eq!(authors(&sandbox, &pointers), ["B:2", "A:1", "B:6", "base:7", "A:2", "B:8"]);
        assert_eq!(conflicts(&sandbox, ""), NONE);
    }

    #[test]
    fn every_dialect_names_its_line() {
        let steps = "[{\"type\": \"ENTER\", \"index\": \"list\"},\n\
            {\"type\": \"ADD_ARRAY_ELEMENT\", \"index\": 0, \"content\": 6}]";
        let sandbox = pack(&[
            ("a/x.item.patch.addon", "{\n\"price::REPLACE\": 2,\n\"list\": [5]}"),
            ("b/x.item.patch.crosscode", steps),
            ("c/x.item.patch.nymph", "{\"light\": {\n\n\n\"radius\": 7}}"),
        ]);
        let pointers = ["/price", "/list/4", "/list/0", "/list/1", "/light/radius", "/light/colour"];
        assert_eq!(authors(&sandbox, &pointers), ["A:2", "A:3", "B:2", "base:5", "C:4", "base:3"]);
    }

    #[test]
    fn what_a_load_script_adds_belongs_to_its_mod() {
        let script = "assets.patch('/x.item', '/lent.json')\n\
            assets.add('/made.json', {made = 1})\n\
            assets.patch('/x.item', '/made.json')";
        let sandbox = pack(&[
            ("a/lent.json", "{\n\n\n\"price\": 3}"),
            ("b/_metadata", r#"{"friendlyName": "B", "scripts": {"postLoad": ["/load.lua"]}}"#),
            ("b/load.lua", script),
        ]);
        assert_eq!(authors(&sandbox, &["/price", "/made"]), ["B:4", "B:2"]);
        let steps = &sandbox.run("explain x.item --mods m --json").exits(0).json()["steps"];
        assert_eq!(steps[0]["added_by"], json!({"file": "m/b/load.lua", "line": 1}));
        assert_eq!((&steps[0]["file"], &steps[1]["file"]), (&json!("m/a/lent.json"), &json!("m/b/load.lua")));
    }

    #[test]
    fn it_needs_json_that_exists() {
        let sandbox = pack(&[("a/s.lua", "return 1")]);
        assert_eq!(authors(&sandbox, &["/price"]), ["base:2"]);
        sandbox.run("blame x.itme --mods m").exits(1).says("did you mean `/x.item`?");
        sandbox.run("blame s.lua --mods m").exits(1).says("`blame` needs JSON");
        sandbox.run("blame x.png --mods m").exits(2).says("is a picture");
    }
}

mod explain {
    use super::*;

    #[test]
    fn a_skipped_step_says_what_its_test_wanted_and_found() {
        let sandbox = patched(&["add /new 1", "test /price 5", "remove /light"], &["remove /absent"]);
        let steps = &sandbox.run("explain x.item --mods m --json").exits(1).says("patch-path-missing").json()["steps"];
        let reasons: Vec<_> = items(&steps[0]["operations"]).map(|one| text(&one["reason"])).collect();
        let wish = "the test wanted `/price` to be 5, and found 1";
        let because = "because the operation on line 2 failed";
        assert_eq!(reasons, [&format!("undone, {because}"), wish, &format!("not reached, {because}")]);
        assert_eq!([&steps[0]["outcome"], &steps[0]["reason"], &steps[1]["outcome"]], ["skipped", wish, "failed"]);
    }

    #[test]
    fn only_a_large_replaced_value_is_shown_by_its_differences() {
        for (old, shown) in [(r#"{"a": 1, "b": 2}"#, "/new"), (r#"{"a": 1, "b": [1, 2, 3, 4, 5, 6]}"#, "/new/a")] {
            let new = old.replacen('1', "0", 1);
            let sandbox = patched(&[&format!("add /new {old}")], &[&format!("replace /new {new}")]);
            let explanation = sandbox.run("explain x.item --mods m --json").exits(0).json();
            assert_eq!(explanation["steps"][1]["operations"][0]["changes"][0]["pointer"], shown);
        }
    }

    #[test]
    fn a_pointer_keeps_the_guard_that_stopped_its_operation() {
        let sandbox = patched(&["test /absent", "replace /price 2", "remove /light"], &["remove /list"]);
        assert_eq!(operations(&sandbox, "/price"), ["A:1 skipped", "A:2 skipped"]);
    }

    #[test]
    fn a_pointer_is_followed_back_through_shifts_and_moves() {
        let first = ["replace /list/0/n 4", "replace /list/1/n 5"];
        let sandbox = patched(&first, &["add /list/0 8", "move /best /list/2"]);
        assert_eq!(operations(&sandbox, "list/1"), ["A:1 applied /list/0/n"]);
        assert_eq!(operations(&sandbox, "/list/0"), ["B:1 applied /list/0"]);
        assert_eq!(operations(&sandbox, "/best/n"), ["A:2 applied /list/1/n", "B:2 applied /list/2/n /best/n"]);
        sandbox.run("explain x.item --mods m --pointer /a~2").exits(2).says("not a JSON pointer");
    }

    #[test]
    fn dropped_patches_and_replaced_files_are_listed() {
        let sandbox =
            pack(&[("a/y.item.patch", "[]"), ("a/z.item.patch", "[]"), ("b/y.item", "{}"), ("c/y.item", "{}")]);
        let found = sandbox.run("explain y.item --mods m --json").exits(0).json();
        assert_eq!([&found["dropped"][0], &found["replaced"][0], &found["supplier"]].map(who), ["A", "B", "C"]);
        let orphan = sandbox.run("explain z.item --mods m").exits(1).says("asset-missing");
        assert!(orphan.stdout.contains("dropped patch  A  m/a/z.item.patch  there is no such asset"));
    }

    #[test]
    fn patches_after_a_fatal_one_are_not_reached() {
        let sandbox = pack(&[("a/x.item.patch", "[oops"), ("b/x.item.patch", "[]")]);
        let found = sandbox.run("explain x.item --mods m --json --engine vanilla").exits(1).json();
        assert_eq!([&found["steps"][0]["outcome"], &found["steps"][1]["outcome"]], ["failed", "skipped"]);
        assert_eq!(found["failed"], true);
    }

    #[test]
    fn picture_steps_count_pixels() {
        let sandbox = pack(&[
            ("a/_metadata", r#"{"scripts": {"onLoad": ["/load.lua"]}}"#),
            ("a/load.lua", "assets.add('/p.png', assets.newImage({2, 2}))"),
            ("b/p.png.patch.lua", "function patch(p) p:set(0, 0, {9, 9, 9, 255}) return p end"),
            (
                "c/p.png.patch.lua",
                "function patch(p) local q = assets.newImage({3, 2}) q:copyInto({0, 0}, p) return q end",
            ),
        ]);
        let steps = &sandbox.run("explain p.png --mods m --json").exits(0).json()["steps"];
        assert_eq!(steps[0]["picture"], json!({"width": 2, "height": 2, "changed": 1}));
        assert_eq!(steps[1]["picture"], json!({"width": 3, "height": 2, "changed": 2}));
    }
}

mod conflicts {
    use super::*;

    #[test]
    fn a_value_is_overwritten_or_removed() {
        let first = ["replace /price 2", "add /a 1", "add /b 1"];
        let sandbox = patched(&first, &["remove /a", "replace /price 3", "remove /b", "add /b 2"]);
        assert_eq!(
            conflicts(&sandbox, ""),
            ["removed /a A:2 B:1", "overwritten /price A:1 B:2", "overwritten /b A:3 B:3"]
        );
        sandbox.run("conflicts --mods m").exits(0).says("Found 3 conflicts");
    }

    #[test]
    fn a_value_is_lost_with_its_parent() {
        let first = ["replace /light/radius 5", "add /light/flicker true", "add /light/kept 1", "add /list/- 7"];
        let sandbox = patched(&first, &["replace /light {\"kept\": 1,\n\"radius\": 6}", "remove /list"]);
        let lost = ["overwritten /light/radius A:1 B:2", "removed /light/flicker A:2 B:1", "removed /list/3 A:4 B:3"];
        assert_eq!(conflicts(&sandbox, ""), lost);
    }

    #[test]
    fn scripts_and_other_dialects_are_named_by_line() {
        let sandbox = pack(&[
            ("a/x.item.patch.lua", "function patch(d)\n d.price = 2\n return d\nend"),
            ("b/x.item.patch.addon", "{\n\n\"price::REPLACE\": 3}"),
        ]);
        assert_eq!(conflicts(&sandbox, ""), ["overwritten /price A:2 B:3"]);
    }

    #[test]
    fn the_games_values_a_mods_own_and_moves_are_not_conflicts() {
        let first = ["replace /price 2", "replace /price 3", "add /a 1"];
        let sandbox = patched(&first, &["remove /light", "move /b /a", "replace /list/0/n 1"]);
        sandbox.write("m/0/x.item.patch", patch(&["replace /light/radius 9", "add /list/0 {\"n\": 0}"]));
        assert_eq!(conflicts(&sandbox, "--all"), NONE);
    }

    #[test]
    fn harmless_overlaps_need_all() {
        let sandbox = patched(&["add /list/- 1", "replace /price 2"], &["add /list/- 2", "replace /price 2.0"]);
        assert_eq!(conflicts(&sandbox, ""), NONE);
        assert_eq!(
            conflicts(&sandbox, "--all"),
            ["appended /list A:1 B:1 appends", "overwritten /price A:2 B:2 equal"]
        );

        let sandbox = patched(&["replace /price 2", "remove /list/0"], &["replace /price 3", "replace /list/0/n 1"]);
        sandbox.write("m/b/_metadata", B_INCLUDES_A);
        // B also runs without A, so its index cannot be meant for A's list.
        assert_eq!(conflicts(&sandbox, ""), ["shifted /list/0 A:2 B:2"]);
        assert!(conflicts(&sandbox, "--all").contains(&"overwritten /price A:1 B:1 builds-on".to_owned()));
    }

    #[test]
    fn a_shifted_index_hits_another_element() {
        let cases: [(&[&str], Value); 5] = [
            (&["add /list/0 {\"n\": 9}"], json!("p")),
            (&["remove /list/0"], json!("r")),
            (&["remove /list/1"], json!("r")),
            (&["move /list/- /list/0"], json!("r")),
            (&["replace /list [{\"id\": \"q\", \"n\": 0}]"], Value::Null),
        ];
        for (first, hit) in cases {
            let sandbox = patched(first, &["replace /list/1/n 5"]);
            assert_eq!(conflicts(&sandbox, ""), ["shifted /list/1 A:1 B:1"], "{first:?}");
            let found = &sandbox.run("conflicts --mods m --json").json()["conflicts"][0];
            assert_eq!((&found["earlier"]["value"]["id"], &found["later"]["value"]["id"]), (&json!("q"), &hit));
        }
    }

    #[test]
    fn an_append_shifts_what_a_later_mod_appends() {
        let sandbox = patched(&["add /list/- {}"], &["add /list/- {}", "add /list/3/n 1"]);
        assert_eq!(conflicts(&sandbox, ""), ["shifted /list/3 A:1 B:2"]);
    }

    #[test]
    fn an_index_that_still_holds_is_no_conflict() {
        let cases: [(&[&str], &[&str]); 5] = [
            (&["add /list/- 1", "add /list/2 1"], &["replace /list/1/n 5"]),
            (&["remove /list/0", "add /list/0 1"], &["replace /list/1/n 5"]),
            (&["add /list/0 1"], &["test /list/1/id \"p\"", "replace /list/1/n 5"]),
            (&["add /list/0 1"], &["add /list/1 2"]),
            (&["add /list/- {}"], &["add /list/3/n 1"]),
        ];
        for (first, second) in cases {
            assert_eq!(conflicts(&patched(first, second), ""), NONE, "{first:?} {second:?}");
        }
    }

    #[test]
    fn two_mods_supply_one_file() {
        let sandbox = pack(&[("a/x.item", "{}"), ("a/same.lua", "--"), ("b/same.lua", "--"), ("a/one.lua", "")]);
        for path in ["README.md", "_previewimage", "x.item.patch"] {
            sandbox.write(&format!("m/a/{path}"), "{}");
            sandbox.write(&format!("m/b/{path}"), "[]");
        }
        assert_eq!(conflicts(&sandbox, "--all"), ["replaced /same.lua A B equal"]);
        sandbox.write("m/b/X.item", "[]");
        assert_eq!(conflicts(&sandbox, ""), ["replaced /x.item A B"]);
        sandbox.write("m/b/_metadata", B_INCLUDES_A);
        assert_eq!(conflicts(&sandbox, ""), NONE);
    }

    #[test]
    fn a_script_may_extend_another_mods_file() {
        let sandbox = pack(&[
            ("a/build.lua", "function build() return 1 end"),
            ("b/_metadata", r#"{"friendlyName": "B", "scripts": {"postLoad": ["/load.lua"]}}"#),
            ("b/load.lua", "assets.add('/build.lua', assets.bytes('/build.lua') .. ' hooked = true')"),
        ]);
        assert_eq!(conflicts(&sandbox, "--all"), ["replaced /build.lua A B:1 equal"]);
    }

    #[test]
    fn a_tie_among_many_sources_is_pointed_out() {
        let sandbox = patched(&["replace /price 2"], &["replace /price 3"]);
        let may_differ = |options| {
            sandbox.run(&format!("conflicts --mods m --json {options}")).json()["conflicts"][0]["order_may_differ"]
                .clone()
        };
        (0..12).for_each(|number| sandbox.write(&format!("m/z{number}/_metadata"), "{}"));
        assert_eq!(may_differ(""), false);
        sandbox.write("m/z12/_metadata", "{}");
        assert_eq!([may_differ(""), may_differ("--engine openstarbound")], [true, false]);
        sandbox.run("conflicts --mods m").exits(0).says("note[order-tie]");
    }
}

#[test]
fn order_gives_reasons() {
    let sandbox = pack(&[("a/_metadata", r#"{"name": "a", "priority": 5}"#), ("b/_metadata", B_INCLUDES_A)]);
    let sources = &sandbox.run("order --mods m --json").exits(0).json()["sources"];
    assert_eq!(items(sources).map(who).collect::<Vec<_>>(), ["base", "a", "B", "C"]);
    assert_eq!(sources[1]["reason"], "pulled ahead of its priority 5, because \"B\" includes it");
}

#[test]
fn text_from_mods_cannot_steer_the_terminal() {
    let sandbox = patched(&[r#"add /\u001b[2J "\u009b""#], &[r#"add /\u001b[2J "\u202e""#]);
    sandbox.write("m/b/_metadata", r#"{"friendlyName": "B\u001b[2J\nforged"}"#);
    for command in ["explain x.item", "blame x.item", "conflicts", "order"] {
        let output = sandbox.run(&format!("{command} --mods m --color always")).exits(0).stdout;
        assert!(output.contains(r"B\u{1b}[2J\nforged"), "{output}");
        assert!(!output.contains("\u{1b}[2J") && !output.contains(['\u{9b}', '\u{202e}']), "{output}");
    }
}
