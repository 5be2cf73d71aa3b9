//! Paths on disk, as opposed to asset paths.

use std::fs::DirEntry;
use std::path::{Component, Path, PathBuf};

use camino::Utf8Path;

/// The absolute path with its links followed, whether or not all of it exists.
pub fn real_path(path: impl AsRef<Path>) -> PathBuf {
    let path = path.as_ref();
    let mut real = if path.is_absolute() { PathBuf::new() } else { Path::new(".").canonicalize().unwrap_or_default() };
    for part in path.components() {
        match part {
            Component::ParentDir => drop(real.pop()),
            Component::CurDir => {}
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// The folder that holds a file, which is `.` for a bare name.
pub fn folder_of(file: &Utf8Path) -> &Utf8Path {
    match file.parent() {
        Some(folder) if folder != "" => folder,
        _ => Utf8Path::new("."),
    }
}

/// Whether a file is one that the system's file manager leaves in any folder that it has shown.
pub(crate) fn is_litter(entry: &DirEntry) -> bool {
    let name = entry.file_name();
    ["desktop.ini", "Thumbs.db", ".DS_Store"].iter().any(|litter| name.eq_ignore_ascii_case(litter))
}

/// Whether a person would call this an empty folder.
pub(crate) fn is_empty_folder(path: impl AsRef<Path>) -> bool {
    path.as_ref().read_dir().is_ok_and(|mut entries| entries.all(|entry| entry.is_ok_and(|entry| is_litter(&entry))))
}
