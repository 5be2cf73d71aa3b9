//! Bringing a listing up to date from the paths that changed.

use std::path::Path;

use super::{Kind, Source, Stamp};

impl Source {
    /// Takes in a change at `relative`, a path from the source's top. Gives false if the source must be opened again.
    pub(crate) fn update(&mut self, relative: &Path) -> bool {
        let parts: Option<Vec<_>> = relative.iter().map(|part| part.to_str()).collect();
        let Some(parts) = parts.filter(|parts| self.kind == Kind::Folder && self.links.is_empty() && !parts.is_empty())
        else {
            return false;
        };
        let path = format!("/{}", parts.join("/"));
        if let Some(index) = self.find(&path) {
            return self.restamp(index);
        }
        // An editor's temporary file has come and gone. Anything else may be a new or a lost file, or metadata.
        let folder = format!("{path}/");
        let next = self.files.get(self.files.partition_point(|entry| entry.path.as_str() < folder.as_str()));
        let held_files = next.is_some_and(|entry| entry.path.as_str().starts_with(&folder));
        !held_files && !path.ends_with("metadata") && self.path.join(&path[1..]).symlink_metadata().is_err()
    }

    /// Looks again at the files whose stamps were too new to trust. Gives false if the source must be opened again.
    pub(crate) fn settle(&mut self) -> bool {
        (0..self.files.len()).all(|index| {
            self.files[index].stamp.known().is_some() || (self.kind == Kind::Folder && self.restamp(index))
        })
    }

    fn restamp(&mut self, index: usize) -> bool {
        let entry = &mut self.files[index];
        let about = self.path.join(entry.path.relative()).symlink_metadata().ok().filter(|about| about.is_file());
        about.map(|about| (entry.size, entry.stamp) = (about.len(), Stamp::settled(&about))).is_some()
    }
}
