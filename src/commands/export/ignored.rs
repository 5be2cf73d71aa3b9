//! Scripts and patches that come to nothing, because the engine that loads the mods ignores them.

use super::scene::Scene;
use crate::analysis::check::other_readers;
use crate::base::problem::{Location, Problem, code};
use crate::load::order::Mod;

/// A warning at the first of each chosen mod.
pub(super) fn warnings<'a>(scene: &'a Scene<'_>) -> impl Iterator<Item = Problem> + 'a {
    scene.chosen_mods().filter_map(|one| {
        let first = first_place(scene, one)?;
        let message = format!("{} ignores this, so the export lacks what it would do", scene.from.engine);
        let hint = format!(
            "to run the mod's scripts and export what they do, add `--engine xstarbound --for {}`",
            scene.to.engine
        );
        Some(Problem::warning(code::ENGINE_IGNORES, message).at(first).with_hint(hint))
    })
}

fn first_place(scene: &Scene<'_>, one: &Mod) -> Option<Location> {
    let lists_scripts = one.source.metadata.value.get("scripts").is_some();
    if lists_scripts && !scene.from.chain.load_scripts {
        return Some(one.source.metadata.spot.child("scripts").key_location());
    }
    let file = one.source.files.iter().find(|entry| !other_readers(&entry.path, scene.from).is_empty())?;
    Some(Location::File(one.source.origin(&file.path)))
}
