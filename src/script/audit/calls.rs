//! What is wrong with a call, as far as its literal arguments tell.

use super::guess::Guess;
use super::notes::Slip;
use crate::base::path::AssetPath;
use crate::base::text::shorten;
use crate::script::reference::ApiReference;

/// The functions and methods whose only effect is their result, although their names suggest a change.
const MAKERS: [&str; 9] = [
    "sb.jsonMerge",
    "sb.jsonMergeNull",
    "sb.replaceTags",
    "sb.stripEscapeCodes",
    "process",
    "subImage",
    "lower",
    "upper",
    "replace",
];

/// Whether calling this function or method as a statement does nothing.
pub(super) fn is_idle(name: &str, arguments: &[Guess]) -> bool {
    match name.strip_prefix("string.").unwrap_or(name) {
        // With a function, it is a way to go through the matches.
        "gsub" => matches!(arguments.get(2), Some(Guess::Text(_))),
        name => MAKERS.contains(&name),
    }
}

/// The first literal that one of the engine's functions cannot take.
pub(super) fn bad_argument(function: &str, arguments: &[Guess]) -> Option<Slip> {
    if !arguments.iter().any(|argument| matches!(argument, Guess::Text(_))) {
        return None;
    }
    let parameters = ApiReference::get().named(function)?.parameters();
    let (why, hint) = parameters.zip(arguments).find_map(|(parameter, argument)| match (parameter, argument) {
        ("path" | "patchPath", Guess::Text(text)) => bad_path(function, text),
        ("extension", Guess::Text(text)) if text.trim_start_matches('.').contains(['*', '.', '/']) => {
            Some((format!("no asset has the extension `{}`", shorten(text, 60)), "give only what follows the last dot"))
        }
        ("format", Guess::Text(text)) => bad_format(text),
        _ => None,
    })?;
    Some(Slip::Argument { function: function.into(), why, hint })
}

fn bad_path(function: &str, text: &str) -> Option<(String, &'static str)> {
    let shown = shorten(text, 60);
    let path = text.split([':', '?']).next().unwrap_or_default();
    if let Err(fault) = AssetPath::new(path) {
        return Some((format!("the path `{shown}` {fault}"), "give a whole asset path, such as `/items/lamp.item`"));
    }
    if path != text && function == "assets.exists" {
        let why = format!("`{shown}` is a part of an asset, so the answer is always false");
        return Some((why, "read the asset with `assets.json`, and look at the key"));
    }
    None
}

fn bad_format(text: &str) -> Option<(String, &'static str)> {
    let plain = text.replace("%%", "").replace("%s", "");
    let mark = shorten(&plain[plain.find('%')?..], 2);
    let why = format!("its format has `{}`, which raises an error", mark.trim_end_matches("..."));
    Some((why, "it knows only `%s` and `%%`; `%s` shows numbers too"))
}
