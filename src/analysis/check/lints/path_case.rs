//! Files and folders whose paths differ only in letter case.

use foldhash::{HashMap, HashSet};

use super::{Lint, Survey};
use crate::base::id::{FileId, ModId};
use crate::base::problem::{Problem, code};
use crate::load::assets::{Asset, Catalog};

pub(super) const LINT: Lint = Lint { catalog: look, ..Lint::IDLE };

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    for (_, asset) in catalog.sorted(|_, asset| !asset.replaced.is_empty()) {
        files(catalog, asset, found);
    }
    survey.mods().for_each(|id| folders(catalog, id, found));
}

fn files(catalog: &Catalog, asset: &Asset, found: &mut Vec<Problem>) {
    // A script spells a path as it likes, and `resolve` can follow only one of two spellings.
    let mut files: Vec<_> = asset.supplied().collect();
    files.retain(|file| !file.is_generated() && !catalog.lineup[catalog.owner(file.source)].is_resolution);
    files.sort_unstable();
    for &[earlier, later] in files.array_windows() {
        let first = catalog.path(earlier);
        let second = catalog.path(later);
        if first.as_str() == second.as_str() {
            continue;
        }
        let (owner, hint) = if earlier.source == later.source {
            (String::new(), "remove or rename one of them")
        } else {
            (format!(" of \"{}\"", catalog.label(earlier)), "to replace it, use its spelling; if not, another name")
        };
        let warning =
            Problem::warning(code::PATH_CASE, format!("{second} differs only in letter case from {first}{owner}"))
                .in_file(&catalog.origin(later))
                .with_note("they count as one asset, so only one is loaded");
        found.push(warning.with_hint(hint));
    }
}

/// Two such folders in one mod. Of two mods, each keeps its own on disk.
fn folders(catalog: &Catalog, id: ModId, found: &mut Vec<Problem>) {
    let mut seen = HashSet::default();
    let mut spellings: HashMap<String, &str> = HashMap::default();
    for file in catalog.lineup.files(id) {
        let mut folder = catalog.path(file).folder();
        while !folder.is_empty() && seen.insert(folder) {
            let first = *spellings.entry(folder.to_ascii_lowercase()).or_insert(folder);
            let (parent, _) = folder.rsplit_once('/').unwrap_or_default();
            // Of folders inside two that clash, only the outer pair is reported.
            if first != folder && first.starts_with(parent) {
                found.push(clashing_folders(catalog, file, first, folder));
            }
            folder = parent;
        }
    }
}

fn clashing_folders(catalog: &Catalog, file: FileId, first: &str, second: &str) -> Problem {
    Problem::warning(code::PATH_CASE, format!("the folder {second} differs only in letter case from {first}"))
        .in_file(&catalog.origin(file))
        .with_note("Windows keeps both as one folder, so the mod's paths depend on where it is unpacked")
        .with_hint("move the files of one into the other")
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    #[test]
    fn files_clash_across_mods() {
        let found = reports(code::PATH_CASE, &[("a/Lamp.item", "{}"), ("b/lamp.item", "{}")]);
        assert_eq!(places(&found), ["b/lamp.item"]);
    }

    #[test]
    fn folders_clash_within_a_mod_and_only_the_outermost_are_reported() {
        let files = [("a/Door/x/1.txt", ""), ("a/door/x/2.txt", ""), ("a/door/x/3.txt", ""), ("b/DOOR/4.txt", "")];
        let found = reports(code::PATH_CASE, &files);
        assert_eq!(places(&found), ["a/door/x/2.txt"]);
        assert_eq!(found[0].message, "the folder /door differs only in letter case from /Door");
    }
}
