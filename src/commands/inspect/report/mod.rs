//! One HTML page with everything: the data as JSON, and a script that draws only what is on screen.

mod card;
mod page;

use foldhash::HashMap;
use serde_json::{Value, json};

use super::explain::{Explanation, place_of};
use super::order::LoadOrder;
use crate::analysis::check::{CheckOptions, check_with_facts};
use crate::analysis::conflict::{Conflict, conflicts_in, is_content, merge_repeats};
use crate::analysis::content::Known;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::rules::Engine;
use crate::load::assets::{Asset, Catalog, Finished, Listed, MAX_RETRACED, Scrutiny, target_of};
use crate::load::job::Job;
use card::{Card, bounded};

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

/// The page leaves out the warnings and notes whose code is in `allow`.
pub(crate) fn report(job: &mut Job<'_>, allow: &[String]) -> Result<Report, Problem> {
    job.assume_game();
    let world = job.load(Scrutiny::Edits)?;
    let known = check_with_facts(job, &CheckOptions::default())?;
    let mut problems = job.diagnostics();
    problems.retain(|one| !one.is_allowed_by(allow));

    let catalog = &**world.catalog();
    let assets = catalog.sorted(|path, asset| is_listed(catalog, path, asset));
    let pictures = assets.iter().filter(|(path, _)| path.is_png()).count();
    let picture_bytes = MAX_PICTURE_BYTES.min(MAX_GALLERY_BYTES / (2 * pictures).max(1));
    let mut dropped: HashMap<_, Vec<_>> = HashMap::default();
    for &file in &catalog.unmatched {
        dropped.entry(target_of(catalog.path(file), catalog.rules)).or_default().push(file);
    }

    let study = |(path, asset): Listed<'_>, finished: &Finished| {
        let dropped = dropped.get(&Some(path.clone())).into_iter().flatten();
        let dropped = dropped.map(|file| place_of(catalog, *file)).collect();
        let explanation = Explanation::of(catalog, (path, asset), finished, &finished.trace.steps);
        let mut card = Card::new(Explanation { dropped, ..explanation });
        if path.is_png() {
            card.add_pictures(catalog, asset, finished, picture_bytes);
        }
        (card.into_json(), conflicts_in(catalog, (path, asset), &finished.trace))
    };
    // In a large pack, only the assets with conflicts are worth following line by line.
    let few = assets.len() <= MAX_RETRACED;
    let studied = world.study(&assets, study, |(_, conflicts)| few || !conflicts.is_empty())?;
    let (cards, conflicts): (Vec<_>, Vec<_>) = studied.into_iter().unzip();

    let conflicts = merge_repeats(conflicts.into_iter().flatten());
    let (real, harmless): (Vec<Conflict>, Vec<_>) = conflicts.into_iter().partition(|one| one.excuse.is_none());
    let listed: Vec<_> = real.iter().chain(harmless.iter().take(MAX_HARMLESS)).map(bounded).collect();
    let order = LoadOrder::of(&catalog.lineup);
    let problems: Vec<_> = problems.iter().map(bounded).collect();
    let overview = json!({ "order": order, "problems": problems, "conflicts": listed, "harmless": harmless.len(), "names": names(catalog, &known) });
    let html = page::write(&overview.to_string(), &format!("[{}]", cards.join(",\n")));
    Ok(Report { html, engine: order.engine, assets: cards.len(), conflicts: real.len() })
}

/// Each name that mods have a part in, as `[name, kind, mods, asset]`. The first mod supplies the file, and the
/// others patch it.
fn names(catalog: &Catalog, known: &[Known]) -> Value {
    let mut rows = Vec::new();
    for (path, facts) in known {
        let asset = &catalog.assets[path];
        let patchers = asset.chain.iter().map(|link| catalog.answerable(link));
        let mut mods: Vec<_> = [catalog.owner(asset.file.source)].into_iter().chain(patchers).collect();
        mods.dedup();
        let mods: Vec<_> = mods.into_iter().map(|id| catalog.lineup[id].source.label.as_str()).collect();
        let written = facts.definitions.iter().filter(|one| one.is_written() && catalog.is_modded(asset));
        rows.extend(written.map(|one| json!([one.name, one.space.noun, mods, path.as_str()])));
    }
    bounded(&rows)
}

fn is_listed(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    asset.needs_making() || (!asset.replaced.is_empty() && is_content(catalog, path))
}
