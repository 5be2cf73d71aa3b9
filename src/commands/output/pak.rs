//! Writing a `.pak`. Stored files come first: their sizes are known, so threads can copy them side by side.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;

use super::files::{STREAMED, same};
use super::metadata::metadata;
use super::safety::unsafe_place;
use super::{BuildOptions, Summary, lock};
use crate::base::disk::inside;
use crate::base::held::patiently;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::progress::Progress;
use crate::formats::json::Map;
use crate::formats::pak;
use crate::load::assets::{Filter, Holder, Product, World};
use crate::load::source::{Entry, FileContent, Source};

/// How many files one thread copies at a time.
const BATCH: usize = 256;

/// A source's file, and its path in the `.pak`.
pub(super) type Stored<'a> = (&'a AssetPath, &'a Source, &'a Entry);

pub(super) fn build(
    world: &World,
    filter: &Filter,
    options: &BuildOptions,
    found: &mut Vec<Problem>,
) -> Result<Summary, Problem> {
    let catalog = &**world.catalog();
    let progress = &*options.progress;
    found.extend(filter.unmatched(catalog));
    let mut stored = Vec::new();
    let mut due = Vec::new();
    for (path, asset) in filter.select(catalog) {
        match catalog.holder(asset.file) {
            Holder::Stored(source, entry) if asset.chain.is_empty() => stored.push((path, source, entry)),
            _ => due.push((path, asset)),
        }
    }
    progress.start(stored.len() + due.len());
    let writer = PakWriter::create(&options.output)?;
    let mut copied = Ok(());
    let results = rayon::in_place_scope(|scope| {
        scope.spawn(|_| copied = writer.copy(&stored, progress));
        world.make_all(&due, |index, finished| {
            progress.advance(1);
            let mut problems = finished.problems.clone();
            // These are all kept to the end.
            let content = finished.encode(catalog, due[index], &mut problems).map(|bytes| match &finished.product {
                Product::Image(picture) => FileContent::Picture(Arc::clone(picture), bytes.len()),
                _ => FileContent::Made(bytes[..].into()),
            });
            (content, finished.is_changed, problems)
        })
    })?;
    let mut summary = Summary { unmatched_patches: catalog.unmatched.len(), ..Summary::new(&catalog.lineup) };
    let mut made = Vec::new();
    for ((path, _), (content, is_changed, problems)) in due.iter().zip(results) {
        found.extend(problems);
        summary.changed += usize::from(is_changed && content.is_some());
        made.extend(content.map(|content| (*path, content)));
    }
    copied?;
    let members = metadata(&catalog.lineup, options.changed_only).unwrap_or_default();
    summary.assets = stored.len() + made.len();
    summary.written = writer.finish(&stored, &made, &members)?;
    Ok(summary)
}

/// Gives the offset for `size` bytes, and moves past them.
fn advance(offset: &mut u64, size: u64) -> u64 {
    std::mem::replace(offset, *offset + size)
}

/// A `.pak` in the making, under a hidden name. A build that dies leaves that for the next one to remove.
pub(super) struct PakWriter<'a> {
    output: &'a Utf8Path,
    partial: Utf8PathBuf,
    /// Also the lock.
    file: File,
    placed: bool,
}

impl Drop for PakWriter<'_> {
    fn drop(&mut self) {
        if !self.placed {
            // If it cannot be removed, the next build tries again.
            let _ = fs::remove_file(&self.partial);
        }
    }
}

impl<'a> PakWriter<'a> {
    pub(super) fn create(output: &'a Utf8Path) -> Result<Self, Problem> {
        let (Some(folder), Some(name), false) = (output.parent(), output.file_name(), output.is_dir()) else {
            return Err(unsafe_place(output, "it is a folder"));
        };
        fs::create_dir_all(folder).map_err(|error| Problem::io("create", folder, &error))?;
        let partial = inside(folder, format!(".{name}.partial"));
        loop {
            let file = lock::acquire(&partial, output)?;
            let unwritable = |error| Problem::io("write", &partial, &error);
            if file.metadata().map_err(unwritable)?.len() == 0 {
                return Ok(Self { output, file, partial, placed: false });
            }
            // Emptying it would also empty any hard link to it.
            fs::remove_file(&partial).map_err(unwritable)?;
        }
    }

    fn unwritable(&self, error: &io::Error) -> Problem {
        Problem::io("write", self.output, error)
    }

    /// Copies the stored files to their places, straight after the header.
    pub(super) fn copy(&self, stored: &[Stored<'_>], progress: &Progress) -> Result<(), Problem> {
        let mut offset = pak::HEADER_BYTES;
        let size = |batch: &[Stored<'_>]| batch.iter().map(|(_, _, entry)| entry.size).sum::<u64>();
        let place = |batch| (advance(&mut offset, size(batch)), batch);
        let batches: Vec<_> = stored.chunks(BATCH).map(place).collect();
        let shared = Mutex::new(&self.file);
        batches.into_par_iter().with_max_len(1).try_for_each(|(offset, batch)| {
            self.copy_batch(batch, offset, &shared)?;
            progress.advance(batch.len());
            Ok(())
        })
    }

    /// Gathers small files and splits large ones, so that each turn at the `shared` file writes about as much.
    fn copy_batch(&self, batch: &[Stored<'_>], mut offset: u64, shared: &Mutex<&File>) -> Result<(), Problem> {
        let mut flush = |buffer: &mut Vec<u8>| {
            let mut file = shared.lock().unwrap_or_else(PoisonError::into_inner);
            let written = file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(buffer));
            offset += buffer.len() as u64;
            buffer.clear();
            written.map_err(|error| self.unwritable(&error))
        };
        let mut buffer = Vec::with_capacity(2 * STREAMED as usize);
        for (_, source, entry) in batch {
            let unreadable = |error| source.unreadable(entry, &error);
            let mut reader = source.reader(entry).map_err(unreadable)?;
            let mut left = entry.size;
            while left > 0 {
                let piece = left.min(STREAMED);
                let start = buffer.len();
                buffer.resize(start + piece as usize, 0);
                reader.read_exact(&mut buffer[start..]).map_err(unreadable)?;
                left -= piece;
                if buffer.len() >= STREAMED as usize {
                    flush(&mut buffer)?;
                }
            }
        }
        flush(&mut buffer)
    }

    /// Adds the made files and the index, and puts the `.pak` in its place unless the same one is there. Gives
    /// the paths written.
    pub(super) fn finish(
        mut self,
        stored: &[Stored<'_>],
        made: &[(&AssetPath, FileContent)],
        metadata: &Map,
    ) -> Result<Vec<String>, Problem> {
        let mut end = pak::HEADER_BYTES;
        let sizes = stored.iter().map(|(path, _, entry)| (*path, entry.size));
        let sizes = sizes.chain(made.iter().map(|(path, content)| (*path, content.size())));
        let rows: Vec<_> = sizes.map(|(path, size)| (path.as_str(), advance(&mut end, size), size)).collect();
        let write = || {
            let mut out = BufWriter::with_capacity(STREAMED as usize, &self.file);
            out.rewind()?;
            out.write_all(&pak::header(end))?;
            out.seek(SeekFrom::Start(rows.get(stored.len()).map_or(end, |(_, offset, _)| *offset)))?;
            made.iter().try_for_each(|(_, content)| io::copy(&mut content.reader()?, &mut out).map(drop))?;
            out.write_all(&pak::index(metadata, &rows))?;
            let length = out.stream_position()?;
            out.rewind()?;
            let rival = self.output.symlink_metadata().is_ok_and(|old| old.is_file() && old.len() == length);
            let current = rival && File::open(self.output).and_then(|old| same(old, &self.file)).unwrap_or(false);
            if current { Ok(false) } else { patiently(|| fs::rename(&self.partial, self.output)).map(|()| true) }
        };
        self.placed = write().map_err(|error| self.unwritable(&error))?;
        Ok(rows.iter().filter(|_| self.placed).map(|(path, ..)| (*path).to_owned()).collect())
    }
}
