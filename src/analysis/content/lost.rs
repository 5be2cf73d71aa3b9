//! Names that a file defines, and that the final assets lack because another mod replaced, patched or erased it.

use foldhash::HashMap;
use rayon::prelude::*;

use super::blame::authors;
use super::facts::{Definition, Point};
use super::gather::{definitions_of_file, has_kind};
use crate::base::id::FileId;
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

/// The files of content that were patched, replaced or erased, in load order.
pub(super) fn former_files(catalog: &Catalog) -> Vec<FileId> {
    let mut files: Vec<FileId> = catalog.erased.values().map(|erased| erased.file).collect();
    for asset in catalog.assets.values() {
        files.extend(asset.replaced.iter().chain((!asset.chain.is_empty()).then_some(&asset.file)));
    }
    files.retain(|file| has_kind(catalog.path(*file)));
    files.sort_unstable();
    files
}

/// The wanted definitions of these files as they are stored, in the same order.
pub(super) fn definitions_in(
    catalog: &Catalog,
    files: &[FileId],
    is_wanted: impl Fn(&Definition) -> bool + Sync,
) -> Vec<(FileId, Definition)> {
    let of_file =
        |&file: &FileId| definitions_of_file(catalog, file).into_iter().filter(&is_wanted).map(move |one| (file, one));
    files.par_iter().flat_map_iter(of_file).collect()
}

/// What became of these names, of which the final assets define none.
pub(crate) fn lost_definitions(world: &World, names: &[&str]) -> Result<Vec<Lost>, Problem> {
    let catalog = &**world.catalog();
    let wanted: HashMap<_, _> = names.iter().map(|name| (name.to_lowercase(), *name)).collect();
    let asked_as = |one: &Definition| {
        let name = wanted.get(&one.name.to_lowercase()).copied();
        name.filter(|name| one.space.as_looked_up(&one.name) == one.space.as_looked_up(name))
    };
    let mut files = former_files(catalog);
    // An erased asset may have had other files before its last.
    let lives = catalog.erased.iter().filter(|(path, _)| has_kind(path)).flat_map(|(_, erased)| &erased.lives);
    files.extend(lives.flat_map(|life| catalog.succession(life)));
    files.sort_unstable_by_key(|file| (catalog.path(*file).as_str(), *file));
    files.dedup();
    let mut found = definitions_in(catalog, &files, |one| asked_as(one).is_some());
    // An object is an item too.
    found.dedup_by_key(|(file, one)| (*file, asked_as(one)));
    let points: Vec<_> =
        found.iter().map(|(file, one)| (catalog.path(*file), Point::Value(one.pointer.clone()))).collect();
    let takers = authors(world, &Vec::from_iter(points.iter().map(|(path, point)| (*path, point))))?;
    let lost = found.into_iter().zip(takers).filter_map(|((file, one), taker)| {
        let taker = taker.filter(|taker| taker.is_patch || taker.owner != catalog.owner(file.source))?;
        Some(Lost { name: asked_as(&one)?.to_owned(), noun: one.space.noun, file, taker })
    });
    Ok(lost.collect())
}
