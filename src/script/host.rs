//! What scripts can ask of the loader.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::base::id::SourceId;
use crate::base::path::{AssetPath, PathPattern, Reference};
use crate::base::problem::Problem;
use crate::base::text::Origin;
use crate::formats::dialect::Dialect;
use crate::formats::image::{Image, png_size};

/// A script's undecoded text.
#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub(crate) origin: Origin,
    pub(crate) bytes: Vec<u8>,
}

/// What a script can store as a file.
#[derive(Clone, Debug, Hash, Serialize, Deserialize)]
pub(crate) enum Content {
    Bytes(Arc<Vec<u8>>),
    Image(Arc<Image>),
    /// An Image that is kept as a PNG, to save memory.
    Packed(Arc<Vec<u8>>),
}

impl Content {
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Bytes(bytes) | Self::Packed(bytes) => bytes.len(),
            Self::Image(image) => image.byte_size(),
        }
    }

    /// An Image gives its raw pixels, as in the games.
    pub(crate) fn bytes(&self) -> Arc<Vec<u8>> {
        match self {
            Self::Bytes(bytes) => Arc::clone(bytes),
            Self::Image(image) => Arc::new(image.raw_bytes()),
            Self::Packed(_) => Arc::new(self.image().map(|image| image.raw_bytes()).unwrap_or_default()),
        }
    }

    pub(crate) fn image(&self) -> Result<Arc<Image>, Problem> {
        match self {
            Self::Image(image) => Ok(Arc::clone(image)),
            Self::Bytes(png) | Self::Packed(png) => Image::decode(png).map(Arc::new),
        }
    }

    /// The bytes of a picture's file.
    pub(crate) fn png(&self) -> Result<Arc<Vec<u8>>, Problem> {
        match self {
            Self::Image(image) => image.encode().map(Arc::new),
            Self::Bytes(png) | Self::Packed(png) => Ok(Arc::clone(png)),
        }
    }

    /// The width and height, if it is a picture.
    pub(crate) fn dimensions(&self) -> Option<[u32; 2]> {
        match self {
            Self::Image(image) => Some([image.width(), image.height()]),
            Self::Bytes(png) | Self::Packed(png) => png_size(png),
        }
    }

    /// The same content in less memory, if it is an Image.
    pub(crate) fn packed(self) -> Self {
        match &self {
            Self::Image(image) => image.encode().map_or(self, |mut png| {
                png.shrink_to_fit();
                Self::Packed(Arc::new(png))
            }),
            _ => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SourceList {
    All,
    Loaded,
    /// What finished groups of load scripts have made.
    Generated,
}

/// The games keep the first read of each kind apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ReadAs {
    Json,
    Bytes,
    Picture,
}

/// The loader, as scripts see it. An error becomes a Lua error; the host logs those that the game logs.
///
/// A source is named by its path where a script gave the name, and by its id otherwise.
pub(crate) trait ScriptHost {
    fn report(&self, problem: Problem);

    /// The asset with its patches applied.
    fn json(&self, path: &AssetPath) -> Result<Arc<Value>, Problem>;
    /// A script has just been given this, which may be stale.
    fn note_read(&self, _: &Reference<'_>, _: ReadAs) {}
    fn bytes(&self, path: &AssetPath) -> Result<Arc<Vec<u8>>, Problem>;
    /// `PATH[:FRAME][?DIRECTIVES]`.
    fn image(&self, reference: &str) -> Result<Arc<Image>, Problem>;
    fn process(&self, image: Image, directives: &str) -> Result<Image, Problem>;
    fn frames(&self, image: &AssetPath) -> Result<Option<Value>, Problem>;
    /// The text that `require` runs in a script of source `own`.
    fn module(&self, path: &str, own: SourceId) -> Result<Script, Problem>;
    fn apply(&self, dialect: Dialect, base: Value, patch: Value, own: SourceId) -> Result<Value, Problem>;

    /// The settings that the installed game would start with.
    fn saved_settings(&self) -> Option<Value>;

    fn exists(&self, path: &str) -> bool;
    /// The asset paths that match, sorted.
    fn list(&self, wanted: &PathPattern) -> Vec<AssetPath>;
    fn origin(&self, path: &str) -> Option<String>;
    /// Each patch's source, unless it is the running group's, and path.
    fn patches(&self, path: &str) -> Option<Vec<(Option<String>, AssetPath)>>;
    fn sources(&self, which: SourceList) -> Vec<String>;
    fn source_files(&self, source: &str) -> Option<Vec<AssetPath>>;
    fn source_metadata(&self, source: &str, from_load_script: bool) -> Option<Value>;

    fn add(&self, path: AssetPath, content: Content) -> Result<(), Problem>;
    /// `is_tested` if the script takes the result.
    fn patch(&self, path: &str, patch: &str, is_tested: bool) -> Result<bool, Problem>;
    fn erase(&self, path: &str) -> Result<bool, Problem>;
    /// Roughly how many bytes scripts have made the host keep.
    fn held_bytes(&self) -> usize;
}
