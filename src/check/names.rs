//! Files that were meant as patches, but whose names keep them from working.

use foldhash::HashSet;

use super::{Survey, extensions};
use crate::assets::{FileId, PatchKind, is_patch_file, target_of};
use crate::diagnostic::{Diagnostic, code};
use crate::dialect::Dialect;
use crate::path::{AssetPath, has_suffix};
use crate::rules::{Engine, Layout, Rules};

/// Endings by which authors switch a patch off on purpose.
const SWITCHED_OFF: [&str; 9] = ["disabled", "disable", "off", "old", "unused", "backup", "example", "template", "md"];

/// Gives the files that it found fault with.
pub(super) fn check(survey: &Survey<'_>, found: &mut Vec<Diagnostic>) -> HashSet<FileId> {
    let (catalog, mut misnamed) = (survey.catalog, HashSet::default());
    let unmatched: HashSet<_> = catalog.unmatched.iter().collect();
    for file in survey.files() {
        let (path, attached) = (catalog.path(file), survey.attached.contains(&file));
        let target = target_of(path, catalog.rules);
        let fault = match &target {
            Some(_) if attached && unmatched.contains(&file) => None,
            Some(target) => wrong_target(survey, file, target),
            None if attached || is_patch_file(path, catalog.rules) => None,
            None => for_other_engine(path, catalog.rules).or_else(|| misspelt(survey, path)),
        };
        misnamed.extend(fault.is_some().then_some(file));
        let remark = fault.or_else(|| target.and_then(|_| build_only(path, catalog.rules)));
        found.extend(remark.map(|remark| remark.in_file(&catalog.origin(file))));
    }
    misnamed
}

fn rename(message: String, name: &str) -> Diagnostic {
    Diagnostic::warning(code::PATCH_EXTENSION, message).with_hint(format!("rename it to `{name}`"))
}

fn build_only(path: &AssetPath, rules: &Rules) -> Option<Diagnostic> {
    let native = match rules.layout {
        Layout::Starbound => {
            matches!(PatchKind::of(path, rules), PatchKind::Script | PatchKind::Json(Dialect::Starbound))
        }
        Layout::CrossCode => has_suffix(path.as_str(), ".patch"),
    };
    (!native).then(|| {
        let message =
            format!("the game ignores `.patch.{}`, so this patch works only in built output", path.extension());
        Diagnostic::note(code::DIALECT_BUILD_ONLY, message)
    })
}

fn for_other_engine(path: &AssetPath, rules: &Rules) -> Option<Diagnostic> {
    let readers = [Engine::XStarbound, Engine::OpenStarbound].into_iter().filter(|engine| {
        let frontloads = engine.rules().lua.frontload && !rules.lua.frontload;
        is_patch_file(path, engine.rules()) || (frontloads && has_suffix(path.as_str(), ".frontload"))
    });
    let readers: Vec<_> = readers.map(|engine| engine.to_string()).collect();
    if readers.is_empty() {
        return None;
    }
    let start = target_of(path, Engine::XStarbound.rules()).map(|target| target.as_str().len());
    let suffix = start.map_or_else(|| format!(".{}", path.extension()), |start| path.as_str()[start..].to_owned());
    let warning = Diagnostic::warning(code::ENGINE_IGNORES, format!("{} ignores `{suffix}` files", rules.engine));
    Some(warning.with_note(format!("they work on {}", readers.join(" and "))))
}

/// A patch whose name makes it a patch of something that cannot be meant.
fn wrong_target(survey: &Survey<'_>, file: FileId, target: &AssetPath) -> Option<Diagnostic> {
    let (catalog, rules) = (survey.catalog, survey.catalog.rules);
    let (name, extension) = (target.file_name(), target.extension().to_ascii_lowercase());
    let suffix = &catalog.path(file).as_str()[target.as_str().len()..];
    let exists = catalog.assets.contains_key(target);
    if let Some(inner) = target_of(target, rules) {
        let message = format!("the patch extension is doubled, so this file does not patch {inner}");
        return Some(rename(message, &format!("{}{suffix}", inner.file_name())));
    }
    if matches!(&*extension, "lua" | "pluto") {
        let inner = target.without_suffix(&format!(".{extension}"));
        return Some(match inner.filter(|inner| !exists && is_likely_asset(survey, inner)) {
            Some(inner) => rename(
                format!("the extensions are in the wrong order, so this file does not patch {inner}"),
                &format!("{}.patch.{extension}", inner.file_name()),
            ),
            None => {
                Diagnostic::warning(code::PATCH_EXTENSION, format!("{target} is a script, which no patch can change"))
                    .with_hint("replace the whole script, or patch the asset that lists it so that yours is loaded too")
            }
        });
    }
    if exists {
        return None;
    }
    if let Some(inner) = target.without_suffix(&format!(".{extension}"))
        && inner.extension().eq_ignore_ascii_case(&extension)
        && is_likely_asset(survey, &inner)
    {
        let message = format!("`.{extension}` is doubled, so this file does not patch {inner}");
        return Some(rename(message, &format!("{}{suffix}", inner.file_name())));
    }
    if extension.is_empty() {
        let message = "the name lacks its target's extension, so this file patches nothing".to_owned();
        return match survey.nearby().with_extension(target).min_by_key(|other| other.is_png()) {
            Some(meant) => Some(rename(message, &format!("{}{suffix}", meant.file_name()))),
            None if survey.attaches_patches(file) => None,
            None => Some(
                Diagnostic::warning(code::PATCH_EXTENSION, message)
                    .with_hint(format!("a patch for `{name}.config` is named `{name}.config{suffix}`")),
            ),
        };
    }
    // With the game at hand, the nearest real path is a better guess than this.
    if catalog.lineup.has_base() || extensions::patchable(rules).any(|known| known == extension) {
        return None;
    }
    let meant = extensions::patchable(rules).find(|known| strsim::osa_distance(known, &extension) == 1)?;
    let stem = &name[..name.len() - extension.len()];
    Some(rename(format!("the game has no `.{extension}` files to patch"), &format!("{stem}{meant}{suffix}")))
}

/// A file that is no patch, although its name is an asset's followed by something like `.patch`.
fn misspelt(survey: &Survey<'_>, path: &AssetPath) -> Option<Diagnostic> {
    let (text, rules) = (path.as_str(), survey.catalog.rules);
    let mut dots = path.file_name().match_indices('.').map(|(at, _)| path.folder().len() + 1 + at);
    let (target, suffix) = dots.find_map(|at| {
        let word = text[at + 1..].split('.').next()?.to_ascii_lowercase();
        let alike = word.starts_with("patch") || (word.len() <= 6 && strsim::osa_distance(&word, "patch") <= 1);
        let target = AssetPath::new(&text[..at]).ok().filter(|target| alike && is_likely_asset(survey, target))?;
        Some((target, &text[at..]))
    })?;
    let is_off = SWITCHED_OFF.iter().any(|ending| path.extension().eq_ignore_ascii_case(ending));
    let is_pattern = ["template", "example"].iter().any(|word| target.file_name().to_ascii_lowercase().contains(word));
    if is_off || (is_pattern && !survey.catalog.assets.contains_key(&target)) {
        return None;
    }
    let last = format!(".{}", path.extension().to_ascii_lowercase());
    let script = rules.chain.script_endings.iter().find(|ending| strsim::osa_distance(ending, &last) <= 1);
    let message = format!("`{suffix}` is no patch extension, so this file does not patch {target}");
    let warning = rename(message, &format!("{}.patch{}", target.file_name(), script.unwrap_or(&"")));
    Some(match suffix.ends_with(|c: char| c.is_ascii_digit()) && rules.chain.numbered {
        true => warning.with_note("numbered patches go from `.patch0` to `.patch9`"),
        false => warning,
    })
}

/// Whether the asset exists, or could be one of the game's when those are absent.
fn is_likely_asset(survey: &Survey<'_>, path: &AssetPath) -> bool {
    let catalog = survey.catalog;
    let is_patchable =
        || extensions::patchable(catalog.rules).any(|known| known.eq_ignore_ascii_case(path.extension()));
    catalog.assets.contains_key(path) || (!catalog.lineup.has_base() && is_patchable())
}
