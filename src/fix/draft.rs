//! One file on its way through the fixes, and writing the result.

use std::fs;
use std::io::ErrorKind;

use camino::{Utf8Path, Utf8PathBuf};
use similar::TextDiff;

use crate::diagnostic::Diagnostic;
use crate::disk::{real_path, write_whole};
use crate::problem::{Problem, TextEdit, code};
use crate::text::{Origin, decode};

/// A file as the fixes leave it. Nothing is written before [`Mended::write`].
#[derive(Debug)]
pub struct Mended {
    /// The path that it has.
    pub file: Utf8PathBuf,
    /// The path that it gets, if that is another.
    pub renamed_to: Option<Utf8PathBuf>,
    /// The problems that are mended in it.
    pub problems: Vec<Diagnostic>,
    /// `None` for a file that a fix creates.
    pub(super) original: Option<Vec<u8>>,
    pub(super) content: Vec<u8>,
}

impl Mended {
    /// `None` if the file is there, but cannot be read.
    pub(super) fn read(file: &str) -> Option<Self> {
        let original = match fs::read(file) {
            Err(error) if error.kind() == ErrorKind::NotFound && !Utf8Path::new(file).is_symlink() => None,
            read => Some(read.ok()?),
        };
        let content = original.clone().unwrap_or_default();
        Some(Self { file: file.into(), renamed_to: None, problems: Vec::new(), original, content })
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.problems.is_empty()
    }

    pub(super) fn recode(&mut self, problem: &Diagnostic) {
        let (text, foreign) = decode(self.content.clone());
        if foreign.is_some() {
            self.content = text.into();
            self.problems.push(problem.clone());
        }
    }

    /// Says whether the name is free. A link keeps its name, since the plan knows it by the file behind it.
    pub(super) fn rename(&mut self, problem: &Diagnostic, to: &str) -> bool {
        let can_move = self.original.is_some() && !self.file.is_symlink() && self.may_take(to.into());
        if can_move {
            self.renamed_to = Some(to.into());
            self.problems.push(problem.clone());
        }
        can_move
    }

    /// On Windows, a name in another letter case leads to the same file.
    fn may_take(&self, name: &Utf8Path) -> bool {
        name.symlink_metadata().is_err() || (!name.is_symlink() && real_path(name) == real_path(&self.file))
    }

    /// Makes edits that do not overlap. They count bytes of UTF-8, so a file in another encoding is left as it is.
    pub(super) fn edit(&mut self, fixes: &[(&Diagnostic, &[TextEdit])]) {
        let Ok(text) = str::from_utf8(&self.content) else { return };
        let mut edits: Vec<_> = fixes.iter().flat_map(|(_, edits)| *edits).collect();
        edits.sort_by_key(|edit| edit.start);
        let mut mended = String::with_capacity(text.len());
        let mut done = 0;
        for edit in edits {
            let (Some(kept), Some(_)) = (text.get(done..edit.start), text.get(edit.start..edit.end)) else { return };
            mended.extend([kept, &edit.text]);
            done = edit.end;
        }
        mended.push_str(&text[done..]);
        if mended != text {
            self.content = mended.into();
            self.problems.extend(fixes.iter().map(|(problem, _)| (*problem).clone()));
        }
    }

    /// The changes as a unified diff, after a line for a new name or encoding.
    pub fn diff(&self) -> String {
        let (old, foreign) = decode(self.original.clone().unwrap_or_default());
        let (new, still_foreign) = decode(self.content.clone());
        let new_name = self.renamed_to.as_ref().unwrap_or(&self.file);
        let mut text = String::new();
        if self.renamed_to.is_some() {
            text += &format!("rename {} to {new_name}\n", self.file);
        }
        if let Some(foreign) = foreign.filter(|_| still_foreign.is_none()) {
            text += &format!("convert {} from {} to UTF-8\n", self.file, foreign.name());
        }
        text + &TextDiff::from_lines(&old, &new)
            .unified_diff()
            .header(self.file.as_str(), new_name.as_str())
            .to_string()
    }

    /// Writes the file whole or not at all, and then renames it. It is left alone if it has changed since it was read.
    pub fn write(&self) -> Result<(), Diagnostic> {
        let skipped = |why: String| {
            let error = Problem::error(code::FIX_SKIPPED, format!("{} is not fixed, because {why}", self.file));
            Err(error.in_file(&Origin::file(self.file.as_str())).into())
        };
        if Self::read(self.file.as_str()).is_none_or(|now| now.original != self.original) {
            return skipped("it has changed since it was read".to_owned());
        } else if self.file.metadata().is_ok_and(|about| about.permissions().readonly()) {
            return skipped("it is read-only".to_owned());
        } else if let Some(name) = self.renamed_to.as_ref().filter(|name| !self.may_take(name)) {
            return skipped(format!("there is already a file {name}"));
        }
        if self.original.as_ref() != Some(&self.content) {
            write_whole(&self.file, &self.content).map_err(|error| Problem::io("write", &self.file, &error))?;
        }
        if let Some(name) = &self.renamed_to {
            fs::rename(&self.file, name).map_err(|error| Problem::io("rename", &self.file, &error))?;
        }
        Ok(())
    }
}
