//! Writing one source as it is, with its patches unapplied.

use camino::Utf8Path;
use rayon::prelude::*;

use super::files::Body;
use super::folder::Folder;
use super::pak::PakWriter;
use super::record::Ledger;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::portable;
use crate::base::problem::Problem;
use crate::base::progress::Progress;
use crate::formats::json::pretty;
use crate::load::install::Install;
use crate::load::source::{Container, Ignore, OUTPUT_RECORD, Source};

/// No build takes a ledger of this program for its own.
const NO_PROGRAM: u64 = 0;

/// What an output of this name is written as.
pub(crate) fn container_at(output: &Utf8Path) -> Container {
    if has_suffix(output.as_str(), ".pak") { Container::Pak } else { Container::Folder }
}

/// Whether the game would pass over a file of an output. It does so only in a folder.
pub(crate) fn is_passed_over(output: &Utf8Path, install: Option<&Install>, path: &AssetPath) -> bool {
    let ignore = install.map_or(&Ignore::Usual, |install| &install.ignore);
    container_at(output) == Container::Folder && (ignore.covers(path.as_str()) || path.file_name() == OUTPUT_RECORD)
}

/// Writes a source to a `.pak` or a folder, by the rules of a build. The place must have been checked.
pub(crate) fn write_source(source: &Source, output: &Utf8Path, found: &mut Vec<Problem>) -> Result<(), Problem> {
    match container_at(output) {
        Container::Pak => write_pak(source, output).map(drop),
        _ => write_folder(source, output, found),
    }
}

/// Gives the paths written, which are none if the same `.pak` was there.
pub(super) fn write_pak(source: &Source, output: &Utf8Path) -> Result<Vec<String>, Problem> {
    let entries = source.load_order().into_iter().map(|index| &source.files[index]);
    let stored: Vec<_> = entries.map(|entry| (&entry.path, source, entry)).collect();
    let writer = PakWriter::create(output)?;
    writer.copy(&stored, &Progress::default())?;
    writer.finish(&stored, &[], &source.members())
}

fn write_folder(source: &Source, output: &Utf8Path, found: &mut Vec<Problem>) -> Result<(), Problem> {
    let paths = || source.files.iter().map(|entry| &entry.path);
    if let Some((index, fault)) = portable::faults(paths()).into_iter().next() {
        let path = source.files[index].path.as_str();
        return Err(fault.for_asset(path).with_hint("rename it, or write a `.pak`, which can hold any name"));
    }
    let metadata = AssetPath::new("/_metadata").map_err(Problem::usage)?;
    let wanted: Vec<_> = [&metadata].into_iter().chain(paths()).collect();
    let (mut folder, _) = Folder::open(output, NO_PROGRAM, found)?;
    folder.prepare(&wanted, &wanted)?;
    folder.put(&metadata, Body::Bytes(pretty(&source.metadata.value).as_bytes()))?;
    source.files.par_iter().try_for_each(|entry| folder.put(&entry.path, Body::Stored(source, entry)).map(drop))?;
    folder.commit(wanted.into_iter(), &Ledger::default())
}
