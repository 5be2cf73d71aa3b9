//! Making the final assets, on all threads.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde_json::Value;

use super::chain::{Runner, Services};
use super::generated::GeneratedFile;
use super::{Asset, Catalog, FileId, Holder, PatchKind, Session, Trace};
use crate::diagnostic::{Diagnostic, code};
use crate::image::Image;
use crate::json::{Document, Grammar, pretty};
use crate::lua::{Content, Detail, Vm};
use crate::path::AssetPath;

/// How many results of the Lua thread may wait for another thread before it deals with them itself.
const BACKLOG: usize = 64;

/// xStarbound's own assets add this picture, with no pixels, only so that mods find that it exists.
const MARKER: &str = "/opensb/coconut.png";

/// A final asset, not yet encoded.
#[derive(Clone, Debug)]
pub(crate) enum Product {
    /// A source's file, untouched.
    Stored(FileId),
    Bytes(Arc<Vec<u8>>),
    Json(Arc<Value>),
    Image(Arc<Image>),
    Failed,
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) product: Product,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Empty for an asset without patches, or below [`Detail::Edits`].
    pub(crate) trace: Trace,
    /// It was made on the Lua thread, so it may depend on more than its own files.
    pub(crate) scripted: bool,
}

impl Finished {
    /// The asset's bytes. `None` for [`MARKER`], and if it failed, which the diagnostics then say.
    pub(crate) fn encode(&mut self, catalog: &Catalog, path: &AssetPath, asset: &Asset) -> Option<Arc<Vec<u8>>> {
        let encoded = match &self.product {
            Product::Stored(file) => catalog.content(*file).map(|content| content.bytes()),
            Product::Bytes(bytes) => Ok(Arc::clone(bytes)),
            Product::Json(value) => Ok(Arc::new(pretty(value).into())),
            Product::Image(image) if image.width() == 0 && path.as_str() == MARKER => return None,
            Product::Image(image) => image.encode().map(Arc::new),
            Product::Failed => return None,
        };
        let last = asset.files().last().unwrap_or(asset.file);
        let place = |error: Diagnostic| if error.file.is_some() { error } else { error.in_file(&catalog.origin(last)) };
        encoded.map_err(|error| self.diagnostics.push(place(error).for_asset(path.as_str()))).ok()
    }

    fn new(product: Option<Product>, diagnostics: Vec<Diagnostic>, trace: Trace, scripted: bool) -> Self {
        Self { product: product.unwrap_or(Product::Failed), diagnostics, trace, scripted }
    }

    /// A JSON asset that ends as null does not exist for the game.
    fn without_null(mut self, catalog: &Catalog, path: &AssetPath, asset: &Asset) -> Self {
        if matches!(&self.product, Product::Json(value) if value.is_null()) {
            let warning =
                Diagnostic::warning(code::PATCH_ROOT, format!("patches leave nothing of {path}, so it is left out"));
            self.diagnostics.push(warning.in_file(&catalog.origin(asset.file)).for_asset(path.as_str()));
            self.product = Product::Failed;
        }
        self
    }
}

/// Stands in for the session on other threads, and notes that it was needed.
#[derive(Default)]
struct Absent(Cell<bool>);

impl Absent {
    fn needed<T>(&self) -> Result<T, Diagnostic> {
        self.0.set(true);
        Err(Diagnostic::error(code::ASSET_MISSING, "this asset must be made on the Lua thread"))
    }
}

impl Services for Absent {
    fn vm(&self) -> Result<&Vm, Diagnostic> {
        self.needed()
    }

    fn asset(&self, _: &str) -> Result<Value, Diagnostic> {
        self.needed()
    }

    fn mod_file(&self, _: usize, _: &str, _: Grammar) -> Result<Document, Diagnostic> {
        self.needed()
    }
}

/// Makes an asset on any thread. `None` if it turns out to need the session.
fn make_alone(catalog: &Catalog, path: &AssetPath, asset: &Asset, detail: Detail) -> Option<Finished> {
    let (services, log) = (Absent::default(), RefCell::default());
    let mut runner = Runner { catalog, services: &services, log: &log, detail, path, trace: Trace::default() };
    let product = if !catalog.is_changed(asset) {
        Some(Product::Stored(asset.file))
    } else if asset.chain.is_empty() {
        catalog.content(asset.file).ok().map(|content| Product::Bytes(content.bytes()))
    } else {
        runner.json(asset).ok().map(|value| Product::Json(Arc::new(value)))
    };
    (!services.0.get())
        .then(|| Finished::new(product, log.take(), runner.trace, false).without_null(catalog, path, asset))
}

impl Session {
    fn final_picture(&self, path: &AssetPath, asset: &Asset) -> Result<Product, Diagnostic> {
        match self.catalog().holder(asset.file) {
            Holder::Generated(GeneratedFile { content: Content::Packed(png), .. }) if asset.chain.is_empty() => {
                self.read_frames(path).map(|_| Product::Bytes(Arc::clone(png)))
            }
            _ => self.read_whole(path).map(Product::Image),
        }
    }

    fn log_failed_picture(&self, path: &AssetPath, error: &Diagnostic) {
        let note = format!("the game cannot load {path}, so it is left out");
        self.log_failed_read(&error.clone().with_note(note).for_asset(path.as_str()));
    }

    fn make_here(&self, path: &AssetPath, asset: &Asset) -> Finished {
        let made = match path.is_png() {
            true => self.final_picture(path, asset).inspect_err(|error| self.log_failed_picture(path, error)),
            false => self.read_json(path).map(Product::Json),
        };
        let trace = self.traces.borrow_mut().remove(path).unwrap_or_default();
        let mut diagnostics = self.take_log();
        // A failed read that ends a script is logged twice, the second time with more to say.
        diagnostics.reverse();
        diagnostics.dedup_by(|earlier, later| earlier.is_error() && earlier.repeats(later));
        diagnostics.reverse();
        Finished::new(made.ok(), diagnostics, trace, true).without_null(&self.catalog(), path, asset)
    }

    /// Makes one asset as [`Session::make_all`] would.
    pub(crate) fn make(&self, path: &AssetPath) -> Result<Finished, Diagnostic> {
        let catalog = self.catalog();
        let (path, asset) = catalog.assets.get_key_value(path).ok_or_else(|| catalog.missing_as_typed(path))?;
        if let Some(finished) =
            catalog.is_plain(asset).then(|| make_alone(&catalog, path, asset, self.detail)).flatten()
        {
            return Ok(finished);
        }
        self.focus.replace(Some(path.clone()));
        // A script may count or collect as it goes, so it first sees the assets that it would have seen by now.
        let scripts: Vec<_> = asset.chain.iter().filter(|link| catalog.kind(link) == PatchKind::Script).collect();
        for (earlier, other) in catalog.sorted().into_iter().take_while(|(earlier, _)| *earlier != path) {
            if other.chain.iter().any(|link| scripts.iter().any(|script| script.file == link.file)) {
                self.make_here(earlier, other);
            }
        }
        Ok(self.make_here(path, asset))
    }

    /// Makes a JSON asset again with [`Detail::Lines`]. `None` unless its scripts come to the same `value` again.
    pub(crate) fn retrace(&self, path: &AssetPath, asset: &Asset, value: Arc<Value>) -> Option<Finished> {
        let (catalog, detail) = (&*self.catalog(), Detail::Lines);
        let mut runner = Runner { catalog, services: self, log: &self.log, detail, path, trace: Trace::default() };
        let same = runner.json(asset).is_ok_and(|again| again == *value);
        // All of this has been said the first time.
        self.take_log();
        same.then(|| Finished::new(Some(Product::Json(value)), Vec::new(), runner.trace, true))
    }

    /// Makes assets, which must be in path order, and gives each to `take` with its index, on any thread.
    pub(crate) fn make_all<T: Send + Sync>(
        &self,
        assets: &[(&AssetPath, &Asset)],
        take: impl Fn(usize, Finished) -> T + Sync,
    ) -> Vec<T> {
        let (catalog, detail) = (&*self.catalog(), self.detail);
        let results: Vec<_> = assets.iter().map(|_| OnceLock::new()).collect();
        let deliver = |index: usize, finished| drop(results[index].set(take(index, finished)));
        let (plain, scripted): (Vec<_>, Vec<_>) =
            (0..assets.len()).partition(|index| catalog.is_plain(assets[*index].1));
        let waiting = AtomicUsize::new(0);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                plain.par_iter().with_max_len(64).for_each(|&index| {
                    let (path, asset) = assets[index];
                    make_alone(catalog, path, asset, detail).into_iter().for_each(|finished| deliver(index, finished));
                });
            });
            for index in scripted {
                let finished = self.make_here(assets[index].0, assets[index].1);
                if waiting.load(Ordering::Relaxed) >= BACKLOG {
                    deliver(index, finished);
                    continue;
                }
                waiting.fetch_add(1, Ordering::Relaxed);
                let (deliver, waiting) = (&deliver, &waiting);
                scope.spawn(move |_| {
                    deliver(index, finished);
                    waiting.fetch_sub(1, Ordering::Relaxed);
                });
            }
        });
        let late = |index: usize| take(index, self.make_here(assets[index].0, assets[index].1));
        results
            .into_iter()
            .enumerate()
            .map(|(index, result)| result.into_inner().unwrap_or_else(|| late(index)))
            .collect()
    }
}
