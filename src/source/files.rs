//! The one way to a source's files: the disk, with any overlays on top.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use camino::Utf8Path;

use super::{FileReader, Stamp, read_limited};
use crate::disk::{real_path, shown_path};
use crate::problem::Problem;
use crate::text::{MAX_TEXT_BYTES, Origin};

/// Contents that stand in for the disk's, by real path.
type Overlays = BTreeMap<PathBuf, Arc<[u8]>>;

/// Reads files. An overlay, such as an editor's unsaved text, hides the file at its path or adds one, along with the
/// folders that lead to it. Clones share their overlays.
#[derive(Clone, Debug, Default)]
pub(crate) struct Files {
    overlays: Arc<RwLock<Overlays>>,
}

/// What a listing says of a file.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct About {
    pub(super) size: u64,
    pub(super) stamp: Stamp,
}

impl About {
    pub(super) fn on_disk(metadata: &std::fs::Metadata) -> Self {
        Self { size: metadata.len(), stamp: Stamp::settled(metadata) }
    }

    fn overlaid(content: &[u8]) -> Self {
        Self { size: content.len() as u64, stamp: Stamp::of_content(content) }
    }
}

impl Files {
    /// Lays `content` over the file at a real path. `None` shows the disk again.
    pub(crate) fn set_overlay(&self, real: PathBuf, content: Option<Vec<u8>>) {
        let mut overlays = self.overlays.write().unwrap_or_else(PoisonError::into_inner);
        match content {
            Some(content) => overlays.insert(real, content.into()),
            None => overlays.remove(&real),
        };
    }

    fn overlays(&self) -> RwLockReadGuard<'_, Overlays> {
        self.overlays.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn overlay(&self, path: &Utf8Path) -> Option<Arc<[u8]>> {
        let overlays = self.overlays();
        // Finding a real path takes several system calls, which nearly every file can be spared.
        if !overlays.keys().any(|real| real.file_name() == path.as_std_path().file_name()) {
            return None;
        }
        overlays.get(&real_path(path)).cloned()
    }

    /// The overlays inside a folder, each with its path from there.
    pub(super) fn overlays_in(&self, folder: &Utf8Path) -> Vec<(String, About)> {
        let overlays = self.overlays();
        if overlays.is_empty() {
            return Vec::new();
        }
        let folder = real_path(folder);
        let inside = |(real, content): (&PathBuf, &Arc<[u8]>)| {
            Some((slash_separated(real.strip_prefix(&folder).ok()?)?, About::overlaid(content)))
        };
        overlays.iter().filter_map(inside).collect()
    }

    pub(crate) fn is_file(&self, path: &Utf8Path) -> bool {
        path.is_file() || self.overlay(path).is_some()
    }

    pub(crate) fn is_folder(&self, path: &Utf8Path) -> bool {
        path.is_dir() || !self.overlays_in(path).is_empty()
    }

    pub(crate) fn exists(&self, path: &Utf8Path) -> bool {
        path.exists() || self.is_file(path) || self.is_folder(path)
    }

    /// `None` unless there is an overlay, or an ordinary file that is no link.
    pub(super) fn about(&self, path: &Utf8Path) -> Option<About> {
        if let Some(content) = self.overlay(path) {
            return Some(About::overlaid(&content));
        }
        match path.symlink_metadata() {
            Ok(metadata) if metadata.is_file() => Some(About::on_disk(&metadata)),
            _ => None,
        }
    }

    pub(super) fn open(&self, path: &Utf8Path) -> io::Result<FileReader> {
        match self.overlay(path) {
            Some(content) => Ok(FileReader::Overlaid(Cursor::new(content))),
            None => Ok(FileReader::Plain(File::open(path)?.take(u64::MAX))),
        }
    }

    /// Opens a `.pak` or a zip, which nothing is laid over.
    pub(super) fn open_archive(path: &Utf8Path) -> io::Result<File> {
        File::open(path)
    }

    /// Reads a JSON file or script by its path on disk.
    pub(crate) fn read(&self, path: &Utf8Path) -> Result<Vec<u8>, Problem> {
        read_limited(self.open(path), MAX_TEXT_BYTES, || Origin::file(shown_path(path)))
    }
}

/// A relative path with `/` between its parts. `None` if it is empty or not UTF-8.
pub(super) fn slash_separated(relative: &Path) -> Option<String> {
    let parts: Vec<_> = relative.iter().map(|part| part.to_str()).collect::<Option<_>>()?;
    if parts.is_empty() { None } else { Some(parts.join("/")) }
}
