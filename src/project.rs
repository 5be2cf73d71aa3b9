//! What to load, and the shape of every answer. The modules above add the jobs to [`Project`] as methods.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use camino::Utf8PathBuf;
use foldhash::HashSet;

use crate::diagnostic::Diagnostic;
use crate::problem::{Problem, code};
use crate::rules::{Engine, Rules};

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
    /// A log of the game, from which to take the order of the sources.
    pub order_from: Option<Utf8PathBuf>,
    /// Whose rules to follow. `None` is the engine of the log or the install. Without either, it is OpenStarbound if
    /// a source is named `opensb_base`, else xStarbound.
    pub engine: Option<Engine>,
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
    /// Scripts get only what the game gives them, and none of our additions.
    pub(crate) as_in_game: bool,
}

impl Default for Project {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            mods: Vec::new(),
            game: None,
            no_workshop: false,
            order_from: None,
            engine: None,
            strict: false,
            assume: Vec::new(),
            follow_links: false,
            jobs: None,
            seed: None,
            epoch: None,
            script_timeout: Duration::from_secs(120),
            script_memory: 2 << 30,
            as_in_game: false,
        }
    }
}

/// Enough for the deepest JSON inside the deepest nesting of scripts. Untouched stack costs nothing.
pub const STACK_BYTES: usize = 128 << 20;

/// The number of threads whose stacks leave most of a cap on address space (`ulimit -v`) free, if there is one.
fn threads_within_cap() -> Option<usize> {
    let limits = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/self/limits"))?.ok()?;
    let cap: usize = limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()?;
    Some((cap / (8 * STACK_BYTES)).clamp(1, std::thread::available_parallelism().ok()?.get()))
}

impl Project {
    /// A project of these sources, with the default settings.
    pub fn new(sources: impl IntoIterator<Item = impl Into<Utf8PathBuf>>) -> Self {
        Self { sources: sources.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The rules to follow when no source has a say in the choice of engine.
    pub(crate) fn rules(&self) -> &'static Rules {
        self.engine.unwrap_or(Engine::XStarbound).rules()
    }

    /// Runs work on threads of its own, so that it does not depend on the caller's stack size.
    ///
    /// They have ended when it returns. Under Wine, a program that exits while threads are ending can crash.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> Answer<T> + Send) -> Answer<T> {
        let count = self.jobs.or_else(threads_within_cap).unwrap_or(0).min(256);
        let mut threads = Vec::new();
        let start = |worker: rayon::ThreadBuilder| {
            threads.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
            Ok(())
        };
        let answer = match rayon::ThreadPoolBuilder::new().num_threads(count).spawn_handler(start).build() {
            Ok(pool) => pool.install(work),
            Err(error) => {
                let error = Problem::usage(format!("cannot start threads: {error}"));
                Answer::new(Err(error.with_hint("ask for fewer with `-j`")), Vec::new())
            }
        };
        threads.into_iter().for_each(|thread| drop(thread.join()));
        answer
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
        Self { result: result.map_err(Diagnostic::from), diagnostics }
    }

    /// Whether the job failed or a diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.result.is_err() || self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// How far a build has come, for another thread to watch.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// The number of assets done, and their total. The total is 0 while the sources are loading.
    pub fn get(&self) -> (usize, usize) {
        (self.done.load(Ordering::Relaxed), self.total.load(Ordering::Relaxed))
    }

    pub(crate) fn start(&self, total: usize) {
        self.done.store(0, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    pub(crate) fn advance(&self, assets: usize) {
        self.done.fetch_add(assets, Ordering::Relaxed);
    }
}
