//! The load order, with the reason for each place.

use serde::Serialize;

use crate::base::problem::{Problem, code};
use crate::base::repeats::sorted_out;
use crate::base::rules::{Engine, Layout};
use crate::load::job::Job;
use crate::load::order::{Lineup, Mod};

/// The sources in the order in which they load.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LoadOrder {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// The first loads first, so the last has the last word.
    pub sources: Vec<Placement>,
}

/// One source's place.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Placement {
    /// Its friendly name.
    pub source: String,
    /// The name that `includes` and `requires` know it by.
    pub name: Option<String>,
    /// Its folder or archive.
    pub path: String,
    /// As the game holds it. A priority too large for that is infinite, which is `null` in JSON.
    pub priority: f32,
    /// Why it is here.
    pub reason: String,
    /// The number of files in it.
    pub files: usize,
}

pub(crate) fn order(job: &mut Job<'_>) -> Result<LoadOrder, Problem> {
    let lineup = job.lineup()?;
    job.found.extend(uncertain_ties(&lineup));
    Ok(LoadOrder::of(&lineup))
}

/// A note if the game may load some sources in another order.
pub(super) fn uncertain_ties(lineup: &Lineup) -> Option<Problem> {
    let equals = sorted_out(&lineup.mods, |one| one.priority.to_bits());
    let unknown = equals.iter().filter(|same| same.len() > 1 && same.iter().any(|one| one.rank.is_none()));
    let tied: usize = unknown.map(Vec::len).sum();
    if tied == 0 || !lineup.may_swap_ties() || lineup.rules.layout != Layout::Starbound {
        return None;
    }
    let message = format!("{tied} sources tie in priority, and only the game's log knows their order");
    let note = Problem::note(code::ORDER_TIE, message)
        .with_note("with more than 16 sources, the game's unstable sort may order them otherwise");
    Some(note.with_hint("start the game once, and name its log with `--order-from`"))
}

impl LoadOrder {
    pub(crate) fn of(lineup: &Lineup) -> Self {
        let placement = |one: &Mod| Placement {
            source: one.source.label.clone(),
            name: one.name.clone(),
            path: one.source.path.to_string(),
            priority: one.priority,
            reason: one.reason.clone(),
            files: one.source.files.len(),
        };
        Self { engine: lineup.rules.engine, sources: lineup.mods.iter().map(placement).collect() }
    }
}
