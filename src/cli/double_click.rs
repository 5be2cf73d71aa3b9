//! Being started from Explorer: no arguments, and a window that closes when the program ends.

use std::ffi::OsString;
use std::io::Write;

use camino::{Utf8Path, Utf8PathBuf};
use patchbound::internal::{Install, shown_path};
use patchbound::{Diagnostic, Project};
use windows_sys::Win32::System::Console::GetConsoleProcessList;

use super::Status;

/// Whether no shell shares the console.
#[allow(unsafe_code, reason = "the system's boundary")]
pub(super) fn has_own_console() -> bool {
    let mut ids = [0; 2];
    // SAFETY: the function writes at most as many ids as it is told that there is room for.
    unsafe { GetConsoleProcessList(ids.as_mut_ptr(), ids.len() as u32) == 1 }
}

/// Writes the report for the installed game, opens it, and waits for a key. `run` carries out a command line.
pub(super) fn report(run: impl FnOnce(&[OsString]) -> Status) -> Status {
    let page = std::env::temp_dir().join("patchbound-report.html");
    let game = surrounding_install().unwrap_or_else(|| "auto".into());
    say("Looking at your mods...");
    let words = ["patchbound", "report", "--game", game.as_str(), "-o", &shown_path(&page)];
    let status = run(&words.map(OsString::from));
    if status == Status::CouldNotRun {
        let is_lost = install_at(&game).is_err_and(|error| error.file.is_none() && game == "auto");
        say(if is_lost {
            "Put patchbound.exe in the game's folder, and start it there."
        } else {
            "No page was written."
        });
    } else if opener::open(&page).is_err() {
        say(&format!("Open {} in your browser.", page.display()));
    }
    say("For all else, run `patchbound --help` in a terminal. Press any key to close this window.");
    // With no keyboard there is nobody to wait for.
    let _ = console::Term::stderr().read_key();
    status
}

/// The install that holds this program, or that it was started in.
fn surrounding_install() -> Option<Utf8PathBuf> {
    let starts = [std::env::current_exe(), std::env::current_dir()].into_iter().flatten();
    let folders: Vec<Utf8PathBuf> = starts
        .flat_map(|start| start.ancestors().map(|folder| shown_path(folder).into()).collect::<Vec<_>>())
        .collect();
    folders.into_iter().find(|folder| {
        // A broken boot file is an install too, and the report says what is wrong with it.
        folder.join("assets").is_dir()
            && install_at(folder).map_or(true, |install| install.and_then(|one| one.engine()).is_some())
    })
}

fn install_at(game: &Utf8Path) -> Result<Option<Install>, Diagnostic> {
    let mut project = Project::default();
    project.game = Some(game.to_owned());
    Install::of(&project)
}

fn say(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}
