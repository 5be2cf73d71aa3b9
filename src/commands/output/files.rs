//! Writing one file. An old file is unlinked and never written through, so a link in its place leads nowhere.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};

use camino::Utf8Path;

use crate::base::held::patiently;
use crate::base::problem::Problem;
use crate::load::source::{Entry, FileReader, Source, Stamp};

/// Files from this size on are copied by the system, which can reflink them, and are never held in memory.
pub(super) const STREAMED: u64 = 256 << 10;

#[derive(Clone, Copy)]
pub(super) enum Body<'a> {
    Bytes(&'a [u8]),
    Stored(&'a Source, &'a Entry),
}

pub(super) enum PutError {
    /// Only this asset is affected.
    Source(Problem),
    /// The build cannot go on.
    Output(Problem),
}

impl From<PutError> for Problem {
    fn from(fault: PutError) -> Self {
        let (PutError::Source(problem) | PutError::Output(problem)) = fault;
        problem
    }
}

/// Makes `path` hold `body`. Gives the file's stamp, and whether it had to be written.
pub(super) fn put(path: &Utf8Path, body: Body<'_>, may_exist: bool) -> Result<(Stamp, bool), PutError> {
    let unwritable = |error| PutError::Output(Problem::io("write", path, &error));
    match body {
        Body::Bytes(bytes) => put_from(path, bytes.len() as u64, || Ok(bytes), may_exist).map_err(unwritable),
        Body::Stored(source, entry) => {
            let unreadable = |error| PutError::Source(source.unreadable(entry, &error));
            let mut reader = source.reader(entry).map_err(unreadable)?;
            if entry.size >= STREAMED && matches!(reader, FileReader::Plain(_)) {
                let content = || source.reader(entry)?.into_plain();
                return put_from(path, entry.size, content, may_exist).map_err(unwritable);
            } else if entry.size >= STREAMED {
                // A first pass tells a damaged zip from a failing output.
                io::copy(&mut reader, &mut io::sink()).map_err(unreadable)?;
                return put_from(path, entry.size, || source.reader(entry), may_exist).map_err(unwritable);
            }
            // One read that gives the listed size with room to spare has met the end, so a second is saved.
            let mut bytes = vec![0; entry.size as usize + 1];
            let length = reader.read(&mut bytes).map_err(unreadable)?;
            bytes.truncate(length);
            if length as u64 != entry.size || !matches!(reader, FileReader::Plain(_)) {
                reader.read_to_end(&mut bytes).map_err(unreadable)?;
            }
            put(path, Body::Bytes(&bytes), may_exist)
        }
    }
}

fn put_from<R: Read>(
    path: &Utf8Path,
    size: u64,
    content: impl Fn() -> io::Result<R>,
    may_exist: bool,
) -> io::Result<(Stamp, bool)> {
    if let Some(old) = may_exist.then(|| path.symlink_metadata().ok()).flatten() {
        if old.is_file() && old.len() == size && File::open(path).and_then(|old| same(old, content()?)).unwrap_or(false)
        {
            return Ok((Stamp::of(&old), false));
        }
        patiently(|| if old.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) })?;
    }
    let mut file = patiently(|| File::create_new(path)).or_else(|error| match path.parent() {
        Some(folder) if error.kind() == ErrorKind::NotFound => {
            fs::create_dir_all(folder).and_then(|()| File::create_new(path))
        }
        _ => Err(error),
    })?;
    let written = content().and_then(|mut content| io::copy(&mut content, &mut file)).and_then(|_| file.flush());
    match written.and_then(|()| file.metadata()) {
        Ok(about) => Ok((Stamp::of(&about), true)),
        Err(error) => {
            // The first error is the one to tell.
            let _ = fs::remove_file(path);
            Err(error)
        }
    }
}

/// Whether two readers give the same bytes.
pub(super) fn same(mut a: impl Read, mut b: impl Read) -> io::Result<bool> {
    let (mut left, mut right) = (Vec::new(), Vec::new());
    loop {
        left.clear();
        right.clear();
        let length = (&mut a).take(STREAMED).read_to_end(&mut left)?;
        (&mut b).take(STREAMED).read_to_end(&mut right)?;
        if left != right || length == 0 {
            return Ok(left == right);
        }
    }
}
