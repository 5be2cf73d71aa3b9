//! Sources that can be loaded as they were named, but were probably meant as something else.

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;

use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::text::Origin;
use crate::load::source::{GAME_ASSETS, METADATA_NAMES, install_as_source};

pub(super) const CROSSCODE_HINT: &str = "for CrossCode, pass `--engine crosscode`";

pub(super) fn has_metadata(folder: &Utf8Path) -> bool {
    METADATA_NAMES.iter().any(|name| folder.join(name).is_file())
}

pub(super) fn is_crosscode_mod(path: &Utf8Path) -> bool {
    has_suffix(path.as_str(), ".ccmod") || path.join("ccmod.json").is_file()
}

/// Warns of mods that are taken apart, so that each of their folders is a source.
pub(super) fn split_mods(project: &Project, sources: &[Utf8PathBuf], found: &mut Vec<Problem>) {
    let installs = project.mods.iter().filter(|folder| folder.join(GAME_ASSETS).is_file());
    found.extend(installs.map(|folder| install_as_source(folder)));
    let mut warn = |path: &Utf8Path, message: String, hint: String| {
        let warning = Problem::warning(code::METADATA_MISPLACED, message).with_hint(hint);
        found.push(warning.in_file(&Origin::file(path.as_str())));
    };
    let mut seen = HashSet::default();
    for folder in project.mods.iter().filter(|folder| has_metadata(folder)) {
        seen.extend(folder.canonicalize_utf8());
        let message = format!("{folder} has metadata, so it is a mod and not a folder of mods");
        warn(folder, message, "name it as a SOURCE, without `--mods`".to_owned());
    }
    for source in sources.iter().filter(|source| source.is_dir() && !has_metadata(source)) {
        let Some(parent) = source.canonicalize_utf8().ok().and_then(|real| Some(real.parent()?.to_owned())) else {
            continue;
        };
        if has_metadata(&parent) && seen.insert(parent) {
            let message = format!("{source} has no metadata, but the folder that holds it has");
            warn(source, message, "if it is part of that mod, name the mod's folder instead".to_owned());
        }
    }
}

/// Warns of the first sign of CrossCode, unless an engine was named.
pub(super) fn other_game(project: &Project, sources: &[Utf8PathBuf]) -> Option<Problem> {
    if project.engine.is_some() {
        return None;
    }
    let is_install =
        |game: &&Utf8PathBuf| ["assets/data/changelog.json", "assets/mods"].iter().any(|part| game.join(part).exists());
    let path = project.game.iter().find(is_install).or_else(|| sources.iter().find(|path| is_crosscode_mod(path)))?;
    let message = format!("{path} seems to be for CrossCode, but is read by Starbound's rules");
    let warning = Problem::warning(code::ENGINE_UNNAMED, message).with_hint(CROSSCODE_HINT);
    Some(warning.in_file(&Origin::file(path.as_str())))
}
