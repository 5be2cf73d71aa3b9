//! Laws that hold for any input. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or different search.

use crate::common::Sandbox;
use crate::common::tree::{pak, tree};
use camino::Utf8PathBuf;
use patchbound::{Answer, ApplyOptions, BuildOptions, Dialect, Engine, Project};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, contextualize_config};
use serde_json::{Value, json};

const BASE: &str = r#"{"a": [1, {"b": 2.0}, "é\n"], /* note */ "b": {"a": null, "c": [true]}, "c": 0}"#;

const PATCHES: &[(Dialect, &str)] = &[
    (
        Dialect::Starbound,
        r#"[[{"op": "test", "path": "/a", "search": 1}, {"op": "move", "from": "/b", "path": "/a/-"}]]"#,
    ),
    (Dialect::Addon, r#"{"b": {"::DIFF": true, "a": 1}}"#),
    (Dialect::CrossCode, r#"[{"type": "ENTER", "index": ["a", 1]}, {"type": "SET_KEY", "index": "b", "content": 1}]"#),
    (Dialect::Nymph, r#"[{"$id": "x", "a": [1, 2]}, {"$id": "y", "a": {"$import": "x#a/0-1", "$list-remove": 0}}]"#),
];

fn place(sandbox: &Sandbox, path: &str) -> Utf8PathBuf {
    sandbox.path(path).try_into().unwrap()
}

fn apply(engine: Engine, dialect: Dialect, base: &[u8], patch: &[u8]) -> Answer<Option<Vec<u8>>> {
    let sandbox = Sandbox::new(&[]);
    sandbox.write("base", base);
    sandbox.write("patch", patch);
    let (mut project, mut options) =
        (Project::default(), ApplyOptions::new(place(&sandbox, "base"), [place(&sandbox, "patch")]));
    (project.engine, project.jobs, options.dialect) = (Some(engine), Some(1), Some(dialect));
    project.apply(&options)
}

fn patched(engine: Engine, base: &str, patch: &Value) -> String {
    let answer = apply(engine, Dialect::Starbound, base.as_bytes(), patch.to_string().as_bytes());
    String::from_utf8(answer.result.unwrap().unwrap()).unwrap()
}

fn engine() -> impl Strategy<Value = Engine> {
    select(&[Engine::XStarbound, Engine::OpenStarbound])
}

fn value() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        Just(Value::Null),
        any::<bool>().prop_map(Value::from),
        any::<i64>().prop_map(Value::from),
        any::<f64>().prop_map(Value::from),
        any::<i16>().prop_map(|whole| f64::from(whole).into()),
        "(?s).{0,8}".prop_map(Value::from),
    ];
    leaf.prop_recursive(4, 32, 5, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..5).prop_map(Value::from),
            vec(("[a-c]|(?s).{0,4}", inner), 0..5).prop_map(Value::from_iter),
        ]
    })
}

fn operation() -> impl Strategy<Value = Value> {
    let pointer =
        || select(&["/a", "/a/0", "/a/1", "/a/1/b", "/a/-", "/b", "/b/a", "/b/c", "/b/new", "/c", "/new", ""]);
    let name = select(&["add", "remove", "replace", "move", "copy", "merge"]);
    let search = prop::option::weighted(0.2, select(vec![json!(1), json!({"b": 2.0}), json!(true)]));
    (name, pointer(), pointer(), value(), search).prop_map(|(op, path, from, value, search)| {
        let mut operation = json!({"op": op, "path": path, "from": from, "value": value});
        operation.as_object_mut().unwrap().extend(search.map(|search| ("search".to_owned(), search)));
        operation
    })
}

/// Any bytes, or `sample` with a few stretches replaced, which gets further into a parser.
fn mangled(sample: impl Into<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let (sample, byte) = (sample.into(), prop_oneof![any::<u8>(), select(&b"{}[]\",:\\/-.e019\0\xff"[..])]);
    let edits = vec((any::<Index>(), 0..3usize, vec(byte, 0..3)), 1..4).prop_map(move |edits| {
        let mut bytes = sample.clone();
        for (at, length, new) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + length), new);
        }
        bytes
    });
    prop_oneof![1 => vec(any::<u8>(), 0..64), 4 => edits]
}

/// Builds one source of one file. A failure must leave no output.
fn build(source: &str, file: &str, content: &[u8]) {
    let sandbox = Sandbox::new(&[]);
    sandbox.write(file, content);
    let answer = Project::new([place(&sandbox, source)]).build(&BuildOptions::new(place(&sandbox, "out")));
    assert_eq!(answer.result.is_ok(), sandbox.path("out").exists());
}

proptest! {
    #![proptest_config(contextualize_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }))]

    #[test]
    fn json_is_written_as_it_was_read(value in value(), engine in engine()) {
        let value = json!([value]);
        let written = patched(engine, &value.to_string(), &json!([]));
        prop_assert!(serde_json::from_str::<Value>(&written).is_ok());
        prop_assert_eq!(&patched(engine, &written, &json!([])), &written);
        // Without its `float_roundtrip` feature, serde_json may misread a float's last digit.
        let tokens = |text: &str| Vec::from_iter(text.split(['[', ']', ',', ':', '{', '}']).filter_map(|token| {
            token.trim().parse::<f64>().ok().map(|number| (number.to_bits(), token.contains(['.', 'e'])))
        }));
        prop_assert_eq!(tokens(&written), tokens(&value.to_string()));
        let reread = |text: &str| serde_json::from_str::<Value>(text).unwrap();
        prop_assert_eq!(outline(&reread(&written)), outline(&value));
    }

    #[test]
    fn a_pak_holds_what_was_packed(
        files in btree_map("([a-cé]{1,3}/){0,3}[a-z][a-z é]{0,150}\\.x", vec(any::<u8>(), 0..300), 0..8),
        extra in value(),
    ) {
        let sandbox = Sandbox::new(&[("mod/_metadata", &patched(Engine::XStarbound, &json!({"extra": extra}).to_string(), &json!([])))]);
        files.iter().filter(|(path, _)| path.len() < 250).for_each(|(path, bytes)| sandbox.write(&format!("mod/{path}"), bytes));
        Project::new([place(&sandbox, "mod")]).pack(&place(&sandbox, "mod.pak")).result.unwrap();
        Project::new([place(&sandbox, "mod.pak")]).unpack(&place(&sandbox, "again")).result.unwrap();
        prop_assert_eq!(tree(sandbox.path("again")), tree(sandbox.path("mod")));
    }

    #[test]
    fn a_failed_scope_changes_nothing(mut operations in vec(operation(), 1..6), inner in vec(operation(), 0..3)) {
        operations.insert(1, inner.into());
        operations.push(json!({"op": "test", "path": "/never", "value": "there"}));
        let patched = |patch| patched(Engine::XStarbound, BASE, &patch);
        prop_assert_eq!(patched(json!([operations])), patched(json!([])));
    }

    #[test]
    fn no_patch_causes_a_panic(
        (dialect, patch) in select(PATCHES).prop_flat_map(|(dialect, text)| (Just(dialect), mangled(text))),
        engine in engine(),
    ) {
        drop(apply(engine, dialect, BASE.as_bytes(), &patch));
    }

    #[test]
    fn no_base_causes_a_panic(base in mangled(BASE), (dialect, patch) in select(PATCHES), engine in engine()) {
        drop(apply(engine, dialect, &base, patch.as_bytes()));
    }

    #[test]
    fn no_metadata_causes_a_panic(
        bytes in mangled(r#"{"name": "m", "priority": 1e3, "includes": ["x"], "scripts": {"onLoad": ["/a.lua"]}}"#),
    ) {
        build("mod", "mod/_metadata", &bytes);
    }

    #[test]
    fn no_pak_causes_a_panic(bytes in mangled(pak(&[("/a/b.item", "{}"), ("/a/b.item.patch", "[]")]))) {
        build("mod.pak", "mod.pak", &bytes);
    }
}

/// Everything about a value but its numbers, with keys in order.
fn outline(value: &Value) -> String {
    match value {
        Value::Number(_) => "#".to_owned(),
        Value::Array(items) => format!("{:?}", Vec::from_iter(items.iter().map(outline))),
        Value::Object(map) => format!("{{{:?}}}", Vec::from_iter(map.iter().map(|(key, item)| (key, outline(item))))),
        other => other.to_string(),
    }
}
