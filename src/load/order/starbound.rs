//! Starbound's load order: by priority, with each source's `includes` and `requires` placed before it.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};

use super::duplicates::{Naming, drop_repeats, loaded_twice};
use super::metadata::{Described, describe};
use super::workshop::early_requirements;
use super::{BASE, Dependency, Lineup, Mod};
use crate::base::id::ModId;
use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{list, nearest};
use crate::formats::json::Spot;
use crate::load::install::Provenance;

pub(super) fn arrange(opened: Vec<Mod>, rules: &'static Rules, assumed: &[String], found: &mut Vec<Problem>) -> Lineup {
    let mut refusals = Vec::new();
    let mut listed: Vec<_> = opened.into_iter().map(|one| describe(one, rules, found, &mut refusals)).collect();
    refusals.extend(drop_repeats(&mut listed, rules));
    found.extend(loaded_twice(&listed));
    if listed.iter().any(|one| one.inner.rank.is_some()) {
        // Of two duplicates the later wins, and the log shows which that was.
        listed.sort_by_key(|one| {
            (one.inner.rank.is_some() || one.inner.provenance == Provenance::Named, one.inner.rank.is_none())
        });
    }
    let naming = Naming::among(&listed, 0..listed.len(), rules);
    found.extend(naming.warnings(&listed));
    for problem in early_requirements(&listed, &naming, rules) {
        if problem.is_error() {
            refusals.push(problem);
        } else {
            found.push(problem);
        }
    }
    let mut ranks: Vec<_> = listed.iter().map(|one| one.inner.rank).collect();
    for (loser, winner) in naming.defeats() {
        ranks[winner] = ranks[winner].or(ranks[loser]);
    }
    let order = sorted(naming.survivors(), &listed, &ranks, rules);
    let positions: HashMap<_, _> = order.iter().enumerate().map(|(position, index)| (*index, position)).collect();
    let names = naming.holders().map(|(name, index)| (name.to_owned(), positions[&index])).collect();
    listed.iter_mut().zip(ranks).for_each(|(one, rank)| one.inner.rank = rank);
    let mut listed: Vec<_> = listed.into_iter().map(Some).collect();
    place_all(order.iter().filter_map(|index| listed[*index].take()).collect(), names, rules, assumed, refusals)
}

/// By priority. Those that have a rank in a log keep that order, and the others go in between.
fn sorted(sources: Vec<usize>, listed: &[Described], ranks: &[Option<usize>], rules: &Rules) -> Vec<usize> {
    let (mut logged, mut others): (Vec<_>, Vec<_>) = sources.into_iter().partition(|index| ranks[*index].is_some());
    logged.sort_by_key(|index| ranks[*index]);
    others.sort_by(|a, b| {
        let (a, b) = (&listed[*a].inner, &listed[*b].inner);
        let tie = if rules.order.ties_by_name { sort_name(a).cmp(sort_name(b)) } else { Ordering::Equal };
        a.priority.total_cmp(&b.priority).then(tie)
    });
    let mut order = Vec::new();
    for index in others {
        let is_no_later = |other: &usize| listed[*other].inner.priority <= listed[index].inner.priority;
        let before = logged.iter().rposition(is_no_later).map_or(0, |last| last + 1);
        order.extend(logged.drain(..before).chain([index]));
    }
    order.append(&mut logged);
    order
}

/// Places each mod in turn, after those that it names.
fn place_all(
    mods: Vec<Described>,
    names: HashMap<String, usize>,
    rules: &'static Rules,
    assumed: &[String],
    refusals: Vec<Problem>,
) -> Lineup {
    let mut placer = Placer {
        mods: &mods,
        names,
        assumed,
        ties: if rules.order.ties_by_name { "by name" } else { "in the order of listing" },
        places: mods.iter().map(|_| None).collect(),
        placed: 0,
        chain: Vec::new(),
        missing: HashSet::default(),
        refusals,
    };
    (0..mods.len()).for_each(|index| placer.place(index, None));
    let Placer { places, refusals, .. } = placer;
    let mut placed: Vec<_> = places.into_iter().flatten().zip(mods).collect();
    placed.sort_by_key(|(place, _)| place.position);
    let settle =
        |(place, one): (Seat, Described)| Mod { dependencies: place.dependencies, reason: place.reason, ..one.inner };
    Lineup { rules, mods: placed.into_iter().map(settle).collect(), refusals, install: None }
}

fn sort_name(one: &Mod) -> &str {
    one.name.as_deref().unwrap_or(&one.source.known_as)
}

struct Seat {
    position: ModId,
    dependencies: Vec<Dependency>,
    reason: String,
}

struct Placer<'a> {
    mods: &'a [Described],
    names: HashMap<String, usize>,
    assumed: &'a [String],
    ties: &'static str,
    places: Vec<Option<Seat>>,
    placed: usize,
    /// The mods that are waiting for their dependencies.
    chain: Vec<usize>,
    /// The names that are required and that no source has.
    missing: HashSet<&'a str>,
    refusals: Vec<Problem>,
}

impl Placer<'_> {
    /// `pulled` is the mod that needs this one first, and the member that says so.
    fn place(&mut self, index: usize, pulled: Option<(&Mod, &str)>) {
        if self.places[index].is_some() {
            return;
        }
        let one = &self.mods[index];
        self.chain.push(index);
        let mut dependencies = Vec::new();
        for (member, names) in [("includes", &one.includes), ("requires", &one.requires)] {
            for (name, spot) in names {
                let Some(&other) = self.names.get(name.as_str()) else {
                    if member == "requires" && !self.assumed.contains(name) && self.missing.insert(name) {
                        self.refusals.push(self.missing(&one.inner, name, spot));
                    }
                    continue;
                };
                if self.places[other].is_none() && self.chain.contains(&other) {
                    self.refusals.push(self.cycle(&one.inner, other, spot));
                    continue;
                }
                self.place(other, Some((&one.inner, member)));
                let is_required = member == "requires";
                dependencies
                    .extend(self.places[other].as_ref().map(|seat| Dependency { on: seat.position, is_required }));
            }
        }
        self.chain.pop();
        let position = ModId::new(self.placed);
        self.places[index] = Some(Seat { position, dependencies, reason: self.reason(index, pulled) });
        self.placed += 1;
    }

    fn reason(&self, index: usize, pulled: Option<(&Mod, &str)>) -> String {
        let priority = self.mods[index].inner.priority;
        let shown = if priority.abs() < 1e12 { format!("{priority}") } else { format!("{priority:e}") };
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| self.mods.get(other));
        match pulled {
            None if self.mods[index].inner.rank.is_some() => format!("priority {shown}; as in the log"),
            Some((by, member)) if by.priority != priority => {
                format!("pulled ahead of its priority {shown}, because \"{}\" {member} it", by.source.label)
            }
            Some((by, member)) => format!("priority {shown}, and before \"{}\", which {member} it", by.source.label),
            None if neighbours.into_iter().any(|other| other.inner.priority == priority) => {
                format!("priority {shown}; ties go {}", self.ties)
            }
            None => format!("priority {shown}"),
        }
    }

    fn missing(&self, needer: &Mod, name: &str, spot: &Spot) -> Problem {
        let message = format!("\"{}\" requires `{name}`, which is not among the sources", needer.source.label);
        let mut error =
            Problem::error(code::REQUIREMENT_MISSING, message).at(spot.location()).blaming(&needer.source.owner());
        let requirers = self.mods.iter().filter(|one| one.inner.source.path != needer.source.path);
        let also: Vec<_> = requirers.filter(|one| one.requires.iter().any(|(other, _)| other == name)).collect();
        if !also.is_empty() {
            error = error.with_note(format!("so do {}", list(also.iter().map(|one| &one.inner.source.label))));
        }
        if name == BASE {
            let hint = "add the game with `--game DIR`, or go on without it with `--assume base`";
            return error.with_cause(Cause::AbsentGame).with_hint(hint);
        }
        let hint = match nearest(name, self.mods.iter().filter_map(|one| one.inner.name.as_deref())) {
            Some(near) => format!("did you mean `{near}`? names must match exactly, letter case too"),
            None => format!("add that source, or go on without it with `--assume {name}`"),
        };
        error.with_cause(Cause::AbsentMod(name.to_owned())).refusing().with_hint(hint)
    }

    fn cycle(&self, last: &Mod, again: usize, spot: &Spot) -> Problem {
        let members = self.chain.iter().skip_while(|&&index| index != again).map(|&index| &self.mods[index].inner);
        let round = members.clone().chain([&self.mods[again].inner]);
        let names: Vec<_> = round.map(|one| format!("`{}`", sort_name(one))).collect();
        let message = format!("sources depend on each other in a circle: {}", names.join(" -> "));
        Problem::error(code::DEPENDENCY_CYCLE, message)
            .at(spot.location())
            .blaming(&last.source.owner())
            .with_cause(Cause::Circle(members.map(|one| one.source.owner()).collect()))
            .refusing()
            .with_hint("remove one of these from an `includes` or `requires` list")
    }
}
