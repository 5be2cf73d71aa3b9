//! Patches that the game drops because their target is not there when they load.

use foldhash::{HashMap, HashSet};

use super::{Lint, Survey, patch_extension};
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Fix, Problem, Safety, Severity, codes};
use crate::base::rules::Layout;
use crate::base::text::list;
use crate::load::assets::{Catalog, target_of};

codes! {
    /// No asset has the patch's path, so the game drops the patch without a word. It is only a note if the patch may be
    /// for an absent mod that this one includes or requires.
    PATCH_NO_TARGET = "patch-no-target" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, catalog: look, ..Lint::IDLE };

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    let has_base = catalog.lineup.has_base();
    let absent = absent_dependencies(catalog);
    let mut fixes = HashMap::default();
    for file in survey.unmatched().filter(|file| patch_extension::fault(survey, *file).is_none()) {
        let Some(target) = target_of(catalog.path(file), catalog.rules) else { continue };
        if let Some(asset) = catalog.assets.get(&target) {
            let pair = catalog.mod_to_include(file, asset).map(|theirs| (theirs, catalog.owner(file.source)));
            let fix = pair.and_then(|pair| fixes.entry(pair).or_insert_with(|| inclusion(catalog, pair)).clone());
            found.push(catalog.too_early(file, &target, asset).with_fix(fix));
            continue;
        }
        // It waits for a script or a list to give it a target.
        if target.extension().is_empty() {
            continue;
        }
        let mut warning =
            Problem::warning(PATCH_NO_TARGET, format!("there is no asset {target}, so this patch does nothing"))
                .in_file(&catalog.origin(file))
                .for_asset(target.as_str())
                .with_cause(Cause::AbsentAsset(target.clone()));
        // Without the game, `no_base` only counts these.
        if has_base {
            warning = advise(warning, catalog, file, &target, &absent[catalog.owner(file.source).index()]);
        }
        found.push(catalog.with_eraser(&target, warning));
    }
}

/// The fix that makes mod `theirs` load before `mine`. It is safe if the new order changes nothing else.
fn inclusion(catalog: &Catalog, (theirs, mine): (ModId, ModId)) -> Option<Fix> {
    let lineup = &catalog.lineup;
    let passed = mine..theirs;
    let moves_alone = !lineup[theirs].dependencies.iter().any(|dependency| passed.contains(&dependency.on));
    // What a load script does may depend on any mod before it.
    let has_scripts = lineup.ids().any(|id| (mine..=theirs).contains(&id) && !lineup[id].groups.is_empty());
    // An asset that is absent, such as one of the game's, is contested by name alone.
    let target =
        |file: FileId| target_of(catalog.path(file), catalog.rules).unwrap_or_else(|| catalog.path(file).clone());
    let passed_files = lineup.ids().filter(|id| passed.contains(id)).flat_map(|id| lineup.files(id));
    let absent: HashSet<_> = passed_files.map(target).filter(|path| !catalog.assets.contains_key(path)).collect();
    let is_contested = |file: FileId| match catalog.assets.get(&target(file)) {
        Some(asset) => catalog.hands(asset).iter().any(|id| passed.contains(id)),
        None => absent.contains(&target(file)),
    };
    let is_safe = moves_alone && !has_scripts && !lineup.files(theirs).any(is_contested);
    lineup.load_after_fix(theirs, mine, if is_safe { Safety::Safe } else { Safety::Guess })
}

/// For each mod, the names in its `includes` and `requires` that no source answers to.
fn absent_dependencies(catalog: &Catalog) -> Vec<Vec<&str>> {
    let present = catalog.lineup.names();
    let mods = catalog.lineup.mods.iter();
    let wanted = mods.map(|one| one.listed("requires").chain(one.listed("includes")).map(|(_, name)| name));
    wanted.map(|names| names.filter(|name| !present.contains(name)).collect()).collect()
}

/// `absent` names the mods that this one includes or requires, and that are not loaded.
fn advise(warning: Problem, catalog: &Catalog, file: FileId, target: &AssetPath, absent: &[&str]) -> Problem {
    // A patch that may be for an absent mod is no slip for a similar path that its own mod supplies or patches.
    let is_mine = |other: FileId| other.source == file.source;
    let free = |path: &AssetPath| {
        absent.is_empty() || catalog.assets.get(path).is_some_and(|asset| !asset.files().any(is_mine))
    };
    match catalog.nearby().meant(target, free) {
        Some(meant) => warning.suggesting(Some(meant)),
        None if !absent.is_empty() => warning
            .with_severity(Severity::Note)
            .with_note(format!("it may be for a mod that is not loaded: {}", list(absent))),
        None if catalog.rules.layout == Layout::CrossCode => warning,
        None => warning.with_hint(
            "a patch needs its target's folders and name; if it is for an optional mod, put that in `includes`",
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{GAME, reports};
    use super::*;

    #[test]
    fn a_slip_is_a_warning_and_a_patch_for_an_absent_mod_a_note() {
        let found = reports(
            PATCH_NO_TARGET,
            &[
                GAME,
                ("game/lamp.item", "{}"),
                ("m/_metadata", r#"{"includes": ["other"]}"#),
                ("m/lmap.item.patch", "[]"),
                ("m/theirs.config.patch", "[]"),
            ],
        );
        assert_eq!(found[0].hint.as_deref(), Some("did you mean `/lamp.item`?"));
        assert_eq!(found.iter().map(|one| one.severity).collect::<Vec<_>>(), [Severity::Warning, Severity::Note]);
    }
}
