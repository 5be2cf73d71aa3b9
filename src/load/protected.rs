//! The files that no output may replace, whether or not the run reads them.

use std::fmt;
use std::path::Path;

use camino::Utf8Path;

use crate::base::disk::{real_path, shown_path};
use crate::base::problem::{Problem, code};
use crate::base::rules::Engine;
use crate::base::text::Origin;
use crate::load::source::TESTS_FOLDER;

/// The name of the file that holds a project's settings.
pub(crate) const SETTINGS_FILE: &str = "patchbound.toml";

/// The error for an output that is refused.
pub(crate) fn unsafe_place(path: impl ToString, why: impl fmt::Display) -> Problem {
    let path = shown_path(path.to_string());
    Problem::error(code::OUTPUT_UNSAFE, format!("cannot write to {path}: {why}")).in_file(&Origin::file(path))
}

/// Refuses an output that would replace a boot file, a settings file or a mod's test.
pub(crate) fn check_replaceable(output: &Utf8Path) -> Result<(), Problem> {
    if !output.is_file() {
        return Ok(());
    }
    // A link may have the telling name, and so may the file behind it.
    match role(output.as_std_path()).or_else(|| role(&real_path(output))) {
        Some(role) => Err(unsafe_place(output, format_args!("it is {role}")).with_hint("choose another name")),
        None => Ok(()),
    }
}

fn role(file: &Path) -> Option<&'static str> {
    let name = file.file_name()?;
    let installs = [Engine::XStarbound, Engine::Vanilla].map(|engine| &engine.rules().install);
    let mut programs = installs.iter().flat_map(|install| install.programs);
    if name.eq_ignore_ascii_case(SETTINGS_FILE) {
        Some("a project's settings")
    } else if installs.iter().any(|install| name.eq_ignore_ascii_case(install.boot_file)) {
        Some("the game's boot file")
    } else if programs.any(|program| name.eq_ignore_ascii_case(format!("{program}.config"))) {
        Some("the game's settings")
    } else if file.iter().any(|folder| folder == TESTS_FOLDER) && !file.iter().any(|folder| folder == "..") {
        Some("one of a mod's tests")
    } else {
        None
    }
}
