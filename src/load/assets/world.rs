//! The result of one load, which any thread may ask.
//!
//! It holds the order, the catalog, and the final assets on demand, and never changes. Unsaved text, a test's files and
//! a trial of fixes are only other inputs, laid over the disk by `source::Files`. `Scrutiny` decides how much is
//! traced, and never changes a result, so an asset has one value whichever command asks.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::reads::Reads;
use super::{Catalog, Finished, Loader, Scrutiny, Settings};
use crate::base::fingerprint::Fingerprint;
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::threads::Threads;
use crate::load::order::Lineup;
use crate::load::store::Store;

thread_local! {
    /// A loader holds Lua, and so cannot leave its thread. Each world has a thread for its own.
    static LOADER: RefCell<Option<Rc<Loader>>> = const { RefCell::new(None) };
}

/// The assets that only Lua's thread can make.
pub(crate) type Scripted = HashMap<AssetPath, Arc<Finished>>;

/// Sources that have been loaded: their order is settled, and their load scripts have run.
///
/// [`Project::load`](crate::Project::load) makes one. It makes each final asset when that is asked for, and gives the
/// same answer whatever was asked before, from any number of threads. It reads the sources' files as it needs them,
/// so load again when those change.
pub struct World {
    catalog: Arc<Catalog>,
    pub(super) settings: Settings,
    lua_thread: Threads,
    /// Of what lingers in the interpreter after loading, and of all that load scripts did to the catalog.
    interpreter: Option<Fingerprint>,
    deeds: Fingerprint,
    /// Whether anything has needed Lua's thread since loading.
    was_asked: AtomicBool,
    /// Those on which the library's users get their answers.
    pub(crate) threads: OnceLock<Result<Threads, Problem>>,
}

impl World {
    /// Registers every source and runs every load script. An error is one at which the game refuses to start.
    pub(crate) fn load(settings: Settings, lineup: Arc<Lineup>, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        Self::start(settings, |settings| Loader::load(settings, lineup, true, found))
    }

    /// Instead of loading, has one asset: the first mod's first file, with those of the others as its chain.
    pub(crate) fn of_chain(settings: Settings, lineup: Arc<Lineup>) -> Result<Self, Problem> {
        Self::start(settings, |settings| Ok(Loader::of_chain(settings, lineup)))
    }

    fn start(
        settings: Settings,
        load: impl FnOnce(&Settings) -> Result<Rc<Loader>, Problem> + Send,
    ) -> Result<Self, Problem> {
        settings.project.progress.start(0);
        let lua_thread = Threads::start(Some(1))?;
        let (catalog, interpreter, deeds) = lua_thread.run(|| {
            let loader = load(&settings)?;
            let loaded = (loader.shared_catalog(), loader.history.interpreter.get(), loader.history.deeds_print.get());
            LOADER.set(Some(loader));
            Ok::<_, Problem>(loaded)
        })?;
        let (was_asked, threads) = Default::default();
        Ok(Self { catalog, settings, lua_thread, interpreter, deeds, was_asked, threads })
    }

    /// Another world, which has only the game's and the engine's own sources.
    pub(crate) fn without_mods(&self) -> Result<Self, Problem> {
        let lineup = &self.catalog.lineup;
        let settings = Settings { scrutiny: Scrutiny::Results, ..self.settings.clone() };
        Self::load(settings, Arc::new(lineup.only(|id| lineup.is_game(id))), &mut Vec::new())
    }

    pub(crate) fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    pub(crate) fn store(&self) -> &Store {
        &self.settings.store
    }

    /// Runs `work` on Lua's thread. If the interpreter lacks what load scripts would have left in it, they run first.
    pub(crate) fn on_lua_thread<T: Send>(
        &self,
        work: impl FnOnce(&Loader) -> Result<T, Problem> + Send,
    ) -> Result<T, Problem> {
        self.was_asked.store(true, Ordering::Relaxed);
        self.lua_thread.run(|| {
            let loader = match LOADER.with_borrow(Clone::clone) {
                Some(loader) if !loader.history.has_skipped.get() => loader,
                _ => self.load_again()?,
            };
            work(&loader)
        })
    }

    fn load_again(&self) -> Result<Rc<Loader>, Problem> {
        let loader = Loader::load(&self.settings, Arc::clone(&self.catalog.lineup), false, &mut Vec::new())?;
        if loader.history.deeds_print.get() != self.deeds {
            let error = Problem::error(code::FILE_ACCESS, "a file that a load script reads has changed meanwhile");
            return Err(error.with_hint("run it again"));
        }
        LOADER.set(Some(Rc::clone(&loader)));
        Ok(loader)
    }

    /// Looks at the loader as it is.
    fn peek<T: Send>(&self, look: impl FnOnce(&Loader) -> Option<T> + Send) -> Option<T> {
        self.lua_thread.run(|| look(&*LOADER.with_borrow(Clone::clone)?))
    }

    /// Whether the sources' files alone decide all that scripts have done so far.
    pub(crate) fn is_repeatable(&self) -> bool {
        self.peek(|loader| Some(loader.is_repeatable_so_far())) == Some(true)
    }

    /// The stored files that decide that, given the same list of files. `None` if more does.
    pub(crate) fn script_inputs(&self) -> Option<Vec<FileId>> {
        self.peek(|loader| {
            let reads = loader.reads.reads(&self.catalog, false);
            let files = self.catalog.read_while_loading.iter().copied().chain(reads.files(&self.catalog));
            loader.is_repeatable_so_far().then(|| files.collect())
        })
    }

    /// Of the catalog: of which files there are, and of what load scripts read and did. `None` if nothing is remembered.
    pub(crate) fn catalog_print(&self) -> Option<Fingerprint> {
        let print = || self.catalog.listing_print().and((self.deeds, &self.catalog.read_while_loading));
        self.store().is_lasting().then(print)
    }

    /// Of what load scripts did to the catalog.
    pub(crate) fn deeds_print(&self) -> Fingerprint {
        self.deeds
    }

    /// Of all that decides the scripted assets. They share the interpreter, and so are one step. `None` if that is not
    /// known: they have not been made yet, or may come out otherwise next time.
    pub(crate) fn scripted_print(&self) -> Option<Fingerprint> {
        let catalog = &*self.catalog;
        let start = self.interpreter?.and(&self.settings.scrutiny);
        let assets = catalog.sorted(|_, asset| !catalog.is_plain(asset));
        let key =
            assets.iter().try_fold(start, |key, (path, asset)| Some(key.and(catalog.asset_print(path, asset)?)))?;
        if assets.is_empty() {
            return Some(key);
        }
        let shelf = self.store().shelf::<Reads>("scripted");
        let reads = match self.peek(|loader| loader.has_made_all_scripted().then(|| loader.reads_so_far())) {
            Some(reads) => shelf.put(Some(key).filter(|_| reads.print.is_some()), reads),
            None => shelf.get(Some(key)).filter(|reads| reads.hold(catalog))?,
        };
        Some(key.and(reads.print?))
    }

    /// Every scripted asset, and those of the late ones that have been made.
    pub(crate) fn scripted(&self) -> Result<Arc<Scripted>, Problem> {
        // Their traces hold the ids of files.
        let key = || Some(self.scripted_print()?.and(self.catalog_print()?));
        let shelf = self.store().shelf_in_memory::<Scripted>("scripted-assets");
        if !self.was_asked.load(Ordering::Relaxed) {
            if self.catalog.assets.values().all(|asset| self.catalog.is_plain(asset)) {
                return Ok(Arc::default());
            } else if let Some(known) = shelf.get(key()) {
                return Ok(known);
            }
        }
        let made = self.on_lua_thread(|loader| loader.make_scripted_before(None).map(|()| loader.made()))?;
        let has_late = made.keys().any(|path| self.catalog.is_plain(&self.catalog.assets[path]));
        Ok(shelf.put(key().filter(|_| !has_late), made))
    }
}

impl Drop for World {
    fn drop(&mut self) {
        self.lua_thread.run(|| drop(LOADER.take()));
    }
}

impl fmt::Debug for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("World").field("engine", &self.catalog.rules.engine).finish_non_exhaustive()
    }
}
