//! Metadata that the game reads past: misspelt keys and names, and keys for another engine.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::Lint;
use crate::base::problem::{Problem, code, codes};
use crate::base::rules::{Layout, Rules};
use crate::base::text::nearest;
use crate::load::order::{Lineup, Mod, ON_LOAD};

codes! {
    /// The game reads past a misspelt key, script phase or `includes` entry in the metadata.
    METADATA_IGNORED = "metadata-ignored" in Sources;
}

pub(super) const LINT: Lint = Lint { codes: CODES, mods: look, ..Lint::IDLE };

/// The keys that have an effect.
const KEYS: [&str; 7] = ["name", "friendlyName", "priority", "requires", "includes", "substitutes", "scripts"];
const PHASES: [&str; 2] = [ON_LOAD, "postLoad"];

fn look(lineup: &Lineup, found: &mut Vec<Problem>) {
    if lineup.rules.layout != Layout::Starbound {
        return;
    }
    let present = lineup.names();
    let mut aliases = HashMap::default();
    for one in &lineup.mods {
        let Some(name) = one.name.as_deref() else { continue };
        aliases.extend([name, &one.source.label].map(|alias| (loosely(alias), name)));
    }
    for one in &lineup.mods {
        let first = found.len();
        keys(one, lineup.rules, found);
        phases(one, lineup.rules, found);
        includes(one, &present, &aliases, found);
        found[first..].iter_mut().for_each(|problem| problem.blame(&one.source.owner()));
    }
}

/// A name without its capitals, spaces and punctuation.
fn loosely(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn keys(one: &Mod, rules: &Rules, found: &mut Vec<Problem>) {
    let metadata = &one.source.metadata;
    for (key, value) in metadata.value.as_object().into_iter().flatten() {
        let ignored = |consequence| {
            Problem::warning(code::ENGINE_IGNORES, format!("{} ignores `{key}`", rules.engine)).with_note(consequence)
        };
        let is_meant = |known: &&str| {
            metadata.value.get(known).is_none()
                && strsim::osa_distance(&loosely(key), &loosely(known)) <= known.len() / 4
        };
        let location = || metadata.spot.child(key.as_str()).key_location();
        let problem = match key.as_str() {
            _ if value.is_null() || value.as_array().is_some_and(Vec::is_empty) => continue,
            "substitutes" if !rules.order.substitutes => ignored("other mods cannot ask for this one by those names"),
            "scripts" if !rules.chain.load_scripts => ignored("the mod's load scripts do not run")
                .with_hint("if the mod is for xStarbound or OpenStarbound, name that with `--engine`"),
            key if KEYS.contains(&key) => continue,
            _ => {
                let warning = Problem::warning(METADATA_IGNORED, format!("the game ignores the key `{key}`"));
                match KEYS.into_iter().find(is_meant) {
                    Some(meant) => warning.at(location()).suggesting_string(Some(meant)),
                    None if PHASES.contains(&key.as_str()) => warning.with_hint("put it inside `\"scripts\": { }`"),
                    None => continue,
                }
            }
        };
        found.push(problem.at(location()));
    }
}

fn phases(one: &Mod, rules: &Rules, found: &mut Vec<Problem>) {
    let metadata = &one.source.metadata;
    let scripts = metadata.value.get("scripts").and_then(Value::as_object).filter(|_| rules.chain.load_scripts);
    for phase in scripts.into_iter().flat_map(|scripts| scripts.keys()).filter(|key| !PHASES.contains(&key.as_str())) {
        let message = format!("there is no phase `{phase}`, so these scripts do not run");
        let warning = Problem::warning(METADATA_IGNORED, message)
            .at(metadata.spot.child("scripts").child(phase.as_str()).key_location())
            .with_hint("the phases are `onLoad` and `postLoad`");
        found.push(warning.suggesting_string(nearest(phase, PHASES)));
    }
}

fn includes(one: &Mod, present: &HashSet<&str>, aliases: &HashMap<String, &str>, found: &mut Vec<Problem>) {
    // Authors list every name that a mod has had.
    let named: HashSet<_> = one.listed("includes").chain(one.listed("requires")).map(|(_, name)| name).collect();
    let is_new = |meant: &&&str| !named.contains(**meant) && one.name.as_deref() != Some(**meant);
    for (index, name) in one.listed("includes").filter(|(_, name)| !present.contains(name)) {
        let Some(meant) = aliases.get(&loosely(name)).filter(is_new) else { continue };
        let message = format!("no source is named `{name}`, so this entry of `includes` has no effect");
        let warning = Problem::warning(METADATA_IGNORED, message)
            .at(one.source.metadata.spot.child("includes").child(index).location())
            .with_note("an entry must be exactly the other mod's `name`");
        found.push(warning.suggesting_string(Some(meant)));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    #[test]
    fn misspelt_keys_phases_and_names_are_marked_and_have_a_guess() {
        let metadata = r#"{"require": ["x"], "scripts": {"onload": []}, "includes": ["Big Mod"], "author": "me"}"#;
        let found = reports(METADATA_IGNORED, &[("a/_metadata", r#"{"name": "bigmod"}"#), ("b/_metadata", metadata)]);
        assert_eq!(
            places(&found),
            [r#"b/_metadata:1: "require""#, r#"b/_metadata:1: "onload""#, r#"b/_metadata:1: "Big Mod""#]
        );
        let guesses: Vec<_> = found.iter().map(|one| one.fix.as_ref().unwrap().edits[0].text.as_str()).collect();
        assert_eq!(guesses, [r#""requires""#, r#""onLoad""#, r#""bigmod""#]);
    }
}
