//! Files that take the place of one that earlier mods have patched.

use super::{Lint, Made};
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::problem::{Problem, codes};
use crate::base::text::count;
use crate::load::assets::{Basis, Catalog};
use crate::load::order::ON_LOAD;

codes! {
    /// A mod replaces a file that earlier mods patch, and their patches may fail on it or overwrite its values. If a
    /// script read the asset and added it back, they apply twice.
    REPLACED_UNDER_PATCHES = "replaced-under-patches" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, ..Lint::IDLE };

/// How many patches one message names.
const SHOWN: usize = 5;

fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    let Made { catalog, path, asset, .. } = *made;
    let basis = catalog.basis(asset.file);
    // A script that starts from the file gives the patches what they were written for.
    if asset.replaced.is_empty() || catalog.rules.chain.first_supplier_wins || basis == Basis::File {
        return;
    }
    let replacer = asset.file.source;
    // It only brings back the file of an earlier mod.
    if catalog.lineup[catalog.owner(replacer)].is_resolution {
        return;
    }
    let by_name = asset.chain.iter().filter(|link| link.added_by.is_none()).map(|link| link.file);
    let earlier: Vec<_> = by_name
        .filter(|patch| catalog.owner(patch.source) != catalog.owner(replacer))
        .filter(|patch| registration(catalog, patch.source) < registration(catalog, replacer))
        .collect();
    if earlier.is_empty() {
        return;
    }
    let what = if asset.file.is_generated() { "line" } else { "file" };
    let message = format!("this {what} replaces {path} under {} from earlier mods", count(earlier.len(), "patch"));
    let describe =
        |patch: &FileId| format!("{} of \"{}\" now applies to it", catalog.origin(*patch).file, catalog.label(*patch));
    let warning = Problem::warning(REPLACED_UNDER_PATCHES, message)
        .at(catalog.location(asset.file))
        .for_asset(path.as_str())
        .blaming(&catalog.named(catalog.owner(replacer)))
        .with_hint("patch the asset instead of replacing it");
    found.push(earlier.iter().take(SHOWN).map(describe).fold(warning, Problem::with_note).with_note(match basis {
        Basis::Patched => "the script read the asset with those patches applied, so they apply twice",
        Basis::File | Basis::Nothing => "they were written for the file that it replaces",
    }));
}

/// When a source is registered.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Registration {
    WithMod(ModId, SourceId),
    AfterAllMods(SourceId),
}

fn registration(catalog: &Catalog, source: SourceId) -> Registration {
    match catalog.phase(source) {
        Some(phase) if phase != ON_LOAD => Registration::AfterAllMods(source),
        _ => Registration::WithMod(catalog.owner(source), source),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    fn after_script(script: &str) -> Vec<crate::Diagnostic> {
        reports(
            REPLACED_UNDER_PATCHES,
            &[
                ("a/a.config", "{}"),
                ("a/a.config.patch", "[]"),
                ("a/b.config", "{}"),
                ("a/b.config.patch", "[]"),
                ("b/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#),
                ("b/l.lua", &format!("for _, path in ipairs(assets.byExtension('config')) do\n  {script}\nend")),
            ],
        )
    }

    #[test]
    fn a_script_is_reported_once_at_its_line() {
        let found = after_script("assets.add(path, '{}')");
        assert_eq!(places(&found), ["b/l.lua:2: assets.add(path, '{}')"]);
        assert_eq!(found[0].notes.last().unwrap(), "this line does the like 1 more time");
    }

    #[test]
    fn starting_from_the_file_is_safe_and_starting_from_the_value_is_not() {
        assert_eq!(after_script("assets.add(path, assets.bytes(path) .. ' ')"), []);
        assert!(after_script("assets.add(path, assets.json(path))")[0].notes[1].ends_with("so they apply twice"));
    }
}
