//! A source that is put together in memory, from new content and from the files of other sources.

use std::io::{self, Cursor};
use std::sync::Arc;

use camino::Utf8Path;
use foldhash::HashMap;
use serde_json::Value;

use super::{Container, Entry, FileReader, Files, Source, Stamp, label};
use crate::base::path::AssetPath;
use crate::base::text::Origin;
use crate::formats::image::KeptImage;
use crate::formats::json::{Document, Map};

/// The content of one file.
#[derive(Clone, Debug)]
pub(crate) enum FileContent {
    Made(Arc<[u8]>),
    /// A picture, and the length of its PNG.
    Picture(Arc<KeptImage>, usize),
    /// A source, and the index of one of its files.
    Borrowed(Arc<Source>, usize),
}

impl FileContent {
    pub(crate) fn reader(&self) -> io::Result<FileReader> {
        match self {
            Self::Made(bytes) => Ok(FileReader::Overlaid(Cursor::new(Arc::clone(bytes)))),
            Self::Picture(picture, _) => {
                let png = picture.png().map_err(|error| io::Error::other(error.message.clone()))?;
                Ok(FileReader::Overlaid(Cursor::new(png[..].into())))
            }
            Self::Borrowed(source, index) => source.reader(&source.files[*index]),
        }
    }

    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Made(bytes) => bytes.len() as u64,
            Self::Picture(_, length) => *length as u64,
            Self::Borrowed(source, index) => source.files[*index].size,
        }
    }
}

impl Source {
    /// The source that `path` would be, if these files and this metadata were written there.
    pub(crate) fn assembled(
        path: &Utf8Path,
        container: Container,
        metadata: Map,
        files: impl IntoIterator<Item = (AssetPath, FileContent)>,
    ) -> Self {
        let (mut entries, mut parts) = (Vec::new(), Vec::new());
        for (path, part) in files {
            let offset = parts.len() as u64;
            entries.push(Entry { path, size: part.size(), stamp: Stamp::default(), offset, turn: 0 });
            parts.push(part);
        }
        let metadata = Document::from_value(Origin::file(format!("{path}/_metadata")), Value::Object(metadata));
        let bare = Self::new(path, container, entries, &Files::default());
        Self { label: label(path, &metadata.value), metadata, parts: Some(parts.into()), ..bare }
    }

    /// Gives some files, by their indices, other content. Nothing on disk changes.
    pub(crate) fn replace_contents(&mut self, mut contents: HashMap<usize, Vec<u8>>) {
        let original = Arc::new(self.clone());
        let mut parts = Vec::new();
        for (index, entry) in self.files.iter_mut().enumerate() {
            let part = match contents.remove(&index) {
                Some(bytes) => FileContent::Made(bytes.into()),
                None => FileContent::Borrowed(Arc::clone(&original), index),
            };
            entry.size = part.size();
            entry.offset = index as u64;
            parts.push(part);
        }
        self.parts = Some(parts.into());
    }

    /// Where a file's bytes lie: the path of a source, and the index of a file there.
    pub(crate) fn home_of(&self, index: usize) -> (&Utf8Path, usize) {
        match self.parts.as_ref().map(|parts| &parts[self.files[index].offset as usize]) {
            Some(FileContent::Borrowed(source, index)) => (&source.path, *index),
            _ => (&self.path, index),
        }
    }
}
