//! Files that another engine would take for patches, and that the chosen one does not.

use super::{Lint, Survey};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Problem, code};
use crate::base::rules::{Engine, Rules};
use crate::load::assets::{is_patch_file, target_of};

pub(super) const LINT: Lint = Lint { catalog: look, ..Lint::IDLE };

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    for file in survey.files() {
        let path = catalog.path(file);
        let readers = other_readers(path, catalog.rules);
        if readers.is_empty() || survey.is_attached(file) {
            continue;
        }
        let suffix = match target_of(path, Engine::XStarbound.rules()) {
            Some(target) => path.as_str()[target.as_str().len()..].to_owned(),
            None => format!(".{}", path.extension()),
        };
        let warning =
            Problem::warning(code::ENGINE_IGNORES, format!("{} ignores `{suffix}` files", catalog.rules.engine));
        let warning = warning.with_hint(format!("if the mod is for that engine, add `--engine {}`", readers[0]));
        found.push(warning.in_file(&catalog.origin(file)).with_note(format!("they work on {}", readers.join(" and "))));
    }
}

/// The engines to which a file means something, if it does not to this one.
pub(crate) fn other_readers(path: &AssetPath, rules: &Rules) -> Vec<String> {
    if is_patch_file(path, rules) {
        return Vec::new();
    }
    let reads_it = |engine: &Engine| {
        let frontloads = engine.rules().lua.frontload && !rules.lua.frontload;
        is_patch_file(path, engine.rules()) || (frontloads && has_suffix(path.as_str(), ".frontload"))
    };
    [Engine::XStarbound, Engine::OpenStarbound].into_iter().filter(reads_it).map(|engine| engine.to_string()).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports_on};
    use super::*;

    #[test]
    fn a_script_patch_is_lost_on_the_retail_game_only() {
        let files = [("m/a.config", "{}"), ("m/a.config.patch.lua", "function patch() end")];
        assert_eq!(places(&reports_on(Engine::Vanilla, code::ENGINE_IGNORES, &files)), ["m/a.config.patch.lua"]);
        assert!(reports_on(Engine::OpenStarbound, code::ENGINE_IGNORES, &files).is_empty());
    }
}
