//! CrossCode's lineup: the game's assets, then the mods in the order in which CCLoader 2 loads them.
//!
//! `locate` finds the game and the mods, `manifest` reads each mod, `provider` says who answers to a dependency's
//! name, and `sweep` places the mods. A mod that cannot be loaded is reported, and the others still load.

mod locate;
mod manifest;
mod provider;
mod sweep;

use rayon::prelude::*;

use super::Mod;
use crate::base::problem::{Problem, dialect_code};
use crate::base::project::Project;
use crate::base::text::{count, list};
use crate::load::source::{Opening, Source};
use manifest::Manifest;

/// The name of the game as a dependency.
const GAME: &str = "crosscode";

pub(super) fn open(project: &Project, opening: &Opening, found: &mut Vec<Problem>) -> Result<Vec<Mod>, Problem> {
    let (game, paths) = locate::sources(project, &opening.disk, found)?;
    let game = game.map(|path| Source::crosscode(&path, opening, found)).transpose()?;
    let read = |path: &camino::Utf8PathBuf| {
        let mut found = Vec::new();
        (Manifest::open(path, opening, &mut found), found)
    };
    let mut manifests = Vec::new();
    for (manifest, warnings) in paths.par_iter().map(read).collect::<Vec<_>>() {
        found.extend(warnings);
        match manifest {
            Ok(manifest) => manifests.push(manifest),
            Err(problem) => found.push(problem.with_note("the mod is not loaded")),
        }
    }
    let placed = sweep::arrange(manifests, game.as_ref(), &project.assume, found);
    found.extend(scripts_not_run(&placed));
    let game = game.map(|source| Mod { reason: "the game's own assets".to_owned(), ..Mod::bare(source) });
    Ok(game.into_iter().chain(placed.into_iter().map(|one| one.inner)).collect())
}

/// One note for all the JavaScript.
fn scripts_not_run(mods: &[Manifest]) -> Option<Problem> {
    let owners: Vec<_> = mods.iter().filter(|one| !one.javascript.is_empty()).collect();
    let scripts = owners.iter().map(|one| one.javascript.len()).sum();
    let message = format!(
        "did not run {} of {}, because JavaScript needs the game",
        count(scripts, "script"),
        list(owners.iter().map(|one| &one.id))
    );
    (scripts > 0).then(|| {
        Problem::note(dialect_code::MOD_SCRIPT_NOT_RUN, message)
            .with_note("assets and patches that scripts add while the game runs are not in the result")
            .with_hint("`patchbound order` lists each script")
    })
}
