//! Patches that find their target only because the mods happen to be listed in the right order.

use std::collections::BTreeMap;

use super::{Lint, Survey};
use crate::base::id::{FileId, ModId};
use crate::base::problem::{Problem, Safety, codes};
use crate::base::rules::Layout;
use crate::base::text::count;
use crate::load::assets::{Asset, Catalog};

codes! {
    /// A mod patches another mod's file, and loads after it only by chance. Add the other's `name` to `includes`, or on
    /// another machine the game may drop the patch.
    ORDER_UNSTATED = "order-unstated" in Sources;
}

pub(super) const LINT: Lint = Lint { codes: CODES, catalog: look, ..Lint::IDLE };

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    let lineup = &catalog.lineup;
    // Without the game, a mod's file may only replace one that the patch would find in any order.
    if catalog.rules.layout != Layout::Starbound || catalog.rules.order.ties_by_name || !lineup.has_base() {
        return;
    }
    let mut by_pair: BTreeMap<(ModId, ModId), Vec<FileId>> = BTreeMap::new();
    for asset in catalog.assets.values() {
        for link in asset.chain.iter().filter(|link| link.added_by.is_none() && !link.file.is_generated()) {
            let patcher = catalog.answerable(link);
            if let Some(supplier) = supplier_by_chance(catalog, asset, patcher) {
                by_pair.entry((patcher, supplier)).or_default().push(link.file);
            }
        }
    }
    for ((patcher, supplier), patches) in by_pair {
        let Some(&first) = patches.iter().min() else { continue };
        if !survey.covers(first) || lineup.builds_on(patcher, supplier) {
            continue;
        }
        let label = &lineup[supplier].source.label;
        let message = format!("this patch works only because \"{label}\" happens to load first");
        let mut note = Problem::note(ORDER_UNSTATED, message).in_file(&catalog.origin(first));
        if patches.len() > 1 {
            note = note.with_note(format!("the same holds for {} of this mod", count(patches.len() - 1, "more patch")));
        }
        let fix = lineup.load_after_fix(supplier, patcher, Safety::Safe);
        found.push(note.with_hint(lineup.load_after_hint(supplier)).with_fix(fix));
    }
}

/// The first mod to supply an asset, if every one that does so before `patcher` merely ties with it in priority.
fn supplier_by_chance(catalog: &Catalog, asset: &Asset, patcher: ModId) -> Option<ModId> {
    let lineup = &catalog.lineup;
    let suppliers = asset.supplied().map(|file| catalog.owner(file.source));
    let mut earlier = suppliers.filter(|supplier| *supplier <= patcher);
    let is_chance = |supplier: ModId| {
        supplier != patcher && !lineup.is_game(supplier) && lineup[supplier].priority >= lineup[patcher].priority
    };
    let first = earlier.next().filter(|first| is_chance(*first))?;
    if earlier.all(|other| is_chance(other) && !lineup.builds_on(patcher, other)) { Some(first) } else { None }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{GAME, places, reports};
    use super::*;

    fn with_metadata(metadata: &str) -> Vec<crate::Diagnostic> {
        reports(
            ORDER_UNSTATED,
            &[
                GAME,
                ("game/own.config", "{}"),
                ("a/_metadata", r#"{"name": "toolbar"}"#),
                ("a/bar.config", "{}"),
                ("a/own.config", "{}"),
                ("b/_metadata", metadata),
                ("b/bar.config.patch", "[]"),
                ("b/own.config.patch", "[]"),
            ],
        )
    }

    #[test]
    fn only_a_tie_over_a_file_that_the_game_lacks_is_noted() {
        assert_eq!(places(&with_metadata("{}")), ["b/bar.config.patch"]);
        assert_eq!(with_metadata(r#"{"includes": ["toolbar"]}"#), []);
        assert_eq!(with_metadata(r#"{"priority": 1}"#), []);
    }
}
