//! `eval`, `test`, `list`, and `get` with a pattern.

use crate::common::{Run, Sandbox};
use patchbound::Project;
use serde_json::json;

const DOUBLING: &str = "function patch(d)\n  d.value = d.value * 2\n  return d\nend";

fn foods() -> Sandbox {
    Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base", "priority": -9999}"#),
        ("base/food/nut.config", r#"{"value": 5, "tags": ["dry"]}"#),
        ("base/food/cup.config", "{}"),
        ("base/food/notes.txt", "no JSON"),
        ("m/_metadata", r#"{"name": "m", "requires": ["base"]}"#),
        ("m/food/nut.config.patch.lua", DOUBLING),
    ])
}

fn eval(sandbox: &Sandbox, line: &str, code: &str) -> Run {
    let mut command = sandbox.command();
    command.arg("eval").args(line.split_whitespace()).args(["-e", code]);
    Run::of(command)
}

/// Runs one test file of the mod `m`, without the game.
fn test(sandbox: &Sandbox, options: &str, text: &str) -> Run {
    sandbox.write("m/.tests/t.lua", text);
    sandbox.run_in("m", &format!("test {options}"))
}

#[test]
fn list_gives_each_assets_mods_and_leaves_out_what_fails() {
    let sandbox = foods();
    sandbox.write("m/bad.config", "{");
    sandbox.write("m/bad.config.patch", "[]");
    let listed = sandbox.run("list base m --json --exclude *.txt").exits(1).json();
    assert_eq!(
        listed,
        json!([
            {"path": "/food/cup.config", "source": "base", "mods": ["base"], "changed": false},
            {"path": "/food/nut.config", "source": "base", "mods": ["base", "m"], "changed": true},
        ])
    );
}

#[test]
fn a_pattern_gives_the_json_assets_that_have_the_part() {
    let sandbox = foods();
    assert_eq!(sandbox.run("get /food/*:/tags/0 base m").exits(0).json(), json!({"/food/nut.config": "dry"}));
    assert_eq!(sandbox.run("get /food/* base m").exits(0).json().as_object().unwrap().len(), 2);
    sandbox.run("get /food/*:weight base m").exits(0).says("matches 2 assets, but none has `weight`");
    sandbox.run("get /drink/* base m").exits(1).says("no JSON asset matches");
}

#[test]
fn an_asset_whose_name_looks_like_a_pattern_is_itself() {
    let sandbox = Sandbox::new(&[("m/a[1].config", r#"{"n": 1}"#), ("m/a1.config", r#"{"n": 2}"#)]);
    assert_eq!(sandbox.run("get /a[1].config:n m").exits(0).json(), json!(1));
}

#[test]
fn eval_is_a_last_load_script_on_both_engines() {
    let sandbox = foods();
    sandbox.write("late/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#);
    sandbox.write("late/l.lua", "shared.n = 7 assets.add('/made.config', {n = 1})");
    for engine in ["xstarbound", "openstarbound"] {
        let sources = format!("late base m --engine {engine}");
        let code = "{shared.n, assets.json('/made.config:n'), assets.erase('/made.config'), type(io)}";
        assert_eq!(eval(&sandbox, &sources, code).exits(0).json(), json!([7, 1, true, "nil"]));
    }
}

#[test]
fn eval_needs_no_source_and_prints_nothing_for_statements() {
    let sandbox = Sandbox::new(&[]);
    assert_eq!(eval(&sandbox, "", "-1 + 3").exits(0).stdout, "2\n");
    assert_eq!(eval(&sandbox, "", "local a = 1").exits(0).stdout, "");
    assert_eq!(eval(&sandbox, "", "nil").exits(0).stdout, "null\n");
}

#[test]
fn eval_writes_a_picture_and_has_a_place_for_each_error() {
    let sandbox = foods();
    eval(&sandbox, "base -o a.png", "assets.newImage({3, 2})").exits(0);
    assert_eq!(image::image_dimensions(sandbox.path("a.png")).unwrap(), (3, 2));
    eval(&sandbox, "base -o base/food/nut.config", "1").exits(2);
    eval(&sandbox, "base", "local a\nreturn a.b").exits(1).says("<code>:2:1");
    eval(&sandbox, "base", "local = 1").exits(1).says("script-syntax");
    eval(&sandbox, "base", "print").exits(1).says("the result is no JSON");
    eval(&sandbox, "base --script-timeout 0.1", "while true do end").exits(1).says("script-timeout");
}

#[test]
fn the_prompt_knows_unfinished_code_and_names() {
    for engine in ["xstarbound", "openstarbound"] {
        let mut project = Project::default();
        project.engine = engine.parse().ok();
        let answer = project.open().eval(|evaluator| {
            for open in ["for i = 1, 2 do", "1 +", "f(", "{1,", "x = [[a", "function f()\nif x then", "x ="] {
                assert!(evaluator.is_unfinished(open), "{open} on {engine}");
            }
            for whole in ["1 + 1", "x = 1", "end", "1 1", "f(]", "x", ""] {
                assert!(!evaluator.is_unfinished(whole), "{whole} on {engine}");
            }
            assert!(!evaluator.run("a", "mine = {key = 1}".into()).has_errors());
            assert_eq!(evaluator.names_in(&["mine"]), ["key"]);
            assert!(evaluator.names_in(&["assets"]).contains(&"patch".to_owned()));
        });
        answer.result.unwrap();
    }
}

#[test]
fn tests_share_neither_files_nor_lua_state() {
    let sandbox = foods();
    sandbox.write("m/n.config.patch.lua", "function patch(d) string.n = (string.n or 0) + 1 return {string.n} end");
    let body = r#"function()
      expect({assets.exists("/n.config"), count}, {false})
      count = 1
      given { ["/n.config"] = {} }
      expect(assets.json("/n.config"), {1})
    end"#;
    test(&sandbox, "", &format!("test('a', {body}) test('b', {body})")).exits(0).says("2 passed, 0 failed");
    sandbox.run_in("m", "test --filter B").exits(0).says("1 passed, 0 failed");
    sandbox.run_in("m", "test --filter zebra").exits(1).says("no-tests");
}

#[test]
fn no_test_sees_what_the_one_before_it_changed() {
    let counting = "calls = 0 function patch(d) calls = calls + 1 return {calls} end";
    let cases = [
        ("local n = 0", "n = n + 1 expect(n, 1)"),
        ("local n = 0 local function next() n = n + 1 return n end", "expect(next(), 1)"),
        ("local t = {deep = {}}", "table.insert(t.deep, 1) expect(#t.deep, 1)"),
        ("local t = {}", "expect(t.a, nil) setmetatable(t, {__index = {a = 1}})"),
        ("local p = assets.newImage({1, 1})", "expect(p:get(0, 0)[1], 0) p:set(0, 0, {9, 9, 9, 255})"),
        ("local c = coroutine.wrap(function() for i = 1, 9 do coroutine.yield(i) end end)", "expect(c(), 1)"),
        ("local next = ('ab'):gmatch('.')", "expect(next(), 'a')"),
        ("math.randomseed(1) local first = math.random(1000) math.randomseed(1)", "expect(math.random(1000), first)"),
        ("", "expect(string.extra, nil) string.extra = 1"),
        ("given { ['/a.config'] = {1} }", "expect(assets.json('/a.config'), {1}) given { ['/a.config'] = {2} }"),
        // Another spelling runs the script again, and so changes the mod's own state.
        (
            "given { ['/a.txt'] = '{}', ['/n.config'] = {} }",
            "expect(assets.json('/N.config'), {2}) expect(assets.json('/n.CONFIG'), {3})",
        ),
    ];
    for engine in ["xstarbound", "openstarbound"] {
        for (top, body) in cases {
            let sandbox = foods();
            sandbox.write("m/n.config.patch.lua", counting);
            let text =
                format!("{top}\nfor _, name in ipairs {{'a', 'b', 'c'}} do test(name, function() {body} end) end");
            let run = test(&sandbox, &format!("--engine {engine}"), &text);
            assert!(run.stderr.contains("3 passed, 0 failed"), "{engine}: {text}\n{}", run.stderr);
        }
    }
}

#[test]
fn an_error_in_the_mod_fails_every_test_that_meets_it() {
    let sandbox = foods();
    sandbox.write("m/comma.config", "[1,]");
    sandbox.write("m/bad.config", "{}");
    sandbox.write("m/bad.config.patch.lua", "function patch() error('no') end");
    let text = "for _, name in ipairs {'comma', 'comma', 'comma', 'bad', 'bad'} do
      test(name, function() assets.json('/' .. name .. '.config') end)
      test('apart', function() end)
    end";
    test(&sandbox, "", text).exits(1).says("5 passed, 5 failed");
    let text = "given { ['/food/nut.config'] = {} } test('a', function() end) test('b', function() end)";
    test(&sandbox, "", text).exits(1).says("0 passed, 2 failed");
}

#[test]
fn given_files_win_over_the_game_and_may_be_text_or_pictures() {
    let sandbox = foods();
    sandbox.write("m/a.png.patch.lua", "function patch(i) return i:process('?flipx') end");
    let text = r#"test("all", function()
      local picture = assets.newImage({2, 1})
      picture:set(0, 0, {255, 0, 0})
      given { ["/food/nut.config"] = '{"value": 1.5}', ["/a.png"] = picture, ["/a.txt"] = "hi" }
      expect(assets.json("/food/nut.config"), {value = 3})
      expect(assets.json("/food/cup.config"), {})
      expect(assets.bytes("/a.txt"), "hi")
      expect(assets.image("/a.png"), picture:process("?flipx"))
      expect(pcall(assets.json, "/absent.config"), false)
    end)"#;
    for engine in ["xstarbound", "openstarbound"] {
        test(&sandbox, &format!("../base . --engine {engine}"), text).exits(0).says("1 passed");
    }
    test(&sandbox, "../base . --engine vanilla", text).exits(1).says("at /value: expected 3, found 1.5");
}

#[test]
fn a_failure_gives_the_line_and_each_difference() {
    let text = "test('list', function()\n  expect({a = {1, 2}, b = 1}, {a = {1, 3}, c = 1})\nend)\n\
        test('pixels', function()\n  local a, b = assets.newImage({2, 2}), assets.newImage({2, 2})\n  \
        a:set(1, 0, {255, 0, 0})\n  expect(a, b)\nend)";
    test(&foods(), "", text)
        .exits(1)
        .says(".tests/t.lua:2:3")
        .says("at /a/1: expected 3, found 2")
        .says("at /b: expected nothing, found 1")
        .says("at 1, 0 from the bottom left")
        .says("0 passed, 2 failed");
    test(&foods(), "--message-format github", text).exits(1).says("::error file=.tests/t.lua,line=2,");
}

#[test]
fn an_error_in_the_mod_fails_a_test_that_reads_nothing() {
    let sandbox = foods();
    let text = "test('t', function() given { ['/food/nut.config'] = {} } end)";
    test(&sandbox, "", text).exits(1).says("nut.config.patch.lua:2").says("this fails the test `t`");
    sandbox.write("m/food/nut.config.patch.lua", "function patch() end");
    sandbox.write("m/food/nut.config.patch", r#"{"a": 1,}"#);
    test(&sandbox, "", text).exits(1).says("json-repaired");
}

#[test]
fn a_load_before_given_does_not_count() {
    let sandbox = foods();
    sandbox.write("m/_metadata", r#"{"scripts": {"onLoad": ["/l.lua"]}}"#);
    sandbox.write("m/l.lua", "assets.add('/copy.config', assets.json('/old.config'))");
    test(&sandbox, "", "test('t', function() end)").exits(1).says(r#"given { ["/old.config"] = ... }"#);
    let text = "test('t', function() given { ['/old.config'] = {assets.exists('/l.lua')} } end)";
    test(&sandbox, "", text).exits(0);
}

#[test]
fn mistakes_in_a_test_file_have_a_place() {
    for (text, cause) in [
        ("test('a', function(", "script-syntax"),
        ("test('a')", "needs a function"),
        ("test('a', function() expect(1) end)", "needs two arguments"),
        ("test('a', function() given { {} } end)", "asset paths as keys"),
        ("test('a', function() test('b', print) end)", "not inside another test"),
        ("test('a', function() while true do end end)", "script-timeout"),
    ] {
        test(&foods(), "--script-timeout 1", text).exits(1).says(cause).says(".tests/t.lua:1").says("1 failed");
    }
}

#[test]
fn a_test_runs_under_its_own_name_in_whatever_order_it_is_declared() {
    let shuffled = |seeding: &str, name: &str| {
        format!(
            "{seeding} local cases = {{}}
            for i = 1, 30 do table.insert(cases, math.random(i), i) end
            for _, v in ipairs(cases) do test({name}, function() expect(v ~= 4, true) end) end"
        )
    };
    let by_clock = "math.randomseed(os.nanos())";
    for seeding in ["", by_clock] {
        let run = test(&foods(), "", &shuffled(seeding, "'case ' .. v .. '.'")).exits(1);
        run.says("Failed .tests/t.lua: case 4.").says("29 passed, 1 failed");
    }
    test(&foods(), "", &shuffled("", "'same'")).exits(1).says("29 passed, 1 failed");
    test(&foods(), "", &shuffled(by_clock, "'same'")).exits(1).says("a name of its own");
    test(&foods(), "", "test(os.nanos(), function() end)").exits(1).says("cannot be found again");
}

#[cfg(unix)]
#[test]
fn tests_behind_a_link_run_or_are_an_error() {
    let sandbox = foods();
    sandbox.write("m/.more/inner.lua", "test('inner', function() end)");
    sandbox.write("common/outer.lua", "test('outer', function() expect(1, 2) end)");
    sandbox.link("m/.tests/inner", "../.more");
    sandbox.link("m/.tests/circle", ".");
    sandbox.link("m/.tests/.#t.lua", "nowhere");
    test(&sandbox, "", "").exits(0).says("1 passed, 0 failed");
    sandbox.link("m/.tests/outer", "../../common");
    test(&sandbox, "", "").exits(1).says("error[link-skipped]").says("--follow-links");
    test(&sandbox, "--follow-links", "").exits(1).says("1 passed, 1 failed");
    sandbox.link("m/.tests/gone", "nowhere");
    test(&sandbox, "--follow-links --filter inner", "").exits(1).says("it leads nowhere");
}

#[test]
fn blame_gives_the_value_of_get_when_tables_are_keys() {
    let sandbox = foods();
    let script = "function patch(d, path)
      local set, order = {}, {}
      for i = 1, 40 do
        set[{}] = i
        if i == 9 then d.value = i end
        if i == 20 and path == '/food/cup.config' then d.nut = assets.json('/food/nut.config') end
        if i == 30 then pcall(assets.exists, {}) end
      end
      for _, i in pairs(set) do order[#order + 1] = i end
      d.order, d.name = order, tostring({})
      return d
    end";
    sandbox.write("m/food/nut.config.patch.lua", script);
    sandbox.write("m/food/cup.config.patch.lua", script);
    for engine in ["xstarbound", "openstarbound"] {
        for asset in ["/food/cup.config", "/food/nut.config"] {
            let ask = |command| sandbox.run(&format!("{command} {asset} base m --engine {engine}")).exits(0).json();
            assert_eq!(ask("blame --json")["value"], ask("get"));
        }
    }
}

#[test]
fn only_xstarbound_lets_a_library_have_a_metatable() {
    let code = "{getmetatable(utf8) == false, (pcall(setmetatable, math, {})), (pcall(setmetatable, os, {}))}";
    for (engine, is_locked) in [("xstarbound", false), ("openstarbound", true), ("vanilla", true)] {
        let said = eval(&Sandbox::new(&[]), &format!("--engine {engine}"), code).exits(0).json();
        assert_eq!(said, json!([is_locked, !is_locked, true]));
    }
}

#[test]
fn a_baseline_holds_in_whichever_folder_check_runs() {
    let sandbox = foods();
    sandbox.write("m/patchbound.toml", "sources = ['../base', '.']");
    sandbox.write("m/_metadata", r#"{"scripts": {"onLoad": ["/l.lua"]}}"#);
    sandbox.write("m/l.lua", "assets.add('/made.config', '{')");
    sandbox.write("m/x.config", "{");
    let places = [("m", "", "."), ("m/food", "", ".."), ("m/food", "../../base ..", "..")];
    for (made_in, sources, _) in places {
        let made = sandbox.run_in(made_in, &format!("check {sources} --message-format json")).exits(1);
        sandbox.write("m/.old.json", made.stderr);
        for (folder, sources, top) in places {
            let line = format!("check {sources} --baseline {top}/.old.json --deny-warnings");
            sandbox.run_in(folder, &line).exits(0).says("2 problems hidden");
        }
    }
    sandbox.write("m/l.lua", "");
    sandbox.run("check base m --baseline m/.old.json --deny-warnings").exits(0).says("1 problem hidden");
    sandbox.write("m/x.config", "{}");
    sandbox.write("m/food/x.config", "{");
    sandbox.run_in("m/food", "check --baseline ../.old.json").exits(1).says("food/x.config");
}

#[test]
fn a_new_mod_passes_its_test_with_no_game_and_packs_without_it() {
    let sandbox = Sandbox::new(&[]);
    sandbox.run("init new").exits(0);
    sandbox.write("new/patchbound.toml", "sources = ['.']\ngame = 'auto'");
    for engine in ["xstarbound", "openstarbound", "vanilla"] {
        sandbox.run_in("new", &format!("test --engine {engine}")).exits(0).says("1 passed, 0 failed");
    }
    sandbox.run("pack new -o new.pak").exits(0).says("Packed 1 file ");
}

#[test]
fn the_samples_tests_pass() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_from_repository("assets-sample/mods");
    for name in ["frost-lamps", "glow-worms", "price-tags"] {
        sandbox.run_in(&format!("assets-sample/mods/{name}"), "test").exits(0).says(" 0 failed");
    }
}
