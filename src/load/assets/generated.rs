//! The source that one group of load scripts writes into.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::base::fingerprint::Fingerprint;
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::Location;
use crate::script::Content;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GeneratedFile {
    pub(crate) path: AssetPath,
    pub(crate) content: Content,
    /// The script line that stored it.
    pub(crate) made_by: Option<Location>,
    pub(crate) basis: Basis,
    #[serde(skip)]
    pub(super) print: Arc<OnceLock<Fingerprint>>,
}

impl GeneratedFile {
    pub(super) fn print(&self) -> Fingerprint {
        let made_by = || self.made_by.as_ref().map(Location::print);
        *self.print.get_or_init(|| Fingerprint::of((self.path.as_str(), &self.content, made_by(), self.basis)))
    }
}

/// What scripts had read of an asset when they stored a file in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Basis {
    Nothing,
    /// Its file, as it was.
    File,
    /// Its value or picture, with the patches so far applied.
    Patched,
}

#[derive(Clone, Debug)]
pub(super) struct Generated {
    /// The mod whose scripts fill it.
    pub(super) parent: ModId,
    pub(super) phase: &'static str,
    /// In the order in which they were first added. A file keeps its place when it is added again.
    pub(super) files: Vec<GeneratedFile>,
    places: HashMap<AssetPath, usize>,
    /// Its scripts have attached a patch or erased an asset, or may have added a file.
    pub(super) has_acted: bool,
}

impl Generated {
    pub(super) fn new(parent: ModId, phase: &'static str) -> Self {
        Self { parent, phase, files: Vec::new(), places: HashMap::default(), has_acted: false }
    }

    pub(super) fn find(&self, path: &AssetPath) -> Option<usize> {
        self.places.get(path).copied()
    }

    /// Gives the file's index, and the size of the content that it replaced.
    pub(super) fn store(&mut self, new: GeneratedFile) -> (usize, Option<usize>) {
        let index = *self.places.entry(new.path.clone()).or_insert(self.files.len());
        let Some(file) = self.files.get_mut(index) else {
            self.files.push(new);
            return (index, None);
        };
        // What has been read since may be the group's own file, so the first basis stays.
        file.made_by = new.made_by;
        file.print = new.print;
        (index, Some(std::mem::replace(&mut file.content, new.content).size()))
    }
}
