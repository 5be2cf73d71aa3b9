//! What an export ships for one asset.

use std::sync::Arc;

use serde_json::Value;

use super::patches::{Joiner, PatchFile};
use super::rehearsal::Rehearsal;
use super::scene::{Scene, Scripts};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::formats::dialect::{Dialect, OpVerdict};
use crate::formats::image::KeptImage;
use crate::formats::json::{Grammar, Tree, pretty};
use crate::load::assets::{Asset, Base, Basis, Catalog, Finished, Holder, Link, LinkTrace, Listed, PatchKind, Product};
use crate::load::source::FileContent;

pub(super) struct Shipment {
    pub(super) path: AssetPath,
    pub(super) file: Option<FileContent>,
    /// In the order in which they must apply.
    pub(super) patches: Vec<PatchFile>,
    /// The patches that were replaced with what they did.
    pub(super) frozen: Vec<FileId>,
    pub(super) problems: Vec<Problem>,
}

impl Shipment {
    fn empty(path: &AssetPath) -> Self {
        Self { path: path.clone(), file: None, patches: Vec::new(), frozen: Vec::new(), problems: Vec::new() }
    }

    fn set_file(&mut self, content: Result<FileContent, Problem>) {
        self.file = None;
        match content {
            Ok(part) => self.file = Some(part),
            Err(error) => self.problems.push(error.for_asset(self.path.as_str())),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shipper<'a> {
    pub(super) scene: &'a Scene<'a>,
    pub(super) catalog: &'a Catalog,
    pub(super) scripts: Scripts,
}

impl Shipper<'_> {
    /// The last file that a chosen mod has for an asset. Another mod's may have replaced it.
    pub(super) fn own_file(self, asset: &Asset) -> Option<FileId> {
        asset.supplied().rfind(|file| self.scene.owns_file(self.catalog, *file))
    }

    fn owns(self, link: &Link) -> bool {
        self.scene.owns_link(self.catalog, link)
    }

    /// A file as it is, if there is one, and no patch.
    pub(super) fn copied(self, path: &AssetPath, file: Option<FileId>) -> Shipment {
        let mut shipment = Shipment::empty(path);
        if let Some(file) = file {
            shipment.set_file(self.scene.part(self.catalog, file));
        }
        shipment
    }

    /// The same, with patches whose effect is not known.
    pub(super) fn untried(self, path: &AssetPath, file: Option<FileId>, links: &[Link]) -> Shipment {
        let mut shipment = self.copied(path, file);
        let mut joiner = Joiner::new(self.scene, self.catalog, path, self.scripts);
        for link in links {
            let is_verbatim = links.len() == 1 && joiner.is_portable(link);
            let added = if is_verbatim { joiner.add_verbatim(link) } else { joiner.add_untried(link) };
            shipment.problems.extend(added.err());
        }
        shipment.patches = joiner.finish().0;
        shipment
    }

    /// For an asset that is more than a stored file.
    pub(super) fn made(self, (path, asset): Listed<'_>, finished: &Finished) -> Shipment {
        let own_file = self.own_file(asset);
        let Some(last) = asset.chain.iter().rposition(|link| self.owns(link)) else {
            return self.as_difference((path, asset), finished).unwrap_or_else(|| self.copied(path, own_file));
        };
        let steps = &finished.trace.steps[..finished.trace.steps.len().min(last + 1)];
        let kept_scripts = self.kept_scripts(steps);
        // A `.pak` has no order, so a patch in it may come before its own target.
        let can_fold = own_file == Some(asset.file) && steps.iter().all(|step| self.owns(&step.link));
        match &finished.trace.base {
            // The file is no JSON. It stays of use to whatever reads its bytes, and a patch fails on it as before.
            None if own_file == Some(asset.file) => {
                let patches =
                    if path.is_png() { Vec::new() } else { vec![PatchFile::of_scopes(Vec::new(), self.scene.to)] };
                Shipment { patches, ..self.copied(path, own_file) }
            }
            None => self.unloadable((path, asset), finished),
            Some(_) if finished.has_failed() => self.unloadable((path, asset), finished),
            Some(Base::Image(_)) if !kept_scripts.is_empty() => self.untried(path, own_file, &kept_scripts),
            Some(Base::Image(base)) => self.painted(self.copied(path, own_file), base, steps),
            Some(Base::Json(base)) if can_fold && kept_scripts.is_empty() => {
                let folded = || Self::folded((path, asset), finished, &base.value, steps);
                let shipment = self.as_difference((path, asset), finished).unwrap_or_else(folded);
                Shipment { frozen: self.unusual(steps), ..shipment }
            }
            Some(Base::Json(base)) => self.joined(self.copied(path, own_file), base.value.clone(), steps),
        }
    }

    /// For an asset that the game cannot load. The patch that is to blame is left out, and the others stay.
    fn unloadable(self, (path, asset): Listed<'_>, finished: &Finished) -> Shipment {
        let steps = &finished.trace.steps;
        let mut links = asset.chain.clone();
        if let Some(last) = steps.last().filter(|last| matches!(last.verdict, OpVerdict::Failed(_))) {
            // With other sources, a script may well succeed.
            if last.kind != PatchKind::Script || self.scripts == Scripts::Frozen {
                links.remove(steps.len() - 1);
            }
        }
        links.retain(|link| self.owns(link));
        self.untried(path, self.own_file(asset), &links)
    }

    /// The chosen patches that are scripts, and are to stay so.
    fn kept_scripts(self, steps: &[LinkTrace]) -> Vec<Link> {
        if self.scripts == Scripts::Frozen {
            return Vec::new();
        }
        let scripts = steps.iter().filter(|step| self.owns(&step.link) && step.kind == PatchKind::Script);
        scripts.map(|step| step.link.clone()).collect()
    }

    /// The picture as the steps leave it, if they change it.
    fn painted(self, mut shipment: Shipment, base: &KeptImage, steps: &[LinkTrace]) -> Shipment {
        let last = steps.last().and_then(|step| step.picture.as_ref());
        if let Some(picture) = last.filter(|last| last.image().ok() != base.image().ok()) {
            shipment.set_file(picture.png().map(|png| FileContent::Picture(Arc::clone(picture), png.len())));
        }
        Shipment { frozen: self.unusual(steps), ..shipment }
    }

    /// One JSON file, with the steps already applied.
    fn folded((path, asset): Listed<'_>, finished: &Finished, base: &Value, steps: &[LinkTrace]) -> Shipment {
        let text = match &finished.product {
            Product::Json(value) if steps.len() == asset.chain.len() => pretty(value),
            _ => {
                let mut value = Tree::from(base.clone());
                steps.iter().flat_map(LinkTrace::edits).for_each(|(edit, _)| value.apply(edit));
                pretty(&value.into_value())
            }
        };
        Shipment { file: Some(FileContent::Made(text.as_bytes().into())), ..Shipment::empty(path) }
    }

    /// The chosen patches that are no plain JSON.
    fn unusual(self, steps: &[LinkTrace]) -> Vec<FileId> {
        let is_unusual = |step: &&LinkTrace| self.owns(&step.link) && step.kind != PatchKind::Json(Dialect::Starbound);
        steps.iter().filter(is_unusual).map(|step| step.link.file).collect()
    }

    fn joined(self, mut shipment: Shipment, base: Value, steps: &[LinkTrace]) -> Shipment {
        let mut joiner = Joiner::new(self.scene, self.catalog, &shipment.path, self.scripts);
        let is_only = steps.iter().filter(|step| self.owns(&step.link)).count() == 1;
        let mut met = Rehearsal::new(&shipment.path, base, self.catalog.strict);
        for step in steps {
            if !self.owns(&step.link) {
                met.advance(step.edits().map(|(edit, _)| edit));
                continue;
            }
            let is_verbatim = is_only && joiner.is_portable(&step.link);
            let added = if is_verbatim { joiner.add_verbatim(&step.link) } else { joiner.add_tried(step, &mut met) };
            shipment.problems.extend(added.err());
        }
        (shipment.patches, shipment.frozen) = joiner.finish();
        shipment
    }

    /// If a script read another's JSON file and stored it again, a patch. A copy would undo other mods' files.
    fn as_difference(self, (path, asset): Listed<'_>, finished: &Finished) -> Option<Shipment> {
        let Holder::Generated(stored) = self.catalog.holder(asset.file) else { return None };
        let is_ours = |file: &FileId| self.scene.owns_file(self.catalog, *file);
        let theirs = asset.replaced.iter().rfind(|file| !file.is_generated() || !is_ours(file))?;
        let is_edit = stored.basis != Basis::Nothing && is_ours(&asset.file) && !is_ours(theirs);
        if !is_edit || !asset.chain.iter().all(|link| self.owns(link)) {
            return None;
        }
        let grammar = Grammar::game(self.scene.from, self.catalog.strict);
        let read = |file| self.catalog.document(file, grammar, &mut Vec::new()).ok().map(|document| document.value);
        let (before, after) = (read(*theirs)?, finished.json().or_else(|| read(asset.file).map(Into::into))?);
        let mut joiner = Joiner::new(self.scene, self.catalog, path, self.scripts);
        joiner.add_effect(before, &after);
        Some(Shipment { patches: joiner.finish().0, ..Shipment::empty(path) })
    }
}
