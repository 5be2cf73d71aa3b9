//! One HTML page with everything.
//!
//! The verdict is plain HTML, so it shows at once. The rest is compressed JSON for a script that draws only what is on
//! screen: one overview, and the `card` of each asset in bundles that are unpacked when one of them is opened.

mod card;
mod names;
mod page;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use rayon::prelude::*;
use serde_json::json;

use super::explain::{Explanation, place_of};
use super::order::{LoadOrder, uncertain_ties};
use crate::analysis::check::{CheckOptions, Checked, check_with_facts, code_summary};
use crate::analysis::conflict::{Conflict, conflicts_in, is_content, merge_repeats};
use crate::analysis::verdict::Verdict;
use crate::base::path::AssetPath;
use crate::base::problem::Problem;
use crate::base::rules::Engine;
use crate::load::assets::{Asset, Catalog, Finished, Listed, MAX_RETRACED, Scrutiny, World, target_of};
use crate::load::job::Job;
use card::{Card, bounded};
use page::{list, packed};

/// The number of cards that are compressed together.
const BUNDLE: usize = 250;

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
    /// What the page starts with.
    #[doc(hidden)]
    pub verdict: Option<Verdict>,
}

/// All but the verdict. That may take another check, for which this job's memory is better freed.
pub(crate) struct UnfinishedReport {
    pub(crate) checked: Checked,
    /// The overview, and then the bundles.
    blocks: Vec<String>,
    assets: usize,
    conflicts: usize,
}

impl UnfinishedReport {
    pub(crate) fn finish(self, verdict: Option<Verdict>) -> Report {
        let Self { checked, blocks, assets, conflicts } = self;
        Report { html: page::write(verdict.as_ref(), &blocks), engine: checked.engine, assets, conflicts, verdict }
    }
}

/// The page leaves out the warnings and notes whose code is in `allow`.
pub(crate) fn report(job: &mut Job<'_>, allow: &[String]) -> Result<UnfinishedReport, Problem> {
    job.assume_game();
    job.go_past_refusals();
    let world = job.load(Scrutiny::Edits)?;
    let (checked, _) = check_with_facts(job, &CheckOptions::default())?;
    let diagnostics = job.take_diagnostics();
    let shown = || diagnostics.iter().filter(|one| !one.is_allowed_by(allow));
    let codes: BTreeSet<_> = shown().map(|one| one.code.as_str()).collect();
    let codes: BTreeMap<_, _> = codes.into_iter().map(|code| (code, code_summary(code))).collect();
    let problems = list(shown().map(|one| bounded(one).to_string()));
    let codes = json!(codes).to_string();
    job.replay(diagnostics);

    let Studied { rows, bundles, conflicts } = study(&world)?;
    let (real, harmless): (Vec<_>, Vec<_>) = conflicts.into_iter().partition(|one| one.excuse.is_none());
    let lineup = &world.catalog().lineup;
    let members = [
        ("order", json!(LoadOrder::of(lineup)).to_string()),
        ("ties", json!(uncertain_ties(lineup).map(|note| note.message.clone())).to_string()),
        ("codes", codes),
        ("problems", problems),
        ("conflicts", list(real.iter().chain(harmless.iter().take(MAX_HARMLESS)).map(|one| bounded(one).to_string()))),
        ("harmless", harmless.len().to_string()),
        ("names", list(names::rows(&world)?.into_iter())),
        ("bundle", BUNDLE.to_string()),
        ("assets", list(rows.iter().cloned())),
    ];
    let overview = members
        .iter()
        .zip(0..)
        .flat_map(|((key, json), index)| [if index == 0 { "{\"" } else { ",\"" }, key, "\":", json]);
    let blocks = [packed(overview.chain(["}"]))].into_iter().chain(bundles).collect();
    Ok(UnfinishedReport { checked, blocks, assets: rows.len(), conflicts: real.len() })
}

/// The assets that are patched, generated or replaced.
struct Studied {
    /// What the list shows of each.
    rows: Vec<String>,
    bundles: Vec<String>,
    conflicts: Vec<Conflict>,
}

fn study(world: &World) -> Result<Studied, Problem> {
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
        let mut card = Card::new(catalog, Explanation { dropped, ..explanation }, finished);
        if path.is_png() {
            card.add_pictures(catalog, asset, finished, picture_bytes);
        }
        (card.into_json(), conflicts_in(catalog, (path, asset), &finished.trace))
    };
    // In a large pack, only the assets with conflicts are worth following line by line.
    let few = assets.len() <= MAX_RETRACED;
    let studied = world.study(&assets, study, |(_, conflicts)| few || !conflicts.is_empty())?;
    let (texts, conflicts): (Vec<_>, Vec<_>) = studied.into_iter().unzip();
    let (rows, cards): (Vec<_>, Vec<String>) = texts.into_iter().unzip();
    let bundles = cards.par_chunks(BUNDLE).map(|cards| packed([list(cards.iter().cloned()).as_str()])).collect();
    Ok(Studied { rows, bundles, conflicts: merge_repeats(conflicts.into_iter().flatten()) })
}

fn is_listed(catalog: &Catalog, path: &AssetPath, asset: &Asset) -> bool {
    asset.needs_making() || (!asset.replaced.is_empty() && is_content(catalog, path))
}
