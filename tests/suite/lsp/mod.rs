//! `patchbound lsp`, through the protocol.

mod client;
mod disk;
mod protocol;

use std::fs;

use crate::common::Sandbox;
use client::{Editor, marked};
use serde_json::{Value, json};

const PATCH: &str = "m/lamp.config.patch";
const SCRIPT: &str = "m/lamp.config.patch.lua";
const LAMP: &str = "{\n\"price\": 40,\n\"tags\": [\"light\", \"tool\"],\n\"glow\": {\"radius\": 6}\n}";

fn stack(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new(&[
        ("base/_metadata", r#"{"name": "base", "priority": -9999}"#),
        ("base/lamp.config", LAMP),
        ("m/_metadata", r#"{"name": "m"}"#),
        ("m/patchbound.toml", "sources = ['../base', '.', '../late']"),
        ("late/_metadata", r#"{"name": "late", "friendlyName": "Late Mod", "priority": 9}"#),
    ]);
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    sandbox
}

fn editor(files: &[(&str, &str)]) -> Editor {
    Editor::start(stack(files))
}

/// On a base that has content.
fn with_content() -> Editor {
    let sandbox = Sandbox::new(&[("m/_metadata", "{}"), ("m/patchbound.toml", "sources = ['../base', '.']")]);
    sandbox.copy_base();
    Editor::start(sandbox)
}

/// Each location as its file's name and its line.
fn places(locations: &Value) -> Vec<String> {
    let name = |one: &Value| one["uri"].as_str().unwrap().rsplit('/').next().unwrap().to_owned();
    locations.as_array().unwrap().iter().map(|one| format!("{}:{}", name(one), one["range"]["start"]["line"])).collect()
}

#[test]
fn a_misspelt_path_in_an_unsaved_patch_is_marked_mended_and_then_shows_its_values() {
    let mut editor = editor(&[]);
    let text = r#"[/* 😀 */ {"op": "replace", "path": "/pirce", "value": 15}]"#;
    editor.set(PATCH, text);
    let problem = editor.until(PATCH, &["patch-path-missing"])[0].clone();
    assert_eq!(problem["range"], json!({"start": {"line": 0, "character": 36}, "end": {"line": 0, "character": 44}}));
    let mended = editor.mend(PATCH, text);
    assert_eq!(mended, text.replace("pirce", "price"));
    assert_eq!(editor.hints(PATCH, &mended), ["0: 40 → 15"]);
    editor.until(PATCH, &[]);
    assert!(!editor.sandbox.path(PATCH).exists());
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn so_is_a_misspelt_key_or_a_lost_return_in_a_script() {
    let mut editor = editor(&[]);
    let text = "function patch(lamp)\n  lamp.price = lamp.pirce * 2\nend";
    editor.set(SCRIPT, text);
    assert_eq!(editor.until(SCRIPT, &["script-error", "script-no-return"])[0]["range"]["start"]["line"], 1);
    let text = editor.mend(SCRIPT, text);
    let text = editor.mend(SCRIPT, &text);
    assert_eq!(text, "function patch(lamp)\n  lamp.price = lamp.price * 2\n  return lamp\nend");
    assert_eq!(editor.hints(SCRIPT, &text), ["1: /price: 40 → 80"]);
    let hover = editor.ask("hover", SCRIPT, &text.replace("* 2", "|* 2"));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("`/price` is 40, set by \"base\""), "{hover}");
}

#[test]
fn a_line_that_never_runs_is_marked_and_mended_on_each_engine() {
    let settings = "sources = ['../base', '.']\nengine = ['xstarbound', 'openstarbound']";
    let mut editor = editor(&[("m/patchbound.toml", settings)]);
    let text = "function patch(lamp)\n  lamp.price = 1\n  if lamp.rare then lamp.n = assets.jsno('/a') end\n  return lamp\nend";
    editor.set(SCRIPT, text);
    let marked = editor.until(SCRIPT, &["script-function-missing"]);
    assert!(marked[0]["message"].as_str().unwrap().contains("on xstarbound and openstarbound"), "{marked}");
    assert_eq!(editor.mend(SCRIPT, text), text.replace("jsno", "json"));
    editor.set(SCRIPT, "function patch(lamp)\n  lamp.price = 'x' .. ('2' + 1)\n  return lamp\nend");
    assert_eq!(editor.until(SCRIPT, &["engines-differ"])[0]["range"]["start"]["line"], 1);
}

#[test]
fn hints_say_what_each_operation_did_or_why_it_did_not() {
    let mut editor = editor(&[]);
    let text = r#"[[{"op": "test", "path": "/price", "value": 1},
        {"op": "remove", "path": "/price"}],
        [{"op": "add", "path": "/tags/-", "value": "new"},
        {"op": "remove", "path": "/glow"}]]"#;
    let hints = editor.hints(PATCH, text);
    assert!(hints[0].starts_with("0: skipped: ") && hints[1].starts_with("1: skipped: not reached"), "{hints:?}");
    assert_eq!(hints[2..], [r#"2: + "new""#, r#"3: − {"radius":6}"#]);
    assert_eq!(editor.hints(PATCH, "{\"price\": 1,\n\"glow\": {\"radius\": 2}}"), ["0: 40 → 1", "1: 6 → 2"]);
    assert_eq!(editor.hints("base/lamp.config", LAMP), ["1: 40 → 1 by m", "3: 6 → 2 by m"]);
}

#[test]
fn a_hover_follows_the_value_through_later_mods() {
    let later =
        r#"[{"op": "add", "path": "/tags/0", "value": 0}, {"op": "replace", "path": "/tags/2", "value": "end"}]"#;
    let mut editor = editor(&[("late/lamp.config.patch", later)]);
    let text = r#"[{"op": "replace", "path": "/ta|gs/1", "value": "mine"}]"#;
    let hover = editor.ask("hover", PATCH, text);
    assert_eq!(
        hover["contents"]["value"].as_str().unwrap().lines().collect::<Vec<_>>(),
        [
            r#"In /lamp.config: "tool" → "mine""#,
            r#"`/tags/1` is "tool", set by "base" at ../base/lamp.config:3"#,
            r#"`/tags/1` ends as "end", by "Late Mod" at ../late/lamp.config.patch:1"#,
        ]
    );
    assert_eq!(places(&editor.ask("definition", PATCH, text)), ["lamp.config:2"]);
}

#[test]
fn completion_works_in_unfinished_text() {
    let mut editor = editor(&[("m/mine.lua", "")]);
    assert!(editor.labels(PATCH, r#"[{"op": "|"#).contains(&"replace".to_owned()));
    assert_eq!(editor.labels(PATCH, "[{\"op\": \"add\", \"path\": \"/|\n]"), ["/price", "/tags", "/glow"]);
    let text = r#"[{"op": "add", "path": "/glow/new", "value": 1}, {"from": "/glow/|""#;
    assert_eq!(editor.labels(PATCH, text), ["/glow/radius", "/glow/new"]);
    assert_eq!(editor.labels(PATCH, r#"{"other": "/la|"#), ["/lamp.config"]);
    assert_eq!(editor.labels("m/mine.lua", "assets.json('/la|"), ["/lamp.config", "/lamp.config.patch"]);
    assert_eq!(editor.labels("m/mine.lua", "assets.json('/lamp.config:glow.|')"), ["/lamp.config:glow.radius"]);
    assert_eq!(editor.labels("m/_metadata", r#"{"includes": ["|"#), ["base", "late"]);
}

#[test]
fn content_names_are_completed_mended_and_followed() {
    let mut editor = with_content();
    assert_eq!(editor.labels("m/a.recipe", r#"{"input": [{"item": "peb|"#), ["pebble"]);
    let text = r#"{"input": ["pebbel"], "output": "coin", "groups": []}"#;
    assert_eq!(editor.mend("m/a.recipe", text), text.replace("pebbel", "pebble"));
    let text = text.replace("pebbel", "peb|ble");
    assert!(places(&editor.ask("definition", "m/a.recipe", &text))[0].starts_with("pebble.item:"));
    let uses = places(&editor.ask("references", "m/a.recipe", &text)).join(" ");
    assert!(["pebble.item", "a.recipe", "stool.recipe"].iter().all(|name| uses.contains(name)), "{uses}");
}

#[test]
fn keys_and_words_are_completed_at_any_depth_and_inside_a_patch() {
    let mut editor = with_content();
    let emitter = r#"{"objectName": "a", "orientations": [{"particleEmitters": [{"particle": {"size": 1, "#;
    let keys = editor.labels("m/a.object", &format!(r#"{emitter}"|"#));
    assert!(keys.contains(&"destructionAction".to_owned()) && !keys.contains(&"size".to_owned()), "{keys:?}");
    assert_eq!(editor.labels("m/a.object", &format!(r#"{emitter}"layer": "|"#)), ["back", "middle", "front"]);
    let custom = r#"{"itemName": "a", "animationCustom": {"lights": {"glow": {"|"}}}}"#;
    assert!(editor.labels("m/a.activeitem", custom).contains(&"pointBeam".to_owned()));

    let patch = "m/ai/ai.config.patch";
    let add = r#"[{"op": "add", "path": "/species/newt", "value": {"aiFrames": "a.png", "|"#;
    assert_eq!(editor.labels(patch, add), ["portraitFrames", "staticFrames"]);
    let path = r#"[{"op": "add", "path": "/noCrewSpeech/|"#;
    assert_eq!(editor.labels(patch, path).last().unwrap(), "/noCrewSpeech/speedModifier");
}

#[test]
fn a_hover_gives_a_keys_type_and_default() {
    let mut editor = with_content();
    let mut last_line = |path: &str, text: &str| {
        editor.ask("hover", path, text)["contents"]["value"].as_str().unwrap().lines().last().unwrap().to_owned()
    };
    assert_eq!(last_line("m/a.projectile", r#"{"spe|ed": 1}"#), "`speed` is a number; the default is `50`");
    assert_eq!(last_line("m/a.tech", r#"{"type": "le|gs"}"#), "`type` is one of `head`, `body`, `legs`; needed");
    assert_eq!(
        last_line(
            "m/particles/spark.particle.patch",
            r#"[{"op": "add", "path": "/definition/variance", "value": {"fa|de": 1}}]"#
        ),
        "`fade` is a number; the default is `0`"
    );
}

#[test]
fn a_load_script_shows_what_each_line_did_and_leads_to_what_it_names() {
    let metadata = r#"{"scripts": {"postLoad": ["/l.lua"]}}"#;
    let mut editor = editor(&[("m/_metadata", metadata), ("m/p.lua", "function patch(d)\nd.n = 1\nreturn d end")]);
    let text = "assets.add('/new.config', {})\nfor _, path in ipairs(assets.byExtension('config')) do\n  \
        assets.patch(path, '/p.l|ua')\nend";
    assert_eq!(editor.hints("m/l.lua", &marked(text).0), ["0: adds /new.config", "2: patches 2 assets"]);
    assert_eq!(places(&editor.ask("definition", "m/l.lua", text)), ["p.lua:0"]);
    let script = editor.sandbox.read("m/p.lua");
    assert_eq!(editor.hints("m/p.lua", &script), ["1: /n: + 1 in /lamp.config", "0: changes 2 of 2 assets"]);
}

#[test]
fn a_file_in_a_pak_and_the_final_asset_open_as_read_only_copies() {
    let sandbox = stack(&[("m/patchbound.toml", "sources = ['../base.pak', '.']")]);
    sandbox.run("pack base -o base.pak").exits(0);
    let mut editor = Editor::start(sandbox);
    let file = |uri: &Value| uri.as_str().unwrap().strip_prefix("file://").unwrap().to_owned();
    let copy = file(&editor.ask("definition", PATCH, r#"[{"op": "remove", "path": "/gl|ow"}]"#)[0]["uri"]);
    assert_eq!(fs::read_to_string(&copy).unwrap(), LAMP);
    assert!(fs::metadata(&copy).unwrap().permissions().readonly());
    let made = file(&editor.about("patchbound/finalAsset", PATCH, json!({}))["uri"]);
    let made: Value = serde_json::from_slice(&fs::read(made).unwrap()).unwrap();
    assert_eq!(made, json!({"price": 40, "tags": ["light", "tool"]}));
    editor.quit();
    assert!(!fs::exists(copy).unwrap());
}

#[test]
fn an_endless_script_holds_up_neither_answers_nor_the_next_keystroke() {
    let mut editor = editor(&[]);
    let (text, position) = marked(r#"[{"op": "replace", "path": "/price", |"value": 15}]"#);
    editor.hints(PATCH, &text);
    editor.set("m/other.config", "{}");
    editor.set("m/other.config.patch.lua", "while true do end");
    let change = json!({"range": {"start": position, "end": position}, "text": "\"nothing\": 0, "});
    let document = json!({"uri": editor.uri(PATCH), "version": 99});
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    let hover = editor.about("textDocument/hover", PATCH, json!({"position": position}));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("40 → 15"));
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [{"text": "[1 2]"}]}));
    editor.until(PATCH, &["json-syntax"]);
    editor.set("m/other.config.patch.lua", "error('ended')");
    editor.until("m/other.config.patch.lua", &["script-error"]);
}

#[test]
fn every_start_of_a_file_is_answered() {
    let mut editor = editor(&[]);
    for (path, whole) in [
        (PATCH, "[{\"op\":\"add\",\"path\":\"/é\\\"/\",/*😀*/\"value\":{\"a\":[\"/\"]}}]\r\n"),
        (SCRIPT, "function patch(d) d['é\\''] = assets.json(\"/lamp.config:\") end"),
        ("m/_metadata", r#"{"includes": ["é"], "name": 1}"#),
    ] {
        for (end, _) in whole.char_indices().step_by(2) {
            for what in ["completion", "hover", "definition"] {
                editor.ask(what, path, &format!("{}|", &whole[..end]));
            }
        }
    }
    assert_eq!(editor.quit(), Some(0));
}

#[test]
fn broken_metadata_leaves_the_rest_checked() {
    let mut editor = editor(&[("m/_metadata", "{"), (PATCH, r#"[{"op": "remove", "path": "/x"}]"#)]);
    editor.until("m/_metadata", &["json-syntax"]);
    editor.until(PATCH, &["patch-path-missing"]);
    editor.set("m/_metadata", "{}");
    editor.until("m/_metadata", &[]);
}

#[test]
fn changes_on_disk_renames_and_settings_are_followed() {
    let mut editor = editor(&[("m/lamp.config.patch.txt", r#"[{"op": "remove", "path": "/x"}]"#)]);
    editor.until("m/lamp.config.patch.txt", &["patch-extension"]);
    assert_eq!(editor.fixes("m/lamp.config.patch.txt")[0]["edit"]["documentChanges"][0]["newUri"], editor.uri(PATCH));
    fs::rename(editor.sandbox.path("m/lamp.config.patch.txt"), editor.sandbox.path(PATCH)).unwrap();
    editor.until("m/lamp.config.patch.txt", &[]);
    editor.until(PATCH, &["patch-path-missing"]);
    editor.sandbox.write("base/lamp.config", r#"{"x": 1}"#);
    editor.until(PATCH, &[]);

    editor.sandbox.write("m/patchbound.toml", "sources = [");
    editor.until("m/patchbound.toml", &["usage"]);
    editor.sandbox.write("other/_metadata", r#"{"name": "base"}"#);
    editor.sandbox.write("m/patchbound.toml", "sources = ['../other', '.']");
    editor.until("m/patchbound.toml", &[]);
    editor.until(PATCH, &["patch-no-target"]);
}

#[test]
fn closing_a_file_drops_its_unsaved_text_and_opening_one_hides_no_encoding() {
    let mut editor = editor(&[(PATCH, "[]"), (SCRIPT, "\u{feff}function patch() end")]);
    editor.set(PATCH, "[");
    editor.until(PATCH, &["json-syntax"]);
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri(PATCH)}}));
    editor.until(PATCH, &[]);
    editor.hints(SCRIPT, "function patch(d) end");
    editor.until(SCRIPT, &["encoding"]);
}

#[test]
fn without_a_game_it_says_so_once_and_checks_what_it_can() {
    let mut editor = Editor::start(Sandbox::new(&[("m/_metadata", r#"{"requires": ["base"]}"#)]));
    editor.set("m/a b.config.patch", r#"[{"op": "ad", "path": "/x", "value": 1}]"#);
    editor.until("m/a b.config.patch", &["patch-invalid"]);
    assert!(editor.mend("m/a b.config.patch", r#"[{"op": "remvoe", "path": "/x"}]"#).contains("\"remove\""));
    assert!(matches!(&editor.shown[..], [only] if only.contains("found no game")), "{:?}", editor.shown);
}
