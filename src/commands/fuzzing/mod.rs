//! Entry points for the targets in `fuzz/`. Each takes any bytes, and panics only if it finds a fault.

#![allow(clippy::expect_used, reason = "a panic is how a fuzz target reports")]

mod editing;
mod files;
mod scripting;

use std::borrow::Cow;
use std::io::Cursor;
use std::sync::Arc;

use serde_json::{Value, json};

pub use editing::editor;
pub use files::{content, decoding, installs};
pub use scripting::{compilers, pluto, scanning, scripts};

use crate::base::diagnostic::Diagnostic;
use crate::base::path::Reference;
use crate::base::problem::{Location, Problem};
use crate::base::rules::Engine;
use crate::base::text::Origin;
use crate::formats::dialect::{Context, Dialect, PatchHost};
use crate::formats::image::Image;
use crate::formats::image::directives::{self, Surroundings, Usage};
use crate::formats::json::{Document, Grammar, Style, parse_text, pretty, query, write};
use crate::formats::pak;

const ENGINES: [Engine; 3] = [Engine::XStarbound, Engine::OpenStarbound, Engine::Vanilla];

/// What parses has positions, and is written as standard JSON that reads back the same. Every repair fits the text.
pub fn json(bytes: &[u8]) {
    let game = Grammar::game(Engine::XStarbound.rules(), false);
    for grammar in [game, Grammar::plain(true), Grammar::commented(false)] {
        let mut found = Vec::new();
        match Document::parse(Origin::file("f"), bytes.to_vec(), grammar, &mut found) {
            Ok(document) => {
                document.spot.child("a").child(1).key_location();
                write(&document.value, Style::COMPACT);
                assert_eq!(parse_text(&pretty(&document.value), Grammar::plain(true)), Ok(document.value));
            }
            Err(error) => found.push(error),
        }
        found.iter().for_each(show);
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
    drop((query::find(&sample(), path, crate::base::numerals::Numerals::C), Reference::parse(path)));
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

/// A problem can be put into words, and its fix has edits that lie in the text and do not overlap.
fn show(problem: &Problem) {
    drop(Diagnostic::from(problem).to_string());
    let (Some(fix), Some(Location::Bytes(file, _))) = (&problem.fix, &problem.location) else { return };
    let mut edits: Vec<_> = fix.edits.iter().map(|edit| edit.start..edit.end).collect();
    edits.sort_by_key(|bytes| bytes.start);
    assert!(edits.iter().all(|bytes| file.text.get(bytes.clone()).is_some()));
    assert!(edits.is_sorted_by(|a, b| a.end <= b.start));
}

/// The text without its first `|`, and the byte at which that stood.
fn text_and_cursor(marked: &str) -> (String, usize) {
    (marked.replacen('|', "", 1), marked.find('|').unwrap_or(marked.len()))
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
    fn asset(&self, _: &str) -> Result<Arc<Value>, Problem> {
        Ok(sample().into())
    }

    fn mod_file(&self, path: &str, _: Grammar) -> Result<Document, Problem> {
        Ok(Document::from_value(Origin::file(path), sample()))
    }

    fn is_loaded(&self, _: &str) -> bool {
        true
    }
}
