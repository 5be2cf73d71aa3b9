//! `.ccmod` files: a zip's index, and a reader that holds each entry to the size and checksum that the index gives.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use camino::Utf8Path;
use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::{Files, Stamp, check_expansion};
use crate::base::path::inner_path;
use crate::base::problem::{Problem, code};
use crate::base::text::{Origin, shorten};

#[derive(Debug)]
pub(super) struct Archive {
    /// By their paths inside the mod.
    pub(super) members: BTreeMap<String, Member>,
    pub(super) stamp: Stamp,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) size: u64,
    start: u64,
    packed: u64,
    deflated: bool,
    checksum: u32,
}

impl Archive {
    pub(super) fn open(path: &Utf8Path, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let origin = Origin::file(path.as_str());
        let unreadable = |error| Problem::io("read", path, &error);
        let damaged = |why: String| {
            Problem::error(code::ARCHIVE_DAMAGED, format!("cannot read {path} as a zip: {why}")).in_file(&origin)
        };
        let about = path.metadata().map_err(unreadable)?;
        if !about.is_file() {
            return Err(damaged("it is not an ordinary file".to_owned()));
        }
        let file = BufReader::new(Files::open_archive(path).map_err(unreadable)?);
        let mut zip = ZipArchive::new(file).map_err(|error| damaged(error.to_string()))?;
        let (mut members, mut total) = (BTreeMap::new(), 0_u64);
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(|error| damaged(error.to_string()))?;
            // Many tools write UTF-8 names without setting the flag that says so.
            let name = match std::str::from_utf8(entry.name_raw()) {
                Ok(name) => name.to_owned(),
                Err(_) => entry.name().map_err(|error| damaged(error.to_string()))?.into_owned(),
            };
            let shown = shorten(&name, 200);
            let inner = match inner_path(&name) {
                _ if name.ends_with(['/', '\\']) => continue,
                _ if name.starts_with(['/', '\\']) => Err("is absolute"),
                _ if entry.is_symlink() => Err("is a link"),
                inner => inner,
            };
            let deflated = entry.compression() == CompressionMethod::Deflated;
            let (start, packed) = (entry.data_start().unwrap_or(u64::MAX), entry.compressed_size());
            if entry.encrypted() || !(deflated || entry.compression() == CompressionMethod::Stored) {
                return Err(damaged(format!("the entry `{shown}` is encrypted, or neither stored nor deflated")));
            } else if start.checked_add(packed).is_none_or(|end| end > about.len()) {
                return Err(damaged(format!("the entry `{shown}` lies past its end")));
            }
            // Entries can share their packed bytes, and a stream can be mostly padding, so both sizes count.
            total = total.saturating_add(entry.size().max(packed));
            match inner {
                Ok(inner) => {
                    members
                        .insert(inner, Member { size: entry.size(), start, packed, deflated, checksum: entry.crc32() });
                }
                Err(fault) => {
                    let message = format!("skipped the entry `{shown}`: its path {fault}");
                    found.push(Problem::error(code::ARCHIVE_PATH, message).in_file(&origin));
                }
            }
        }
        check_expansion(path, about.len(), total)
            .map_err(|error| error.with_hint("if you trust the mod, unzip it into a folder"))?;
        Ok(Self { members, stamp: Stamp::settled(&about) })
    }

    /// A reader of one member of this archive, which is the file at `path`.
    pub(super) fn reader(&self, path: &Utf8Path, inner: &str) -> io::Result<Unzipped> {
        let member = *self.members.get(inner).ok_or(io::ErrorKind::NotFound)?;
        let mut file = Files::open_archive(path)?;
        file.seek(SeekFrom::Start(member.start))?;
        let packed = file.take(member.packed);
        let bytes: Box<dyn Read> =
            if member.deflated { Box::new(DeflateDecoder::new(packed)) } else { Box::new(packed) };
        Ok(Unzipped { bytes: CrcReader::new(bytes), left: member.size, checksum: member.checksum })
    }
}

/// One member's content. Reading fails as soon as it is not what the index says.
pub(crate) struct Unzipped {
    bytes: CrcReader<Box<dyn Read>>,
    pub(super) left: u64,
    checksum: u32,
}

impl Read for Unzipped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |why| io::Error::new(io::ErrorKind::InvalidData, why);
        let length = self.bytes.read(buffer)?;
        let left = self.left.checked_sub(length as u64);
        self.left = left.unwrap_or(0);
        // The checks come with the last byte, as a caller that knows the size asks for no more.
        if self.left > 0 && length == 0 && !buffer.is_empty() {
            Err(damaged("it is shorter than its zip says"))
        } else if left.is_none() || (self.left == 0 && self.bytes.read(&mut [0])? > 0) {
            Err(damaged("it is longer than its zip says"))
        } else if self.left == 0 && self.bytes.crc().sum() != self.checksum {
            Err(damaged("its checksum is wrong"))
        } else {
            Ok(length)
        }
    }
}
