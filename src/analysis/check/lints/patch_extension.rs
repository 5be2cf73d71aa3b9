//! Files that were meant as patches, but whose names keep them from working.

use super::other_engine::other_readers;
use super::{Lint, Made, Survey};
use crate::analysis::check::extensions;
use crate::analysis::content::{ADD_THE_ENDING, is_list_of_operations};
use crate::base::id::FileId;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Fix, Problem, Safety, codes};
use crate::load::assets::{is_patch_file, target_of};

codes! {
    /// The name is not its target's with a [patch suffix](sources.md#the-chain), as in `lamp.patch` or
    /// `lamp.item.patch.txt` (Windows hides the `.txt`). To switch a patch off, end its name in `.disabled`.
    PATCH_EXTENSION = "patch-extension" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, catalog: look, asset: look_at_replacement, ..Lint::IDLE };

/// Endings by which authors switch a patch off on purpose.
const SWITCHED_OFF: [&str; 9] = ["disabled", "disable", "off", "old", "unused", "backup", "example", "template", "md"];

fn look(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    found.extend(survey.files().filter_map(|file| fault(survey, file)));
}

/// A patch that was saved under its target's own name takes the place of that.
fn look_at_replacement(&Made { catalog, path, asset, .. }: &Made<'_>, found: &mut Vec<Problem>) {
    let Some(&replaced) = asset.replaced.last() else { return };
    let is_patch = |file: FileId| {
        let may_be_list =
            catalog.text(file).is_ok_and(|text| text.bytes.iter().find(|byte| b"[{".contains(byte)) == Some(&b'['));
        may_be_list && catalog.json(file, &mut Vec::new()).is_ok_and(|document| is_list_of_operations(&document.value))
    };
    let is_asset = extensions::is_json(path, catalog.rules) && !is_patch_file(path, catalog.rules);
    if is_asset && !asset.file.is_generated() && is_patch(asset.file) && !is_patch(replaced) {
        let (origin, loser) = (catalog.origin(asset.file), catalog.label(replaced));
        let message = format!("this is a patch, but without `.patch` in its name it replaces {path} of \"{loser}\"");
        let fix = Fix::renaming(Safety::Guess, &origin.file, &format!("{}.patch", path.file_name()));
        let warning = Problem::warning(PATCH_EXTENSION, message).in_file(&origin).for_asset(path.as_str());
        found.push(warning.with_hint(ADD_THE_ENDING).with_fix(fix));
    }
}

/// What is wrong with a file's name.
pub(super) fn fault(survey: &Survey<'_>, file: FileId) -> Option<Problem> {
    let catalog = survey.catalog;
    if catalog.read_while_loading.contains(&file) && !survey.is_attached(file) {
        return None;
    }
    let name = Name { survey, file, path: catalog.path(file) };
    let fault = match target_of(name.path, catalog.rules) {
        // A script or a list has given it a target, so its name does not matter.
        Some(target) if survey.is_attached(file) && !name.patches(&target) => None,
        Some(target) => name.wrong_target(&target),
        None if is_patch_file(name.path, catalog.rules) => None,
        None => {
            name.misspelt().filter(|_| !survey.is_attached(file) && other_readers(name.path, catalog.rules).is_empty())
        }
    };
    Some(fault?.in_file(&catalog.origin(file)))
}

/// The name of one file.
struct Name<'a> {
    survey: &'a Survey<'a>,
    file: FileId,
    path: &'a AssetPath,
}

impl Name<'_> {
    fn patches(&self, target: &AssetPath) -> bool {
        let asset = self.survey.catalog.assets.get(target);
        asset.is_some_and(|asset| asset.chain.iter().any(|link| link.file == self.file))
    }

    /// A warning whose cure is another name. If the mod has a file of that name, the two must be joined instead.
    fn rename(&self, message: String, name: &str, safety: Safety) -> Problem {
        let catalog = self.survey.catalog;
        let source = &catalog.lineup[catalog.owner(self.file.source)].source;
        let warning = Problem::warning(PATCH_EXTENSION, message);
        let wanted = AssetPath::new(&format!("{}/{name}", self.path.folder())).ok();
        // Windows would also take a name in another letter case for the same.
        if source.files.iter().any(|entry| Some(&entry.path) == wanted.as_ref()) {
            return warning
                .with_hint(format!("this mod already has `{name}`; move this patch's content into that file"));
        }
        let fix = Fix::renaming(safety, &catalog.origin(self.file).file, name);
        warning.with_hint(format!("rename it to `{name}`")).with_fix(fix)
    }

    /// For a patch whose name makes it a patch of something that cannot be meant.
    fn wrong_target(&self, target: &AssetPath) -> Option<Problem> {
        let catalog = self.survey.catalog;
        let suffix = &self.path.as_str()[target.as_str().len()..];
        let extension = target.extension().to_ascii_lowercase();
        let stem = target.without_suffix(&format!(".{extension}"));
        let patch_of = |meant: &AssetPath| format!("{}{suffix}", meant.file_name());
        if let Some(inner) = target_of(target, catalog.rules) {
            let message = format!("the patch extension is doubled, so this file does not patch {inner}");
            return Some(self.rename(message, &patch_of(&inner), Safety::Safe));
        }
        if matches!(&*extension, "lua" | "pluto") {
            return Some(self.patch_of_script(target, stem));
        }
        if catalog.assets.contains_key(target) {
            return None;
        }
        if let Some(inner) = stem.filter(|stem| stem.extension().eq_ignore_ascii_case(&extension))
            && self.is_likely_asset(&inner)
        {
            let message = format!("`.{extension}` is doubled, so this file does not patch {inner}");
            return Some(self.rename(message, &patch_of(&inner), Safety::Safe));
        }
        if let Ok(inner) = AssetPath::new(target.as_str().trim_end_matches([' ', '.']))
            && inner != *target
            && self.is_likely_asset(&inner)
        {
            let message = format!("a space or a dot comes before `{suffix}`, so this file does not patch {inner}");
            return Some(self.rename(message, &patch_of(&inner), Safety::Safe));
        }
        if extension.is_empty() { self.no_extension(target, suffix) } else { self.odd_extension(target, suffix) }
    }

    /// `stem` is the target without its `.lua` or `.pluto`.
    fn patch_of_script(&self, target: &AssetPath, stem: Option<AssetPath>) -> Problem {
        match stem {
            Some(inner) if !self.survey.catalog.assets.contains_key(target) && self.is_likely_asset(&inner) => {
                let message = format!("the extensions are in the wrong order, so this file does not patch {inner}");
                let name = format!("{}.patch.{}", inner.file_name(), target.extension().to_ascii_lowercase());
                self.rename(message, &name, Safety::Safe)
            }
            _ => Problem::warning(PATCH_EXTENSION, format!("{target} is a script, which no patch can change"))
                .with_hint("replace the whole script, or patch the asset that lists it so that yours is loaded too"),
        }
    }

    fn no_extension(&self, target: &AssetPath, suffix: &str) -> Option<Problem> {
        let catalog = self.survey.catalog;
        let one = &catalog.lineup[catalog.owner(self.file.source)];
        let message = "the name lacks its target's extension, so this file patches nothing".to_owned();
        if let Some(meant) = catalog.nearby().with_extension(target) {
            return Some(self.rename(message, &format!("{}{suffix}", meant.file_name()), Safety::Guess));
        }
        // A script or a list can use a patch whatever its name, if only on another engine.
        let may_use_it = |path: &AssetPath| {
            [".patchlist", ".patch.lua", ".patch.pluto"].iter().any(|ending| has_suffix(path.as_str(), ending))
        };
        let has_load_scripts = !one.groups.is_empty() || one.source.metadata.value["scripts"].is_object();
        if has_load_scripts || one.source.files.iter().any(|entry| may_use_it(&entry.path)) {
            return None;
        }
        let name = target.file_name();
        let hint = format!("a patch for `{name}.config` is named `{name}.config{suffix}`");
        Some(Problem::warning(PATCH_EXTENSION, message).with_hint(hint))
    }

    fn odd_extension(&self, target: &AssetPath, suffix: &str) -> Option<Problem> {
        let catalog = self.survey.catalog;
        let extension = target.extension().to_ascii_lowercase();
        // With the game at hand, the nearest real path is a better guess than this.
        if catalog.lineup.has_base() || extensions::patchable(catalog.rules).any(|known| known == extension) {
            return None;
        }
        let meant = extensions::patchable(catalog.rules).find(|known| strsim::osa_distance(known, &extension) == 1)?;
        let stem = &target.file_name()[..target.file_name().len() - extension.len()];
        let message = format!("the game has no `.{extension}` files to patch");
        Some(self.rename(message, &format!("{stem}{meant}{suffix}"), Safety::Guess))
    }

    /// For a file that is no patch, although its name is an asset's followed by something like `.patch`.
    fn misspelt(&self) -> Option<Problem> {
        let catalog = self.survey.catalog;
        let (target, suffix) = self.split_at_near_patch()?;
        let is_off = SWITCHED_OFF.iter().any(|ending| self.path.extension().eq_ignore_ascii_case(ending));
        let name = target.file_name().to_ascii_lowercase();
        let is_pattern = ["template", "example"].iter().any(|word| name.contains(word));
        if is_off || (is_pattern && !catalog.assets.contains_key(&target)) {
            return None;
        }
        let is_in_suffix = |ending: &&&str| {
            let mut words = suffix.split('.').skip(2).map(str::to_ascii_lowercase);
            words.any(|word| strsim::osa_distance(&ending[1..], &word) <= 1)
        };
        let script = catalog.rules.chain.script_endings.iter().find(is_in_suffix).unwrap_or(&"");
        let right = format!(".patch{script}");
        let message = format!("`{suffix}` is no patch extension, so this file does not patch {target}");
        // Anything but an ending that an editor added may have been put there to switch the patch off.
        let safety = if suffix.eq_ignore_ascii_case(&format!("{right}.txt")) { Safety::Safe } else { Safety::Guess };
        let warning = self.rename(message, &format!("{}{right}", target.file_name()), safety);
        if catalog.rules.chain.numbered && suffix.ends_with(|c: char| c.is_ascii_digit()) {
            return Some(warning.with_note("numbered patches go from `.patch0` to `.patch9`"));
        }
        Some(warning)
    }

    /// The likely asset that the path starts with, and the rest, if that starts with something like `.patch`.
    fn split_at_near_patch(&self) -> Option<(AssetPath, &str)> {
        let text = self.path.as_str();
        let mut dots = self.path.file_name().match_indices('.').map(|(at, _)| self.path.folder().len() + 1 + at);
        dots.find_map(|at| {
            let word = text[at + 1..].split('.').next()?.to_ascii_lowercase();
            if !word.starts_with("patch") && (word.len() > 6 || strsim::osa_distance(&word, "patch") > 1) {
                return None;
            }
            let target = AssetPath::new(&text[..at]).ok().filter(|target| self.is_likely_asset(target))?;
            Some((target, &text[at..]))
        })
    }

    /// Whether the asset exists, or could be one of the game's when those are absent.
    fn is_likely_asset(&self, path: &AssetPath) -> bool {
        let catalog = self.survey.catalog;
        let is_patchable =
            || extensions::patchable(catalog.rules).any(|known| known.eq_ignore_ascii_case(path.extension()));
        catalog.assets.contains_key(path) || (!catalog.lineup.has_base() && is_patchable())
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::reports;
    use super::*;

    #[test]
    fn each_slip_has_the_right_name_as_its_fix() {
        for (wrong, right, safety) in [
            ("a.config.patch.txt", "a.config.patch", Safety::Safe),
            ("a.config.patch.lua.txt", "a.config.patch.lua", Safety::Safe),
            ("a.config.lua.patch", "a.config.patch.lua", Safety::Safe),
            ("a.config .patch", "a.config.patch", Safety::Safe),
            ("a.config.patch.patch", "a.config.patch", Safety::Safe),
            ("a.config.pacth", "a.config.patch", Safety::Guess),
            ("a.cofnig.patch", "a.config.patch", Safety::Guess),
        ] {
            let found = reports(PATCH_EXTENSION, &[(&format!("m/{wrong}"), "[]")]);
            assert_eq!(found[0].fix, Some(Fix::renaming(safety, &format!("m/{wrong}"), right)));
        }
    }

    #[test]
    fn a_file_that_a_load_script_reads_may_have_any_name() {
        let metadata = ("m/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#);
        let script = ("m/l.lua", "assets.bytes('/a.config.patch.txt')");
        assert_eq!(reports(PATCH_EXTENSION, &[metadata, script, ("m/a.config.patch.txt", "[]")]), []);
    }

    #[test]
    fn no_file_is_to_be_renamed_onto_another() {
        let found = reports(PATCH_EXTENSION, &[("m/a.config.patch.txt", "[]"), ("m/A.config.patch", "[]")]);
        assert_eq!(found[0].fix, None);
        assert!(found[0].hint.as_ref().unwrap().starts_with("this mod already has `a.config.patch`"));
    }
}
