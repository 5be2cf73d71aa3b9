//! `--watch`: run a job again whenever its input changes. Working out what to redo is the workspace's part.

mod changes;
mod listener;
mod scope;

use anyhow::Result;
use patchbound::Diagnostic;
use patchbound::internal::{Cancel, Config, Trial, Workspace, count, shown_path};
use serde_json::json;

use super::Status;
use super::print::{Printer, first_few};
pub(super) use changes::{Changes, Phase};
use listener::Listener;
pub(super) use listener::{DEBOUNCE, watch};
pub(super) use scope::Watched;

/// The most paths that one save touches, with an editor's temporary files.
const MAX_TRIED: usize = 4;

/// Runs `job` now and after every change, with settings fresh from `load`, until the process is stopped.
///
/// Only a failure to start is returned. Later ones are printed, since the next save may mend them.
pub(super) fn run(
    printer: &Printer,
    load: impl Fn() -> Result<Config>,
    mut job: impl FnMut(&Config, &mut Workspace) -> Result<Status>,
) -> Result<Status> {
    let mut config = load();
    let mut workspace = Workspace::new(Default::default());
    // Watching starts before the job, so that a save during the job is not missed.
    let mut listener = Listener::start(Watched::of(config.as_ref().unwrap_or(&Config::default()), &[]))?;
    let mut is_first = true;
    loop {
        let mut changes = Changes::default();
        match config {
            Ok(config) => {
                let cancel = Cancel::default();
                workspace.set_project(&config.project);
                workspace.set_cancel(cancel.clone());
                match listener.during(&cancel, &mut changes, || job(&config, &mut workspace)) {
                    Err(error) if is_first && is_usage(&error) => return Err(error),
                    Err(_) if cancel.is_cancelled() => {}
                    Err(error) => printer.failure(error),
                    Ok(_) => {}
                }
                // Only now is it known where the links lead, and is there an output to watch.
                retune(printer, &mut listener, Watched::of(&config, &workspace.link_targets()));
            }
            Err(error) => printer.failure(error),
        }
        is_first = false;
        if changes.is_empty() {
            printer.status("Watching", "for changes; press Ctrl+C to stop", json!({}));
        }
        listener.wait(&mut changes, &|error| printer.failure(error))?;
        announce(printer, &changes);

        config = load();
        let wanted = config.as_ref().ok().map(|config| Watched::of(config, &workspace.link_targets()));
        if changes.is_uprooted || wanted.as_ref().is_some_and(|wanted| wanted != listener.watched()) {
            workspace.changed_anywhere();
            let wanted = wanted.unwrap_or_else(|| listener.watched().clone());
            listener.restart(wanted).unwrap_or_else(|error| printer.failure(error));
        }
        // When more is saved at once, one patch may well depend on another file.
        let is_one_save = changes.paths.len() <= MAX_TRIED;
        workspace.changed(changes.paths);
        if is_one_save {
            workspace.try_changed_patches().iter().for_each(|trial| announce_trial(printer, trial));
        }
    }
}

fn retune(printer: &Printer, listener: &mut Listener, wanted: Watched) {
    if wanted != *listener.watched() {
        listener.restart(wanted).unwrap_or_else(|error| printer.failure(error));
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
