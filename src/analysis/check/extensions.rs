//! Which files the games read as JSON.

use crate::analysis::content;
use crate::base::path::AssetPath;
use crate::base::rules::{Layout, Rules};

/// The client loads every file with one of these, by rules that are not known here.
const CLIENT: &str = "binds macros";

/// These are read when another asset or a script names them.
const ON_DEMAND: &str = "animation combofinisher config cursor frames itemdescription json parallax \
    raceeffect structure tooltip weaponability weaponcolors";

/// The extensions of JSON assets, in lower case.
pub(super) fn json(rules: &Rules) -> impl Iterator<Item = &'static str> {
    let lists: &[&str] = match rules.layout {
        Layout::Starbound => &[CLIENT, ON_DEMAND],
        Layout::CrossCode => &["json"],
    };
    let content = (rules.layout == Layout::Starbound).then(content::extensions).into_iter().flatten();
    content.chain(lists.iter().flat_map(|list| list.split_ascii_whitespace()))
}

/// The extensions of the assets that patches are written for.
pub(super) fn patchable(rules: &Rules) -> impl Iterator<Item = &'static str> {
    json(rules).chain(["png"])
}

pub(crate) fn is_json(path: &AssetPath, rules: &Rules) -> bool {
    json(rules).any(|extension| extension.eq_ignore_ascii_case(path.extension()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::rules::Engine;

    #[test]
    fn the_vs_code_extension_knows_every_extension() {
        let manifest: serde_json::Value =
            serde_json::from_str(include_str!("../../../scripts/vscode/package.json")).unwrap();
        let known = manifest["contributes"]["languages"][0]["extensions"].as_array().unwrap();
        // Those that other programs use too are claimed only inside a mod.
        let common = include_str!("../../../scripts/vscode/mods.ts").split_once("COMMON_EXTENSIONS = `").unwrap().1;
        let common: Vec<_> = common.split_once('`').unwrap().0.split_whitespace().collect();
        let is_unknown =
            |extension: &&str| !known.contains(&format!(".{extension}").into()) && !common.contains(extension);
        assert_eq!(json(Engine::XStarbound.rules()).filter(is_unknown).collect::<Vec<_>>(), ["json"]);
    }
}
