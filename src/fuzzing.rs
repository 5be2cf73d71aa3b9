//! Entry points for the targets in `fuzz/`. Each takes any bytes, and panics only if it finds a fault.

#![allow(clippy::expect_used, reason = "a panic is how a fuzz target reports")]

use std::borrow::Cow;
use std::io::Cursor;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};

use crate::cancel::Cancel;
use crate::dialect::{Context, Dialect, PatchHost};
use crate::image::Image;
use crate::image::directives::{self, Surroundings, Usage};
use crate::json::{Document, Grammar, Style, parse_text, pretty, query, write};
use crate::lua::{Script, Vetter, Vm};
use crate::path::Reference;
use crate::problem::Problem;
use crate::project::Project;
use crate::rules::Engine;
use crate::source::{SourceId, pak};
use crate::text::Origin;

const ENGINES: [Engine; 3] = [Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla];
const SCRIPTED: [Engine; 2] = [Engine::XStarbound, Engine::OpenStarbound];

/// What parses has positions, and is written as standard JSON that reads back the same.
pub fn json(bytes: &[u8]) {
    let game = Grammar::game(Engine::XStarbound.rules(), false);
    for grammar in [game, Grammar::plain(true), Grammar::commented(false)] {
        if let Ok(document) = Document::parse(Origin::file("f"), bytes.to_vec(), grammar, &mut Vec::new()) {
            document.spot.child("a").child(1).key_location();
            write(&document.value, Style::COMPACT);
            assert_eq!(parse_text(&pretty(&document.value), Grammar::plain(true)), Ok(document.value));
        }
    }
}

/// An index that can be read can be written, and reads back the same.
pub fn pak(bytes: &[u8]) {
    let length = bytes.len() as u64;
    let Ok((metadata, rows)) = pak::read_index(Cursor::new(bytes), length) else { return };
    let borrowed: Vec<_> = rows.iter().map(|(path, offset, size)| (path.as_str(), *offset, *size)).collect();
    let again = [pak::header(pak::HEADER_BYTES), pak::index(&metadata, &borrowed)].concat();
    assert_eq!(pak::read_index(Cursor::new(again), length.max(pak::HEADER_BYTES)).ok(), Some((metadata, rows)));
}

/// A byte that picks an operation, then lines for its `path` and `from`. A failed scope changes nothing.
pub fn pointers(bytes: &[u8]) {
    let Some((choice, text)) = choice_and_text(bytes) else { return };
    let (path, from) = text.split_once('\n').unwrap_or((&text, "/a"));
    drop((query::find(&sample(), path, crate::numerals::Numerals::C), Reference::parse(path)));
    let op = ["test", "add", "remove", "replace", "move", "copy", "merge"][choice % 7];
    let operation = json!({"op": op, "path": path, "from": from, "value": {"b": 1}});
    if let Some(engine) = ENGINES.get(choice % 4) {
        apply(Dialect::Starbound, *engine, json!([operation]));
    } else {
        let undone = json!([[operation, {"op": "test", "path": "/absent/for/good", "value": 0}]]);
        assert_eq!(pretty(&apply(Dialect::Starbound, Engine::XStarbound, undone)), pretty(&sample()));
    }
}

/// Directives for a small picture.
pub fn directives(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let mut image = Image::new(3, 2).expect("a valid size");
    image.set(1, 1, [200, 30, 90, 128]).expect("a pixel inside");
    let load = |_: &str| Ok(Arc::new(image.clone()));
    for (engine, usage) in ENGINES.into_iter().zip([Usage::Path, Usage::Process, Usage::Path]) {
        // A few bytes can ask for a picture that is allowed but slow.
        let polls = std::cell::Cell::new(0);
        let stopped = || polls.replace(polls.get() + 1) > 64;
        let surroundings = Surroundings { rules: engine.rules(), usage, load: &load, stopped: &stopped };
        drop(directives::apply(image.clone(), &text, &surroundings, &mut Vec::new()));
    }
}

/// A byte that picks an operator and its place, then a Nymph reference.
pub fn references(bytes: &[u8]) {
    let Some((choice, text)) = choice_and_text(bytes) else { return };
    let key = ["$import", "$list-remove", "$keep-ref"][choice % 3];
    let patch = match choice / 3 % 3 {
        0 => json!({key: text}),
        1 => json!({"a": {key: text}}),
        _ => json!({"a": {"$value": [1], key: text}}),
    };
    apply(Dialect::Nymph, Engine::XStarbound, patch);
}

/// A script, which each interpreter compiles. Gives the engines that accept it.
pub fn compilers(bytes: &[u8]) -> Vec<Engine> {
    thread_local! {
        static VETTERS: [(Engine, Vetter); 2] = SCRIPTED.map(|engine| {
            (engine, Vetter::new(&tight_limits(), engine.rules(), &Cancel::default()).expect("enough memory"))
        });
    }
    VETTERS.with(|vetters| {
        let accepting = vetters.iter().filter(|(_, vetter)| vetter.vet(script(bytes)).is_empty());
        accepting.map(|(engine, _)| *engine).collect()
    })
}

/// A script, which each engine that accepts it runs in a new state.
pub fn scripts(bytes: &[u8]) {
    for engine in compilers(bytes) {
        let vm = Vm::new(&tight_limits(), engine.rules(), None, &Cancel::default()).expect("enough memory");
        drop(vm.run_group(SourceId::default(), [Ok(script(bytes))].into_iter()));
    }
}

fn script(bytes: &[u8]) -> Script {
    Script { origin: Origin::file("s.lua"), bytes: bytes.to_vec() }
}

fn tight_limits() -> Project {
    Project { script_timeout: Duration::from_millis(50), script_memory: 16 << 20, ..Project::default() }
}

fn choice_and_text(bytes: &[u8]) -> Option<(usize, Cow<'_, str>)> {
    bytes.split_first().map(|(choice, text)| (usize::from(*choice), String::from_utf8_lossy(text)))
}

fn sample() -> Value {
    json!({"a": [1, {"b": [2.0, null]}, [], "x", 5], "b": {"": 0, "~/": {"c": [true]}, "0": "é"}})
}

fn apply(dialect: Dialect, engine: Engine, patch: Value) -> Value {
    let (mut value, patch) = (sample(), Document::from_value(Origin::file("patch"), patch));
    let context =
        Context { rules: engine.rules(), strict: false, target: "/t", host: &Samples, trace: true, lint: true };
    dialect.apply(&mut value, &patch, &context);
    value
}

/// Every asset is the sample.
struct Samples;

impl PatchHost for Samples {
    fn asset(&self, _: &str) -> Result<Value, Problem> {
        Ok(sample())
    }

    fn mod_file(&self, path: &str, _: Grammar) -> Result<Document, Problem> {
        Ok(Document::from_value(Origin::file(path), sample()))
    }

    fn is_loaded(&self, _: &str) -> bool {
        true
    }
}
