//! How to mend a problem.

use serde::{Deserialize, Serialize};

use super::Location;

/// Changes to files that mend one problem.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fix {
    /// Whether it can be made without asking.
    pub safety: Safety,
    /// They do not overlap, and are made before the renames.
    pub edits: Vec<TextEdit>,
    /// No file has one of the new names.
    pub renames: Vec<Rename>,
    /// A file to save as UTF-8. Such a fix has no edits or renames.
    pub recode: Option<String>,
}

/// How sure a [`Fix`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Safety {
    /// The author can have meant only this. `check --fix` makes it if a load with it bears that out.
    Safe,
    /// It is the likeliest meaning.
    Guess,
}

/// New text for some bytes of a file. They are counted in the file's text as UTF-8.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextEdit {
    /// As the user would type it.
    pub file: String,
    /// The first byte to replace.
    pub start: usize,
    /// The byte after the last one.
    pub end: usize,
    /// What takes their place.
    pub text: String,
}

/// A new path for a file. Both are as the user would type them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rename {
    /// The path that it has.
    pub from: String,
    /// The path that it should have.
    pub to: String,
}

impl Fix {
    pub(crate) fn editing(safety: Safety, edits: impl IntoIterator<Item = TextEdit>) -> Self {
        Self { safety, edits: edits.into_iter().collect(), renames: Vec::new(), recode: None }
    }

    /// Puts `text` in the place of the bytes at `location`.
    pub(crate) fn replacing(safety: Safety, location: &Location, text: impl Into<String>) -> Self {
        Self::editing(safety, location.replaced_by(text))
    }

    /// Gives a file another name in the same folder.
    pub(crate) fn renaming(safety: Safety, file: &str, name: &str) -> Self {
        let folder = &file[..file.rfind('/').map_or(0, |slash| slash + 1)];
        let rename = Rename { from: file.to_owned(), to: format!("{folder}{name}") };
        Self { safety, edits: Vec::new(), renames: vec![rename], recode: None }
    }

    pub(crate) fn recoding(safety: Safety, file: &str) -> Self {
        Self { recode: Some(file.to_owned()), ..Self::editing(safety, []) }
    }

    /// Every file that it changes or moves.
    pub(crate) fn files(&self) -> impl Iterator<Item = &str> {
        let edited = self.edits.iter().map(|edit| &edit.file);
        edited.chain(self.renames.iter().map(|rename| &rename.from)).chain(&self.recode).map(String::as_str)
    }
}
