//! The settings that the game has saved.

use camino::Utf8Path;
use serde_json::{Value, json};

use crate::base::problem::{Location, Problem, code};
use crate::base::rules::{Api, Rules};
use crate::base::text::Origin;
use crate::formats::json::{Document, Grammar};
use crate::load::source::Files;

const VERSION: &str = "configurationVersion";

/// The file as it stands. If the game would not use it, the defaults, with the boot file's `overrides` on top.
pub(super) fn read(file: &Utf8Path, overrides: &Value, rules: &Rules, disk: &Files, found: &mut Vec<Problem>) -> Value {
    let mut defaults = json!({VERSION: {"basic": 2}, "safeScripts": true});
    for (key, value) in overrides.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null()) {
        defaults[key] = value.clone();
    }
    if !disk.is_file(file) {
        return defaults;
    }
    let origin = Origin::file(file.as_str());
    let parse = |bytes| Document::parse(origin.clone(), bytes, Grammar::game(rules, true), &mut Vec::new());
    let why = match disk.read(file).and_then(parse) {
        Ok(saved) if is_current(&saved.value, &defaults) => return saved.value,
        Ok(_) => format!("their `{VERSION}` is not the game's"),
        // No text of this file is shown, because it holds the player's passwords.
        Err(error) => match error.location.as_ref().and_then(Location::line_number) {
            Some(line) => format!("line {line} is not valid JSON"),
            None => "they cannot be read".to_owned(),
        },
    };
    // Only there do scripts see them.
    if rules.lua.api == Api::X {
        let message = format!("the game will reset its settings, because {why}");
        found.push(Problem::warning(code::SETTINGS_RESET, message).in_file(&origin));
    }
    defaults
}

/// A client and a server each add an entry of their own to the version, so only the common one is compared.
fn is_current(saved: &Value, defaults: &Value) -> bool {
    saved[VERSION]["basic"] == defaults[VERSION]["basic"]
}
