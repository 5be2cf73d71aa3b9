//! The progress bar.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use patchbound::Progress;

use super::{Format, Printer};

/// Also the wait before the first frame, so that a quick job does not flicker.
const FRAME: Duration = Duration::from_millis(100);

/// It shows until it is dropped. Nothing else may be printed meanwhile.
pub(in crate::cli) struct Bar(Option<(Sender<()>, JoinHandle<()>)>);

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.0.take() {
            drop(running);
            drop(thread.join());
        }
    }
}

impl Printer {
    /// Shows progress, if a person is watching. `doing` is a word such as "Building".
    pub(in crate::cli) fn bar(&self, doing: &'static str, progress: &Arc<Progress>) -> Bar {
        if self.format != Format::Human || !std::io::stderr().is_terminal() {
            return Bar(None);
        }
        let (running, finished) = mpsc::channel();
        let progress = Arc::clone(progress);
        // The job does not need the bar, so a thread that cannot start is no error.
        let thread = std::thread::Builder::new().spawn(move || draw(doing, &progress, &finished));
        Bar(thread.ok().map(|thread| (running, thread)))
    }

    /// Runs a job under a [bar](Self::bar).
    pub(in crate::cli) fn with_bar<T>(
        &self,
        doing: &'static str,
        progress: &Arc<Progress>,
        job: impl FnOnce() -> T,
    ) -> T {
        let _bar = self.bar(doing, progress);
        job()
    }
}

fn draw(doing: &'static str, progress: &Progress, finished: &Receiver<()>) {
    let style = |template| ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let uncounted = style("{spinner} {msg}, {elapsed}");
    let counted = style("{spinner} {msg}, {elapsed} [{bar:30}] {human_pos}/{human_len}").progress_chars("=> ");
    let bar = ProgressBar::no_length().with_message(doing);
    while finished.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
        let (done, total) = progress.get();
        bar.set_style(if done < total { counted.clone() } else { uncounted.clone() });
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
    }
    bar.finish_and_clear();
}
