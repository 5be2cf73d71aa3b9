//! A reader of one file, wherever it is stored.

use std::fs::File;
use std::io::{self, Read, Take};

use camino::Utf8Path;

use super::zip::Unzipped;

pub(crate) enum Content {
    /// A whole file, or a stretch of a `.pak`.
    Plain(Take<File>),
    Zipped(Unzipped),
}

impl Content {
    pub(super) fn open(path: &Utf8Path) -> io::Result<Self> {
        Ok(Self::Plain(File::open(path)?.take(u64::MAX)))
    }

    /// The file itself, which the system can copy or reflink without its bytes passing through here.
    pub(crate) fn into_plain(self) -> io::Result<Take<File>> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Zipped(_) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// How many bytes there should be to read. A pipe gives 0.
    pub(super) fn expected_size(&self) -> io::Result<u64> {
        match self {
            Self::Plain(file) => Ok(file.limit().min(file.get_ref().metadata()?.len())),
            Self::Zipped(member) => Ok(member.left),
        }
    }
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.read(buffer),
            Self::Zipped(member) => member.read(buffer),
        }
    }
}
