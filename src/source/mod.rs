//! Sources: folders, `.pak` files and CrossCode mods, as a sorted list of files and their metadata.
//!
//! A source keeps no file open, so a pack may have more mods than the system allows open files.

mod ccmod;
mod content;
mod discover;
mod folder;
mod mixups;
pub(crate) mod pak;
mod stamp;
mod update;
mod zip;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use camino::{Utf8Path, Utf8PathBuf};
use rayon::slice::ParallelSliceMut;
use serde_json::Value;

pub(crate) use ccmod::Package;
pub(crate) use content::Content;
pub(crate) use discover::{check_game, discover, entries, expand, mods_folders};
pub(crate) use stamp::Stamp;

use crate::diagnostic::{Diagnostic, code};
use crate::json::{Document, Grammar, Map, kind};
use crate::path::AssetPath;
use crate::text::{MAX_TEXT_BYTES, Origin, strip_escape_codes};

/// The names that a folder's metadata may have, in order of preference.
pub const METADATA_NAMES: [&str; 2] = ["_metadata", ".metadata"];

/// An archive may unpack to this many bytes, or to `MAX_RATIO` times its own size if that is more.
const ALWAYS_ALLOWED: u64 = 256 << 20;
const MAX_RATIO: u64 = 100;

/// A link's path as the user would type it, and its real target if it was followed.
type Link = (String, Option<PathBuf>);

/// How to open a source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    pub(crate) grammar: Grammar,
    pub(crate) follow_links: bool,
    /// Fill in the size and stamp of a folder's files, at the cost of a system call for each.
    pub(crate) stamps: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) path: AssetPath,
    pub(crate) size: u64,
    pub(crate) stamp: Stamp,
    /// Where the content starts in an archive.
    offset: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Folder,
    Pak,
    /// A CrossCode mod, whose assets are one folder of a folder or of a zip.
    Package,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// As it was given. Scripts know the source by this.
    pub(crate) path: Utf8PathBuf,
    pub(crate) kind: Kind,
    /// What people call it.
    pub(crate) label: String,
    /// Always an object.
    pub(crate) metadata: Document,
    /// In byte order of their paths.
    pub(crate) files: Vec<Entry>,
    /// With links, a change at one path may show at another.
    pub(crate) links: Vec<Link>,
    package: Option<Package>,
}

impl Source {
    pub(crate) fn open(path: &Utf8Path, opening: Opening, found: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let first = found.len();
        let (kind, (metadata, mut files, links)) = match path.is_dir() {
            true => (
                Kind::Folder,
                folder::open(path, opening, found).map(|(metadata, all)| (metadata, all.files, all.links))?,
            ),
            false => (Kind::Pak, pak::open(path, found).map(|(metadata, files)| (metadata, files, Vec::new()))?),
        };
        if !metadata.value.is_object() {
            let message = format!("metadata must be an object, not {}", self::kind(&metadata.value));
            return Err(Diagnostic::error(code::METADATA_INVALID, message).at(metadata.spot.place()));
        }
        files.par_sort_by(|a, b| a.path.as_str().cmp(b.path.as_str()));
        let label = label(path, &metadata.value);
        found[first..].iter_mut().for_each(|diagnostic| diagnostic.blame(&label));
        Ok(Self { path: path.to_owned(), kind, label, metadata, files, links, package: None })
    }

    /// A source of one file that belongs to no mod.
    pub(crate) fn single(file: &Utf8Path) -> Result<Self, Diagnostic> {
        let size = file.metadata().map_err(|error| Diagnostic::io("read", file, &error))?.len();
        let path = AssetPath::new(&format!("/{}", file.file_name().unwrap_or_default()))
            .map_err(|fault| Diagnostic::usage(format!("{file} {fault}")))?;
        let metadata = Document::from_value(Origin::default(), Value::Object(Map::new()));
        let files = vec![Entry { path, size, stamp: Stamp::default(), offset: 0 }];
        Ok(Self {
            path: folder_of(file).to_owned(),
            kind: Kind::Folder,
            label: String::new(),
            metadata,
            files,
            package: None,
            links: Vec::new(),
        })
    }

    /// A JSON file or script, by its path from the mod's top.
    pub(crate) fn mod_file(&self, path: &str) -> Result<(Origin, Vec<u8>), Diagnostic> {
        if let Some(package) = &self.package {
            return package.read(path, Some(&self.label));
        }
        let Some(entry) = self.find(&format!("/{path}")).map(|index| &self.files[index]) else {
            return Err(Diagnostic::error(code::ASSET_MISSING, format!("\"{}\" has no file `{path}`", self.label)));
        };
        Ok((self.origin(&entry.path), self.read(entry, MAX_TEXT_BYTES)?))
    }

    /// The metadata's members.
    pub(crate) fn members(&self) -> Map {
        self.metadata.value.as_object().cloned().unwrap_or_default()
    }

    /// The index of the file with exactly this path.
    pub(crate) fn find(&self, path: &str) -> Option<usize> {
        self.files.binary_search_by(|entry| entry.path.as_str().cmp(path)).ok()
    }

    pub(crate) fn origin(&self, path: &AssetPath) -> Origin {
        let inner = self.package.as_ref().map(|package| package.inner(path));
        let file = shown(&self.path, inner.as_deref().unwrap_or(path.relative()));
        Origin { file, source: Some(self.label.clone()).filter(|label| !label.is_empty()) }
    }

    /// A reader of one file's content.
    pub(crate) fn reader(&self, entry: &Entry) -> io::Result<Content> {
        match &self.package {
            Some(package) => package.reader(&package.inner(&entry.path)),
            None if self.kind == Kind::Folder => Content::open(&self.path.join(entry.path.relative())),
            None => {
                let mut file = File::open(&self.path)?;
                file.seek(SeekFrom::Start(entry.offset))?;
                Ok(Content::Plain(file.take(entry.size)))
            }
        }
    }

    pub(crate) fn unreadable(&self, entry: &Entry, error: &io::Error) -> Diagnostic {
        let origin = self.origin(&entry.path);
        Diagnostic::io("read", &origin.file, error).in_file(&origin)
    }

    /// A file's content, if it has at most `limit` bytes.
    pub(crate) fn read(&self, entry: &Entry, limit: usize) -> Result<Vec<u8>, Diagnostic> {
        read_limited(self.reader(entry), limit, || self.origin(&entry.path))
    }
}

/// Reads a JSON file or script that is in no source.
pub(crate) fn read_file(path: &Utf8Path) -> Result<Vec<u8>, Diagnostic> {
    read_limited(Content::open(path), MAX_TEXT_BYTES, || Origin::file(path.as_str()))
}

fn read_limited(reader: io::Result<Content>, limit: usize, origin: impl Fn() -> Origin) -> Result<Vec<u8>, Diagnostic> {
    let read = reader.and_then(|reader| {
        let size = reader.expected_size()?;
        if size > limit as u64 {
            return Ok(None);
        }
        // A pipe has no size, so the limit also holds while reading.
        let mut bytes = Vec::with_capacity(size as usize + 1);
        reader.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        Ok(Some(bytes).filter(|bytes| bytes.len() <= limit))
    });
    match read {
        Ok(bytes) => bytes.ok_or_else(|| Diagnostic::too_large(&origin(), limit)),
        Err(error) => Err(Diagnostic::io("read", origin().file, &error).in_file(&origin())),
    }
}

/// Refuses an archive of `size` bytes whose entries add up to far more.
fn check_expansion(path: &Utf8Path, size: u64, total: u64) -> Result<(), Diagnostic> {
    if total <= ALWAYS_ALLOWED.max(size.saturating_mul(MAX_RATIO)) {
        return Ok(());
    }
    let message = format!(
        "{path} would unpack to {} MiB, past the limit of {} MiB or {MAX_RATIO} times its own size",
        total >> 20,
        ALWAYS_ALLOWED >> 20
    );
    Err(Diagnostic::error(code::LIMIT_EXCEEDED, message).in_file(&Origin::file(path.as_str())))
}

/// A file's path as the user would type it.
fn shown(root: &Utf8Path, relative: &str) -> String {
    if root == "." { relative.to_owned() } else { format!("{}/{relative}", root.as_str().trim_end_matches('/')) }
}

/// The first of the friendly name, the name and the file name that says anything.
fn label(path: &Utf8Path, metadata: &Value) -> String {
    let texts = ["friendlyName", "name"].into_iter().filter_map(|key| metadata.get(key)?.as_str());
    let mut names = texts.map(|text| strip_escape_codes(text, false).trim().to_owned());
    names.find(|name| !name.is_empty()).unwrap_or_else(|| {
        let whole = path.canonicalize_utf8().ok().filter(|_| path.file_name().is_none());
        match whole.as_deref().unwrap_or(path).file_name() {
            Some(name) if name != "contents.pak" => name.to_owned(),
            _ => path.to_string(),
        }
    })
}

/// The folder that holds a file, which is `.` for a bare name.
pub fn folder_of(file: &Utf8Path) -> &Utf8Path {
    file.parent().filter(|folder| *folder != "").unwrap_or(Utf8Path::new("."))
}
