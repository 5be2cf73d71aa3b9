//! Letting the first of many like things stand for all.

use std::hash::Hash;

use foldhash::HashMap;

/// The first item of each likeness, in order, with the later ones. An item without a likeness stands alone.
pub(crate) fn firsts<T, K: Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    likeness: impl Fn(&T) -> Option<K>,
) -> Vec<(T, Vec<T>)> {
    let mut groups: Vec<(T, Vec<T>)> = Vec::new();
    let mut places = HashMap::default();
    for item in items {
        let place = likeness(&item).map_or(groups.len(), |likeness| *places.entry(likeness).or_insert(groups.len()));
        match groups.get_mut(place) {
            Some((_, repeats)) => repeats.push(item),
            None => groups.push((item, Vec::new())),
        }
    }
    groups
}
