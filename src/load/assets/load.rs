//! Filling the catalog: each source in turn, then its load scripts.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::chain::Services;
use super::patch_kind::{is_patchlist, target_of};
use super::{Asset, Loader, Read, Settings};
use crate::base::id::{FileId, GroupId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code, dialect_code};
use crate::base::rules::Layout;
use crate::base::text::nearest;
use crate::formats::json::Spot;
use crate::load::order::{LATE_PHASES, Lineup, ON_LOAD};
use crate::script::{Entries, Script, Vm};

/// How far loading has come.
#[derive(Default)]
pub(super) struct Loading {
    /// The number of mods registered so far.
    pub(super) mods: Cell<usize>,
    pub(super) group: Cell<Option<GroupId>>,
    /// Files that the running group has added and then erased, with the warning that they will return.
    pub(super) returning: RefCell<Vec<(AssetPath, Problem)>>,
    /// Roughly what the files and patches that scripts have added take up.
    pub(super) held_bytes: Cell<usize>,
}

impl Loading {
    /// The load scripts that are running.
    pub(super) fn group(&self) -> Option<GroupId> {
        self.group.get()
    }
}

impl Loader {
    /// Registers every source and runs every load script. With `may_skip`, it may replay groups that linger.
    pub(super) fn load(
        settings: &Settings,
        lineup: Arc<Lineup>,
        may_skip: bool,
        found: &mut Vec<Problem>,
    ) -> Result<Rc<Self>, Problem> {
        let loader = Self::new(settings, Arc::clone(&lineup));
        loader.history.may_skip.set(may_skip);
        loader.history.interpreter.set(settings.store.is_lasting().then(|| loader.catalog().mods_print()));
        let result = loader.load_all();
        if result.is_err() && loader.history.has_skipped.get() {
            return Self::load(settings, lineup, false, found);
        }
        found.append(&mut loader.take_log());
        result.map(|()| loader)
    }

    /// See [`World::of_chain`](super::World::of_chain).
    pub(super) fn of_chain(settings: &Settings, lineup: Arc<Lineup>) -> Rc<Self> {
        let files: Vec<_> = lineup.ids().map(|id| FileId::new(id, 0)).collect();
        let loader = Self::new(settings, lineup);
        if let Some((file, patches)) = files.split_first() {
            let path = loader.catalog().path(*file).clone();
            loader.catalog_mut().assets.insert(path, Asset::new(*file, patches));
        }
        loader
    }

    fn load_all(&self) -> Result<(), Problem> {
        let lineup = self.catalog().lineup.clone();
        let all_files = || lineup.ids().flat_map(|id| lineup.files(id));
        self.catalog_mut().assets.reserve(lineup.mods.iter().map(|one| one.source.files.len()).sum());
        if lineup.rules.chain.first_supplier_wins {
            all_files().for_each(|file| self.catalog_mut().supply(file));
            self.log.extend(all_files().filter_map(|file| self.shadowed(file)));
        }
        for id in lineup.ids() {
            self.register(lineup.files_in_load_order(id))?;
            self.loading.mods.set(id.index() + 1);
            self.run_phase(id, ON_LOAD)?;
        }
        for phase in LATE_PHASES {
            lineup.ids().try_for_each(|id| self.run_phase(id, phase))?;
        }
        self.carry_on()
    }

    /// A warning if an earlier mod has a file of the same path. Patches of one name all apply.
    fn shadowed(&self, file: FileId) -> Option<Problem> {
        let catalog = self.catalog();
        let path = catalog.path(file);
        let used = catalog.assets.get(path)?.file;
        if used.source >= file.source || target_of(path, catalog.rules).is_some() {
            return None;
        }
        let message = format!("\"{}\" also has {path} and loads first, so this file is not used", catalog.label(used));
        Some(Problem::warning(dialect_code::MOD_ASSET_SHADOWED, message).in_file(&catalog.origin(file)))
    }

    fn register(&self, files: impl Iterator<Item = FileId>) -> Result<(), Problem> {
        let mut catalog = self.catalog_mut();
        for file in files {
            if !catalog.rules.chain.first_supplier_wins || file.is_generated() {
                catalog.supply(file);
            }
            self.log.extend(catalog.attach(file));
            if is_patchlist(catalog.path(file), catalog.rules) {
                let mut warnings = Vec::new();
                let attached = catalog.attach_list(file, &mut warnings);
                self.log.extend(warnings.into_iter().map(Problem::in_vital_file));
                let read = attached.or_else(|error| self.refuse(error).map(|()| vec![file]))?;
                catalog.read_while_loading.extend(read.into_iter().filter(|file| !file.is_generated()));
            }
        }
        Ok(())
    }

    fn run_phase(&self, id: ModId, phase: &'static str) -> Result<(), Problem> {
        self.carry_on()?;
        let listed = self.catalog().lineup[id].groups.iter().find(|group| group.phase == phase).cloned();
        let Some(listed) = listed else { return Ok(()) };
        if !self.catalog().rules.order.lenient_metadata
            && let Some(error) = listed.scripts.iter().find_map(|(path, spot)| self.listed_script(id, path, spot).err())
        {
            // The store knows a group by its number, so one that does not run still takes its own.
            self.start_group(id, phase);
            self.loading.group.set(None);
            self.reads.clear();
            return self.refuse(error);
        }
        let group = self.take_step(id, &listed)?;
        self.reads.clear();
        self.register(self.files_of(group).into_iter())
    }

    /// For an error at which the game gives up. It ends the load, unless the job wants to see the rest.
    fn refuse(&self, error: Problem) -> Result<(), Problem> {
        if error.is_transient() {
            return Err(error);
        } else if !self.settings.goes_past_refusals {
            return Err(error.refusing());
        }
        self.log.push(error.refusing());
        Ok(())
    }

    /// After loading, starts one more `postLoad` script, whose text is yet to come.
    pub(crate) fn open_last_script(&self) -> Result<(&Vm, Entries), Problem> {
        let last = self.catalog().lineup.ids().last().unwrap_or_default();
        let vm = self.vm()?;
        self.start_group(last, LATE_PHASES[0]);
        Ok((vm, vm.open_entries(last.into())?))
    }

    /// What a group has added, in byte order of the paths.
    fn files_of(&self, group: GroupId) -> Vec<FileId> {
        let catalog = self.catalog();
        let count = catalog.generated[group.index()].files.len();
        let mut files: Vec<_> = (0..count).map(|index| FileId::new(group, index)).collect();
        files.sort_unstable_by_key(|file| catalog.path(*file).as_str());
        files
    }

    /// The text that runs for a script that the metadata lists.
    pub(super) fn listed_script(&self, id: ModId, path: &str, spot: &Spot) -> Result<Script, Problem> {
        let catalog = self.catalog();
        let own = &catalog.lineup[id].source;
        if catalog.rules.layout == Layout::CrossCode {
            self.reads.note_untracked();
            let read = own.mod_file(path).map(|(origin, bytes)| Script { origin, bytes });
            return read.map_err(|error| error.or_at(|| spot.location()).blaming(&own.owner()));
        }
        let front = self.entry(&format!("{path}.frontload")).filter(|_| catalog.rules.lua.frontload);
        let Some(file) = front.map(|asset| asset.file).or_else(|| self.own_file(id.into(), path)) else {
            self.note(Read::Paths(id.into()));
            let rooted = format!("/{}", path.replace('\\', "/").trim_start_matches('/'));
            let scripts = own.files.iter().filter(|entry| matches!(entry.path.extension(), "lua" | "pluto"));
            return Err(Problem::error(code::SCRIPT_MISSING, format!("this mod has no script `{path}`"))
                .at(spot.location())
                .blaming(&own.owner())
                .with_hint("give the path from the mod's top, starting with `/`, in the file's own letter case")
                .suggesting_string(nearest(&rooted, scripts.map(|entry| entry.path.as_str()))));
        };
        self.note_files([file]);
        catalog.text(file)
    }
}
