//! The games' cache of assets, which makes reads stale until a group of load scripts ends.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::Value;

use super::chain::{Failed, Runner};
use super::{Asset, Basis};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Location, Problem, code};
use crate::formats::image::{Frames, KeptImage};
use crate::script::ReadAs;

#[derive(Default)]
pub(super) struct FirstReads {
    pub(super) json: ByPath<Kept<Value, Asset>>,
    pub(super) bytes: ByPath<Kept<Vec<u8>, FileId>>,
    pub(super) images: ByPath<Kept<KeptImage, Asset>>,
    pub(super) frames: ByPath<Rc<Frames>>,
    /// The frames file that was found for each picture. That choice lasts the run.
    pub(super) frames_files: RefCell<HashMap<String, AssetPath>>,
    /// The reads that a change has made stale.
    pub(super) stale: RefCell<HashMap<(ReadAs, String), StaleSince>>,
    /// The JSON asset that a script read last.
    pub(super) last_json: RefCell<Option<AssetPath>>,
}

/// A call of one of the functions of `assets`.
#[derive(Clone)]
pub(super) struct StaleSince {
    pub(super) function: &'static str,
    pub(super) line: Location,
}

impl FirstReads {
    pub(super) fn clear(&self) {
        self.json.0.take();
        self.bytes.0.take();
        self.images.0.take();
        self.frames.0.take();
        self.stale.take();
        self.last_json.take();
    }

    /// What has been read of an asset since the cache was cleared.
    pub(super) fn read_of(&self, path: &AssetPath) -> Basis {
        if self.json.has_value(path) || self.images.has_value(path) {
            Basis::Patched
        } else if self.bytes.has_value(path) {
            Basis::File
        } else {
            Basis::Nothing
        }
    }
}

/// What an asset can be read as.
pub(super) trait Readable: Sized {
    const IS_PICTURE: bool;
    fn shelf(cache: &FirstReads) -> &ByPath<Kept<Self, Asset>>;
    fn run(runner: &mut Runner<'_>, asset: &Asset) -> Result<Arc<Self>, Failed>;
}

impl Readable for Value {
    const IS_PICTURE: bool = false;

    fn shelf(cache: &FirstReads) -> &ByPath<Kept<Self, Asset>> {
        &cache.json
    }

    fn run(runner: &mut Runner<'_>, asset: &Asset) -> Result<Arc<Self>, Failed> {
        runner.json(asset).map(Arc::new)
    }
}

impl Readable for KeptImage {
    const IS_PICTURE: bool = true;

    fn shelf(cache: &FirstReads) -> &ByPath<Kept<Self, Asset>> {
        &cache.images
    }

    fn run(runner: &mut Runner<'_>, asset: &Asset) -> Result<Arc<Self>, Failed> {
        runner.image(asset)
    }
}

/// Scripts that read every item or picture once would keep them all in memory, but for recipes.
pub(super) enum Kept<T, R> {
    Value(Arc<T>),
    /// What gives the same value again.
    Recipe(R),
}

impl<T, R: Clone> Clone for Kept<T, R> {
    fn clone(&self) -> Self {
        match self {
            Self::Value(value) => Self::Value(Arc::clone(value)),
            Self::Recipe(recipe) => Self::Recipe(recipe.clone()),
        }
    }
}

/// The first outcome of each read of one kind, by path as spelled.
pub(super) struct ByPath<T>(RefCell<HashMap<String, Result<T, Problem>>>);

impl<T> Default for ByPath<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Clone> ByPath<T> {
    pub(super) fn has(&self, path: &AssetPath) -> bool {
        self.0.borrow().contains_key(path.as_str())
    }

    pub(super) fn has_value(&self, path: &AssetPath) -> bool {
        self.0.borrow().get(path.as_str()).is_some_and(Result::is_ok)
    }

    pub(super) fn put(&self, path: &AssetPath, outcome: Result<T, Problem>) {
        self.0.borrow_mut().insert(path.as_str().to_owned(), outcome);
    }

    pub(super) fn get_or(&self, path: &AssetPath, load: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
        if let Some(outcome) = self.0.borrow().get(path.as_str()) {
            return outcome.clone();
        }
        let outcome = load();
        // The refusal of a circular read is not the asset's outcome.
        if !outcome.as_ref().is_err_and(|error| error.is(code::ASSET_CYCLE) || error.is(code::LIMIT_EXCEEDED)) {
            self.put(path, outcome.clone());
        }
        outcome
    }
}
