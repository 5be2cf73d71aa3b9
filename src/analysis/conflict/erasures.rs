//! Conflicts with what an asset was before a script erased it and added it again.

use super::contest::{Contest, Meeting};
use super::{ConflictKind, Excuse, files, values};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::formats::dialect::{AppliedOp, OpVerdict, Site};
use crate::formats::json::edits_between;
use crate::load::assets::{Asset, Basis, Catalog, LinkTrace, PatchKind, Scrutiny, Trace, make_alone};
use crate::load::provenance::Author;

/// Each erased asset at a path, with the file that a script put in its place.
pub(super) fn earlier_lives<'a>(
    catalog: &'a Catalog,
    path: &AssetPath,
    asset: &'a Asset,
) -> impl Iterator<Item = (&'a Asset, FileId)> + use<'a> {
    let lives = catalog.erased.get(path).map_or(&[][..], |erased| &erased.lives);
    let successors = lives.iter().skip(1).chain([asset]).map(|next| *next.replaced.first().unwrap_or(&next.file));
    lives.iter().zip(successors).filter(|(_, successor)| successor.is_generated())
}

/// Adds what the `successor` undoes of the `old` asset's file and patches.
pub(super) fn compare(contest: &mut Contest<'_>, path: &AssetPath, old: &Asset, successor: FileId) {
    let catalog = contest.catalog;
    files::compare_pair(contest, old.file, successor);
    let later = Author::of_file(catalog, successor);
    let mut rivals: Vec<_> = old.chain.iter().map(|link| Author::of_link(catalog, link)).collect();
    rivals.retain(|earlier| contest.are_rivals(earlier, &later));
    if rivals.is_empty() {
        return;
    } else if let Some(trace) = trace_through(catalog, path, old, successor) {
        return values::replay(contest, old, &trace);
    }
    rivals.dedup_by_key(|earlier| earlier.owner);
    let has_read = catalog.basis(successor) == Basis::Patched;
    for earlier in &rivals {
        let excuse = if has_read { Some(Excuse::Derived) } else { contest.excuse_by_metadata(&later, earlier) };
        let kind = ConflictKind::Replaced;
        contest.add(Meeting { kind, at: None, earlier: (earlier, None), later: (&later, None), excuse });
    }
}

/// The old asset's steps, and the successor as one more. `None` if those had a script, which cannot run again.
fn trace_through(catalog: &Catalog, path: &AssetPath, old: &Asset, successor: FileId) -> Option<Trace> {
    let finished = make_alone(catalog, (path, Some(old).filter(|old| catalog.is_plain(old))?), &Scrutiny::Edits)?;
    let new = catalog.json(successor, &mut Vec::new()).ok()?;
    let site = Site::Text(catalog.location(successor));
    let edits = edits_between(&*finished.json()?, &new.value).into_iter().map(|edit| (edit, site.clone()));
    let operations = AppliedOp::by_line("script", edits.collect());
    let mut trace = finished.trace;
    let link = successor.into();
    trace.steps.push(LinkTrace {
        link,
        kind: PatchKind::Script,
        verdict: OpVerdict::Applied,
        operations,
        picture: None,
    });
    Some(trace)
}
