//! What is known after a check, and which part a file plays in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Span;
use crate::assets::{Catalog, Finished, Listed, Loader, PatchKind, Scrutiny, make_alone, target_of};
use crate::content::Known;
use crate::disk::{real_path, shown_path};
use crate::json::Grammar;
use crate::path::{AssetPath, has_script_ending};
use crate::problem::Problem;
use crate::source::{FileId, METADATA_NAMES, ModId};

/// The most assets on which one script is followed line by line.
pub(super) const MAX_FOLLOWED: usize = 10;

/// A finished check. Its methods take a file's real path, its present text, and bytes of that text.
#[derive(Clone)]
pub struct Insight {
    pub(super) load: Load,
    pub(super) known: Arc<Vec<Known>>,
}

/// What holds for as long as a workspace's load does.
#[derive(Clone)]
pub(super) struct Load {
    pub(super) catalog: Arc<Catalog>,
    /// The real path of each mod.
    roots: Arc<Vec<PathBuf>>,
    scripted: Arc<HashMap<AssetPath, Arc<Finished>>>,
    /// The scripts whose assets have their lines in `scripted`.
    followed: HashSet<FileId>,
}

/// What a path on disk is to the load.
#[derive(Clone, Copy)]
pub(super) enum Role {
    File(FileId),
    Metadata(ModId),
}

impl Load {
    pub(super) fn of(loader: &Loader) -> Self {
        let catalog = loader.catalog().clone();
        let roots = catalog.lineup.mods.iter().map(|one| real_path(&one.source.path)).collect();
        Self {
            catalog: Arc::new(catalog),
            roots: Arc::new(roots),
            scripted: Arc::new(loader.scripted()),
            followed: HashSet::default(),
        }
    }

    pub(super) fn follow_scripts(&mut self, loader: &Loader, open: &[PathBuf]) -> Result<(), Problem> {
        for real in open {
            let Some(Role::File(file)) = self.role(real) else { continue };
            if !self.is_script(file) || self.followed.contains(&file) {
                continue;
            }
            let mut exact = Vec::new();
            for (listed, _) in self.patched_by(file).into_iter().take(MAX_FOLLOWED) {
                let Some(made) = self.scripted.get(listed.0) else { continue };
                exact.push((listed.0.clone(), loader.with_lines(listed, made)?));
            }
            if !exact.is_empty() {
                Arc::make_mut(&mut self.scripted).extend(exact);
            }
            self.followed.insert(file);
        }
        Ok(())
    }

    pub(super) fn role(&self, real: &Path) -> Option<Role> {
        self.catalog.lineup.ids().zip(self.roots.iter()).find_map(|(id, root)| {
            let relative = shown_path(real.strip_prefix(root).ok()?);
            if METADATA_NAMES.contains(&relative.as_str()) {
                return Some(Role::Metadata(id));
            }
            let index = self.catalog.lineup[id].source.find(&format!("/{relative}"))?;
            Some(Role::File(FileId::new(id, index)))
        })
    }

    pub(super) fn is_script(&self, file: FileId) -> bool {
        let path = self.catalog.path(file).as_str();
        has_script_ending(path)
    }

    /// The assets whose chain has this file, each with its place there. Those that it changes come first.
    pub(super) fn patched_by(&self, file: FileId) -> Vec<(Listed<'_>, usize)> {
        let place = |listed: Listed<'_>| listed.1.chain.iter().position(|link| link.file == file);
        let mut assets: Vec<_> =
            self.catalog.assets.iter().filter_map(|listed| Some((listed, place(listed)?))).collect();
        assets.sort_by_cached_key(|((path, _), index)| (!self.is_changed_by(path, *index), path.as_str()));
        assets
    }

    /// Whether a script at this place of an asset's chain changes it.
    pub(super) fn is_changed_by(&self, path: &AssetPath, index: usize) -> bool {
        let step = self.scripted.get(path).and_then(|made| made.trace.steps.get(index));
        step.is_some_and(|step| step.kind == PatchKind::Script && !step.operations.is_empty())
    }

    /// An asset with its trace.
    pub(super) fn finished(&self, listed: Listed<'_>) -> Option<Arc<Finished>> {
        let alone = || make_alone(&self.catalog, listed, &Scrutiny::Edits).map(Arc::new);
        self.scripted.get(listed.0).cloned().or_else(alone)
    }

    /// The asset that a file patches or is.
    pub(super) fn asset_of(&self, file: FileId) -> AssetPath {
        let path = self.catalog.path(file);
        let attached = || self.patched_by(file).first().map(|((path, _), _)| (*path).clone());
        attached().or_else(|| target_of(path, self.catalog.rules)).unwrap_or_else(|| path.clone())
    }

    pub(super) fn grammar(&self, file: FileId) -> Grammar {
        let Catalog { rules, strict, .. } = *self.catalog;
        match PatchKind::of(self.catalog.path(file), rules) {
            PatchKind::Json(dialect) => dialect.grammar(rules, strict),
            PatchKind::Script => Grammar::game(rules, strict),
        }
    }
}

impl Insight {
    /// Whether all can be said of this file that a later check could say of the same text.
    pub fn knows(&self, real: &Path) -> bool {
        match self.load.role(real) {
            Some(Role::File(file)) => !self.load.is_script(file) || self.load.followed.contains(&file),
            role => role.is_some(),
        }
    }

    /// The path of the asset that a file patches or is.
    pub fn asset_of(&self, real: &Path) -> Option<String> {
        let Role::File(file) = self.load.role(real)? else { return None };
        Some(self.load.asset_of(file).to_string())
    }

    /// The content of a span's file, for one that is inside an archive.
    pub fn content_of(&self, span: &Span) -> Option<Vec<u8>> {
        if let Some((text, _)) = span.bytes() {
            return Some(text.into());
        }
        let catalog = &self.load.catalog;
        let file = catalog.lineup.ids().find_map(|id| {
            let source = &catalog.lineup[id].source;
            Some(FileId::new(id, source.find(span.file().strip_prefix(source.path.as_str())?)?))
        })?;
        catalog.content(file).ok().map(|content| Arc::unwrap_or_clone(content.bytes()))
    }
}
