//! An output folder, and which of its files are ours to change.
//!
//! The record lists a file before that file is written, and until it has been removed. So however a build
//! ends, the next one knows all that may be lying about.

use std::fs::{self, File};
use std::io::ErrorKind;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;
use rayon::prelude::*;

use super::files::{self, Body, PutError};
use super::lock;
use super::record::{Ledger, OutputRecord};
use super::safety::{check_ordinary, unsafe_place};
use crate::base::disk::{inside, is_litter};
use crate::base::held::patiently;
use crate::base::path::AssetPath;
use crate::base::portable;
use crate::base::problem::{Problem, code};
use crate::base::text::Origin;
use crate::load::source::{OUTPUT_RECORD, Stamp};

const NEXT_RECORD: &str = ".patchbound.new";
/// It is there only during a build. The record cannot serve as the lock, since not every system replaces an open file.
const LOCK: &str = ".patchbound.lock";

fn is_ours(entry: &fs::DirEntry) -> bool {
    [OUTPUT_RECORD, NEXT_RECORD, LOCK].iter().any(|own| entry.file_name() == *own)
}

pub(super) struct Folder {
    root: Utf8PathBuf,
    /// `None` once it has been given up.
    lock: Option<File>,
    program: u64,
    owned: Vec<AssetPath>,
    /// It held nothing but the record.
    empty: bool,
    /// The record was damaged, so any file may be ours.
    lost: bool,
    /// We made the folder and have put nothing in it yet.
    created: bool,
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Whatever cannot be removed does no harm, and the next build tries again.
        let _ = fs::remove_file(self.root.join(LOCK));
        self.lock = None;
        if self.created {
            let _ = fs::remove_dir(&self.root);
        }
    }
}

impl Folder {
    /// Locks the folder, which is made if need be. `program` identifies the program whose ledger is wanted.
    pub(super) fn open(
        root: &Utf8Path,
        program: u64,
        found: &mut Vec<Problem>,
    ) -> Result<(Self, Option<Ledger>), Problem> {
        let (path, created) = (inside(root, OUTPUT_RECORD), !root.exists());
        if !created && !root.is_dir() {
            return Err(unsafe_place(root, "it is a file").with_hint("name a folder, or a file that ends in `.pak`"));
        }
        fs::create_dir_all(root).map_err(|error| Problem::io("create", root, &error))?;
        let is_empty = || -> Result<bool, Problem> {
            let mut entries = fs::read_dir(root).map_err(|error| Problem::io("list", root, &error))?;
            Ok(entries.all(|entry| entry.is_ok_and(|entry| is_ours(&entry) || is_litter(entry.file_name()))))
        };
        if !is_empty()? && path.symlink_metadata().is_err() {
            return Err(unsafe_place(root, "it is not empty, and patchbound did not build it")
                .with_hint("choose a new or empty folder; nothing in this one was touched"));
        }
        check_ordinary(&path, root)?;
        let lock = Some(lock::acquire(&inside(root, LOCK), root)?);
        let mut folder =
            Self { root: root.to_owned(), lock, program, owned: Vec::new(), empty: false, lost: false, created: false };
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.map_err(|error| Problem::io("read", &path, &error))?,
        };
        let (last, empty) = (OutputRecord::decode(&bytes, program), is_empty()?);
        let has_litter =
            fs::read_dir(root).is_ok_and(|entries| entries.flatten().any(|entry| is_litter(entry.file_name())));
        let lost = last.is_none() && !empty;
        if lost {
            let message = format!("the record of the last build is damaged, so all of {root} is built again");
            found.push(Problem::warning(code::OUTPUT_RECORD_LOST, message).in_file(&Origin::file(path)).with_hint(
                "files that only earlier builds wrote are left in place; empty the folder to be rid of them",
            ));
        }
        let OutputRecord { owned, ledger } = last.unwrap_or(OutputRecord { owned: Vec::new(), ledger: None });
        folder.owned = owned;
        folder.empty = empty && ledger.is_none() && !has_litter;
        folder.lost = lost;
        folder.created = created && empty;
        Ok((folder, ledger))
    }

    fn place(&self, path: &AssetPath) -> Utf8PathBuf {
        self.root.join(path.relative())
    }

    /// The stamp of the ordinary file at an asset's place.
    pub(super) fn stamp(&self, path: &AssetPath) -> Option<Stamp> {
        self.place(path).symlink_metadata().ok().filter(fs::Metadata::is_file).map(|about| Stamp::of(&about))
    }

    /// Readies the folder to hold exactly `wanted`, of which `due` are about to be written. Gives the paths that
    /// it removed. If anything that is not ours is in the way, it changes nothing.
    pub(super) fn prepare(&mut self, wanted: &[&AssetPath], due: &[&AssetPath]) -> Result<Vec<String>, Problem> {
        let (stale, new) = self.going_and_coming(wanted);
        if !self.empty {
            self.check_folders(due.iter().copied().chain(&stale))?;
            self.check_vacant(&new, &stale)?;
        }
        if !new.is_empty() {
            self.owned.extend(new.into_iter().cloned());
            self.store(self.owned.iter(), None)?;
        }
        self.created = false;
        let mut removed = Vec::new();
        for path in &stale {
            removed.extend(self.remove(path)?.then(|| path.to_string()));
        }
        Ok(removed)
    }

    /// Our files that are not `wanted`, and the wanted ones that are not yet ours.
    fn going_and_coming<'a>(&self, wanted: &[&'a AssetPath]) -> (Vec<AssetPath>, Vec<&'a AssetPath>) {
        let before = self.owned.iter().map(AssetPath::as_str);
        let after = wanted.iter().map(|path| path.as_str());
        if before.clone().eq(after.clone()) {
            return (Vec::new(), Vec::new());
        }
        let before: HashSet<_> = before.collect();
        let after: HashSet<_> = after.collect();
        let mut going: Vec<_> = self.owned.iter().filter(|path| !after.contains(path.as_str())).cloned().collect();
        // A record from elsewhere could name what this system reads as a way out of the folder.
        going.retain(|path| path.as_str() == "/_metadata" || portable::faults([path].into_iter()).is_empty());
        (going, wanted.iter().copied().filter(|path| !before.contains(path.as_str())).collect())
    }

    /// Refuses a link or a foreign file where one of these paths needs a folder.
    fn check_folders<'a>(&self, paths: impl Iterator<Item = &'a AssetPath>) -> Result<(), Problem> {
        let mut folders = HashSet::default();
        for path in paths {
            let mut folder = path.folder();
            while !folder.is_empty() && folders.insert(folder) {
                folder = folder.rsplit_once('/').map_or("", |(parent, _)| parent);
            }
        }
        let blocked = |folder: &&str| {
            // After a build that died, the record may list both a file and what a folder of that name held.
            let ours = || self.owned.iter().any(|path| path.as_str().eq_ignore_ascii_case(folder));
            self.root
                .join(&folder[1..])
                .symlink_metadata()
                .is_ok_and(|about| !(about.is_dir() || about.is_file() && ours()))
        };
        Vec::from_iter(folders)
            .into_par_iter()
            .filter(blocked)
            .min()
            .map_or(Ok(()), |folder| Err(self.in_the_way(folder)))
    }

    /// Refuses to overwrite a file that we did not write.
    fn check_vacant(&self, new: &[&AssetPath], stale: &[AssetPath]) -> Result<(), Problem> {
        // Where letter case is ignored, a respelled asset meets its own old file.
        let going: HashSet<_> = stale.iter().collect();
        let taken = |path: &&&AssetPath| match self.place(path).symlink_metadata() {
            Ok(about) if about.is_dir() => !self.holds_only(path, &going),
            Ok(_) => !self.lost && !going.contains(**path),
            Err(_) => false,
        };
        new.par_iter().find_first(taken).map_or(Ok(()), |path| Err(self.in_the_way(path.as_str())))
    }

    /// Whether a folder will be gone once the files in `going` are.
    fn holds_only(&self, folder: &AssetPath, going: &HashSet<&AssetPath>) -> bool {
        let goes = |entry: camino::Utf8DirEntry| {
            let path = AssetPath::new(&format!("{folder}/{}", entry.file_name())).ok()?;
            Some(going.contains(&path) || (entry.file_type().ok()?.is_dir() && self.holds_only(&path, going)))
        };
        self.place(folder)
            .read_dir_utf8()
            .is_ok_and(|mut entries| entries.all(|entry| entry.ok().and_then(goes) == Some(true)))
    }

    fn in_the_way(&self, path: &str) -> Problem {
        let place = self.root.join(&path[1..]);
        let what = if place.is_symlink() { "a link" } else { "something" };
        unsafe_place(&place, format_args!("{what} that patchbound did not make is in the way"))
            .with_hint("move it elsewhere")
    }

    /// Removes one of our files, and the folders that this empties. Gives whether it was there.
    pub(super) fn remove(&self, path: &AssetPath) -> Result<bool, Problem> {
        let place = self.place(path);
        let present = place.symlink_metadata().is_ok_and(|about| !about.is_dir());
        if present {
            patiently(|| fs::remove_file(&place)).map_err(|error| Problem::io("remove", &place, &error))?;
        }
        let depth = path.relative().matches('/').count();
        for folder in place.ancestors().skip(1).take(depth) {
            if fs::remove_dir(folder).is_err() && folder.exists() {
                break;
            }
        }
        Ok(present)
    }

    pub(super) fn put(&self, path: &AssetPath, body: Body<'_>) -> Result<(Stamp, bool), PutError> {
        files::put(&self.place(path), body, !self.empty)
    }

    /// Ends a build that has written `owned`.
    pub(super) fn commit<'a>(
        &self,
        owned: impl Iterator<Item = &'a AssetPath>,
        ledger: &Ledger,
    ) -> Result<(), Problem> {
        self.store(owned, Some(ledger))
    }

    /// Replaces the record in one step.
    fn store<'a>(&self, owned: impl Iterator<Item = &'a AssetPath>, ledger: Option<&Ledger>) -> Result<(), Problem> {
        let (next, path) = (self.root.join(NEXT_RECORD), self.root.join(OUTPUT_RECORD));
        // Whatever is at `next` was left by a build that died, or is what this attempt could not finish.
        let discard = || drop(fs::remove_file(&next));
        discard();
        let written = File::create_new(&next).and_then(|file| OutputRecord::write(file, owned, ledger, self.program));
        let stored = written.and_then(|()| patiently(|| fs::rename(&next, &path)));
        stored.inspect_err(|_| discard()).map_err(|error| Problem::io("write", &path, &error))
    }
}
