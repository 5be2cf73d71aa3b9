//! Where one mod undoes another's work.

use foldhash::HashSet;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;

use super::author::Place;
use super::rivalry::{contest_files, contest_values, has_rival_files, has_rival_patches};
use super::survey::survey;
use crate::assets::{Asset, Catalog, Finished, PatchKind};
use crate::diagnostic::{Diagnostic, code};
use crate::lua::Detail;
use crate::path::AssetPath;
use crate::project::{Answer, Project};

/// Every place where two mods meet.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conflicts {
    /// The name of the engine whose rules were followed.
    pub engine: String,
    /// By asset path, and then in the order in which they arise. Those without an [`Excuse`] are the real ones.
    pub conflicts: Vec<Conflict>,
}

/// Two mods that meet at one value or file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The asset's path.
    pub asset: String,
    /// The value's JSON pointer at the time. `None` for a whole file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// What happened.
    pub kind: ConflictKind,
    /// The same as a sentence that names both mods.
    pub message: String,
    /// The mod that acted first; of two files, the one that lost.
    pub earlier: Side,
    /// The mod that acted on top of it.
    pub later: Side,
    /// Why this is probably no mistake.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excuse: Option<Excuse>,
    /// The mods tie in priority, and the game's unstable sort may put them the other way round.
    pub order_may_differ: bool,
}

/// The ways in which two mods meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConflictKind {
    /// The later mod set a value that the earlier one had set.
    Overwritten,
    /// The later mod removed a value that the earlier one had set.
    Removed,
    /// The later mod names an element by its index, which the earlier one had shifted.
    Shifted,
    /// Both mods supply the file.
    Replaced,
    /// Both mods append to one list.
    Appended,
}

/// Why two mods that meet are not at odds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Excuse {
    /// The list keeps the elements of both.
    Appends,
    /// The later value or file equals the earlier one, or only adds to it.
    Equal,
    /// The later mod includes or requires the earlier one, directly or through others.
    BuildsOn,
}

/// One mod's part in a [`Conflict`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// Where it is written.
    #[serde(flatten)]
    pub place: Place,
    /// What it set. For a shift, the element at the index without the earlier mod, and then with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
}

impl Project {
    /// Where one mod undoes another's work.
    ///
    /// Only the assets that two mods patch are made, so problems in other assets are not reported.
    pub fn conflicts(&self) -> Answer<Conflicts> {
        self.run(|found| {
            let session = super::load(self, Detail::Edits, found)?;
            let catalog = &*session.catalog();
            let assets = worth_making(catalog);
            let study = |path: &_, asset: &_, finished: &_| conflicts_in(catalog, path, asset, finished);
            let conflicts = survey(&session, &assets, found, study, |conflicts| !conflicts.is_empty());
            let conflicts = with_conflicts_of_files(catalog, conflicts.into_iter().flatten());
            found.extend(ties(&conflicts));
            Ok(Conflicts { engine: catalog.rules.engine.to_string(), conflicts })
        })
    }
}

/// A note for each pair of mods in conflict that the game may load the other way round.
fn ties(conflicts: &[Conflict]) -> impl Iterator<Item = Diagnostic> {
    let tied = conflicts.iter().filter(|conflict| conflict.order_may_differ && conflict.excuse.is_none());
    tied.map(|Conflict { earlier, later, .. }| {
        let (first, second) = (&earlier.place.source, &later.place.source);
        Diagnostic::note(code::ORDER_TIE, format!("\"{first}\" and \"{second}\" conflict, and tie in priority"))
            .with_note("with more than 16 sources, the game's unstable sort may order them otherwise")
            .with_hint("put one in the other's `includes`, or give them different priorities")
    })
}

/// The conflicts among one asset's patches.
pub(super) fn conflicts_in(catalog: &Catalog, path: &AssetPath, asset: &Asset, finished: &Finished) -> Vec<Conflict> {
    if has_rival_patches(catalog, asset) { contest_values(catalog, path, asset, &finished.trace) } else { Vec::new() }
}

/// Adds the files that two mods supply, and sorts by asset.
pub(super) fn with_conflicts_of_files(catalog: &Catalog, others: impl Iterator<Item = Conflict>) -> Vec<Conflict> {
    let assets: Vec<_> = catalog.assets.iter().filter(|(path, asset)| has_rival_files(catalog, path, asset)).collect();
    let mut all: Vec<_> =
        assets.into_par_iter().flat_map_iter(|(path, asset)| contest_files(catalog, path, asset)).collect();
    all.extend(others);
    all.sort_by(|a, b| a.asset.cmp(&b.asset));
    all
}

/// The JSON assets that two mods patch, and in path order with them the earlier assets of their scripts, since a
/// script may count or collect as it goes.
fn worth_making(catalog: &Catalog) -> Vec<(&AssetPath, &Asset)> {
    let mut assets: Vec<_> = catalog.assets.iter().filter(|(_, asset)| !asset.chain.is_empty()).collect();
    assets.sort_unstable_by(|(a, _), (b, _)| b.as_str().cmp(a.as_str()));
    let mut needed = HashSet::default();
    assets.retain(|(path, asset)| {
        let scripts = asset.chain.iter().filter(|link| catalog.kind(link) == PatchKind::Script).map(|link| link.file);
        let contested = !path.is_png() && has_rival_patches(catalog, asset);
        if contested {
            needed.extend(scripts.clone());
        }
        contested || scripts.into_iter().any(|script| needed.contains(&script))
    });
    assets.reverse();
    assets
}
