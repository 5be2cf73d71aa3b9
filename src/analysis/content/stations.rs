//! Whether some crafting station shows a recipe.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::codes::CONTENT_NAME;
use super::facts::{Advice, AssetFault, Referrer, Target};
use super::library::Library;
use super::names::Names;
use super::terms::{CRAFTING_GROUP, Purpose};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::text::{list, shorten};

/// The group that the player crafts by hand.
const BY_HAND: &str = "plain";

pub(super) struct Stations<'a> {
    library: &'a Library<'a>,
    names: &'a Names<'a>,
    /// The groups that the game shows in some way, if it has stations at all. A recipe's first group is its station's.
    of_game: Option<HashSet<&'a str>>,
    /// The groups that no station shows but a mod's script or `.config` names, as it may for a window of its own.
    in_scripts: OnceLock<HashSet<&'a str>>,
}

impl<'a> Stations<'a> {
    pub(super) fn new(library: &'a Library<'a>, names: &'a Names<'a>) -> Self {
        let mut has_stations = false;
        let mut of_game = HashSet::from_iter([BY_HAND]);
        for (path, facts) in library.known {
            if library.asset(path).is_some_and(|(_, asset)| library.catalog.is_of_game(asset.file)) {
                has_stations |= facts.definitions.iter().any(|one| one.space == CRAFTING_GROUP);
                of_game
                    .extend(facts.mentions.iter().find_map(|one| groups_of(&one.target)?.first()).map(String::as_str));
            }
        }
        Self { library, names, of_game: has_stations.then_some(of_game), in_scripts: OnceLock::new() }
    }

    fn has_station(&self, groups: &[String]) -> bool {
        let Some(of_game) = &self.of_game else { return true };
        groups
            .iter()
            .any(|group| of_game.contains(group.as_str()) || self.names.definer(CRAFTING_GROUP, group).is_some())
    }

    fn named_in_scripts(&self) -> HashSet<&'a str> {
        let catalog = self.library.catalog;
        let recipes =
            self.library.known.iter().flat_map(|(_, facts)| &facts.mentions).filter_map(|one| groups_of(&one.target));
        let wanted: HashSet<_> =
            recipes.filter(|groups| !self.has_station(groups)).map(|groups| groups[0].as_str()).collect();
        let may_open = |path: &AssetPath| [".lua", ".config"].iter().any(|ending| has_suffix(path.as_str(), ending));
        let openers = catalog.assets.iter().filter(|(path, asset)| may_open(path) && catalog.is_modded(asset));
        let files: Vec<_> = openers.flat_map(|(_, asset)| asset.files()).collect();
        self.library.note_inputs(files.iter().copied());
        let mut named = HashSet::default();
        for script in files.into_iter().filter_map(|file| catalog.text(file).ok()) {
            let pieces = script.bytes.split(|byte| matches!(byte, b'"' | b'\''));
            named.extend(pieces.filter_map(|piece| wanted.get(str::from_utf8(piece).ok()?).copied()));
        }
        named
    }

    /// The finding for a recipe with these groups, if nothing shows it.
    pub(super) fn unshown(&self, from: Referrer<'_>, groups: &[String]) -> Option<AssetFault> {
        let first = groups.first()?;
        if self.has_station(groups) || self.in_scripts.get_or_init(|| self.named_in_scripts()).contains(first.as_str())
        {
            return None;
        }
        let message =
            format!("no crafting station shows the group `{}`, which {} names", shorten(first, 100), from.asset);
        let mut fault =
            from.fault(CONTENT_NAME, first, message).advising(Advice::NearName(CRAFTING_GROUP, Purpose::Plain));
        if groups.len() > 1 {
            fault = fault.noting(format!("nor does any station's `filter` have {}", list(&groups[1..])));
        }
        Some(fault.of(from.asset))
    }
}

fn groups_of(target: &Target) -> Option<&[String]> {
    if let Target::Groups(groups) = target { Some(groups) } else { None }
}
