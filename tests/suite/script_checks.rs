//! Scripts and patches that run and do the wrong thing in silence, what their messages say, and several engines at once.

use serde_json::{Value, json};

use crate::common::Sandbox;

const BOTH: &str = "--engine xstarbound --engine openstarbound";

/// A game with a shop, and a mod `m` with these files. Its load script is `l.lua`, if it has that.
fn shop(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base", "priority": -9999}"#),
        ("base/shop.config", r#"{"fee": 5, "stock": ["rope"], "sign": {"text": "Hello", "glow": {"x": 1}}}"#),
    ]);
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    if files.iter().any(|(path, _)| *path == "m/l.lua") {
        sandbox.write("m/_metadata", r#"{"name": "m", "scripts": {"postLoad": ["/l.lua"]}}"#);
    }
    sandbox
}

fn problems(sandbox: &Sandbox, line: &str) -> Vec<Value> {
    let messages = sandbox.run(&format!("{line} --message-format json")).messages();
    messages.into_iter().filter(|one| one.get("severity").is_some()).collect()
}

fn codes(sandbox: &Sandbox, line: &str) -> Vec<String> {
    let text = |one: &Value, key: &str| one[key].as_str().unwrap().to_owned();
    problems(sandbox, line).iter().map(|one| format!("{} {}", text(one, "severity"), text(one, "code"))).collect()
}

#[track_caller]
fn on_each_engine(files: &[(&str, &str)], expected: &[&str]) {
    for engine in ["xstarbound", "openstarbound"] {
        assert_eq!(codes(&shop(files), &format!("check base m --engine {engine}")), expected, "{engine}: {files:?}");
    }
}

#[test]
fn a_patch_applies_twice_by_its_name_or_by_two_calls() {
    let attach = "assets.patch('/shop.config', '/p.json')\n";
    on_each_engine(&[("m/l.lua", attach), ("m/p.json", "{}")], &[]);
    on_each_engine(&[("m/l.lua", &attach.repeat(2)), ("m/p.json", "{}")], &["warning patch-twice"]);
    let by_name = "assets.patch('/shop.config', '/shop.config.patch')";
    on_each_engine(&[("m/l.lua", by_name), ("m/shop.config.patch", "{}")], &["warning patch-twice"]);
}

#[test]
fn a_stale_read_counts_only_if_a_fresh_one_would_differ() {
    let read = |query: &str| {
        format!(
            "assets.json('/shop.config') assets.patch('/shop.config', '/p.json') assets.json('/shop.config{query}')"
        )
    };
    let patch = ("m/p.json", r#"{"fee": 6}"#);
    on_each_engine(&[("m/l.lua", &read(":fee")), patch], &["warning script-stale-read"]);
    on_each_engine(&[("m/l.lua", &read(":stock")), patch], &[]);
    on_each_engine(&[("m/l.lua", "assets.patch('/shop.config', '/p.json') assets.json('/shop.config')"), patch], &[]);
    let again = |rest: &str| format!("{}\nlocal shop = assets.json('/shop.config')\n{rest}", read(":stock"));
    on_each_engine(&[("m/l.lua", &again("shared.n = #shop.stock")), patch], &[]);
    on_each_engine(&[("m/l.lua", &again("shared.n = shop.fee")), patch], &["warning script-stale-read"]);
    let script = ("m/p.lua", "function patch(d) d.fee = 6 return d end");
    on_each_engine(&[("m/l.lua", &read(":stock").replace("p.json", "p.lua")), script], &[]);
    on_each_engine(&[("m/l.lua", &read(":fee").replace("p.json", "p.lua")), script], &["warning script-stale-read"]);
    let append = "assets.add('/shop.config', assets.bytes('/shop.config') .. ' ')\n";
    on_each_engine(&[("m/l.lua", append)], &[]);
    on_each_engine(&[("m/l.lua", &append.repeat(2))], &["warning script-stale-read"]);
}

#[test]
fn ipairs_and_patterns_are_watched_on_both_interpreters() {
    let patch = |body: &str| format!("function patch(d)\n  d.fee = 1\n  {body}\n  return d\nend");
    let path = "m/shop.config.patch.lua";
    on_each_engine(&[(path, &patch("for _ in ipairs(d.sign) do end"))], &["warning script-ipairs"]);
    on_each_engine(&[(path, &patch("for _ in ipairs(d.sign) do end for _ in pairs(d.sign) do end"))], &[]);
    on_each_engine(&[(path, &patch("for _ in ipairs({}) do end for _ in ipairs(table.pack()) do end"))], &[]);
    on_each_engine(&[(path, &patch("local function walk(t) for _ in ipairs(t) do end end walk(d)"))], &[]);
    for call in ["find('a-b')", "match('^/a-b/')", "gmatch('a-b')", "gsub('a-b', '')"] {
        on_each_engine(&[(path, &patch(&format!("local _ = ('/a-b/c'):{call}")))], &["warning script-pattern"]);
    }
}

#[test]
fn a_script_that_changes_nothing_is_a_warning_unless_it_has_a_condition() {
    let path = "m/shop.config.patch.lua";
    let copy = "function patch(d) local fee = d.fee fee = 9 return d end";
    on_each_engine(&[(path, copy)], &["warning script-no-effect"]);
    on_each_engine(
        &[(path, "function patch(d) if d.rare then d.fee = 9 end return d end")],
        &["note script-no-effect"],
    );
    on_each_engine(&[(path, "function patch(d) shared.fee = d.fee end")], &[]);
    on_each_engine(&[("m/l.lua", "assets.json('/shop.config').fee = 9")], &["warning script-no-effect"]);
    let erase_all = |listing: &str| format!("for _, path in ipairs(assets.{listing}) do assets.erase(path) end");
    on_each_engine(&[("m/l.lua", &erase_all("scan('/shops/', '')"))], &["warning script-no-effect"]);
    on_each_engine(&[("m/l.lua", &erase_all("byExtension('item')"))], &["note script-no-effect"]);
    on_each_engine(&[(path, "function patch(d) d.fee = 5 return d end")], &["note script-no-effect"]);
    on_each_engine(&[("m/l.lua", "if not assets.patch('/other.config', '/l.lua') then shared.alone = 1 end")], &[]);
    on_each_engine(&[("m/l.lua", "-- for later")], &[]);
}

#[test]
fn a_script_that_never_ran_is_named_with_the_reason() {
    let patch = ("m/fee.lua", "function patch(d)\n  d.fee = 1\n  return d\nend");
    shop(&[patch]).run("check base m").says("never ran, since nothing attaches it").says("1 warning");
    shop(&[("m/load.lua", "assets.add('/a.config', {})")]).run("check base m").says("metadata does not list it");
    let local = ("m/absent.config.patch.lua", "local function patch(d) return d end");
    shop(&[local]).run("check base m").says("there is no asset").says("defines no global function `patch`");
    let attach = ("m/l.lua", "for _, path in ipairs(assets.byExtension('item')) do assets.patch(path, '/fee.lua') end");
    shop(&[patch, attach]).run("check m").says("it is named at m/l.lua:1").says("the game is not among the sources");
}

#[test]
fn the_scripts_that_a_build_or_an_export_has_spent_are_no_alarm() {
    let patch = ("m/p.lua", "function patch(d)\n  d.fee = 1\n  return d\nend");
    let sandbox = shop(&[("m/l.lua", "assets.patch('/a.config', '/p.lua')"), ("m/a.config", "{}"), patch]);
    for (job, output) in [("build", "out"), ("build", "out.pak"), ("export --for vanilla", "exported")] {
        sandbox.run(&format!("{job} m -o {output}")).exits(0);
        assert_eq!(codes(&sandbox, &format!("check {output}")), [""; 0], "{job} {output}");
    }
}

#[test]
fn a_directive_that_openstarbound_skips_is_reported() {
    let sandbox = shop(&[("m/l.lua", "assets.add('/b.png', assets.image('/a.png'):process('?hueshfit=9?flipx'))")]);
    sandbox.run("eval -e assets.newImage({1,1}) -o base/a.png").exits(0);
    let found = problems(&sandbox, "check base m --engine openstarbound");
    assert_eq!((&found[0]["severity"], &found[0]["hint"]), (&json!("warning"), &json!("did you mean `hueshift`?")));
}

#[test]
fn erasing_and_adding_shows_the_value_that_it_overwrites() {
    let script =
        "local d = assets.json('/shop.config')\nd.fee = 3\nassets.erase('/shop.config')\nassets.add('/shop.config', d)";
    let sandbox = shop(&[("m/l.lua", script), ("dear/shop.config.patch", r#"{"fee": 50, "tax": 1}"#)]);
    let found = sandbox.run("conflicts base dear m --json").json();
    let summary =
        |one: &Value| json!([one["pointer"], one["earlier"]["value"], one["later"]["value"], one["later"]["line"]]);
    assert_eq!(Vec::from_iter(found["conflicts"].as_array().unwrap().iter().map(summary)), [json!(["/fee", 50, 3, 4])]);
    assert_eq!(codes(&sandbox, "check base dear m"), ["note conflicts"]);
    sandbox.write("dear/shop.config.patch", r#"{"tax": 1}"#);
    sandbox.write("base/shop.config", "{}");
    assert_eq!(codes(&sandbox, "check base dear m"), [""; 0]);
}

#[test]
fn patches_are_judged_also_without_a_target_or_when_a_script_attaches_them() {
    let patch = r#"[[{"op": "test", "path": "/fee"}], [{"op": "add", "path": "/sign/", "value": 1, "serach": 1}]]"#;
    let mut found = codes(&shop(&[("m/shop.config.patch", patch)]), "check m");
    found.sort();
    assert_eq!(
        found,
        ["note no-base", "warning member-misspelt", "warning test-guards-nothing", "warning trailing-slash"]
    );
    let attached = [("m/l.lua", "assets.patch('/shop.config', '/p.json')"), ("m/p.json", patch)];
    on_each_engine(&attached, &["warning trailing-slash", "warning test-guards-nothing", "warning member-misspelt"]);
    let meant = [("m/a.config", r#"{"": 1}"#), ("m/a.config.patch", r#"[{"op": "replace", "path": "/", "value": 2}]"#)];
    assert_eq!(codes(&shop(&meant), "check base m --engine openstarbound"), [""; 0]);
}

#[test]
fn one_line_is_one_problem_in_every_command() {
    let sandbox = shop(&[
        ("m/l.lua", "for _, path in ipairs(assets.scan('/s/', '.config')) do assets.patch(path, '/p.lua') end"),
        ("m/p.lua", "local factor = 2\nfunction patch(d)\n  local sign = d.sign\n  d.n = sign.size * factor\nend"),
    ]);
    (1..=5).for_each(|number| sandbox.write(&format!("base/s/{number}.config"), r#"{"sign": {"text": "Hi"}}"#));
    for line in ["check base m --allow script-no-return", "build base m -o out", "build base m -o out"] {
        let found = problems(&sandbox, line);
        assert_eq!(found.len(), 1, "{found:?}");
        assert_eq!(found[0]["more_assets"], json!(["/s/2.config", "/s/3.config", "/s/4.config", "/s/5.config"]));
        assert_eq!(found[0]["notes"][0], "here\n  d = {sign = {...}}\n  sign = {text = \"Hi\"}\n  factor = 2");
    }
}

#[test]
fn every_command_names_the_mod_that_took_a_value_away() {
    let takers = [
        ("a/shop.config.patch", r#"[{"op": "remove", "path": "/sign/glow"}]"#),
        ("a/shop.config.patch", r#"[{"op": "replace", "path": "/sign", "value": {}}]"#),
        ("a/shop.config.patch.lua", "function patch(d) d.sign.glow = nil return d end"),
        ("a/shop.config", r#"{"fee": 5, "stock": [], "sign": {}}"#),
    ];
    let losers = [
        ("m/shop.config.patch", r#"[{"op": "replace", "path": "/sign/glow/x", "value": 2}]"#),
        ("m/shop.config.patch.lua", "function patch(d)\n  local it = d.sign.glow\n  it.x = 2\n  return d\nend"),
    ];
    for (taker, loser) in takers.into_iter().flat_map(|taker| losers.map(|loser| (taker, loser))) {
        let sandbox = shop(&[taker, loser]);
        for command in ["check", "build -o out", "get /shop.config", "explain /shop.config"] {
            let found = problems(&sandbox, &format!("{command} base a m"));
            let error = found.iter().find(|one| one["severity"] == "error").unwrap();
            assert!(error["notes"][0].as_str().unwrap().starts_with("\"a\" "), "{command} {taker:?}: {error}");
        }
    }
    let reader = ("m/l.lua", "print(assets.json('/shop.config').sign.glow.x)");
    shop(&[takers[0], reader])
        .run("build base a m -o out")
        .says("\"a\" took `/sign/glow` away at a/shop.config.patch:1");
    let eraser =
        [("a/_metadata", r#"{"scripts": {"onLoad": ["/l.lua"]}}"#), ("a/l.lua", "assets.erase('/shop.config')")];
    shop(&[eraser[0], eraser[1], reader]).run("build base a m -o out").says("\"a\" erased it at a/l.lua:1");
}

#[test]
fn a_mod_is_named_for_the_very_value_and_for_what_it_did() {
    let notes = |taker: &str, loser: (&str, &str)| {
        let found = problems(&shop(&[("a/shop.config.patch", taker), loser]), "get /shop.config base a m");
        format!("{} {}", found[0]["notes"], found[0]["hint"])
    };
    let script = "m/shop.config.patch.lua";
    let remove = r#"[{"op": "remove", "path": "/sign"}]"#;
    assert!(!notes(remove, (script, "function patch(d) d.stock.sign.x = 1 end")).contains("took"));
    assert!(notes(remove, (script, "function patch(d) d.sign.x = 1 end")).contains("load this mod before"));
    let late = notes(remove, ("m/l.lua", "shared.x = assets.json('/shop.config').sign.x"));
    assert!(late.contains("took `/sign` away") && !late.contains("load this mod"), "{late}");
    let append = ("m/shop.config.patch", r#"[{"op": "add", "path": "/stock/-", "value": 1}]"#);
    assert!(notes(r#"{"stock": "none"}"#, append).contains("made `/stock` a string"));
    let element = r#"[{"op": "remove", "path": "/stock/0"}]"#;
    assert!(notes(element, (script, "function patch(d) d.n = #d.stock[1] end")).contains("took `/stock/0` away"));
}

#[test]
fn load_scripts_of_one_name_are_no_conflict() {
    let sandbox = shop(&[("m/l.lua", "shared.m = 1"), ("a/l.lua", "shared.a = 1")]);
    sandbox.write("a/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#);
    assert_eq!(codes(&sandbox, "check base a m"), [""; 0]);
}

#[test]
fn a_rebuild_tells_of_a_replaced_file_as_a_clean_build_does() {
    let sandbox = shop(&[("a/shop.config", "{}"), ("m/shop.config.patch", "[]")]);
    sandbox.run("build base a m -o out").exits(0);
    sandbox.write("m/shop.config.patch", r#"[{"op": "remove", "path": "/fee"}]"#);
    sandbox.run("build base a m -o out").says("\"a\" replaced the file");
    sandbox.write("base/shop.config", "{}");
    assert!(!sandbox.run("build base a m -o out").exits(1).stderr.contains("replaced the file"));
}

#[test]
fn the_mod_that_adds_it_later_is_the_one_to_include() {
    let sandbox = shop(&[
        ("a/shop.config.patch", r#"[{"op": "add", "path": "/new/x", "value": 1}]"#),
        ("b/_metadata", r#"{"name": "birds"}"#),
        ("b/shop.config.patch", r#"{"new": {}}"#),
    ]);
    sandbox
        .run("check base a b")
        .says("\"birds\" adds it later at b/shop.config.patch:1")
        .says("add \"birds\" to `includes`");
    sandbox.write("a/shop.config.patch", r#"{"stock": []}"#);
    sandbox.write("b/shop.config.patch", r#"[{"op": "remove", "path": "/stock", "search": "rope"}]"#);
    sandbox.run("check base a b").says("\"a\" took it away at a/shop.config.patch:1");
}

#[test]
fn a_keyword_of_pluto_is_named() {
    let sandbox = shop(&[("m/l.lua", "if shared.x then\n  shared.y = class\nend\n\n\nprint(1)")]);
    sandbox.run("check base m").exits(1).says("`class` is a keyword of Pluto");
}

#[test]
fn a_problem_is_shown_once_with_its_engines() {
    let sandbox = shop(&[("m/l.lua", "if assets.exists('/x') then\n  assets.remove('/x')\n  assets.sources()\nend")]);
    let engines = |one: &Value| json!([one["line"], one["engines"]]);
    let found = problems(&sandbox, &format!("check base m {BOTH} --allow script-no-effect"));
    let expected = [json!([2, ["xstarbound", "openstarbound"]]), json!([3, ["openstarbound"]])];
    assert_eq!(Vec::from_iter(found.iter().map(engines)), expected);
    sandbox.run(&format!("build base m -o out {BOTH}")).exits(2).says("only `check` and `test`");
}

#[test]
fn the_gravest_consequence_stands_for_all_engines_and_assets() {
    let sandbox = Sandbox::new(&[
        ("m/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#),
        ("m/a.notes", "{}"),
        ("m/l.lua", "assets.patch('/a.notes', '/p.lua') assets.patch('/player.config', '/p.lua')"),
        ("m/p.lua", "function patch(d) return d.a.b end"),
    ]);
    sandbox.copy_base();
    let found = problems(&sandbox, &format!("check base m {BOTH}"));
    assert_eq!(found.len(), 1, "{found:?}");
    assert_eq!(json!([found[0]["effect"], found[0]["asset"]]), json!(["fatal", "/player.config"]));
    let notes = found[0]["notes"].to_string();
    assert!(notes.contains("on xstarbound, the game skips") && notes.contains("on openstarbound, the game does not"));
}

#[test]
fn neither_chance_nor_the_order_of_pairs_is_a_difference_between_engines() {
    let script = "function patch(d)
        d.id = sb.makeUuid()
        for key in pairs({ a = 1, b = 1, c = 1, d = 1, e = 1, f = 1 }) do table.insert(d.stock, key) end
        d.fee = 4 / 2
        if xsb then d.sign.glow = nil end
        return d
    end";
    let found = |script: &str| {
        let found = problems(&shop(&[("m/shop.config.patch.lua", script)]), &format!("check base m {BOTH}"));
        Vec::from_iter(found.iter().map(|one| json!([one["line"], one["message"]])))
    };
    let message = "`/sign/glow` of /shop.config is absent on xstarbound, and {\"x\":1} on openstarbound";
    assert_eq!(found(&script.replace("sb.makeUuid()", "1")), [json!([5, message])]);
    // A script that gives another result each time cannot be followed line by line.
    assert_eq!(found(script), [json!([1, message])]);
}

#[test]
fn a_test_sets_other_mods_own_files_and_a_tolerance() {
    let tests = r#"
        given { ["/a.config"] = { fee = 1 } }
        test("own", function()
          given_own { ["/settings.config"] = { factor = 1 / 3 } }
          expect(assets.json("/a.config"), { fee = 0.333 }, { tolerance = 0.001 })
          expect(1.01, 1, 0.01)
        end)
        test("earlier mod", function()
          given_mod({ name = "z", priority = -1 }, { ["/a.config.patch"] = { fee = 10 } })
          expect(assets.json("/a.config:fee"), 20)
        end)
        test("later mod", function()
          given_mod({ name = "a", requires = { "m" } }, { ["/a.config.patch"] = { fee = 10 } })
          expect(assets.json("/a.config:fee"), 10)
        end)
        test("too far off", function() expect(1.5, 1, { tolerance = 0.1, label = "the fee" }) end)
        test("no such file", function() given_own { ["/setings.config"] = {} } end)"#;
    let sandbox = Sandbox::new(&[
        ("m/_metadata", r#"{"name": "m"}"#),
        ("m/settings.config", r#"{"factor": 2}"#),
        (
            "m/a.config.patch.lua",
            "function patch(d)\n  d.fee = d.fee * assets.json('/settings.config:factor')\n  return d\nend",
        ),
        ("m/b.config.patch.lua", "function patch(d)\n  -- never\n  return d\nend"),
        ("m/.tests/t.lua", tests),
    ]);
    let run = sandbox.run(&format!("test m {BOTH} --coverage")).exits(1).says("6 passed, 4 failed");
    let run = run.says("the fee: expected 1, found 1.5").says("did you mean `/settings.config`?");
    run.says("Missed m/b.config.patch.lua:3: return d").says("Covered 3 of 5 lines");
}

#[test]
fn eval_runs_a_file_and_never_replaces_it() {
    let sandbox = shop(&[("fee.lua", "local shop = assets.json('/shop.config')\nreturn shop.fee")]);
    assert_eq!(sandbox.run("eval base -f fee.lua").exits(0).json(), 5);
    sandbox.run("eval base -f fee.lua -o ./fee.lua").exits(2).says("would replace fee.lua");
    sandbox.run("eval base -f absent.lua").exits(2).says("cannot read absent.lua");
}
