//! What a server and a player compare: not the final assets, but each asset's path and the sizes of its files.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::base::id::FileId;
use crate::load::assets::{Asset, Catalog, Holder};
use crate::script::Content;

/// For each asset that counts, by its path in lower case, the sizes of its file and of its patches.
pub(super) struct Digest(BTreeMap<String, Vec<Option<u64>>>);

impl Digest {
    /// The sources must have been opened with stamps.
    pub(super) fn of(catalog: &Catalog) -> Self {
        let size = |file: FileId| match catalog.holder(file) {
            Holder::Stored(_, entry) => Some(entry.size),
            Holder::Generated(generated) => match &generated.content {
                Content::Bytes(bytes) => Some(bytes.len() as u64),
                _ => None,
            },
        };
        let counted =
            catalog.sorted(|_, _| true).into_par_iter().filter(|(path, _)| catalog.lineup.is_in_digest(path.as_str()));
        let sizes = |asset: &Asset| asset.files().map(size).collect();
        Self(counted.map(|(path, asset)| (path.as_str().to_lowercase(), sizes(asset))).collect())
    }

    /// The paths, in order, in which the two differ.
    pub(super) fn differences(&self, other: &Self) -> Vec<String> {
        let paths: BTreeSet<_> = self.0.keys().chain(other.0.keys()).collect();
        paths.into_iter().filter(|path| self.0.get(*path) != other.0.get(*path)).cloned().collect()
    }
}
