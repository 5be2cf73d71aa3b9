//! What a patch's name says: which asset it is for, and what language it is in.

use crate::base::path::{AssetPath, has_suffix};
use crate::base::rules::{Layout, Rules};
use crate::formats::dialect::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PatchKind {
    Script,
    Json(Dialect),
}

impl PatchKind {
    pub(crate) fn of(path: &AssetPath, rules: &Rules) -> Self {
        let is_script = |ending: &&str| match rules.chain.script_endings_in_any_case {
            true => has_suffix(path.as_str(), ending),
            false => path.as_str().ends_with(ending),
        };
        match own_dialect(path.extension()) {
            _ if rules.chain.script_endings.iter().any(is_script) => Self::Script,
            Some(dialect) => Self::Json(dialect),
            None if rules.layout == Layout::CrossCode => Self::Json(Dialect::CrossCode),
            None => Self::Json(Dialect::Starbound),
        }
    }
}

/// The dialect that an extension names, among those that only patchbound reads.
fn own_dialect(extension: &str) -> Option<Dialect> {
    Dialect::ALL[1..].iter().copied().find(|dialect| Dialect::NAMES[*dialect as usize].eq_ignore_ascii_case(extension))
}

/// The asset that a file patches by its name.
pub(crate) fn target_of(path: &AssetPath, rules: &Rules) -> Option<AssetPath> {
    let (text, extension) = (path.as_str(), path.extension());
    let rest = if extension.eq_ignore_ascii_case("patch") {
        0
    } else if rules.chain.numbered && text.ends_with(|c: char| c.is_ascii_digit()) {
        1
    } else if rules.chain.script_endings.iter().any(|ending| has_suffix(text, ending))
        || own_dialect(extension).is_some()
    {
        extension.len() + 1
    } else {
        return None;
    };
    let stem = &text[..text.len() - rest];
    has_suffix(stem, ".patch").then(|| AssetPath::new(&stem[..stem.len() - ".patch".len()]).ok())?
}

pub(crate) fn is_patchlist(path: &AssetPath, rules: &Rules) -> bool {
    rules.chain.patchlist && has_suffix(path.as_str(), ".patchlist")
}

/// Whether loading the file would patch something.
pub(crate) fn is_patch_file(path: &AssetPath, rules: &Rules) -> bool {
    is_patchlist(path, rules) || target_of(path, rules).is_some()
}
