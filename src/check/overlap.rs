//! Files that take the place of others.

use super::Survey;
use crate::assets::{Asset, Catalog, FileId, is_patch_file};
use crate::diagnostic::{Diagnostic, code};
use crate::order::ON_LOAD;
use crate::path::AssetPath;
use crate::text::count;

/// How many patches one message names.
const SHOWN: usize = 5;

pub(super) fn check(survey: &Survey<'_>, found: &mut Vec<Diagnostic>) {
    let mut assets: Vec<_> = survey.catalog.assets.iter().filter(|(_, asset)| !asset.replaced.is_empty()).collect();
    assets.sort_unstable_by_key(|(path, _)| path.as_str());
    for (path, asset) in assets {
        found.extend(letter_case(survey, path, asset));
        found.extend(under_patches(survey, path, asset));
    }
}

fn letter_case(survey: &Survey<'_>, path: &AssetPath, asset: &Asset) -> Vec<Diagnostic> {
    let catalog = survey.catalog;
    // Patches of one name all apply, and a script spells a path as it likes.
    if is_patch_file(path, catalog.rules) {
        return Vec::new();
    }
    let mut files: Vec<_> = asset.replaced.iter().copied().chain([asset.file]).collect();
    files.retain(|file| !catalog.is_generated(*file));
    files.sort_unstable();
    let pairs = files.iter().zip(files.iter().skip(1));
    let clashes = pairs.filter(|(earlier, later)| catalog.path(**earlier).as_str() != catalog.path(**later).as_str());
    let warn = |(&earlier, &later): (&FileId, &FileId)| {
        let (first, second) = (catalog.path(earlier), catalog.path(later));
        let (owner, hint) = match earlier.source == later.source {
            true => (String::new(), "remove or rename one of them"),
            false => {
                (format!(" of \"{}\"", survey.label(earlier)), "to replace it, use its spelling; if not, another name")
            }
        };
        Diagnostic::warning(code::PATH_CASE, format!("{second} differs only in letter case from {first}{owner}"))
            .in_file(&catalog.origin(later))
            .with_note("they count as one asset, so only one is loaded")
            .with_hint(hint)
    };
    clashes.map(warn).collect()
}

/// A value that sorts sources by when they are registered.
fn moment(catalog: &Catalog, source: usize) -> (usize, usize) {
    match catalog.phase(source) {
        Some(phase) if phase != ON_LOAD => (usize::MAX, source),
        _ => (catalog.owner(source), source),
    }
}

fn under_patches(survey: &Survey<'_>, path: &AssetPath, asset: &Asset) -> Option<Diagnostic> {
    let (catalog, replacer) = (survey.catalog, asset.file.source);
    if catalog.rules.chain.first_supplier_wins {
        return None;
    }
    let by_name = asset.chain.iter().filter(|link| link.added_by.is_none()).map(|link| link.file);
    let earlier: Vec<_> = by_name
        .filter(|patch| catalog.owner(patch.source) != catalog.owner(replacer))
        .filter(|patch| moment(catalog, patch.source) < moment(catalog, replacer))
        .collect();
    if earlier.is_empty() {
        return None;
    }
    let message = format!("this file replaces {path} under {} from earlier mods", count(earlier.len(), "patch"));
    let warning = Diagnostic::warning(code::REPLACED_UNDER_PATCHES, message)
        .in_file(&catalog.origin(asset.file))
        .for_asset(path.as_str())
        .with_hint("patch the asset instead of replacing it");
    let describe =
        |patch: &FileId| format!("{} of \"{}\" now applies to it", catalog.origin(*patch).file, survey.label(*patch));
    let warning = earlier.iter().take(SHOWN).map(describe).fold(warning, Diagnostic::with_note);
    Some(warning.with_note("they were written for the file that it replaces"))
}
