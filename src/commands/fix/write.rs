//! Writing the mended files: all of them or none, since they were proved together.
//!
//! That holds after Ctrl+C too. A file keeps its permissions and its owner; on Windows it gets its folder's. A kill may
//! leave some files unfixed, and hidden `.patchbound-*.tmp` files, which the next `--fix` removes.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::draft::Mended;
use crate::base::cancel::Cancel;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{Replacement, is_leftover, write_whole};
use crate::base::held::patiently;
use crate::base::problem::{Problem, code};
use crate::base::text::Origin;

/// What `check --fix` would do. Nothing is written before [`Fixes::write`].
#[derive(Debug, Default)]
pub struct Fixes {
    /// The files that change.
    pub files: Vec<Mended>,
    /// For each fix that is not made, the reason.
    pub skipped: Vec<Diagnostic>,
    /// The real paths of the folders in which fixes may be made.
    pub(super) folders: Vec<PathBuf>,
}

impl Fixes {
    /// Writes the new contents beside the files, and only then puts them in their places. Until then, `cancel` ends it.
    pub fn write(&self, cancel: &Cancel) -> Result<(), Diagnostic> {
        self.folders.iter().for_each(|folder| clear_leftovers(folder));
        let mut replacements = Vec::new();
        for mended in &self.files {
            cancel.check()?;
            let prepared = mended.has_new_content().then(|| Replacement::prepare(&mended.file, &mended.content));
            replacements.push(prepared.transpose().map_err(|error| cannot_write(mended, &error))?);
        }
        self.files.iter().try_for_each(check_unchanged)?;
        for (done, (mended, replacement)) in self.files.iter().zip(replacements).enumerate() {
            if let Err(error) = put_in_place(mended, replacement) {
                let stuck = self.files[..=done].iter().rev().filter(|mended| take_back(mended).is_err());
                let notes = stuck.map(|mended| format!("only {} is fixed, as it could not be put back", mended.file));
                return Err(notes.fold(cannot_write(mended, &error), Problem::with_note).into());
            }
        }
        Ok(())
    }
}

/// Removes the temporary files of a run that was killed. It follows no link.
fn clear_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        match entry.file_type() {
            Ok(kind) if kind.is_dir() && entry.file_name() != ".git" => clear_leftovers(&entry.path()),
            // One that cannot be removed does no harm, and the next run tries again.
            Ok(kind) if kind.is_file() && is_leftover(&entry.file_name()) => drop(fs::remove_file(entry.path())),
            _ => {}
        }
    }
}

fn check_unchanged(mended: &Mended) -> Result<(), Problem> {
    let now = Mended::read(&mended.file);
    if now.original != mended.original || now.real != mended.real || now.hindrance.is_some() {
        return Err(nothing_fixed(mended, "has changed since it was read").with_hint("run it again"));
    }
    match mended.renamed_to.as_ref().filter(|name| !mended.may_take(name)) {
        Some(name) => Err(nothing_fixed(mended, &format!("is to become {name}, which is there already"))),
        None => Ok(()),
    }
}

fn put_in_place(mended: &Mended, replacement: Option<Replacement>) -> io::Result<()> {
    replacement.map_or(Ok(()), Replacement::commit)?;
    mended.renamed_to.as_ref().map_or(Ok(()), |name| patiently(|| fs::rename(&mended.file, name)))
}

/// Undoes as much of [`put_in_place`] as was done.
fn take_back(mended: &Mended) -> io::Result<()> {
    if let Some(name) = mended.renamed_to.as_ref().filter(|_| !mended.file.exists()) {
        fs::rename(name, &mended.file)?;
    }
    match (&mended.original, fs::read(&mended.file)) {
        (Some(original), Ok(now)) if **original == *now => Ok(()),
        (Some(original), _) => write_whole(&mended.file, original),
        (None, Ok(_)) => fs::remove_file(&mended.file),
        (None, Err(_)) => Ok(()),
    }
}

fn cannot_write(mended: &Mended, error: &io::Error) -> Problem {
    nothing_fixed(mended, &format!("cannot be written: {error}"))
}

fn nothing_fixed(mended: &Mended, why: &str) -> Problem {
    let message = format!("nothing is fixed, because {} {why}", mended.file);
    Problem::error(code::FIX_SKIPPED, message).in_file(&Origin::file(mended.file.as_str()))
}
