//! One load of the sources with the drafts laid over them.

use std::sync::Arc;

use foldhash::HashMap;

use super::draft::Drafts;
use crate::analysis::check::{self, CheckOptions, Checked, is_json};
use crate::base::cancel::Cancel;
use crate::base::diagnostic::Diagnostic;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::project::{Answer, Project};
use crate::load::assets::{Catalog, Finished, Product, Scrutiny, World, target_of};
use crate::load::job::{Job, Sources};
use crate::load::store::Store;

pub(super) struct FixTrial {
    /// Those of every source, whether or not the user asked about it.
    pub(super) problems: Vec<Diagnostic>,
    pub(super) catalog: Arc<Catalog>,
    /// Two trials give an asset the same fingerprint only if it is the same. If the game is absent, any patch without
    /// a target may be for one of its assets, so those have one too: of their patches, in order.
    pub(super) assets: HashMap<AssetPath, Fingerprint>,
}

impl FixTrial {
    pub(super) fn run(project: &Project, drafts: &Drafts) -> Result<Self, Diagnostic> {
        let answer = ask(project, drafts, |job| {
            check::check(job, &CheckOptions::default())?;
            let world = job.load(Scrutiny::Mistakes)?;
            let assets = fingerprints(&world, drafts)?;
            Ok((world.catalog().clone(), assets))
        });
        let (catalog, assets) = answer.result?;
        Ok(Self { problems: answer.diagnostics, catalog, assets })
    }
}

/// A check of the files as they are.
pub(super) fn check(project: &Project, options: &CheckOptions) -> Answer<Checked> {
    ask(project, &Drafts::default(), |job| check::check(job, options))
}

/// Nothing is remembered from one trial to the next. Broken metadata does not stop one, since it may be mended.
fn ask<T: Send>(
    project: &Project,
    drafts: &Drafts,
    work: impl FnOnce(&mut Job<'_>) -> Result<T, Problem> + Send,
) -> Answer<T> {
    let mut sources = Sources::default();
    sources.tolerates_refusals = true;
    drafts.lay_over(&sources.files);
    Job::new(project, &mut sources, &Store::default(), &Cancel::default()).run(work)
}

fn fingerprints(world: &World, drafts: &Drafts) -> Result<HashMap<AssetPath, Fingerprint>, Problem> {
    let catalog = world.catalog();
    let assets = catalog.sorted(|_, _| true);
    let of_stored = |file: FileId| {
        let name = catalog.origin(file).file;
        let is_linked = !catalog.lineup[catalog.owner(file.source)].source.links.is_empty();
        // A fix for a patch must not change what the game reads as JSON under another name.
        let draft = if is_linked && is_json(catalog.path(file), catalog.rules) { drafts.changed(&name) } else { None };
        Fingerprint::of((name, draft))
    };
    let fingerprint = |finished: &Finished| match &finished.product {
        Product::Stored(file) => of_stored(*file),
        Product::Bytes(bytes) => Fingerprint::of(bytes),
        Product::Json(value) => Fingerprint::of(value),
        Product::Image(image) => Fingerprint::of(image.image().ok()),
        Product::Failed => Fingerprint::default(),
    };
    let prints = world.make_all(&assets, |_, finished| fingerprint(finished))?;
    let mut prints: HashMap<_, _> = assets.iter().map(|(path, _)| (*path).clone()).zip(prints).collect();
    for &file in catalog.unmatched.iter().filter(|_| !catalog.lineup.has_base()) {
        if let Some(target) = target_of(catalog.path(file), catalog.rules) {
            let print = prints.entry(target).or_default();
            *print = print.and(catalog.origin(file).file);
        }
    }
    Ok(prints)
}
