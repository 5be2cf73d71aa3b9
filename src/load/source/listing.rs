//! What listing a folder finds.

use std::collections::BTreeMap;

use super::files::About;
use super::{Entry, Ignore, METADATA_NAMES, Symlink, misnamed};
use crate::base::path::AssetPath;
use crate::base::problem::Problem;

#[derive(Default)]
pub(super) struct Listing {
    pub(super) files: Vec<Entry>,
    pub(super) links: Vec<Symlink>,
    /// The paths of metadata files, at any depth.
    pub(super) metadata: Vec<String>,
    /// The names at the top that resemble those of metadata.
    pub(super) like_metadata: Vec<String>,
    /// The paths of the folders that hold the output of a build.
    pub(super) builds: Vec<String>,
    pub(super) skipped: Vec<Problem>,
}

impl Listing {
    /// Puts files that are not read from disk in the place of any that are. One without an [`About`] is absent.
    pub(super) fn lay_over(&mut self, overlays: BTreeMap<String, Option<About>>, ignore: &Ignore) {
        if overlays.is_empty() {
            return;
        }
        self.files.retain(|entry| !overlays.contains_key(entry.path.as_str()));
        self.metadata.retain(|path| !overlays.contains_key(path));
        self.like_metadata.retain(|name| !overlays.contains_key(&format!("/{name}")));
        for (path, about) in overlays {
            let (Ok(path), Some(About { size, stamp })) = (AssetPath::new(&path), about) else { continue };
            if METADATA_NAMES.contains(&path.file_name()) {
                self.metadata.push(path.to_string());
            } else if path.folder().is_empty() && misnamed::resembles_metadata(path.file_name()) {
                self.like_metadata.push(path.file_name().to_owned());
            }
            if !ignore.covers(path.as_str()) {
                self.files.push(Entry { path, size, stamp, offset: 0, turn: 0 });
            }
        }
    }
}
