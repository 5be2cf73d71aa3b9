//! How far a job has come.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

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

/// That of whichever load of a project is running. It is no setting, so all are equal and look alike.
#[derive(Clone, Default)]
pub(crate) struct SharedProgress(Arc<Progress>);

impl Deref for SharedProgress {
    type Target = Arc<Progress>;

    fn deref(&self) -> &Arc<Progress> {
        &self.0
    }
}

impl PartialEq for SharedProgress {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for SharedProgress {}

impl fmt::Debug for SharedProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
