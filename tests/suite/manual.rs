//! `manual-differs`: a warning at the line where xStarbound's manual promises another result, and nowhere else.

use std::fs;

use crate::common::{Run, Sandbox};
use image::{Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::Value;

fn build(sandbox: &Sandbox, engine: &str) -> Run {
    sandbox.run(&format!("build a b -o {engine} --engine {engine} --strict -v --message-format json"))
}

fn warnings(run: &Run) -> Vec<Value> {
    run.messages().into_iter().filter(|message| message["code"] == "manual-differs").collect()
}

/// Asserts that the only warning is at `line` of `file` and says `words`, and that `documented` gives none.
#[track_caller]
fn warns(sandbox: &Sandbox, file: &str, line: u64, words: &str) {
    let run = build(sandbox, "xstarbound");
    let [warning] = &warnings(&run)[..] else { panic!("expected one warning that says `{words}`:\n{}", run.stderr) };
    assert!(warning["message"].as_str().unwrap().contains(words), "no `{words}` in {warning}");
    assert!(warning["file"] == file && warning["line"].as_u64().unwrap_or(0) == line, "misplaced: {warning}");
    assert!(warning["hint"].is_string(), "no advice in {warning}");
    assert_eq!(warnings(&build(sandbox, "documented")), [] as [Value; 0]);
}

#[track_caller]
fn is_quiet(sandbox: &Sandbox) {
    assert_eq!(warnings(&build(sandbox, "xstarbound").exits(0)), [] as [Value; 0]);
}

fn patched(name: &str, text: &str) -> Sandbox {
    let base = r#"{"l": [1, 2], "m": [{"k": 1, "t": [{"x": 1, "y": 2}]}], "n": null, "o": {"k": 1}}"#;
    Sandbox::new(&[("a/x.config", base), (&format!("b/x.config.{name}"), text)])
}

#[test]
fn operations() {
    let (change, next) = (r#""op": "add", "path": "/z", "value": 1"#, r#""op": "add", "path": "/w", "value": 1"#);
    let scope = |operation: &str| patched("patch", &format!("[{{{change}}},\n{{{operation}}},\n{{{next}}}]"));
    let alone = |operation: &str| patched("patch", &format!("[\n{{{operation}}},\n{{{next}}}]"));
    for (words, differs, agrees) in [
        (
            "inserts before",
            r#""op": "add", "path": "/l", "search": 1, "value": 5"#,
            r#""op": "add", "path": "/l", "search": 1, "value": 1"#,
        ),
        (
            "matched nothing",
            r#""op": "remove", "path": "/l", "search": 9"#,
            r#""op": "remove", "path": "/l", "search": 2"#,
        ),
        ("only a place to add", r#""op": "remove", "path": "/l/-""#, r#""op": "add", "path": "/l/-", "value": 3"#),
        ("empty name", r#""op": "merge", "path": "/", "value": {}"#, r#""op": "merge", "path": "", "value": {}"#),
        (
            "`nulling` does nothing",
            r#""op": "merge", "path": "/m", "search": {}, "value": {"k": null}, "nulling": true"#,
            r#""op": "merge", "path": "/o", "value": {"k": null}, "nulling": true"#,
        ),
        ("only tests", r#""op": "test", "path": "/l", "value": null"#, r#""op": "test", "path": "/n", "value": null"#),
        (
            "inside an array",
            r#""op": "test", "path": "/m", "search": {"t": [{"x": 1}]}"#,
            r#""op": "test", "path": "/m", "search": {"t": [{"x": 1, "y": 2}]}"#,
        ),
        (
            "loses or duplicates",
            r#""op": "move", "from": "/l", "search": 1, "path": "/l/-""#,
            r#""op": "move", "from": "/l", "search": 1, "path": "/m/-""#,
        ),
    ] {
        warns(&alone(differs), "b/x.config.patch", 2, words);
        is_quiet(&alone(agrees));
    }
    let fails = r#""op": "test", "path": "/absent""#;
    warns(&scope(fails), "b/x.config.patch", 2, "undoes");
    is_quiet(&alone(fails));
}

#[test]
fn a_difference_that_leaves_no_trace_is_not_reported() {
    is_quiet(&patched("patch", r#"[{"op": "test", "path": "/l", "value": null}]"#));
    let added_and_removed = r#"[{"op": "add", "path": "/l", "search": 1, "value": 5}, {"op": "remove", "path": "/l"}]"#;
    is_quiet(&patched("patch", added_and_removed));
}

#[test]
fn whole_patches() {
    warns(&patched("patch", "{\n\"l\": null}"), "b/x.config.patch", 2, "overwrites");
    is_quiet(&patched("patch", r#"{"n": null, "new": null}"#));
    warns(&patched("patch.LUA", "function patch(data) return data end"), "b/x.config.patch.LUA", 0, "capitals");
    warns(&patched("patch.lua", "\nfunction patch() return 5 end"), "b/x.config.patch.lua", 2, "ignores");
    is_quiet(&patched("patch.lua", "function patch(data) return data end"));
}

#[test]
fn recorded_cases_warn_exactly_when_the_manual_gives_another_result() {
    let read = |name| fs::read(format!("{}/tests/data/conformance/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let cases = ["patches.json", "chain.json"].map(|name| serde_json::from_slice::<Vec<Value>>(&read(name)).unwrap());
    let (mut warned, mut differing) = (Vec::new(), Vec::new());
    for case in cases.iter().flatten() {
        let (sandbox, sources) = (Sandbox::new(&[]), case["sources"].as_object().unwrap());
        for (source, files) in sources {
            for (path, content) in files.as_object().unwrap() {
                let text = content.as_str().map_or_else(|| content.to_string(), str::to_owned);
                sandbox.write(&format!("mods/{source}{path}"), text);
            }
        }
        let get = |engine| sandbox.run(&format!("get x.config --mods mods --engine {engine} --message-format json"));
        let (game, manual) = (get("xstarbound"), get("documented"));
        let result = |run: &Run| serde_json::from_str::<Value>(&run.stdout).ok();
        warned.extend((!warnings(&game).is_empty()).then_some(&case["name"]));
        differing.extend((result(&game) != result(&manual)).then_some(&case["name"]));
    }
    assert!(differing.len() > 10);
    assert_eq!(warned, differing);
}

/// A load script whose second line is `code`.
fn script(code: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("a/_metadata", r#"{"scripts": {"onLoad": ["/made.lua"]}}"#),
        ("a/made.lua", "assets.add('/made.json', {})"),
        ("a/sheet.frames", "{}"),
        ("a/bad.lua", "error('no')"),
        ("b/_metadata", r#"{"scripts": {"postLoad": ["/s.lua"]}}"#),
        ("b/s.lua", &format!("local im, bytes = assets.image('/sheet.png'), assets.newRawBytes()\n{code}")),
    ]);
    let pixel = |x: u32, y: u32| Rgba([x as u8 * 60, y as u8 * 60, 90, if x == 0 { 128 } else { 255 }]);
    RgbaImage::from_fn(3, 3, pixel).save(sandbox.path("a/sheet.png")).unwrap();
    RgbImage::from_pixel(2, 2, Rgb([9, 9, 9])).save(sandbox.path("a/opaque.png")).unwrap();
    sandbox
}

fn rows(rows: &[(&str, &str, &str)]) {
    for (words, differs, agrees) in rows {
        warns(&script(differs), "b/s.lua", 2, words);
        is_quiet(&script(agrees));
    }
}

#[test]
fn assets_functions() {
    rows(&[
        (
            "comes back",
            "assets.add('/n', 1) assets.erase('/n')",
            "assets.add('/n', 1) assets.erase('/n') assets.add('/n', 2)",
        ),
        ("no origin", "assets.add('/n', 1) assets.origin('/n')", "assets.origin('/made.json') assets.origin('/n')"),
        (
            "leaves out",
            "for _, source in ipairs(assets.loadedSources()) do assert(source ~= 'a::onLoad') end",
            "for _, source in ipairs(assets.loadedSources()) do assets.sourceMetadata(source) end",
        ),
        ("no such picture", "assets.frames('/sub/sheet.png')", "assets.frames('/sheet.png')"),
        ("is a query", "assets.getConfigurationPath('/a/b')", "assets.getConfigurationPath('a.b')"),
        ("`title`", "assets.getConfigurationPath('title.x')", "assets.getConfiguration('title')"),
        ("creates it", "local _ = assets.setConfiguration('k', 1)", "assets.setConfiguration('k', 1)"),
    ]);
}

#[test]
fn globals_and_byte_arrays() {
    rows(&[
        ("`require`", "require('/absent.lua')", "pcall(require, '/absent.lua')"),
        ("`require`", "require('/bad.lua')", "require('/made.lua')"),
        ("does not grow", "jresize({1}, 3)", "jresize(jarray{1}, 3) jresize({1, 2}, 1)"),
        ("counts", "jsize({[3] = 1})", "jsize({1, 2}) jsize(jarray{[3] = 1})"),
        ("zero bytes", "bytes:set({65, 0, 66}) bytes:get()", "bytes:set({65, 66}) bytes:get()"),
        ("returns a copy", "bytes:append(1):append(2)", "bytes = bytes:append(1):append(2)"),
        ("two numbers", "bytes:copy()", "bytes:copy(0, 0)"),
    ]);
}

#[test]
fn image_methods() {
    rows(&[
        ("two pairs", "im:copy()", "im:copy({0, 0}, {0, 0})"),
        ("does nothing", "im:process('flipx')", "im = im:process('flipx')"),
        ("returns a copy", "im:set(0, 0, 'red'):set(1, 1, 'red')", "im:set(0, 0, 'red') im:set(1, 1, 'red')"),
    ]);
}

#[test]
fn directives() {
    for (words, differs, agrees) in [
        ("128 wide", "border=129;f00", "border=2;f00"),
        ("diagonal", "border=1;f00;00f", "border=1;f00"),
        ("translucent", "setcolor=f00", "crop=1;0;3;3?setcolor=f00"),
        ("erases", "submask=/opaque.png", "crop=0;0;2;2?submask=/opaque.png"),
        ("screen blend", "blendscreen=/opaque.png", "blendmult=/opaque.png"),
        ("moves the other", "addmask=/opaque.png;1;0", "addmask=/opaque.png;0;0"),
        ("slides", "crop=-1;0;2;2", "crop=0;0;9;9"),
    ] {
        let load = |directives| script(&format!("assets.image('/sheet.png?{directives}')"));
        warns(&load(differs), "b/s.lua", 2, words);
        is_quiet(&load(agrees));
    }
}

#[test]
fn picture_patches() {
    let file = "b/opaque.png.patch.lua";
    let patch = |body: &str| {
        let sandbox = script("");
        sandbox.write(file, format!("function patch(im)\n{body}\nend"));
        sandbox
    };
    warns(&patch("im:set(0, 0, {1, 2, 3, 4})"), file, 2, "no alpha channel");
    warns(&patch("return im:process('multiply=fff8')"), file, 2, "no alpha channel");
    warns(&patch("error('no')"), file, 2, "cannot load");
    is_quiet(&patch("im:set(0, 0, {1, 2, 3})"));
}
