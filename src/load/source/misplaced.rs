//! Folders without metadata that hold what was probably meant to be loaded.

use camino::Utf8Path;

use super::listing::Listing;
use super::{misnamed, shown};
use crate::base::disk::{folder_of, shown_path};
use crate::base::path::has_suffix;
use crate::base::problem::{Cause, Problem, code};
use crate::base::text::Origin;

/// What an install has, and no mod.
pub(crate) const GAME_ASSETS: &str = "assets/packed.pak";

/// The warning for a folder source that has no metadata. One that `is_installed` was found by the game's own scan.
pub(super) fn warning(root: &Utf8Path, listing: &Listing, is_installed: bool) -> Option<Problem> {
    if let Some(name) = listing.like_metadata.iter().min() {
        return Some(misnamed::warning(&shown(root, name), name));
    }
    let paths = || listing.files.iter().map(|entry| entry.path.relative());
    if !is_installed && paths().any(|path| path == GAME_ASSETS) {
        return Some(install_as_source(root));
    }
    let cause = (!is_installed).then_some(Cause::ModsNotLoaded);
    let holder = shown_path(folder_of(root));
    if let Some(nested) = listing.metadata.iter().min_by_key(|path| (path.len(), *path)) {
        let file = shown(root, &nested[1..]);
        let folder = file.rsplit_once('/').map_or("", |(folder, _)| folder);
        let hint = match is_installed {
            true => format!("the game looks only one folder deep: move {folder} into {holder}"),
            false => format!("if the mod is {folder}, name that folder; for a folder of mods, use `--mods`"),
        };
        let warning = Problem::warning(code::METADATA_MISPLACED, format!("{root} has no metadata at its top"));
        return Some(warning.with_cause(cause).with_hint(hint).in_file(&Origin::file(file)));
    }
    let paks: Vec<_> = paths().filter(|path| has_suffix(path, ".pak")).collect();
    let file = shown(root, paks.iter().min()?);
    let hint = match is_installed {
        true if file.ends_with("/contents.pak") => format!("move it into {holder}, under a name of its own"),
        true => format!("move it into {holder}"),
        false => "name the `.pak` itself; for a folder of mods, use `--mods`".to_owned(),
    };
    let warning =
        Problem::warning(code::FILE_SKIPPED, format!("{file} is not opened, because it lies inside a source"));
    let warning = warning.with_cause(cause).with_hint(hint).in_file(&Origin::file(file));
    Some(match paks.len() - 1 {
        0 => warning,
        more => warning.with_note(format!("the same holds for {more} more in {root}")),
    })
}

pub(crate) fn install_as_source(root: &Utf8Path) -> Problem {
    Problem::warning(code::METADATA_MISPLACED, format!("{root} is a game install, so its mods are not loaded as such"))
        .in_file(&Origin::file(root.as_str()))
        .with_cause(Cause::ModsNotLoaded)
        .with_hint("name it with `--game`")
}
