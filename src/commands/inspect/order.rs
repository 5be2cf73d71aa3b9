//! The load order, with the reason for each place.

use serde::Serialize;

use crate::base::rules::Engine;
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
