//! Paths on disk, as opposed to asset paths.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use camino::{Utf8Path, Utf8PathBuf};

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

/// Quicker than [`real_path`], for a path that should exist. One that does not stays as it is.
pub(crate) fn resolved(path: &Utf8Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

/// A path as the user typed it: `~` is the home folder, unless something has that name.
pub fn typed_path(text: &str) -> Utf8PathBuf {
    let path = Utf8Path::new(text);
    match (path.strip_prefix("~"), home()) {
        (Ok(rest), Some(home)) if !path.exists() && !Path::new("~").exists() => inside(&home, rest),
        _ => with_slashes(path),
    }
}

pub(crate) fn home() -> Option<Utf8PathBuf> {
    Utf8PathBuf::try_from(std::env::home_dir()?).ok()
}

/// Like `join`, but with `/` on every system, for a path that people or scripts will see.
pub(crate) fn inside(folder: &Utf8Path, path: impl AsRef<Utf8Path>) -> Utf8PathBuf {
    let path = path.as_ref();
    with_slashes(&if path == "" { folder.to_owned() } else { folder.join(path) })
}

/// The same path with `/` for Windows's `\`. Windows takes either, except in a path that starts with `\\?\`.
pub(crate) fn with_slashes(path: &Utf8Path) -> Utf8PathBuf {
    let text = path.as_str();
    if cfg!(windows) && !text.starts_with(r"\\?\") { text.replace('\\', "/").into() } else { path.to_owned() }
}

/// A path for a message.
pub fn shown_path(path: impl AsRef<Path>) -> String {
    let text = path.as_ref().to_string_lossy();
    if !cfg!(windows) {
        return text.into_owned();
    }
    let plain = text.replacen(r"\\?\UNC\", r"\\", 1);
    plain.trim_start_matches(r"\\?\").replace('\\', "/")
}

/// The path without the `..` parts that only undo the part before them, if it still leads to the same place.
pub(crate) fn shortened(path: &Utf8Path) -> Utf8PathBuf {
    let mut short = Utf8PathBuf::new();
    for part in path.components().map(|part| part.as_str()).filter(|part| *part != ".") {
        if part == ".." && short.file_name().is_some() {
            short.pop();
        } else {
            short.push(part);
        }
    }
    if short == "" {
        short.push(".");
    }
    with_slashes(if real_path(&short) == real_path(path) { &short } else { path })
}

/// The folder that holds a file, which is `.` for a bare name.
pub fn folder_of(file: &Utf8Path) -> &Utf8Path {
    match file.parent() {
        Some(folder) if folder != "" => folder,
        _ => Utf8Path::new("."),
    }
}

/// Whether a file is one that the system's file manager leaves in any folder that it has shown.
pub(crate) fn is_litter(name: impl AsRef<OsStr>) -> bool {
    ["desktop.ini", "Thumbs.db", ".DS_Store"].iter().any(|litter| name.as_ref().eq_ignore_ascii_case(litter))
}

/// Whether a person would call this an empty folder.
pub(crate) fn is_empty_folder(path: impl AsRef<Path>) -> bool {
    path.as_ref()
        .read_dir()
        .is_ok_and(|mut entries| entries.all(|entry| entry.is_ok_and(|entry| is_litter(entry.file_name()))))
}

/// Writes a whole file or leaves the old one.
pub fn write_whole(path: &Utf8Path, content: &[u8]) -> io::Result<()> {
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A rename would put a file in the place of a device or a pipe.
        return fs::write(path, content);
    }
    let path = path.canonicalize_utf8().unwrap_or_else(|_| path.to_owned());
    let folder = folder_of(&path);
    fs::create_dir_all(folder)?;
    // Left to itself, `tempfile` would make a file that only its owner can read.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(content)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(path)?;
    Ok(())
}
