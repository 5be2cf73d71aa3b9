//! Making the final assets, on all threads.
//!
//! A *plain* asset is made alone, on any thread. The Lua thread makes the *scripted* ones in path order, and after
//! them the *late* ones, which seemed plain but read another asset. Asked for one of these, it first makes all that
//! come before it.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use rayon::prelude::*;
use serde_json::Value;

use super::chain::{Record, Runner, Services};
use super::generated::GeneratedFile;
use super::log::Log;
use super::{
    Asset, Catalog, Finished, Holder, Link, LinkTrace, Listed, Loader, Product, Scripted, Scrutiny, Settings, World,
};
use crate::base::id::SourceId;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::formats::json::{Document, Grammar};
use crate::script::{Content, Detail, Vm};

/// How many results of the Lua thread may wait for another thread before it deals with them itself.
const BACKLOG: usize = 64;

/// What the Lua thread has made since loading ended.
#[derive(Default)]
pub(super) struct Finals {
    /// The scripted assets, in order.
    agenda: OnceCell<Vec<AssetPath>>,
    /// How many of them have had their turn.
    done: Cell<usize>,
    finished: RefCell<Scripted>,
    /// The runs of assets that have not had their turn, because another read them first or it is only just ending.
    held: RefCell<HashMap<AssetPath, (Vec<Problem>, Record)>>,
}

impl Finals {
    pub(super) fn hold(&self, path: &AssetPath, problems: Vec<Problem>, record: Record) {
        self.held.borrow_mut().entry(path.clone()).or_insert((problems, record));
    }
}

/// Stands in for the loader on other threads, and notes that it was needed.
#[derive(Default)]
struct NoLoader {
    was_needed: Cell<bool>,
}

impl NoLoader {
    fn refuse<T>(&self) -> Result<T, Problem> {
        self.was_needed.set(true);
        Err(Problem::error(code::ASSET_MISSING, "this asset must be made on the Lua thread"))
    }
}

impl Services for NoLoader {
    fn vm(&self) -> Result<&Vm, Problem> {
        self.refuse()
    }

    fn asset(&self, _: &str) -> Result<Arc<Value>, Problem> {
        self.refuse()
    }

    fn mod_file(&self, _: SourceId, _: &str, _: Grammar) -> Result<Document, Problem> {
        self.refuse()
    }
}

/// Makes a plain asset, on any thread. `None` if it turns out to be late.
pub(crate) fn make_alone(catalog: &Catalog, (path, asset): Listed<'_>, scrutiny: &Scrutiny) -> Option<Finished> {
    let services = NoLoader::default();
    let log = Log::default();
    let mut runner = Runner::new(catalog, &services, &log, path, scrutiny.of(catalog, path, asset));
    let product = match catalog.holder(asset.file) {
        _ if !asset.chain.is_empty() => runner.json(asset).map_or(Product::Failed, |value| Product::Json(value.into())),
        Holder::Stored(..) => Product::Stored(asset.file),
        Holder::Generated(file) => Product::Bytes(file.content.bytes()),
    };
    if services.was_needed.get() {
        return None;
    }
    Some(Finished::new(catalog, (path, asset), product, log.take(), runner.record))
}

/// A JSON asset's value, on any thread. `None` if it fails, or needs the loader.
pub(super) fn json_alone(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> Option<Value> {
    let services = NoLoader::default();
    let value = Runner::new(catalog, &services, &Log::default(), path, Detail::Result).json(asset).ok();
    value.filter(|_| !services.was_needed.get())
}

/// Runs JSON patches on `value`, on any thread, and gives their steps and problems. `None` if they need the loader.
pub(crate) fn rehearse(
    catalog: &Catalog,
    path: &AssetPath,
    value: Value,
    chain: &[Link],
) -> Option<(Vec<LinkTrace>, Vec<Problem>)> {
    let services = NoLoader::default();
    let log = Log::default();
    let mut runner = Runner::new(catalog, &services, &log, path, Detail::Edits);
    // A failure is in the log, and ends the steps.
    let _ = runner.patch_json(value, chain);
    (!services.was_needed.get()).then(|| (runner.record.trace.steps, log.take()))
}

impl World {
    /// Makes one asset.
    pub(crate) fn make(&self, listed: Listed<'_>) -> Result<Arc<Finished>, Problem> {
        let mut made = self.make_all(&[listed], |_, finished| Arc::clone(finished))?;
        made.pop().ok_or_else(|| self.catalog().missing(listed.0))
    }

    /// Makes assets, which must be in path order, and gives each to `take` with its index, on any thread.
    pub(crate) fn make_all<T: Send + Sync>(
        &self,
        assets: &[Listed<'_>],
        take: impl Fn(usize, &Arc<Finished>) -> T + Sync,
    ) -> Result<Vec<T>, Problem> {
        let catalog = &**self.catalog();
        let Settings { project, scrutiny, cancel, .. } = &self.settings;
        let results: Vec<_> = assets.iter().map(|_| OnceLock::new()).collect();
        project.progress.start(assets.len());
        let deliver = &|index: usize, finished| {
            drop(results[index].set(take(index, &finished)));
            project.progress.advance(1);
        };
        let (plain, scripted): (Vec<_>, Vec<_>) = (0..assets.len()).partition(|at| catalog.is_plain(assets[*at].1));
        let waiting = &AtomicUsize::new(0);
        rayon::in_place_scope(|scope| -> Result<(), Problem> {
            scope.spawn(|_| {
                plain.par_iter().with_max_len(64).filter(|_| !cancel.is_cancelled()).for_each(|&index| {
                    if let Some(finished) = make_alone(catalog, assets[index], scrutiny) {
                        deliver(index, Arc::new(finished));
                    }
                });
            });
            if scripted.is_empty() {
                return Ok(());
            }
            self.on_lua_thread(|loader| {
                for index in scripted {
                    loader.make_scripted_before(Some(assets[index].0))?;
                    let finished = loader.make_here(assets[index]);
                    if waiting.load(Ordering::Relaxed) >= BACKLOG {
                        deliver(index, finished);
                        continue;
                    }
                    waiting.fetch_add(1, Ordering::Relaxed);
                    scope.spawn(move |_| {
                        deliver(index, finished);
                        waiting.fetch_sub(1, Ordering::Relaxed);
                    });
                }
                Ok(())
            })
        })?;
        cancel.check()?;
        let late: Vec<_> = (0..assets.len()).filter(|index| results[*index].get().is_none()).collect();
        if let Some(&last) = late.last() {
            let due = late_through(catalog, assets[last].0);
            self.on_lua_thread(|loader| {
                loader.make_scripted_before(None)?;
                due.into_iter().try_for_each(|listed| loader.carry_on().map(|()| drop(loader.make_here(listed))))?;
                late.into_iter().for_each(|index| deliver(index, loader.make_here(assets[index])));
                Ok(())
            })?;
        }
        cancel.check()?;
        Ok(results.into_iter().filter_map(OnceLock::into_inner).collect())
    }
}

/// The late assets, in order, up to and with `last`.
fn late_through<'a>(catalog: &'a Catalog, last: &AssetPath) -> Vec<Listed<'a>> {
    let is_due = |path: &AssetPath, asset: &Asset| {
        !asset.chain.is_empty() && path.as_str() <= last.as_str() && catalog.is_plain(asset)
    };
    let is_late = |listed: &Listed<'_>| make_alone(catalog, *listed, &Scrutiny::Results).is_none();
    catalog.sorted(is_due).into_par_iter().filter(is_late).collect()
}

impl Loader {
    /// The assets that have been made on this thread.
    pub(super) fn made(&self) -> Scripted {
        self.finals.finished.borrow().clone()
    }

    fn agenda(&self) -> &[AssetPath] {
        self.finals.agenda.get_or_init(|| {
            let catalog = self.catalog();
            let scripted = catalog.sorted(|_, asset| !catalog.is_plain(asset));
            scripted.into_iter().map(|(path, _)| path.clone()).collect()
        })
    }

    pub(super) fn has_made_all_scripted(&self) -> bool {
        let finished = self.finals.finished.borrow();
        self.agenda()[self.finals.done.get()..].iter().all(|path| finished.contains_key(path))
    }

    /// Gives the scripted assets their turns, up to `end` or else all.
    pub(super) fn make_scripted_before(&self, end: Option<&AssetPath>) -> Result<(), Problem> {
        let catalog = self.catalog();
        let due = self.agenda()[self.finals.done.get()..].iter();
        for path in due.take_while(|path| end.is_none_or(|end| path.as_str() < end.as_str())) {
            self.carry_on()?;
            self.make_here((path, &catalog.assets[path]));
            self.finals.done.update(|done| done + 1);
        }
        self.carry_on()
    }

    /// Makes an asset on this thread, unless that has been done.
    fn make_here(&self, (path, asset): Listed<'_>) -> Arc<Finished> {
        if let Some(finished) = self.finals.finished.borrow().get(path) {
            return Arc::clone(finished);
        }
        self.settings.store.note(|| format!("make {path}"));
        let made =
            if path.is_png() { self.final_picture(path, asset) } else { self.read_json(path).map(Product::Json) };
        let (mut problems, record) = self.finals.held.borrow_mut().remove(path).unwrap_or_default();
        problems.extend(self.take_log());
        let product = made.unwrap_or_else(|error| {
            if !error.is(code::ASSET_FAILED) || problems.is_empty() {
                let note = format!("the game cannot load {path}, so it is left out");
                problems.push(error.with_note(note).for_asset(path.as_str()));
            }
            Product::Failed
        });
        let finished = Finished::new(&self.catalog(), (path, asset), product, problems, record);
        let finished = Arc::new(Finished { is_scripted: true, ..finished });
        self.finals.finished.borrow_mut().insert(path.clone(), Arc::clone(&finished));
        finished
    }

    fn final_picture(&self, path: &AssetPath, asset: &Asset) -> Result<Product, Problem> {
        match self.catalog().holder(asset.file) {
            Holder::Generated(GeneratedFile { content: Content::Packed(png), .. }) if asset.chain.is_empty() => {
                self.read_frames(path).map(|_| Product::Bytes(Arc::clone(png)))
            }
            _ => self.read_to_keep(path).map(Product::Image),
        }
    }
}
