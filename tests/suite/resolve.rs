//! `resolve`, and what `check` and `conflicts` make of its result.

use serde_json::{Value, json};

use crate::common::tree::tree;
use crate::common::{Run, Sandbox};

const RESOLVE: &str = "resolve base --mods mods -o mods/settled";
const PIXEL: &str =
    "base64:iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

/// A game with one asset, and mods named `a`, `b` and so on that load in that order.
fn stack(original: Value, mods: &[Value]) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.lay_out("base/", &json!({"_metadata": {"name": "base", "priority": -9999}, "x.config": original}));
    add_mods(&sandbox, mods);
    sandbox
}

fn add_mods(sandbox: &Sandbox, mods: &[Value]) {
    for (files, name) in mods.iter().zip('a'..) {
        sandbox.write(&format!("mods/{name}/_metadata"), json!({"name": name}).to_string());
        sandbox.lay_out(&format!("mods/{name}/"), files);
    }
}

fn op(name: &str, path: &str, value: Value) -> Value {
    if value.is_null() { json!({"op": name, "path": path}) } else { json!({"op": name, "path": path, "value": value}) }
}

fn patch(name: &str, path: &str, value: Value) -> Value {
    json!({"x.config.patch": [op(name, path, value)]})
}

fn get(sandbox: &Sandbox, reference: &str) -> Value {
    sandbox.run(&format!("get {reference} base --mods mods --strict")).json()
}

fn conflicts(sandbox: &Sandbox) -> usize {
    sandbox.run("conflicts base --mods mods --json").json()["conflicts"].as_array().unwrap().len()
}

fn codes(run: &Run) -> Vec<String> {
    let problems = run.messages().into_iter().filter(|one| one["severity"] == "warning" || one["severity"] == "error");
    problems.map(|one| one["code"].as_str().unwrap().to_owned()).collect()
}

fn is_stale(sandbox: &Sandbox) -> bool {
    codes(&sandbox.run("check base --mods mods --message-format json")).contains(&"resolution-stale".to_owned())
}

/// The asset once it is settled, which must be the same on each engine and leave no conflict.
#[track_caller]
fn settled(original: Value, mods: &[Value], options: &str) -> Value {
    let on_engine = |engine: &str| {
        let sandbox = stack(original.clone(), mods);
        let run = sandbox.run(&format!("{RESOLVE} {options} --engine {engine} --message-format json")).exits(0);
        assert_eq!((codes(&run), conflicts(&sandbox), is_stale(&sandbox)), (vec![], 0, false), "{}", run.stderr);
        sandbox.run(&format!("get /x.config base --mods mods --strict --engine {engine}")).json()
    };
    let value = on_engine("vanilla");
    assert_eq!([on_engine("xstarbound"), on_engine("openstarbound")], [value.clone(), value.clone()]);
    value
}

/// Asserts that the mods' conflict waits for a choice, and that nothing changes meanwhile.
#[track_caller]
fn assert_waits(original: Value, mods: &[Value]) {
    let sandbox = stack(original, mods);
    let before = get(&sandbox, "/x.config");
    sandbox.run(RESOLVE).exits(0).says("--prefer a");
    assert_eq!(get(&sandbox, "/x.config"), before);
    assert!(conflicts(&sandbox) > 0 && !is_stale(&sandbox));
}

fn wiped_lamp() -> Sandbox {
    let mods = [patch("add", "/kit/-", json!("lamp")), patch("replace", "/kit", json!(["torch", "axe"]))];
    stack(json!({"kit": ["torch"], "price": 1}), &mods)
}

#[test]
fn a_whole_replacement_keeps_what_it_did_not_mean_to_change() {
    let original = json!({"o": {"kept": 1, "gone": 2, "list": [{"item": "torch", "count": 1}, {"item": "rope"}]}});
    let careful = json!({"x.config.patch": [
        op("add", "/o/new", json!(3)),
        op("replace", "/o/kept", json!(5)),
        op("remove", "/o/gone", Value::Null),
        op("replace", "/o/list/0/count", json!(9)),
        op("add", "/o/list/1", json!({"item": "lamp"})),
    ]});
    let whole = json!({"kept": 1, "gone": 2, "own": 4, "list": [{"item": "axe"}, {"item": "torch", "count": 1, "lit": true}, {"item": "rope"}]});
    let list = json!([{"item": "axe"}, {"item": "torch", "count": 9, "lit": true}, {"item": "lamp"}, {"item": "rope"}]);
    let wanted = json!({"o": {"kept": 5, "own": 4, "new": 3, "list": list}});
    assert_eq!(settled(original.clone(), &[careful.clone(), patch("replace", "/o", whole.clone())], ""), wanted);
    let in_two_steps = json!({"x.config.patch": [op("remove", "/o", Value::Null), op("add", "/o", whole)]});
    assert_eq!(settled(original, &[careful, in_two_steps], ""), wanted);
}

#[test]
fn an_addition_deep_in_a_treasure_pool_comes_back() {
    let pool = |items: &[&str]| json!([[0, {"pool": items.iter().map(|item| json!({"weight": 1, "item": item})).collect::<Value>()}]]);
    let mods = [
        patch("add", "/v/0/1/pool/-", json!({"weight": 1, "item": "lamp"})),
        patch("replace", "/v", pool(&["torch", "axe"])),
    ];
    assert_eq!(settled(json!({"v": pool(&["torch"])}), &mods, "")["v"], pool(&["torch", "axe", "lamp"]));
}

#[test]
fn what_two_mods_add_comes_back_once() {
    let lamp = patch("add", "/kit/-", json!("lamp"));
    let mods = [lamp.clone(), lamp.clone(), patch("replace", "/kit", json!([1, 2]))];
    assert_eq!(settled(json!({"kit": [1]}), &mods, "")["kit"], json!([1, 2, "lamp"]));
    let mods = [lamp.clone(), patch("replace", "/kit", json!([])), lamp];
    assert_eq!(settled(json!({"kit": [1]}), &mods, "")["kit"], json!(["lamp"]));
}

#[test]
fn a_mod_that_tests_for_an_addition_means_to_drop_it() {
    let wiper = json!({"x.config.patch": [op("test", "/kit/1", json!("lamp")), op("replace", "/kit", json!(["axe"]))]});
    let mods = [patch("add", "/kit/-", json!("lamp")), patch("add", "/kit/-", json!("map")), wiper];
    assert_eq!(settled(json!({"kit": ["torch"]}), &mods, "")["kit"], json!(["axe", "map"]));
}

#[test]
fn a_shifted_operation_is_taken_back_and_done_where_it_was_meant() {
    let original = json!({"kit": [{"id": "torch"}, {"id": "drill"}, {"id": "rope"}]});
    let ids = |operations: Value| {
        let mods = [patch("add", "/kit/0", json!({"id": "kite"})), json!({"x.config.patch": operations})];
        settled(original.clone(), &mods, "")["kit"].to_string().replace(['"', '{', '}'], "").replace("id:", "")
    };
    let removal = op("remove", "/kit/1", Value::Null);
    assert_eq!(ids(json!([removal])), "[kite,torch,rope]");
    assert_eq!(ids(json!([removal, removal, op("add", "/kit/-", json!("map"))])), "[kite,torch,map]");
    assert_eq!(ids(json!([[op("test", "/kit/1/id", json!("drill")), removal]])), "[kite,torch,rope]");
    assert_eq!(ids(json!([op("add", "/kit/2/long", json!(1))])), "[kite,torch,drill,rope,long:1]");
    assert_eq!(
        ids(json!([op("add", "/kit/-", json!({})), op("add", "/kit/3/id", json!("own"))])),
        "[kite,torch,drill,rope,own]"
    );
}

#[test]
fn a_patch_that_counts_on_the_shifted_list_is_left_as_it_ran() {
    let original = json!({"kit": ["torch", "drill"]});
    let unless_kite = json!({"op": "test", "path": "/kit", "search": "kite", "inverse": true});
    let past_the_end = json!([op("replace", "/kit/1", json!("lamp")), op("replace", "/kit/2", json!("axe"))]);
    for operations in
        [past_the_end, json!([[op("remove", "/kit/1", Value::Null)], [unless_kite, op("add", "/v", json!(1))]])]
    {
        let sandbox =
            stack(original.clone(), &[patch("add", "/kit/0", json!("kite")), json!({"x.config.patch": operations})]);
        let before = get(&sandbox, "/x.config");
        sandbox.run(RESOLVE).exits(0).says("no patch is sure to settle 1 conflict in /x.config");
        assert_eq!((get(&sandbox, "/x.config"), conflicts(&sandbox)), (before, 1));
    }
}

#[test]
fn two_mods_that_remove_one_element_remove_only_that() {
    let removal = patch("remove", "/kit/0", Value::Null);
    assert_eq!(settled(json!({"kit": ["torch", "rope"]}), &[removal.clone(), removal], "")["kit"], json!(["rope"]));
}

#[test]
fn copies_are_merged_under_their_patches() {
    let copy = |value: Value| json!({"x.config": value});
    let mods = [
        copy(json!({"kit": ["torch", "lamp"], "stats": {"mass": 2, "price": 1}})),
        copy(json!({"kit": ["torch", "axe"], "stats": {"mass": 1, "price": 7}})),
        patch("add", "/kit/-", json!("map")),
    ];
    let wanted = json!({"kit": ["torch", "axe", "map", "lamp"], "stats": {"mass": 2, "price": 7}});
    assert_eq!(settled(json!({"kit": ["torch"], "stats": {"mass": 1, "price": 1}}), &mods, ""), wanted);
    let mods = [copy(json!({"kit": ["torch", "lamp"]})), patch("replace", "/kit", json!(["torch", "axe"]))];
    assert_eq!(settled(json!({"kit": ["torch"]}), &mods, "")["kit"], json!(["torch", "axe", "lamp"]));
}

#[test]
fn a_key_that_one_copy_lacks_goes_with_a_warning() {
    let sandbox =
        stack(json!({"a": 1, "b": 1}), &[json!({"x.config": {"a": 1}}), json!({"x.config": {"a": 2, "b": 1}})]);
    sandbox.run(RESOLVE).exits(0).says("/x.config loses what one mod's copy of it lacks: `/b`");
    assert_eq!(get(&sandbox, "/x.config"), json!({"a": 2}));
}

#[test]
fn what_has_no_one_answer_waits_for_a_choice() {
    let both = |first: Value, second: Value| [patch("replace", "/v", first), patch("replace", "/v", second)];
    let cases = [
        (json!([0, 0, 0]), both(json!([255, 0, 0]), json!([0, 0, 255])), json!([255, 0, 0])),
        (json!(["wood"]), both(json!(["tin", "coal"]), json!(["iron", "salt", "oil"])), json!(["tin", "coal"])),
        (json!(40), both(json!(1), json!(40)), json!(1)),
        (json!([1]), [patch("add", "/v/-", json!(2)), patch("remove", "/v", Value::Null)], json!([1, 2])),
        (json!([1]), [patch("add", "/v/-", json!(2)), patch("remove", "/v/1", Value::Null)], json!([1, 2])),
        (json!(1), [json!({"x.config": {"v": 2}}), json!({"x.config": {"v": 3}})], json!(2)),
    ];
    for (value, mods, preferred) in cases {
        let original = json!({"v": value});
        assert_waits(original.clone(), &mods);
        assert_eq!(settled(original.clone(), &mods, "--prefer a --prefer b")["v"], preferred);
        assert_eq!(
            settled(original.clone(), &mods, "--prefer b --prefer a"),
            get(&stack(original, &mods), "/x.config")
        );
    }
}

#[test]
fn files_that_cannot_be_merged_are_chosen_whole() {
    let files = |text: &str, value: Value| json!({"play.lua": text, (if text == "x = 1" { "own.config" } else { "Own.config" }): value});
    let mods = [
        files("x = 1", json!({"a": 1})),
        files("x = 2", json!({"b": 2})),
        json!({"own.config.patch": [op("add", "/c", json!(3))]}),
    ];
    let sandbox = stack(json!({}), &mods);
    sandbox.run(RESOLVE).exits(0).says("all of /own.config").says("all of /play.lua");
    assert_eq!(get(&sandbox, "/own.config"), json!({"b": 2, "c": 3}));
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(0).says("no problems");
    assert_eq!(
        (get(&sandbox, "/own.config"), sandbox.read("mods/settled/play.lua")),
        (json!({"a": 1, "c": 3}), "x = 1".into())
    );
    assert!(conflicts(&sandbox) == 0 && !is_stale(&sandbox));
}

#[test]
fn a_patch_that_a_late_script_attaches_is_settled_by_a_later_one() {
    let script = |code: &str| json!({"_metadata": {"name": "b", "scripts": {"postLoad": ["/l.lua"]}}, "l.lua": code});
    let attached = "assets.add('/w.patch', '[{\"op\": \"replace\", \"path\": \"/kit\", \"value\": [\"axe\"]}]')\n\
        assets.patch('/x.config', '/w.patch')";
    for code in [attached, "assets.erase('/x.config')\nassets.add('/x.config', '{\"kit\": [\"axe\"]}')"] {
        let sandbox = stack(json!({"kit": []}), &[patch("add", "/kit/-", json!("lamp")), script(code)]);
        sandbox.run(RESOLVE).exits(0).says("no problems");
        assert_eq!(
            (get(&sandbox, "/x.config:kit"), conflicts(&sandbox), is_stale(&sandbox)),
            (json!(["axe", "lamp"]), 0, false)
        );
    }
}

#[test]
fn a_change_that_brings_a_problem_is_left_out_and_the_rest_stays() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let recipe = json!({"input": [{"item": "pebble"}], "output": {"item": "pebble"}, "groups": ["plain"]});
    sandbox.write("base/r.recipe", recipe.to_string());
    let giver = [op("add", "/input/-", json!({"item": "unheard"})), op("add", "/groups/-", json!("more"))];
    add_mods(&sandbox, &[json!({"r.recipe.patch": giver}), json!({"r.recipe.patch": [op("replace", "", recipe)]})]);
    sandbox.run(RESOLVE).exits(0).says("left out, because with it there is no item `unheard`");
    let result = get(&sandbox, "/r.recipe");
    assert_eq!((&result["input"], &result["groups"]), (&json!([{"item": "pebble"}]), &json!(["plain", "more"])));
    assert_eq!((conflicts(&sandbox), is_stale(&sandbox)), (1, false));
}

#[test]
fn the_same_changes_are_left_out_in_every_run() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let pools = |item: &str| -> Value {
        ('a'..='h')
            .map(|name| (name, json!([[0, {"fill": [{"item": "pebble"}, {"item": item, "count": 2}]}]])))
            .collect()
    };
    sandbox.write("base/t.treasurepools", pools("pebble").to_string());
    let each = |name: &str, end: &str, value: Value| -> Vec<_> {
        ('a'..='h').map(|pool| op(name, &format!("/{pool}/0/1/fill/{end}"), value.clone())).collect()
    };
    let giver =
        [each("replace", "1/count", json!(3)), vec![op("add", "/h/0/1/fill/-", json!({"item": "unheard"}))]].concat();
    let wiper = [op("replace", "", pools("pebble"))];
    add_mods(&sandbox, &[json!({"t.treasurepools.patch": giver}), json!({"t.treasurepools.patch": wiper})]);
    sandbox.run(RESOLVE).exits(0).says("there is no item `unheard`");
    let wanted = pools("pebble").to_string().replace("\"count\":2", "\"count\":3");
    assert_eq!(get(&sandbox, "/t.treasurepools").to_string(), wanted);
}

#[test]
fn a_script_that_reacts_to_any_result_keeps_it_from_being_written() {
    let sandbox = wiped_lamp();
    let metadata = json!({"name": "c", "scripts": {"postLoad": ["/l.lua"]}});
    sandbox.lay_out("mods/c/", &json!({"_metadata": metadata, "l.lua": "assert(#assets.sources() < 5, 'too many')"}));
    sandbox.run(RESOLVE).exits(2).says("nothing was written").says("too many");
    assert!(!sandbox.path("mods/settled").exists());
}

#[test]
fn a_problem_in_another_asset_is_traced_to_its_change() {
    let item = json!({"itemName": "sign", "rarity": "Common", "inventoryIcon": "/icon.png:new"});
    let frames = |name: &str| json!({"frameList": {name: [0, 0, 1, 1]}});
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let first = json!({"icon.frames": frames("old"), "play.lua": "x = 1"});
    add_mods(
        &sandbox,
        &[first, json!({"icon.frames": frames("new"), "icon.png": PIXEL, "sign.item": item, "play.lua": "x = 2"})],
    );
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(0).says("a change to /icon.frames is left out");
    assert!(sandbox.path("mods/settled/play.lua").exists() && !sandbox.path("mods/settled/icon.frames").exists());
}

fn two_lanterns() -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let files = |name: &str| {
        json!({
            format!("{name}.item"): {"itemName": "lantern", "rarity": "Common", "inventoryIcon": "/items/pebble.png"},
            format!("{name}.recipe"): {"input": [{"item": "pebble"}], "output": {"item": "lantern"}, "groups": ["plain"]},
            format!("{name}.treasurepools"): {"camp": [[0, {"fill": [{"item": "lantern-recipe"}]}]]},
        })
    };
    add_mods(&sandbox, &[files("a"), files("b")]);
    sandbox
}

#[test]
fn the_loser_of_a_name_gets_another_and_its_references_follow() {
    let sandbox = two_lanterns();
    sandbox.run(RESOLVE).exits(1).says("the item `lantern`").says("in saved games").says("--prefer b");
    let run = sandbox.run(&format!("{RESOLVE} --prefer b --message-format json")).exits(0);
    assert_eq!(codes(&run), ["saved-name"]);
    assert_eq!(get(&sandbox, "/a.item:itemName"), "lantern_a");
    assert_eq!(
        [get(&sandbox, "/a.recipe:output.item"), get(&sandbox, "/b.recipe:output.item")],
        ["lantern_a", "lantern"]
    );
    assert_eq!(get(&sandbox, "/a.treasurepools"), json!({"camp_a": [[0, {"fill": [{"item": "lantern_a-recipe"}]}]]}));
    sandbox.run("check base --mods mods --deny-warnings").exits(0);
    sandbox.run(RESOLVE).exits(0).says("no problems");
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(0).says("is no longer `lantern_a`").says("becomes `lantern_b`");
}

#[test]
fn a_fault_that_a_rename_makes_milder_is_not_new() {
    let sandbox = two_lanterns();
    sandbox.write(
        "mods/b/b.item",
        json!({"itemName": "lantern", "rarity": "Common", "inventoryIcon": "/none.png"}).to_string(),
    );
    std::fs::remove_file(sandbox.path("mods/b/b.recipe")).unwrap();
    std::fs::remove_file(sandbox.path("mods/b/b.treasurepools")).unwrap();
    sandbox.run(&format!("{RESOLVE} --prefer b")).exits(0);
    assert_eq!(get(&sandbox, "/a.item:itemName"), "lantern_a");
}

#[test]
fn a_new_tile_id_stays_the_same_in_later_runs() {
    let sandbox = Sandbox::new(&[]);
    sandbox.copy_base();
    let liquid = |name: &str, id: u8| json!({format!("{name}.liquid"): {"name": name, "liquidId": id, "tickDelta": 1, "color": [0, 0, 0, 0]}});
    add_mods(&sandbox, &[liquid("tar", 90), liquid("ink", 90), liquid("oil", 255)]);
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(0).says("the liquid id `90` of `b` becomes `254`");
    std::fs::remove_dir_all(sandbox.path("mods/c")).unwrap();
    sandbox.run(RESOLVE).exits(0).says("no problems");
    assert_eq!([get(&sandbox, "/tar.liquid:liquidId"), get(&sandbox, "/ink.liquid:liquidId")], [90, 254]);
}

#[test]
fn choices_are_kept_in_the_settings_with_all_else_as_it_was() {
    let sandbox = stack(json!({"v": 0}), &[1, 2, 3].map(|value| patch("replace", "/v", json!(value))));
    sandbox.run(&format!("{RESOLVE} --prefer mods/a")).exits(0).says("Kept 1 choice in patchbound.toml");
    assert_eq!(sandbox.read("patchbound.toml"), "prefer = [\n  \"a\",\n]\n");
    sandbox
        .write("patchbound.toml", "# mine\r\nprefer = [\r\n  \"gone\", # why\r\n  \"b\",\r\n  \"a\",\r\n]\r\nseed = 1");
    sandbox.run(RESOLVE).exits(0).says("`gone` is not among the loaded sources");
    assert_eq!(get(&sandbox, "/x.config:v"), 2);
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(0);
    assert_eq!(
        sandbox.read("patchbound.toml"),
        "# mine\r\nprefer = [\r\n  \"a\",\r\n  \"gone\", # why\r\n  \"b\",\r\n]\r\nseed = 1"
    );

    let narrow = "prefer = [{ mod = 'a', in = '/other' }, { mod = 'b', over = 'a', in = 'x.config' }, { mod = 'b', over = 'c' }]";
    sandbox.write("patchbound.toml", narrow);
    sandbox.run(RESOLVE).exits(0).says("no problems");
    assert_eq!(get(&sandbox, "/x.config:v"), 2);
    sandbox.run(&format!("{RESOLVE} --prefer d")).exits(2).says("`d` is not among");
    assert_eq!(sandbox.read("patchbound.toml"), narrow);
    sandbox.write("patchbound.toml", "[[prefer]]\nmod = 'b'\n");
    sandbox.run(&format!("{RESOLVE} --prefer a")).exits(1).says("cannot keep your choices");
    sandbox.write("patchbound.toml", "prefer = [{ over = 'a' }]");
    sandbox.run(RESOLVE).exits(2).says("`prefer` needs a mod's name");
}

#[test]
fn a_choice_holds_in_either_order_of_mods_that_tie() {
    let mut mods = vec![patch("replace", "/v", json!(1)), patch("replace", "/v", json!(2))];
    mods.resize(18, json!({}));
    let sandbox = stack(json!({"v": 0}), &mods);
    sandbox.run(&format!("{RESOLVE} --prefer b")).exits(0);
    sandbox.write("mods/a/_metadata", r#"{"name": "a", "priority": 1}"#);
    assert_eq!(get(&sandbox, "/x.config:v"), 2);
}

#[test]
fn the_patch_says_whom_it_settles_and_a_name_stays_in_its_comment() {
    let sandbox = wiped_lamp();
    sandbox.write("mods/a/_metadata", json!({"friendlyName": "Lamps\n]"}).to_string());
    sandbox.run(&format!("{RESOLVE} --engine vanilla")).exits(0);
    let text = sandbox.read("mods/settled/x.config.patch");
    let comment = text.lines().nth(2).unwrap();
    assert!(comment.starts_with("  // keeps the work of \"Lamps") && comment.contains("which \"b\" wiped"), "{text}");
    assert_eq!((get(&sandbox, "/x.config:kit"), conflicts(&sandbox)), (json!(["torch", "axe", "lamp"]), 0));
}

#[test]
fn a_stale_patch_does_not_add_twice_or_overrule_an_update() {
    for engine in ["vanilla", "xstarbound"] {
        let whole = |price: u8, kit: Value| json!({"x.config.patch": [op("replace", "/price", json!(price)), op("replace", "/kit", kit)]});
        let sandbox = stack(json!({"kit": [], "price": 0}), &[whole(1, json!(["lamp"])), whole(2, json!([]))]);
        sandbox.run(&format!("{RESOLVE} --prefer a --engine {engine}")).exits(0);
        sandbox.lay_out("mods/b/", &whole(3, json!(["lamp"])));
        assert_eq!(get(&sandbox, &format!("/x.config --engine {engine}")), json!({"kit": ["lamp"], "price": 3}));
    }
}

#[test]
fn only_a_change_that_bears_on_the_result_makes_it_stale() {
    let stale_after = |change: &dyn Fn(&Sandbox)| {
        let sandbox = wiped_lamp();
        sandbox.write("mods/a/x.config.patch", "[\n{\"op\": \"add\", \"path\": \"/kit/-\", \"value\": \"lamp\"}]");
        sandbox.run(RESOLVE).exits(0);
        assert!(!is_stale(&sandbox));
        change(&sandbox);
        let was_stale = is_stale(&sandbox);
        sandbox.run(RESOLVE).exits(0);
        assert!(!is_stale(&sandbox));
        was_stale
    };
    assert!(!stale_after(&|sandbox| sandbox.write("mods/a/other.config", "{}")));
    assert!(!stale_after(&|sandbox| sandbox.write("mods/c/other.config", "{}")));
    assert!(!stale_after(
        &|sandbox| sandbox.write("mods/a/x.config.patch", sandbox.read("mods/a/x.config.patch").replace('\n', "\r\n"))
    ));
    assert!(stale_after(&|sandbox| std::fs::remove_dir_all(sandbox.path("mods/a")).unwrap()));
    assert!(stale_after(&|sandbox| std::fs::remove_file(sandbox.path("mods/settled/x.config.patch")).unwrap()));
    assert!(stale_after(&|sandbox| sandbox.write("base/x.config", r#"{"kit": []}"#)));
    assert!(stale_after(&|sandbox| sandbox.lay_out("mods/c/", &patch("replace", "/price", json!(2)))));
    assert!(stale_after(&|sandbox| sandbox.lay_out("mods/", &json!({"a/y.config": [1], "b/y.config": [2]}))));
}

#[test]
fn a_pak_in_the_mods_folder_is_left_out_and_replaced() {
    let sandbox = wiped_lamp();
    sandbox.run("resolve base --mods mods -o mods/a.pak").exits(0);
    let first = std::fs::read(sandbox.path("mods/a.pak")).unwrap();
    sandbox.run("resolve base --mods mods -o mods/a.pak").exits(0).says("1 of 1 conflict");
    assert_eq!(std::fs::read(sandbox.path("mods/a.pak")).unwrap(), first);
    assert_eq!((get(&sandbox, "/x.config:kit"), is_stale(&sandbox)), (json!(["torch", "axe", "lamp"]), false));
    sandbox.run("resolve base --mods mods -o out/a.pak").exits(0).says("mods/a.pak is an earlier result");
    assert_eq!(std::fs::read(sandbox.path("out/a.pak")).unwrap(), first);
}

#[test]
fn nothing_but_its_own_untouched_result_is_replaced() {
    let sandbox = wiped_lamp();
    sandbox.run("export base --mods mods -o bundle").exits(0);
    sandbox.run("pack mods/a -o other.pak").exits(0);
    sandbox.write("notes.txt", "mine");
    sandbox.run(RESOLVE).exits(0);
    sandbox.run("resolve base mods/a mods/b -o newer").exits(0);
    sandbox.write("newer/_metadata", sandbox.read("newer/_metadata").replace("\"version\": 1", "\"version\": 2"));
    sandbox.write("mods/settled/x.config.patch", "[] // my own");
    let before = tree(sandbox.path(""));
    for output in
        ["bundle", "other.pak", "notes.txt", "mods", "base", "mods/a/in", "mods/new/in", "mods/settled", "newer"]
    {
        sandbox.run(&format!("resolve base --mods mods -o {output} --prefer a")).exits(2).says("cannot write");
    }
    assert_eq!(tree(sandbox.path("")), before);

    std::fs::remove_file(sandbox.path("mods/settled/x.config.patch")).unwrap();
    sandbox.write("mods/settled/notes.txt", "mine");
    sandbox.run(RESOLVE).exits(0).says("did not write: `notes.txt`");
    assert_eq!(sandbox.read("mods/settled/notes.txt"), "mine");
}

#[test]
fn a_mod_that_includes_the_result_is_refused_before_it_makes_a_circle() {
    let sandbox = wiped_lamp();
    sandbox.write("mods/b/_metadata", r#"{"name": "b", "includes": ["settled"]}"#);
    sandbox.run(RESOLVE).exits(2).says("\"b\" includes `settled`, which has to load last");
}

#[test]
fn a_patch_of_ones_own_settles_only_what_it_mends() {
    let left = |mods: [Value; 2], mend: Value| {
        let mut own = json!({"x.config.patch": mend});
        own["_metadata"] = json!({"name": "own", "includes": ["a", "b"]});
        conflicts(&stack(json!({"kit": ["torch", "drill"], "v": 0}), &[&mods[..], &[own]].concat()))
    };
    let unrelated = json!([op("add", "/other", json!(1))]);
    let prices = || [1, 2].map(|value| patch("replace", "/v", json!(value)));
    assert_eq!([left(prices(), json!([op("replace", "/v", json!(3))])), left(prices(), unrelated.clone())], [0, 1]);
    let wipe = || [patch("add", "/kit/-", json!("lamp")), patch("replace", "/kit", json!(["axe"]))];
    let append = |item: &str| json!([op("add", "/kit/-", json!(item))]);
    assert_eq!([left(wipe(), append("lamp")), left(wipe(), append("map"))], [0, 1]);
    let shift = || [patch("add", "/kit/0", json!("kite")), patch("remove", "/kit/1", Value::Null)];
    let mend = json!([
        op("test", "/kit/1", json!("drill")),
        op("remove", "/kit/1", Value::Null),
        op("add", "/kit/-", json!("torch"))
    ]);
    assert_eq!([left(shift(), mend), left(shift(), unrelated.clone())], [0, 1]);
    let copies =
        || [json!({"x.config": {"kit": ["torch", "drill"], "v": 5}}), json!({"x.config": {"kit": [], "v": 0}})];
    assert_eq!([left(copies(), json!([op("replace", "/v", json!(5))])), left(copies(), unrelated)], [0, 1]);
}

#[test]
fn a_record_of_format_1_is_read() {
    let sandbox = wiped_lamp();
    sandbox.lay_out("mods/settled/", &serde_json::from_str(include_str!("../data/resolved-1.json")).unwrap());
    assert_eq!((conflicts(&sandbox), is_stale(&sandbox)), (0, false));
    sandbox.run("pack mods/settled -o old.pak").exits(0);
    sandbox.run("resolve base mods/a mods/b -o old.pak").exits(0);
}
