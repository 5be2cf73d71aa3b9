//! Looking through one folder for sources.

use camino::{Utf8Path, Utf8PathBuf};

use super::boot::Configured;
use super::mixups::{CROSSCODE_HINT, is_crosscode_mod};
use crate::base::disk::{folder_of, is_litter, with_slashes};
use crate::base::path::has_suffix;
use crate::base::problem::{Fix, Problem, Safety, code};
use crate::base::text::Origin;
use crate::load::source::METADATA_NAMES;

/// Starbound loads no source whose name starts with one of these.
const PASSED_OVER: &[char] = &['.', '_'];
const ARCHIVE_ENDINGS: [&str; 5] = [".zip", ".rar", ".7z", ".tar", ".gz"];

/// A folder's entries by name, less those whose name starts with a `hidden` character.
pub(crate) fn entries(folder: &Utf8Path, hidden: &[char]) -> Result<Vec<Utf8PathBuf>, Problem> {
    let entries = folder.read_dir_utf8().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| Problem::io("list", folder, &error))?;
    entries.retain(|entry| !entry.file_name().starts_with(hidden));
    entries.sort_by(|a, b| a.file_name().cmp(b.file_name()));
    Ok(entries.iter().map(|entry| with_slashes(entry.path())).collect())
}

/// The sources that the game finds in a folder, with a warning for all else that was probably meant as one.
pub(super) fn as_the_game(folder: &Utf8Path, found: &mut Vec<Problem>) -> Result<Vec<Utf8PathBuf>, Problem> {
    let spilled = spilled_mod(folder);
    let mut sources = Vec::new();
    for path in entries(folder, PASSED_OVER)? {
        if path.is_dir() || path.as_str().ends_with(".pak") {
            sources.push(path);
        } else if let Some(name) = name_as_pak(&path) {
            found.push(misnamed_pak(&path, &name));
        } else if spilled.is_none() {
            found.extend(no_source(&path));
        }
    }
    found.extend(spilled);
    Ok(sources)
}

/// Whether the game loads a source that its boot file names. It judges the name as it does one in a folder.
pub(super) fn takes_single(Configured { path, text }: &Configured, found: &mut Vec<Problem>) -> Result<bool, Problem> {
    let origin = Origin::file(path.as_str());
    let name = text.rsplit(['/', '\\']).find(|part| !part.is_empty()).unwrap_or_default();
    let why = if name.starts_with(PASSED_OVER) {
        "its name starts with `.` or `_`"
    } else if path.is_dir() || (text.ends_with(".pak") && path.exists()) {
        return Ok(true);
    } else if text.ends_with(".pak") {
        let message = format!("the boot file names the source {path}, which does not exist");
        let error = Problem::error(code::SOURCE_MISSING, message).in_file(&origin);
        return Err(error.with_note("the game does not start without it").with_hint("remove it from `assetSources`"));
    } else if path.exists() {
        "it is no folder, and its name does not end in lower-case `.pak`"
    } else {
        "it does not exist"
    };
    let message = format!("the game passes over {path} in `assetSources`, because {why}");
    found.push(Problem::warning(code::FILE_SKIPPED, message).in_file(&origin));
    Ok(false)
}

/// The sources in a folder that the user has named, which may be the Workshop's.
pub(super) fn leniently(folder: &Utf8Path, found: &mut Vec<Problem>) -> Result<Vec<Utf8PathBuf>, Problem> {
    let mut sources = Vec::new();
    for entry in entries(folder, PASSED_OVER)? {
        match workshop_paks(&entry) {
            Some(paks) => sources.extend(paks),
            None => sources.extend(candidate(entry, found)),
        }
    }
    Ok(sources)
}

/// The path, if it is a folder or a `.pak`.
pub(super) fn candidate(path: Utf8PathBuf, found: &mut Vec<Problem>) -> Option<Utf8PathBuf> {
    if path.is_dir() || is_pak(&path) {
        return Some(path);
    }
    found.extend(no_source(&path));
    None
}

fn is_pak(path: &Utf8Path) -> bool {
    has_suffix(path.as_str(), ".pak") && path.is_file()
}

/// The `.pak` files of a numbered Workshop folder.
fn workshop_paks(folder: &Utf8Path) -> Option<Vec<Utf8PathBuf>> {
    let numbered = folder.file_name()?.bytes().all(|byte| byte.is_ascii_digit());
    if !numbered || METADATA_NAMES.iter().any(|name| folder.join(name).exists()) {
        return None;
    }
    let paks: Vec<_> = entries(folder, PASSED_OVER).ok()?.into_iter().filter(|path| is_pak(path)).collect();
    (!paks.is_empty()).then_some(paks)
}

fn no_source(path: &Utf8Path) -> Option<Problem> {
    let name = path.file_name().unwrap_or_default();
    // The game ships this to keep its mods folder from being empty.
    let is_placeholder = name == "mods_go_here" && path.metadata().is_ok_and(|about| about.len() == 0);
    if is_placeholder || is_litter(name) {
        return None;
    }
    let warning = Problem::warning(code::FILE_SKIPPED, format!("{path} is neither a folder nor a `.pak`"));
    let warning = warning.in_file(&Origin::file(path.as_str()));
    Some(if ARCHIVE_ENDINGS.iter().any(|ending| has_suffix(name, ending)) {
        let folder = folder_of(path);
        warning
            .with_hint(format!("the game reads no archives; extract it, and put its `.pak` or its folder in {folder}"))
    } else if is_crosscode_mod(path) {
        warning.with_hint(CROSSCODE_HINT)
    } else {
        warning
    })
}

/// The name that a file needs if it is a `.pak` under a slightly wrong one.
fn name_as_pak(path: &Utf8Path) -> Option<String> {
    let name = path.file_name()?;
    let ending =
        [".pak", ".modpak", ".pak.txt", ".pak.download"].into_iter().find(|ending| has_suffix(name, ending))?;
    Some(format!("{}.pak", &name[..name.len() - ending.len()]))
}

fn misnamed_pak(path: &Utf8Path, name: &str) -> Problem {
    let message = format!("the game passes over {path}, because its name does not end in lower-case `.pak`");
    let warning = Problem::warning(code::FILE_SKIPPED, message).in_file(&Origin::file(path.as_str()));
    let is_taken =
        entries(folder_of(path), &[]).is_ok_and(|all| all.iter().any(|other| other.file_name() == Some(name)));
    if is_taken {
        return warning.with_hint(format!("`{name}` is there too; remove this one, or give it another name"));
    }
    warning.with_hint(format!("rename it to `{name}`")).with_fix(Fix::renaming(Safety::Safe, path.as_str(), name))
}

/// The warning for a mod whose files lie directly in a folder of mods.
fn spilled_mod(folder: &Utf8Path) -> Option<Problem> {
    let name = METADATA_NAMES.into_iter().find(|name| folder.join(name).is_file())?;
    let message = format!("a mod was unpacked straight into {folder}, so the game takes each of its folders for a mod");
    let hint = format!("make a folder in {folder}, and move `{name}` and the rest of that mod into it");
    Some(
        Problem::warning(code::METADATA_MISPLACED, message)
            .in_file(&Origin::file(format!("{folder}/{name}")))
            .with_hint(hint),
    )
}
