//! A mod that `resolve` wrote for other mods than those that are loaded now.

use foldhash::HashSet;

use super::{Lint, Made, Survey};
use crate::analysis::conflict::{Acquaintance, acquaintance};
use crate::base::problem::{Problem, codes};
use crate::base::repeats::sorted_out;
use crate::base::text::{count, list, shell_word};
use crate::load::order::resolution::Resolution;
use crate::load::order::{Lineup, Mod};

codes! {
    /// The mods have changed since [`resolve`](resolving.md) wrote this one, so its patches may fail or bring back what
    /// is gone.
    RESOLUTION_STALE = "resolution-stale" in Sources;
}

pub(super) const LINT: Lint = Lint { codes: CODES, mods: look_at_mods, asset: look, sum_up, ..Lint::IDLE };

/// How many reasons the warning gives.
const SHOWN: usize = 5;

fn stale(resolution: &Mod, reason: String) -> Problem {
    let source = &resolution.source;
    let message = format!("\"{}\" is out of date: the mods have changed since `resolve` wrote it", source.label);
    Problem::warning(RESOLUTION_STALE, message)
        .in_file(source.metadata.spot.origin())
        .blaming(&source.owner())
        .with_note(reason)
        .with_hint(format!(
            "run `patchbound resolve` again, with the same sources and `-o {}`",
            shell_word(source.path.as_str())
        ))
}

fn look_at_mods(lineup: &Lineup, found: &mut Vec<Problem>) {
    for resolution in lineup.resolutions().map(|id| &lineup[id]) {
        let loaded: HashSet<_> = lineup.mods.iter().map(Mod::title).collect();
        let Resolution { mods: mut gone, mut files, .. } =
            Resolution::of(&resolution.source.metadata.value).unwrap_or_default();
        files.retain(|path, _| resolution.source.find(path).is_none());
        if !files.is_empty() {
            found.push(stale(resolution, format!("it has lost some of its files: {}", list(files.keys()))));
        }
        gone.retain(|title| !loaded.contains(title.as_str()));
        if !gone.is_empty() {
            found.push(stale(resolution, format!("it settles mods that are not loaded: {}", list(gone))));
        }
    }
}

fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    let Made { catalog, path, asset, finished, conflicts } = *made;
    let mut stranger = None;
    for id in catalog.lineup.resolutions() {
        stranger = None;
        match acquaintance(catalog, id, (path, asset), &finished.trace) {
            Acquaintance::Current(_) => {}
            Acquaintance::Stale => found.push(stale(&catalog.lineup[id], format!("{path} is made of other files now"))),
            Acquaintance::Unknown => stranger = Some(id),
        }
    }
    // `resolve` reads files as the game does, so it has not met the conflicts of one that needs a repair.
    let is_new = conflicts.iter().any(|one| one.excuse.is_none()) && !finished.problems.iter().any(Problem::is_repair);
    found.extend(stranger.filter(|_| is_new).map(|id| stale(&catalog.lineup[id], format!("{path} has new conflicts"))));
}

/// One warning for each mod.
fn sum_up(_: &Survey<'_>, found: &mut Vec<Problem>) {
    let warnings: Vec<_> = found.extract_if(.., |one| one.is(RESOLUTION_STALE)).collect();
    for same in sorted_out(warnings, |one| one.location.clone()) {
        let mut reasons: Vec<_> = same.iter().take(SHOWN).flat_map(|one| one.notes.clone()).collect();
        if same.len() > SHOWN {
            reasons.push(format!("and so on, for {}", count(same.len() - SHOWN, "more asset")));
        }
        found.extend(same.into_iter().next().map(|first| first.with_notes(reasons)));
    }
}
