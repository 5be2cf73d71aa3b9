//! Whole-file copies that lack keys of the game's own file.

use serde_json::Value;

use super::{Lint, Made};
use crate::analysis::check::extensions;
use crate::base::id::FileId;
use crate::base::problem::{Problem, codes};
use crate::base::rules::Layout;
use crate::base::text::{count, list};
use crate::formats::json::Pointer;

codes! {
    /// A mod replaces one of the game's JSON files with a copy that lacks keys, and the game may stop when it looks for
    /// one. The copy is probably from an older release. Only in a `.config` file are inner objects compared.
    KEYS_DROPPED = "keys-dropped" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, ..Lint::IDLE };

fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    let Made { catalog, path, asset, finished, .. } = *made;
    let is_games = |file: &&FileId| !file.is_generated() && catalog.lineup.is_game(catalog.owner(file.source));
    let Some(&original) = asset.replaced.iter().rfind(is_games) else { return };
    let is_json = extensions::json(catalog.rules).any(|known| known.eq_ignore_ascii_case(path.extension()));
    if catalog.rules.layout != Layout::Starbound || !is_json || asset.file.is_generated() || is_games(&&asset.file) {
        return;
    }
    // A file that cannot be read is reported where it is parsed.
    let read = |file| catalog.json(file, &mut Vec::new()).ok();
    let (Some(original), Some(copy)) = (read(original), read(asset.file)) else { return };
    // Leaving nothing at all is how mods switch a file off.
    if copy.value.as_object().is_none_or(|members| members.is_empty()) {
        return;
    }
    let mut dropped = Vec::new();
    let is_deep = path.extension().eq_ignore_ascii_case("config");
    find_dropped(&original.value, &copy.value, &Pointer::default(), is_deep, &mut dropped);
    if let Some(patched) = finished.json() {
        dropped.retain(|key| key.get(&patched).is_none());
    }
    if dropped.is_empty() {
        return;
    }
    let message = format!(
        "\"{}\" replaces {path} with a copy that lacks {} of the game's: {}",
        catalog.label(asset.file),
        count(dropped.len(), "key"),
        list(dropped.iter().map(Pointer::to_string)),
    );
    let warning = Problem::warning(KEYS_DROPPED, message).in_file(&catalog.origin(asset.file)).for_asset(path.as_str());
    found.push(warning.with_hint("patch the asset instead of replacing it; `patchbound diff` writes the patch"));
}

fn find_dropped(original: &Value, copy: &Value, at: &Pointer, is_deep: bool, dropped: &mut Vec<Pointer>) {
    let (Value::Object(original), Value::Object(copy)) = (original, copy) else { return };
    for (key, member) in original {
        match copy.get(key) {
            None => dropped.push(at.child(key.as_str())),
            Some(kept) if is_deep && kept.is_object() => {
                find_dropped(member, kept, &at.child(key.as_str()), true, dropped)
            }
            Some(_) => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{GAME, reports};
    use super::*;

    const ORIGINAL: &str = r#"{"speed": 8, "effects": [], "jump": {"height": 2, "hold": 1}}"#;

    fn messages(name: &str, copy: &str, patch: &str) -> Vec<String> {
        let paths = [format!("game/{name}"), format!("m/{name}"), format!("m/{name}.patch")];
        let found = reports(KEYS_DROPPED, &[GAME, (&paths[0], ORIGINAL), (&paths[1], copy), (&paths[2], patch)]);
        found.iter().map(|one| one.message.split_once("lacks ").unwrap().1.to_owned()).collect()
    }

    #[test]
    fn a_config_is_compared_in_depth_and_other_files_at_the_top() {
        let copy = r#"{"speed": 12, "jump": {"height": 3}}"#;
        assert_eq!(messages("a.config", copy, "[]"), ["2 keys of the game's: `/effects`, `/jump/hold`"]);
        assert_eq!(messages("a.item", copy, "[]"), ["1 key of the game's: `/effects`"]);
    }

    #[test]
    fn a_blanked_file_and_a_key_that_a_patch_restores_pass() {
        assert!(messages("a.item", "{}", "[]").is_empty());
        assert!(messages("a.item", r#"{"speed": 1, "jump": {}}"#, r#"{"effects": []}"#).is_empty());
    }
}
