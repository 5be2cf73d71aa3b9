//! One question put to a workspace: how it comes by the sources and the loader, and where its problems go.
//!
//! [`Knowledge`] is what outlives a job. A [`Job`] takes from it what still holds, makes the rest anew, and puts
//! that back when it ends.

mod fingerprint;
mod knowledge;
mod memo;

use std::rc::Rc;
use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use fingerprint::{Fingerprint, Fingerprints};
pub(crate) use knowledge::{Knowledge, Lifespan};
pub(crate) use memo::Memo;

use crate::assets::{Loader, Scrutiny, Settings};
use crate::cancel::Cancel;
use crate::diagnostic::Diagnostic;
use crate::order::Lineup;
use crate::problem::{Cause, Problem};
use crate::project::{Answer, Project};
use knowledge::Loaded;

pub(crate) struct Job<'a> {
    pub(crate) project: &'a Project,
    pub(crate) cancel: &'a Cancel,
    /// The problems so far.
    pub(crate) found: Vec<Problem>,
    /// Those that come before `found`, and can no longer be changed.
    settled: Vec<Diagnostic>,
    knowledge: &'a mut Knowledge,
    /// A mod may require the game although that is absent.
    assumes_game: bool,
    lineup: Option<Arc<Lineup>>,
    /// With what loading reported.
    loader: Option<(Rc<Loader>, Vec<Problem>)>,
}

impl Job<'_> {
    /// Runs `work` as a job. It is run once more if what it was given turns out not to be enough.
    pub(crate) fn run<T: Send>(
        project: &Project,
        knowledge: &mut Knowledge,
        cancel: &Cancel,
        mut work: impl FnMut(&mut Job<'_>) -> Result<T, Problem> + Send,
    ) -> Answer<T> {
        project.on_threads(|| {
            loop {
                let mut job = Job {
                    project,
                    cancel,
                    found: Vec::new(),
                    settled: Vec::new(),
                    knowledge,
                    assumes_game: false,
                    lineup: None,
                    loader: None,
                };
                let result = work(&mut job);
                if let Some(answer) = job.finish(result) {
                    return answer;
                }
            }
        })
    }

    /// `None` if the job must be run again.
    fn finish<T>(mut self, result: Result<T, Problem>) -> Option<Answer<T>> {
        let loader = self.loader.take();
        if loader.as_ref().is_some_and(|(loader, _)| loader.is_outdated()) {
            return None;
        }
        // What a cancelled run's scripts have made may be incomplete, even if it came to an end.
        let ending = self.cancel.check();
        if let Some((loader, problems)) = loader.filter(|(loader, _)| ending.is_ok() || loader.was_resumed()) {
            self.knowledge.keep(loader, problems);
        }
        if let Err(cancelled) = ending {
            return Some(Answer::new(Err(cancelled), Vec::new()));
        }
        self.replay([]);
        Some(Answer::new(result, self.settled))
    }

    /// Adds what an earlier job has reported.
    pub(crate) fn replay(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.settled.par_extend(std::mem::take(&mut self.found).into_par_iter().map(Diagnostic::from));
        self.settled.extend(diagnostics);
    }

    /// The problems so far, as the answer will give them.
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let all = self.settled.iter().cloned().chain(self.found.iter().map(Diagnostic::from));
        Answer::new(Ok(()), all.collect()).diagnostics
    }

    /// Goes on without the game's own assets, even if a mod requires them.
    pub(crate) fn assume_game(&mut self) {
        self.assumes_game = true;
    }

    /// The sources in load order. The first call reports what opening them found.
    pub(crate) fn lineup(&mut self) -> Result<Arc<Lineup>, Problem> {
        self.open(false)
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
        let lineup = self.knowledge.lineup(self.project, stamps, &mut self.found)?;
        let counts = |refusal: &&Problem| !(self.assumes_game && refusal.cause == Some(Cause::AbsentGame));
        let mut refusals = lineup.refusals.iter().filter(counts).cloned();
        let fatal = if self.knowledge.tolerates_refusals { None } else { refusals.next() };
        self.found.extend(refusals);
        match fatal {
            Some(refusal) => Err(refusal),
            None => Ok(Arc::clone(self.lineup.insert(lineup))),
        }
    }

    /// The loader, with every source registered and every load script run. A job loads once: a second call gives
    /// the same loader.
    pub(crate) fn load(&mut self, scrutiny: Scrutiny) -> Result<Rc<Loader>, Problem> {
        if let Some((loader, _)) = &self.loader {
            return Ok(Rc::clone(loader));
        }
        let lineup = self.lineup()?;
        let loaded = self.knowledge.take_loaded(&lineup, &scrutiny);
        let settings = self.settings(scrutiny);
        let (loader, problems) = match loaded {
            Some(Loaded { snapshot, problems, .. }) => (Loader::resume(settings, snapshot, lineup), problems),
            None => {
                let loader = Loader::new(settings, lineup);
                let mut problems = Vec::new();
                loader.load(&mut problems).inspect_err(|_| self.found.append(&mut problems))?;
                (loader, problems)
            }
        };
        self.found.extend(problems.iter().cloned());
        self.loader = Some((Rc::clone(&loader), problems));
        Ok(loader)
    }

    /// What a loader needs to work for this job.
    pub(crate) fn settings(&self, scrutiny: Scrutiny) -> Settings {
        Settings { project: self.project.clone(), scrutiny, cancel: self.cancel.clone() }
    }

    /// A number that stays the same for as long as jobs are given the same load.
    pub(crate) fn load_number(&self) -> u64 {
        self.knowledge.loads
    }

    /// Whether there will be a next job to remember results for.
    pub(crate) fn has_successor(&self) -> bool {
        self.knowledge.lifespan == Lifespan::Lasting
    }

    /// How many times the sources have been listed. While it stays the same, only the content of files has changed.
    pub(crate) fn listing_number(&self) -> u64 {
        self.knowledge.listings
    }
}
