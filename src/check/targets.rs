//! Patches that the game drops because their target is not there when they load.

use foldhash::HashSet;

use super::{Survey, metadata};
use crate::assets::{Asset, FileId, target_of};
use crate::diagnostic::{Diagnostic, Severity, code};
use crate::order::ON_LOAD;
use crate::path::AssetPath;
use crate::rules::Layout;
use crate::text::list;

/// Numbers of patch files that found no target.
#[derive(Default)]
pub(super) struct Unmatched {
    pub(super) all: usize,
    /// Those whose target may be one of the game's assets, which are absent.
    pub(super) undecided: usize,
}

/// The `misnamed` patches have been reported already.
pub(super) fn check(survey: &Survey<'_>, misnamed: &HashSet<FileId>, found: &mut Vec<Diagnostic>) -> Unmatched {
    let (catalog, mut unmatched) = (survey.catalog, Unmatched::default());
    let (has_base, absent) = (catalog.lineup.has_base(), metadata::absent_dependencies(&catalog.lineup));
    for &file in catalog.unmatched.iter().filter(|file| survey.covers(**file) && !survey.attached.contains(file)) {
        let Some(target) = target_of(catalog.path(file), catalog.rules) else { continue };
        unmatched.all += 1;
        let problem = match catalog.assets.get(&target) {
            _ if misnamed.contains(&file) => continue,
            Some(asset) => too_early(survey, file, &target, asset),
            // It waits for a script or a list to give it a target.
            None if target.extension().is_empty() => continue,
            None if has_base => no_target(survey, file, &target, &absent[catalog.owner(file.source)]),
            None => {
                unmatched.undecided += 1;
                continue;
            }
        };
        found.push(problem.in_file(&catalog.origin(file)).for_asset(target.as_str()));
    }
    unmatched
}

/// `absent` names the mods that this one includes or requires, and that are not loaded.
fn no_target(survey: &Survey<'_>, file: FileId, target: &AssetPath, absent: &[&str]) -> Diagnostic {
    let catalog = survey.catalog;
    let problem =
        Diagnostic::warning(code::PATCH_NO_TARGET, format!("there is no asset {target}, so this patch does nothing"));
    // A patch that may be for an absent mod is no slip for a similar path that its own mod supplies or patches.
    let is_mine = |other: FileId| other.source == file.source;
    let free = |path: &AssetPath| {
        absent.is_empty() || catalog.assets.get(path).is_some_and(|asset| !asset.files().any(is_mine))
    };
    match survey.nearby().meant(target, free) {
        Some(meant) => problem.suggesting(Some(meant)),
        None if !absent.is_empty() => problem
            .with_severity(Severity::Note)
            .with_note(format!("it may be for a mod that is not loaded: {}", list(absent))),
        None if catalog.rules.layout == Layout::CrossCode => problem,
        None => problem.with_hint(
            "a patch needs its target's folders and name; if it is for an optional mod, put that in `includes`",
        ),
    }
}

fn too_early(survey: &Survey<'_>, file: FileId, target: &AssetPath, asset: &Asset) -> Diagnostic {
    let (catalog, supplier) = (survey.catalog, asset.replaced.first().copied().unwrap_or(asset.file));
    let (mine, theirs) = (catalog.owner(file.source), catalog.owner(supplier.source));
    let (label, phase) = (survey.label(supplier), catalog.phase(supplier.source));
    if supplier.source == file.source {
        let real = catalog.path(supplier);
        let message = format!("this patch sorts before {real} because of its letter case, so it does nothing");
        return Diagnostic::warning(code::PATH_CASE, message)
            .with_hint("spell the patch's path exactly as its target's");
    }
    let by_script = "attach the patch from a `postLoad` script that runs later, with `assets.patch`";
    let (origin, hint) = match phase {
        Some(phase) if phase != ON_LOAD || theirs == mine => {
            (format!("is made later, by the `{phase}` scripts of \"{label}\""), by_script.to_owned())
        }
        _ => {
            let hint = match &catalog.lineup.mods[theirs].name {
                _ if catalog.lineup.builds_on(theirs, mine) => {
                    format!("\"{label}\" asks to load after this mod, so {by_script}")
                }
                Some(name) => format!("add {} to `includes` in this mod's metadata", serde_json::Value::from(&**name)),
                None => format!("\"{label}\" has no `name` to include, so give this mod a higher `priority`"),
            };
            (format!("comes from \"{label}\", which loads later"), hint)
        }
    };
    let message = format!("{target} {origin}, so this patch does nothing");
    let warning = Diagnostic::warning(code::PATCH_BEFORE_TARGET, message).with_hint(hint);
    match catalog.lineup.has_base() {
        true => warning,
        false => warning.with_note("if the game has this asset too, the patch does apply, to the replacement"),
    }
}
