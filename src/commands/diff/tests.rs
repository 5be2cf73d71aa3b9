//! Patches are checked by running their text on the engine that they were written for.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::{Value, json};

use super::{layout, plan};
use crate::base::problem::Problem;
use crate::base::rules::Engine;
use crate::base::text::Origin;
use crate::formats::dialect::{Context, Dialect, PatchHost};
use crate::formats::json::{Document, Grammar};

const ENGINES: [Engine; 4] = [Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla, Engine::Documented];

struct NoFiles;

impl PatchHost for NoFiles {
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        panic!("the patch read {path}")
    }

    fn mod_file(&self, path: &str, _: Grammar) -> Result<Document, Problem> {
        panic!("the patch read {path}")
    }

    fn is_loaded(&self, _: &str) -> bool {
        false
    }
}

fn patch(old: &Value, new: &Value, engine: Engine, guard: bool) -> String {
    layout::text(&plan::changes(old.clone(), new, engine.rules(), guard), guard)
}

/// Applies a patch, which must give no diagnostic.
fn apply(mut value: Value, text: &str, engine: Engine) -> Value {
    let (rules, mut found) = (engine.rules(), Vec::new());
    let patch = Document::parse(Origin::file("patch"), text.into(), Grammar::game(rules, true), &mut found).unwrap();
    let context = Context { rules, strict: true, target: "/base", host: &NoFiles, trace: false, lint: true };
    found.extend(Dialect::Starbound.apply(&mut value, &patch, &context).problems);
    // These values do have keys with no name, which a check cannot know to be meant.
    found.retain(|problem| !problem.is(crate::base::problem::code::TRAILING_SLASH));
    assert_eq!(found, [], "{engine}: {text}");
    value
}

/// Few keys and scalars, so that two values share much and elements are easily mistaken for each other.
fn value() -> impl Strategy<Value = Value> {
    let scalars = json!([null, true, 0, 1, 1.0, 2.5, 1e20, "", "a", "b", "c\n"]).as_array().unwrap().clone();
    prop::sample::select(scalars).prop_recursive(4, 40, 5, |inner| {
        let key = prop::sample::select(vec!["", "-", "0", "a/b", "~1", "id", "n"]);
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..6).prop_map(Value::Array),
            prop::collection::vec((key, inner), 0..5).prop_map(Value::from_iter),
        ]
    })
}

/// Changes the place that `way` leads to.
fn mutate(value: &mut Value, way: &[usize], other: Value) {
    match (value, way) {
        (Value::Array(items), [at]) if at % 3 > 0 => items.insert(at % (items.len() + 1), other),
        (Value::Array(items), [at]) if !items.is_empty() => drop(items.remove(at / 3 % items.len())),
        (Value::Object(members), [at]) => {
            let key = ["", "-", "id", "n", "x"][at % 5];
            if members.remove(key).is_none() {
                members.insert(key.to_owned(), other);
            }
        }
        (Value::Array(items), [at, rest @ ..]) if !items.is_empty() => {
            let index = at % items.len();
            mutate(&mut items[index], rest, other);
        }
        (Value::Object(members), [at, rest @ ..]) if !members.is_empty() => {
            let index = at % members.len();
            mutate(members.values_mut().nth(index).unwrap(), rest, other);
        }
        (value, _) => *value = other,
    }
}

#[test]
fn applying_the_patch_gives_the_new_value_on_every_engine() {
    let config = Config { cases: 3000, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let mutations = prop::collection::vec((prop::collection::vec(0..60_usize, 0..5), value()), 1..6);
    let rooted = |value: Value| if value.is_object() || value.is_array() { value } else { json!([value]) };
    let outcome = runner.run(&(value(), mutations), |(old, mutations)| {
        let (old, mut new) = (rooted(old.clone()), rooted(old));
        mutations.into_iter().for_each(|(way, other)| mutate(&mut new, &way, other));
        let new = rooted(new);
        for (engine, guard) in ENGINES.into_iter().flat_map(|engine| [(engine, false), (engine, true)]) {
            let text = patch(&old, &new, engine, guard);
            prop_assert_eq!(&apply(old.clone(), &text, engine), &new, "{}: {}", engine, text);
        }
        Ok(())
    });
    outcome.unwrap();
}

fn operations(old: Value, new: Value, engine: Engine) -> Value {
    serde_json::from_str(&patch(&old, &new, engine, false)).unwrap()
}

#[test]
fn an_insertion_searches_only_where_the_side_is_certain() {
    let insert = |engine| operations(json!({"l": ["a", "c"]}), json!({"l": ["a", "b", "c"]}), engine);
    assert_eq!(insert(Engine::XStarbound), json!([{"op": "add", "path": "/l/1", "value": "b"}]));
    assert_eq!(insert(Engine::OpenStarbound), json!([{"op": "add", "path": "/l", "search": "c", "value": "b"}]));
    assert_eq!(insert(Engine::Documented), json!([{"op": "add", "path": "/l", "search": "a", "value": "b"}]));
}

#[test]
fn an_ambiguous_element_is_named_by_index() {
    let found = operations(json!([1, "a", 1.0]), json!([1, "a"]), Engine::XStarbound);
    assert_eq!(found, json!([{"op": "remove", "path": "/2"}]));
}

#[test]
fn a_patch_survives_another_mods_insertions() {
    let old = json!({"l": [{"n": 1, "id": "a"}, {"n": 1, "id": "b"}], "t": ["x", "y"]});
    let new = json!({"l": [{"n": 1, "id": "a"}, {"n": 2, "id": "b"}], "t": ["y", "z"]});
    let modded = json!({"l": [{"id": "m"}, {"n": 1, "id": "a"}, {"n": 1, "id": "b"}], "t": ["m", "x", "y"]});
    let both = json!({"l": [{"id": "m"}, {"n": 1, "id": "a"}, {"n": 2, "id": "b"}], "t": ["m", "y", "z"]});
    assert_eq!(apply(modded, &patch(&old, &new, Engine::XStarbound, false), Engine::XStarbound), both);
}

#[test]
fn guards_skip_only_what_another_mod_changed() {
    let old = json!({"a": 1, "b": 1, "gone": {}, "l": [{"id": "x", "n": 1}]});
    let new = json!({"a": 2, "b": 2, "gone": {"k": 1}, "l": [{"id": "x", "n": 2}], "c": 2});
    let modded = json!({"a": 9, "b": 1, "c": 9, "l": [{"id": "other", "n": 1}]});
    let both = json!({"a": 9, "b": 2, "c": 9, "l": [{"id": "other", "n": 1}]});
    for engine in ENGINES {
        assert_eq!(apply(modded.clone(), &patch(&old, &new, engine, true), engine), both, "{engine}");
    }
}

#[test]
fn many_edits_in_one_large_element_do_not_each_repeat_it() {
    const MEMBERS: usize = 3000;
    let list = |number: usize| json!([(0..MEMBERS).map(|key| (key.to_string(), number)).collect::<Value>()]);
    let changes = plan::changes(list(0), &list(1), Engine::XStarbound.rules(), false);
    assert_eq!(changes.len(), MEMBERS);
    assert!(changes.iter().filter(|change| change[0].get("search").is_some()).count() < MEMBERS / 10);
}
