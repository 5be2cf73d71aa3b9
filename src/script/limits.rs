//! Stopping scripts that take too much time or memory, or whose job is cancelled.
//!
//! All three raise one flag that the interpreter polls. While it is up every loop and call raises, so neither
//! `pcall` nor a coroutine can carry on.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use mlua::Lua;

use super::native;
use crate::base::cancel::{Cancel, cancelled};
use crate::base::problem::{Problem, code};

const OUT_OF_TIME: i32 = 1;
/// Also stored by the interpreter itself.
const OUT_OF_MEMORY: i32 = 2;
const CANCELLED: i32 = 3;

const TICK: Duration = Duration::from_millis(20);

/// How far buffers may grow between collections. Lua does not see their size, so it would let them pile up.
const COLLECTION_STEP: usize = 32 << 20;

pub(super) struct Limits {
    time: Duration,
    memory: usize,
    stop: Arc<AtomicI32>,
    deadline: Arc<Mutex<Option<Instant>>>,
    /// The number of script calls in progress. The outermost one sets the deadline.
    depth: Cell<usize>,
    /// The bytes of Images and ByteArrays.
    buffers: Rc<Cell<usize>>,
    next_collection: Cell<usize>,
    _watchdog: Watchdog,
}

/// The thread that watches the clock. It has ended once this is dropped.
struct Watchdog {
    dismiss: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // Either fails only if the thread is gone already.
        let _ = self.dismiss.send(());
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Memory outside Lua that counts against the limit for as long as this lives.
#[derive(Default)]
pub(super) struct Charge {
    total: Rc<Cell<usize>>,
    bytes: usize,
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.total.set(self.total.get() - self.bytes);
    }
}

impl Limits {
    pub(super) fn new(lua: &Lua, time: Duration, memory: usize, cancel: Cancel) -> mlua::Result<Self> {
        let (stop, deadline) = (Arc::new(AtomicI32::new(0)), Arc::new(Mutex::new(None::<Instant>)));
        native::watch_flag(lua, &stop);
        // To mlua, 0 means no limit.
        lua.set_memory_limit(memory.clamp(1, isize::MAX as usize))?;
        lua.set_app_data(native::MemoryLimit(memory));
        let (dismiss, dismissed) = channel();
        let (flag, due) = (Arc::clone(&stop), Arc::clone(&deadline));
        let thread = std::thread::Builder::new().spawn(move || {
            while dismissed.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                let due = due.lock().unwrap_or_else(PoisonError::into_inner);
                if cancel.is_cancelled() {
                    flag.store(CANCELLED, Ordering::Relaxed);
                } else if due.is_some_and(|due| due <= Instant::now()) {
                    let _ = flag.compare_exchange(0, OUT_OF_TIME, Ordering::Relaxed, Ordering::Relaxed);
                }
            }
        })?;
        let _watchdog = Watchdog { dismiss, thread: Some(thread) };
        let (depth, next_collection) = (Cell::new(0), Cell::new(COLLECTION_STEP));
        Ok(Self { time, memory, stop, deadline, depth, buffers: Rc::default(), next_collection, _watchdog })
    }

    fn set_deadline(&self, deadline: Option<Instant>) {
        let mut slot = self.deadline.lock().unwrap_or_else(PoisonError::into_inner);
        *slot = deadline;
        self.stop.store(0, Ordering::Relaxed);
    }

    /// Runs one script call. Anything that allocates in Lua belongs inside one, as it may run a finalizer.
    pub(super) fn timed<T>(&self, lua: &Lua, call: impl FnOnce() -> T) -> T {
        let depth = self.depth.replace(self.depth.get() + 1);
        if depth == 0 {
            self.set_deadline(Instant::now().checked_add(self.time));
        }
        let result = call();
        self.depth.set(depth);
        if depth == 0 {
            if self.stop.load(Ordering::Relaxed) == OUT_OF_MEMORY {
                // If even this fails, the next script reports that memory is still full.
                let _ = lua.gc_collect();
            }
            self.set_deadline(None);
        }
        result
    }

    /// Keeps finalizers from running for ever while the state closes.
    pub(super) fn stop_for_good(&self) {
        self.stop.store(OUT_OF_TIME, Ordering::Relaxed);
    }

    /// The limit that the running call has passed, if any.
    pub(super) fn exceeded(&self) -> Option<Problem> {
        match self.stop.load(Ordering::Relaxed) {
            0 => None,
            CANCELLED => Some(cancelled()),
            OUT_OF_TIME => {
                let message = format!("the script was stopped at the time limit of {} s", self.time.as_secs_f64());
                let hint = "look for a loop that never ends, or raise the limit with `--script-timeout SECONDS`";
                Some(Problem::error(code::SCRIPT_TIMEOUT, message).with_hint(hint))
            }
            _ => Some(self.out_of_memory()),
        }
    }

    pub(super) fn out_of_memory(&self) -> Problem {
        let message = format!("the script was stopped at the memory limit of {} MiB", self.memory >> 20);
        let hint = "look for something that grows without end, or raise the limit with `--script-memory MIB`";
        Problem::error(code::SCRIPT_MEMORY, message).with_hint(hint)
    }

    /// Counts `bytes` against the limit, beside the `held` bytes that the host keeps for scripts.
    pub(super) fn charge(&self, lua: &Lua, bytes: usize, held: usize) -> Result<Charge, Problem> {
        let over = || bytes.saturating_add(self.buffers.get() + held + lua.used_memory()) > self.memory;
        if over() || self.buffers.get() > self.next_collection.get() {
            // A failed collection frees nothing, which the test below then finds.
            let _ = lua.gc_collect();
            self.next_collection.set(2 * self.buffers.get() + lua.used_memory() + COLLECTION_STEP);
        }
        if over() {
            self.stop.store(OUT_OF_MEMORY, Ordering::Relaxed);
            return Err(self.out_of_memory());
        }
        self.buffers.set(self.buffers.get() + bytes);
        Ok(Charge { total: Rc::clone(&self.buffers), bytes })
    }
}
