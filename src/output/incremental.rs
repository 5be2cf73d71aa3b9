//! Building into a folder, redoing only what its record cannot vouch for.
//!
//! An asset that no script has a part in depends on its own file and patches. All else, which includes which
//! assets there are, depends on the list of all files and on the files that scripts read. While those hold,
//! nothing is loaded and no script runs.

use std::hash::Hash;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use serde_json::Value;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128_with_seed};

use super::files::{Body, Fault};
use super::folder::Folder;
use super::plan::{Filter, Plan, metadata};
use super::record::{Built, Cache, Fingerprint};
use super::{BuildOptions, Summary};
use crate::assets::{Asset, Catalog, FileId, Finished, Holder, Product, Session};
use crate::diagnostic::Diagnostic;
use crate::json::pretty;
use crate::path::AssetPath;
use crate::project::Project;
use crate::source::Stamp;

pub(super) fn build(
    project: &Project,
    session: &Session,
    filter: &Filter,
    options: &BuildOptions,
    trust_output: bool,
    found: &mut Vec<Diagnostic>,
) -> Result<Summary, Diagnostic> {
    let exe = std::env::current_exe().and_then(|exe| exe.metadata()).ok().map(|about| Stamp::of(&about));
    let program = xxh3_64(format!("{} {exe:?}", env!("CARGO_PKG_VERSION")).as_bytes());
    let (folder, cache) = Folder::open(&options.output, program, found)?;
    let prints = Fingerprints::new(&session.catalog());
    let listing = prints.listing(&session.catalog(), project, options);
    let summary = Summary::new(&session.catalog().lineup);
    let mut build = Build { session, options, folder, prints, cache: cache.unwrap_or_default(), summary };
    if build.cache.listing != listing || !build.refresh(trust_output)? {
        build.cache.listing = listing;
        build.rebuild(filter, found)?;
    }
    let Build { cache, mut summary, .. } = build;
    let present = || cache.assets.iter().filter(|built| built.output.is_some());
    (summary.assets, summary.changed) = (present().count(), present().filter(|built| built.changed).count());
    summary.unmatched_patches = cache.unmatched_patches;
    found.extend(cache.diagnostics.into_iter().chain(cache.assets.into_iter().flat_map(|built| built.diagnostics)));
    Ok(summary)
}

/// For each source, a hash of the settings and names that its files' results and messages depend on.
struct Fingerprints(Vec<u64>);

impl Fingerprints {
    fn new(catalog: &Catalog) -> Self {
        let sources = catalog.lineup.mods.iter().map(|one| (&one.source.path, &one.source.label));
        Self(
            sources
                .map(|source| xxh3_64(format!("{source:?} {} {}", catalog.rules.engine, catalog.strict).as_bytes()))
                .collect(),
        )
    }

    fn listing(&self, catalog: &Catalog, project: &Project, options: &BuildOptions) -> Fingerprint {
        let mut hasher = Xxh3Default::new();
        (&self.0, project.seed, project.epoch, project.script_timeout, project.script_memory).hash(&mut hasher);
        (options.changed_only, &options.include, &options.exclude).hash(&mut hasher);
        for source in catalog.lineup.mods.iter().map(|one| &one.source) {
            (source.metadata.spot.text(), source.kind as u8, source.files.len()).hash(&mut hasher);
            source.files.iter().for_each(|entry| entry.path.as_str().hash(&mut hasher));
        }
        hasher.digest128().to_le_bytes()
    }

    /// `None` if a file is generated, or may have changed unseen.
    fn of(&self, catalog: &Catalog, mut files: impl Iterator<Item = FileId>) -> Option<Fingerprint> {
        files.try_fold(Fingerprint::default(), |so_far, file| {
            let Holder::Stored(_, entry) = catalog.holder(file) else { return None };
            let seed = self.0[file.source] ^ xxh3_64(entry.path.as_str().as_bytes());
            let mut both = [0; 24];
            both[..16].copy_from_slice(&so_far);
            both[16..].copy_from_slice(&entry.stamp.known()?);
            Some(xxh3_128_with_seed(&both, seed).to_le_bytes())
        })
    }
}

struct Build<'a> {
    session: &'a Session,
    options: &'a BuildOptions,
    folder: Folder,
    prints: Fingerprints,
    cache: Cache,
    summary: Summary,
}

impl Build<'_> {
    /// Remakes the assets whose own files changed, without loading. Gives false if that is not enough.
    fn refresh(&mut self, trust_output: bool) -> Result<bool, Diagnostic> {
        let (catalog, prints, folder) = (&*self.session.catalog(), &self.prints, &self.folder);
        let holds =
            |files: &[FileId], print| prints.of(catalog, files.iter().copied()).is_some_and(|now| Some(now) == print);
        if !self.cache.scripts.as_ref().is_some_and(|(files, print)| holds(files, Some(*print))) {
            return Ok(false);
        }
        let is_stale = |(_, built): &(usize, &Built)| {
            !(built.recipe.is_empty() || holds(&built.recipe, built.inputs))
                || (!trust_output && folder.stamp(&built.path) != built.output)
        };
        let recipe = |(index, built): (usize, &Built)| {
            built.recipe.split_first().map(|(file, patches)| (index, built.path.clone(), Asset::new(*file, patches)))
        };
        let due: Option<Vec<_>> = self.cache.assets.par_iter().enumerate().filter(is_stale).map(recipe).collect();
        let Some(due) = due else { return Ok(false) };
        self.write(&due.iter().map(|(index, path, asset)| (*index, path, asset)).collect::<Vec<_>>(), false)
    }

    /// Loads everything, and makes all but the assets whose own files are as they were.
    fn rebuild(&mut self, filter: &Filter, found: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        self.cache.diagnostics.clear();
        self.session.load(&mut self.cache.diagnostics).inspect_err(|_| found.append(&mut self.cache.diagnostics))?;
        let (catalog, prints, folder) = (&*self.session.catalog(), &self.prints, &self.folder);
        self.cache.diagnostics.extend(filter.unmatched(catalog));
        let Plan(assets) = Plan::new(catalog, filter).fit_for_folder(catalog, &mut self.cache.diagnostics);
        let before = std::mem::take(&mut self.cache.assets);
        let carry_over = |&(path, asset): &(&AssetPath, &Asset)| {
            let old = &before[before.binary_search_by_key(&path.as_str(), |built| built.path.as_str()).ok()?];
            let same = old.inputs.is_some()
                && catalog.is_self_contained(asset)
                && prints.of(catalog, asset.files()) == old.inputs;
            (same && folder.stamp(path) == old.output).then(|| Built { recipe: asset.files().collect(), ..old.clone() })
        };
        let entry = |asset: &(&AssetPath, &Asset)| carry_over(asset).unwrap_or_else(|| Built::blank(asset.0));
        self.cache.assets = assets.par_iter().map(entry).collect();
        drop(before);
        let due = assets.into_iter().enumerate().filter(|(index, _)| self.cache.assets[*index].inputs.is_none());
        let due: Vec<_> = due.map(|(index, (path, asset))| (index, path, asset)).collect();
        self.cache.unmatched_patches = catalog.unmatched.len();
        self.write(&due, true).map(drop)
    }

    /// Makes and writes the assets that are `due`, each given with its index in the cache. Gives false if one
    /// needs the other assets, and they are not `loaded`.
    fn write(&mut self, due: &[(usize, &AssetPath, &Asset)], loaded: bool) -> Result<bool, Diagnostic> {
        let catalog = &*self.session.catalog();
        let own = metadata(&catalog.lineup, self.options.changed_only).zip(AssetPath::new("/_metadata").ok());
        let own_path = own.as_ref().map(|(_, path)| path);
        let paths: Vec<_> = due.iter().map(|(_, path, _)| *path).collect();
        let is_due = |index: &usize| due.binary_search_by_key(index, |(index, ..)| *index).is_ok();
        let kept =
            self.cache.assets.iter().enumerate().filter(|(index, built)| built.output.is_some() || is_due(index));
        let wanted: Vec<_> = own_path.into_iter().chain(kept.map(|(_, built)| &built.path)).collect();
        self.summary.removed.extend(self.folder.prepare(&wanted, &paths)?);
        drop((wanted, paths));
        if let Some((members, path)) = &own {
            self.folder.put(path, Body::Bytes(pretty(&Value::Object(members.clone())).as_bytes()))?;
        }

        let (progress, stopped) = (&self.options.progress, OnceLock::new());
        let writer = Writer { catalog, folder: &self.folder, prints: &self.prints };
        progress.start(due.len());
        let assets: Vec<_> = due.iter().map(|(_, path, asset)| (*path, *asset)).collect();
        let entries = Mutex::new(&mut self.cache.assets);
        let results = self.session.make_all(&assets, |index, finished| {
            progress.advance(1);
            let usable = stopped.get().is_none() && (loaded || !finished.scripted);
            let result = usable.then(|| writer.write(assets[index], finished))?;
            let (built, written) = result.map_err(|error| stopped.set(error)).ok()?;
            entries.lock().unwrap_or_else(PoisonError::into_inner)[due[index].0] = built;
            Some(written)
        });
        if let Some(error) = stopped.into_inner() {
            return Err(error);
        }
        let complete = results.iter().all(Option::is_some);
        for (&(index, path, asset), result) in due.iter().zip(results) {
            let (built, Some(written)) = (&self.cache.assets[index], result) else { continue };
            self.summary.written.extend(written.then(|| path.to_string()));
            if built.output.is_none() && self.folder.remove(path)? {
                self.summary.removed.push(path.to_string());
            }
            if built.recipe.is_empty() {
                self.session.note_inputs(asset.files());
            }
        }
        if loaded {
            let inputs = self.session.script_inputs();
            self.cache.scripts =
                inputs.and_then(|files| self.prints.of(catalog, files.iter().copied()).map(|print| (files, print)));
        }
        if complete && (loaded || !due.is_empty()) {
            let present = self.cache.assets.iter().filter(|built| built.output.is_some());
            self.folder.commit(own_path.into_iter().chain(present.map(|built| &built.path)), &self.cache)?;
        }
        Ok(complete)
    }
}

struct Writer<'a> {
    catalog: &'a Catalog,
    folder: &'a Folder,
    prints: &'a Fingerprints,
}

impl Writer<'_> {
    /// Gives the asset's entry for the record, and whether its file had to be written.
    fn write(&self, (path, asset): (&AssetPath, &Asset), mut finished: Finished) -> Result<(Built, bool), Diagnostic> {
        let catalog = self.catalog;
        let put = match (&finished.product, catalog.holder(asset.file)) {
            (Product::Stored(_), Holder::Stored(source, entry)) => {
                Some(self.folder.put(path, Body::Stored(source, entry)))
            }
            _ => finished.encode(catalog, path, asset).map(|bytes| self.folder.put(path, Body::Bytes(&bytes))),
        };
        let put = match put.transpose() {
            Ok(put) => put,
            Err(Fault::Output(error)) => return Err(error),
            Err(Fault::Source(error)) => {
                finished.diagnostics.push(error.for_asset(path.as_str()));
                None
            }
        };
        let has_recipe = catalog.is_self_contained(asset) && !finished.scripted;
        // What could not be read this time may be readable the next.
        let repeatable = has_recipe && !finished.diagnostics.iter().any(Diagnostic::is_transient);
        let built = Built {
            path: path.clone(),
            changed: catalog.is_changed(asset),
            recipe: if has_recipe { asset.files().collect() } else { Box::default() },
            inputs: repeatable.then(|| self.prints.of(catalog, asset.files())).flatten(),
            output: put.map(|(stamp, _)| stamp),
            diagnostics: finished.diagnostics.into(),
        };
        Ok((built, put.is_some_and(|(_, written)| written)))
    }
}
