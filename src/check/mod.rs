//! Running everything, writing nothing, and reporting every problem.
//!
//! The chain runner reports what goes wrong while assets are made. The other modules look at what it never
//! touches: files that nobody patches or runs, and patches that the game drops without a word.

mod extensions;
mod metadata;
mod names;
mod nearby;
mod no_base;
mod overlap;
mod selection;
mod syntax;
mod targets;

use std::cell::OnceCell;
use std::sync::Arc;

use foldhash::HashSet;

use crate::assets::{Catalog, FileId, Product, Session};
use crate::diagnostic::{Diagnostic, Severity, code};
use crate::lua::Detail;
use crate::order::{Lineup, Mod};
use crate::output::Plan;
use crate::path::has_suffix;
use crate::project::{Answer, Progress, Project};
use crate::rules::Engine;
use nearby::Nearby;
use selection::Selection;

/// What to report on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The sources whose problems are wanted, each by path, name or friendly name. Empty means all.
    /// The others are still loaded.
    pub only: Vec<String>,
    /// Updated as the check goes.
    pub progress: Arc<Progress>,
}

/// What a check covered. The problems are the answer's diagnostics.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checked {
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// The number of sources loaded.
    pub sources: usize,
    /// The number of assets that a build would write.
    pub assets: usize,
    /// How many of those have a patch or were made by a script.
    pub changed: usize,
    /// The number of patch files, in the sources reported on, that found no target.
    pub unmatched_patches: usize,
}

impl Project {
    /// Reports all that [`Project::build`] would, and also the mistakes that the game passes over in silence.
    ///
    /// The game's own assets need not be among the sources. A file that the game refuses is an error here, even if
    /// a build can repair it.
    pub fn check(&self, options: &CheckOptions) -> Answer<Checked> {
        let mut project = self.clone();
        project.assume.push("base".to_owned());
        project.run(|found| {
            let result = check(&project, options, found);
            for repair in found.iter_mut().filter(|one| one.is(code::JSON_REPAIRED) || one.is(code::ENCODING)) {
                *repair = repair.clone().with_severity(Severity::Error);
            }
            result
        })
    }
}

fn check(project: &Project, options: &CheckOptions, found: &mut Vec<Diagnostic>) -> Result<Checked, Diagnostic> {
    options.progress.start(0);
    let lineup = Lineup::open(project, false, found)?;
    let selection = Selection::new(&lineup, &options.only).inspect_err(|_| found.clear())?;
    metadata::check(&lineup, found);
    let session = Session::new(project, lineup, Detail::Mistakes);
    session.load(found)?;

    let catalog = &*session.catalog();
    let (assets, changed) = make_everything(&session, &options.progress, found);
    let survey = Survey::new(catalog, &selection);
    syntax::check(&session, &survey, found)?;
    let misnamed = names::check(&survey, found);
    let unmatched = targets::check(&survey, &misnamed, found);
    overlap::check(&survey, found);
    found.retain(|diagnostic| selection.concerns(&catalog.lineup, diagnostic));
    if !catalog.lineup.has_base() {
        no_base::sum_up(&survey, unmatched.undecided, session.listed_nothing(), found);
    }
    let (engine, sources) = (catalog.rules.engine, catalog.lineup.mods.len());
    Ok(Checked { engine, sources, assets, changed, unmatched_patches: unmatched.all })
}

/// Makes the assets as a build does. Gives their number, and how many are changed.
fn make_everything(session: &Session, progress: &Progress, found: &mut Vec<Diagnostic>) -> (usize, usize) {
    let catalog = &*session.catalog();
    let mut assets = Plan::everything(catalog).fit_for_folder(catalog, found).0;
    let total = assets.len();
    assets.retain(|(_, asset)| catalog.is_changed(asset));
    progress.start(assets.len());
    let made = session.make_all(&assets, |index, mut finished| {
        if matches!(finished.product, Product::Image(_)) {
            finished.encode(catalog, assets[index].0, assets[index].1);
        }
        progress.advance(1);
        (matches!(finished.product, Product::Failed), finished.diagnostics)
    });
    let failed = made.iter().filter(|(failed, _)| *failed).count();
    found.extend(made.into_iter().flat_map(|(_, diagnostics)| diagnostics));
    (total - failed, assets.len() - failed)
}

/// The loaded sources, as the lints see them.
struct Survey<'a> {
    catalog: &'a Catalog,
    selection: &'a Selection,
    /// The files that are in some asset's chain, whether by name or through a script or a list.
    attached: HashSet<FileId>,
    /// For each mod, whether it has load scripts or patch lists.
    attachers: Vec<bool>,
    nearby: OnceCell<Nearby<'a>>,
}

impl<'a> Survey<'a> {
    fn new(catalog: &'a Catalog, selection: &'a Selection) -> Self {
        let attached = catalog.assets.values().flat_map(|asset| &asset.chain).map(|link| link.file).collect();
        let has_list = |one: &Mod| one.source.files.iter().any(|entry| has_suffix(entry.path.as_str(), ".patchlist"));
        let attachers = catalog.lineup.mods.iter().map(|one| !one.groups.is_empty() || has_list(one)).collect();
        Self { catalog, selection, attached, attachers, nearby: OnceCell::new() }
    }

    fn covers(&self, file: FileId) -> bool {
        self.selection.has(self.catalog.owner(file.source))
    }

    /// The stored files of the sources to report on, in load order.
    fn files(&self) -> impl Iterator<Item = FileId> {
        let mods = self.catalog.lineup.mods.iter().enumerate().filter(|(source, _)| self.selection.has(*source));
        mods.flat_map(|(source, one)| (0..one.source.files.len()).map(move |index| FileId { source, index }))
    }

    /// Whether the file's mod can attach a patch to any asset, whatever the patch's name.
    fn attaches_patches(&self, file: FileId) -> bool {
        self.attachers[self.catalog.owner(file.source)]
    }

    /// What people call the mod that a file belongs to.
    fn label(&self, file: FileId) -> &'a str {
        &self.catalog.lineup.mods[self.catalog.owner(file.source)].source.label
    }

    fn nearby(&self) -> &Nearby<'a> {
        self.nearby.get_or_init(|| Nearby::new(self.catalog))
    }
}
