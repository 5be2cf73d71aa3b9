//! Turning a folder into a `.pak` and back, with nothing patched.

use camino::Utf8Path;
use rayon::prelude::*;

use super::files::{Body, put};
use super::pak::Writer;
use super::safety::{check_place, unsafe_place};
use super::{Summary, names};
use crate::diagnostic::{Diagnostic, code};
use crate::json::pretty;
use crate::order::Lineup;
use crate::project::{Answer, Progress, Project};
use crate::source::{Entry, Kind, Source};

impl Project {
    /// Writes the project's one source, with its patches and scripts as they are, to a `.pak`.
    pub fn pack(&self, output: &Utf8Path) -> Answer<Summary> {
        self.run(|found| {
            let lineup = self.lone_source(output, found)?;
            let source = &lineup.mods[0].source;
            let stored: Vec<_> = source.files.iter().map(|entry| (&entry.path, source, entry)).collect();
            let writer = Writer::create(output)?;
            writer.copy(&stored, &Progress::default())?;
            let written = writer.finish(&stored, &[], &source.members())?;
            Ok(Summary { assets: stored.len(), written, ..Summary::new(&lineup) })
        })
    }

    /// Writes the files and metadata of the project's one source, a `.pak`, to a new or empty folder.
    pub fn unpack(&self, output: &Utf8Path) -> Answer<Summary> {
        self.run(|found| {
            let lineup = self.lone_source(output, found)?;
            let source = &lineup.mods[0].source;
            if source.kind == Kind::Folder {
                return Err(Diagnostic::error(code::USAGE, format!("{} is a folder, not a `.pak`", source.path)));
            } else if output.exists() && !output.read_dir().is_ok_and(|mut entries| entries.next().is_none()) {
                return Err(unsafe_place(output, "it is not an empty folder").with_hint("choose a new or empty folder"));
            }
            let files = writable(source, found);
            put(&output.join("_metadata"), Body::Bytes(pretty(&source.metadata.value).as_bytes()), false)?;
            let copy = |entry: &&Entry| put(&output.join(entry.path.relative()), Body::Stored(source, entry), false);
            files.par_iter().try_for_each(|entry| copy(entry).map(drop))?;
            let written: Vec<_> = files.iter().map(|entry| entry.path.to_string()).collect();
            Ok(Summary { assets: written.len(), written, ..Summary::new(&lineup) })
        })
    }

    fn lone_source(&self, output: &Utf8Path, found: &mut Vec<Diagnostic>) -> Result<Lineup, Diagnostic> {
        let lineup = Lineup::lone(self, found)?;
        check_place(output, self, &lineup).map(|()| lineup)
    }
}

/// The files that a folder can hold. Of two entries with one path, the later counts.
fn writable<'a>(source: &'a Source, found: &mut Vec<Diagnostic>) -> Vec<&'a Entry> {
    let last_of_each = source.files.chunk_by(|a, b| a.path.as_str() == b.path.as_str()).filter_map(<[_]>::last);
    // Some packers store the metadata as a file too.
    let mut files: Vec<_> = last_of_each.filter(|entry| entry.path.as_str() != "/_metadata").map(Some).collect();
    for (index, fault) in names::faults(files.iter().flatten().map(|entry| &entry.path)) {
        found.extend(files[index].take().map(|entry| fault.in_file(&source.origin(&entry.path))));
    }
    files.into_iter().flatten().collect()
}
