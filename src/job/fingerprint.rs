//! Telling, without reading them, whether the files behind a result are as they were.

use std::hash::Hash;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128_with_seed};

use crate::order::Lineup;
use crate::source::{FileId, SourceId};

/// A hash of everything that went into a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Fingerprint([u8; 16]);

impl Fingerprint {
    /// The fingerprint of all this, and of something more.
    pub(crate) fn and(self, more: impl Hash) -> Self {
        let mut hasher = Xxh3Default::new();
        (self, more).hash(&mut hasher);
        Self(hasher.digest128().to_le_bytes())
    }
}

pub(crate) struct Fingerprints<'a> {
    lineup: &'a Lineup,
    /// For each mod, a hash of the names that the results and messages of its files depend on.
    seeds: Vec<u64>,
}

impl<'a> Fingerprints<'a> {
    pub(crate) fn new(lineup: &'a Lineup) -> Self {
        let names = lineup.mods.iter().map(|one| (&one.source.path, &one.source.label, lineup.rules.engine));
        Self { lineup, seeds: names.map(|names| xxh3_64(format!("{names:?}").as_bytes())).collect() }
    }

    /// Of the mods, their order and their metadata, and of the game's settings.
    pub(crate) fn of_mods(&self) -> Fingerprint {
        let texts: Vec<_> = self.lineup.mods.iter().map(|one| one.source.metadata.spot.text()).collect();
        let known_as: Vec<_> = self.lineup.mods.iter().map(|one| &one.source.known_as).collect();
        Fingerprint::default().and((&self.seeds, texts, known_as, self.lineup.saved_settings()))
    }

    /// Of those and the path of every file. While it holds, so does every [`FileId`].
    pub(crate) fn of_listing(&self) -> Fingerprint {
        let mut hasher = Xxh3Default::new();
        for source in self.lineup.mods.iter().map(|one| &one.source) {
            (source.container as u8, source.load_order()).hash(&mut hasher);
            source.files.iter().for_each(|entry| entry.path.as_str().hash(&mut hasher));
        }
        self.of_mods().and(hasher.digest128())
    }

    /// Of these files' paths and contents. `None` if one is generated, or may have changed unseen.
    ///
    /// An id from an earlier listing may lead to another file, or to none. Either way, the result is another.
    pub(crate) fn of(&self, files: impl IntoIterator<Item = FileId>) -> Option<Fingerprint> {
        let mut print = Fingerprint::default();
        for file in files {
            let SourceId::Stored(id) = file.source else { return None };
            let entry = self.lineup.mods.get(id.index())?.source.files.get(file.index())?;
            let seed = self.seeds[id.index()] ^ xxh3_64(entry.path.as_str().as_bytes());
            let mut both = [0; 24];
            both[..16].copy_from_slice(&print.0);
            both[16..].copy_from_slice(&entry.stamp.known()?);
            print = Fingerprint(xxh3_128_with_seed(&both, seed).to_le_bytes());
        }
        Some(print)
    }
}
