//! Threads of our own, so that no work depends on the caller's stack size.
//!
//! Each thread reserves 128 MiB of address space for its stack, and touches little of it. Under `ulimit -v` on Linux,
//! the default is at most one thread for each GiB of the cap; `-j` overrides that.

use std::thread::JoinHandle;

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::base::problem::Problem;

/// Enough for the deepest JSON inside the deepest nesting of scripts. Untouched stack costs nothing.
pub const STACK_BYTES: usize = 128 << 20;

/// They have ended once it is dropped. Under Wine, a program that exits while threads are ending can crash.
pub(crate) struct Threads {
    /// It is dropped first, which ends the threads.
    pool: ThreadPool,
    _handles: Handles,
}

struct Handles(Vec<JoinHandle<()>>);

impl Drop for Handles {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Threads {
    /// `None` is one for each core.
    pub(crate) fn start(count: Option<usize>) -> Result<Self, Problem> {
        let count = count.or_else(within_cap).unwrap_or(0).min(256);
        let mut handles = Handles(Vec::new());
        let spawn = |worker: ThreadBuilder| {
            handles.0.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
            Ok(())
        };
        match ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build() {
            Ok(pool) => Ok(Self { pool, _handles: handles }),
            Err(error) => {
                Err(Problem::usage(format!("cannot start threads: {error}")).with_hint("ask for fewer with `-j`"))
            }
        }
    }

    /// Runs `work` on one of them. What it does in parallel, it does on the others.
    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }
}

/// The number of threads whose stacks leave most of a cap on address space (`ulimit -v`) free, if there is one.
fn within_cap() -> Option<usize> {
    let limits = cfg!(target_os = "linux").then(|| std::fs::read_to_string("/proc/self/limits"))?.ok()?;
    let cap: usize = limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()?;
    Some((cap / (8 * STACK_BYTES)).clamp(1, std::thread::available_parallelism().ok()?.get()))
}
