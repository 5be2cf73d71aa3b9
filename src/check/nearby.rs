//! Finding the asset that a path is a slip for, at a cost that does not grow with the number of assets.
//!
//! One slip leaves the start or the end of a path intact. So the paths are sorted twice, as written and backwards,
//! and only the neighbours in those two orders are compared.

use rayon::prelude::*;

use crate::assets::{Catalog, is_patch_file};
use crate::path::AssetPath;

/// How many neighbours on each side are compared.
const WINDOW: usize = 100;

/// Paths in lower case, sorted, each with the asset's own spelling.
type Order<'a> = Vec<(Vec<u8>, &'a AssetPath)>;

pub(super) struct Nearby<'a> {
    forwards: Order<'a>,
    backwards: Order<'a>,
}

impl<'a> Nearby<'a> {
    pub(super) fn new(catalog: &'a Catalog) -> Self {
        let paths = catalog.assets.keys().filter(|path| !is_patch_file(path, catalog.rules));
        let mut forwards: Order<'a> = paths.map(|path| (folded(path.as_str()), path)).collect();
        let mut backwards: Order<'a> = forwards.iter().map(|(key, path)| (reversed(key), *path)).collect();
        for order in [&mut forwards, &mut backwards] {
            order.par_sort_unstable_by(|a, b| a.0.cmp(&b.0));
        }
        Self { forwards, backwards }
    }

    /// The assets that `path` is with an extension added.
    pub(super) fn with_extension(&self, path: &AssetPath) -> impl Iterator<Item = &'a AssetPath> {
        let stem = folded(&format!("{path}."));
        let first = self.forwards.partition_point(|(key, _)| *key < stem);
        self.forwards[first..].iter().take(WINDOW).take_while(move |(key, _)| key.starts_with(&stem)).map(|one| one.1)
    }

    /// Among the assets that are `free` to be meant, a misspelling of `path`, or else its only namesake.
    pub(super) fn meant(&self, path: &AssetPath, free: impl Fn(&AssetPath) -> bool) -> Option<&'a AssetPath> {
        let key = folded(path.as_str());
        let back = reversed(&key);
        let (ahead, behind) = (around(&self.forwards, &key), around(&self.backwards, &back));
        let stem = path.file_name().split('.').next().unwrap_or_default();
        let allowed = if stem.len() < 8 { 1 } else { 2 };
        let candidates = ahead.iter().map(|one| (&key, one)).chain(behind.iter().map(|one| (&back, one)));
        let close = candidates.filter_map(|(key, (other, path))| Some((slips(key, other, allowed)?, *path)));
        let misspelt = close.filter(|(_, other)| free(other)).min_by_key(|(slips, other)| (*slips, other.as_str()));
        misspelt.map(|(_, other)| other).or_else(|| {
            let others = behind.iter().map(|one| one.1);
            let mut namesakes = others.filter(|other| other.file_name().eq_ignore_ascii_case(path.file_name()));
            namesakes.next().filter(|other| namesakes.next().is_none() && free(other))
        })
    }
}

fn folded(text: &str) -> Vec<u8> {
    text.as_bytes().to_ascii_lowercase()
}

fn reversed(key: &[u8]) -> Vec<u8> {
    key.iter().rev().copied().collect()
}

fn around<'o, 'a>(order: &'o Order<'a>, key: &[u8]) -> &'o [(Vec<u8>, &'a AssetPath)] {
    let at = order.partition_point(|(other, _)| other.as_slice() < key);
    &order[at.saturating_sub(WINDOW)..order.len().min(at + WINDOW)]
}

/// The number of edits between two paths, if it is at most `allowed`. `tier2` is no slip for `tier3`.
fn slips(a: &[u8], b: &[u8], allowed: usize) -> Option<usize> {
    /// The longest stretch in which two slips are looked for.
    const SPAN: usize = 40;
    if a.len().abs_diff(b.len()) > allowed {
        return None;
    }
    let start = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[start..], &b[start..]);
    let end = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[..a.len() - end], &b[..b.len() - end]);
    if a.len() > SPAN || a.iter().chain(b).all(u8::is_ascii_digit) {
        return None;
    }
    // Two edits cannot bring in more than two letters that the other path lacks.
    if a.iter().filter(|letter| !b.contains(letter)).nth(allowed).is_some() {
        return None;
    }
    let slips = strsim::osa_distance(&String::from_utf8_lossy(a), &String::from_utf8_lossy(b));
    (slips <= allowed).then_some(slips)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swap_is_one_slip_and_a_number_is_none() {
        assert_eq!(slips(b"/a/lamp.item", b"/a/lmap.item", 1), Some(1));
        assert_eq!(slips(b"/a/avali.species", b"/a/avian.species", 1), None);
        assert_eq!(slips(b"/a/tier2.item", b"/a/tier3.item", 1), None);
    }
}
