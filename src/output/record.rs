//! `.patchbound`: what a build wrote into its folder, and what that depended on.
//!
//! The file has two parts. The first is text and keeps its form in every release: a heading, the path of each
//! file that is ours on a line of its own, and a line with `#` and a checksum. The second is a cache that only
//! the program that wrote it uses: [`Cache`], then a checksum.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::assets::FileId;
use crate::diagnostic::Diagnostic;
use crate::path::AssetPath;
use crate::source::Stamp;

const HEADING: &str = "patchbound output 1\n";

/// A hash of everything that went into a result.
pub(super) type Fingerprint = [u8; 16];

/// One asset of the last build.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Built {
    pub(super) path: AssetPath,
    pub(super) changed: bool,
    /// Its file, then its patches. Empty if scripts had a part in it.
    pub(super) recipe: Vec<FileId>,
    /// Of the recipe's files. `None` if one of them may have changed unseen.
    pub(super) inputs: Option<Fingerprint>,
    /// Of the written file. `None` if the asset failed.
    pub(super) output: Option<Stamp>,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl Built {
    /// An asset that has yet to be made.
    pub(super) fn blank(path: &AssetPath) -> Self {
        let (changed, recipe, inputs, output, diagnostics) = Default::default();
        Self { path: path.clone(), changed, recipe, inputs, output, diagnostics }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Cache {
    /// Of the settings, the sources and the path of every file. While it holds, so do all [`FileId`]s, and so
    /// does every listing that a script took and every file that was looked for and not found.
    pub(super) listing: Fingerprint,
    /// The files that scripts read, and their fingerprint. `None` if scripts must run again in any case.
    pub(super) scripts: Option<(Vec<FileId>, Fingerprint)>,
    /// What loading reported.
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) unmatched_patches: usize,
    /// In path order.
    pub(super) assets: Vec<Built>,
}

pub(super) struct Record {
    pub(super) owned: Vec<AssetPath>,
    pub(super) cache: Option<Cache>,
}

impl Record {
    /// `None` if the list of our files is damaged. A cache that is damaged or not `program`'s is dropped.
    pub(super) fn decode(bytes: &[u8], program: u64) -> Option<Self> {
        let (list, rest) = bytes.split_at(memchr::memmem::find(bytes, b"\n#")? + 1);
        let rest = rest.strip_prefix(checksum_line(list).as_bytes())?;
        let lines = str::from_utf8(list).ok()?.strip_prefix(HEADING)?.lines();
        let cache = || {
            let (body, sum) = rest.split_last_chunk()?;
            (u64::from_le_bytes(*sum) == xxh3_64(body) ^ program).then(|| postcard::from_bytes(body).ok())?
        };
        let (owned, cache) = rayon::join(|| lines.map(|line| AssetPath::new(line).ok()).collect::<Option<_>>(), cache);
        Some(Self { owned: owned?, cache })
    }

    pub(super) fn encode<'a>(
        owned: impl Iterator<Item = &'a AssetPath>,
        cache: Option<&Cache>,
        program: u64,
    ) -> Vec<u8> {
        // Room that is never used costs no memory, but growing would leave copies behind.
        let mut bytes = Vec::with_capacity(cache.map_or(0, |cache| 256 * cache.assets.len()));
        bytes.extend(HEADING.as_bytes());
        owned.flat_map(|path| [path.as_str(), "\n"]).for_each(|text| bytes.extend(text.as_bytes()));
        bytes.extend(checksum_line(&bytes).as_bytes());
        let start = bytes.len();
        if cache.is_some_and(|cache| postcard::to_io(cache, &mut bytes).is_ok()) {
            bytes.extend((xxh3_64(&bytes[start..]) ^ program).to_le_bytes());
        }
        bytes
    }
}

fn checksum_line(list: &[u8]) -> String {
    format!("#{:016x}\n", xxh3_64(list))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_program_keeps_the_list_and_drops_the_cache() {
        let owned = [AssetPath::new("/a/é.item").unwrap()];
        let bytes = Record::encode(owned.iter(), Some(&Cache::default()), 1);
        assert!(Record::decode(&bytes, 1).unwrap().cache.is_some());
        let other = Record::decode(&bytes, 2).unwrap();
        assert_eq!((other.owned, other.cache.is_none()), (owned.to_vec(), true));
    }

    #[test]
    fn a_changed_list_is_not_believed() {
        let mut bytes = Record::encode([AssetPath::new("/a").unwrap()].iter(), None, 0);
        bytes[HEADING.len() + 1] = b'b';
        assert!(Record::decode(&bytes, 0).is_none());
    }
}
