//! The metadata of an export.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use serde_json::{Value, json};

use super::scene::Scene;
use crate::base::id::ModId;
use crate::formats::json::Map;
use crate::load::order::{BUNDLED, ENGINE_SOURCES, Mod};

/// The member that lists scripts for saved things which fail to load.
const ERROR_HANDLERS: &str = "errorHandlers";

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

    // Each name is asked for once, and none that the export answers to itself.
    let mut needless: HashSet<_> = own_names(scene).chain([name(scene)]).collect();
    if scene.from.engine != scene.to.engine {
        needless.extend(ENGINE_SOURCES);
    }
    let requires: Vec<_> = listed(scene, "requires").filter(|name| needless.insert(name)).collect();
    let includes: Vec<_> = to_include(scene, earlier).filter(|name| needless.insert(name)).collect();
    let substitutes: BTreeSet<_> =
        own_names(scene).filter(|other| scene.to.order.substitutes && *other != name(scene)).collect();

    set_unless_empty(&mut members, "requires", json!(requires));
    set_unless_empty(&mut members, "includes", json!(includes));
    set_unless_empty(&mut members, "substitutes", json!(substitutes));
    set_unless_empty(&mut members, BUNDLED, json!(scene.lineup.bundle_list(scene.chosen())));
    set_unless_empty(&mut members, "scripts", json!(scripts));
    if only_mod(scene).is_none() {
        set_unless_empty(&mut members, ERROR_HANDLERS, json!(error_handlers(scene)));
    }
    members
}

/// For each kind of thing, the handlers of all chosen mods, in the order in which OpenStarbound would try them.
fn error_handlers<'a>(scene: &'a Scene<'_>) -> BTreeMap<&'a str, Vec<&'a Value>> {
    let mut handlers: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let tables = scene.chosen_mods().filter_map(|one| one.source.metadata.value[ERROR_HANDLERS].as_object());
    for (kind, scripts) in tables.flatten() {
        handlers.entry(kind.as_str()).or_default().extend(scripts.as_array().into_iter().flatten());
    }
    handlers
}

/// The names in one array of each chosen mod's metadata.
fn listed<'a>(scene: &'a Scene<'_>, key: &'static str) -> impl Iterator<Item = &'a str> {
    scene.chosen_mods().flat_map(move |one| one.listed(key)).map(|(_, name)| name)
}

/// The names that the chosen mods answer to.
fn own_names<'a>(scene: &'a Scene<'_>) -> impl Iterator<Item = &'a str> {
    let substituted = listed(scene, "substitutes").filter(|_| scene.from.order.substitutes);
    scene.chosen_mods().filter_map(|one| one.name.as_deref()).chain(substituted)
}

/// The mods that must load first, less those that themselves wait for a chosen mod.
fn to_include<'a>(scene: &'a Scene<'_>, earlier: &BTreeSet<ModId>) -> impl Iterator<Item = &'a str> {
    let can_load_first = |name: &&str| {
        let holder = scene.lineup.ids().find(|id| scene.lineup[*id].name.as_deref() == Some(name));
        holder.is_none_or(|id| scene.is_independent(id) || scene.lineup.is_game(id))
    };
    // A single mod keeps its place, so only the mods after it must be named.
    let first = if only_mod(scene).is_some() { scene.chosen().next() } else { None };
    let awaited = earlier.iter().filter(move |id| scene.is_independent(**id) && Some(**id) > first);
    listed(scene, "includes").filter(can_load_first).chain(awaited.filter_map(|id| scene.lineup[*id].name.as_deref()))
}

fn set_unless_empty(members: &mut Map, key: &str, container: Value) {
    if container == json!([]) || container == json!({}) {
        members.shift_remove(key);
    } else {
        members.insert(key.into(), container);
    }
}
