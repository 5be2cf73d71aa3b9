//! Following every reference of every asset.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;

use super::facts::{AssetFault, Facts, FileTarget, Mention, Referrer, Target};
use super::library::Library;
use super::loose::file_of;
use super::names::Names;
use super::resolve::Resolver;
use super::terms::{Medium, Noticed};
use super::{animation, ship};
use crate::base::path::{AssetPath, has_suffix};

/// The faults that the facts hold, and those of their references.
pub(super) fn all(library: &Library<'_>, names: &Names<'_>) -> Vec<AssetFault> {
    let run_scripts: HashSet<AssetPath> =
        library.known.iter().flat_map(|(_, facts)| &facts.mentions).filter_map(script_of).collect();
    let of_asset = |(path, facts): &(AssetPath, Arc<Facts>)| {
        let mut resolver =
            Resolver { library, names, found: facts.faults.iter().map(|fault| fault.clone().of(path)).collect() };
        // Of the frames that one path stands for, the first that fails is enough.
        for run in facts.mentions.chunk_by(|a, b| a.point == b.point && matches!(b.target, Target::File(_))) {
            let before = resolver.found.len();
            for mention in run {
                follow(&mut resolver, (path, facts), mention, run_scripts.contains(path));
                if resolver.found.len() > before {
                    break;
                }
            }
        }
        for finding in resolver.found.iter_mut().filter(|finding| finding.fault.noticed == Noticed::WhenMade) {
            if names.is_made_at_start(&facts.definitions) {
                finding.fault.noticed = Noticed::Logged;
                finding
                    .fault
                    .notes
                    .push("a recipe or a collection has the game make this item as it starts".to_owned());
            }
        }
        resolver.found
    };
    let mut findings: Vec<_> = library.known.par_iter().with_max_len(64).flat_map_iter(of_asset).collect();
    findings.extend(names.pool_cycles());
    findings
}

fn script_of(mention: &Mention) -> Option<AssetPath> {
    match &mention.target {
        Target::File(FileTarget { medium: Medium::Script, whole: path, .. }) | Target::Required(path) => {
            AssetPath::new(path).ok()
        }
        Target::Loose(path) if has_suffix(path, ".lua") => AssetPath::new(path).ok(),
        _ => None,
    }
}

/// With `is_run`, something names this asset as a script to run.
fn follow(resolver: &mut Resolver<'_>, (asset, facts): (&AssetPath, &Facts), mention: &Mention, is_run: bool) {
    let from = Referrer { asset, point: &mention.point, noticed: mention.noticed };
    match &mention.target {
        Target::Name(space, name, purpose) => resolver.name(from, *space, name, *purpose),
        Target::File(target) if target.yields_to_animation && animation::has_parts(resolver.library, facts) => {}
        Target::File(target) => {
            resolver.file(from, target);
            if target.medium == Medium::Ship {
                ship::follow(resolver, target);
            }
        }
        Target::Loose(reference) => resolver.loose(from, file_of(reference)),
        Target::Required(argument) => resolver.required(from, argument, is_run),
        Target::Animation(used) => animation::follow(resolver, from, used),
    }
}
