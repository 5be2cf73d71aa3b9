//! Paths on disk, as opposed to asset paths.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use camino::{Utf8Path, Utf8PathBuf};
use tempfile::TempPath;

use crate::base::held::patiently;

/// The absolute path with its links followed, whether or not all of it exists.
pub fn real_path(path: impl AsRef<Path>) -> PathBuf {
    let path = path.as_ref();
    if let Ok(real) = path.canonicalize() {
        return real;
    }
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
    if path.metadata().is_ok_and(|old| !old.is_file()) {
        // A rename would put a file in the place of a device or a pipe.
        return fs::write(path, content);
    }
    Replacement::prepare(path, content)?.commit()
}

/// The name of a [`Replacement`] starts and ends with these. The game passes over such a file.
const TEMPORARY: [&str; 2] = [".patchbound-", ".tmp"];

/// A file's next content, safely on disk beside it. Dropping it leaves no trace.
pub(crate) struct Replacement {
    temporary: TempPath,
    place: Utf8PathBuf,
    /// The new file cannot be given the old one's owner, so the old one is filled instead.
    is_copied: bool,
}

impl Replacement {
    /// A link stays a link, and the file keeps its permissions and its owner.
    pub(crate) fn prepare(path: &Utf8Path, content: &[u8]) -> io::Result<Self> {
        let place = path.canonicalize_utf8().unwrap_or_else(|_| path.to_owned());
        let folder = folder_of(&place);
        fs::create_dir_all(folder)?;
        let [prefix, suffix] = TEMPORARY;
        // Left to itself, `tempfile` would make a file that only its owner can read.
        let mut file =
            tempfile::Builder::new().prefix(prefix).suffix(suffix).make_in(folder, |path| File::create_new(path))?;
        let mut is_copied = false;
        if let Ok(old) = place.metadata() {
            let is_writable = || File::options().write(true).open(&place).is_ok();
            is_copied = give_owner(file.as_file(), &old).is_err() && !has_other_names(&place) && is_writable();
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(content)?;
        file.as_file().sync_data()?;
        Ok(Self { temporary: file.into_temp_path(), place, is_copied })
    }

    pub(crate) fn commit(mut self) -> io::Result<()> {
        if self.is_copied {
            let mut old = File::options().write(true).open(&self.place)?;
            let length = io::copy(&mut File::open(&self.temporary)?, &mut old)?;
            return old.set_len(length).and_then(|()| old.sync_data());
        }
        // Unlike `tempfile`'s own, this rename takes long paths on Windows, and a file that is open for reading.
        patiently(|| fs::rename(&self.temporary, &self.place))?;
        self.temporary.disable_cleanup(true);
        Ok(())
    }
}

/// Whether a file has the name of a [`Replacement`].
pub(crate) fn is_leftover(name: &OsStr) -> bool {
    let [prefix, suffix] = TEMPORARY;
    let middle = name.to_str().and_then(|name| name.strip_prefix(prefix)?.strip_suffix(suffix));
    middle.is_some_and(|middle| middle.len() == 6 && middle.bytes().all(|byte| byte.is_ascii_alphanumeric()))
}

#[cfg(unix)]
fn give_owner(file: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let new = file.metadata()?;
    if (new.uid(), new.gid()) == (old.uid(), old.gid()) {
        Ok(())
    } else {
        fchown(file, Some(old.uid()), Some(old.gid()))
    }
}

/// On Windows, a file has its rights from its folder.
#[cfg(windows)]
fn give_owner(_: &File, _: &fs::Metadata) -> io::Result<()> {
    Ok(())
}

/// Whether a file is one of several hard links.
pub(crate) fn has_other_names(file: &Utf8Path) -> bool {
    #[cfg(unix)]
    let names = file.metadata().map(|about| std::os::unix::fs::MetadataExt::nlink(&about));
    #[cfg(windows)]
    let names = File::open(file).and_then(winapi_util::file::information).map(|about| about.number_of_links());
    names.is_ok_and(|names| names > 1)
}
