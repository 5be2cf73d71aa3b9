//! What the game does with the final assets: whether it starts, and what breaks in play.
//!
//! The `schema` gives every kind of content a type, and `special` has the few rules that are no type. A `reader` `walk`s
//! one asset along its type, which gives its [`Facts`]. [`judge`] then puts all facts together: `names` finds the
//! duplicates, `follow` has each reference resolved in the `library`, and `blame` finds the line behind each fault.
//!
//! The game's own assets are not public, so none of this has met them. Two rules make up for that. A fault that they
//! have without any mod is never reported, and where they are absent nothing is called missing.
//!
//! For the first, `judge` also loads the game without mods if a fault lies in one of its files. To add a kind of
//! content, give it a type in the schema.

mod advice;
mod behavior;
mod blame;
mod codes;
mod dungeon;
mod facts;
mod follow;
mod gather;
mod library;
mod loose;
mod lost;
mod merged;
mod names;
mod reader;
mod resolve;
mod schema;
mod shape;
mod sheets;
mod ship;
mod special;
mod stations;
mod terms;
mod walk;

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use blame::authors;
pub(crate) use codes::{CODES, CONTENT_DUPLICATE, CONTENT_FILE, CONTENT_KEY, CONTENT_NAME};
pub(crate) use facts::{Definition, Facts, Point, Target};
pub(crate) use gather::{
    ADD_THE_ENDING, Known, add_effects, definitions_of_file, facts_of_file, facts_of_final, facts_of_made,
    facts_of_script, facts_of_value, gather, is_content, is_list_of_operations,
};
pub(crate) use lost::lost_definitions;
pub(crate) use names::{Clash, Names};
pub(crate) use schema::{Key, TypedPlace, extensions};
pub(crate) use terms::Space;

use crate::base::fingerprint::Fingerprint;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::load::assets::{Asset, Catalog, Read, Reads, World};
use facts::AssetFault;
use library::Library;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Judged {
    pub(crate) problems: Vec<Problem>,
    /// How many of the mods' JSON assets the schema does not describe, by extension.
    pub(crate) undescribed: BTreeMap<String, usize>,
}

/// The faults of the content. `known` has the facts of every asset that has any, in path order. With the fingerprint of
/// the scripted assets, they are remembered.
pub(crate) fn judge(world: &World, known: &[Known], scripted: Option<Fingerprint>) -> Result<Judged, Problem> {
    let catalog = world.catalog();
    let shelf = world.store().shelf::<(Reads, Judged)>("content");
    let facts = || known.par_chunks(256).map(Fingerprint::of).collect::<Vec<_>>();
    let key = scripted
        .zip(world.catalog_print())
        .map(|before| Fingerprint::of((before, facts(), catalog.lineup.is_server())));
    if let Some(judged) = shelf.get(key).filter(|judged| judged.0.hold(catalog)) {
        return Ok(judged.1.clone());
    }
    world.store().note(|| "judge the content".to_owned());
    let scripted = world.scripted()?;
    let (library, names) = rayon::join(|| Library::new(catalog, known, scripted), || Names::new(known));
    let mut findings = find_all(&library, &names);
    let mut reads = Vec::new();
    if findings.iter().any(|finding| has_game_file(catalog, &catalog.assets[&finding.asset])) {
        let excused = faults_of_the_game(world, known, &findings)?;
        findings.retain(|finding| !excused.contains(&finding.identity()));
        reads.extend(catalog.lineup.ids().filter(|id| catalog.lineup.is_game(*id)).map(Read::Contents));
    }
    advice::add_causes(&library, &mut findings);
    advice::add_hints(&library, &names, &mut findings);
    let judged = Judged { problems: blame::problems(world, &library, findings)?, undescribed: library.undescribed() };
    if key.is_some() {
        reads.extend(library.into_inputs().into_iter().map(|file| Read::of_file(catalog, file)));
        shelf.put(key, (Reads::after_loading(catalog, reads), judged.clone()));
    }
    Ok(judged)
}

fn find_all(library: &Library<'_>, names: &Names<'_>) -> Vec<AssetFault> {
    let ((mut findings, sheets), references) =
        rayon::join(|| (names.duplicates(), sheets::all(library)), || follow::all(library, names));
    findings.extend(references);
    findings.extend(sheets);
    findings.extend(special::versioning_scripts(library.catalog));
    // Of the ways in which the game meets one fault, the gravest counts.
    findings.sort_by(|a, b| (a.fault.noticed, a.asset.as_str()).cmp(&(b.fault.noticed, b.asset.as_str())));
    let mut seen = HashSet::default();
    findings.retain(|finding| seen.insert((finding.identity(), finding.fault.point.pointer().cloned())));
    // A rule of the asset that uses an animation says more than the bare path in the animation does.
    let ruled = findings.iter().filter(|one| one.fault.code == codes::CONTENT_FILE);
    let ruled: HashSet<_> = ruled.map(|one| (one.asset.clone(), one.fault.point.clone())).collect();
    findings.retain(|one| {
        one.fault.code != codes::PATH_UNMATCHED || !ruled.contains(&(one.asset.clone(), one.fault.point.clone()))
    });
    findings
}

fn has_game_file(catalog: &Catalog, asset: &Asset) -> bool {
    asset.supplied().any(|file| catalog.is_of_game(file))
}

/// Loads the game without its mods, and gives the faults that it has then.
fn faults_of_the_game(
    world: &World,
    known: &[Known],
    findings: &[AssetFault],
) -> Result<HashSet<facts::FaultIdentity>, Problem> {
    let catalog = &**world.catalog();
    let by_path: HashMap<_, _> = known.iter().map(|(path, facts)| (path, facts)).collect();
    let suspects: HashSet<&AssetPath> = findings.iter().map(|finding| &finding.asset).collect();
    let unmodded = world.without_mods()?;
    let reuse = |path: &AssetPath, bare: &Asset| -> Option<Arc<Facts>> {
        let asset = catalog.assets.get(path).filter(|asset| catalog.is_self_contained(asset))?;
        let is_same = !catalog.is_modded(asset) && asset.chain.len() == bare.chain.len();
        by_path.get(path).filter(|_| is_same).map(|facts| Arc::clone(facts))
    };
    let bare = gather(&unmodded, &|path| is_content(path) || suspects.contains(path), &reuse)?;
    let bare_catalog = unmodded.catalog();
    let library = Library::new(bare_catalog, &bare, unmodded.scripted()?).looking_at_all();
    Ok(find_all(&library, &Names::new(&bare)).iter().map(AssetFault::identity).collect())
}
