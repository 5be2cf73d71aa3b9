//! What a step has read, and whether it would read the same again.

use std::cell::{Cell, RefCell};

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::Catalog;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::{AssetPath, PathPattern};

/// One question to a catalog.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Read {
    /// Whether there is such an asset, and which files make it.
    Entry(AssetPath),
    /// The content of a source's file, which may be absent.
    File(SourceId, String),
    /// The paths of the assets that match.
    Listing(PathPattern),
    /// The paths of a source's files.
    Paths(SourceId),
    /// The contents of all of a mod's files.
    Contents(ModId),
    /// Which of the first so many groups of load scripts have added a file.
    Groups(usize),
}

impl Read {
    pub(crate) fn of_file(catalog: &Catalog, file: FileId) -> Self {
        Self::File(file.source, catalog.path(file).to_string())
    }

    /// A listing leaves out the paths that the step has `written`. It has read the entry of each before.
    fn answer(&self, catalog: &Catalog, written: &HashSet<AssetPath>) -> Option<Fingerprint> {
        let answer = match self {
            Self::Entry(path) => catalog.entry_print(path),
            Self::File(source, path) => catalog.files_print(catalog.find_in(*source, path))?,
            Self::Listing(pattern) => {
                let paths = catalog.matching(pattern).into_iter().filter(|path| !written.contains(*path));
                paths.map(|path| Fingerprint::of(path.as_str())).fold(Fingerprint::default(), Fingerprint::beside)
            }
            Self::Paths(source) => catalog.paths_print(*source),
            Self::Contents(id) => catalog.contents_print(*id)?,
            Self::Groups(count) => {
                Fingerprint::of(Vec::from_iter(catalog.generated.iter().take(*count).map(|one| one.files.is_empty())))
            }
        };
        Some(answer.and(self))
    }
}

/// All that a step has read. The mods must be the same wherever it is used.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Reads {
    questions: Vec<Read>,
    written: HashSet<AssetPath>,
    /// Of the answers. `None` if the step may do otherwise with the same answers, or they cannot be vouched for.
    pub(crate) print: Option<Fingerprint>,
}

impl Reads {
    /// For a step that ran after loading, when the answers no longer change.
    pub(crate) fn after_loading(catalog: &Catalog, questions: Vec<Read>) -> Self {
        let mut reads = Self { questions, ..Self::default() };
        reads.print = reads.answers(catalog);
        reads
    }

    fn answers(&self, catalog: &Catalog) -> Option<Fingerprint> {
        let mut answers = self.questions.iter().map(|read| read.answer(catalog, &self.written));
        answers.try_fold(Fingerprint::default(), |all, one| Some(all.beside(one?)))
    }

    /// Whether the step would do the same again.
    pub(crate) fn hold(&self, catalog: &Catalog) -> bool {
        self.print.is_some() && self.answers(catalog) == self.print
    }

    /// The stored files that were read.
    pub(super) fn files<'a>(&'a self, catalog: &'a Catalog) -> impl Iterator<Item = FileId> + 'a {
        self.questions.iter().filter_map(|read| match read {
            Read::File(source @ SourceId::Stored(_), path) => catalog.find_in(*source, path),
            _ => None,
        })
    }
}

/// Takes down the reads of the step that is running.
#[derive(Default)]
pub(super) struct ReadRecorder {
    /// An entry has its answer at once, since the step may go on to change it.
    seen: RefCell<HashMap<Read, Option<Fingerprint>>>,
    written: RefCell<HashSet<AssetPath>>,
    /// The step has read something that is no [`Read`], such as the clock.
    is_open: Cell<bool>,
}

impl ReadRecorder {
    pub(super) fn note(&self, catalog: &Catalog, read: Read) {
        self.seen.borrow_mut().entry(read).or_insert_with_key(|read| match read {
            Read::Entry(_) => read.answer(catalog, &HashSet::default()),
            _ => None,
        });
    }

    pub(super) fn note_written(&self, path: &AssetPath) {
        self.written.borrow_mut().insert(path.clone());
    }

    pub(super) fn note_untracked(&self) {
        self.is_open.set(true);
    }

    pub(super) fn is_open(&self) -> bool {
        self.is_open.get()
    }

    /// The reads so far. Their fingerprint is taken only if it `is_wanted`.
    pub(super) fn reads(&self, catalog: &Catalog, is_wanted: bool) -> Reads {
        let (seen, written) = (self.seen.borrow(), self.written.borrow().clone());
        let mut answers = seen.iter().map(|(read, answer)| answer.or_else(|| read.answer(catalog, &written)));
        let print = if is_wanted && !self.is_open() {
            answers.try_fold(Fingerprint::default(), |all, one| Some(all.beside(one?)))
        } else {
            None
        };
        Reads { questions: seen.keys().cloned().collect(), written, print }
    }

    /// Starts the next step.
    pub(super) fn clear(&self) {
        self.seen.take();
        self.written.take();
        self.is_open.set(false);
    }
}
