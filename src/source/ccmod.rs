//! CrossCode's sources: the game's assets folder, and mods, whose assets are only one folder of what they hold.

use std::io;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use serde_json::json;

use super::zip::Archive;
use super::{Content, Entry, Kind, Opening, Source, folder, read_limited, shown};
use crate::diagnostic::{Diagnostic, code, dialect_code};
use crate::json::Document;
use crate::path::{AssetPath, inner_path};
use crate::text::{MAX_TEXT_BYTES, Origin, shorten};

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
    pub(crate) fn open(path: &Utf8Path, opening: Opening, found: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let archive = if path.is_dir() { None } else { Some(Arc::new(Archive::open(path, found)?)) };
        Ok(Self { path: path.to_owned(), archive, opening, assets: String::new() })
    }

    pub(crate) fn is_zip(&self) -> bool {
        self.archive.is_some()
    }

    pub(crate) fn has(&self, inner: &str) -> bool {
        self.archive.as_ref().map_or_else(|| self.path.join(inner).is_file(), |zip| zip.members.contains_key(inner))
    }

    /// Any file of the mod, by its path from the mod's root. Paths and links that leave the mod are refused.
    pub(crate) fn read(&self, path: &str, label: Option<&str>) -> Result<(Origin, Vec<u8>), Diagnostic> {
        let refused =
            |fault| Diagnostic::error(dialect_code::INCLUDE_PATH, format!("`{}` {fault}", shorten(path, 200)));
        let inner = inner_path(path).map_err(refused)?;
        let origin = Origin { file: shown(&self.path, &inner), source: label.map(str::to_owned) };
        if !self.has(&inner) {
            return Err(Diagnostic::error(code::ASSET_MISSING, format!("there is no file {}", origin.file)));
        } else if !self.is_zip() && self.leads_outside(&inner) {
            return Err(refused("is a link that leads outside its mod")
                .with_hint("if you trust the mod and mean to include the target, pass `--follow-links`"));
        }
        let bytes = read_limited(self.reader(&inner), MAX_TEXT_BYTES, || origin.clone())?;
        Ok((origin, bytes))
    }

    fn leads_outside(&self, inner: &str) -> bool {
        let (root, target) = (self.path.canonicalize(), self.path.join(inner).canonicalize());
        !self.opening.follow_links && !matches!((root, target), (Ok(root), Ok(target)) if target.starts_with(&root))
    }

    /// The path inside the mod of one of its assets.
    pub(super) fn inner(&self, asset: &AssetPath) -> String {
        [&self.assets, asset.relative()].concat()
    }

    pub(super) fn reader(&self, inner: &str) -> io::Result<Content> {
        match &self.archive {
            Some(zip) => zip.reader(&self.path, inner).map(Content::Zipped),
            None => Content::open(&self.path.join(inner)),
        }
    }

    /// The source whose files are those under `assets`, which is empty or comes from [`inner_path`].
    pub(crate) fn into_source(
        mut self,
        assets: &str,
        label: String,
        metadata: Document,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Source, Diagnostic> {
        self.assets = if assets.is_empty() { String::new() } else { format!("{assets}/") };
        let root = self.path.join(assets);
        let mut files = match &self.archive {
            Some(zip) => self.zipped_assets(zip),
            None if !root.is_dir() => Vec::new(),
            None if self.leads_outside(assets) => {
                let warning =
                    Diagnostic::warning(code::LINK_SKIPPED, format!("skipped {root}: it leads outside its mod"))
                        .with_hint("if you trust the mod and mean to include the target, pass `--follow-links`");
                found.push(warning.in_file(&Origin::file(root)));
                Vec::new()
            }
            None => folder::walk(&root, &self.path, None, self.opening, found)?.files,
        };
        files.sort_by(|a, b| a.path.as_str().cmp(b.path.as_str()));
        Ok(Source {
            path: self.path.clone(),
            kind: Kind::Package,
            label,
            metadata,
            files,
            package: Some(self),
            links: Vec::new(),
        })
    }

    fn zipped_assets(&self, zip: &Archive) -> Vec<Entry> {
        let entries = zip.members.iter().filter_map(|(inner, member)| {
            let path = AssetPath::new(&format!("/{}", inner.strip_prefix(&self.assets)?)).ok()?;
            Some(Entry { path, size: member.size, stamp: zip.stamp, offset: 0 })
        });
        entries.filter(|entry| !folder::passes_over(&entry.path)).collect()
    }
}

impl Source {
    /// CrossCode's `assets` folder, less the `mods` in it.
    pub(crate) fn crosscode(
        root: &Utf8Path,
        opening: Opening,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let mut files = folder::walk(root, root, Some("/mods"), opening, found)?.files;
        files.sort_by(|a, b| a.path.as_str().cmp(b.path.as_str()));
        let metadata = Document::from_value(Origin::file(root.as_str()), json!({}));
        let label = "CrossCode".to_owned();
        Ok(Self { path: root.to_owned(), kind: Kind::Folder, label, metadata, files, package: None, links: Vec::new() })
    }
}
