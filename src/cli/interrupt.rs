//! Letting a write tidy up before Ctrl+C ends the program.

use std::sync::Mutex;

use patchbound::internal::Cancel;

/// What shells take for a program that Ctrl+C has ended.
const INTERRUPTED: i32 = 130;

static WRITING: Mutex<()> = Mutex::new(());

/// Runs `write`. Ctrl+C, or a request to end, throws its switch and ends the program once it has returned.
pub(super) fn deferred<T>(write: impl FnOnce(&Cancel) -> T) -> T {
    let cancel = Cancel::default();
    let switch = cancel.clone();
    let turn = WRITING.lock();
    // Without a handler, Ctrl+C is like a kill, whose leftovers the next run clears.
    let _ = ctrlc::set_handler(move || {
        switch.cancel();
        let _turn = WRITING.lock();
        std::process::exit(INTERRUPTED);
    });
    let result = write(&cancel);
    if cancel.is_cancelled() {
        std::process::exit(INTERRUPTED);
    }
    drop(turn);
    result
}
