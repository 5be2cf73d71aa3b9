//! Finding the asset that a path is a slip for.

use crate::base::neighbours::{Neighbours, key, reversed};
use crate::base::path::AssetPath;
use crate::base::text::nearest;

#[derive(Clone, Debug)]
pub(crate) struct Nearby(Neighbours<AssetPath>);

impl Nearby {
    pub(super) fn new<'a>(paths: impl Iterator<Item = &'a AssetPath>) -> Self {
        Self(Neighbours::new(paths.cloned(), 100))
    }

    /// The asset that `path` is with an extension added. A picture is the last choice.
    pub(crate) fn with_extension(&self, path: &AssetPath) -> Option<&AssetPath> {
        let stem = format!("{path}.");
        let start = key(&stem);
        let longer = self.0.by_start(&stem).iter().filter(|(key, _)| key.starts_with(&start));
        longer.map(|(_, other)| other).min_by_key(|other| other.is_png())
    }

    /// Among the assets that are `free` to be meant, a misspelling of `path`, or else its only namesake.
    pub(crate) fn meant(&self, path: &AssetPath, free: impl Fn(&AssetPath) -> bool) -> Option<&AssetPath> {
        let key = key(path.as_str());
        let back = reversed(&key);
        let ahead = self.0.by_start(path.as_str()).iter().map(|one| (&key, one));
        let behind = self.0.by_end(path.as_str()).iter().map(|one| (&back, one));
        let stem = path.file_name().split('.').next().unwrap_or_default();
        let allowed = if stem.len() < 8 { 1 } else { 2 };
        let close = ahead.chain(behind).filter_map(|(key, (other, path))| Some((slips(key, other, allowed)?, path)));
        let misspelt = close.filter(|(_, other)| free(other)).min_by_key(|(slips, other)| (*slips, other.as_str()));
        match (misspelt, &self.namesakes(path)[..]) {
            (Some((_, other)), _) => Some(other),
            (None, [only]) if free(only) => Some(only),
            (None, _) => None,
        }
    }

    /// A bolder guess, for a path that is known to be a mistake.
    pub(crate) fn likeliest(&self, path: &AssetPath) -> Option<&AssetPath> {
        let neighbour = || {
            let others = self.0.by_start(path.as_str()).iter().map(|(_, other)| other);
            let mut beside = others.filter(|other| other.folder().eq_ignore_ascii_case(path.folder()));
            let name = nearest(path.file_name(), beside.clone().map(AssetPath::file_name))?;
            beside.find(|other| other.file_name() == name)
        };
        let distance = |other: &&AssetPath| strsim::osa_distance(other.as_str(), path.as_str());
        let namesake = || self.namesakes(path).into_iter().min_by_key(distance);
        self.meant(path, |_| true).or_else(neighbour).or_else(namesake).or_else(|| self.with_extension(path))
    }

    fn namesakes(&self, path: &AssetPath) -> Vec<&AssetPath> {
        let others = self.0.by_end(path.as_str()).iter().map(|(_, other)| other);
        others.filter(|other| other.file_name().eq_ignore_ascii_case(path.file_name())).collect()
    }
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
