//! Outliving a panic. A program that runs all day must not end, or hang, for a fault in one job.

use std::panic::{self, AssertUnwindSafe};

use patchbound::Diagnostic;

use crate::cli::print::Printer;

/// Runs `work`, and gives a panic as an error. What `work` was changing may then be left half changed.
pub(in crate::cli) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Diagnostic> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Diagnostic::internal(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic"))
    })
}

/// From now on, a panic on any thread is printed as other errors are. Its text may quote a mod.
pub(super) fn print_panics(printer: &Printer) {
    let printer = printer.showing_warnings();
    panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(|place| format!(" ({place})")).unwrap_or_default();
        let text = panic.payload_as_str().unwrap_or("a panic");
        printer.failure(Diagnostic::internal(&format!("{text}{place}")).into());
    }));
}
