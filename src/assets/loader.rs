//! One run of the game's loader: the catalog, Lua, and the reads that scripts make.

use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::collections::BTreeSet;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use serde_json::Value;

use super::cache::{Cache, Kept, Readable};
use super::chain::{Failed, Record, Runner, Services};
use super::finish::Finals;
use super::load::Loading;
use super::log::Log;
use super::{Asset, Catalog, Scrutiny, is_patch_file};
use crate::cancel::{Cancel, cancelled};
use crate::dialect::MAX_NESTING;
use crate::json::{Document, Grammar, query};
use crate::lua::{Detail, ScriptHost, Vm};
use crate::order::Lineup;
use crate::path::{AssetPath, Reference};
use crate::problem::{Problem, code};
use crate::project::Project;
use crate::source::{FileId, SourceId};
use crate::text::list;

/// What a job asks of a loader.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) project: Project,
    pub(crate) scrutiny: Scrutiny,
    pub(crate) cancel: Cancel,
}

/// Lua calls back into the loader, so all that scripts can change is in cells.
pub(crate) struct Loader {
    this: Weak<Self>,
    pub(super) settings: Settings,
    lua: Interpreter,
    pub(super) catalog: RefCell<Catalog>,
    pub(super) loading: Loading,
    pub(super) log: Log,
    pub(super) cache: Cache,
    pub(super) inputs: Inputs,
    pub(super) finals: Finals,
    /// The assets being made, outermost first.
    making: RefCell<Vec<AssetPath>>,
}

enum Interpreter {
    /// It starts at first need.
    Live(OnceCell<Result<Vm, Problem>>),
    /// The loader was resumed, and the state that its scripts left is gone.
    Gone { was_needed: Cell<bool> },
}

/// The stored files that decide what scripts do, given the same list of files.
#[derive(Debug, Default)]
pub(super) struct Inputs {
    files: RefCell<BTreeSet<FileId>>,
    /// More than these decides it.
    is_open: Cell<bool>,
}

impl Inputs {
    pub(super) fn note(&self, files: impl IntoIterator<Item = FileId>) {
        self.files.borrow_mut().extend(files.into_iter().filter(|file| !file.is_generated()));
    }

    pub(super) fn so_far(&self) -> BTreeSet<FileId> {
        self.files.borrow().clone()
    }

    pub(super) fn note_untracked(&self) {
        self.is_open.set(true);
    }
}

/// What is left of a loader between jobs. It holds while the list of files and the script inputs do.
pub(crate) struct Snapshot {
    pub(crate) catalog: Catalog,
    finals: Finals,
    inputs: Inputs,
}

impl Loader {
    /// A loader with nothing registered yet: see [`Loader::load`].
    pub(crate) fn new(settings: Settings, lineup: Arc<Lineup>) -> Rc<Self> {
        let catalog = Catalog::new(lineup, settings.project.strict);
        let empty = Snapshot { catalog, finals: Finals::default(), inputs: Inputs::default() };
        Self::start(settings, empty, Interpreter::Live(OnceCell::new()))
    }

    /// A loader that has loaded. `lineup` has the same files as the snapshot's, but their latest stamps.
    pub(crate) fn resume(settings: Settings, mut snapshot: Snapshot, lineup: Arc<Lineup>) -> Rc<Self> {
        snapshot.catalog.lineup = lineup;
        Self::start(settings, snapshot, Interpreter::Gone { was_needed: Cell::new(false) })
    }

    fn start(settings: Settings, Snapshot { catalog, finals, inputs }: Snapshot, lua: Interpreter) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            this: this.clone(),
            settings,
            lua,
            catalog: RefCell::new(catalog),
            loading: Loading::default(),
            log: Log::default(),
            cache: Cache::default(),
            inputs,
            finals,
            making: RefCell::default(),
        })
    }

    /// Another loader, which has loaded only the game's and the engine's own sources.
    pub(crate) fn without_mods(&self) -> Result<Rc<Self>, Problem> {
        let Settings { project, cancel, .. } = &self.settings;
        let settings = Settings { project: project.clone(), scrutiny: Scrutiny::Results, cancel: cancel.clone() };
        let lineup = &self.catalog().lineup;
        let loader = Self::new(settings, Arc::new(lineup.only(|id| lineup.is_game(id))));
        loader.load(&mut Vec::new())?;
        Ok(loader)
    }

    /// Ends the run. `None` if another job could not go on from here.
    pub(crate) fn suspend(self: Rc<Self>) -> Option<Snapshot> {
        if self.is_outdated() || !self.has_made_all_scripted() {
            return None;
        }
        let Self { catalog, finals, inputs, .. } = Rc::into_inner(self)?;
        Some(Snapshot { catalog: catalog.into_inner(), finals, inputs })
    }

    pub(crate) fn was_resumed(&self) -> bool {
        matches!(self.lua, Interpreter::Gone { .. })
    }

    /// Whether it was resumed and then asked for something that only a new run can give.
    pub(crate) fn is_outdated(&self) -> bool {
        matches!(&self.lua, Interpreter::Gone { was_needed } if was_needed.get())
    }

    /// Fails if the job should not go on.
    pub(super) fn carry_on(&self) -> Result<(), Problem> {
        if self.is_outdated() { Err(cancelled()) } else { self.settings.cancel.check() }
    }

    pub(crate) fn scrutiny(&self) -> &Scrutiny {
        &self.settings.scrutiny
    }

    pub(crate) fn catalog(&self) -> Ref<'_, Catalog> {
        self.catalog.borrow()
    }

    /// Lua, if it has started.
    pub(super) fn running_lua(&self) -> Option<&Vm> {
        match &self.lua {
            Interpreter::Live(vm) => vm.get()?.as_ref().ok(),
            Interpreter::Gone { .. } => None,
        }
    }

    /// Takes what has been logged since the last call.
    pub(crate) fn take_log(&self) -> Vec<Problem> {
        let problems = self.log.take();
        if problems.iter().any(Problem::is_transient) {
            self.inputs.note_untracked();
        }
        problems
    }

    /// Counts these files among those that decide what scripts did.
    pub(crate) fn note_inputs(&self, files: impl IntoIterator<Item = FileId>) {
        self.inputs.note(files);
    }

    /// The stored files that decide what scripts did, given the same list of files. `None` if more does.
    pub(crate) fn script_inputs(&self) -> Option<Vec<FileId>> {
        if self.inputs.is_open.get() || self.running_lua().is_some_and(Vm::is_volatile) {
            return None;
        }
        Some(self.inputs.files.borrow().iter().copied().collect())
    }

    /// Logs something that the running script caused, at its line unless it has a location.
    pub(super) fn say_here(&self, problem: Problem) {
        self.log.say(self.here(problem));
    }

    /// Points a problem that has no location at the script line that is running.
    pub(super) fn here(&self, problem: Problem) -> Problem {
        match self.running_lua() {
            Some(vm) => vm.here(problem),
            None => problem,
        }
    }

    pub(super) fn lookup(&self, path: &AssetPath) -> Result<Asset, Problem> {
        let catalog = self.catalog();
        catalog.assets.get(path).cloned().ok_or_else(|| catalog.missing(path))
    }

    /// Runs a chain on this thread.
    pub(super) fn run<T>(
        &self,
        path: &AssetPath,
        asset: &Asset,
        detail: Detail,
        chain: impl FnOnce(&mut Runner<'_>, &Asset) -> Result<T, Failed>,
    ) -> Result<(Result<T, Failed>, Record), Problem> {
        self.enter(path)?;
        self.inputs.note(asset.files());
        let catalog = self.catalog();
        let mut runner = Runner::new(&catalog, self, &self.log, path, detail);
        let result = chain(&mut runner, asset);
        self.making.borrow_mut().pop();
        Ok((result, runner.record))
    }

    fn enter(&self, path: &AssetPath) -> Result<(), Problem> {
        let mut making = self.making.borrow_mut();
        if let Some(first) = making.iter().position(|other| other == path) {
            let through = &making[first + 1..];
            let way = if through.is_empty() { String::new() } else { format!(", through {}", list(through)) };
            return Err(Problem::error(code::ASSET_CYCLE, format!("`{path}` is read by its own patch{way}"))
                .with_note("the game hangs here")
                .with_hint("a patch script gets the asset as its first argument"));
        } else if making.len() >= MAX_NESTING {
            let message = format!("patches read other assets deeper than the limit of {MAX_NESTING}");
            return Err(Problem::error(code::LIMIT_EXCEEDED, message));
        }
        making.push(path.clone());
        Ok(())
    }

    /// An asset with its patches applied, through the cache.
    pub(super) fn read<T: Readable>(&self, path: &AssetPath) -> Result<Arc<T>, Problem> {
        let shelf = T::shelf(&self.cache);
        let mut fresh = None;
        let kept = shelf.get_or(path, || {
            let asset = self.lookup(path)?;
            let value = fresh.insert(self.run_for_reader(path, &asset)?);
            Ok(if self.is_repeatable(&asset) { Kept::Recipe(asset) } else { Kept::Value(Arc::clone(value)) })
        })?;
        match (fresh, kept) {
            (Some(value), _) | (None, Kept::Value(value)) => Ok(value),
            (None, Kept::Recipe(asset)) => {
                let value = self.run_for_reader(path, &asset)?;
                shelf.put(path, Ok(Kept::Value(Arc::clone(&value))));
                Ok(value)
            }
        }
    }

    /// Whether making it again is bound to give the same.
    fn is_repeatable(&self, asset: &Asset) -> bool {
        let catalog = self.catalog();
        let may_read_others = catalog.rules.patch.asset_references && !asset.chain.is_empty();
        catalog.is_self_contained(asset) && !may_read_others
    }

    /// After loading, this run is the one that the game keeps, so what it reports belongs to the asset and not to
    /// whichever reader came first. The cache goes by spelling, so another spelling is a run of the reader's own.
    fn run_for_reader<T: Readable>(&self, path: &AssetPath, asset: &Asset) -> Result<Arc<T>, Problem> {
        let catalog = self.catalog();
        let is_as_built = T::IS_PICTURE == path.is_png()
            && catalog.assets.get_key_value(path).is_some_and(|(own, _)| own.as_str() == path.as_str())
            && !is_patch_file(path, catalog.rules);
        let is_final = self.loading.group().is_none() && is_as_built && !asset.chain.is_empty();
        let is_kept = is_final && !self.is_repeatable(asset);
        let scrutiny = self.scrutiny();
        let detail = if is_kept { scrutiny.of(&catalog, path, asset) } else { scrutiny.while_loading() };
        let start = self.log.len();
        let (result, record) = self.run(path, asset, detail, T::run)?;
        if is_final {
            let problems = self.log.take_from(start);
            if problems.iter().any(Problem::is_transient) {
                self.inputs.note_untracked();
            }
            if is_kept {
                // A limit is ours and not the game's, so whatever is made from this asset may be wrong too.
                let has_reader = !self.making.borrow().is_empty();
                self.log.extend(problems.iter().filter(|one| has_reader && one.is(code::LIMIT_EXCEEDED)).cloned());
                self.finals.hold(path, problems, record);
            }
        }
        result.map_err(|failed| failed.as_read_of(path))
    }

    pub(crate) fn read_json(&self, path: &AssetPath) -> Result<Arc<Value>, Problem> {
        self.read(path)
    }
}

impl Services for Loader {
    fn vm(&self) -> Result<&Vm, Problem> {
        match &self.lua {
            Interpreter::Live(vm) => {
                let Settings { project, cancel, .. } = &self.settings;
                let host: Weak<dyn ScriptHost> = self.this.clone();
                let start = || Vm::new(project, self.catalog().rules, Some(host), cancel);
                vm.get_or_init(start).as_ref().map_err(Clone::clone)
            }
            Interpreter::Gone { was_needed } => {
                was_needed.set(true);
                Err(cancelled())
            }
        }
    }

    fn asset(&self, path: &str) -> Result<Value, Problem> {
        let missing = |why: String| Problem::error(code::ASSET_MISSING, why);
        let reference = Reference::without_directives(path).map_err(missing)?;
        let whole = self.read_json(&reference.path)?;
        let numerals = self.catalog().rules.patch.numerals;
        query::find(&whole, reference.sub, numerals).cloned().map_err(|miss| missing(miss.into()))
    }

    fn mod_file(&self, source: SourceId, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        let catalog = self.catalog();
        let owner = catalog.owner(source);
        let (origin, bytes) =
            catalog.lineup[owner].source.mod_file(path).inspect_err(|_| self.inputs.note_untracked())?;
        match catalog.find_in(owner.into(), &format!("/{path}")) {
            Some(file) if catalog.origin(file) == origin => self.inputs.note([file]),
            _ => self.inputs.note_untracked(),
        }
        let mut warnings = Vec::new();
        let document = Document::parse(origin, bytes, grammar, &mut warnings);
        self.log.extend(warnings);
        document
    }
}
