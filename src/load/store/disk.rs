//! The store's files in the user's cache folder: one for each shelf of each project.
//!
//! They are no format that we keep. Whatever is doubtful is passed over in silence, and so is a failure to write.
//!
//! Each build of the program, working folder and set of options has its own files. Beyond the limits, the oldest go
//! first. Nothing is written if the folder lies inside a source.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use camino::Utf8PathBuf;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::Results;
use crate::base::disk::{home, real_path};
use crate::base::fingerprint::Fingerprint;
use crate::base::project::Project;
use crate::base::stored::text::once_each;
use crate::load::source::Stamp;

/// The most that all projects' files may take together, and the most for one of them.
const MAX_BYTES: u64 = 512 << 20;
const MAX_FILE_BYTES: usize = 128 << 20;
const MAX_FILES: usize = 1000;

/// How many results one thread encodes or decodes at a time.
const PART: usize = 1024;

/// Only files with this ending are ever removed.
const ENDING: &str = "steps";

/// Where the system wants programs to keep what they can make again.
pub fn cache_folder() -> Option<Utf8PathBuf> {
    let named = |variable| std::env::var(variable).ok().map(Utf8PathBuf::from).filter(|path| path.is_absolute());
    let usual = || match std::env::consts::OS {
        "windows" => named("LOCALAPPDATA"),
        "macos" => Some(home()?.join("Library/Caches")),
        _ => Some(home()?.join(".cache")),
    };
    Some(named("XDG_CACHE_HOME").or_else(usual)?.join("patchbound"))
}

/// What tells this build of the program from any other. `None` if its file cannot be found.
pub(crate) fn program() -> Option<Fingerprint> {
    let about = std::env::current_exe().and_then(|file| file.metadata()).ok()?;
    Some(Fingerprint::of((env!("CARGO_PKG_VERSION"), Stamp::of(&about))))
}

pub(super) struct CacheFolder {
    folder: PathBuf,
    /// Of the program, the working folder and all the settings.
    project: Fingerprint,
}

impl CacheFolder {
    pub(super) fn of(project: &Project) -> Option<Self> {
        let folder = real_path(project.cache.as_ref()?);
        let settings = format!("{:?}", Project { jobs: None, ..project.clone() });
        Some(Self { folder, project: program()?.and((std::env::current_dir().ok()?, settings)) })
    }

    pub(super) fn lies_in(&self, folder: &Path) -> bool {
        self.folder.starts_with(real_path(folder))
    }

    fn file(&self, shelf: &str) -> PathBuf {
        self.folder.join(format!("{:032x}-{shelf}.{ENDING}", self.project.number()))
    }

    /// A part's bytes are believed only in the file that they were written to.
    fn checksum(&self, shelf: &str, part: &[u8]) -> [u8; 16] {
        xxh3_128_with_seed(part, self.project.and(shelf).number() as u64).to_le_bytes()
    }

    /// A file is a run of parts, each with its length and its checksum in front.
    pub(super) fn read<T: DeserializeOwned + Send + Sync>(&self, shelf: &str) -> Option<Results<T>> {
        let file = self.file(shelf);
        file.metadata().ok().filter(|about| about.is_file() && about.len() <= 2 * MAX_FILE_BYTES as u64)?;
        let bytes = fs::read(file).ok()?;
        let mut parts = Vec::new();
        let mut rest = &bytes[..];
        while let Some((length, after)) = rest.split_first_chunk() {
            let (checksum, after) = after.split_first_chunk()?;
            let (part, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            parts.push((checksum, part));
            rest = after;
        }
        let decode = |(checksum, part): (&[u8; 16], &[u8])| -> Option<Results<T>> {
            if *checksum == self.checksum(shelf, part) { once_each(|| postcard::from_bytes(part).ok()) } else { None }
        };
        Some(parts.into_par_iter().filter_map(decode).flatten_iter().collect())
    }

    pub(super) fn write<T: Serialize + Send + Sync>(&self, shelf: &str, results: &Results<T>) {
        let encode = |part: &[_]| once_each(|| postcard::to_stdvec(part).ok());
        let parts: Vec<_> = results.par_chunks(PART).filter_map(encode).collect();
        if parts.iter().map(Vec::len).sum::<usize>() <= MAX_FILE_BYTES {
            let _ = self.write_parts(shelf, &parts);
        }
    }

    fn write_parts(&self, shelf: &str, parts: &[Vec<u8>]) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let mut file = tempfile::Builder::new().suffix(&format!(".{ENDING}")).tempfile_in(&self.folder)?;
        for part in parts {
            file.write_all(&(part.len() as u32).to_le_bytes())?;
            file.write_all(&self.checksum(shelf, part))?;
            file.write_all(part)?;
        }
        // Some file systems force a file to disk if it is renamed over another, which a cache has no need of.
        let _ = fs::remove_file(self.file(shelf));
        fs::rename(file.into_temp_path(), self.file(shelf))
    }

    /// Removes the oldest files, of any project, until the rest are within the bounds.
    pub(super) fn trim(&self) {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let ours = entries.filter(|entry| entry.path().extension().is_some_and(|ending| ending == ENDING));
        let mut files: Vec<_> = ours.filter_map(|entry| Some((entry.metadata().ok()?, entry.path()))).collect();
        files.sort_by_key(|(about, _)| std::cmp::Reverse(about.modified().ok()));
        let mut total = 0;
        for (index, (about, file)) in files.into_iter().enumerate() {
            total += about.len();
            if total > MAX_BYTES || index >= MAX_FILES {
                let _ = fs::remove_file(file);
            }
        }
    }
}
