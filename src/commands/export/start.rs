//! Whether the game starts with an export.

use std::sync::Arc;

use rayon::prelude::*;

use crate::analysis::content::{add_effects, facts_of_file, gather, is_content, judge};
use crate::base::path::AssetPath;
use crate::base::problem::{Effect, Problem, Severity};
use crate::base::text::count;
use crate::load::assets::{Listed, World};
use crate::load::order::Selection;
use crate::load::source::Source;

/// The fatal faults of the content in which `export` has a part, and one warning for all that the game only logs.
/// `world` has loaded it.
pub(super) fn faults(world: &World, export: &Source) -> Result<Vec<Problem>, Problem> {
    let catalog = &**world.catalog();
    // Nothing has read these files yet, so the game's refusal of one would be news.
    let read = |(path, asset): Listed<'_>| {
        let mut problems = Vec::new();
        let facts = Arc::new(facts_of_file(catalog, asset.file, &mut problems));
        let has_failed = problems.iter().any(Problem::is_error);
        add_effects(catalog, (path, asset), has_failed, &mut problems);
        ((path.clone(), facts), problems)
    };
    let unread = catalog.sorted(|path, asset| asset.chain.is_empty() && is_content(path));
    let (mut known, refusals): (Vec<_>, Vec<_>) = unread.into_par_iter().map(read).unzip();
    let is_patched = |path: &AssetPath| is_content(path) && !catalog.assets[path].chain.is_empty();
    known.extend(gather(world, &is_patched, &|_, _| None)?);
    known.sort_unstable_by(|(a, _), (b, _)| a.as_str().cmp(b.as_str()));

    let selection = Selection::new(&catalog.lineup, std::slice::from_ref(&export.label))?;
    let problems = refusals.into_iter().flatten().chain(judge(world, &known, None)?.problems);
    let mut problems: Vec<_> = problems.filter(|problem| selection.concerns(problem)).collect();
    let mut logged = problems.iter().filter(|problem| problem.effect == Some(Effect::Logged) && problem.is_error());
    let first_logged =
        logged.next().map(|first| match (first.clone().with_severity(Severity::Warning), logged.count()) {
            (warning, 0) => warning,
            (warning, more) => {
                warning.with_note(format!("`check` on the export shows {} like it", count(more, "other fault")))
            }
        });
    problems.retain(Problem::is_fatal);
    problems.extend(first_logged);
    Ok(problems)
}
