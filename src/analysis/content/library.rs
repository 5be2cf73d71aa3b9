//! The final assets, as references meet them. Any thread may ask.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::{HashMap, HashSet};
use serde_json::Value;

use super::advice::WINDOW;
use super::facts::{Facts, Target};
use super::gather::{Known, is_content};
use super::loose;
use crate::base::id::FileId;
use crate::base::neighbours::Neighbours;
use crate::base::path::AssetPath;
use crate::base::text::nearest;
use crate::formats::image::{Frames, Image};
use crate::load::assets::{Asset, Catalog, Listed, Product, Scripted, Scrutiny, make_alone};

type Memo<K, V> = Mutex<HashMap<K, V>>;

pub(super) struct Library<'a> {
    pub(super) catalog: &'a Catalog,
    pub(super) known: &'a [Known],
    facts: HashMap<&'a AssetPath, &'a Facts>,
    /// The assets that only the Lua thread can make.
    scripted: Arc<Scripted>,
    values: Memo<AssetPath, Option<Arc<Value>>>,
    frame_names: Memo<AssetPath, Arc<Neighbours<String>>>,
    matched_patterns: OnceLock<HashSet<Vec<String>>>,
    inputs: Mutex<HashSet<FileId>>,
    /// The files of no kind that were checked as a part of another.
    described: Mutex<HashSet<AssetPath>>,
    /// Also look into the pictures that no mod has a part in.
    looks_at_all: bool,
}

impl<'a> Library<'a> {
    pub(super) fn new(catalog: &'a Catalog, known: &'a [Known], scripted: Arc<Scripted>) -> Self {
        let facts = known.iter().map(|(path, facts)| (path, &**facts)).collect();
        let (values, frame_names, matched_patterns, inputs, described) = Default::default();
        Self {
            catalog,
            known,
            facts,
            scripted,
            values,
            frame_names,
            matched_patterns,
            inputs,
            described,
            looks_at_all: false,
        }
    }

    pub(super) fn looking_at_all(self) -> Self {
        Self { looks_at_all: true, ..self }
    }

    pub(super) fn into_inputs(self) -> HashSet<FileId> {
        self.inputs.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note_inputs(&self, files: impl IntoIterator<Item = FileId>) {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).extend(files);
    }

    pub(super) fn note_described(&self, path: &AssetPath) {
        self.described.lock().unwrap_or_else(PoisonError::into_inner).insert(path.clone());
    }

    /// How many of the mods' JSON assets have keys that nothing has checked, by extension.
    pub(super) fn undescribed(&self) -> BTreeMap<String, usize> {
        let described = self.described.lock().unwrap_or_else(PoisonError::into_inner);
        let mut counts = BTreeMap::new();
        for (path, facts) in self.known {
            let is_map = || facts.mentions.iter().any(|one| matches!(one.target, Target::Tile { .. }));
            let is_modded = || self.asset(path).is_some_and(|(_, asset)| self.catalog.is_modded(asset));
            if facts.is_json && !is_content(path) && !described.contains(path) && !is_map() && is_modded() {
                *counts.entry(path.extension().to_ascii_lowercase()).or_default() += 1;
            }
        }
        counts
    }

    pub(super) fn facts(&self, path: &AssetPath) -> Option<&'a Facts> {
        self.facts.get(path).copied()
    }

    pub(super) fn is_server(&self) -> bool {
        self.catalog.lineup.is_server()
    }

    /// Whether a picture that cannot be loaded is an error that nothing stands in for.
    pub(super) fn lacks_placeholder(&self) -> bool {
        self.is_server() && !self.catalog.rules.content.server_has_placeholder
    }

    /// Without the game's own assets, anything may be among them.
    pub(super) fn is_complete(&self) -> bool {
        self.catalog.lineup.has_base()
    }

    pub(super) fn asset(&self, path: &AssetPath) -> Option<Listed<'a>> {
        self.catalog.assets.get_key_value(path)
    }

    /// A JSON asset's final value. `None` if it is missing or broken.
    pub(super) fn json(&self, path: &AssetPath) -> Option<Arc<Value>> {
        remembered(&self.values, path, || {
            let (path, asset) = self.asset(path)?;
            self.note_inputs(asset.files());
            if asset.chain.is_empty() {
                return self.catalog.json(asset.file, &mut Vec::new()).ok().map(|file| Arc::new(file.value));
            }
            match self.scripted.get(path) {
                Some(finished) => finished.json(),
                None => make_alone(self.catalog, (path, asset), &Scrutiny::Results)?.json(),
            }
        })
    }

    /// Whether a JSON asset cannot be loaded. Only those that a mod has a part in are looked at.
    pub(super) fn is_broken(&self, path: &AssetPath) -> bool {
        let is_suspect = self.asset(path).is_some_and(|(_, asset)| self.looks_at_all || self.catalog.is_modded(asset));
        is_suspect && self.json(path).is_none()
    }

    pub(super) fn picture(&self, path: &AssetPath) -> Option<Arc<Image>> {
        let (path, asset) = self.asset(path)?;
        self.note_inputs(asset.files());
        match self.scripted.get(path).map(|finished| &finished.product) {
            Some(Product::Image(picture)) => picture.image().ok(),
            _ => self.catalog.content(asset.file).and_then(|content| content.image()).ok(),
        }
    }

    /// A picture's size, if a mod has a part in it or in its `frames`.
    pub(super) fn size_if_modded(&self, (path, asset): Listed<'_>, frames: &Asset) -> Option<[u32; 2]> {
        if !(self.catalog.is_modded(asset) || self.catalog.is_modded(frames) || self.looks_at_all) {
            return None;
        }
        if let Some(facts) = self.facts(path) {
            return facts.size;
        }
        self.note_inputs([asset.file]);
        self.catalog.picture_size(asset.file).ok().filter(|_| asset.chain.is_empty())
    }

    /// The frames file that the game takes for a picture, and its frames unless it is broken.
    pub(super) fn frames_for(&self, picture: &AssetPath) -> Option<(Listed<'a>, Option<&'a Frames>)> {
        let file = Frames::candidates(picture).find_map(|candidate| self.asset(&candidate))?;
        Some((file, self.facts(file.0).and_then(|facts| facts.frames.as_ref())))
    }

    /// The name in a frames file that `wrong` is most likely a slip for.
    pub(super) fn frame_like(&self, file: &AssetPath, wrong: &str) -> Option<String> {
        let frames = self.facts(file)?.frames.as_ref()?;
        let names = remembered(&self.frame_names, file, || {
            Arc::new(Neighbours::new(frames.names().map(str::to_owned), WINDOW))
        });
        nearest(wrong, names.of(wrong).map(String::as_str)).map(str::to_owned)
    }

    /// Whether some asset has a path that is mentioned loosely, with any text for each tag.
    pub(super) fn has_match(&self, path: &str) -> bool {
        let pieces = loose::fixed_pieces(path);
        if pieces.len() == 1 {
            return self.catalog.get(path).is_some();
        }
        let match_all = || {
            let mentions = self.known.iter().flat_map(|(_, facts)| &facts.mentions);
            let patterns = mentions.filter_map(|mention| match &mention.target {
                Target::Loose(reference) => Some(loose::fixed_pieces(loose::file_of(reference))),
                _ => None,
            });
            let paths: Vec<_> = self.catalog.assets.keys().map(|path| path.as_str().to_ascii_lowercase()).collect();
            loose::matched(patterns.filter(|pieces| pieces.len() > 1).collect(), &paths)
        };
        self.matched_patterns.get_or_init(match_all).contains(&pieces)
    }
}

/// The lock is not held while a value is made, so two threads may both make it.
fn remembered<K: Clone + Eq + std::hash::Hash, V: Clone>(shelf: &Memo<K, V>, key: &K, make: impl FnOnce() -> V) -> V {
    let lock = || shelf.lock().unwrap_or_else(PoisonError::into_inner);
    let known = lock().get(key).cloned();
    known.unwrap_or_else(|| {
        let value = make();
        lock().insert(key.clone(), value.clone());
        value
    })
}
