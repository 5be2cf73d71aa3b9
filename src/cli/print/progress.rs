//! The progress bar.

use std::io::IsTerminal;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use patchbound::Progress;

use super::{Format, Printer, Verbosity};

/// Also the wait before the first frame, so that a quick job does not flicker.
const FRAME: Duration = Duration::from_millis(100);

impl Printer {
    /// Runs a job, showing its progress if a person is watching.
    pub(in crate::cli) fn with_progress<T>(&self, progress: &Progress, job: impl FnOnce() -> T) -> T {
        if self.format != Format::Human || self.verbosity == Verbosity::Quiet || !std::io::stderr().is_terminal() {
            return job();
        }
        std::thread::scope(|scope| {
            let (_running, finished) = mpsc::channel();
            // The job does not need the bar, so a thread that cannot start is no error.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || draw(progress, &finished));
            job()
        })
    }
}

fn draw(progress: &Progress, finished: &Receiver<()>) {
    let style = |template| ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let loading = style("{spinner} Loading sources");
    let building = style("{spinner} Building [{bar:30}] {human_pos}/{human_len}").progress_chars("=> ");
    let bar = ProgressBar::no_length();
    while finished.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
        let (done, total) = progress.get();
        bar.set_style(if total == 0 { loading.clone() } else { building.clone() });
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
    }
    bar.finish_and_clear();
}
