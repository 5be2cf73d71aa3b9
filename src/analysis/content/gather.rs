//! Coming by the facts of assets.

use std::sync::Arc;

use rayon::prelude::*;
use serde_json::Value;

use super::facts::{Advice, Definition, Facts, Fault, Mention, Point, Target};
use super::reader::Reader;
use super::schema::kind_of;
use super::terms::Noticed;
use super::{dungeon, special};
use crate::base::id::FileId;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Problem, code};
use crate::base::rules::{Engine, Layout, Rules};
use crate::load::assets::{Asset, Catalog, Finished, Listed, Product, World, target_of};
use crate::script::{Script, required_paths};

/// An asset under its own spelling, and its facts.
pub(crate) type Known = (AssetPath, Arc<Facts>);

/// Whether the schema has a type for an asset.
pub(super) fn has_kind(path: &AssetPath) -> bool {
    kind_of(path).is_some()
}

/// Whether the game reads an asset at the start, or other assets' faults depend on it.
pub(crate) fn is_content(path: &AssetPath) -> bool {
    has_kind(path) || has_suffix(path.as_str(), ".frames")
}

/// The facts of the `wanted` assets, in path order. Only those that `reuse` does not give are read.
pub(crate) fn gather(
    world: &World,
    wanted: &(dyn Fn(&AssetPath) -> bool + Sync),
    reuse: &(dyn Fn(&AssetPath, &Asset) -> Option<Arc<Facts>> + Sync),
) -> Result<Vec<Known>, Problem> {
    let catalog = &**world.catalog();
    let assets = catalog.sorted(|path, _| wanted(path));
    let mut facts: Vec<_> = assets.par_iter().map(|(path, asset)| reuse(path, asset)).collect();
    let due: Vec<_> =
        assets.iter().zip(&facts).filter(|(_, facts)| facts.is_none()).map(|(listed, _)| *listed).collect();
    let read = |index: usize, finished: &Arc<Finished>| Arc::new(facts_of_final(catalog, due[index], finished));
    let mut made = world.make_all(&due, read)?.into_iter();
    facts.iter_mut().filter(|facts| facts.is_none()).for_each(|facts| *facts = made.next());
    Ok(assets.into_iter().zip(facts).filter_map(|((path, _), facts)| Some((path.clone(), facts?))).collect())
}

/// The facts of any JSON asset, picture or script.
pub(crate) fn facts_of_final(catalog: &Catalog, listed: Listed<'_>, finished: &Finished) -> Facts {
    match finished.product {
        Product::Stored(file) if has_suffix(listed.0.as_str(), ".lua") => {
            catalog.text(file).map(|script| facts_of_script(catalog, file, &script)).unwrap_or_default()
        }
        _ => of_made(catalog, listed, finished, true),
    }
}

/// The facts of an asset that has patches, or that a script made. `None` if it has no patch, and so is only a file.
pub(crate) fn facts_of_made(catalog: &Catalog, listed: Listed<'_>, finished: &Finished) -> Option<Facts> {
    let is_wanted = catalog.rules.layout == Layout::Starbound && !listed.1.chain.is_empty();
    is_wanted.then(|| of_made(catalog, listed, finished, catalog.is_modded(listed.1)))
}

fn of_made(catalog: &Catalog, (path, asset): Listed<'_>, finished: &Finished, is_modded: bool) -> Facts {
    match &finished.product {
        Product::Json(value) => facts_of_value(path, value, catalog.rules, is_modded),
        Product::Image(image) => Facts { size: Some(image.size()), ..Facts::default() },
        Product::Stored(_) | Product::Bytes(_) => of_file(catalog, asset.file, is_modded, &mut Vec::new()),
        Product::Failed => unloaded(catalog, asset.file),
    }
}

/// The facts of a picture or JSON file that has no patch. What parsing it reports is added to `found`.
pub(crate) fn facts_of_file(catalog: &Catalog, file: FileId, found: &mut Vec<Problem>) -> Facts {
    of_file(catalog, file, !catalog.is_of_game(file), found)
}

pub(crate) fn definitions_of_file(catalog: &Catalog, file: FileId) -> Vec<Definition> {
    of_file(catalog, file, false, &mut Vec::new()).definitions
}

fn of_file(catalog: &Catalog, file: FileId, is_modded: bool, found: &mut Vec<Problem>) -> Facts {
    let path = catalog.path(file);
    if path.is_png() {
        return of_picture(catalog, file, found);
    }
    match catalog.json(file, found) {
        Ok(document) => facts_of_value(path, &document.value, catalog.rules, is_modded),
        Err(error) => {
            found.push(error);
            unloaded(catalog, file)
        }
    }
}

fn of_picture(catalog: &Catalog, file: FileId, found: &mut Vec<Problem>) -> Facts {
    let mut facts = Facts::default();
    match catalog.picture_size(file) {
        Ok(size) => facts.size = Some(size),
        Err(error) if error.is(code::IMAGE_INVALID) => {
            let message = format!("{} cannot be shown: {}", catalog.path(file), error.message);
            let fault = Fault::new(code::IMAGE_INVALID, Noticed::AtUse, Point::Whole, "", message);
            facts.faults.push(fault.hinting(error.hint.clone()));
        }
        Err(error) => found.push(error),
    }
    facts
}

fn unloaded(catalog: &Catalog, file: FileId) -> Facts {
    let script = Some(file).filter(|file| has_kind(catalog.path(*file))).and_then(|file| catalog.text(file).ok());
    Facts { unloaded: script.map(|text| String::from_utf8_lossy(&text.bytes).into_owned()), ..Facts::default() }
}

/// The facts of a script. Those that run while assets load have none, since running them shows what they lack.
pub(crate) fn facts_of_script(catalog: &Catalog, file: FileId, script: &Script) -> Facts {
    if catalog.is_load_script(file) || target_of(catalog.path(file), Engine::XStarbound.rules()).is_some() {
        return Facts::default();
    }
    let mention = |(argument, location)| {
        let point = if file.is_generated() { Point::Whole } else { Point::Text(location) };
        Mention { point, target: Target::Required(argument), noticed: Noticed::AtUse }
    };
    Facts { mentions: required_paths(script).into_iter().map(mention).collect(), ..Facts::default() }
}

/// Adds to the problems of making an asset what it means for the game that the asset cannot be loaded.
pub(crate) fn add_effects(catalog: &Catalog, (path, asset): Listed<'_>, has_failed: bool, problems: &mut [Problem]) {
    let Some(kind) = kind_of(path).filter(|_| catalog.rules.layout == Layout::Starbound) else { return };
    if problems.is_empty() || !catalog.is_modded(asset) {
        return;
    }
    let own_file = catalog.origin(asset.file);
    let failure = problems.iter().rposition(Problem::is_error).filter(|_| has_failed);
    for (index, problem) in problems.iter_mut().enumerate() {
        let is_vital = catalog.rules.chain.bad_patch_fails_asset || problem.origin() == Some(&own_file);
        if (failure == Some(index) && !problem.is_transient()) || (problem.is_repair() && is_vital) {
            *problem = problem.clone().with_effect(kind.noticed.effect()).for_asset(path.as_str());
        }
    }
}

/// The advice for an asset that [looks like a patch](is_list_of_operations).
pub(crate) const ADD_THE_ENDING: &str = "if it is meant as a patch, add `.patch` to the file's name";

pub(crate) fn is_list_of_operations(value: &Value) -> bool {
    let mut first = &value[0];
    while first.is_array() {
        first = &first[0];
    }
    first["op"].is_string() && first["path"].is_string()
}

/// The facts of a JSON asset. With `is_modded`, they include the paths that no rule covers.
pub(crate) fn facts_of_value(path: &AssetPath, root: &Value, rules: &'static Rules, is_modded: bool) -> Facts {
    let mut reader = Reader::new(path, root, rules, &[]);
    let kind = kind_of(path);
    if let Some(kind) = kind {
        reader.noticing(kind.noticed, |reader| reader.walk(kind.root, root));
    }
    if let Some(fault) = reader.facts.faults.first_mut().filter(|_| is_list_of_operations(root)) {
        fault.advice = Advice::Text(ADD_THE_ENDING.to_owned());
    }
    special::frames_file(&mut reader);
    if has_suffix(path.as_str(), ".json") {
        dungeon::read_map(&mut reader);
    }
    // A builder may rewrite any path.
    if is_modded && (kind.is_none() || !root["builder"].is_string()) {
        reader.loose_paths(root);
    }
    reader.facts.is_json = true;
    reader.facts
}
