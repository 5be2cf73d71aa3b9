//! CCLoader 2's order: sweep the list of mods backwards, placing each whose dependencies are placed, until none is.

use foldhash::HashMap;

use super::manifest::{Manifest, Need};
use super::provider::{BUNDLED, Providers};
use crate::base::id::ModId;
use crate::base::problem::{Problem, code};
use crate::base::text::list;
use crate::load::order::Dependency;
use crate::load::source::Source;

/// The mods that can be loaded, in load order. Their positions count the game, if there is one.
pub(super) fn arrange(
    mut mods: Vec<Manifest>,
    game: Option<&Source>,
    assumed: &[String],
    found: &mut Vec<Problem>,
) -> Vec<Manifest> {
    mods.sort_by(|a, b| a.listing.cmp(&b.listing));
    let mods = without_duplicates(mods, found);
    let providers = Providers::new(&mods, game, assumed);
    let waits = mods.iter().map(|one| Waits::of(one, &providers)).collect();
    let first = usize::from(game.is_some());
    let mut sweeper = Sweeper { mods: &mods, waits, positions: vec![None; mods.len()], next: first };
    if let Some(bundled) = mods.iter().position(|one| one.id == BUNDLED) {
        sweeper.place(bundled);
    }
    while sweeper.sweep() {}

    for index in (0..mods.len()).filter(|&index| sweeper.positions[index].is_none()) {
        for problem in sweeper.obstacles(index) {
            found.push(problem.blaming(&mods[index].inner.source.owner()).with_note("the mod is not loaded"));
        }
    }
    let settle = |index: usize| {
        let others = sweeper.waits[index].mods.iter().filter_map(|(other, _)| sweeper.positions[*other]);
        let required = (0..first).chain(others).map(|other| Dependency { on: ModId::new(other), is_required: true });
        Some((sweeper.positions[index]?, required.collect::<Vec<_>>(), sweeper.reason(index)))
    };
    let places: Vec<_> = (0..mods.len()).map(settle).collect();
    let mut placed = Vec::new();
    for (place, mut one) in places.into_iter().zip(mods) {
        if let Some((position, dependencies, reason)) = place {
            (one.inner.dependencies, one.inner.reason) = (dependencies, reason);
            placed.push((position, one));
        }
    }
    placed.sort_by_key(|(position, _)| *position);
    placed.into_iter().map(|(_, one)| one).collect()
}

/// Of the mods with one ID, the last with the highest version stays.
fn without_duplicates(mods: Vec<Manifest>, found: &mut Vec<Problem>) -> Vec<Manifest> {
    let mut best = HashMap::default();
    for (index, one) in mods.iter().enumerate() {
        let holder = best.entry(one.id.as_str()).or_insert(index);
        if one.version >= mods[*holder].version {
            *holder = index;
        }
    }
    let winners: Vec<_> = mods.iter().map(|one| best[one.id.as_str()]).collect();
    for (index, &winner) in winners.iter().enumerate() {
        if winner != index {
            found.push(duplicate(&mods[index], &mods[winner]));
        }
    }
    mods.into_iter().enumerate().filter(|(index, _)| winners[*index] == *index).map(|(_, one)| one).collect()
}

fn duplicate(loser: &Manifest, winner: &Manifest) -> Problem {
    let (dropped, used) = (&loser.inner.source, &winner.inner.source);
    let message = format!("two mods have the ID `{}`, so {} is not loaded", loser.id, dropped.path);
    Problem::warning(code::SOURCE_DUPLICATE, message)
        .at(dropped.metadata.spot.child("version").location())
        .with_note(format!("the game loads {} instead, which is version {}", used.path, winner.version))
        .with_hint("remove one of them")
        .blaming(&dropped.owner())
}

/// What stands between a mod and its place.
#[derive(Default)]
struct Waits<'a> {
    mods: Vec<(usize, &'a Need)>,
    unmet: Vec<Problem>,
}

impl<'a> Waits<'a> {
    fn of(one: &'a Manifest, providers: &Providers<'_>) -> Self {
        let mut waits = Self::default();
        for need in &one.needs {
            match providers.meet(one, need) {
                Ok(other) => waits.mods.extend(other.map(|other| (other, need))),
                Err(problem) => waits.unmet.push(problem),
            }
        }
        waits
    }
}

struct Sweeper<'a> {
    mods: &'a [Manifest],
    waits: Vec<Waits<'a>>,
    positions: Vec<Option<usize>>,
    next: usize,
}

impl Sweeper<'_> {
    /// Goes backwards through the mods once, and says whether it placed any.
    fn sweep(&mut self) -> bool {
        let first = self.next;
        (0..self.mods.len()).rev().for_each(|index| self.place(index));
        self.next > first
    }

    /// Gives a mod the next position, if it has none and is ready.
    fn place(&mut self, index: usize) {
        let is_ready = self.waits[index].unmet.is_empty() && self.awaited(index).next().is_none();
        if self.positions[index].is_none() && is_ready {
            self.positions[index] = Some(self.next);
            self.next += 1;
        }
    }

    /// The dependencies that have no position.
    fn awaited(&self, index: usize) -> impl Iterator<Item = (usize, &Need)> {
        self.waits[index].mods.iter().copied().filter(|(other, _)| self.positions[*other].is_none())
    }

    fn reason(&self, index: usize) -> String {
        let (one, needed) = (&self.mods[index], &self.waits[index].mods);
        let mut reason = match needed.is_empty() {
            true if one.id == BUNDLED => "comes with the loader, which loads it first".to_owned(),
            true => "needs no other mod; ties go backwards through the list of mods".to_owned(),
            false => format!("after {}, which it needs", list(needed.iter().map(|(other, _)| &self.mods[*other].id))),
        };
        if !one.javascript.is_empty() {
            reason += &format!("; JavaScript not run: {}", one.javascript.join(", "));
        }
        reason
    }

    /// Why a mod was left over.
    fn obstacles(&self, index: usize) -> Vec<Problem> {
        let blocked = self.awaited(index).map(|(other, need)| {
            let problem = match self.way(other, index) {
                Some(way) => {
                    let names: Vec<_> =
                        [index].iter().chain(&way).map(|&one| format!("`{}`", self.mods[one].id)).collect();
                    let message = format!("mods depend on each other in a circle: {}", names.join(" -> "));
                    Problem::error(code::DEPENDENCY_CYCLE, message).with_hint("remove one of these dependencies")
                }
                None => {
                    let label = self.mods[index].label();
                    let message = format!("\"{label}\" needs `{}`, which cannot be loaded", need.id);
                    Problem::error(code::REQUIREMENT_MISSING, message)
                }
            };
            problem.at(need.spot.key_location())
        });
        self.waits[index].unmet.iter().cloned().chain(blocked).collect()
    }

    /// The shortest chain of waiting mods from one to another, both included.
    fn way(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let mut reached_from = HashMap::from_iter([(from, None)]);
        let mut queue = std::collections::VecDeque::from([from]);
        while let Some(next) = queue.pop_front() {
            if next == to {
                let mut way: Vec<_> = std::iter::successors(Some(to), |one| *reached_from.get(one)?).collect();
                way.reverse();
                return Some(way);
            }
            for (other, _) in self.awaited(next) {
                reached_from.entry(other).or_insert_with(|| {
                    queue.push_back(other);
                    Some(next)
                });
            }
        }
        None
    }
}
