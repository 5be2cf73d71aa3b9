//! One run of the loader: the catalog, Lua, and the cache through which scripts read.

use std::cell::{Cell, OnceCell, Ref, RefCell};
use std::collections::BTreeSet;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use foldhash::HashMap;
use serde_json::Value;

use super::chain::{Failed, Runner, Services};
use super::{Asset, Catalog, FileId, Trace};
use crate::diagnostic::{Diagnostic, code};
use crate::dialect::MAX_NESTING;
use crate::image::{Frames, Image};
use crate::json::{Document, Grammar, query};
use crate::lua::{Detail, Host, Vm};
use crate::order::Lineup;
use crate::path::{AssetPath, Reference};
use crate::project::Project;
use crate::text::list;

/// The most bytes of messages that scripts may cause in one run.
const MAX_LOG_BYTES: usize = 32 << 20;

/// First outcomes, by path as spelled.
pub(super) type Memo<T> = RefCell<HashMap<String, Result<T, Diagnostic>>>;

/// A remembered asset, or until its second read, how to make it again. Scripts that read every item or picture
/// once would otherwise keep them all in memory.
pub(super) type Kept<T> = Result<Arc<T>, Asset>;

/// A remembered file: a stored one is read again.
pub(super) type KeptBytes = Result<Arc<Vec<u8>>, FileId>;

/// The games' cache, which makes reads stale until a group of scripts ends.
#[derive(Default)]
pub(super) struct Cache {
    pub(super) json: Memo<Kept<Value>>,
    pub(super) bytes: Memo<KeptBytes>,
    pub(super) images: Memo<Kept<Image>>,
    pub(super) frames: Memo<Rc<Frames>>,
}

pub(crate) struct Session {
    this: Weak<Self>,
    project: Project,
    vm: OnceCell<Result<Vm, Diagnostic>>,
    pub(super) catalog: RefCell<Catalog>,
    pub(super) detail: Detail,
    pub(super) log: RefCell<Vec<Diagnostic>>,
    logged_bytes: Cell<usize>,
    pub(super) cache: Cache,
    /// The frames file that was found for each picture. That choice lasts the run.
    pub(super) frames_files: RefCell<HashMap<String, AssetPath>>,
    /// The number of sources registered so far.
    pub(super) loaded: Cell<usize>,
    /// The generated source of the load scripts that are running.
    pub(super) group: Cell<Option<usize>>,
    /// Files that the running group has added and then erased, with the warning that they will return.
    pub(super) returning: RefCell<Vec<(AssetPath, Diagnostic)>>,
    pub(super) held_bytes: Cell<usize>,
    pub(super) listed_nothing: Cell<bool>,
    /// The assets being made, outermost first.
    making: RefCell<Vec<AssetPath>>,
    /// With [`Detail::Lines`], the one asset that is traced.
    pub(super) focus: RefCell<Option<AssetPath>>,
    pub(super) traces: RefCell<HashMap<AssetPath, Trace>>,
    /// The files whose content scripts may have seen.
    inputs: RefCell<BTreeSet<FileId>>,
    /// Something was read that `inputs` cannot name.
    untracked: Cell<bool>,
}

impl Session {
    /// A session with nothing registered yet: see [`Session::load`].
    pub(crate) fn new(project: &Project, lineup: Lineup, detail: Detail) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            this: this.clone(),
            project: project.clone(),
            vm: OnceCell::new(),
            catalog: RefCell::new(Catalog::new(lineup, project.strict)),
            detail,
            log: RefCell::default(),
            logged_bytes: Cell::new(0),
            cache: Cache::default(),
            frames_files: RefCell::default(),
            loaded: Cell::new(0),
            group: Cell::new(None),
            returning: RefCell::default(),
            held_bytes: Cell::new(0),
            listed_nothing: Cell::new(false),
            making: RefCell::default(),
            focus: RefCell::default(),
            traces: RefCell::default(),
            inputs: RefCell::default(),
            untracked: Cell::new(false),
        })
    }

    pub(crate) fn catalog(&self) -> Ref<'_, Catalog> {
        self.catalog.borrow()
    }

    /// Lua, which starts at first need.
    pub(crate) fn lua(&self) -> Result<&Vm, Diagnostic> {
        let host: Weak<dyn Host> = self.this.clone();
        self.vm.get_or_init(|| Vm::new(&self.project, self.catalog().rules, host)).as_ref().map_err(Clone::clone)
    }

    /// Lua, if it has started.
    pub(super) fn running_lua(&self) -> Option<&Vm> {
        self.vm.get()?.as_ref().ok()
    }

    /// Takes what has been logged since the last call.
    pub(crate) fn take_log(&self) -> Vec<Diagnostic> {
        if self.log.borrow().iter().any(Diagnostic::is_transient) {
            self.note_untracked();
        }
        self.log.take()
    }

    /// Whether a script has asked for a list of assets and got an empty one.
    pub(crate) fn listed_nothing(&self) -> bool {
        self.listed_nothing.get()
    }

    pub(crate) fn note_inputs(&self, files: impl IntoIterator<Item = FileId>) {
        let catalog = self.catalog();
        self.inputs.borrow_mut().extend(files.into_iter().filter(|file| !catalog.is_generated(*file)));
    }

    /// The stored files that decide what scripts did, given the same list of files. `None` if more does.
    pub(crate) fn script_inputs(&self) -> Option<Vec<FileId>> {
        let volatile = self.untracked.get() || self.running_lua().is_some_and(Vm::is_volatile);
        (!volatile).then(|| self.inputs.borrow().iter().copied().collect())
    }

    pub(super) fn note_untracked(&self) {
        self.untracked.set(true);
    }

    /// Points a diagnostic that has no file at the script line that is running.
    pub(super) fn here(&self, diagnostic: Diagnostic) -> Diagnostic {
        match self.running_lua() {
            Some(vm) => vm.here(diagnostic),
            None => diagnostic,
        }
    }

    /// Logs something that a script caused, up to a limit.
    pub(super) fn say(&self, diagnostic: Diagnostic) {
        let (before, mut log) = (self.logged_bytes.get(), self.log.borrow_mut());
        self.logged_bytes.set(before + 400 + diagnostic.message.len());
        if self.logged_bytes.get() <= MAX_LOG_BYTES {
            log.push(diagnostic);
        } else if before <= MAX_LOG_BYTES || (diagnostic.is_error() && !log.last().is_some_and(Diagnostic::is_error)) {
            let note =
                format!("scripts have logged more than the limit of {} MiB; the rest is dropped", MAX_LOG_BYTES >> 20);
            log.push(diagnostic.with_note(note));
        }
    }

    /// Logs the error that ended a script. If that is a failed read, it takes the place of that read's message.
    pub(super) fn log_script_error(&self, error: Diagnostic) {
        let mut log = self.log.borrow_mut();
        log.pop_if(|last| last.repeats(&error));
        log.push(error);
    }

    /// The first outcome of `load` for this path.
    pub(super) fn remembered<T: Clone>(
        memo: &Memo<T>,
        path: &AssetPath,
        load: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if let Some(outcome) = memo.borrow().get(path.as_str()) {
            return outcome.clone();
        }
        let outcome = load();
        // The refusal of a circular read is not the asset's outcome.
        if !outcome.as_ref().is_err_and(|error| error.is(code::ASSET_CYCLE) || error.is(code::LIMIT_EXCEEDED)) {
            memo.borrow_mut().insert(path.as_str().to_owned(), outcome.clone());
        }
        outcome
    }

    pub(super) fn lookup(&self, path: &AssetPath) -> Result<Asset, Diagnostic> {
        let catalog = self.catalog();
        catalog.assets.get(path).cloned().ok_or_else(|| catalog.missing(path))
    }

    /// Runs a chain on this thread.
    pub(super) fn run<T>(
        &self,
        path: &AssetPath,
        asset: &Asset,
        chain: impl FnOnce(&mut Runner<'_>, &Asset) -> Result<T, Failed>,
    ) -> Result<T, Diagnostic> {
        self.enter(path)?;
        self.note_inputs(asset.files());
        let focused = self.focus.borrow().as_ref() == Some(path);
        let traced = self.group.get().is_none() && (self.detail != Detail::Lines || focused);
        let detail = if traced { self.detail } else { self.detail.min(Detail::Mistakes) };
        let catalog = self.catalog();
        let mut runner =
            Runner { catalog: &catalog, services: self, log: &self.log, detail, path, trace: Trace::default() };
        let result = chain(&mut runner, asset);
        self.making.borrow_mut().pop();
        if detail >= Detail::Edits {
            self.traces.borrow_mut().insert(path.clone(), runner.trace);
        }
        result.map_err(|Failed| Diagnostic::error(code::ASSET_FAILED, format!("the asset `{path}` cannot be loaded")))
    }

    fn enter(&self, path: &AssetPath) -> Result<(), Diagnostic> {
        let mut making = self.making.borrow_mut();
        if let Some(first) = making.iter().position(|other| other == path) {
            let through = &making[first + 1..];
            let way = if through.is_empty() { String::new() } else { format!(", through {}", list(through)) };
            return Err(Diagnostic::error(code::ASSET_CYCLE, format!("`{path}` is read by its own patch{way}"))
                .with_note("the game hangs here")
                .with_hint("a patch script gets the asset as its first argument"));
        } else if making.len() >= MAX_NESTING {
            let message = format!("patches read other assets deeper than the limit of {MAX_NESTING}");
            return Err(Diagnostic::error(code::LIMIT_EXCEEDED, message));
        }
        making.push(path.clone());
        Ok(())
    }

    /// An asset with its patches applied, through the cache.
    pub(super) fn read<T>(
        &self,
        memo: &Memo<Kept<T>>,
        path: &AssetPath,
        chain: fn(&mut Runner<'_>, &Asset) -> Result<Arc<T>, Failed>,
    ) -> Result<Arc<T>, Diagnostic> {
        let mut fresh = None;
        let kept = Self::remembered(memo, path, || {
            let asset = self.lookup(path)?;
            let value = fresh.insert(self.run(path, &asset, chain)?);
            let catalog = self.catalog();
            let reads_others = catalog.rules.patch.asset_references && !asset.chain.is_empty();
            let repeatable = catalog.is_self_contained(&asset) && !reads_others;
            Ok(if repeatable { Err(asset) } else { Ok(Arc::clone(value)) })
        })?;
        fresh.map_or(kept, Ok).or_else(|recipe| {
            let value = self.run(path, &recipe, chain)?;
            memo.borrow_mut().insert(path.as_str().to_owned(), Ok(Ok(Arc::clone(&value))));
            Ok(value)
        })
    }

    pub(super) fn read_json(&self, path: &AssetPath) -> Result<Arc<Value>, Diagnostic> {
        self.read(&self.cache.json, path, |runner, asset| runner.json(asset).map(Arc::new))
    }
}

impl Services for Session {
    fn vm(&self) -> Result<&Vm, Diagnostic> {
        self.lua()
    }

    fn asset(&self, path: &str) -> Result<Value, Diagnostic> {
        let missing = |why: String| Diagnostic::error(code::ASSET_MISSING, why);
        let reference = Reference::without_directives(path).map_err(missing)?;
        let (whole, numerals) = (self.read_json(&reference.path)?, self.catalog().rules.patch.numerals);
        query::find(&whole, reference.sub, numerals).cloned().map_err(|miss| missing(miss.into()))
    }

    fn mod_file(&self, source: usize, path: &str, grammar: Grammar) -> Result<Document, Diagnostic> {
        let (catalog, mut warnings) = (self.catalog(), Vec::new());
        let owner = &catalog.lineup.mods[catalog.owner(source)].source;
        let (origin, bytes) = owner.mod_file(path).inspect_err(|_| self.note_untracked())?;
        match catalog.find_in(catalog.owner(source), &format!("/{path}")) {
            Some(file) if catalog.origin(file) == origin => self.note_inputs([file]),
            _ => self.note_untracked(),
        }
        let document = Document::parse(origin, bytes, grammar, &mut warnings);
        self.log.borrow_mut().append(&mut warnings);
        document
    }
}
