//! Building into a folder, redoing only what its record cannot vouch for.
//!
//! An asset that no script has a part in depends on its own file and patches. All else, which includes which
//! assets there are, depends on the list of all files and on the files that scripts read. While those hold,
//! nothing is loaded and no script runs.

use std::collections::BTreeSet;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use serde_json::Value;

use super::files::{Body, PutError};
use super::folder::Folder;
use super::metadata::metadata;
use super::record::{Built, Ledger};
use super::{BuildOptions, Summary};
use crate::base::cancel::Cancel;
use crate::base::diagnostic::Diagnostic;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::formats::json::pretty;
use crate::load::assets::{Asset, Catalog, Filter, Finished, Holder, Listed, Product, Scrutiny, make_alone};
use crate::load::job::Job;
use crate::load::store::{self, Store};

/// With `trust_output`, the files of the last build are taken to be as it left them.
pub(super) fn build(
    job: &mut Job<'_>,
    filter: &Filter,
    options: &BuildOptions,
    trust_output: bool,
) -> Result<Summary, Problem> {
    let lineup = job.stamped_lineup()?;
    let project = job.project;
    // `--strict` can change any result, so a ledger from a run without it is as useless as another program's.
    let program = Fingerprint::of((store::program(), project.strict)).number() as u64;
    let (folder, ledger) = Folder::open(&options.output, program, &mut job.found)?;
    let unloaded = &Catalog::new(lineup.clone(), project.strict);
    let listing = unloaded
        .listing_print()
        .and((project.seed, project.epoch, project.script_timeout, project.script_memory))
        .and((options.changed_only, &options.include, &options.exclude));
    let ledger = ledger.unwrap_or_default();
    let mut build = FolderBuild { unloaded, store: job.store, options, folder, ledger, summary: Summary::new(&lineup) };
    if build.ledger.listing != listing || !build.refresh(trust_output, job.cancel)? {
        build.ledger.listing = listing;
        build.rebuild(job, filter)?;
    }
    let FolderBuild { ledger, mut summary, .. } = build;
    let present = ledger.assets.iter().filter(|built| built.output.is_some());
    summary.assets = present.clone().count();
    summary.changed = present.filter(|built| built.changed).count();
    summary.unmatched_patches = ledger.unmatched_patches;
    job.replay(ledger.diagnostics.into_iter().chain(ledger.assets.into_iter().flat_map(|built| built.diagnostics)));
    Ok(summary)
}

struct FolderBuild<'a> {
    unloaded: &'a Catalog,
    store: &'a Store,
    options: &'a BuildOptions,
    folder: Folder,
    ledger: Ledger,
    summary: Summary,
}

/// The assets to make, and the index of each in the ledger.
struct Due<'a> {
    assets: Vec<Listed<'a>>,
    entries: Vec<usize>,
}

/// Takes a finished asset by its index in [`Due`]. Gives whether its file was written, or `None` if it was not used.
type Take<'a> = &'a (dyn Fn(usize, &Finished) -> Option<bool> + Sync);

impl FolderBuild<'_> {
    fn holds(&self, files: &[FileId], print: Option<Fingerprint>) -> bool {
        print.is_some() && self.unloaded.files_print(files.iter().copied()) == print
    }

    /// Remakes the assets whose own files changed, without loading. Gives false if that is not enough.
    fn refresh(&mut self, trust_output: bool, cancel: &Cancel) -> Result<bool, Problem> {
        let catalog = self.unloaded;
        if !self.ledger.scripts.as_ref().is_some_and(|(files, print)| self.holds(files, Some(*print))) {
            return Ok(false);
        }
        let is_stale = |built: &Built| {
            let is_outdated = !built.recipe.is_empty() && !self.holds(&built.recipe, built.inputs);
            is_outdated || (!trust_output && self.folder.stamp(&built.path) != built.output)
        };
        let all = &self.ledger.assets;
        let entries: Vec<_> = (0..all.len()).into_par_iter().filter(|entry| is_stale(&all[*entry])).collect();
        let mut recipes = Vec::new();
        for built in entries.iter().map(|entry| &all[*entry]) {
            let Some((replaced, [file, patches @ ..])) = built.recipe.split_at_checked(built.replaced) else {
                return Ok(false);
            };
            recipes.push((built.path.clone(), Asset { replaced: replaced.to_vec(), ..Asset::new(*file, patches) }));
        }
        let due = Due { assets: recipes.iter().map(|(path, asset)| (path, asset)).collect(), entries };
        let is_complete = self.write(catalog, &due, |take| {
            let make = |(index, listed): (usize, &Listed<'_>)| {
                cancel.check()?;
                Ok(make_alone(catalog, *listed, &Scrutiny::Results).and_then(|finished| take(index, &finished)))
            };
            due.assets.par_iter().enumerate().map(make).collect()
        })?;
        if is_complete && !due.assets.is_empty() {
            self.commit()?;
        }
        Ok(is_complete)
    }

    /// Loads everything, and makes all but the assets whose own files are as they were.
    fn rebuild(&mut self, job: &mut Job<'_>, filter: &Filter) -> Result<(), Problem> {
        let start = job.found.len();
        let world = job.load(Scrutiny::Results)?;
        let catalog = &**world.catalog();
        let mut problems = job.found.split_off(start);
        problems.extend(filter.unmatched(catalog));
        let mut assets = filter.select(catalog);
        catalog.keep_portable(&mut assets, &mut problems);
        self.ledger.diagnostics = problems.iter().map(Diagnostic::from).collect();
        self.ledger.unmatched_patches = catalog.unmatched.len();
        let entry = |listed: &Listed<'_>| self.carry_over(catalog, *listed).unwrap_or_else(|| Built::blank(listed.0));
        self.ledger.assets = assets.par_iter().map(entry).collect();

        let entries: Vec<_> = (0..assets.len()).filter(|entry| self.ledger.assets[*entry].inputs.is_none()).collect();
        let due = Due { assets: entries.iter().map(|entry| assets[*entry]).collect(), entries };
        drop(assets);
        self.write(catalog, &due, |take| world.make_all(&due.assets, |index, finished| take(index, finished)))?;
        let scripted = due.assets.iter().zip(&due.entries).filter(|(_, at)| self.ledger.assets[**at].recipe.is_empty());
        let their_files = scripted.flat_map(|((_, asset), _)| asset.all_files()).filter(|file| !file.is_generated());
        let inputs = world.script_inputs().map(|read| BTreeSet::from_iter(read.into_iter().chain(their_files)));
        let with_print =
            |files: Vec<FileId>| self.unloaded.files_print(files.iter().copied()).map(|print| (files, print));
        self.ledger.scripts = inputs.map(Vec::from_iter).and_then(with_print);
        self.commit()
    }

    /// The last build's entry for an asset, if its own files decide it and they and its output are as they were.
    fn carry_over(&self, catalog: &Catalog, (path, asset): Listed<'_>) -> Option<Built> {
        let before = &self.ledger.assets;
        let old = &before[before.binary_search_by_key(&path.as_str(), |built| built.path.as_str()).ok()?];
        let recipe: Box<[_]> = asset.all_files().collect();
        if catalog.is_self_contained(asset) && self.holds(&recipe, old.inputs) && self.folder.stamp(path) == old.output
        {
            return Some(Built { recipe, ..old.clone() });
        }
        None
    }

    /// The path and text of the output's own metadata.
    fn metadata(&self) -> Option<(AssetPath, String)> {
        let members = metadata(&self.unloaded.lineup, self.options.changed_only)?;
        Some((AssetPath::new("/_metadata").ok()?, pretty(&Value::Object(members))))
    }

    /// Removes what is no longer wanted, and writes the metadata.
    fn prepare(&mut self, due: &Due<'_>) -> Result<(), Problem> {
        let own = self.metadata();
        let is_kept =
            |(entry, built): &(usize, &Built)| built.output.is_some() || due.entries.binary_search(entry).is_ok();
        let kept = self.ledger.assets.iter().enumerate().filter(is_kept).map(|(_, built)| &built.path);
        let wanted: Vec<_> = own.iter().map(|(path, _)| path).chain(kept).collect();
        let paths: Vec<_> = due.assets.iter().map(|(path, _)| *path).collect();
        self.summary.removed.extend(self.folder.prepare(&wanted, &paths)?);
        if let Some((path, text)) = &own {
            self.folder.put(path, Body::Bytes(text.as_bytes()))?;
        }
        Ok(())
    }

    /// Writes the assets that are `due`, as `make` hands them over. Gives false if it left one out.
    fn write(
        &mut self,
        catalog: &Catalog,
        due: &Due<'_>,
        make: impl FnOnce(Take<'_>) -> Result<Vec<Option<bool>>, Problem>,
    ) -> Result<bool, Problem> {
        self.prepare(due)?;
        let progress = &self.options.progress;
        progress.start(due.assets.len());
        let writer = AssetWriter { catalog, folder: &self.folder };
        let entries = Mutex::new(&mut self.ledger.assets);
        let failure = OnceLock::new();
        let results = make(&|index, finished| {
            progress.advance(1);
            self.store.note(|| format!("make {}", due.assets[index].0));
            if failure.get().is_some() {
                return None;
            }
            let (built, is_written) =
                writer.write(due.assets[index], finished).map_err(|error| failure.set(error)).ok()?;
            entries.lock().unwrap_or_else(PoisonError::into_inner)[due.entries[index]] = built;
            Some(is_written)
        })?;
        if let Some(error) = failure.into_inner() {
            return Err(error);
        }
        for (entry, result) in due.entries.iter().zip(&results) {
            let built = &self.ledger.assets[*entry];
            match result {
                Some(true) => self.summary.written.push(built.path.to_string()),
                Some(false) if built.output.is_none() && self.folder.remove(&built.path)? => {
                    self.summary.removed.push(built.path.to_string());
                }
                Some(false) | None => {}
            }
        }
        Ok(results.iter().all(Option::is_some))
    }

    fn commit(&mut self) -> Result<(), Problem> {
        let own = self.metadata().map(|(path, _)| path);
        let present = self.ledger.assets.iter().filter(|built| built.output.is_some());
        self.folder.commit(own.iter().chain(present.map(|built| &built.path)), &self.ledger)
    }
}

struct AssetWriter<'a> {
    catalog: &'a Catalog,
    folder: &'a Folder,
}

impl AssetWriter<'_> {
    /// Gives the asset's entry for the ledger, and whether its file had to be written.
    fn write(&self, (path, asset): Listed<'_>, finished: &Finished) -> Result<(Built, bool), Problem> {
        let catalog = self.catalog;
        let mut problems = finished.problems.clone();
        let put = match (&finished.product, catalog.holder(asset.file)) {
            (Product::Stored(_), Holder::Stored(source, entry)) => {
                Some(self.folder.put(path, Body::Stored(source, entry)))
            }
            _ => {
                let bytes = finished.encode(catalog, (path, asset), &mut problems);
                bytes.map(|bytes| self.folder.put(path, Body::Bytes(&bytes)))
            }
        };
        let put = match put.transpose() {
            Ok(put) => put,
            Err(PutError::Output(error)) => return Err(error),
            Err(PutError::Source(error)) => {
                problems.push(error.for_asset(path.as_str()));
                None
            }
        };
        let has_recipe = catalog.is_self_contained(asset) && !finished.is_scripted;
        // What could not be read this time may be readable the next.
        let is_repeatable = has_recipe && !problems.iter().any(Problem::is_transient);
        let built = Built {
            path: path.clone(),
            changed: finished.is_changed,
            recipe: if has_recipe { asset.all_files().collect() } else { Box::default() },
            replaced: asset.replaced.len(),
            inputs: if is_repeatable { catalog.files_print(asset.all_files()) } else { None },
            output: put.map(|(stamp, _)| stamp),
            diagnostics: problems.iter().map(Diagnostic::from).collect(),
        };
        Ok((built, put.is_some_and(|(_, is_written)| is_written)))
    }
}
