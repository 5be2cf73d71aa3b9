//! One group of load scripts as a step: running it, or doing again what it did without running it.
//!
//! A group may leave something in the interpreter that later scripts can see, such as a value in `shared`. It then
//! *lingers*. It is replayed all the same, in the hope that no script has to run after it. If one has, loading starts
//! over, and runs the groups that linger.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::chain::Services;
use super::generated::{Generated, GeneratedFile};
use super::reads::Reads;
use super::{Catalog, Erased, Link, Loader};
use crate::base::cancel::cancelled;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, GroupId, ModId, SourceId};
use crate::base::path::AssetPath;
use crate::base::problem::{Location, Problem};
use crate::load::order::Group;
use crate::script::{Detail, Vm};

/// A group that does more, or adds more bytes, is not remembered.
const MAX_DEEDS: usize = 1 << 20;
const MAX_BYTES: usize = 64 << 20;

/// One change that a script makes to the catalog.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Deed {
    /// One of the group's files, by its index, becomes the asset at its path.
    Supply(usize),
    Attach {
        target: AssetPath,
        patch: (SourceId, AssetPath),
        line: Option<Location>,
    },
    Erase {
        path: AssetPath,
        line: Option<Location>,
    },
}

impl Deed {
    fn perform(&self, catalog: &mut Catalog, group: GroupId) {
        let by = catalog.owner(group.into());
        catalog.generated[group.index()].has_acted = true;
        match self {
            Self::Supply(index) => catalog.supply(FileId::new(group, *index)),
            Self::Attach { target, patch: (source, path), line } => {
                let added_by = line.clone().map(|line| Arc::new((line, by)));
                let link = catalog.find_in(*source, path.as_str()).map(|file| Link { added_by, ..file.into() });
                catalog.assets.get_mut(target).into_iter().for_each(|asset| asset.chain.extend(link.clone()));
            }
            Self::Erase { path, line } => {
                if let Some((asset, line)) = catalog.remove(path).zip(line.clone()) {
                    let file = asset.file;
                    let mut lives = catalog.erased.remove(path).map(|earlier| earlier.lives).unwrap_or_default();
                    lives.retain(|earlier| earlier.file != file);
                    lives.push(asset);
                    catalog.erased.insert(path.clone(), Erased { file, lives, line, by });
                }
            }
        }
    }

    fn print(&self) -> Fingerprint {
        match self {
            Self::Supply(index) => Fingerprint::of(index),
            Self::Attach { target, patch: (source, path), line } => {
                Fingerprint::of((target, source, path.as_str(), line.as_ref().map(Location::print)))
            }
            Self::Erase { path, line } => Fingerprint::of((path.as_str(), line.as_ref().map(Location::print))),
        }
    }
}

/// What a group read, and what it gave.
#[derive(Serialize, Deserialize)]
struct GroupRun {
    reads: Reads,
    files: Vec<GeneratedFile>,
    deeds: Vec<Deed>,
    problems: Vec<Problem>,
    held_bytes: usize,
    lingers: bool,
}

/// What the groups so far have come to.
#[derive(Default)]
pub(super) struct GroupHistory {
    /// Of all that lingers in the interpreter. `None` if that is not known, or nothing is remembered.
    pub(super) interpreter: Cell<Option<Fingerprint>>,
    /// Of all that they did to the catalog.
    pub(super) deeds_print: Cell<Fingerprint>,
    /// A group that lingers may be replayed. Loading can only start over while each group is sure to do the same again.
    pub(super) may_skip: Cell<bool>,
    /// One has been, so no script may run.
    pub(super) has_skipped: Cell<bool>,
    /// One has read something that is not in the sources, such as the clock.
    pub(super) is_open: Cell<bool>,
    /// Those of the running group.
    deeds: RefCell<Vec<Deed>>,
}

impl Loader {
    /// Changes the catalog for the running group.
    pub(super) fn perform(&self, deed: Deed, group: GroupId) {
        deed.perform(&mut self.catalog_mut(), group);
        let mut deeds = self.history.deeds.borrow_mut();
        if deeds.len() < MAX_DEEDS { deeds.push(deed) } else { self.reads.note_untracked() }
    }

    /// Makes a new group of load scripts the running one.
    pub(super) fn start_group(&self, id: ModId, phase: &'static str) -> GroupId {
        let group = GroupId::new(self.catalog().generated.len());
        self.catalog_mut().generated.push(Generated::new(id, phase));
        self.loading.group.set(Some(group));
        group
    }

    /// Runs a mod's list of load scripts, or replays it. It fails if loading cannot go on, or must start over.
    pub(super) fn take_step(&self, id: ModId, listed: &Group) -> Result<GroupId, Problem> {
        let group = self.start_group(id, listed.phase);
        let history = &self.history;
        let is_plain = self.scrutiny().while_loading() == Detail::Result;
        let shelf = self.settings.store.shelf::<GroupRun>(if is_plain { "groups" } else { "checked-groups" });
        let key = history.interpreter.get().map(|interpreter| interpreter.and(group));
        let is_fit = |run: &Arc<GroupRun>| (history.may_skip.get() || !run.lingers) && run.reads.hold(&self.catalog());
        let run = match shelf.get(key).filter(is_fit) {
            Some(run) => {
                self.replay(&run, group);
                run
            }
            None if history.has_skipped.get() => return Err(cancelled()),
            None => {
                let run = self.record(id, listed)?;
                let key = key.filter(|_| run.reads.print.is_some() && run.held_bytes <= MAX_BYTES);
                history.may_skip.update(|may_skip| may_skip && key.is_some());
                shelf.put(key, run)
            }
        };
        self.loading.group.set(None);
        self.log.append(run.problems.clone());
        let read: Vec<_> = run.reads.files(&self.catalog()).collect();
        self.catalog_mut().read_while_loading.extend(read);
        if run.lingers {
            history.interpreter.set(key.zip(run.reads.print).map(Fingerprint::of));
        }
        if self.settings.store.is_lasting() {
            let prints = run.files.iter().map(GeneratedFile::print).chain(run.deeds.iter().map(Deed::print));
            history.deeds_print.update(|before| before.and(Vec::from_iter(prints)));
        }
        Ok(group)
    }

    fn replay(&self, run: &GroupRun, group: GroupId) {
        let catalog = &mut *self.catalog_mut();
        for file in &run.files {
            catalog.generated[group.index()].store(file.clone());
        }
        run.deeds.iter().for_each(|deed| deed.perform(catalog, group));
        self.loading.held_bytes.update(|held| held + run.held_bytes);
        self.history.has_skipped.update(|has_skipped| has_skipped || run.lingers);
    }

    fn record(&self, id: ModId, Group { phase, scripts }: &Group) -> Result<GroupRun, Problem> {
        let store = &self.settings.store;
        let owner = self.catalog().named(id);
        store.note(|| format!("run the {phase} scripts of {}", owner.label));
        self.reads.clear();
        let vm = self.vm()?;
        let marks = |vm: &Vm| (vm.marks(), self.cache.frames_files.borrow().len());
        let marks_before = marks(vm);
        let log_before = self.log.take();
        let held_before = self.loading.held_bytes.get();

        let texts = scripts.iter().map(|(path, spot)| self.listed_script(id, path, spot));
        if let Err(error) = self.log.running(owner.clone(), None, || vm.run_group(id.into(), texts)) {
            let note = format!("the game skips the rest of this mod's `{phase}` scripts");
            self.log.push(self.with_taker(error.blaming(&owner)).with_note(note));
        }
        self.log.extend(self.loading.returning.take().into_iter().map(|(_, warning)| warning.blaming(&owner)));
        self.cache.clear();

        let problems = self.take_log();
        self.log.append(log_before);
        self.carry_on()?;
        let reads = self.reads_so_far();
        self.history.is_open.update(|is_open| is_open || self.reads.is_open());
        self.reads.clear();
        Ok(GroupRun {
            reads,
            files: self.catalog().generated.last().map(|generated| generated.files.clone()).unwrap_or_default(),
            deeds: self.history.deeds.take(),
            problems,
            held_bytes: self.loading.held_bytes.get().saturating_sub(held_before),
            lingers: store.is_lasting() && (marks(vm) != marks_before || !vm.is_as_new()),
        })
    }
}
