//! The line that `explain` gives for each change of a script, however the script makes it.

use crate::common::{Sandbox, search_of};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

/// `N` stands for the number of the line.
const STATEMENTS: &[&str] = &[
    "table.insert(d.list, {n = N})",
    "table.insert(d.list, 1, {n = N})",
    "d.list[#d.list + 1] = {n = N, tags = {'t'}}",
    "if #d.list > 1 then table.remove(d.list) end",
    "if #d.list > 1 then table.remove(d.list, 1) end",
    "d.list[1].n = N",
    "d.list[#d.list].n = N",
    "for _, one in ipairs(d.list) do one.seen = N end",
    "table.sort(d.list, function(a, b) return a.n > b.n end)",
    "d.list[1], d.list[#d.list] = d.list[#d.list], d.list[1]",
    "d.list = {d.list[1], {n = N}}",
    "table.move(d.list, 1, 1, #d.list + 1)",
    "held = d.list[1]",
    "held.n = N",
    "d.alias = held",
    "d.alias = nil",
    "d.map['kN'] = N",
    "d.map[N] = {n = N} held = d.map[N]",
    "d.map.a = nil",
    "d.map.a = {n = N}",
    "d.map.none = N",
    "rawset(d.map, 'raw', N)",
    "jremove(d.map, 'raw')",
    "d.empty = {}",
    "d.empty = jarray()",
    "d.empty[1] = N",
    "d.empty[1] = nil",
    "setmetatable(d.empty, nil)",
    "d.numbers[#d.numbers + 2] = N",
    "d.numbers[1] = N + 0.5",
    "coroutine.wrap(function() d.inner = N end)()",
    "pcall(function() d.inner = N error('stop') end)",
    "local unrelated = {} unrelated.n = N",
];

fn base() -> Value {
    json!({"list": [{"n": 0}, {"n": -1}], "map": {"a": 1, "none": null}, "empty": [], "numbers": [1, 2]})
}

fn make(asset: &mut Value, change: &Value) {
    let pointer = change["pointer"].as_str().unwrap();
    let (holder, last) = pointer.rsplit_once('/').unwrap();
    match (asset.pointer_mut(holder).unwrap(), change.get("old"), change.get("new").cloned()) {
        (Value::Array(items), None, Some(new)) => items.insert(last.parse().unwrap(), new),
        (Value::Array(items), _, None) => drop(items.remove(last.parse().unwrap())),
        (Value::Object(members), _, None) => drop(members.remove(last)),
        (Value::Object(members), _, Some(new)) => drop(members.insert(last.to_owned(), new)),
        (_, _, new) => *asset.pointer_mut(pointer).unwrap() = new.unwrap(),
    }
}

#[test]
fn a_table_that_is_compared_whole_at_every_line_keeps_its_lines() {
    let lines: Vec<_> = (2..60).collect();
    let stores: String = lines.iter().map(|line| format!("d.map[{line}] = true\n")).collect();
    let script = format!("function patch(d)\n{stores}return d end");
    let sandbox = Sandbox::new(&[("m/a.config", &base().to_string()), ("m/a.config.patch.lua", &script)]);
    let explanation = sandbox.run("explain a.config m --json").exits(0).json();
    let operations = explanation["steps"][0]["operations"].as_array().unwrap();
    assert_eq!(operations.iter().map(|one| one["line"].as_i64().unwrap()).collect::<Vec<_>>(), lines);
}

proptest! {
    #![proptest_config(search_of(150))]

    #[test]
    fn the_changes_up_to_a_line_give_what_the_script_had_there(
        statements in prop::collection::vec(select(STATEMENTS), 1..30),
        engine in select(&["xstarbound", "openstarbound"][..]),
    ) {
        // Each line also notes the data as it leaves it.
        let mut script = "function patch(d) local held, states = {n = 0}, {}\n".to_owned();
        for (statement, line) in statements.iter().zip(2..) {
            script += &format!("{} states[#states + 1] = sb.printJson(d)\n", statement.replace('N', &line.to_string()));
        }
        script += "d.states = states return d end";
        let sandbox = Sandbox::new(&[("m/a.config", &base().to_string()), ("m/a.config.patch.lua", &script)]);
        let explanation = sandbox.run(&format!("explain a.config m --json --engine {engine}")).exits(0).json();
        let operations = explanation["steps"][0]["operations"].as_array().unwrap();
        let states = operations.last().unwrap()["changes"][0]["new"].as_array().unwrap();
        prop_assert_eq!(states.len(), statements.len());

        let mut asset = base();
        for (state, line) in states.iter().zip(2..) {
            let changes = operations.iter().filter(|one| one["line"] == line).map(|one| one["changes"].as_array().unwrap());
            changes.flatten().for_each(|change| make(&mut asset, change));
            let expected: Value = serde_json::from_str(state.as_str().unwrap()).unwrap();
            prop_assert_eq!(&asset, &expected, "line {} of\n{}", line, script);
        }
    }
}
