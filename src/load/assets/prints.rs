//! Fingerprints of what a catalog holds, taken without reading a file.
//!
//! They go by names and never by ids, so they hold while other files come and go. `None` stands for a file that may
//! have changed unseen.

use rayon::prelude::*;

use super::{Asset, Catalog, Holder, Link};
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, ModId, SourceId};
use crate::base::path::AssetPath;
use crate::base::problem::Location;
use crate::load::order::{Lineup, Mod};
use crate::load::source::Ignore;

/// Those that are needed again and again.
#[derive(Clone, Debug)]
pub(super) struct ModPrints {
    /// For each mod, of the names that the results and messages of its files depend on.
    names: Vec<Fingerprint>,
    /// For each mod, of those and its metadata.
    each: Vec<Fingerprint>,
    all: Fingerprint,
}

impl ModPrints {
    fn of(lineup: &Lineup) -> Self {
        let engine = lineup.rules.engine.to_string();
        let name = |one: &Mod| Fingerprint::of((&one.source.path, &one.source.label, &engine));
        let names: Vec<_> = lineup.mods.iter().map(name).collect();
        let whole = |(one, name): (&Mod, &Fingerprint)| {
            let source = &one.source;
            name.and((&source.known_as, source.container as u8, source.metadata.spot.text())).and((
                &source.metadata.spot.origin().file,
                &source.builds,
                one.provenance as u8,
                one.rank,
            ))
        };
        let each: Vec<_> = lineup.mods.iter().zip(&names).map(whole).collect();
        let ignores = lineup.install.as_ref().map(|install| matches!(install.ignore, Ignore::Usual));
        Self { all: Fingerprint::of((&each, lineup.saved_settings(), ignores)), names, each }
    }
}

impl Catalog {
    fn mod_prints(&self) -> &ModPrints {
        self.mod_prints.get_or_init(|| ModPrints::of(&self.lineup))
    }

    /// Of the mods, their order and their metadata, and of the game's settings. While it holds, so does every
    /// [`SourceId`].
    pub(crate) fn mods_print(&self) -> Fingerprint {
        self.mod_prints().all
    }

    /// Of one mod's names and metadata.
    pub(crate) fn mod_print(&self, id: ModId) -> Fingerprint {
        self.mod_prints().each[id.index()]
    }

    /// Of the mods and the path of every stored file. While it holds, so does the id of each.
    pub(crate) fn listing_print(&self) -> Fingerprint {
        let ids: Vec<_> = self.lineup.ids().collect();
        self.mods_print().and(ids.into_par_iter().map(|id| self.paths_print(id.into())).collect::<Vec<_>>())
    }

    /// Of the paths of one source's files, in its order.
    pub(super) fn paths_print(&self, source: SourceId) -> Fingerprint {
        match source {
            SourceId::Stored(id) => {
                let source = &self.lineup[id].source;
                Fingerprint::of(Vec::from_iter(source.load_order().iter().map(|at| source.files[*at].path.as_str())))
            }
            SourceId::Generated(group) => {
                Fingerprint::of(Vec::from_iter(self.generated[group.index()].files.iter().map(|one| one.path.as_str())))
            }
        }
    }

    /// Of the contents of all of one mod's files.
    pub(crate) fn contents_print(&self, id: ModId) -> Option<Fingerprint> {
        let stamps = self.lineup[id].source.files.iter().map(|entry| entry.stamp.known());
        Some(Fingerprint::of(stamps.collect::<Option<Vec<_>>>()?.as_flattened()))
    }

    /// Of all that a load can read.
    pub(crate) fn sources_print(&self) -> Option<Fingerprint> {
        let contents: Option<Vec<_>> = self.lineup.ids().map(|id| self.contents_print(id)).collect();
        Some(self.listing_print().and(contents?))
    }

    /// Of a file's name and content. An id from an earlier listing may lead to another file, or to none. Either way,
    /// the result is another.
    pub(crate) fn file_print(&self, file: FileId) -> Option<Fingerprint> {
        if let SourceId::Stored(id) = file.source {
            self.lineup.mods.get(id.index())?.source.files.get(file.index())?;
        }
        let name = self.mod_prints().names[self.owner(file.source).index()];
        Some(match self.holder(file) {
            Holder::Stored(_, entry) => name.and((entry.path.as_str(), entry.stamp.known()?)),
            Holder::Generated(generated) => name.and((self.phase(file.source), generated.print())),
        })
    }

    pub(crate) fn files_print(&self, files: impl IntoIterator<Item = FileId>) -> Option<Fingerprint> {
        files.into_iter().try_fold(Fingerprint::default(), |print, file| Some(print.and(self.file_print(file)?)))
    }

    /// Of whether there is such an asset, how it is spelled, and which files make it.
    pub(super) fn entry_print(&self, path: &AssetPath) -> Fingerprint {
        let name = |file: FileId| (file.source, self.path(file).as_str());
        let link = |link: &Link| {
            let added_by = link.added_by.as_deref().map(|(line, by)| (line.print(), *by));
            (name(link.file), added_by, link.inline.as_ref().map(|part| Location::print(&part.spot.location())))
        };
        let entry = |(path, asset): (&AssetPath, &Asset)| {
            Fingerprint::of((path.as_str(), name(asset.file), Vec::from_iter(asset.chain.iter().map(link))))
        };
        let erasure = || self.erased.get(path).map(|erased| erased.line.print());
        self.assets.get_key_value(path).map(entry).or_else(erasure).unwrap_or_default()
    }

    /// Of the mods, of an asset's entry and of the contents of its files, also those that were replaced or erased.
    pub(crate) fn asset_print(&self, path: &AssetPath, asset: &Asset) -> Option<Fingerprint> {
        let files = self.files_print(self.lives((path, asset)).flat_map(Asset::all_files))?;
        Some(self.mods_print().and((self.entry_print(path), files)))
    }
}
