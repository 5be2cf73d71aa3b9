//! Sources: folders, `.pak` files and CrossCode mods, as a sorted list of files and their metadata.
//!
//! A source keeps no file open, so a pack may have more mods than the system allows open files.

mod assembly;
mod ccmod;
mod files;
mod folder;
mod ignore;
mod listing;
mod misnamed;
mod misplaced;
mod packed;
mod reader;
mod stamp;
mod update;
mod zip;

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use rayon::slice::ParallelSliceMut;
use serde_json::{Value, json};

pub(crate) use assembly::FileContent;
pub(crate) use ccmod::Package;
pub(crate) use files::Files;
pub(crate) use ignore::Ignore;
pub(crate) use misplaced::{GAME_ASSETS, install_as_source};
pub(crate) use reader::FileReader;
pub(crate) use stamp::Stamp;

use crate::base::disk::folder_of;
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::base::text::{MAX_TEXT_BYTES, Origin, Owner, strip_escape_codes};
use crate::formats::json::{Document, Grammar, Map, kind};

/// The names that a folder's metadata may have, in order of preference.
pub const METADATA_NAMES: [&str; 2] = ["_metadata", ".metadata"];

/// The folder of a mod that holds its tests.
pub const TESTS_FOLDER: &str = ".tests";

/// The file by which a folder is known as the output of a build.
pub(crate) const OUTPUT_RECORD: &str = ".patchbound";

/// An archive may unpack to this many bytes, or to `MAX_RATIO` times its own size if that is more.
const ALWAYS_ALLOWED: u64 = 256 << 20;
const MAX_RATIO: u64 = 100;

/// A symbolic link in a folder.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Symlink {
    /// As the user would type it.
    pub(crate) path: String,
    /// The real path that it leads to, if it was followed.
    pub(crate) target: Option<PathBuf>,
}

/// How to open a source.
#[derive(Clone, Debug)]
pub(crate) struct Opening {
    pub(crate) disk: Files,
    pub(crate) grammar: Grammar,
    pub(crate) follow_links: bool,
    /// Fill in the size and stamp of a folder's files, at the cost of a system call for each.
    pub(crate) stamps: bool,
    pub(crate) ignore: Ignore,
    /// The game's own scan found the source, so advice is about moving files and not about naming them.
    pub(crate) is_installed: bool,
}

impl Opening {
    pub(crate) fn new(disk: Files, grammar: Grammar, follow_links: bool) -> Self {
        Self { disk, grammar, follow_links, stamps: false, ignore: Ignore::Usual, is_installed: false }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) path: AssetPath,
    pub(crate) size: u64,
    pub(crate) stamp: Stamp,
    /// Where the content starts in an archive, or its index among the parts.
    offset: u64,
    /// Its place in the index of a `.pak`. It is 0 in other sources.
    turn: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Folder,
    Pak,
    /// A CrossCode mod, whose assets are one folder of a folder or of a zip.
    Package,
}

#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// As it was given.
    pub(crate) path: Utf8PathBuf,
    /// The path by which scripts and the game's log know it. In an install, it starts as the boot file writes it.
    pub(crate) known_as: String,
    pub(crate) container: Container,
    /// What people call it.
    pub(crate) label: String,
    /// Always an object.
    pub(crate) metadata: Document,
    /// Why its metadata cannot be read. It then has an empty object in its place.
    pub(crate) broken: Option<Problem>,
    /// In byte order of their paths.
    pub(crate) files: Vec<Entry>,
    /// With links, a change at one path may show at another.
    pub(crate) links: Vec<Symlink>,
    /// The paths of the folders in it that hold the output of a build. Its own is the empty one.
    pub(crate) builds: Vec<String>,
    package: Option<Package>,
    /// The content of a source that exists only in memory.
    parts: Option<Arc<[FileContent]>>,
    disk: Files,
}

impl Source {
    /// A source without metadata, whose `files` may be in any order.
    fn new(path: &Utf8Path, container: Container, mut files: Vec<Entry>, disk: &Files) -> Self {
        files.par_sort_by(|a, b| a.path.as_str().cmp(b.path.as_str()));
        Self {
            path: path.to_owned(),
            known_as: path.to_string(),
            container,
            label: String::new(),
            metadata: Document::from_value(Origin::file(path.as_str()), json!({})),
            broken: None,
            files,
            links: Vec::new(),
            builds: Vec::new(),
            package: None,
            parts: None,
            disk: disk.clone(),
        }
    }

    /// Opens a folder or a `.pak`. If its metadata is [broken](Self::broken), it still has its files.
    pub(crate) fn open(path: &Utf8Path, opening: &Opening, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let first = found.len();
        let mut source;
        let metadata;
        if opening.disk.is_folder(path) {
            let listing = folder::walk(path, path, None, opening, found)?;
            metadata = folder::metadata(path, &listing, opening, found);
            source = Self::new(path, Container::Folder, listing.files, &opening.disk);
            source.links = listing.links;
            source.builds = listing.builds;
        } else {
            let (document, files) = packed::open(path, found)?;
            metadata = Ok(Some(document));
            source = Self::new(path, Container::Pak, files, &opening.disk);
            // The games keep the first entry of a path.
            source.files.dedup_by(|later, first| later.path.as_str() == first.path.as_str());
        }
        match metadata {
            Ok(None) => {}
            Ok(Some(document)) if document.value.is_object() => source.metadata = document,
            Ok(Some(other)) => {
                let message = format!("metadata must be an object, not {}", kind(&other.value));
                source.broken = Some(Problem::error(code::METADATA_INVALID, message).at(other.spot.location()));
            }
            Err(problem) => source.broken = Some(problem),
        }
        source.label = label(path, &source.metadata.value);
        let owner = source.owner();
        found[first..].iter_mut().for_each(|problem| problem.blame(&owner));
        let is_our_trouble = |problem: &Problem| problem.is_transient() || problem.is(code::LIMIT_EXCEEDED);
        source.broken = source.broken.map(|fault| if is_our_trouble(&fault) { fault } else { fault.refusing() });
        source.broken.iter_mut().for_each(|problem| problem.blame(&owner));
        Ok(source)
    }

    /// The source, unless its metadata is broken.
    pub(crate) fn intact(mut self) -> Result<Self, Problem> {
        match self.broken.take() {
            Some(problem) => Err(problem),
            None => Ok(self),
        }
    }

    /// A source of one file that belongs to no mod.
    pub(crate) fn single(file: &Utf8Path) -> Result<Self, Problem> {
        let size = file.metadata().map_err(|error| Problem::io("read", file, &error))?.len();
        let path = AssetPath::new(&format!("/{}", file.file_name().unwrap_or_default()))
            .map_err(|fault| Problem::usage(format!("{file} {fault}")))?;
        let files = vec![Entry { path, size, stamp: Stamp::default(), offset: 0, turn: 0 }];
        Ok(Self::new(folder_of(file), Container::Folder, files, &Files::default()))
    }

    /// A source whose files exist only in memory.
    pub(crate) fn invented(name: &str, contents: impl IntoIterator<Item = (AssetPath, Vec<u8>)>) -> Self {
        let files = contents.into_iter().map(|(path, content)| (path, FileContent::Made(content.into())));
        Self { label: name.to_owned(), ..Self::assembled(name.into(), Container::Folder, Map::new(), files) }
    }

    /// Whether a folder has no file that is metadata, or may be meant as that.
    pub(crate) fn has_no_metadata(&self) -> bool {
        let entries = self.path.read_dir_utf8().into_iter().flatten().flatten();
        !entries.into_iter().any(|entry| misnamed::resembles_metadata(entry.file_name()))
    }

    /// The mod, as messages know it.
    pub(crate) fn owner(&self) -> Owner {
        Owner { path: self.path.to_string(), label: self.label.clone() }
    }

    /// A JSON file or script, by its path from the mod's top.
    pub(crate) fn mod_file(&self, path: &str) -> Result<(Origin, Vec<u8>), Problem> {
        if let Some(package) = &self.package {
            return package.read(path, Some(self.owner()));
        }
        let Some(entry) = self.find(&format!("/{path}")).map(|index| &self.files[index]) else {
            return Err(Problem::error(code::ASSET_MISSING, format!("\"{}\" has no file `{path}`", self.label)));
        };
        Ok((self.origin(&entry.path), self.read(entry, MAX_TEXT_BYTES)?))
    }

    /// The metadata's members.
    pub(crate) fn members(&self) -> Map {
        self.metadata.value.as_object().cloned().unwrap_or_default()
    }

    /// The indices of the files, in the order in which the game meets them: a `.pak`'s own, or else by path.
    pub(crate) fn load_order(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.files.len()).collect();
        order.sort_by_key(|index| self.files[*index].turn);
        order
    }

    /// The index of the file with exactly this path.
    pub(crate) fn find(&self, path: &str) -> Option<usize> {
        self.files.binary_search_by(|entry| entry.path.as_str().cmp(path)).ok()
    }

    pub(crate) fn origin(&self, path: &AssetPath) -> Origin {
        let inner = self.package.as_ref().map(|package| package.inner(path));
        let file = shown(&self.path, inner.as_deref().unwrap_or(path.relative()));
        Origin { file, owner: Some(self.owner()) }
    }

    /// A reader of one file's content.
    pub(crate) fn reader(&self, entry: &Entry) -> io::Result<FileReader> {
        if let Some(parts) = &self.parts {
            return parts[entry.offset as usize].reader();
        }
        match &self.package {
            Some(package) => package.reader(&package.inner(&entry.path)),
            None if self.container == Container::Folder => self.disk.open(&self.path.join(entry.path.relative())),
            None => {
                let mut file = Files::open_archive(&self.path)?;
                file.seek(SeekFrom::Start(entry.offset))?;
                Ok(FileReader::Plain(file.take(entry.size)))
            }
        }
    }

    pub(crate) fn unreadable(&self, entry: &Entry, error: &io::Error) -> Problem {
        let origin = self.origin(&entry.path);
        Problem::io("read", &origin.file, error).in_file(&origin)
    }

    /// The first `length` bytes of a file, or all if it is shorter.
    pub(crate) fn head(&self, entry: &Entry, length: usize) -> Result<Vec<u8>, Problem> {
        let mut head = Vec::with_capacity(length);
        let read = self.reader(entry).and_then(|reader| reader.take(length as u64).read_to_end(&mut head));
        read.map(|_| head).map_err(|error| self.unreadable(entry, &error))
    }

    /// Whether a file has the same bytes as one of another source.
    pub(crate) fn has_same_bytes(&self, entry: &Entry, other: &Self, theirs: &Entry) -> Result<bool, Problem> {
        let our_fault = |error| self.unreadable(entry, &error);
        let their_fault = |error| other.unreadable(theirs, &error);
        let mut ours = BufReader::new(self.reader(entry).map_err(our_fault)?);
        let mut theirs = BufReader::new(other.reader(theirs).map_err(their_fault)?);
        loop {
            let (a, b) = (ours.fill_buf().map_err(our_fault)?, theirs.fill_buf().map_err(their_fault)?);
            let length = a.len().min(b.len());
            if length == 0 || a[..length] != b[..length] {
                return Ok(a.is_empty() && b.is_empty());
            }
            ours.consume(length);
            theirs.consume(length);
        }
    }

    /// A file's content, if it has at most `limit` bytes.
    pub(crate) fn read(&self, entry: &Entry, limit: usize) -> Result<Vec<u8>, Problem> {
        read_limited(self.reader(entry), limit, || self.origin(&entry.path))
    }
}

fn read_limited(reader: io::Result<FileReader>, limit: usize, origin: impl Fn() -> Origin) -> Result<Vec<u8>, Problem> {
    let read = reader.and_then(|mut reader| {
        let size = reader.expected_size()?;
        if size > limit as u64 {
            return Ok(None);
        }
        // Asking for one more byte than there should be finds the end without a second call to the system.
        let mut bytes = vec![0; size as usize + 1];
        let first = reader.read(&mut bytes)?;
        bytes.truncate(first);
        if first as u64 != size || !matches!(reader, FileReader::Plain(_)) {
            // A pipe has no size, so the limit also holds while reading.
            reader.take((limit + 1 - first) as u64).read_to_end(&mut bytes)?;
        }
        Ok(Some(bytes).filter(|bytes| bytes.len() <= limit))
    });
    match read {
        Ok(bytes) => bytes.ok_or_else(|| Problem::too_large(&origin(), limit)),
        Err(error) => Err(Problem::io("read", origin().file, &error).in_file(&origin())),
    }
}

/// Refuses an archive of `size` bytes whose entries add up to far more.
fn check_expansion(path: &Utf8Path, size: u64, total: u64) -> Result<(), Problem> {
    if total <= ALWAYS_ALLOWED.max(size.saturating_mul(MAX_RATIO)) {
        return Ok(());
    }
    let message = format!(
        "{path} would unpack to {} MiB, past the limit of {} MiB or {MAX_RATIO} times its own size",
        total >> 20,
        ALWAYS_ALLOWED >> 20
    );
    Err(Problem::error(code::LIMIT_EXCEEDED, message).in_file(&Origin::file(path.as_str())))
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
