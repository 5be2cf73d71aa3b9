//! A final asset.

use std::sync::Arc;

use serde_json::Value;

use super::chain::Record;
use super::{Catalog, Listed, Trace};
use crate::base::id::FileId;
use crate::base::problem::{Location, Problem, code};
use crate::formats::image::KeptImage;
use crate::formats::json::pretty;

/// xStarbound's own assets add this picture, with no pixels, only so that mods find that it exists.
const MARKER: &str = "/opensb/coconut.png";

/// An asset's content, not yet encoded.
#[derive(Clone, Debug)]
pub(crate) enum Product {
    /// A source's file, untouched.
    Stored(FileId),
    Bytes(Arc<Vec<u8>>),
    Json(Arc<Value>),
    Image(Arc<KeptImage>),
    Failed,
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) product: Product,
    pub(crate) problems: Vec<Problem>,
    /// Empty unless the [`Scrutiny`](super::Scrutiny) asks for it.
    pub(crate) trace: Trace,
    /// A script made it, or it has a patch that was neither skipped nor undone.
    pub(crate) is_changed: bool,
    /// It was made on the Lua thread, so it may depend on more than its own files.
    pub(crate) is_scripted: bool,
    /// The places in its chain of the Starbound patches in which even the parts that never ran have no mistake. Known
    /// only if mistakes are wanted.
    pub(crate) sound_patches: Vec<usize>,
    /// Those of the scripts that ran and changed nothing. Known only in a check.
    pub(crate) idle_scripts: Vec<usize>,
}

impl Finished {
    pub(super) fn new(
        catalog: &Catalog,
        (path, asset): Listed<'_>,
        mut product: Product,
        mut problems: Vec<Problem>,
        record: Record,
    ) -> Self {
        // A JSON asset that ends as null does not exist for the game.
        if matches!(&product, Product::Json(value) if value.is_null()) {
            let message = format!("patches leave nothing of {path}, so it is left out");
            let warning = Problem::warning(code::PATCH_ROOT, message).in_file(&catalog.origin(asset.file));
            problems.push(warning.for_asset(path.as_str()));
            product = Product::Failed;
        }
        let is_changed = !matches!(product, Product::Failed) && (record.is_patched || asset.file.is_generated());
        Self {
            product,
            problems,
            trace: record.trace,
            is_changed,
            is_scripted: false,
            sound_patches: record.sound_patches,
            idle_scripts: record.idle_scripts,
        }
    }

    pub(crate) fn has_failed(&self) -> bool {
        matches!(self.product, Product::Failed)
    }

    /// Its value, if it was made as JSON.
    pub(crate) fn json(&self) -> Option<Arc<Value>> {
        match &self.product {
            Product::Json(value) => Some(Arc::clone(value)),
            _ => None,
        }
    }

    /// The asset's bytes. `None` for [`MARKER`], and if it failed. A failure to encode it is added to `found`.
    pub(crate) fn encode(
        &self,
        catalog: &Catalog,
        (path, asset): Listed<'_>,
        found: &mut Vec<Problem>,
    ) -> Option<Arc<Vec<u8>>> {
        let encoded = match &self.product {
            Product::Stored(file) => catalog.content(*file).map(|content| content.bytes()),
            Product::Bytes(bytes) => Ok(Arc::clone(bytes)),
            Product::Json(value) => Ok(Arc::new(pretty(value).into())),
            Product::Image(image) if image.size()[0] == 0 && path.as_str() == MARKER => return None,
            Product::Image(image) => image.png(),
            Product::Failed => return None,
        };
        let last = || Location::File(catalog.origin(asset.files().last().unwrap_or(asset.file)));
        encoded.map_err(|error| found.push(error.or_at(last).for_asset(path.as_str()))).ok()
    }
}
