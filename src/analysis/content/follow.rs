//! Following every reference of every asset.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::codes::CONTENT_KEY;
use super::facts::{AssetFault, Facts, Fault, FileTarget, Mention, Referrer, Target};
use super::library::Library;
use super::loose::file_of;
use super::names::Names;
use super::resolve::Resolver;
use super::stations::Stations;
use super::terms::{MONSTER, Medium, Noticed, Purpose};
use super::{behavior, dungeon, merged, sheets, ship};
use crate::base::path::{AssetPath, has_suffix};

/// What all assets have in common while their references are followed.
struct Follower<'a> {
    library: &'a Library<'a>,
    names: &'a Names<'a>,
    stations: Stations<'a>,
    /// The scripts that something runs, and the maps that some dungeon has.
    used: HashSet<AssetPath>,
}

/// The faults that the facts hold, and those of their references.
pub(super) fn all(library: &Library<'_>, names: &Names<'_>) -> Vec<AssetFault> {
    let used = library.known.iter().flat_map(|(_, facts)| &facts.mentions).filter_map(used_by).collect();
    let follower = Follower { library, names, stations: Stations::new(library, names), used };
    let of_asset = |(path, facts): &(AssetPath, Arc<Facts>)| follower.asset(path, facts);
    let mut findings: Vec<_> = library.known.par_iter().with_max_len(64).flat_map_iter(of_asset).collect();
    findings.extend(names.circles());
    findings
}

fn used_by(mention: &Mention) -> Option<AssetPath> {
    match &mention.target {
        Target::File(FileTarget { medium: Medium::Script | Medium::Map, whole: path, .. }) | Target::Required(path) => {
            AssetPath::new(path).ok()
        }
        Target::Loose(path) if has_suffix(path, ".lua") => AssetPath::new(path).ok(),
        _ => None,
    }
}

impl Follower<'_> {
    fn asset(&self, path: &AssetPath, facts: &Facts) -> Vec<AssetFault> {
        let Self { library, names, .. } = self;
        let is_made = [Purpose::RecipeOutput, Purpose::Collected].iter().any(|why| names.is_demanded(facts, *why));
        let found = facts.faults.iter().map(|fault| fault.clone().of(path)).collect();
        let mut resolver = Resolver { library, names, is_made, found };
        // Of the frames that one path stands for, the first that fails is enough.
        let is_one_path = |a: &Mention, b: &Mention| a.point == b.point && matches!(b.target, Target::File(_));
        for run in facts.mentions.chunk_by(is_one_path) {
            let before = resolver.found.len();
            for mention in run {
                self.mention(&mut resolver, (path, facts), mention);
                if resolver.found.len() > before {
                    break;
                }
            }
        }
        resolver.found.retain_mut(|finding| self.settle(&mut finding.fault, (path, facts), is_made));
        resolver.found
    }

    fn mention(&self, resolver: &mut Resolver<'_>, (asset, facts): (&AssetPath, &Facts), mention: &Mention) {
        let from = Referrer { asset, point: &mention.point, noticed: mention.noticed };
        let is_idle_map = || has_suffix(asset.as_str(), ".json") && !self.used.contains(asset);
        match &mention.target {
            Target::Name(..) | Target::Tile { .. } if is_idle_map() => {}
            Target::Name(space, name, purpose) => resolver.name(from, *space, name, *purpose),
            Target::File(target) if target.yields_to_animation && merged::has_parts(self.library, facts) => {}
            Target::File(target) => {
                resolver.file(from, target);
                if target.medium == Medium::Ship {
                    ship::follow(resolver, target);
                }
            }
            Target::Loose(reference) => {
                resolver.loose(from, file_of(reference));
                resolver.found.extend(sheets::named_loosely(self.library, from, reference));
            }
            Target::Required(argument) => resolver.required(from, argument, self.used.contains(asset)),
            Target::Merged(pieces) => merged::follow(resolver, asset, from, pieces),
            Target::Groups(groups) => resolver.found.extend(self.stations.unshown(from, groups)),
            Target::Tree => behavior::follow(resolver, asset),
            Target::Tile { tileset, number } => dungeon::follow(resolver, from, tileset, *number),
        }
    }

    /// Gives its effect to a fault for which that depends on other assets. False if it turns out to be none.
    fn settle(&self, fault: &mut Fault, (path, facts): (&AssetPath, &Facts), is_made: bool) -> bool {
        let is_monster = || facts.definitions.iter().any(|one| one.space == MONSTER);
        let is_paid = || has_suffix(path.as_str(), ".currency") && self.names.is_demanded(facts, Purpose::RecipeInput);
        let (noticed, why) = match fault.noticed {
            Noticed::WhenMade | Noticed::IfCollected if is_made && is_monster() => {
                (Noticed::Fatal, "a collection has the game make this monster as it starts")
            }
            Noticed::IfCollected => return false,
            Noticed::WhenMade if is_paid() && fault.code == CONTENT_KEY => {
                (Noticed::Fatal, "a recipe takes this currency, and the game crashes if it cannot make it")
            }
            Noticed::WhenMade if is_made || is_paid() => {
                (Noticed::Logged, "a recipe or a collection has the game make this item as it starts")
            }
            Noticed::WithAnyItem if self.names.has_collected_item() => {
                (Noticed::Fatal, "no item can be made, and a collection has the game make some as it starts")
            }
            Noticed::WithAnyItem => (Noticed::Logged, "no item can be made"),
            Noticed::ByServer if self.library.is_server() => (Noticed::Fatal, "a server reads this as it starts"),
            _ => return true,
        };
        fault.noticed = noticed;
        fault.notes.push(why.to_owned());
        true
    }
}
