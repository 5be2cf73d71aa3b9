//! Conflicts that a later patch has settled: one that `resolve` wrote, or a person.

use foldhash::HashSet;
use xxhash_rust::xxh3::Xxh3Default;

use super::merge::Merge;
use super::preference::Preferences;
use super::{Conflict, Excuse};
use crate::base::id::ModId;
use crate::formats::dialect::OpVerdict;
use crate::load::assets::{Catalog, Listed, Trace};
use crate::load::order::resolution::{AssetRecord, add_content};

/// What a mod that `resolve` wrote knows of an asset.
pub(crate) enum Acquaintance {
    Unknown,
    /// It was made from other files.
    Stale,
    Current(AssetRecord),
}

/// Gives their excuse to those of an asset's conflicts that are settled.
pub(super) fn excuse(catalog: &Catalog, listed: Listed<'_>, trace: &Trace, conflicts: &mut [Conflict]) {
    if conflicts.iter().all(|conflict| conflict.excuse.is_some()) {
        return;
    }
    let current = catalog.lineup.resolutions().filter_map(|id| match acquaintance(catalog, id, listed, trace) {
        Acquaintance::Current(record) => Some((id, record.settled.into_iter().collect::<HashSet<_>>())),
        Acquaintance::Unknown | Acquaintance::Stale => None,
    });
    let current: Vec<_> = current.collect();
    let on_record = |conflict: &Conflict| {
        current.iter().any(|(id, settled)| conflict.later.owner == *id || settled.contains(conflict.place()))
    };
    let is_followed = |conflict: &Conflict| {
        let mut last_first = listed.1.chain.iter().rev();
        let is_third = |id: ModId| id != conflict.earlier.owner && id != conflict.later.owner;
        conflict.excuse.is_none()
            && match &conflict.edit {
                Some((patch, _)) => last_first.next().is_some_and(|last| last.file != *patch),
                None => last_first.any(|link| is_third(catalog.answerable(link))),
            }
    };
    let mut is_settled: Vec<_> = conflicts.iter().map(on_record).collect();
    if current.is_empty()
        && conflicts.iter().any(is_followed)
        && let Some(merge) = Merge::of(catalog, listed, trace)
    {
        let findings = merge.findings(&catalog.lineup, &Preferences::default(), &HashSet::default());
        let by_patch = merge.settles(conflicts, &findings, false);
        is_settled = conflicts.iter().zip(by_patch).map(|(one, is_settled)| is_settled && is_followed(one)).collect();
    }
    for (conflict, _) in conflicts.iter_mut().zip(is_settled).filter(|(_, is_settled)| *is_settled) {
        conflict.excuse.get_or_insert(Excuse::Settled);
    }
}

pub(crate) fn acquaintance(
    catalog: &Catalog,
    resolution: ModId,
    (path, asset): Listed<'_>,
    trace: &Trace,
) -> Acquaintance {
    let Some(record) = AssetRecord::of(&catalog.lineup[resolution], path) else { return Acquaintance::Unknown };
    let is_own = |id: ModId| id == resolution;
    let is_input = |id: ModId| id < resolution || !catalog.lineup[id].is_resolution;
    let patchers = || asset.chain.iter().map(|link| catalog.answerable(link));
    let is_last = !patchers().skip_while(|id| !is_own(*id)).any(is_input);
    // A script may give something else although its text is the same, and then the guards fail.
    let mut own_operations =
        trace.steps.iter().filter(|step| is_own(catalog.answerable(&step.link))).flat_map(|step| &step.operations);
    let has_applied =
        catalog.is_plain(asset) || own_operations.all(|operation| operation.verdict == OpVerdict::Applied);
    if is_last && has_applied && record.from == print_of(catalog, (path, asset), &is_input) {
        Acquaintance::Current(record)
    } else {
        Acquaintance::Stale
    }
}

/// Of the files that make an asset, in their order and with their mods' titles. It is stored, and is the same on every
/// machine and for a mod that has been packed.
pub(crate) fn print_of(catalog: &Catalog, listed: Listed<'_>, is_input: &dyn Fn(ModId) -> bool) -> String {
    let mut hasher = Xxh3Default::new();
    for life in catalog.lives(listed) {
        let files = life.supplied().map(|file| (catalog.owner(file.source), file));
        let patches = life.chain.iter().map(|link| (catalog.answerable(link), link.file));
        for (owner, file) in files.chain(patches).filter(|(owner, _)| is_input(*owner)) {
            add_content(&mut hasher, catalog.lineup[owner].title().as_bytes());
            add_content(&mut hasher, &catalog.content(file).map(|content| content.bytes()).unwrap_or_default());
        }
    }
    format!("{:016x}", hasher.digest())
}
