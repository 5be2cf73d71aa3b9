//! From a project's folders and patterns to a list of sources.

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;

use super::mixups::{self, CROSSCODE_HINT, has_metadata, is_crosscode_mod};
use super::{Files, METADATA_NAMES};
use crate::path::has_suffix;
use crate::problem::{Problem, code};
use crate::project::Project;
use crate::text::Origin;

const GLOB_MARKS: [char; 3] = ['*', '?', '['];
/// Starbound loads no source whose name starts with one of these.
const PASSED_OVER: &[char] = &['.', '_'];

/// The folders whose entries are sources.
pub(crate) fn mods_folders(project: &Project) -> Vec<Utf8PathBuf> {
    let game = project.game.iter().flat_map(|game| [game.join("assets"), game.join("mods")]);
    game.filter(|folder| folder.is_dir()).chain(project.mods.iter().cloned()).collect()
}

impl Project {
    /// The folders and files in which a change can change a result, for a program that watches them.
    pub fn folders(&self) -> Vec<Utf8PathBuf> {
        let fixed_part = |source: &Utf8PathBuf| -> Utf8PathBuf {
            let part: Utf8PathBuf =
                source.iter().take_while(|part| source.exists() || !part.contains(GLOB_MARKS)).collect();
            if part == "" { ".".into() } else { part }
        };
        mods_folders(self).into_iter().chain(self.sources.iter().map(fixed_part)).collect()
    }
}

/// The paths of a project's sources, in the order in which the game would list them.
pub(crate) fn discover(project: &Project, disk: &Files, found: &mut Vec<Problem>) -> Result<Vec<Utf8PathBuf>, Problem> {
    check_game(project)?;
    let mut paths = Vec::new();
    for folder in mods_folders(project) {
        for entry in entries(&folder, PASSED_OVER)? {
            match workshop_paks(&entry) {
                Some(paks) => paths.extend(paks),
                None => paths.extend(candidate(entry, found)),
            }
        }
    }
    for source in &project.sources {
        if disk.exists(source) {
            paths.push(source.clone());
        } else {
            paths.extend(expand(source)?.into_iter().filter_map(|path| candidate(path, found)));
        }
    }
    mixups::split_mods(project, &paths, found);
    found.extend(mixups::other_game(project, &paths));
    if paths.is_empty() {
        let hint = match project.engine {
            None if is_crosscode_mod(".".into()) => CROSSCODE_HINT,
            _ => "name a mod's folder or `.pak`, a folder of mods with `--mods`, or an install with `--game`",
        };
        return Err(Problem::error(code::NO_SOURCES, "there are no sources to load").with_hint(hint));
    }
    let mut seen = HashSet::default();
    paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.into())));
    Ok(paths)
}

fn missing(path: &Utf8Path, message: String) -> Problem {
    Problem::error(code::SOURCE_MISSING, message).in_file(&Origin::file(path.as_str()))
}

/// Refuses a `game` that is no install.
pub(crate) fn check_game(project: &Project) -> Result<(), Problem> {
    let Some(game) = project.game.as_ref().filter(|game| !game.join("assets").is_dir()) else { return Ok(()) };
    let hint = match has_metadata(game) || is_pak(game) {
        true => "it is a source: name it as a SOURCE, without `--game`",
        false => "`--game` takes the folder that holds `assets`; name unpacked assets as a SOURCE, without `--game`",
    };
    Err(missing(game, format!("{game} is not a game install: it has no `assets` folder")).with_hint(hint))
}

/// A folder's entries by name, less those whose name starts with a `hidden` character.
pub(crate) fn entries(folder: &Utf8Path, hidden: &[char]) -> Result<Vec<Utf8PathBuf>, Problem> {
    let entries = folder.read_dir_utf8().and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| Problem::io("list", folder, &error))?;
    entries.retain(|entry| !entry.file_name().starts_with(hidden));
    entries.sort_by(|a, b| a.file_name().cmp(b.file_name()));
    Ok(entries.into_iter().map(|entry| entry.into_path()).collect())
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

fn candidate(path: Utf8PathBuf, found: &mut Vec<Problem>) -> Option<Utf8PathBuf> {
    if path.is_dir() || is_pak(&path) {
        return Some(path);
    }
    // The game ships this file to keep its mods folder from being empty.
    if path.file_name() == Some("mods_go_here") && path.metadata().is_ok_and(|about| about.len() == 0) {
        return None;
    }
    let mut warning = Problem::warning(code::FILE_SKIPPED, format!("{path} is neither a folder nor a `.pak`"));
    if [".zip", ".rar", ".7z"].iter().any(|ending| has_suffix(path.as_str(), ending)) {
        warning = warning.with_hint("the game reads no archives; extract it");
    } else if is_crosscode_mod(&path) {
        warning = warning.with_hint(CROSSCODE_HINT);
    }
    found.push(warning.in_file(&Origin::file(path)));
    None
}

/// The matches of a path that does not exist as written.
pub(crate) fn expand(pattern: &Utf8Path) -> Result<Vec<Utf8PathBuf>, Problem> {
    if !pattern.as_str().contains(GLOB_MARKS) {
        return Err(missing(pattern, format!("the source {pattern} does not exist")));
    }
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(pattern.as_str(), options)
        .map_err(|error| missing(pattern, format!("{pattern} does not exist, and is no pattern: {}", error.msg)))?;
    let paths: Vec<_> = matches.filter_map(|path| Utf8PathBuf::from_path_buf(path.ok()?).ok()).collect();
    if paths.is_empty() { Err(missing(pattern, format!("nothing matches {pattern}"))) } else { Ok(paths) }
}
