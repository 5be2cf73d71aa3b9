//! Scripts through the binary: what their errors say, patchbound's additions, and corners of the engines' behaviour.

use std::collections::BTreeSet;

use crate::common::{Run, Sandbox};
use image::{Rgba, RgbaImage};
use serde_json::{Value, json};

/// A base `a`, and a mod `b` whose load script is `code`.
fn script(code: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("a/x.config", r#"{"l": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10], "o": {"k": 1}}"#),
        ("a/sheet.frames", r#"{"frameGrid": {"size": [2, 1], "dimensions": [2, 1]}}"#),
        ("b/_metadata", r#"{"scripts": {"postLoad": ["/s.lua"]}}"#),
        ("b/s.lua", code),
    ]);
    RgbaImage::from_fn(4, 1, |x, _| Rgba([x as u8, 0, 0, 255])).save(sandbox.path("a/sheet.png")).unwrap();
    sandbox
}

fn build(sandbox: &Sandbox) -> Run {
    sandbox.run("build a b -o out --message-format json")
}

fn evaluate(engine: &str, expressions: &str) -> Value {
    let sandbox = script(&format!("assets.add('/r.json', {{{expressions}}})"));
    sandbox.run(&format!("get r.json a b --engine {engine}")).exits(0).json()
}

/// The build's only error, which must have this code and place.
#[track_caller]
fn error(sandbox: &Sandbox, code: &str, (file, line): (&str, u64)) -> Value {
    let mut errors = build(sandbox).exits(1).messages();
    errors.retain(|message| message["severity"] == "error");
    let [error] = &errors[..] else { panic!("expected one error: {errors:#?}") };
    assert!(error["code"] == code && error["file"] == file && error["line"] == line, "{error}");
    error.clone()
}

#[test]
fn a_listing_by_extension_follows_what_the_script_adds_and_erases() {
    let sandbox = script(
        "local seen = {}
        local function look() seen[#seen + 1] = table.concat(assets.byExtension('Config'), ' ') end
        look()
        assets.add('/a.CONFIG', {}) assets.add('/X.config', {}) look()
        assets.erase('/x.CONFIG') look()
        assets.add('/r.json', seen)",
    );
    let seen = sandbox.run("get r.json a b").exits(0).json();
    assert_eq!(seen, json!(["/x.config", "/a.CONFIG /x.config", "/a.CONFIG"]));
}

#[test]
fn a_syntax_error_has_its_line() {
    let error = error(&script("local a = 1\nlocal b = = 2\n"), "script-syntax", ("b/s.lua", 2));
    assert!(!error["message"].as_str().unwrap().contains("s.lua"), "{error}");
}

#[test]
fn a_missing_comma_has_its_line_and_plutos_note() {
    let error = error(&script("local t = {\n  a = 1\n  b = 2,\n}\n"), "script-syntax", ("b/s.lua", 3));
    assert_eq!(error["message"], "syntax error: '}' expected (to close '{' on line 1)");
    assert!(error["notes"][0].as_str().unwrap().contains("delimited"), "{error}");
}

#[test]
fn a_runtime_error_has_a_traceback() {
    let sandbox = script("local function inner(t)\n  return t.a.b\nend\ninner({})\n");
    let error = error(&sandbox, "script-error", ("b/s.lua", 2));
    assert_eq!(error["message"], "attempt to index a nil value (field 'a')");
    assert_eq!(error["notes"][0], "traceback:\n  b/s.lua:2 in `inner`\n  b/s.lua:4");
    sandbox.run("build a b -o out").says("return t.a.b").says("skips the rest of this mod's `postLoad` scripts");
}

#[test]
fn a_bad_argument_names_the_function() {
    for (code, message) in [
        ("assets.json({})", "`assets.json` needs a string as argument 1, not a table"),
        ("assets.image('/sheet.png'):get(0)", "`Image:get` needs a number as argument 2, not nil"),
        ("assets.image('/sheet.png').size()", "`Image:size` is a method: call it with `:`, not `.`"),
    ] {
        assert_eq!(error(&script(&format!("\n{code}")), "script-error", ("b/s.lua", 2))["message"], message);
    }
}

#[test]
fn a_name_from_elsewhere_gets_a_hint() {
    build(&script("loadstring('')")).exits(1).says("--engine openstarbound");
    build(&script("assets.sourcePaths(true)")).exits(1).says("--engine openstarbound");
    script("require('/m.lua')").run("build a b -o out --engine openstarbound").exits(1).says("only xStarbound");
    let sandbox = script("");
    sandbox.write("b/x.config.patch.lua", "function patch() assets.add('/n', 1) end");
    let run = build(&sandbox).exits(1).says("only load scripts");
    assert!(!run.stderr.contains("traceback"), "a lone line needs none:\n{}", run.stderr);
}

/// The globals of a load script, and what is in those that are tables.
fn names(engine: &str) -> BTreeSet<String> {
    let listing = "(function(found)
      for name, value in pairs(_ENV) do
        found[#found + 1] = name
        for key in pairs(type(value) == 'table' and value or {}) do found[#found + 1] = name .. '.' .. key end
      end
      return found
    end)({})";
    serde_json::from_value(evaluate(engine, listing)[0].take()).unwrap()
}

/// Asserts that each line of code, run as a load script, fails with a hint that holds the text beside it.
fn all_get_hints(engine: &str, cases: &[(String, String)]) {
    let sandbox = Sandbox::new(&[]);
    let mut line = format!("build -o out -v --message-format json --engine {engine}");
    for (index, (code, _)) in cases.iter().enumerate() {
        sandbox.write(&format!("m{index}/_metadata"), r#"{"scripts": {"onLoad": ["/s.lua"]}}"#);
        sandbox.write(&format!("m{index}/s.lua"), code);
        line += &format!(" m{index}");
    }
    let messages = sandbox.run(&line).exits(1).messages();
    for (index, (code, hint)) in cases.iter().enumerate() {
        let own = |message: &&Value| message["severity"] == "error" && message["file"] == format!("m{index}/s.lua");
        let error = messages.iter().find(own).unwrap_or(&Value::Null);
        assert!(error["hint"].to_string().contains(hint), "{code}: {error}");
    }
}

#[test]
fn every_name_that_only_the_other_engine_has_gets_a_hint() {
    for (engine, other) in [("xstarbound", "OpenStarbound"), ("openstarbound", "xStarbound")] {
        let (own, foreign) = (names(engine), names(&other.to_lowercase()));
        let mut cases = Vec::new();
        for name in foreign.difference(&own) {
            let library = name.split('.').next().unwrap();
            let missing = if own.contains(library) { name } else { library };
            cases.push((format!("{name}()"), format!("only {other} has `{missing}`")));
        }
        all_get_hints(engine, &cases);
    }
}

#[test]
fn plutos_habits_get_hints_where_they_fail() {
    let owned = |(code, hint): (&str, &str)| (code.to_owned(), hint.to_owned());
    let on_lua_5_3 = [
        ("local text = 'on: ' .. true", "`tostring(value)`"),
        ("for key, value in {} do end", "`pairs(t)`"),
        ("local parts = ('a,b'):split(',')", "only xStarbound has `string.split`"),
        ("local split = string.split split('a,b', ',')", "only xStarbound has `string.split`"),
        ("local list = {} list:insert(1)", "`table.insert(t, ...)`"),
    ];
    all_get_hints("openstarbound", &on_lua_5_3.map(owned));
    let on_pluto = [("jarray():insert(1)", "`table.insert(t, ...)`"), ("jarray():size()", "`table.size(t, ...)`")];
    all_get_hints("xstarbound", &on_pluto.map(owned));
    let run = script("assets.image('/sheet.png'):getHex(0, 0)").run("build a b -o out --engine openstarbound");
    run.exits(1).says("only xStarbound has `Image:getHex`");
    let run = script("local mine = {} mine.split()").run("build a b -o out --engine openstarbound").exits(1);
    assert!(!run.stderr.contains("xStarbound"), "{}", run.stderr);
}

#[test]
fn an_error_in_a_module_points_into_it() {
    let sandbox = script("\nrequire('/m.lua')");
    sandbox.write("a/m.lua", "\n\nerror('broken')");
    let found = error(&sandbox, "script-error", ("a/m.lua", 3));
    assert_eq!(found["message"], "broken");
    assert_eq!(found["notes"][0], "traceback:\n  a/m.lua:3\n  b/s.lua:2");
    sandbox.write("a/m.lua", "\n\n\nend");
    error(&sandbox, "script-syntax", ("a/m.lua", 4));
    error(&script("\nrequire('/m.lua')"), "script-missing", ("b/s.lua", 2));
}

#[test]
fn a_failed_read_is_reported_once_whether_caught_or_not() {
    for code in ["assets.json('/y.config')", "pcall(assets.json, '/y.config')", "assets.json('/x.config:o.z')"] {
        error(&script(&format!("\n{code}")), "asset-missing", ("b/s.lua", 2));
    }
}

#[test]
fn an_error_in_a_patch_script_names_the_asset() {
    let sandbox = script("");
    sandbox.write("b/x.config.patch.lua", "function patch(data)\n  data.o.k = data.absent + 1\nend");
    assert_eq!(error(&sandbox, "script-error", ("b/x.config.patch.lua", 2))["asset"], "/x.config");
    assert_eq!(sandbox.json("out/x.config")["o"]["k"], 1);
}

#[test]
fn apply_runs_a_dialect_on_a_value() {
    let result = evaluate(
        "xstarbound",
        "patchbound.apply('starbound', {l = {1}}, {{op = 'add', path = '/l/-', value = 2}}),
         patchbound.apply('crosscode', {a = 1}, {{type = 'SET_KEY', index = 'b', content = 2}})",
    );
    assert_eq!(result, json!([{"l": [1, 2]}, {"a": 1, "b": 2}]));
    let failing = script("\npatchbound.apply('starbound', {a = 1}, {{op = 'remove', path = '/b'}})");
    error(&failing, "patch-path-missing", ("b/s.lua", 2));
    build(&script("patchbound.apply('other', {}, {})")).exits(1).says("nymph");
}

#[test]
fn other_dialects_join_a_chain_by_name_and_through_a_script() {
    let sandbox = script("assert(assets.patch('/x.config', '/later.crosscode'))");
    sandbox.write("b/x.config.patch", r#"{"o": {"k": 2}}"#);
    sandbox.write("b/x.config.patch.addon", r#"{"o": {"added": true}}"#);
    sandbox.write("b/later.crosscode", r#"[{"type": "SET_KEY", "index": "l", "content": 3}]"#);
    build(&sandbox).exits(0);
    assert_eq!(sandbox.json("out/x.config"), json!({"l": 3, "o": {"k": 2, "added": true}}));
}

#[test]
fn a_seed_pins_every_random_number() {
    let draws = "sb.makeUuid(), sb.nrand(), math.random(1 << 40), sb.makeRandomSource():randu64()";
    let sandbox = script(&format!("assets.add('/r.json', {{{draws}}})"));
    let draw = |option: &str| sandbox.run(&format!("get r.json a b {option}")).exits(0).json();
    let first = draw("--seed 1");
    assert_eq!(first, draw("--seed 1"));
    for other in [draw("--seed 2"), draw("")] {
        assert!((0..4).all(|index| first[index] != other[index]), "{first} and {other}");
    }
}

#[test]
fn source_date_epoch_pins_the_clock() {
    let sandbox = script("assets.add('/r.json', {os.time(), os.date('%Y-%m-%d %H'), sb.millisecondsSinceEpoch()})");
    let mut command = sandbox.command();
    command.args(["get", "r.json", "a", "b", "--engine", "openstarbound"]).env("SOURCE_DATE_EPOCH", "90000");
    assert_eq!(Run::of(command).exits(0).json(), json!([90_000, "1970-01-02 01", 90_000_000]));
}

#[test]
fn get_takes_a_query_a_frame_and_directives() {
    let sandbox = script("");
    sandbox.write("b/x.config.patch.lua", "function patch(data) data.o.k = {5, 6} return data end");
    sandbox.write("b/sheet.png.patch.lua", "function patch(image) image:set(3, 0, {9, 0, 0}) end");
    assert_eq!(sandbox.run("get x.config:o.k[1] a b").exits(0).json(), 6);
    sandbox.run("get x.config:o.z a b").exits(1).says("no `z`");
    sandbox.run("get sheet.png:1?flipx a b -o frame.png").exits(0);
    let frame = image::open(sandbox.path("frame.png")).unwrap().into_rgba8();
    assert_eq!(frame.into_raw(), [9, 0, 0, 255, 2, 0, 0, 255]);
    sandbox.run("get sheet.png:7 a b -o frame.png").exits(1).says("`7`");
}

#[test]
fn whole_numbers_are_read_as_in_c_except_on_openstarbound() {
    let probes = "assets.json('/x.config:l[010]'), sb.jsonQuery({5, 6}, '0x1', 0), sb.jsonQuery({5, 6}, '+1', 0),
        assets.image('/sheet.png?border=010;f00'):size()[2]";
    assert_eq!(evaluate("xstarbound", probes), json!([8, 6, 6, 17]));
    assert_eq!(evaluate("openstarbound", probes), json!([10, 0, 0, 21]));

    let sandbox = script("");
    sandbox.write("b/x.config.patch", r#"[{"op": "copy", "from": "/l/010", "path": "/o"}]"#);
    for (engine, element) in [("xstarbound", 8), ("vanilla", 8), ("openstarbound", 10)] {
        assert_eq!(sandbox.run(&format!("get x.config:o a b --engine {engine}")).exits(0).json(), element);
    }
    sandbox.write("b/x.config.patch", r#"[{"op": "remove", "path": "/l/08"}]"#);
    build(&sandbox).exits(1).says("octal");
}

#[test]
fn arguments_are_converted_as_in_the_game() {
    let result = evaluate(
        "xstarbound",
        r"assets.newRawBytes():append('65\n'):get(), assets.newRawBytes():set({1, nil, 3}):getBytes(),
          (pcall(assets.newRawBytes().set, assets.newRawBytes(), {a = 1})), sb.print('a\0b'), sb.print(null),
          sb.makeRandomSource(7):randInt(-2), assets.getConfigurationPath('a[') == nil,
          assets.image('/sheet.png'):get((1 << 32) + 1, 0)",
    );
    let shown = "<lightuserdata ptr:0xf01d>";
    assert_eq!(result, json!(["65\n", [1, 3], false, "a", shown, 4_840_270_677_563_331_655_i64, true, [1, 0, 0]]));
}

#[test]
fn an_empty_name_among_masks_is_an_error() {
    build(&script("assets.image('/sheet.png?addmask=/sheet.png+')")).exits(1);
}

#[test]
fn only_the_marker_that_xstarbound_adds_may_have_no_pixels() {
    build(&script("assets.add('/opensb/coconut.png', assets.newImage({0, 0}))")).exits(0);
    build(&script("assets.add('/other.png', assets.newImage({0, 0}))")).exits(1).says("no pixels");
}

#[test]
fn a_patch_named_in_another_letter_case_gets_a_warning() {
    let sandbox = script("\nassets.patch('/x.config', '/Fix.json')");
    sandbox.write("b/fix.json", "{}");
    assert_eq!(build(&sandbox).exits(0).diagnostic("path-case")["line"], 2);
}

#[test]
fn openstarbound_patch_lists_and_references() {
    let sandbox = script("");
    let get = || sandbox.run("get x.config:o a b --engine openstarbound");
    sandbox.write("b/parts.json", r#"{"first": {"o": {"k": 2}}}"#);
    sandbox.write("b/all.patchlist", r#"[{"paths": ["/x.config"], "patches": [5, "/parts.json:first"]}]"#);
    sandbox.write("b/x.config.patch", r#"["a remark", {"op": "remove", "path": "/o"}]"#);
    assert_eq!(get().exits(0).says("no asset path").json(), json!({"k": 2}));
    sandbox.write("b/all.patchlist", r#"[{"paths": ["/x.config"], "patches": ["/absent.json"]}]"#);
    get().exits(2).says("no patch `/absent.json`");
}
