//! Where one mod undoes another's work.
//!
//! `files` compares the files that two mods supply. `values` replays an asset's patches, with `losses` for what a
//! replaced value held and `shifts` for the history of each list. Both write their findings down through `contest`.
//! `merge` finds what the asset should be instead, with a `preference` where it takes one, and `settled` tells which
//! conflicts a later patch has dealt with.

mod contest;
mod erasures;
mod files;
mod losses;
mod merge;
mod preference;
mod record;
mod repeats;
mod runs;
mod settled;
mod shifts;
mod ties;
mod values;

pub(crate) use files::is_content;
pub(crate) use merge::{Finding, Merge, Reason, SlotId};
pub(crate) use preference::{Choice, Claim, Preferences, Rule};
pub use record::{Conflict, ConflictKind, Excuse, Repeat, Side};
pub(crate) use repeats::merge_repeats;
pub(crate) use settled::{Acquaintance, acquaintance, print_of};
pub(crate) use ties::Ties;

use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::load::assets::{Asset, Catalog, Listed, Trace};

/// Whether two mods have a hand in an asset, so that it is worth looking at.
pub(crate) fn is_contested(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    has_rival_files(catalog, path, asset)
        || has_rival_patches(catalog, path, asset)
        || erasures::earlier_lives(catalog, path, asset).next().is_some()
}

/// An asset's conflicts, in the order in which they arise.
pub(crate) fn conflicts_in(catalog: &Catalog, (path, asset): Listed<'_>, trace: &Trace) -> Vec<Conflict> {
    let mut contest = contest::Contest::new(catalog, path);
    for (old, successor) in erasures::earlier_lives(catalog, path, asset).filter(|_| is_content(catalog, path)) {
        erasures::compare(&mut contest, path, old, successor);
    }
    if has_rival_files(catalog, path, asset) {
        files::compare(&mut contest, asset);
    }
    if has_rival_patches(catalog, path, asset) {
        values::replay(&mut contest, asset, trace);
    }
    settled::excuse(catalog, (path, asset), trace, &mut contest.conflicts);
    contest.conflicts
}

fn has_rival_files(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    let owners = asset.supplied().map(|file| catalog.owner(file.source));
    !asset.replaced.is_empty() && has_two_mods(catalog, owners) && is_content(catalog, path)
}

fn has_rival_patches(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    !path.is_png() && has_two_mods(catalog, asset.chain.iter().map(|link| catalog.answerable(link)))
}

fn has_two_mods(catalog: &Catalog, owners: impl Iterator<Item = ModId>) -> bool {
    let mut mods = owners.filter(|owner| !catalog.lineup.is_game(*owner));
    mods.next().is_some_and(|first| mods.any(|other| other != first))
}
