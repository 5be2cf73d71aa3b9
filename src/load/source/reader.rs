//! A reader of one file, wherever it is stored.

use std::fs::File;
use std::io::{self, Cursor, Read, Take};
use std::sync::Arc;

use super::zip::Unzipped;

pub(crate) enum FileReader {
    /// A whole file, or a stretch of a `.pak`.
    Plain(Take<File>),
    Zipped(Unzipped),
    Overlaid(Cursor<Arc<[u8]>>),
}

impl FileReader {
    /// The file itself, which the system can copy or reflink without its bytes passing through here.
    pub(crate) fn into_plain(self) -> io::Result<Take<File>> {
        match self {
            Self::Plain(file) => Ok(file),
            Self::Zipped(_) | Self::Overlaid(_) => Err(io::ErrorKind::Unsupported.into()),
        }
    }

    /// How many bytes there should be to read. A pipe gives 0.
    pub(super) fn expected_size(&self) -> io::Result<u64> {
        match self {
            Self::Plain(file) => Ok(file.limit().min(file.get_ref().metadata()?.len())),
            Self::Zipped(member) => Ok(member.left),
            Self::Overlaid(content) => Ok(content.get_ref().len() as u64),
        }
    }
}

impl Read for FileReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(file) => file.read(buffer),
            Self::Zipped(member) => member.read(buffer),
            Self::Overlaid(content) => content.read(buffer),
        }
    }
}
