//! A job leaves no thread behind.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use patchbound::Project;
use patchbound::internal::Workspace;

static HAS_ENDED: AtomicBool = AtomicBool::new(false);

/// Dropped as its thread ends.
struct Farewell;

impl Drop for Farewell {
    fn drop(&mut self) {
        // A job that does not wait for its threads returns meanwhile.
        std::thread::sleep(std::time::Duration::from_millis(100));
        HAS_ENDED.store(true, Ordering::SeqCst);
    }
}

thread_local!(static FAREWELL: Cell<Option<Farewell>> = const { Cell::new(None) });

#[test]
fn a_jobs_threads_have_ended_when_it_returns() {
    let mut workspace = Workspace::new(Project::new(["assets-sample/game"]));
    workspace.eval(|_| FAREWELL.set(Some(Farewell))).result.unwrap();
    assert!(HAS_ENDED.load(Ordering::SeqCst));
}
