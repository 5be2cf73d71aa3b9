//! The one way to a source's files: the disk, with any overlays on top.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use camino::Utf8Path;
use foldhash::HashSet;

use super::{FileReader, Stamp, read_limited};
use crate::base::disk::{real_path, shown_path};
use crate::base::problem::Problem;
use crate::base::text::{MAX_TEXT_BYTES, Origin};

/// What stands in for a file on disk.
#[derive(Clone, Debug)]
enum Overlay {
    Content(Arc<[u8]>),
    Absent,
}

#[derive(Debug, Default)]
struct Overlays {
    by_real_path: BTreeMap<PathBuf, Overlay>,
    /// The name of every file that has or had one.
    names: HashSet<OsString>,
}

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
}

impl Overlay {
    fn about(&self) -> Option<About> {
        match self {
            Self::Content(content) => Some(About { size: content.len() as u64, stamp: Stamp::of_content(content) }),
            Self::Absent => None,
        }
    }
}

impl Files {
    /// Lays `content` over the file at a real path. `None` shows the disk again.
    pub(crate) fn set_overlay(&self, real: PathBuf, content: Option<Vec<u8>>) {
        self.set(real, content.map(|content| Overlay::Content(content.into())));
    }

    /// Makes the file at a real path seem absent.
    pub(crate) fn hide(&self, real: PathBuf) {
        self.set(real, Some(Overlay::Absent));
    }

    fn set(&self, real: PathBuf, overlay: Option<Overlay>) {
        let mut overlays = self.overlays.write().unwrap_or_else(PoisonError::into_inner);
        overlays.names.extend(real.file_name().map(OsString::from));
        match overlay {
            Some(overlay) => overlays.by_real_path.insert(real, overlay),
            None => overlays.by_real_path.remove(&real),
        };
    }

    fn overlays(&self) -> RwLockReadGuard<'_, Overlays> {
        self.overlays.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn overlay(&self, path: &Utf8Path) -> Option<Overlay> {
        let overlays = self.overlays();
        if overlays.by_real_path.is_empty() {
            return None;
        }
        // Finding a real path takes several system calls, which nearly every file can be spared.
        if !overlays.names.contains(path.as_std_path().file_name()?) && !path.is_symlink() {
            return None;
        }
        overlays.by_real_path.get(&real_path(path)).cloned()
    }

    /// The overlays inside a folder, each with its path from there. A file that is to seem absent has no [`About`].
    pub(super) fn overlays_in(&self, folder: &Utf8Path) -> Vec<(String, Option<About>)> {
        let overlays = self.overlays();
        if overlays.by_real_path.is_empty() {
            return Vec::new();
        }
        let folder = real_path(folder);
        let inside = overlays.by_real_path.range(folder.clone()..);
        let relative = inside.map_while(|(real, overlay)| Some((real.strip_prefix(&folder).ok()?, overlay)));
        relative.filter_map(|(path, overlay)| Some((slash_separated(path)?, overlay.about()))).collect()
    }

    pub(crate) fn is_file(&self, path: &Utf8Path) -> bool {
        self.overlay(path).map_or_else(|| path.is_file(), |overlay| matches!(overlay, Overlay::Content(_)))
    }

    pub(crate) fn is_folder(&self, path: &Utf8Path) -> bool {
        path.is_dir() || !self.overlays_in(path).is_empty()
    }

    pub(crate) fn exists(&self, path: &Utf8Path) -> bool {
        path.exists() || self.is_file(path) || self.is_folder(path)
    }

    /// `None` unless there is an overlay, or an ordinary file that is no link.
    pub(super) fn about(&self, path: &Utf8Path) -> Option<About> {
        if let Some(overlay) = self.overlay(path) {
            return overlay.about();
        }
        match path.symlink_metadata() {
            Ok(metadata) if metadata.is_file() => Some(About::on_disk(&metadata)),
            _ => None,
        }
    }

    pub(crate) fn open(&self, path: &Utf8Path) -> io::Result<FileReader> {
        match self.overlay(path) {
            Some(Overlay::Content(content)) => Ok(FileReader::Overlaid(Cursor::new(content))),
            Some(Overlay::Absent) => Err(io::ErrorKind::NotFound.into()),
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
