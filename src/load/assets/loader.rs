//! One run of the game's loader: the catalog, Lua, and the reads that scripts make.

use std::cell::{OnceCell, Ref, RefCell, RefMut};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use serde_json::Value;

use super::cache::{FirstReads, Kept, Readable};
use super::chain::{Failed, Record, Runner, Services};
use super::finish::Finals;
use super::group::GroupHistory;
use super::load::Loading;
use super::log::Log;
use super::reads::{Read, ReadRecorder, Reads};
use super::{Asset, Catalog, Scrutiny, is_patch_file};
use crate::base::cancel::Cancel;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, GroupId, SourceId};
use crate::base::path::{AssetPath, Reference};
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::text::list;
use crate::formats::dialect::MAX_NESTING;
use crate::formats::image::Gallery;
use crate::formats::json::{Document, Grammar, query};
use crate::load::order::Lineup;
use crate::load::store::Store;
use crate::script::{Detail, Meter, ScriptHost, Vm};

/// What a job asks of a load.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) project: Project,
    pub(crate) scrutiny: Scrutiny,
    pub(crate) cancel: Cancel,
    pub(crate) store: Store,
    /// Counts and times the lines that scripts run.
    pub(crate) meter: Option<Meter>,
    /// What the game would give up at is reported, and loading goes on.
    pub(crate) goes_past_refusals: bool,
}

impl Settings {
    /// For a load that runs to its end, and of which nothing is remembered.
    pub(crate) fn new(project: Project, scrutiny: Scrutiny) -> Self {
        Self {
            project,
            scrutiny,
            cancel: Cancel::default(),
            store: Store::default(),
            meter: None,
            goes_past_refusals: false,
        }
    }
}

/// Lua calls back into the loader, so all that scripts can change is in cells.
pub(crate) struct Loader {
    this: Weak<Self>,
    pub(super) settings: Settings,
    /// It starts at first need.
    lua: OnceCell<Result<Vm, Problem>>,
    catalog: RefCell<Arc<Catalog>>,
    pub(super) loading: Loading,
    pub(super) history: GroupHistory,
    pub(super) log: Log,
    pub(super) cache: FirstReads,
    pub(super) gallery: RefCell<Gallery>,
    pub(super) reads: ReadRecorder,
    pub(super) finals: Finals,
    /// The assets being made, outermost first.
    making: RefCell<Vec<AssetPath>>,
}

impl Loader {
    /// A loader with nothing registered yet.
    pub(super) fn new(settings: &Settings, lineup: Arc<Lineup>) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            this: this.clone(),
            settings: settings.clone(),
            lua: OnceCell::new(),
            catalog: RefCell::new(Arc::new(Catalog::new(lineup, settings.project.strict))),
            loading: Loading::default(),
            history: GroupHistory::default(),
            log: Log::default(),
            cache: FirstReads::default(),
            gallery: RefCell::default(),
            reads: ReadRecorder::default(),
            finals: Finals::default(),
            making: RefCell::default(),
        })
    }

    /// Fails if the job should not go on.
    pub(super) fn carry_on(&self) -> Result<(), Problem> {
        self.settings.cancel.check()
    }

    pub(crate) fn scrutiny(&self) -> &Scrutiny {
        &self.settings.scrutiny
    }

    pub(crate) fn catalog(&self) -> Ref<'_, Catalog> {
        Ref::map(self.catalog.borrow(), |catalog| &**catalog)
    }

    pub(super) fn catalog_mut(&self) -> RefMut<'_, Catalog> {
        RefMut::map(self.catalog.borrow_mut(), Arc::make_mut)
    }

    pub(super) fn shared_catalog(&self) -> Arc<Catalog> {
        Arc::clone(&self.catalog.borrow())
    }

    /// The running group, unless a patch script is running too.
    pub(super) fn changing_group(&self) -> Result<GroupId, Problem> {
        let refusal = || Problem::error(code::SCRIPT_ERROR, "a patch script cannot add, patch or erase assets");
        self.loading.group().filter(|_| self.catalog.try_borrow_mut().is_ok()).ok_or_else(refusal)
    }

    /// Lua, if it has started.
    pub(super) fn running_lua(&self) -> Option<&Vm> {
        self.lua.get()?.as_ref().ok()
    }

    /// It changes whenever a patch script runs.
    pub(crate) fn script_marks(&self) -> Option<Fingerprint> {
        self.running_lua().map(Vm::marks)
    }

    /// Takes what has been logged since the last call.
    pub(crate) fn take_log(&self) -> Vec<Problem> {
        let problems = self.log.take();
        if problems.iter().any(Problem::is_transient) {
            self.reads.note_untracked();
        }
        problems
    }

    /// Counts a question among those that decide what scripts do. What the running group has added is its own doing.
    pub(super) fn note(&self, read: Read) {
        let is_wanted = match &read {
            Read::File(source, _) => Some(*source) != self.loading.group().map(SourceId::Generated),
            _ => self.settings.store.is_lasting(),
        };
        if is_wanted {
            self.reads.note(&self.catalog(), read);
        }
    }

    pub(super) fn note_files(&self, files: impl IntoIterator<Item = FileId>) {
        files.into_iter().for_each(|file| self.note(Read::of_file(&self.catalog(), file)));
    }

    /// What the running step has read.
    pub(super) fn reads_so_far(&self) -> Reads {
        self.note_clock();
        self.reads.reads(&self.catalog(), self.settings.store.is_lasting())
    }

    pub(super) fn is_repeatable_so_far(&self) -> bool {
        self.note_clock();
        !self.history.is_open.get() && !self.reads.is_open()
    }

    fn note_clock(&self) {
        if self.running_lua().is_some_and(Vm::take_volatile) {
            self.reads.note_untracked();
        }
    }

    /// The asset at a path that a script gave.
    pub(super) fn entry(&self, path: &str) -> Option<Ref<'_, Asset>> {
        let path = AssetPath::new(path).ok()?;
        self.note(Read::Entry(path.clone()));
        Ref::filter_map(self.catalog(), |catalog| catalog.assets.get(&path)).ok()
    }

    /// A file of one source, which is about to be read.
    pub(super) fn own_file(&self, source: SourceId, path: &str) -> Option<FileId> {
        self.note(Read::File(source, path.to_owned()));
        self.catalog().find_in(source, path)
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
        self.note(Read::Entry(path.clone()));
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
        self.note_files(asset.all_files());
        let catalog = self.catalog();
        let mut runner = Runner::new(&catalog, self, &self.log, path, detail);
        let result = chain(&mut runner, asset);
        self.making.borrow_mut().pop();
        let trace = &runner.record.trace;
        for picture in trace.base_picture().into_iter().chain(trace.steps.iter().flat_map(|step| &step.picture)) {
            self.gallery.borrow_mut().open(picture)?;
        }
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
                self.reads.note_untracked();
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
        let Settings { project, scrutiny, cancel, store, meter, .. } = &self.settings;
        let start = || {
            let host: Weak<dyn ScriptHost> = self.this.clone();
            let mut vm = Vm::new(project, self.catalog().rules, Some(host), cancel)?;
            meter.iter().for_each(|meter| vm.measure(meter));
            if scrutiny.while_loading() >= Detail::Mistakes {
                vm.warn_of_suspects();
            }
            if store.is_lasting() && self.loading.group().is_some() {
                vm.note_as_new();
            }
            // Our own libraries do not count.
            vm.take_volatile();
            Ok(vm)
        };
        let vm = self.lua.get_or_init(start).as_ref().map_err(Problem::clone)?;
        vm.enter_step(self.loading.group().map_or_else(|| self.catalog().generated.len(), GroupId::index));
        Ok(vm)
    }

    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
        let missing = |why: String| Problem::error(code::ASSET_MISSING, why);
        let reference = Reference::without_directives(path).map_err(missing)?;
        let whole = self.read_json(&reference.path)?;
        if reference.sub.is_empty() {
            return Ok(whole);
        }
        let part = query::find(&whole, reference.sub, self.catalog().rules.patch.numerals);
        part.map(|part| Arc::new(part.clone())).map_err(|miss| missing(miss.into()))
    }

    fn mod_file(&self, source: SourceId, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        let catalog = self.catalog();
        let owner = catalog.owner(source);
        let (origin, bytes) =
            catalog.lineup[owner].source.mod_file(path).inspect_err(|_| self.reads.note_untracked())?;
        if self.own_file(owner.into(), &format!("/{path}")).is_none_or(|file| catalog.origin(file) != origin) {
            self.reads.note_untracked();
        }
        let mut warnings = Vec::new();
        let document = Document::parse(origin, bytes, grammar, &mut warnings);
        self.log.extend(warnings);
        document
    }
}
