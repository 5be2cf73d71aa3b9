//! Which file supplies each asset, and which patches follow it.

use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::generated::{Generated, GeneratedFile};
use super::{PatchKind, target_of};
use crate::diagnostic::{Diagnostic, code};
use crate::dialect::{Dialect, Site};
use crate::json::{Document, Grammar};
use crate::lua::{Content, Script};
use crate::order::Lineup;
use crate::path::AssetPath;
use crate::rules::Rules;
use crate::source::{Entry, Kind, Source};
use crate::text::{MAX_TEXT_BYTES, Origin, nearest};

/// The most bytes of a picture or other binary file that are read into memory.
const MAX_BINARY_BYTES: usize = 1 << 30;

/// A file of a source. Sources are numbered in load order, and generated ones follow them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct FileId {
    pub(crate) source: usize,
    pub(crate) index: usize,
}

/// One patch in a chain.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) file: FileId,
    /// The script line that attached it, and the mod of that script.
    pub(crate) added_by: Option<Arc<(Site, usize)>>,
    /// The patch itself, if `file` is a `.patchlist` that holds it.
    pub(super) inline: Option<Arc<Document>>,
}

impl From<FileId> for Link {
    fn from(file: FileId) -> Self {
        Self { file, added_by: None, inline: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Asset {
    pub(crate) file: FileId,
    pub(crate) chain: Vec<Link>,
    /// The other files of this path, which lost to `file`, in load order.
    pub(crate) replaced: Vec<FileId>,
}

impl Asset {
    pub(crate) fn new(file: FileId, patches: &[FileId]) -> Self {
        Self { file, chain: patches.iter().copied().map(Link::from).collect(), replaced: Vec::new() }
    }

    /// Its file, then its patches' files.
    pub(crate) fn files(&self) -> impl Iterator<Item = FileId> {
        std::iter::once(self.file).chain(self.chain.iter().map(|link| link.file))
    }
}

/// Where a file's content is.
pub(crate) enum Holder<'a> {
    Stored(&'a Source, &'a Entry),
    Generated(&'a GeneratedFile),
}

#[derive(Debug)]
pub(crate) struct Catalog {
    pub(crate) rules: &'static Rules,
    pub(crate) strict: bool,
    pub(crate) lineup: Lineup,
    pub(super) generated: Vec<Generated>,
    /// Each key has the spelling that came first.
    pub(crate) assets: HashMap<AssetPath, Asset>,
    /// The patch files whose target was unknown when they were loaded.
    pub(crate) unmatched: Vec<FileId>,
}

impl Catalog {
    pub(super) fn new(lineup: Lineup, strict: bool) -> Self {
        let (generated, assets, unmatched) = Default::default();
        Self { rules: lineup.rules, strict, lineup, generated, assets, unmatched }
    }

    pub(super) fn generated(&self, source: usize) -> Option<&Generated> {
        self.generated.get(source.checked_sub(self.lineup.mods.len())?)
    }

    pub(crate) fn holder(&self, file: FileId) -> Holder<'_> {
        match self.generated(file.source) {
            Some(generated) => Holder::Generated(&generated.files[file.index]),
            None => {
                let source = &self.lineup.mods[file.source].source;
                Holder::Stored(source, &source.files[file.index])
            }
        }
    }

    pub(crate) fn is_generated(&self, file: FileId) -> bool {
        file.source >= self.lineup.mods.len()
    }

    /// The position of the mod that a source is, or that generated it.
    pub(crate) fn owner(&self, source: usize) -> usize {
        self.generated(source).map_or(source, |generated| generated.parent)
    }

    /// The phase whose scripts generated a source. `None` for a stored one.
    pub(crate) fn phase(&self, source: usize) -> Option<&'static str> {
        self.generated(source).map(|generated| generated.phase)
    }

    /// The name by which scripts know a source.
    pub(super) fn source_path(&self, source: usize) -> String {
        let path = &self.lineup.mods[self.owner(source)].source.path;
        self.generated(source).map_or_else(|| path.to_string(), |generated| format!("{path}::{}", generated.phase))
    }

    /// The file's own spelling of its path.
    pub(crate) fn path(&self, file: FileId) -> &AssetPath {
        match self.holder(file) {
            Holder::Stored(_, entry) => &entry.path,
            Holder::Generated(generated) => &generated.path,
        }
    }

    pub(crate) fn origin(&self, file: FileId) -> Origin {
        match self.holder(file) {
            Holder::Stored(source, entry) => source.origin(&entry.path),
            Holder::Generated(generated) => Origin {
                file: format!("{}{}", self.source_path(file.source), generated.path),
                source: Some(self.lineup.mods[self.owner(file.source)].source.label.clone()),
            },
        }
    }

    /// A file in one source: by its exact path if that is stored, in any letter case if generated.
    pub(super) fn find_in(&self, source: usize, path: &str) -> Option<FileId> {
        let index = match self.generated(source) {
            Some(generated) => generated.find(&AssetPath::new(path).ok()?),
            None => self.lineup.mods[source].source.find(path),
        };
        index.map(|index| FileId { source, index })
    }

    pub(crate) fn get(&self, path: &str) -> Option<&Asset> {
        self.assets.get(&AssetPath::new(path).ok()?)
    }

    /// The error for an asset that is not there.
    pub(crate) fn missing(&self, path: &AssetPath) -> Diagnostic {
        Diagnostic::error(code::ASSET_MISSING, format!("there is no asset `{path}`"))
    }

    /// [`Self::missing`], with advice for a path that a person typed.
    pub(crate) fn missing_as_typed(&self, path: &AssetPath) -> Diagnostic {
        let (error, text) = (self.missing(path), path.as_str());
        let before_query = text.split_once(':').and_then(|(head, _)| AssetPath::new(head).ok());
        if text.contains('\\') {
            let meant = text.replace('\\', "/");
            error.with_hint(format!("asset paths have `/` on every system: `/{}`", meant.trim_start_matches('/')))
        } else if let Some(asset) = before_query.filter(|asset| self.assets.contains_key(asset)) {
            error
                .with_hint(format!("only `get` takes a `:query`; name `{asset}`, which `explain --pointer` can narrow"))
        } else {
            match self.nearest(path) {
                None if !self.lineup.has_base() => {
                    error.with_note("the game is not among the sources").with_hint(self.lineup.base_hint(""))
                }
                near => error.suggesting(near),
            }
        }
    }

    /// The asset that `path` is most likely a mistake for. It looks at every asset.
    pub(crate) fn nearest(&self, path: &AssetPath) -> Option<&str> {
        let (mut neighbours, mut namesakes) = (Vec::new(), Vec::new());
        for other in self.assets.keys() {
            if other.file_name().eq_ignore_ascii_case(path.file_name()) {
                namesakes.push(other.as_str());
            } else if other.folder().eq_ignore_ascii_case(path.folder()) {
                neighbours.push(other);
            }
        }
        neighbours.sort_unstable_by_key(|other| other.as_str());
        namesakes.sort_unstable_by_key(|other| (strsim::osa_distance(other, path.as_str()), *other));
        let name = nearest(path.file_name(), neighbours.iter().map(|other| other.file_name()));
        let neighbour = neighbours.into_iter().find(|other| Some(other.file_name()) == name);
        neighbour.map(AssetPath::as_str).or(namesakes.first().copied())
    }

    pub(crate) fn content(&self, file: FileId) -> Result<Content, Diagnostic> {
        match self.holder(file) {
            Holder::Stored(source, entry) => Ok(Content::Bytes(Arc::new(source.read(entry, MAX_BINARY_BYTES)?))),
            Holder::Generated(generated) => Ok(generated.content.clone()),
        }
    }

    /// A JSON file or script.
    pub(crate) fn text(&self, file: FileId) -> Result<Script, Diagnostic> {
        let bytes = match self.holder(file) {
            Holder::Stored(source, entry) => source.read(entry, MAX_TEXT_BYTES)?,
            Holder::Generated(generated) => Arc::unwrap_or_clone(generated.content.bytes()),
        };
        Ok(Script { origin: self.origin(file), bytes })
    }

    pub(crate) fn document(
        &self,
        file: FileId,
        grammar: Grammar,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Document, Diagnostic> {
        let Script { origin, bytes } = self.text(file)?;
        Document::parse(origin, bytes, grammar, warnings)
    }

    pub(crate) fn kind(&self, link: &Link) -> PatchKind {
        PatchKind::of(self.path(link.file), self.rules)
    }

    /// Whether a patch or a script has a part in the asset.
    pub(crate) fn is_changed(&self, asset: &Asset) -> bool {
        !asset.chain.is_empty() || self.is_generated(asset.file)
    }

    /// Whether any thread can make it: it has only Starbound's JSON patches, and is no picture that must be loaded.
    pub(super) fn is_plain(&self, asset: &Asset) -> bool {
        let drawn = matches!(
            self.holder(asset.file),
            Holder::Generated(GeneratedFile { content: Content::Image(_) | Content::Packed(_), .. })
        );
        let picture = (drawn || !asset.chain.is_empty()) && self.path(asset.file).is_png();
        !picture && asset.chain.iter().all(|link| self.kind(link) == PatchKind::Json(Dialect::Starbound))
    }

    /// Whether the asset is plain and follows from stored files alone.
    pub(crate) fn is_self_contained(&self, asset: &Asset) -> bool {
        let by_name = asset.chain.iter().all(|link| link.added_by.is_none() && link.inline.is_none());
        by_name && self.is_plain(asset) && !asset.files().any(|file| self.is_generated(file))
    }

    /// The assets in byte order of their paths.
    pub(crate) fn sorted(&self) -> Vec<(&AssetPath, &Asset)> {
        use rayon::slice::ParallelSliceMut;
        let mut assets: Vec<_> = self.assets.iter().collect();
        assets.par_sort_unstable_by_key(|(path, _)| path.as_str());
        assets
    }

    /// Makes a file the one at its path. The chain stays.
    pub(super) fn supply(&mut self, file: FileId) {
        let (path, generated) = (self.path(file).clone(), self.is_generated(file));
        let asset = self.assets.entry(path).or_insert_with(|| Asset::new(file, &[]));
        let held_by_mod = || self.lineup.mods.get(asset.file.source).is_some_and(|holder| holder.name.is_some());
        if asset.file == file {
        } else if self.rules.chain.first_supplier_wins && !generated && held_by_mod() {
            asset.replaced.push(file);
        } else {
            asset.replaced.push(std::mem::replace(&mut asset.file, file));
        }
    }

    /// Adds a file to its target's chain, if its name makes it a patch.
    pub(super) fn attach(&mut self, file: FileId) -> Option<Diagnostic> {
        let target = target_of(self.path(file), self.rules)?;
        let Some(asset) = self.assets.get_mut(&target) else {
            self.unmatched.push(file);
            return None;
        };
        let in_pak = self.lineup.mods.get(file.source).is_some_and(|one| one.source.kind == Kind::Pak);
        let rival = match asset.chain.last() {
            Some(link) if link.file.source == file.source => Some("another patch for it"),
            _ => (asset.file.source == file.source && asset.replaced.is_empty()).then_some("the asset itself"),
        };
        // Most chains stay this short.
        asset.chain.reserve_exact(usize::from(asset.chain.is_empty()));
        asset.chain.push(file.into());
        rival.filter(|_| in_pak).map(|rival| {
            Diagnostic::warning(code::PAK_ORDER, format!("this `.pak` holds a patch for {target} and also {rival}"))
                .in_file(&self.origin(file))
                .with_note("the game meets a `.pak`'s files in no fixed order; patchbound takes them by name")
                .with_hint("join the two into one file")
        })
    }
}
