//! Which of the sources that share a name are loaded, and who then answers to each name.

use foldhash::{HashMap, HashSet};

use super::metadata::Described;
use crate::base::disk::resolved;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::Origin;
use crate::load::install::Provenance;
use crate::load::source::Source;

/// The outcome, with each source given by its index in the listing.
pub(super) struct Naming<'a> {
    /// The places in the list of sources, and who holds each. A source may hold two.
    places: Vec<usize>,
    /// The place that each name stands for.
    names: HashMap<&'a str, usize>,
    /// For each source that lost, the place that it lost.
    lost: Vec<(usize, usize)>,
}

impl<'a> Naming<'a> {
    pub(super) fn among(listed: &'a [Described], entrants: impl Iterator<Item = usize>, rules: &Rules) -> Self {
        let mut naming = Self { places: Vec::new(), names: HashMap::default(), lost: Vec::new() };
        for index in entrants {
            naming.enter(listed, index, rules);
        }
        naming
    }

    fn enter(&mut self, listed: &'a [Described], index: usize, rules: &Rules) {
        let Described { inner, substitutes, .. } = &listed[index];
        let can_take = |naming: &Self, name: &str| {
            naming.holder(name).is_none_or(|old| listed[old].inner.priority <= inner.priority)
        };
        let own_place = self.places.len();
        match inner.name.as_deref().map(|name| (name, self.names.get(name).copied())) {
            Some((name, Some(place))) if can_take(self, name) => {
                self.lost.push((std::mem::replace(&mut self.places[place], index), place));
                self.places.extend(rules.order.duplicates_linger.then_some(index));
            }
            Some((_, Some(place))) => self.lost.push((index, place)),
            Some((name, None)) => {
                self.names.insert(name, own_place);
                self.places.push(index);
            }
            None => self.places.push(index),
        }
        for (name, _) in substitutes {
            if can_take(self, name) {
                // Even a source that has lost its own name is loaded for the sake of this one.
                self.places.resize(own_place + 1, index);
                self.names.insert(name, own_place);
            }
        }
    }

    /// The source that answers to a name.
    pub(super) fn holder(&self, name: &str) -> Option<usize> {
        self.names.get(name).map(|place| self.places[*place])
    }

    pub(super) fn holders(&self) -> impl Iterator<Item = (&'a str, usize)> {
        self.names.iter().map(|(name, place)| (*name, self.places[*place]))
    }

    /// The sources that are loaded, in order.
    pub(super) fn survivors(&self) -> Vec<usize> {
        let mut seen = HashSet::default();
        self.places.iter().copied().filter(|index| seen.insert(*index)).collect()
    }

    /// Each source that lost a place, and the one that holds it in the end.
    pub(super) fn defeats(&self) -> impl Iterator<Item = (usize, usize)> {
        self.lost.iter().map(|(loser, place)| (*loser, self.places[*place]))
    }

    pub(super) fn warnings(&self, listed: &[Described]) -> Vec<Problem> {
        let loaded: HashSet<_> = self.places.iter().collect();
        self.defeats()
            .map(|(loser, winner)| warning(&listed[loser], &listed[winner], loaded.contains(&loser)))
            .collect()
    }
}

/// Keeps the first of the sources that are listed by one path, and gives the errors at which the game stops for them.
/// A mod with a name only takes its own place.
pub(super) fn drop_repeats(listed: &mut Vec<Described>, rules: &Rules) -> Vec<Problem> {
    let mut seen = HashSet::default();
    let identity = |source: &Source| (source.known_as.clone(), resolved(&source.path));
    let repeats = listed.extract_if(.., |one| !seen.insert(identity(&one.inner.source)));
    let nameless: Vec<_> = repeats.filter(|one| one.inner.name.is_none()).collect();
    if rules.order.repeated_path_skipped {
        return Vec::new();
    }
    let refusal = |one: Described| {
        let source = one.inner.source;
        let message = format!("the boot file leads twice to {}, which has no `name`", source.path);
        Problem::error(code::SOURCE_DUPLICATE, message)
            .in_file(&Origin::file(source.path.as_str()))
            .refusing()
            .with_hint("list it, or its folder, only once")
    };
    nameless.into_iter().map(refusal).collect()
}

/// A warning for each source without a name that is listed again by another path, and so is loaded again.
pub(super) fn loaded_twice(listed: &[Described]) -> Vec<Problem> {
    let nameless = listed.iter().map(|one| &one.inner).filter(|one| one.name.is_none());
    let mut first_paths = HashMap::default();
    let mut found = Vec::new();
    for source in nameless.filter(|one| one.provenance != Provenance::Named).map(|one| &one.source) {
        let first = *first_paths.entry(resolved(&source.path)).or_insert(&source.known_as);
        if *first != source.known_as {
            let message = format!("{} has no `name`, so the game loads it twice", source.path);
            let warning = Problem::warning(code::SOURCE_DUPLICATE, message)
                .in_file(&Origin::file(source.path.as_str()))
                .with_note(format!("it finds it as {first} and as {}", source.known_as));
            found.push(warning.with_hint("list it only once, or give it a `name`"));
        }
    }
    found
}

fn warning(loser: &Described, winner: &Described, is_loaded: bool) -> Problem {
    let (dropped, used) = (&loser.inner.source, &winner.inner.source);
    let is_substitute = |one: &Described, other: &Described| {
        one.substitutes.iter().any(|(name, _)| Some(name) == other.inner.name.as_ref())
    };
    let (name, key, clash) = match loser.inner.name == winner.inner.name {
        false if is_substitute(loser, winner) => (&winner.inner.name, "substitutes", "answer to"),
        false => (&loser.inner.name, "name", "answer to"),
        true => (&loser.inner.name, "name", "are named"),
    };
    let name = name.as_deref().unwrap_or_default();
    let (message, note) = match is_loaded {
        true => {
            (format!("two sources {clash} `{name}`, and the game loads both"), format!("the other is {}", used.path))
        }
        false => (
            format!("two sources {clash} `{name}`, so {} is not loaded", dropped.path),
            format!("the game loads {} instead", used.path),
        ),
    };
    Problem::warning(code::SOURCE_DUPLICATE, message)
        .at(dropped.metadata.spot.child(key).location())
        .with_note(note)
        .with_hint("remove one, or give it another `name`")
        .blaming(&dropped.owner())
}
