//! Turning a folder into a `.pak` and back, with nothing patched.

use std::fs;
use std::path::PathBuf;

use camino::Utf8Path;
use rayon::prelude::*;

use super::Summary;
use super::files::{Body, put};
use super::safety::{check_place, spare_game_assets, unsafe_place};
use super::whole::write_pak;
use crate::base::disk::is_empty_folder;
use crate::base::portable;
use crate::base::problem::{Problem, code};
use crate::base::project::{Answer, Project};
use crate::formats::json::pretty;
use crate::load::order::{BASE, Lineup};
use crate::load::source::{Container, Entry, Source};

impl Project {
    /// Writes the project's one source, with its patches and scripts as they are, to a `.pak`.
    pub fn pack(&self, output: &Utf8Path) -> Answer<Summary> {
        self.run(|found| {
            let lineup = self.lone_source(output, found)?;
            let source = &lineup.mods[0].source;
            let written = write_pak(source, output)?;
            Ok(Summary { assets: source.files.len(), written, ..Summary::new(&lineup) })
        })
    }

    /// Writes the files and metadata of the project's one source, a `.pak`, to a new or empty folder.
    /// If that fails, the folder is left as it was.
    pub fn unpack(&self, output: &Utf8Path) -> Answer<Summary> {
        self.run(|found| {
            let lineup = self.lone_source(output, found)?;
            let source = &lineup.mods[0].source;
            if source.container == Container::Folder {
                return Err(Problem::error(code::USAGE, format!("{} is a folder, not a `.pak`", source.path)));
            } else if output.exists() && !is_empty_folder(output) {
                return Err(unsafe_place(output, "it is not an empty folder").with_hint("choose a new or empty folder"));
            }
            let files = writable(source, found);
            let retreat = Retreat::before_writing_to(output);
            extract(source, &files, output).inspect_err(|_| retreat.take_back())?;
            let written: Vec<_> = files.iter().map(|entry| entry.path.to_string()).collect();
            Ok(Summary { assets: written.len(), written, ..Summary::new(&lineup) })
        })
    }

    fn lone_source(&self, output: &Utf8Path, found: &mut Vec<Problem>) -> Result<Lineup, Problem> {
        let lineup = Lineup::lone(self, found)?;
        check_place(output, self, &lineup)?;
        if lineup.mods.iter().all(|one| one.source.metadata.value["name"] != BASE) {
            spare_game_assets(output)?;
        }
        Ok(lineup)
    }
}

fn extract(source: &Source, files: &[&Entry], output: &Utf8Path) -> Result<(), Problem> {
    put(&output.join("_metadata"), Body::Bytes(pretty(&source.metadata.value).as_bytes()), false)?;
    let copy = |entry: &&Entry| put(&output.join(entry.path.relative()), Body::Stored(source, entry), false);
    Ok(files.par_iter().try_for_each(|entry| copy(entry).map(drop))?)
}

/// The way back to a new or empty folder.
struct Retreat<'a> {
    folder: &'a Utf8Path,
    /// What it held.
    litter: Vec<PathBuf>,
    /// It and the folders around it, as far as they were missing, innermost first.
    missing: Vec<&'a Utf8Path>,
}

impl<'a> Retreat<'a> {
    fn before_writing_to(folder: &'a Utf8Path) -> Self {
        let missing = folder.ancestors().take_while(|folder| *folder != "" && !folder.exists()).collect();
        Self { folder, litter: contents(folder), missing }
    }

    /// The error that led here is the one to tell, so these are ignored.
    fn take_back(&self) {
        for path in contents(self.folder).into_iter().filter(|path| !self.litter.contains(path)) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        }
        for folder in &self.missing {
            let _ = fs::remove_dir(folder);
        }
    }
}

fn contents(folder: &Utf8Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

/// The files that a folder can hold.
fn writable<'a>(source: &'a Source, found: &mut Vec<Problem>) -> Vec<&'a Entry> {
    // Some packers store the metadata as a file too.
    let mut files: Vec<_> = source.files.iter().filter(|entry| entry.path.as_str() != "/_metadata").map(Some).collect();
    for (index, fault) in portable::faults(files.iter().flatten().map(|entry| &entry.path)) {
        found.extend(files[index].take().map(|entry| fault.in_file(&source.origin(&entry.path))));
    }
    files.into_iter().flatten().collect()
}
