//! The results of steps that need not be taken twice, in memory and on disk.
//!
//! Each kind of step has a [`Shelf`]. A result lies there under the fingerprint of all that is known to go into the step
//! before it runs. A step that only learns what it needs as it goes, such as a script, keeps its reads in the result,
//! and whoever finds it tests those. Nothing is ever declared stale: a changed input is just another fingerprint.
//!
//! | Step | Runs again when |
//! |---|---|
//! | A mod's group of load scripts | A file, a path's entry or a listing that it read has changed, or it read the clock |
//! | Checking one file, or one asset | Its own files change; for a scripted asset, anything that the scripted assets read |
//! | The lints of the catalog | The list of files changes, or what load scripts read or did |
//! | Auditing the scripts | That does, or a script that has a part in loading |
//! | Judging the content | The catalog does, or an asset's facts, or a file that has a part in a fault |
//! | A whole `check` | Any file changes |
//!
//! A script that draws unseeded random numbers, or runs out of time or memory, always runs. A group that leaves
//! something in the interpreter, such as a value in `shared`, is replayed only if no script has to run after it. A
//! command's store is on disk; that of `--watch` and the editor is in memory. `Cancel` ends a job between assets or
//! inside a script, and nothing that a cancelled script made is kept.
//!
//! Three things are remembered outside the store. `job::Sources` keeps the listing until a watcher says that a file
//! came or went, since listing is how any change is found. A build's record says what is in the output folder, so it
//! must lie there. The editor's `Insight` is the view of the last check, which answers while the next one runs.

mod disk;

use std::any::Any;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use disk::cache_folder;
pub(crate) use disk::program;

use crate::base::fingerprint::Fingerprint;
use crate::base::project::Project;
use disk::CacheFolder;

/// Clones share their results. The default serves one job, during which no file is taken to change.
#[derive(Clone, Default)]
pub(crate) struct Store(Arc<Shelves>);

#[derive(Default)]
struct Shelves {
    is_lasting: bool,
    cache: Option<CacheFolder>,
    by_name: Mutex<HashMap<&'static str, Arc<dyn AnyShelf>>>,
    /// The steps that were taken, if somebody wants to know.
    journal: Mutex<Option<Vec<String>>>,
}

impl Store {
    /// For one job after another.
    pub(crate) fn in_memory() -> Self {
        Self(Arc::new(Shelves { is_lasting: true, ..Shelves::default() }))
    }

    /// For one job, which leaves its results in the project's cache folder if there is one.
    pub(crate) fn on_disk(project: &Project) -> Self {
        let cache = CacheFolder::of(project);
        Self(Arc::new(Shelves { is_lasting: cache.is_some(), cache, ..Shelves::default() }))
    }

    /// Whether a result may serve a later job. Only then is it worth a fingerprint, and do files need stamps.
    pub(crate) fn is_lasting(&self) -> bool {
        self.0.is_lasting
    }

    /// The shelf of this name, which always holds the same type.
    pub(crate) fn shelf<T>(&self, name: &'static str) -> Arc<Shelf<T>>
    where
        T: Serialize + DeserializeOwned + Send + Sync + 'static,
    {
        self.shelf_or(name, || {
            let results = self.0.cache.as_ref().and_then(|cache| cache.read(name));
            Shelf::new(results.unwrap_or_default(), Some(CacheFolder::write))
        })
    }

    /// The same, for results that are not worth a place on disk.
    pub(crate) fn shelf_in_memory<T: Send + Sync + 'static>(&self, name: &'static str) -> Arc<Shelf<T>> {
        self.shelf_or(name, || Shelf::new(Vec::new(), None))
    }

    fn shelf_or<T: Send + Sync + 'static>(&self, name: &'static str, open: impl Fn() -> Shelf<T>) -> Arc<Shelf<T>> {
        let known = locked(&self.0.by_name).get(name).cloned();
        // No lock is held while it is opened, since that takes other threads.
        let shelf = known.unwrap_or_else(|| {
            let opened = Arc::new(open());
            Arc::clone(locked(&self.0.by_name).entry(name).or_insert(opened))
        });
        (shelf as Arc<dyn Any + Send + Sync>).downcast().unwrap_or_else(|_| Arc::new(open()))
    }

    /// Ends a job. The shelves that it used lose what it did not, so the store does not grow. Nothing is written if the
    /// cache lies in one of the `inputs`.
    pub(crate) fn settle<'a>(&self, mut inputs: impl Iterator<Item = &'a Path>) {
        let cache = self.0.cache.as_ref().filter(|cache| !inputs.any(|input| cache.lies_in(input)));
        let shelves: Vec<_> = locked(&self.0.by_name).iter().map(|(name, shelf)| (*name, Arc::clone(shelf))).collect();
        if self.0.cache.is_some() || !self.0.is_lasting {
            // No other job will follow. Freeing so many small things takes a while, so the threads share that too.
            locked(&self.0.by_name).clear();
        }
        let written = shelves.into_par_iter().with_max_len(1).filter(|(name, shelf)| shelf.settle(name, cache)).count();
        if let Some(cache) = cache.filter(|_| written > 0) {
            cache.trim();
        }
    }

    /// Notes that a step is taken, and not reused.
    pub(crate) fn note(&self, step: impl FnOnce() -> String) {
        if let Some(journal) = locked(&self.0.journal).as_mut() {
            journal.push(step());
        }
    }

    /// The steps that were taken since the last call, sorted. Before the first call, none are noted.
    pub(crate) fn take_journal(&self) -> Vec<String> {
        let mut steps = locked(&self.0.journal).replace(Vec::new()).unwrap_or_default();
        steps.sort();
        steps.dedup();
        steps
    }
}

type Results<T> = Vec<(Fingerprint, Arc<T>)>;

/// The results of one kind of step.
pub(crate) struct Shelf<T> {
    stock: Mutex<Stock<T>>,
    write: Option<fn(&CacheFolder, &str, &Results<T>)>,
}

struct Stock<T> {
    /// Each with whether this job has used it.
    results: HashMap<Fingerprint, (Arc<T>, bool)>,
    was_asked: bool,
    has_news: bool,
}

impl<T> Shelf<T> {
    fn new(results: Results<T>, write: Option<fn(&CacheFolder, &str, &Results<T>)>) -> Self {
        let results = results.into_iter().map(|(key, result)| (key, (result, false))).collect();
        Self { stock: Mutex::new(Stock { results, was_asked: false, has_news: false }), write }
    }

    /// A step without a `key` has inputs that cannot be vouched for, and so no result.
    pub(crate) fn get(&self, key: Option<Fingerprint>) -> Option<Arc<T>> {
        let mut stock = locked(&self.stock);
        stock.was_asked = true;
        let (result, is_used) = stock.results.get_mut(&key?)?;
        *is_used = true;
        Some(Arc::clone(result))
    }

    /// Keeps a result, if it has a key, and gives it back.
    pub(crate) fn put(&self, key: Option<Fingerprint>, result: impl Into<Arc<T>>) -> Arc<T> {
        let result = result.into();
        if let Some(key) = key {
            let mut stock = locked(&self.stock);
            stock.has_news = true;
            stock.results.insert(key, (Arc::clone(&result), true));
        }
        result
    }
}

trait AnyShelf: Any + Send + Sync {
    /// Says whether it was written.
    fn settle(&self, name: &str, cache: Option<&CacheFolder>) -> bool;
}

impl<T: Send + Sync + 'static> AnyShelf for Shelf<T> {
    fn settle(&self, name: &str, cache: Option<&CacheFolder>) -> bool {
        let mut stock = locked(&self.stock);
        let has_news = std::mem::take(&mut stock.has_news);
        if std::mem::take(&mut stock.was_asked) || has_news {
            stock.results.retain(|_, (_, is_used)| std::mem::take(is_used));
        }
        let Some((cache, write)) = cache.zip(self.write).filter(|_| has_news) else { return false };
        let results = stock.results.iter().map(|(key, (result, _))| (*key, Arc::clone(result))).collect();
        drop(stock);
        write(cache, name, &results);
        true
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_keeps_what_it_used_of_the_shelves_that_it_asked() {
        let store = Store::in_memory();
        let key = |number: u8| Some(Fingerprint::of(number));
        let (asked, other) = (store.shelf::<u8>("asked"), store.shelf::<u8>("other"));
        for number in [1, 2] {
            asked.put(key(number), number);
            other.put(key(number), number);
        }
        store.settle([].into_iter());
        asked.get(key(2));
        store.settle([].into_iter());
        let held = |shelf: &Shelf<u8>| [1, 2].map(|number| shelf.get(key(number)).map(|result| *result));
        assert_eq!((held(&asked), held(&other)), ([None, Some(2)], [Some(1), Some(2)]));
    }
}
