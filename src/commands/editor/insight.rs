//! What is known after a check, and which part a file plays in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

use super::Span;
use crate::analysis::content::Known;
use crate::base::disk::{real_path, shown_path};
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, ModId};
use crate::base::path::{AssetPath, has_script_ending};
use crate::base::problem::Problem;
use crate::formats::json::Grammar;
use crate::load::assets::{Catalog, Finished, Listed, PatchKind, Scripted, Scrutiny, World, make_alone, target_of};
use crate::load::source::METADATA_NAMES;

/// The most assets on which one script is followed line by line.
pub(super) const MAX_FOLLOWED: usize = 10;

/// A finished check. Its methods take a file's real path, its present text, and bytes of that text. None runs a script.
#[derive(Clone)]
pub struct Insight {
    pub(super) catalog: Arc<Catalog>,
    pub(super) known: Arc<Vec<Known>>,
    /// The real path of each mod.
    roots: Arc<Vec<PathBuf>>,
    scripted: Arc<Scripted>,
    /// The scripts whose assets have their lines in `scripted`.
    followed: HashSet<FileId>,
}

/// What a path on disk is to the load.
#[derive(Clone, Copy)]
pub(super) enum Role {
    File(FileId),
    Metadata(ModId),
}

impl Insight {
    /// It follows the `open` scripts line by line.
    pub(super) fn new(world: &World, known: Vec<Known>, open: &[PathBuf]) -> Result<Self, Problem> {
        let catalog = Arc::clone(world.catalog());
        let roots = Arc::new(catalog.lineup.mods.iter().map(|one| real_path(&one.source.path)).collect());
        let mut insight =
            Self { catalog, known: known.into(), roots, scripted: world.scripted()?, followed: HashSet::default() };
        for real in open {
            if let Some(Role::File(file)) = insight.role(real)
                && insight.is_script(file)
            {
                insight.follow(world, file)?;
            }
        }
        Ok(insight)
    }

    fn follow(&mut self, world: &World, script: FileId) -> Result<(), Problem> {
        let shelf = world.store().shelf_in_memory::<Scripted>("lines");
        let key = world.scripted_print().zip(world.catalog_print()).map(|prints| Fingerprint::of((prints, script)));
        let exact = match shelf.get(key) {
            Some(known) => known,
            None => {
                let mut exact = Scripted::default();
                for (listed, _) in self.patched_by(script).into_iter().take(MAX_FOLLOWED) {
                    let Some(made) = self.scripted.get(listed.0) else { continue };
                    exact.insert(listed.0.clone(), world.with_lines(listed, made)?);
                }
                shelf.put(key, exact)
            }
        };
        if !exact.is_empty() {
            Arc::make_mut(&mut self.scripted).extend(Scripted::clone(&exact));
        }
        self.followed.insert(script);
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
    pub(super) fn subject_of(&self, file: FileId) -> AssetPath {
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

    /// Whether all can be said of this file that a later check could say of the same text.
    pub fn knows(&self, real: &Path) -> bool {
        match self.role(real) {
            Some(Role::File(file)) => !self.is_script(file) || self.followed.contains(&file),
            role => role.is_some(),
        }
    }

    /// The path of the asset that a file patches or is.
    pub fn asset_of(&self, real: &Path) -> Option<String> {
        let Role::File(file) = self.role(real)? else { return None };
        Some(self.subject_of(file).to_string())
    }

    /// The content of a span's file, for one that is inside an archive.
    pub fn content_of(&self, span: &Span) -> Option<Vec<u8>> {
        if let Some((text, _)) = span.bytes() {
            return Some(text.into());
        }
        let catalog = &self.catalog;
        let file = catalog.lineup.ids().find_map(|id| {
            let source = &catalog.lineup[id].source;
            Some(FileId::new(id, source.find(span.file().strip_prefix(source.path.as_str())?)?))
        })?;
        catalog.content(file).ok().map(|content| Arc::unwrap_or_clone(content.bytes()))
    }
}
