//! Metadata that the game reads past: misspelt keys and names, and keys for another engine.

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use crate::diagnostic::{Diagnostic, code};
use crate::order::{Lineup, Mod, ON_LOAD};
use crate::rules::{Layout, Rules};
use crate::text::nearest;

/// The keys that have an effect.
const KEYS: [&str; 7] = ["name", "friendlyName", "priority", "requires", "includes", "substitutes", "scripts"];
const PHASES: [&str; 2] = [ON_LOAD, "postLoad"];

pub(super) fn check(lineup: &Lineup, found: &mut Vec<Diagnostic>) {
    if lineup.rules.layout != Layout::Starbound {
        return;
    }
    let (present, mut aliases) = (present_names(lineup), HashMap::default());
    for one in &lineup.mods {
        let Some(name) = one.name.as_deref() else { continue };
        aliases.extend([name, &one.source.label].map(|alias| (loosely(alias), name)));
    }
    for one in &lineup.mods {
        let first = found.len();
        keys(one, lineup.rules, found);
        phases(one, lineup.rules, found);
        includes(one, &present, &aliases, found);
        found[first..].iter_mut().for_each(|diagnostic| diagnostic.blame(&one.source.label));
    }
}

/// For each mod, the names in its `includes` and `requires` that no source answers to.
pub(super) fn absent_dependencies(lineup: &Lineup) -> Vec<Vec<&str>> {
    let present = present_names(lineup);
    let wanted = |one| listed(one, "requires").chain(listed(one, "includes")).map(|(_, name)| name);
    lineup.mods.iter().map(|one| wanted(one).filter(|name| !present.contains(name)).collect()).collect()
}

/// The strings in an array of the metadata, with their indices.
fn listed<'a>(one: &'a Mod, key: &str) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
    let items = one.source.metadata.value[key].as_array().into_iter().flatten();
    items.enumerate().filter_map(|(index, item)| Some((index, item.as_str()?)))
}

fn present_names(lineup: &Lineup) -> HashSet<&str> {
    let substitutes = lineup.mods.iter().flat_map(|one| listed(one, "substitutes")).map(|(_, name)| name);
    let names = lineup.mods.iter().filter_map(|one| one.name.as_deref());
    names.chain(substitutes.filter(|_| lineup.rules.order.substitutes)).collect()
}

/// A name without its capitals, spaces and punctuation.
fn loosely(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn keys(one: &Mod, rules: &Rules, found: &mut Vec<Diagnostic>) {
    let metadata = &one.source.metadata;
    for (key, value) in metadata.value.as_object().into_iter().flatten() {
        let ignored = |consequence| {
            Diagnostic::warning(code::ENGINE_IGNORES, format!("{} ignores `{key}`", rules.engine))
                .with_note(consequence)
        };
        let is_meant = |known: &&str| {
            metadata.value.get(known).is_none()
                && strsim::osa_distance(&loosely(key), &loosely(known)) <= known.len() / 4
        };
        let problem = match key.as_str() {
            _ if value.is_null() || value.as_array().is_some_and(Vec::is_empty) => continue,
            "substitutes" if !rules.order.substitutes => ignored("other mods cannot ask for this one by those names"),
            "scripts" if !rules.chain.load_scripts => ignored("the mod's load scripts do not run"),
            key if KEYS.contains(&key) => continue,
            _ => {
                let hint = match KEYS.into_iter().find(is_meant) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None if PHASES.contains(&key.as_str()) => "put it inside `\"scripts\": { }`".to_owned(),
                    None => continue,
                };
                Diagnostic::warning(code::METADATA_IGNORED, format!("the game ignores the key `{key}`")).with_hint(hint)
            }
        };
        found.push(problem.at(metadata.spot.child(key.as_str()).key_place()));
    }
}

fn phases(one: &Mod, rules: &Rules, found: &mut Vec<Diagnostic>) {
    let metadata = &one.source.metadata;
    let scripts = metadata.value.get("scripts").and_then(Value::as_object).filter(|_| rules.chain.load_scripts);
    for phase in scripts.into_iter().flat_map(|scripts| scripts.keys()).filter(|key| !PHASES.contains(&key.as_str())) {
        let message = format!("there is no phase `{phase}`, so these scripts do not run");
        let warning = Diagnostic::warning(code::METADATA_IGNORED, message)
            .at(metadata.spot.child("scripts").child(phase.as_str()).key_place())
            .with_hint("the phases are `onLoad` and `postLoad`");
        found.push(warning.suggesting(nearest(phase, PHASES)));
    }
}

fn includes(one: &Mod, present: &HashSet<&str>, aliases: &HashMap<String, &str>, found: &mut Vec<Diagnostic>) {
    // Authors list every name that a mod has had.
    let named: HashSet<_> = listed(one, "includes").chain(listed(one, "requires")).map(|(_, name)| name).collect();
    let is_new = |meant: &&&str| !named.contains(**meant) && one.name.as_deref() != Some(**meant);
    for (index, name) in listed(one, "includes").filter(|(_, name)| !present.contains(name)) {
        let Some(meant) = aliases.get(&loosely(name)).filter(is_new) else { continue };
        let message = format!("no source is named `{name}`, so this entry of `includes` has no effect");
        let warning = Diagnostic::warning(code::METADATA_IGNORED, message)
            .at(one.source.metadata.spot.child("includes").child(index).place())
            .with_note("an entry must be exactly the other mod's `name`");
        found.push(warning.suggesting(Some(meant)));
    }
}
