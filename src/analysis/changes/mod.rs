//! What each mod does.
//!
//! Every asset in which a mod has a hand is made once, with the line behind each edit. `deeds` reads its trace, and
//! `uses` its content. `groups` then puts a mod's like deeds together, and `oddities` looks for the results that stand out.

mod deeds;
mod groups;
mod oddities;
mod record;
mod uses;

use foldhash::HashMap;
use rayon::prelude::*;

pub use record::{
    AssetChange, ChangeGroup, Changes, Defined, IdlePatch, ModReport, OddResult, Oddity, Rival, User, Verb,
};

use crate::analysis::check::{Survey, is_json};
use crate::analysis::conflict::is_content;
use crate::base::id::ModId;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::Problem;
use crate::base::rules::Layout;
use crate::load::assets::{Asset, Catalog, Finished, Listed, Scrutiny};
use crate::load::job::Job;
use crate::load::order::Selection;
use deeds::{Deed, Turn};
use groups::Grouper;
pub(crate) use uses::Vocabulary;

/// For the sources named in `only`. None at all means all but the game's own. Of the problems, only errors are reported.
pub(crate) fn changes(job: &mut Job<'_>, only: &[String]) -> Result<Changes, Problem> {
    job.assume_game();
    let lineup = job.lineup()?;
    let selection = Selection::new(&lineup, only)?;
    let before_loading = job.found.len();
    let world = job.load(Scrutiny::Lines)?;
    let mut problems = job.found.split_off(before_loading);
    let catalog = &**world.catalog();
    let all = catalog.sorted(|_, _| true);
    let mut due = all.clone();
    due.retain(|(path, asset)| catalog.is_modded(asset) && (asset.needs_making() || is_text(catalog, path)));

    let mut ledgers: Vec<_> = lineup.ids().map(|_| Ledger::default()).collect();
    let mut vocabulary = Vocabulary::default();
    for mut study in world.make_all(&due, |index, finished| Study::of(catalog, due[index], finished))? {
        study.deeds.into_iter().for_each(|deed| ledgers[deed.author.owner.index()].deeds.push(deed));
        study.turns.into_iter().for_each(|turn| ledgers[turn.author.owner.index()].turns.push(turn));
        vocabulary.append(study.vocabulary);
        problems.append(&mut study.problems);
    }
    job.found.retain(|problem| selection.concerns(problem));
    job.found.extend(problems.into_iter().filter(|problem| problem.is_error() && selection.concerns(problem)));
    note_files(catalog, &all, &mut ledgers);
    for file in Survey::new(catalog, &selection).unmatched() {
        ledgers[catalog.owner(file.source).index()].report.unmatched.push(catalog.path(file).to_string());
    }
    vocabulary.defined().for_each(|(by, name)| ledgers[by.index()].report.defines.push(name.clone()));
    vocabulary.users(catalog).into_iter().for_each(|(of, user)| ledgers[of.index()].report.used_by.push(user));

    let mut by_extension: HashMap<_, Vec<_>> = HashMap::default();
    all.iter().for_each(|(path, _)| by_extension.entry(path.extension()).or_default().push(*path));
    let is_wanted = |id: ModId| selection.has(id) && (!only.is_empty() || !lineup.is_game(id));
    let wanted: Vec<_> = lineup.ids().zip(ledgers).filter(|(id, _)| is_wanted(*id)).collect();
    let sum_up = |(id, Ledger { report, deeds, turns }): (ModId, Ledger)| {
        let (groups, idle) = Grouper { catalog, by_extension: &by_extension, turns: &turns }.sum_up(deeds);
        let source = &lineup[id].source;
        ModReport { source: source.label.clone(), path: source.path.to_string(), groups, idle, ..report }
    };
    Ok(Changes { engine: lineup.rules.engine, mods: wanted.into_par_iter().map(sum_up).collect() })
}

/// Whether an asset may define or use something.
fn is_text(catalog: &Catalog, path: &AssetPath) -> bool {
    is_json(path, catalog.rules) || has_suffix(path.as_str(), ".lua")
}

/// What is known of one mod so far.
#[derive(Default)]
struct Ledger {
    report: ModReport,
    deeds: Vec<Deed>,
    turns: Vec<Turn>,
}

/// What one asset shows.
struct Study {
    deeds: Vec<Deed>,
    turns: Vec<Turn>,
    vocabulary: Vocabulary,
    problems: Vec<Problem>,
}

impl Study {
    fn of(catalog: &Catalog, listed @ (path, _): Listed<'_>, finished: &Finished) -> Self {
        let mut deeds = deeds::of_files(catalog, listed, is_json(path, catalog.rules));
        let (of_chain, turns) = deeds::of_chain(catalog, path, &finished.trace);
        deeds.extend(of_chain);
        let has_content = catalog.rules.layout == Layout::Starbound && is_text(catalog, path);
        let vocabulary = if has_content { Vocabulary::of(catalog, listed, finished) } else { Vocabulary::default() };
        Self { deeds, turns, vocabulary, problems: finished.problems.clone() }
    }
}

/// Notes the stored files that each mod adds, replaces and loses, and the assets that its scripts erase.
fn note_files(catalog: &Catalog, assets: &[Listed<'_>], ledgers: &mut [Ledger]) {
    let mut erased: Vec<_> = catalog.erased.iter().collect();
    erased.sort_unstable_by_key(|(path, _)| path.as_str());
    let mut lives: Vec<(&AssetPath, &Asset, Option<ModId>)> = Vec::new();
    for (path, erased) in erased {
        ledgers[erased.by.index()].deeds.push(Deed::of_erasure(path, erased));
        lives.extend(erased.lives.iter().map(|life| (path, life, Some(erased.by))));
    }
    lives.extend(assets.iter().map(|(path, asset)| (*path, *asset, None)));
    lives.sort_by_key(|(path, ..)| path.as_str());
    for (path, asset, eraser) in lives {
        let files = catalog.succession(asset);
        let owner = |index: usize| files.get(index).map(|file| catalog.owner(file.source));
        let rival = |id: ModId| Rival { asset: path.to_string(), source: catalog.lineup[id].source.label.clone() };
        for (index, file) in files.iter().enumerate().filter(|(_, file)| !file.is_generated()) {
            let own = catalog.owner(file.source);
            let report = &mut ledgers[own.index()].report;
            // Any mod may have a preview picture, and a load script runs from its own file.
            let is_contested = (files.len() > 1 || eraser.is_some()) && is_content(catalog, path);
            let is_contested = is_contested && !catalog.is_load_script(*file);
            match index.checked_sub(1).and_then(owner).filter(|_| is_contested) {
                Some(earlier) => report.replaced.push(rival(earlier)),
                None => report.added.push(path.to_string()),
            }
            report.lost.extend(owner(index + 1).or(eraser).filter(|later| is_contested && *later != own).map(rival));
        }
    }
}
