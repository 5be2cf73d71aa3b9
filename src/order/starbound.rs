//! Starbound's load order: by priority, with each source's `includes` and `requires` placed before it.

use std::cmp::Ordering;

use foldhash::HashMap;

use super::Mod;
use super::metadata::{Described, describe};
use crate::diagnostic::{Diagnostic, code};
use crate::json::Spot;
use crate::rules::Rules;
use crate::source::Source;
use crate::text::{list, nearest};

pub(super) fn arrange(
    sources: Vec<Source>,
    rules: &Rules,
    assumed: &[String],
    found: &mut Vec<Diagnostic>,
) -> Result<Vec<Mod>, Diagnostic> {
    let described = sources.into_iter().map(|source| describe(source, rules, found)).collect::<Result<_, _>>()?;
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
    };
    (0..mods.len()).try_for_each(|index| placer.place(index, None))?;
    let mut placed: Vec<_> = placer.places.into_iter().flatten().zip(mods).collect();
    placed.sort_by_key(|(place, _)| place.position);
    let settle =
        |(place, one): (Place, Described)| Mod { dependencies: place.dependencies, reason: place.reason, ..one.inner };
    Ok(placed.into_iter().map(settle).collect())
}

fn sort_name(one: &Mod) -> &str {
    one.name.as_deref().unwrap_or(one.source.path.as_str())
}

fn without_duplicates(listed: Vec<Described>, found: &mut Vec<Diagnostic>) -> Vec<Described> {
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
        let mut warning = Diagnostic::warning(code::SOURCE_DUPLICATE, message)
            .at(dropped.metadata.spot.child("name").place())
            .with_note(format!("the game loads {} instead", used.path))
            .with_hint("remove one, or give it another `name`");
        warning.blame(&dropped.label);
        found.push(warning);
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

struct Place {
    position: usize,
    dependencies: Vec<usize>,
    reason: String,
}

struct Placer<'a> {
    mods: &'a [Described],
    names: HashMap<&'a str, usize>,
    assumed: &'a [String],
    ties: &'static str,
    places: Vec<Option<Place>>,
    placed: usize,
    /// The mods that are waiting for their dependencies.
    chain: Vec<usize>,
}

impl Placer<'_> {
    /// `pulled` is the mod that needs this one first, and the member that says so.
    fn place(&mut self, index: usize, pulled: Option<(&Mod, &str)>) -> Result<(), Diagnostic> {
        if self.places[index].is_some() {
            return Ok(());
        }
        let one = &self.mods[index];
        self.chain.push(index);
        let mut dependencies = Vec::new();
        for (member, names) in [("includes", &one.includes), ("requires", &one.requires)] {
            for (name, spot) in names {
                let Some(&other) = self.names.get(name.as_str()) else {
                    if member == "requires" && !self.assumed.contains(name) {
                        return Err(self.missing(&one.inner, name, spot));
                    }
                    continue;
                };
                if self.places[other].is_none() && self.chain.contains(&other) {
                    return Err(self.cycle(&one.inner, other, spot));
                }
                self.place(other, Some((&one.inner, member)))?;
                dependencies.extend(self.places[other].as_ref().map(|place| place.position));
            }
        }
        self.chain.pop();
        self.places[index] = Some(Place { position: self.placed, dependencies, reason: self.reason(index, pulled) });
        self.placed += 1;
        Ok(())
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

    fn missing(&self, needer: &Mod, name: &str, spot: &Spot) -> Diagnostic {
        let message = format!("\"{}\" requires `{name}`, which is not among the sources", needer.source.label);
        let mut error = Diagnostic::error(code::REQUIREMENT_MISSING, message).at(spot.place());
        error.blame(&needer.source.label);
        let requirers = self.mods.iter().filter(|one| one.inner.source.path != needer.source.path);
        let also: Vec<_> = requirers.filter(|one| one.requires.iter().any(|(other, _)| other == name)).collect();
        if !also.is_empty() {
            error = error.with_note(format!("so do {}", list(also.iter().map(|one| &one.inner.source.label))));
        }
        let hint = match nearest(name, self.mods.iter().filter_map(|one| one.inner.name.as_deref())) {
            _ if name == "base" => {
                "add the game with `--game DIR`, or go on without it with `--assume base`".to_owned()
            }
            Some(near) => format!("did you mean `{near}`? names must match exactly, letter case too"),
            None => format!("add that source, or go on without it with `--assume {name}`"),
        };
        error.with_hint(hint)
    }

    fn cycle(&self, last: &Mod, again: usize, spot: &Spot) -> Diagnostic {
        let members = self.chain.iter().skip_while(|&&index| index != again).chain([&again]);
        let names: Vec<_> = members.map(|&index| format!("`{}`", sort_name(&self.mods[index].inner))).collect();
        let message = format!("sources depend on each other in a circle: {}", names.join(" -> "));
        let mut error = Diagnostic::error(code::DEPENDENCY_CYCLE, message).at(spot.place());
        error.blame(&last.source.label);
        error.with_hint("remove one of these from an `includes` or `requires` list")
    }
}
