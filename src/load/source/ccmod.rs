//! CrossCode's sources: the game's assets folder, and mods, whose assets are only one folder of what they hold.

use std::io;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};

use super::zip::Archive;
use super::{Container, Entry, FileReader, Ignore, Opening, Source, folder, read_limited, shown};
use crate::base::disk::{inside, real_path};
use crate::base::path::{AssetPath, inner_path};
use crate::base::problem::{Problem, code, dialect_code};
use crate::base::text::{MAX_TEXT_BYTES, Origin, Owner, shorten};
use crate::formats::json::Document;

/// All the files of a mod: a folder, or a `.ccmod`.
#[derive(Clone, Debug)]
pub(crate) struct Package {
    pub(crate) path: Utf8PathBuf,
    archive: Option<Arc<Archive>>,
    opening: Opening,
    /// The path of the asset folder inside the mod, with a final `/` unless it is the mod itself.
    assets: String,
}

impl Package {
    pub(crate) fn open(path: &Utf8Path, opening: &Opening, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let archive = if opening.disk.is_folder(path) { None } else { Some(Arc::new(Archive::open(path, found)?)) };
        Ok(Self { path: path.to_owned(), archive, opening: opening.clone(), assets: String::new() })
    }

    pub(crate) fn is_zip(&self) -> bool {
        self.archive.is_some()
    }

    pub(crate) fn has(&self, inner: &str) -> bool {
        match &self.archive {
            Some(zip) => zip.members.contains_key(inner),
            None => self.opening.disk.is_file(&self.path.join(inner)),
        }
    }

    /// Any file of the mod, by its path from the mod's root. Paths and links that leave the mod are refused.
    pub(crate) fn read(&self, path: &str, owner: Option<Owner>) -> Result<(Origin, Vec<u8>), Problem> {
        let refused = |fault| Problem::error(dialect_code::INCLUDE_PATH, format!("`{}` {fault}", shorten(path, 200)));
        let inner = inner_path(path).map_err(refused)?;
        let origin = Origin { file: shown(&self.path, &inner), owner };
        if !self.has(&inner) {
            return Err(Problem::error(code::ASSET_MISSING, format!("there is no file {}", origin.file)));
        } else if !self.is_zip() && self.leads_outside(&inner) {
            return Err(refused("is a link that leads outside its mod")
                .with_hint("if you trust the mod and mean to include the target, pass `--follow-links`"));
        }
        let bytes = read_limited(self.reader(&inner), MAX_TEXT_BYTES, || origin.clone())?;
        Ok((origin, bytes))
    }

    fn leads_outside(&self, inner: &str) -> bool {
        !self.opening.follow_links && !real_path(self.path.join(inner)).starts_with(real_path(&self.path))
    }

    /// The path inside the mod of one of its assets.
    pub(super) fn inner(&self, asset: &AssetPath) -> String {
        [&self.assets, asset.relative()].concat()
    }

    pub(super) fn reader(&self, inner: &str) -> io::Result<FileReader> {
        match &self.archive {
            Some(zip) => zip.reader(&self.path, inner).map(FileReader::Zipped),
            None => self.opening.disk.open(&self.path.join(inner)),
        }
    }

    /// The source whose files are those under `assets`, which is empty or comes from [`inner_path`].
    pub(crate) fn into_source(
        mut self,
        assets: &str,
        label: String,
        metadata: Document,
        found: &mut Vec<Problem>,
    ) -> Result<Source, Problem> {
        self.assets = if assets.is_empty() { String::new() } else { format!("{assets}/") };
        let root = inside(&self.path, assets);
        let mut links = Vec::new();
        let files = match &self.archive {
            Some(zip) => self.zipped_assets(zip),
            None if !self.opening.disk.is_folder(&root) => Vec::new(),
            None if self.leads_outside(assets) => {
                let warning = Problem::warning(code::LINK_SKIPPED, format!("skipped {root}: it leads outside its mod"))
                    .with_hint("if you trust the mod and mean to include the target, pass `--follow-links`");
                found.push(warning.in_file(&Origin::file(root)));
                Vec::new()
            }
            None => {
                let listing = folder::walk(&root, &self.path, None, &self.opening, found)?;
                links = listing.links;
                listing.files
            }
        };
        let source = Source::new(&self.path, Container::Package, files, &self.opening.disk);
        Ok(Source { label, metadata, links, package: Some(self), ..source })
    }

    fn zipped_assets(&self, zip: &Archive) -> Vec<Entry> {
        let entries = zip.members.iter().filter_map(|(inner, member)| {
            let path = AssetPath::new(&format!("/{}", inner.strip_prefix(&self.assets)?)).ok()?;
            Some(Entry { path, size: member.size, stamp: zip.stamp, offset: 0, turn: 0 })
        });
        entries.filter(|entry| !Ignore::Usual.covers(entry.path.as_str())).collect()
    }
}

impl Source {
    /// CrossCode's `assets` folder, less the `mods` in it.
    pub(crate) fn crosscode(root: &Utf8Path, opening: &Opening, found: &mut Vec<Problem>) -> Result<Self, Problem> {
        let listing = folder::walk(root, root, Some("/mods"), opening, found)?;
        let source = Self::new(root, Container::Folder, listing.files, &opening.disk);
        Ok(Self { label: "CrossCode".to_owned(), links: listing.links, ..source })
    }
}
