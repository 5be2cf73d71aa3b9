//! Patch files that the game drops without a word, because their target is not there when they load.

use super::catalog::REPACK;
use super::{Asset, Catalog, target_of};
use crate::base::id::{FileId, ModId};
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::load::order::ON_LOAD;

impl Catalog {
    /// The dropped patch files for this path, less any that a script has attached since.
    pub(crate) fn dropped(&self, path: &AssetPath) -> impl Iterator<Item = FileId> {
        let is_for_it = move |file: &FileId| target_of(self.path(*file), self.rules).as_ref() == Some(path);
        let chain = self.assets.get(path).map_or(&[][..], |asset| &asset.chain);
        self.unmatched.iter().copied().filter(is_for_it).filter(|file| chain.iter().all(|link| link.file != *file))
    }

    /// A warning for each of those, if the asset exists in the end.
    pub(crate) fn dropped_patches(&self, path: &AssetPath) -> Vec<Problem> {
        let Some((path, asset)) = self.assets.get_key_value(path) else { return Vec::new() };
        self.dropped(path).map(|file| self.too_early(file, path, asset)).collect()
    }

    /// The warning for a patch `file` that was loaded before its target.
    pub(crate) fn too_early(&self, file: FileId, target: &AssetPath, asset: &Asset) -> Problem {
        let supplier = asset.replaced.first().copied().unwrap_or(asset.file);
        let warning = if self.is_packed_ahead(file, supplier) {
            let message = format!("this `.pak` lists this patch before {}, so it does nothing", self.path(supplier));
            Problem::warning(code::PAK_ORDER, message).with_note("in a folder, it would apply").with_hint(REPACK)
        } else if supplier.source == file.source {
            let real = self.path(supplier);
            let message = format!("this patch sorts before {real} because of its letter case, so it does nothing");
            Problem::warning(code::PATH_CASE, message).with_hint("spell the patch's path exactly as its target's")
        } else {
            self.before_supplier(file, target, supplier)
        };
        warning.in_file(&self.origin(file)).for_asset(target.as_str())
    }

    /// The mod that would supply the patch `file` with its target in time, if it loaded sooner.
    pub(crate) fn mod_to_include(&self, file: FileId, asset: &Asset) -> Option<ModId> {
        let supplier = asset.replaced.first().unwrap_or(&asset.file).source;
        let theirs = self.owner(supplier);
        let is_in_time = self.phase(supplier).is_none_or(|phase| phase == ON_LOAD);
        (is_in_time && theirs > self.owner(file.source)).then_some(theirs)
    }

    fn before_supplier(&self, file: FileId, target: &AssetPath, supplier: FileId) -> Problem {
        const BY_SCRIPT: &str = "attach the patch from a `postLoad` script that runs later, with `assets.patch`";
        let mine = self.owner(file.source);
        let theirs = self.owner(supplier.source);
        let label = self.label(supplier);
        let (origin, hint) = match self.phase(supplier.source) {
            Some(phase) if phase != ON_LOAD || theirs == mine => {
                (format!("is made later, by the `{phase}` scripts of \"{label}\""), BY_SCRIPT.to_owned())
            }
            _ if self.lineup.builds_on(theirs, mine) => (
                format!("comes from \"{label}\", which loads later"),
                format!("\"{label}\" asks to load after this mod, so {BY_SCRIPT}"),
            ),
            _ => (format!("comes from \"{label}\", which loads later"), self.lineup.load_after_hint(theirs)),
        };
        let message = format!("{target} {origin}, so this patch does nothing");
        let warning = Problem::warning(code::PATCH_BEFORE_TARGET, message).with_hint(hint);
        if self.lineup.has_base() {
            return warning;
        }
        warning.with_note("if the game has this asset too, the patch does apply, to the replacement")
    }
}
