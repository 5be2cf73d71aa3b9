//! One question put to a workspace: how it comes by the sources and their world, and where its problems go.

mod engines;
mod sources;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use sources::Sources;

use crate::base::cancel::Cancel;
use crate::base::diagnostic::Diagnostic;
use crate::base::problem::{Cause, Problem};
use crate::base::project::{Answer, Project};
use crate::load::assets::{Scrutiny, Settings, World};
use crate::load::order::Lineup;
use crate::load::store::Store;

pub(crate) struct Job<'a> {
    pub(crate) project: &'a Project,
    pub(crate) cancel: &'a Cancel,
    pub(crate) store: &'a Store,
    /// The problems so far.
    pub(crate) found: Vec<Problem>,
    /// Those that come before `found`, and can no longer be changed.
    settled: Vec<Diagnostic>,
    sources: &'a mut Sources,
    /// A mod may require the game although that is absent.
    assumes_game: bool,
    goes_past_refusals: bool,
    lineup: Option<Arc<Lineup>>,
    world: Option<Arc<World>>,
}

impl<'a> Job<'a> {
    pub(crate) fn new(project: &'a Project, sources: &'a mut Sources, store: &'a Store, cancel: &'a Cancel) -> Self {
        let (found, settled) = Default::default();
        let (assumes_game, goes_past_refusals) = Default::default();
        Self {
            project,
            cancel,
            store,
            found,
            settled,
            sources,
            assumes_game,
            goes_past_refusals,
            lineup: None,
            world: None,
        }
    }

    pub(crate) fn run<T: Send>(mut self, work: impl FnOnce(&mut Self) -> Result<T, Problem> + Send) -> Answer<T> {
        self.project.on_threads(move || {
            let result = work(&mut self);
            if let Err(cancelled) = self.cancel.check() {
                return Answer::new(Err(cancelled), Vec::new());
            }
            let (store, lineup) = (self.store, self.lineup.take());
            let remember = || lineup.iter().for_each(|lineup| store.settle(lineup.folders()));
            let answer = move || {
                self.replay([]);
                Answer::new(result, self.settled)
            };
            rayon::join(answer, remember).0
        })
    }

    /// Does a job on sources that are already open, and of which nothing is remembered.
    pub(crate) fn on_lineup<T>(project: &Project, lineup: Arc<Lineup>, work: impl FnOnce(&mut Job<'_>) -> T) -> T {
        let (mut sources, store, cancel) = Default::default();
        work(&mut Job { lineup: Some(lineup), ..Job::new(project, &mut sources, &store, &cancel) })
    }

    /// Adds what an earlier job has reported.
    pub(crate) fn replay(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.settled.par_extend(std::mem::take(&mut self.found).into_par_iter().map(Diagnostic::from));
        self.settled.extend(diagnostics);
    }

    /// The problems so far, as the answer will give them.
    pub(crate) fn diagnostics(&mut self) -> Vec<Diagnostic> {
        self.replay([]);
        Answer::new(Ok(()), self.settled.clone()).diagnostics
    }

    /// The same, which the answer then leaves out.
    pub(crate) fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.replay([]);
        Answer::new(Ok(()), std::mem::take(&mut self.settled)).diagnostics
    }

    /// Goes on without the game's own assets, even if a mod requires them.
    pub(crate) fn assume_game(&mut self) {
        self.assumes_game = true;
    }

    /// Reports what the game would give up at, and goes on. A source that cannot be looked at still ends the job.
    pub(crate) fn go_past_refusals(&mut self) {
        self.goes_past_refusals = true;
    }

    /// The sources in load order. The first call reports what opening them found.
    pub(crate) fn lineup(&mut self) -> Result<Arc<Lineup>, Problem> {
        self.open(self.store.is_lasting())
    }

    /// The same, with the size and stamp of every file.
    pub(crate) fn stamped_lineup(&mut self) -> Result<Arc<Lineup>, Problem> {
        self.open(true)
    }

    fn open(&mut self, stamps: bool) -> Result<Arc<Lineup>, Problem> {
        self.cancel.check()?;
        if let Some(lineup) = &self.lineup {
            return Ok(Arc::clone(lineup));
        }
        let lineup = self.sources.lineup(self.project, stamps, &mut self.found)?;
        let counts = |refusal: &&Problem| !(self.assumes_game && refusal.cause == Some(Cause::AbsentGame));
        let mut refusals: Vec<_> = lineup.refusals.iter().filter(counts).cloned().collect();
        let is_passed = |one: &Problem| self.sources.tolerates_refusals || (self.goes_past_refusals && one.is_refusal);
        let fatal = refusals.iter().position(|one| !is_passed(one)).map(|index| refusals.remove(index));
        self.found.extend(refusals);
        match fatal {
            Some(refusal) => Err(refusal),
            None => Ok(Arc::clone(self.lineup.insert(lineup))),
        }
    }

    /// The world of the sources. A job loads once: a second call gives the same world.
    pub(crate) fn load(&mut self, scrutiny: Scrutiny) -> Result<Arc<World>, Problem> {
        if let Some(world) = &self.world {
            return Ok(Arc::clone(world));
        }
        let world = World::load(self.own_settings(scrutiny), self.lineup()?, &mut self.found)?;
        if world.settings().scrutiny == Scrutiny::Mistakes {
            self.sources.last_checked = Some(Arc::clone(world.catalog()));
        }
        Ok(Arc::clone(self.world.insert(world.into())))
    }

    /// For the project's own sources, whose steps go into the job's store.
    pub(crate) fn own_settings(&self, scrutiny: Scrutiny) -> Settings {
        Settings { store: self.store.clone(), ..self.settings(scrutiny) }
    }

    /// For a world of other sources than the project's, of which nothing is remembered.
    pub(crate) fn settings(&self, scrutiny: Scrutiny) -> Settings {
        let goes_past_refusals = self.goes_past_refusals;
        Settings { cancel: self.cancel.clone(), goes_past_refusals, ..Settings::new(self.project.clone(), scrutiny) }
    }

    /// After this job's work on its own engine, does `work` on each of the project's others. A problem is then among
    /// those found once, with the engines that have it.
    pub(crate) fn on_more_engines(
        &mut self,
        mut work: impl FnMut(&mut Job<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        if self.project.more_engines.is_empty() {
            return Ok(());
        }
        let mut by_engine = vec![(self.lineup()?.rules.engine, std::mem::take(&mut self.found))];
        let mut result = Ok(());
        for &engine in &self.project.more_engines {
            let project = Project { engine: Some(engine), more_engines: Vec::new(), ..self.project.clone() };
            let (mut sources, store) = (self.sources.unlisted(), Store::default());
            let mut other = Job::new(&project, &mut sources, &store, self.cancel);
            result = work(&mut other).map_err(|error| error.on_engines(vec![engine.to_string()]));
            by_engine.push((engine, other.found));
            if result.is_err() {
                break;
            }
        }
        self.found = engines::merge(by_engine);
        result
    }

    /// How many times the sources have been listed. While it stays the same, only the content of files has changed.
    pub(crate) fn listing_number(&self) -> u64 {
        self.sources.listings
    }
}
