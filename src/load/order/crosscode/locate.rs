//! From a project's folders and patterns to the game's assets folder and a list of mods.

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;

use super::manifest::{CCMOD, MANIFEST_NAMES};
use crate::base::disk::{inside, resolved};
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::text::Origin;
use crate::load::install::{entries, expand, game_root, not_an_install};
use crate::load::source::Files;

/// The game's assets, if given, and what may be mods.
pub(super) fn sources(
    project: &Project,
    disk: &Files,
    found: &mut Vec<Problem>,
) -> Result<(Option<Utf8PathBuf>, Vec<Utf8PathBuf>), Problem> {
    let mut game = match game_root(project, found)? {
        Some(root) if !root.join("assets").is_dir() => return Err(not_an_install(&root)),
        root => root.map(|root| inside(&root, "assets")),
    };
    let installed = game.as_ref().map(|assets| inside(assets, "mods")).filter(|folder| folder.is_dir());
    let mut mods = Vec::new();
    for folder in installed.iter().chain(&project.mods) {
        mods.extend(entries(folder, &['.'])?.into_iter().filter(|path| may_be_mod(path, found)));
    }
    for source in &project.sources {
        if !disk.exists(source) {
            mods.extend(expand(source)?.into_iter().filter(|path| may_be_mod(path, found)));
        } else if game.is_none()
            && disk.is_folder(source)
            && !MANIFEST_NAMES.iter().any(|name| disk.exists(&source.join(name)))
        {
            game = Some(source.clone());
        } else {
            mods.push(source.clone());
        }
    }
    if game.is_none() && mods.is_empty() {
        return Err(Problem::error(code::NO_SOURCES, "there are no sources to load").with_hint(
            "name a mod's folder or `.ccmod`, a folder of mods with `--mods`, or an install with `--game`",
        ));
    }
    let mut seen: HashSet<_> = game.iter().map(|path| resolved(path)).collect();
    mods.retain(|path| seen.insert(resolved(path)));
    Ok((game, mods))
}

/// Other files are passed over in silence, except a zip, which was probably meant as a mod.
fn may_be_mod(path: &Utf8Path, found: &mut Vec<Problem>) -> bool {
    if path.is_file() && has_suffix(path.as_str(), ".zip") {
        let warning = Problem::warning(code::FILE_SKIPPED, format!("{path} is neither a folder nor a `{CCMOD}`"))
            .with_hint(format!("extract it, or rename it to end in `{CCMOD}`"));
        found.push(warning.in_file(&Origin::file(path.as_str())));
    }
    path.is_dir() || has_suffix(path.as_str(), CCMOD)
}
