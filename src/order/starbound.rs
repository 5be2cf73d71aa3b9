//! Starbound's load order: by priority, with each source's `includes` and `requires` placed before it.

use std::cmp::Ordering;

use foldhash::{HashMap, HashSet};

use super::metadata::{Described, describe};
use super::{BASE, Dependency, Lineup, Mod};
use crate::json::Spot;
use crate::problem::{Cause, Problem, code};
use crate::rules::Rules;
use crate::source::{ModId, Source};
use crate::text::{list, nearest};

pub(super) fn arrange(
    sources: Vec<Source>,
    rules: &'static Rules,
    assumed: &[String],
    found: &mut Vec<Problem>,
) -> Lineup {
    let mut refusals = Vec::new();
    let described = sources.into_iter().map(|source| describe(source, rules, found, &mut refusals)).collect();
    let mut mods = without_duplicates(described, found);
    mods.sort_by(|Described { inner: a, .. }, Described { inner: b, .. }| {
        let tie = if rules.order.ties_by_name { sort_name(a).cmp(sort_name(b)) } else { Ordering::Equal };
        a.priority.total_cmp(&b.priority).then(tie)
    });

    let mut placer = Placer {
        mods: &mods,
        names: names(&mods),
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
        |(place, one): (Rank, Described)| Mod { dependencies: place.dependencies, reason: place.reason, ..one.inner };
    Lineup { rules, mods: placed.into_iter().map(settle).collect(), refusals }
}

fn sort_name(one: &Mod) -> &str {
    one.name.as_deref().unwrap_or(one.source.path.as_str())
}

fn without_duplicates(listed: Vec<Described>, found: &mut Vec<Problem>) -> Vec<Described> {
    let (mut kept, mut places) = (Vec::<Described>::new(), HashMap::default());
    for mut one in listed {
        let place = one.inner.name.clone().map_or(kept.len(), |name| *places.entry(name).or_insert(kept.len()));
        let Some(holder) = kept.get_mut(place) else {
            kept.push(one);
            continue;
        };
        if one.inner.priority >= holder.inner.priority {
            std::mem::swap(holder, &mut one);
        }
        let (used, dropped) = (&holder.inner.source, &one.inner.source);
        let message = format!("two sources are named `{}`, so {} is not loaded", sort_name(&one.inner), dropped.path);
        let warning = Problem::warning(code::SOURCE_DUPLICATE, message)
            .at(dropped.metadata.spot.child("name").location())
            .with_note(format!("the game loads {} instead", used.path))
            .with_hint("remove one, or give it another `name`");
        found.push(warning.blaming(&dropped.owner()));
    }
    kept
}

/// Who answers to each name. A substitute takes a name from a holder whose priority is no higher.
fn names(mods: &[Described]) -> HashMap<&str, usize> {
    let own = mods.iter().enumerate().filter_map(|(index, one)| Some((one.inner.name.as_deref()?, index)));
    let mut names: HashMap<_, _> = own.collect();
    for (index, one) in mods.iter().enumerate() {
        for (name, _) in &one.substitutes {
            let holder = names.entry(name).or_insert(index);
            if mods[*holder].inner.priority <= one.inner.priority {
                *holder = index;
            }
        }
    }
    names
}

struct Rank {
    position: ModId,
    dependencies: Vec<Dependency>,
    reason: String,
}

struct Placer<'a> {
    mods: &'a [Described],
    names: HashMap<&'a str, usize>,
    assumed: &'a [String],
    ties: &'static str,
    places: Vec<Option<Rank>>,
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
                    .extend(self.places[other].as_ref().map(|rank| Dependency { on: rank.position, is_required }));
            }
        }
        self.chain.pop();
        let position = ModId::new(self.placed);
        self.places[index] = Some(Rank { position, dependencies, reason: self.reason(index, pulled) });
        self.placed += 1;
    }

    fn reason(&self, index: usize, pulled: Option<(&Mod, &str)>) -> String {
        let priority = self.mods[index].inner.priority;
        let shown = if priority.abs() < 1e12 { format!("{priority}") } else { format!("{priority:e}") };
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| self.mods.get(other));
        match pulled {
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
        let mut error = Problem::error(code::REQUIREMENT_MISSING, message).at(spot.location());
        error.blame(&needer.source.owner());
        let requirers = self.mods.iter().filter(|one| one.inner.source.path != needer.source.path);
        let also: Vec<_> = requirers.filter(|one| one.requires.iter().any(|(other, _)| other == name)).collect();
        if !also.is_empty() {
            error = error.with_note(format!("so do {}", list(also.iter().map(|one| &one.inner.source.label))));
        }
        let hint = match nearest(name, self.mods.iter().filter_map(|one| one.inner.name.as_deref())) {
            _ if name == BASE => {
                error = error.with_cause(Cause::AbsentGame);
                "add the game with `--game DIR`, or go on without it with `--assume base`".to_owned()
            }
            Some(near) => format!("did you mean `{near}`? names must match exactly, letter case too"),
            None => format!("add that source, or go on without it with `--assume {name}`"),
        };
        error.with_hint(hint)
    }

    fn cycle(&self, last: &Mod, again: usize, spot: &Spot) -> Problem {
        let members = self.chain.iter().skip_while(|&&index| index != again).chain([&again]);
        let names: Vec<_> = members.map(|&index| format!("`{}`", sort_name(&self.mods[index].inner))).collect();
        let message = format!("sources depend on each other in a circle: {}", names.join(" -> "));
        let mut error = Problem::error(code::DEPENDENCY_CYCLE, message).at(spot.location());
        error.blame(&last.source.owner());
        error.with_hint("remove one of these from an `includes` or `requires` list")
    }
}
