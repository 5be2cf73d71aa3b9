//! The final assets, and the mods behind each.

use serde::Serialize;

use crate::base::problem::Problem;
use crate::load::assets::{Catalog, Filter, Listed, Scrutiny};
use crate::load::job::Job;

/// Which assets to list. The fields are those of [`BuildOptions`](crate::BuildOptions).
#[derive(Debug, Default)]
#[allow(missing_docs, reason = "the type's comment covers them")]
pub struct ListOptions {
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    pub changed_only: bool,
}

/// One final asset.
#[derive(Debug, Serialize)]
pub struct ListedAsset {
    /// Such as `/items/lamp.item`.
    pub path: String,
    /// The mod whose file or script supplies it.
    pub source: String,
    /// Every mod that has a file or a patch for it, in load order.
    pub mods: Vec<String>,
    /// A script made it, or a patch of it was neither skipped nor undone.
    pub changed: bool,
}

/// The assets that a build would write.
pub(crate) fn list(job: &mut Job<'_>, options: &ListOptions) -> Result<Vec<ListedAsset>, Problem> {
    let filter = Filter::new(&options.include, &options.exclude, options.changed_only)?;
    job.assume_game();
    let world = job.load(Scrutiny::Results)?;
    let catalog = &**world.catalog();
    job.found.extend(filter.unmatched(catalog));
    let assets = filter.select(catalog);
    let made = world.make_all(&assets, |index, finished| {
        let entry = (!finished.has_failed()).then(|| describe(catalog, assets[index], finished.is_changed));
        (entry, finished.problems.clone())
    })?;
    let (entries, problems): (Vec<_>, Vec<_>) = made.into_iter().unzip();
    job.found.extend(problems.into_iter().flatten());
    Ok(entries.into_iter().flatten().collect())
}

fn describe(catalog: &Catalog, (path, asset): Listed<'_>, changed: bool) -> ListedAsset {
    let mods = catalog.hands(asset).into_iter().map(|id| catalog.lineup[id].source.label.clone()).collect();
    ListedAsset { path: path.to_string(), source: catalog.label(asset.file).to_owned(), mods, changed }
}
