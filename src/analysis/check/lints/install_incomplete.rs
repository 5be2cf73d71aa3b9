//! An install that lacks the assets without which its game does not start.

use super::Lint;
use crate::base::problem::{Effect, Problem, codes};
use crate::base::text::Origin;
use crate::load::order::Lineup;

codes! {
    /// The install lacks the game's own assets, or xStarbound's, so it does not start. OpenStarbound needs a copy of
    /// the retail game's `assets/packed.pak`.
    INSTALL_INCOMPLETE = "install-incomplete" in Installs;
}

pub(super) const LINT: Lint = Lint { codes: CODES, mods: look, ..Lint::IDLE };

fn look(lineup: &Lineup, found: &mut Vec<Problem>) {
    let Some(install) = &lineup.install else { return };
    let Some(rules) = install.game.filter(|rules| rules.engine == lineup.rules.engine) else { return };
    for name in rules.install.vital_sources.iter().filter(|name| !lineup.has_named(name)) {
        let (file, advice) = match *name {
            "base" => ("assets/packed.pak", "copy it from the retail game"),
            _ => ("xsb-assets/xSBassets.pak", "install xStarbound again"),
        };
        let error =
            Problem::error(INSTALL_INCOMPLETE, format!("the game does not start without a source named `{name}`"));
        let hint = format!("that is {file}: see that the boot file lists its folder, or {advice}");
        found.push(error.in_file(&Origin::file(install.root().as_str())).with_effect(Effect::Fatal).with_hint(hint));
    }
}

#[cfg(test)]
mod tests {
    use crate::{CheckOptions, Project};

    #[test]
    fn each_missing_source_is_named() {
        let game = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(game.path().join("xsb-assets/other")).unwrap();
        let project = Project { game: Some(game.path().to_str().unwrap().into()), ..Project::default() };
        let found = project.check(&CheckOptions::default()).diagnostics;
        let names: Vec<_> = found.iter().map(|one| one.message.rsplit(' ').next().unwrap()).collect();
        assert_eq!(names, ["`base`", "`xSBassets`"]);
    }
}
