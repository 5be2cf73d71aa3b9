//! The output of a build, left inside a mod.

use super::Lint;
use crate::base::problem::{Problem, codes};
use crate::base::rules::Layout;
use crate::base::text::Origin;
use crate::load::order::Lineup;

codes! {
    /// A folder inside a mod holds the output of `patchbound build`. xStarbound loads even hidden folders, as does
    /// every engine once the game's tools have packed the mod, and the second copy of an item stops the game.
    BUILD_INSIDE_MOD = "build-inside-mod" in Sources;
}

pub(super) const LINT: Lint = Lint { codes: CODES, mods: look, ..Lint::IDLE };

fn look(lineup: &Lineup, found: &mut Vec<Problem>) {
    for source in lineup.mods.iter().map(|one| &one.source).filter(|_| lineup.rules.layout == Layout::Starbound) {
        for folder in source.builds.iter().filter(|folder| !folder.is_empty()) {
            let file = format!("{}{folder}", source.path.as_str().trim_end_matches('/'));
            let warning = Problem::warning(BUILD_INSIDE_MOD, format!("{file} holds built files, inside the mod"))
                .in_file(&Origin { file, owner: Some(source.owner()) })
                .with_note("the game may load them as second copies of the mod's own, even from a hidden folder")
                .with_hint("delete it, and build to a place outside the mod");
            found.push(warning);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{CheckOptions, Project};

    #[test]
    fn hidden_or_not() {
        let source = tempfile::tempdir().unwrap();
        for folder in [".build", "deep/out"] {
            std::fs::create_dir_all(source.path().join(folder)).unwrap();
            std::fs::write(source.path().join(folder).join(".patchbound"), "").unwrap();
        }
        let found = Project::new([source.path().to_str().unwrap()]).check(&CheckOptions::default()).diagnostics;
        assert_eq!(found.iter().map(|one| one.code.as_str()).collect::<Vec<_>>(), ["build-inside-mod"; 2]);
    }
}
