//! What to load, and the shape of every answer. The modules above add the jobs to [`Project`] as methods.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use camino::Utf8PathBuf;
use foldhash::HashSet;

use crate::base::diagnostic::{Diagnostic, once_for_each_line};
use crate::base::problem::{Problem, code};
use crate::base::progress::{Progress, SharedProgress};
use crate::base::rules::{Engine, Rules};
use crate::base::threads::Threads;

/// A set of sources, and how to load them. Each job reads the sources afresh.
///
/// Sources are listed in the order `game`, `mods`, `sources`, and then sorted by the engine's rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Project {
    /// Folders, `.pak` files and glob patterns.
    pub sources: Vec<Utf8PathBuf>,
    /// Folders of mods, or Steam Workshop content folders.
    pub mods: Vec<Utf8PathBuf>,
    /// A game install, of which all that the game would load is loaded. `auto` looks for one.
    pub game: Option<Utf8PathBuf>,
    /// Leave out the install's Steam Workshop mods.
    pub no_workshop: bool,
    /// Sources to leave out, each by path, name or friendly name. The mods that require them are left out too.
    pub without: Vec<String>,
    /// A log of the game, from which to take the order of the sources.
    pub order_from: Option<Utf8PathBuf>,
    /// Whose rules to follow. `None` is the engine of the log or the install. Without either, it is OpenStarbound if
    /// a source is named `opensb_base`, else xStarbound.
    pub engine: Option<Engine>,
    /// Further engines, on which [`Project::check`] also loads the sources and compares the results.
    pub more_engines: Vec<Engine>,
    /// Refuse the files that the game refuses, instead of repairing them with a warning.
    pub strict: bool,
    /// Names of required sources to take as present.
    pub assume: Vec<String>,
    /// Follow links that lead out of their mod.
    pub follow_links: bool,
    /// The number of threads. `None` is one for each core.
    pub jobs: Option<usize>,
    /// Pins the random numbers that scripts ask for without a seed.
    pub seed: Option<u64>,
    /// Pins the clock that scripts see, in seconds since 1970.
    pub epoch: Option<i64>,
    /// How long one script call may take.
    pub script_timeout: Duration,
    /// How many bytes all scripts together may hold.
    pub script_memory: usize,
    /// A folder in which jobs keep their steps for later ones, even of another process. That never changes an answer.
    /// With `None`, which is the default, nothing is kept.
    pub cache: Option<Utf8PathBuf>,
    /// Scripts get only what the game gives them, and none of our additions.
    pub(crate) as_in_game: bool,
    /// The real paths of sources that count as not being there.
    pub(crate) left_out: Vec<PathBuf>,
    pub(crate) progress: SharedProgress,
}

impl Default for Project {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            mods: Vec::new(),
            game: None,
            no_workshop: false,
            without: Vec::new(),
            order_from: None,
            engine: None,
            more_engines: Vec::new(),
            strict: false,
            assume: Vec::new(),
            follow_links: false,
            jobs: None,
            seed: None,
            epoch: None,
            script_timeout: Duration::from_secs(120),
            script_memory: 2 << 30,
            cache: None,
            as_in_game: false,
            left_out: Vec::new(),
            progress: SharedProgress::default(),
        }
    }
}

impl Project {
    /// A project of these sources, with the default settings.
    pub fn new(sources: impl IntoIterator<Item = impl Into<Utf8PathBuf>>) -> Self {
        Self { sources: sources.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Makes the first of these the engine, and the others [`Self::more_engines`]. With none, nothing changes.
    #[doc(hidden)]
    pub fn set_engines(&mut self, engines: &[Engine]) {
        let mut seen = HashSet::default();
        let mut engines = engines.iter().copied().filter(|engine| seen.insert(*engine));
        if let Some(first) = engines.next() {
            self.engine = Some(first);
            self.more_engines = engines.collect();
        }
    }

    /// How far the running job has come. One that loads several times starts anew with each load.
    #[doc(hidden)]
    pub fn progress(&self) -> &Arc<Progress> {
        &self.progress
    }

    /// For loads that are to be compared. Otherwise scripts that draw lots or read the clock would differ from themselves.
    pub(crate) fn pinned(&self) -> Self {
        Self { seed: self.seed.or(Some(0)), epoch: self.epoch.or(Some(0)), ..self.clone() }
    }

    /// The rules to follow when no source has a say in the choice of engine.
    pub(crate) fn rules(&self) -> &'static Rules {
        self.engine.unwrap_or(Engine::XStarbound).rules()
    }

    /// Runs work on threads of its own, which have ended when it returns.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Answer<T> + Send) -> Answer<T> {
        Threads::start(self.jobs).map_or_else(|error| Answer::new(Err(error), Vec::new()), |threads| threads.run(work))
    }

    /// Runs work on the files that it names itself, for which nothing is loaded.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce(&mut Vec<Problem>) -> Result<T, Problem> + Send) -> Answer<T> {
        self.on_threads(|| {
            let mut found = Vec::new();
            let result = work(&mut found);
            Answer::new(result, found.iter().map(Diagnostic::from).collect())
        })
    }
}

/// The result of a job, with what was found on the way.
#[derive(Debug)]
#[must_use]
#[non_exhaustive]
pub struct Answer<T> {
    /// An error here means that the job could not be done. Errors in mods are among the `diagnostics`.
    pub result: Result<T, Diagnostic>,
    /// Errors, warnings and notes, in the same order on every run.
    pub diagnostics: Vec<Diagnostic>,
}

impl<T> Answer<T> {
    pub(crate) fn new(result: Result<T, Problem>, mut diagnostics: Vec<Diagnostic>) -> Self {
        // An asset that load scripts read is made more than once. What scripts log is meant to repeat.
        let mut seen = HashSet::default();
        let is_new = diagnostics.iter().map(|one| one.code == code::SCRIPT_LOG.name() || seen.insert(one));
        let mut is_kept = is_new.collect::<Vec<_>>().into_iter();
        diagnostics.retain(|_| is_kept.next() == Some(true));
        Self { result: result.map_err(Diagnostic::from), diagnostics: once_for_each_line(diagnostics) }
    }

    /// Whether the job failed or a diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.result.is_err() || self.diagnostics.iter().any(Diagnostic::is_error)
    }
}
