//! The things that saved games may hold, and that the new side no longer has.

use foldhash::HashSet;
use rayon::prelude::*;
use serde::Serialize;

use super::Contents;
use super::compare::{FileChange, Presence};
use crate::analysis::content::{Definition, facts_of_value, is_content};
use crate::base::path::AssetPath;

/// A name or an id that only the old side defines.
#[derive(Debug, Serialize)]
pub struct Retired {
    /// Such as `item`.
    pub kind: &'static str,
    /// The name, or a tile's id.
    pub name: String,
    /// The old asset that has it.
    pub asset: String,
}

pub(super) fn retired(old: &Contents, new: &Contents, files: &[FileChange]) -> Vec<Retired> {
    let before = files.iter().filter(|file| file.change != Presence::Added);
    let before: Vec<_> = before.filter_map(|file| AssetPath::new(&file.path).ok()).collect();
    let mut lost: Vec<_> =
        before.par_iter().flat_map_iter(|path| names(old, path).map(move |one| (path, one))).collect();
    lost.retain(|(_, one)| one.is_written() && one.space.is_saved());
    // Most names are still in their file. Only for the others are all files read, since a thing may have moved.
    let same: Vec<_> = before.iter().collect();
    for paths in [same, new.products.keys().collect()] {
        if !lost.is_empty() {
            let key = |one: &Definition| (one.space, one.space.as_looked_up(&one.name).into_owned());
            let kept: HashSet<_> =
                paths.par_iter().flat_map_iter(|path| names(new, path)).map(|one| key(&one)).collect();
            lost.retain(|(_, one)| !kept.contains(&key(one)));
        }
    }
    lost.into_iter()
        .map(|(path, one)| Retired { kind: one.space.noun, name: one.name, asset: path.to_string() })
        .collect()
}

fn names(contents: &Contents, path: &AssetPath) -> impl Iterator<Item = Definition> + use<> {
    let value = if is_content(path) { contents.json(path) } else { None };
    value.map(|value| facts_of_value(path, &value, contents.files.rules, false).definitions).into_iter().flatten()
}
