//! Where one mod undoes another's work.

use serde::Serialize;

use crate::analysis::conflict::{Conflict, conflicts_in, is_contested, merge_repeats};
use crate::base::problem::{Problem, code};
use crate::base::rules::Engine;
use crate::load::assets::{Finished, Listed, Scrutiny};
use crate::load::job::Job;
use crate::load::order::Selection;

/// Every place where two mods meet.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conflicts {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// By asset path, and then in the order in which they arise. Those without an excuse are the real ones.
    pub conflicts: Vec<Conflict>,
}

/// The conflicts in which one of the mods named in `only` has a part. None at all means every mod.
pub(crate) fn conflicts(job: &mut Job<'_>, only: &[String]) -> Result<Conflicts, Problem> {
    let selection = Selection::new(&*job.lineup()?, only)?;
    let world = job.load(Scrutiny::Edits)?;
    let catalog = &**world.catalog();
    let assets = catalog.sorted(|path, asset| is_contested(catalog, path, asset));
    let study = |listed: Listed<'_>, finished: &Finished| {
        let mut conflicts = conflicts_in(catalog, listed, &finished.trace);
        conflicts.retain(|conflict| selection.has(conflict.earlier.owner) || selection.has(conflict.later.owner));
        (conflicts, finished.problems.clone())
    };
    let mut all = Vec::new();
    for (conflicts, problems) in world.study(&assets, study, |(conflicts, _)| !conflicts.is_empty())? {
        all.extend(conflicts);
        job.found.extend(problems);
    }
    job.found.retain(|problem| selection.concerns(problem));
    let conflicts = merge_repeats(all);
    job.found.extend(ties(&conflicts));
    Ok(Conflicts { engine: catalog.rules.engine, conflicts })
}

/// A note for each pair of mods in conflict that the game may load the other way round.
fn ties(conflicts: &[Conflict]) -> impl Iterator<Item = Problem> {
    let tied = conflicts.iter().filter(|conflict| conflict.order_may_differ && conflict.excuse.is_none());
    tied.map(|Conflict { earlier, later, .. }| {
        let (first, second) = (&earlier.place.source, &later.place.source);
        Problem::note(code::ORDER_TIE, format!("\"{first}\" and \"{second}\" conflict, and tie in priority"))
            .with_note("with more than 16 sources, the game's unstable sort may order them otherwise")
            .with_hint("put one in the other's `includes`, or give them different priorities")
    })
}
