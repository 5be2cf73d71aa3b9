//! Bringing a listing up to date from the paths that changed.

use std::path::Path;

use super::files::slash_separated;
use super::misnamed::resembles_metadata;
use super::{Container, Source};

impl Source {
    /// Takes in a change at `relative`, a path from the source's top. Gives false if the source must be opened again.
    pub(crate) fn update(&mut self, relative: &Path) -> bool {
        let Some(relative) = slash_separated(relative) else { return false };
        if self.container != Container::Folder || !self.links.is_empty() {
            return false;
        }
        let path = format!("/{relative}");
        if let Some(index) = self.find(&path) {
            return self.restamp(index);
        }
        // An editor's temporary file has come and gone. Anything else may be a new or a lost file, or metadata.
        let folder = format!("{path}/");
        let next = self.files.get(self.files.partition_point(|entry| entry.path.as_str() < folder.as_str()));
        let held_files = next.is_some_and(|entry| entry.path.as_str().starts_with(&folder));
        let on_disk = self.path.join(&relative);
        let is_metadata = on_disk.file_name().is_some_and(resembles_metadata);
        !held_files && !is_metadata && !on_disk.is_symlink() && !self.disk.exists(&on_disk)
    }

    /// Whether a file changed so shortly before it was listed that its stamp is unknown.
    pub(crate) fn is_unsettled(&self) -> bool {
        self.files.iter().any(|entry| entry.stamp.known().is_none())
    }

    /// Looks again at the files whose stamps were too new to trust. Gives false if the source must be opened again.
    pub(crate) fn settle(&mut self) -> bool {
        (0..self.files.len()).all(|index| {
            self.files[index].stamp.known().is_some() || (self.container == Container::Folder && self.restamp(index))
        })
    }

    fn restamp(&mut self, index: usize) -> bool {
        let entry = &mut self.files[index];
        let Some(about) = self.disk.about(&self.path.join(entry.path.relative())) else { return false };
        entry.size = about.size;
        entry.stamp = about.stamp;
        true
    }
}
