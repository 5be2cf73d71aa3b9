//! One HTML page with everything: the data as JSON, and a script that draws only what is on screen.

mod entry;
mod page;

use foldhash::HashMap;
use serde_json::json;

use super::conflict::Conflict;
use super::conflicts::{conflicts_in, with_conflicts_of_files};
use super::explain::{Explanation, place_of};
use super::order::LoadOrder;
use super::rivalry::is_content;
use super::survey::survey;
use crate::assets::{Asset, Catalog, is_patch_file, target_of};
use crate::check::CheckOptions;
use crate::diagnostic::Diagnostic;
use crate::lua::Detail;
use crate::path::AssetPath;
use crate::project::{Answer, Project};
use crate::rules::Engine;
use entry::{Entry, bounded};

/// The most conflicts with an excuse that are listed.
const MAX_HARMLESS: usize = 5000;

/// The most bytes of one embedded picture, and of all of them.
const MAX_PICTURE_BYTES: usize = 512 << 10;
const MAX_GALLERY_BYTES: usize = 64 << 20;

/// A page about a project, and what it counts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The page. It needs no other file, and makes no requests.
    pub html: String,
    /// The engine whose rules were followed.
    pub engine: Engine,
    /// The number of assets that are patched, generated or replaced.
    pub assets: usize,
    /// The number of conflicts that have no excuse.
    pub conflicts: usize,
}

impl Project {
    /// The load order, the problems, the conflicts and every changed asset's steps as one page.
    ///
    /// The diagnostics are those of [`Project::check`]. The page leaves out the warnings and notes whose code is
    /// in `allow`.
    pub fn report(&self, allow: &[String]) -> Answer<Report> {
        let Answer { result, diagnostics } = self.check(&CheckOptions::default());
        let problems: Vec<_> = diagnostics.iter().filter(|one| one.is_error() || !allow.contains(&one.code)).collect();
        // As for `check`, the game's own assets may be absent.
        let mut project = self.clone();
        project.assume.push("base".to_owned());
        let result = result.and_then(|_| project.run(|repeated| report(&project, &problems, repeated)).result);
        Answer { result, diagnostics }
    }
}

fn report(project: &Project, problems: &[&Diagnostic], found: &mut Vec<Diagnostic>) -> Result<Report, Diagnostic> {
    let session = super::load(project, Detail::Edits, found)?;
    let catalog = &*session.catalog();
    let mut assets = catalog.sorted();
    assets.retain(|(path, asset)| is_listed(catalog, path, asset));
    let pictures = assets.iter().filter(|(path, _)| path.is_png()).count();
    let picture_bytes = MAX_PICTURE_BYTES.min(MAX_GALLERY_BYTES / (2 * pictures).max(1));
    let mut dropped: HashMap<_, Vec<_>> = HashMap::default();
    for &file in &catalog.unmatched {
        dropped.entry(target_of(catalog.path(file), catalog.rules)).or_default().push(file);
    }

    let study = |path: &AssetPath, asset: &_, finished: &_| {
        let dropped = dropped.get(&Some(path.clone())).into_iter().flatten();
        let dropped = dropped.map(|file| place_of(catalog, *file)).collect();
        let mut entry = Entry::new(Explanation { dropped, ..Explanation::of(catalog, path, asset, finished) });
        if path.is_png() {
            entry.add_pictures(catalog, asset, finished, picture_bytes);
        }
        (entry.into_json(), conflicts_in(catalog, path, asset, finished))
    };
    // In a large pack, only the assets with conflicts are worth following line by line.
    let few = assets.len() <= super::survey::MAX_RETRACED;
    let (entries, conflicts): (Vec<_>, Vec<_>) =
        survey(&session, &assets, found, study, |(_, conflicts)| few || !conflicts.is_empty()).into_iter().unzip();

    let (real, harmless): (Vec<Conflict>, Vec<_>) = with_conflicts_of_files(catalog, conflicts.into_iter().flatten())
        .into_iter()
        .partition(|conflict| conflict.excuse.is_none());
    let listed: Vec<_> = real.iter().chain(harmless.iter().take(MAX_HARMLESS)).map(bounded).collect();
    let (order, problems) = (LoadOrder::of(&catalog.lineup), Vec::from_iter(problems.iter().map(bounded)));
    let overview = json!({ "order": order, "problems": problems, "conflicts": listed, "harmless": harmless.len() });
    let html = page::write(&overview.to_string(), &format!("[{}]", entries.join(",\n")));
    Ok(Report { html, engine: order.engine, assets: entries.len(), conflicts: real.len() })
}

fn is_listed(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    !asset.chain.is_empty()
        || (catalog.is_generated(asset.file) && !is_patch_file(path, catalog.rules))
        || (!asset.replaced.is_empty() && is_content(catalog, path))
}
