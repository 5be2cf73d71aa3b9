//! Patches in a dialect that only patchbound reads.

use super::{Lint, Survey};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Problem, codes};
use crate::base::rules::{Layout, Rules};
use crate::formats::dialect::Dialect;
use crate::load::assets::{PatchKind, target_of};

codes! {
    /// No game reads this kind of patch, such as `.patch.addon`. Publish an [export](export.md).
    DIALECT_BUILD_ONLY = "dialect-build-only" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, catalog: look, ..Lint::IDLE };

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    for file in survey.files() {
        let path = catalog.path(file);
        if target_of(path, catalog.rules).is_some() && !is_native(path, catalog.rules) {
            let message =
                format!("the game ignores `.patch.{}`, so this patch works only in built output", path.extension());
            found.push(Problem::note(DIALECT_BUILD_ONLY, message).in_file(&catalog.origin(file)));
        }
    }
}

fn is_native(patch: &AssetPath, rules: &Rules) -> bool {
    match rules.layout {
        Layout::Starbound => {
            matches!(PatchKind::of(patch, rules), PatchKind::Script | PatchKind::Json(Dialect::Starbound))
        }
        Layout::CrossCode => has_suffix(patch.as_str(), ".patch"),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    #[test]
    fn only_the_foreign_dialect_is_noted() {
        let files = [("m/a.config", "{}"), ("m/a.config.patch", "[]"), ("m/a.config.patch.addon", "{}")];
        assert_eq!(places(&reports(DIALECT_BUILD_ONLY, &files)), ["m/a.config.patch.addon"]);
    }
}
