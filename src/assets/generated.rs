//! The source that one group of load scripts writes into.

use foldhash::HashMap;

use crate::dialect::Site;
use crate::lua::Content;
use crate::path::AssetPath;

#[derive(Debug)]
pub(crate) struct GeneratedFile {
    pub(crate) path: AssetPath,
    pub(crate) content: Content,
    /// The script line that stored it.
    pub(crate) made_by: Option<Site>,
}

#[derive(Debug)]
pub(super) struct Generated {
    /// The mod whose scripts fill it.
    pub(super) parent: usize,
    pub(super) phase: &'static str,
    /// In the order in which they were first added. A file keeps its place when it is added again.
    pub(super) files: Vec<GeneratedFile>,
    places: HashMap<AssetPath, usize>,
}

impl Generated {
    pub(super) fn new(parent: usize, phase: &'static str) -> Self {
        Self { parent, phase, files: Vec::new(), places: HashMap::default() }
    }

    pub(super) fn find(&self, path: &AssetPath) -> Option<usize> {
        self.places.get(path).copied()
    }

    /// Gives the file's index, and the size of the content that it replaced.
    pub(super) fn store(&mut self, path: AssetPath, content: Content, made_by: Option<Site>) -> (usize, Option<usize>) {
        let index = *self.places.entry(path.clone()).or_insert(self.files.len());
        let Some(file) = self.files.get_mut(index) else {
            self.files.push(GeneratedFile { path, content, made_by });
            return (index, None);
        };
        file.made_by = made_by;
        (index, Some(std::mem::replace(&mut file.content, content).size()))
    }
}
