//! Names that a file defines, and that the final assets lack because another mod replaced, patched or erased it.

use foldhash::HashMap;
use rayon::prelude::*;

use super::blame::authors;
use super::facts::Point;
use super::gather::{definitions_of_file, has_kind};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::load::assets::{Catalog, World};
use crate::load::provenance::Author;

pub(crate) struct Lost {
    pub(crate) name: String,
    noun: &'static str,
    file: FileId,
    /// Who has the last word on the place where it stood.
    pub(crate) taker: Author,
}

impl Lost {
    pub(crate) fn in_words(&self, catalog: &Catalog) -> String {
        let Self { name, noun, file, taker } = self;
        let deed = match catalog.assets.get(catalog.path(*file)) {
            None => "erases that file",
            Some(asset) if asset.file != *file => "replaces that file",
            Some(_) => "patches that file, and the name is gone",
        };
        let (giver, path) = (catalog.label(*file), catalog.path(*file));
        let taker = &catalog.lineup[taker.owner].source.label;
        format!("\"{giver}\" defines the {noun} `{name}` in {path}, but \"{taker}\" {deed}")
    }
}

/// What became of these names, of which the final assets define none.
pub(crate) fn lost_definitions(world: &World, names: &[&str]) -> Result<Vec<Lost>, Problem> {
    let catalog = &**world.catalog();
    let wanted: HashMap<_, _> = names.iter().map(|name| (name.to_lowercase(), *name)).collect();
    let changed = catalog.sorted(|_, asset| !asset.replaced.is_empty() || !asset.chain.is_empty());
    let erased = catalog.erased.iter().flat_map(|(path, erased)| erased.lives.iter().map(move |life| (path, life)));
    let assets = changed.into_iter().chain(erased).filter(|(path, _)| has_kind(path));
    let mut files: Vec<(&AssetPath, FileId)> =
        assets.flat_map(|(path, asset)| catalog.succession(asset).into_iter().map(move |file| (path, file))).collect();
    files.sort_by_key(|(path, _)| path.as_str());
    let in_file = |&(path, file): &(&AssetPath, FileId)| {
        let definitions = definitions_of_file(catalog, file).into_iter().filter_map(|one| {
            let name = wanted.get(&one.name.to_lowercase())?;
            let is_same = one.space.as_looked_up(&one.name) == one.space.as_looked_up(name);
            is_same.then(|| (path.clone(), Point::Value(one.pointer), *name, one.space.noun, file))
        });
        definitions.collect::<Vec<_>>()
    };
    let mut found: Vec<_> = files.par_iter().flat_map_iter(in_file).collect();
    // An object is an item too.
    found.dedup_by_key(|(_, _, name, _, file)| (*name, *file));
    let takers = authors(world, &Vec::from_iter(found.iter().map(|(path, point, ..)| (path, point))))?;
    let lost = found.into_iter().zip(takers).filter_map(|((_, _, name, noun, file), taker)| {
        let taker = taker.filter(|taker| taker.is_patch || taker.owner != catalog.owner(file.source))?;
        Some(Lost { name: name.to_owned(), noun, file, taker })
    });
    Ok(lost.collect())
}
