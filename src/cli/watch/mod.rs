//! `--watch`: run a job again whenever its input changes. Working out what to redo is the workspace's part.

mod changes;
mod guard;
mod listener;
mod mounts;
mod scope;
mod watchers;

use anyhow::Result;
use patchbound::Diagnostic;
use patchbound::internal::{Cancel, Config, Trial, Workspace, count, shown_path};
use serde_json::json;

use super::Status;
use super::print::{Printer, first_few};
pub(super) use changes::{Changes, Phase};
pub(super) use guard::guarded;
pub(super) use listener::DEBOUNCE;
use listener::Listener;
pub(super) use scope::Watched;
pub(super) use watchers::{Reason, Watchers, cannot_watch};

/// The most paths that one save touches, with an editor's temporary files.
const MAX_TRIED: usize = 4;

/// Runs `job` now and after every change, with settings fresh from `load`, until the process is stopped.
///
/// Only a failure to start is returned. Later ones are printed, since the next save may mend them.
pub(super) fn run(
    printer: &Printer,
    load: impl Fn() -> Result<Config>,
    job: impl FnMut(&Config, &mut Workspace) -> Result<Status>,
) -> Result<Status> {
    guard::print_panics(printer);
    repeat(printer, load, job)
}

fn repeat(
    printer: &Printer,
    load: impl Fn() -> Result<Config>,
    mut job: impl FnMut(&Config, &mut Workspace) -> Result<Status>,
) -> Result<Status> {
    let here = std::env::current_dir().map_err(|error| Diagnostic::io("open", "the current folder", &error))?;
    // Watching starts before the job, so that a save during the job is not missed.
    let mut listener = Listener::start(printer, &here);
    let mut config = load();
    if let Ok(config) = &config {
        listener.follow(config, &[]);
    }
    let mut workspace = Workspace::new(Default::default());
    let mut is_first = true;
    let mut has_kept_work = false;
    loop {
        let mut changes = Changes::default();
        match config {
            Ok(config) => {
                let cancel = Cancel::default();
                workspace.set_project(&config.project);
                workspace.set_cancel(cancel.clone());
                let outcome = listener.during(&cancel, &mut changes, || job(&config, &mut workspace));
                // Only now is it known where the links lead, and is there an output to watch.
                listener.follow(&config, &workspace.link_targets());
                let has_panicked = outcome.is_err();
                match outcome {
                    Ok(Err(error)) if is_first && is_usage(&error) => return Err(error),
                    Ok(Err(error)) if !cancel.is_cancelled() => printer.failure(error),
                    Ok(_) => {}
                    // The panic has been printed. If what was kept is at fault, a run without that succeeds.
                    Err(_) => {
                        workspace = Workspace::new(Default::default());
                        changes.is_uprooted |= has_kept_work;
                    }
                }
                has_kept_work = !has_panicked;
            }
            Err(error) => printer.failure(error),
        }
        is_first = false;
        if changes.is_empty() {
            super::memory::release();
            printer.status("Watching", "for changes; press Ctrl+C to stop", json!({}));
        }
        listener.wait(&mut changes)?;
        announce(printer, &changes);

        if changes.is_uprooted {
            listener.restart();
        }
        config = listener.watched().enter().map_err(Into::into).and_then(|()| load());
        let has_moved = config.as_ref().is_ok_and(|config| listener.follow(config, &workspace.link_targets()));
        if changes.is_uprooted || has_moved {
            workspace.changed_anywhere();
        }
        // When more is saved at once, one patch may well depend on another file.
        let is_one_save = changes.paths.len() <= MAX_TRIED;
        workspace.changed(changes.paths);
        if is_one_save {
            let trials = guarded(|| workspace.try_changed_patches()).unwrap_or_default();
            trials.iter().for_each(|trial| announce_trial(printer, trial));
        }
    }
}

/// Whether the command itself is wrong, which no change to a source would mend.
fn is_usage(error: &anyhow::Error) -> bool {
    error.downcast_ref::<Diagnostic>().is_some_and(|error| ["usage", "no-sources"].contains(&error.code.as_str()))
        && super::invocation::config_file().is_none()
}

fn announce(printer: &Printer, changes: &Changes) {
    let here = std::fs::canonicalize(".").unwrap_or_default();
    let shortened = changes.paths.iter().map(|path| shown_path(path.strip_prefix(&here).unwrap_or(path)));
    let paths: Vec<_> = shortened.filter(|path| !path.is_empty()).collect();
    let text = if paths.is_empty() { "the sources".to_owned() } else { first_few(&paths) };
    printer.status("Changed", &text, json!({ "paths": paths }));
}

fn announce_trial(printer: &Printer, Trial { file, errors }: &Trial) {
    let outcome = match &errors[..] {
        [] => format!("{file} has no error"),
        [only] => only.to_string(),
        [first, rest @ ..] => format!("{first}, and {}", count(rest.len(), "more error")),
    };
    let text = format!("{outcome}; now checking all that depends on it");
    printer.status("Tried", &text, json!({ "patch": file, "errors": errors.len() }));
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Duration;

    use patchbound::Project;

    use super::super::print::{Format, Verbosity};
    use super::*;

    #[test]
    fn after_a_panic_the_job_runs_again_and_the_watch_goes_on() {
        let folder = tempfile::tempdir().unwrap();
        let mut config = Config::default();
        config.project = Project::new([folder.path().to_str().unwrap()]);
        let (sender, runs) = mpsc::channel();
        let mut number = 0;
        let job = move |_: &Config, _: &mut Workspace| {
            number += 1;
            let _ = sender.send(number);
            assert!(![2, 3].contains(&number), "a fault in run {number}");
            Ok(Status::Clean)
        };
        std::thread::spawn(move || repeat(&Printer::new(Format::Human, Verbosity::Quiet), || Ok(config.clone()), job));
        let next_run = || runs.recv_timeout(Duration::from_secs(60)).unwrap();
        assert_eq!(next_run(), 1);
        std::fs::create_dir(folder.path().join("a")).unwrap();
        assert_eq!([next_run(), next_run()], [2, 3]);
        std::fs::create_dir(folder.path().join("b")).unwrap();
        assert_eq!(next_run(), 4);
    }
}
