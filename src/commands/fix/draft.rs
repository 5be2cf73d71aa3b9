//! Files on their way through the fixes, in memory.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;
use similar::TextDiff;

use super::doubt::Doubt;
use crate::base::diagnostic::Diagnostic;
use crate::base::disk::{has_other_names, real_path};
use crate::base::problem::{Fix, TextEdit};
use crate::base::text::decode;
use crate::load::source::Files;

/// A file as the fixes leave it.
#[derive(Clone, Debug)]
pub struct Mended {
    /// The path that it has.
    pub file: Utf8PathBuf,
    /// The path that it gets, if that is another.
    pub renamed_to: Option<Utf8PathBuf>,
    /// The problems that are mended in it.
    pub problems: Vec<Diagnostic>,
    /// The real path of `file`.
    pub(super) real: PathBuf,
    /// `None` for a file that a fix creates.
    pub(super) original: Option<Arc<[u8]>>,
    pub(super) content: Arc<[u8]>,
    /// Why it must stay as it is, reading on from "because".
    pub(super) hindrance: Option<String>,
}

impl Mended {
    pub(super) fn read(file: &Utf8Path) -> Self {
        let (original, hindrance) = match fs::read(file) {
            Ok(bytes) => (Some(Arc::from(bytes)), hindrance(file)),
            Err(error) if error.kind() == ErrorKind::NotFound && !file.is_symlink() => (None, None),
            Err(error) => (None, Some(format!("it cannot be read: {error}"))),
        };
        let content = original.clone().unwrap_or_default();
        let real = real_path(file);
        Self { file: file.into(), renamed_to: None, problems: Vec::new(), real, original, content, hindrance }
    }

    pub(super) fn has_new_content(&self) -> bool {
        !self.problems.is_empty() && self.original.as_ref() != Some(&self.content)
    }

    /// On Windows, a name in another letter case leads to the same file.
    pub(super) fn may_take(&self, name: &Utf8Path) -> bool {
        name.symlink_metadata().is_err() || (!name.is_symlink() && real_path(name) == self.real)
    }

    /// Makes as many of the problems' edits as can be made at once. They count bytes of UTF-8.
    fn edit(&mut self, problems: &[&Diagnostic]) -> Option<()> {
        let text = str::from_utf8(&self.content).ok()?;
        let (problems, edits) = apart(problems);
        let mut mended = String::with_capacity(text.len());
        let mut done = 0;
        for edit in edits {
            mended.extend([text.get(done..edit.start)?, &edit.text]);
            done = edit.end;
        }
        mended.push_str(text.get(done..)?);
        self.content = mended.into_bytes().into();
        self.problems.extend(problems.into_iter().cloned());
        Some(())
    }

    /// The changes as a unified diff, after a line for a new name or encoding.
    pub fn diff(&self) -> String {
        let (old, foreign) = decode(self.original.as_deref().unwrap_or_default().to_vec());
        let (new, still_foreign) = decode(self.content.to_vec());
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
}

fn hindrance(file: &Utf8Path) -> Option<String> {
    if file.metadata().is_ok_and(|about| about.permissions().readonly()) {
        Some("it is read-only".to_owned())
    } else if has_other_names(file) {
        Some("it is a hard link, and its other names may lie anywhere".to_owned())
    } else {
        fs::OpenOptions::new().write(true).open(file).err().map(|error| format!("it cannot be written: {error}"))
    }
}

/// The problems whose edits touch no earlier one's, and those edits in the order of the text. Several problems may have
/// the same edits, also by different paths to the file.
fn apart<'a>(problems: &[&'a Diagnostic]) -> (Vec<&'a Diagnostic>, Vec<&'a TextEdit>) {
    let mut taken: BTreeMap<usize, &TextEdit> = BTreeMap::new();
    let mut made = HashSet::default();
    let (mut kept, mut edits) = (Vec::new(), Vec::new());
    for &problem in problems {
        let Some(fix) = problem.fix.as_ref().filter(|fix| !fix.edits.is_empty()) else { continue };
        let change: Vec<_> = fix.edits.iter().map(|edit| (edit.start, edit.end, &edit.text)).collect();
        let touches = |edit: &TextEdit| {
            let neighbour = taken.range(..=edit.end).next_back().map(|(_, other)| *other);
            neighbour.is_some_and(|other| other.end >= edit.start && !(appends_name(other) && appends_name(edit)))
        };
        if made.contains(&change) {
            kept.push(problem);
        } else if !fix.edits.iter().any(touches) {
            taken.extend(fix.edits.iter().map(|edit| (edit.start, edit)));
            edits.extend(&fix.edits);
            made.insert(change);
            kept.push(problem);
        }
    }
    edits.sort_by_key(|edit| edit.start);
    (kept, edits)
}

/// Whether an edit adds a string to a list that has some. Any number of those can be made in one place.
fn appends_name(edit: &TextEdit) -> bool {
    let item = edit.text.strip_prefix(',').filter(|_| edit.start == edit.end);
    item.is_some_and(|item| serde_json::from_str::<String>(item).is_ok())
}

/// The files that a fix is on offer for, by the real path that each has after the fixes so far.
#[derive(Clone, Default)]
pub(super) struct Drafts(BTreeMap<PathBuf, Mended>);

impl Drafts {
    /// Reads those of the files that are new to it, and says whether there were any.
    pub(super) fn include<'a>(&mut self, files: impl Iterator<Item = &'a str>) -> bool {
        let before = self.0.len();
        let mut seen = HashSet::default();
        for file in files.filter(|file| seen.insert(*file)) {
            self.0.entry(real_path(file)).or_insert_with(|| Mended::read(file.into()));
        }
        self.0.len() > before
    }

    pub(super) fn at(&self, place: &Path) -> Option<&Mended> {
        self.0.get(place)
    }

    /// The real path that a file had before any fix.
    pub(super) fn first_place(&self, file: &str) -> PathBuf {
        let place = real_path(file);
        self.at(&place).map_or(place, |draft| draft.real.clone())
    }

    /// A file's content, if a fix has changed that.
    pub(super) fn changed(&self, file: &str) -> Option<&[u8]> {
        self.at(&real_path(file)).filter(|draft| draft.has_new_content()).map(|draft| &*draft.content)
    }

    pub(super) fn lay_over(&self, files: &Files) {
        for (place, draft) in &self.0 {
            if *place != draft.real {
                files.hide(draft.real.clone());
            }
            if draft.original.is_some() || draft.has_new_content() {
                files.set_overlay(place.clone(), Some(draft.content.to_vec()));
            }
        }
    }

    /// What keeps a fix from being made in the file at `place`.
    pub(super) fn obstacle(&self, place: &Path, fix: &Fix) -> Option<Doubt> {
        let draft = self.at(place)?;
        if let Some(why) = &draft.hindrance {
            Some(Doubt::Unwritable(why.clone()))
        } else if let Some(rename) = fix.renames.first() {
            let new_place = real_path(&rename.to);
            let is_free =
                draft.may_take(rename.to.as_str().into()) && (new_place == place || self.at(&new_place).is_none());
            if is_free { None } else { Some(Doubt::NameTaken(rename.to.clone())) }
        } else if fix.recode.is_none() && str::from_utf8(&draft.content).is_err() {
            Some(Doubt::NotUtf8)
        } else {
            None
        }
    }

    /// Makes some of the problems' fixes in the file at `place`, and says whether it did. The others come up again.
    pub(super) fn mend(&mut self, place: &Path, problems: &[&Diagnostic]) -> bool {
        let fixes = || problems.iter().filter_map(|problem| Some((*problem, problem.fix.as_ref()?)));
        let recoding = fixes().find(|(_, fix)| fix.recode.is_some());
        let renaming = fixes().find(|(_, fix)| !fix.renames.is_empty() && self.obstacle(place, fix).is_none());
        let Some(mut draft) = self.0.remove(place) else { return false };
        let before = draft.problems.len();
        let mut place = place.to_owned();
        if let Some((problem, _)) = recoding {
            draft.content = decode(draft.content.to_vec()).0.into_bytes().into();
            draft.problems.push(problem.clone());
        } else if let Some((problem, fix)) = renaming {
            place = real_path(&fix.renames[0].to);
            draft.renamed_to = Some(fix.renames[0].to.as_str().into());
            draft.problems.push(problem.clone());
        } else {
            draft.edit(problems);
        }
        let has_changed = draft.problems.len() > before;
        self.0.insert(place, draft);
        has_changed
    }

    pub(super) fn into_mended(self) -> Vec<Mended> {
        self.0.into_values().filter(|draft| !draft.problems.is_empty()).collect()
    }
}
