//! What holds of `resolve` for any stack of mods.
//!
//! Each mod is written for the game's file alone, as a list of deeds. What the stack should give is worked out from the
//! deeds, without a patch.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::common::tree::tree;
use crate::common::{Sandbox, search_of};

const LISTS: [&str; 2] = ["kit", "shop"];
const LENGTH: usize = 4;
const KEYS: [&str; 3] = ["price", "mass", "size"];

/// One thing that a mod means to do.
#[derive(Clone, Debug)]
enum Deed {
    Append(usize),
    Prepend(usize),
    /// One of the game's elements, by its first index.
    Remove(usize, usize),
    Count(usize, usize),
    AddKey,
    Set(usize),
}

/// How a mod writes its deeds down.
#[derive(Clone, Copy, Debug)]
enum Style {
    Operations,
    /// Each value that it changes, written out whole.
    Whole,
    Copy,
}

fn deed() -> impl Strategy<Value = Deed> {
    let list = || 0..LISTS.len();
    // The first element always stays, since two lists with nothing in common are a choice.
    prop_oneof![
        list().prop_map(Deed::Append),
        list().prop_map(Deed::Prepend),
        (list(), 1..LENGTH).prop_map(|(list, index)| Deed::Remove(list, index)),
        (list(), 0..LENGTH).prop_map(|(list, index)| Deed::Count(list, index)),
        Just(Deed::AddKey),
        (0..KEYS.len()).prop_map(Deed::Set),
    ]
}

fn original() -> Value {
    let list =
        |name: &str| (0..LENGTH).map(|index| json!({"item": format!("{name}{index}"), "count": 0})).collect::<Value>();
    json!({"kit": list("kit"), "shop": list("shop"), "stats": {"price": 0, "mass": 0, "size": 0}, "quiet": [1, 2.5, null]})
}

/// By what it is about, each number that a mod wants there. `None` is a removal.
type Wishes = BTreeMap<String, BTreeSet<Option<u64>>>;

/// The file as one mod means it, and the operations for that.
fn write_down(number: u64, deeds: &[Deed], wishes: &mut Wishes) -> (Value, Vec<Value>) {
    let mut file = original();
    let mut operations = Vec::new();
    let mut own = BTreeMap::new();
    for (turn, deed) in deeds.iter().enumerate() {
        let fresh = format!("new{number}x{turn}");
        let element = json!({"item": fresh, "count": number});
        let find = |list: usize, index: usize| {
            let name = format!("{}{index}", LISTS[list]);
            Some((file[LISTS[list]].as_array()?.iter().position(|one| one["item"] == name)?, name))
        };
        let (operation, path, value, subject) = match *deed {
            Deed::Append(list) => ("add", format!("/{}/-", LISTS[list]), element, fresh),
            Deed::Prepend(list) => ("add", format!("/{}/0", LISTS[list]), element, fresh),
            Deed::Remove(list, index) => {
                let Some((at, name)) = find(list, index) else { continue };
                ("remove", format!("/{}/{at}", LISTS[list]), Value::Null, name)
            }
            Deed::Count(list, index) => {
                let Some((at, name)) = find(list, index) else { continue };
                ("replace", format!("/{}/{at}/count", LISTS[list]), json!(number), name)
            }
            Deed::AddKey => ("add", format!("/stats/{fresh}"), json!(number), fresh),
            Deed::Set(key) => ("replace", format!("/stats/{}", KEYS[key]), json!(number), KEYS[key].to_owned()),
        };
        own.insert(subject, Some(number).filter(|_| operation != "remove"));
        let (parent, last) = path.rsplit_once('/').unwrap();
        match (file.pointer_mut(parent).unwrap(), last.parse()) {
            (Value::Array(items), Ok(index)) if operation == "remove" => drop(items.remove(index)),
            (Value::Array(items), index) => items.insert(index.unwrap_or(items.len()), value.clone()),
            (object, _) => object[last] = value.clone(),
        }
        operations.push(json!({"op": operation, "path": path, "value": value}));
    }
    for (subject, wish) in own {
        wishes.entry(subject).or_default().insert(wish);
    }
    (file, operations)
}

/// Every element and member by its name, with its number.
fn numbers(file: &Value) -> BTreeMap<String, u64> {
    let mut numbers = BTreeMap::new();
    let elements = LISTS.iter().flat_map(|list| file[list].as_array().unwrap());
    let elements = elements.map(|one| (one["item"].as_str().unwrap(), &one["count"]));
    for (name, number) in
        elements.chain(file["stats"].as_object().unwrap().iter().map(|(key, value)| (key.as_str(), value)))
    {
        assert!(numbers.insert(name.to_owned(), number.as_u64().unwrap()).is_none(), "{name} is twice in {file}");
    }
    numbers
}

proptest! {
    #![proptest_config(search_of(96))]

    #[test]
    fn no_addition_is_lost_no_uncontested_value_moves_and_a_second_run_changes_nothing(
        mods in prop::collection::vec((prop::sample::select(&[Style::Operations, Style::Operations, Style::Whole, Style::Copy][..]), prop::collection::vec(deed(), 1..4)), 2..5),
        engine in prop::sample::select(&["vanilla", "xstarbound", "openstarbound"][..]),
        prefers_first: bool,
    ) {
        let sandbox = Sandbox::new(&[]);
        sandbox.lay_out("base/", &json!({"_metadata": {"name": "base", "priority": -9}, "x.config": original(), "y.config": [0]}));
        let mut wishes = Wishes::new();
        for ((style, deeds), number) in mods.iter().zip(1..) {
            let (file, operations) = write_down(number, deeds, &mut wishes);
            let changed = file.as_object().unwrap().iter().filter(|(key, value)| original()[key] != **value);
            let whole: Value = changed.map(|(key, value)| json!({"op": "replace", "path": format!("/{key}"), "value": value})).collect();
            let files = match style {
                Style::Operations => json!({"x.config.patch": operations}),
                Style::Whole => json!({"x.config.patch": whole}),
                Style::Copy => json!({"x.config": file}),
            };
            sandbox.lay_out(&format!("mods/m{number}/"), &files);
            sandbox.write(&format!("mods/m{number}/_metadata"), json!({"name": format!("m{number}")}).to_string());
        }
        let sources = format!("base --mods mods --engine {engine} --strict");
        let prefer: String = (1..=mods.len()).filter(|_| prefers_first).map(|number| format!(" --prefer m{number}")).collect();
        let run = sandbox.run(&format!("resolve {sources} -o mods/settled{prefer}")).exits(0);
        prop_assert!(!run.stderr.contains("resolve-unsure"), "{}", run.stderr);

        let file = sandbox.run(&format!("get /x.config {sources}")).json();
        let (got, untouched) = (numbers(&file), numbers(&original()));
        for subject in untouched.keys().chain(wishes.keys()).chain(got.keys()) {
            let unasked = BTreeSet::from([untouched.get(subject).copied()]);
            let wanted = wishes.get(subject).unwrap_or(&unasked);
            let is_open = wanted.len() > 1 && !prefers_first;
            prop_assert!(is_open || wanted.contains(&got.get(subject).copied()), "{subject} should be {wanted:?} in {file}\n{}", run.stderr);
        }
        prop_assert_eq!(&file["quiet"], &original()["quiet"]);
        prop_assert_eq!(sandbox.run(&format!("get /y.config {sources}")).json(), json!([0]));
        if prefers_first {
            prop_assert_eq!(&sandbox.run(&format!("conflicts {sources} --json")).json()["conflicts"], &json!([]));
        }

        let before = tree(sandbox.path(""));
        sandbox.run(&format!("resolve {sources} -o mods/settled")).exits(0);
        prop_assert_eq!(tree(sandbox.path("")), before);
    }
}
