//! Fixes for the commonest slips in a patch script. Each is a guess.

use mlua::Function;
use serde_json::Value;

use super::hints::{is_word, missing_name, places_of, words};
use crate::base::problem::{Fix, Location, Problem, Safety};
use crate::base::text::nearest;
use crate::formats::json::parts;

/// The most keys that a misspelt name is compared with.
const MAX_KEYS: usize = 1000;

/// Suggests a key of `asset`, or another word of the script, for a name that had no value.
pub(super) fn for_missing_name(error: Problem, asset: &Value) -> Problem {
    let (Some(name), Some(line @ Location::Bytes(file, _)), None) =
        (missing_name(&error.message), &error.location, &error.hint)
    else {
        return error;
    };
    let mut keys = Vec::new();
    let mut level = vec![asset];
    while !level.is_empty() && keys.len() < MAX_KEYS {
        keys.extend(level.iter().filter_map(|value| value.as_object()).flat_map(|map| map.keys()).map(String::as_str));
        level = level.into_iter().flat_map(parts).map(|(_, part)| part).collect();
    }
    let words = || words(&file.text).filter(|word| *word != name && word.len() > 2);
    let meant =
        nearest(name, keys.iter().copied().filter(|key| key.chars().all(is_word))).or_else(|| nearest(name, words()));
    let Some(meant) = meant.filter(|_| !keys.contains(&name)) else { return error };
    let edits = places_of(line.text(), name).filter_map(|bytes| line.part(bytes).replaced_by(meant));
    let fix = Fix::editing(Safety::Guess, edits);
    error.clone().suggesting(Some(meant)).with_fix((!fix.edits.is_empty()).then_some(fix))
}

/// Makes a function return its first argument.
pub(super) fn for_lost_edits(function: &Function, definition: &Location) -> Option<Fix> {
    let Location::Bytes(file, _) = definition else { return None };
    let info = function.info();
    let (_, parameters) = file.text[file.line_range(info.line_defined?)?].split_once('(')?;
    let argument = parameters.trim_start().split(|c| !is_word(c)).next().filter(|name| !name.is_empty())?;
    let last = file.line_range(info.last_line_defined?)?;
    let end = last.start + file.text[last.clone()].rfind("end")?;
    let text = match (file.text[last.start..end].trim(), file.text.contains("\r\n")) {
        ("", true) => format!("  return {argument}\r\n"),
        ("", false) => format!("  return {argument}\n"),
        _ => format!("return {argument} "),
    };
    Some(Fix::replacing(Safety::Guess, &Location::span(file, end..end), text))
}
