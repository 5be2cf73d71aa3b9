//! The metadata of an export.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use serde_json::json;

use super::scene::Scene;
use crate::json::Map;
use crate::order::{BUNDLED, ENGINE_SOURCES, Mod};
use crate::source::ModId;

/// For each phase, the paths of its scripts.
pub(super) type LoadScripts = BTreeMap<&'static str, Vec<String>>;

fn only_mod<'a>(scene: &'a Scene<'_>) -> Option<&'a Mod> {
    scene.chosen_mods().next().filter(|_| scene.chosen().count() == 1)
}

pub(super) fn name<'a>(scene: &'a Scene<'_>) -> &'a str {
    let own = only_mod(scene).map(Mod::title);
    scene.options.name.as_deref().or(own).or(scene.options.output.file_stem()).unwrap_or("export")
}

/// `earlier` has the mods whose files or patches come before the export's own.
pub(super) fn metadata(scene: &Scene<'_>, earlier: &BTreeSet<ModId>, scripts: LoadScripts) -> Map {
    let mut members = only_mod(scene).map(|one| one.source.members()).unwrap_or_default();
    members.insert("name".into(), json!(name(scene)));
    if only_mod(scene).is_none() {
        let labels: Vec<_> = scene.chosen_mods().map(|one| one.source.label.as_str()).collect();
        members.insert("description".into(), json!(format!("A bundle of: {}", labels.join(", "))));
    }
    let priority = scene.chosen_mods().map(|one| one.priority).fold(f32::MIN, f32::max).min(f32::MAX);
    // A lenient engine takes a priority of another type for 0, and a strict one refuses it.
    if members.get("priority").map_or(priority != 0.0, |written| !written.is_number()) {
        members.insert("priority".into(), json!(priority));
    }

    let listed = |key: &'static str| scene.chosen_mods().flat_map(move |one| one.listed(key)).map(|(_, name)| name);
    let names = || scene.chosen_mods().filter_map(|one| one.name.as_deref());
    let answers_to = || names().chain(listed("substitutes").filter(|_| scene.from.order.substitutes));
    let mut needless: HashSet<_> = answers_to().chain([name(scene)]).collect();
    needless.extend(ENGINE_SOURCES.into_iter().filter(|_| scene.from.engine != scene.to.engine));
    let requires: Vec<_> = listed("requires").filter(|name| needless.insert(name)).collect();
    // A single mod keeps its place, so only the mods after it must be named.
    let first = scene.chosen().next().filter(|_| only_mod(scene).is_some());
    let awaited = earlier.iter().filter(|id| scene.is_independent(**id) && Some(**id) > first);
    let awaited = awaited.filter_map(|id| scene.lineup[*id].name.as_deref());
    let is_outside_and_free = |name: &&str| {
        let holder = scene.lineup.ids().find(|id| scene.lineup[*id].name.as_deref() == Some(name));
        holder.is_none_or(|id| scene.is_independent(id) || scene.lineup.is_game(id))
    };
    let includes: Vec<_> =
        listed("includes").filter(is_outside_and_free).chain(awaited).filter(|name| needless.insert(name)).collect();
    let substitutes: BTreeSet<_> =
        answers_to().filter(|other| scene.to.order.substitutes && *other != name(scene)).collect();

    let lists = [("requires", requires), ("includes", includes), ("substitutes", Vec::from_iter(substitutes))];
    for (key, names) in lists.into_iter().chain([(BUNDLED, scene.lineup.bundle_list(scene.chosen()))]) {
        if names.is_empty() {
            members.shift_remove(key)
        } else {
            members.insert(key.into(), json!(names))
        };
    }
    if scripts.is_empty() {
        members.shift_remove("scripts")
    } else {
        members.insert("scripts".into(), json!(scripts))
    };
    members
}
