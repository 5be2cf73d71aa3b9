//! Where one mod undoes another's work.

use foldhash::HashSet;
use rayon::prelude::*;
use serde::Serialize;

use super::conflict::Conflict;
use super::rivalry::{contest_files, contest_values, has_rival_files, has_rival_patches};
use super::survey::survey;
use crate::assets::{Asset, Catalog, Finished, PatchKind};
use crate::diagnostic::{Diagnostic, code};
use crate::lua::Detail;
use crate::path::AssetPath;
use crate::project::{Answer, Project};
use crate::rules::Engine;

/// Every place where two mods meet.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conflicts {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// By asset path, and then in the order in which they arise. Those without an excuse are the real ones.
    pub conflicts: Vec<Conflict>,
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
            Ok(Conflicts { engine: catalog.rules.engine, conflicts })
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
