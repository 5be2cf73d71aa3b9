//! Loading an export as its engine would, and comparing every asset with what the sources give.
//!
//! The load has no repairs, and no `patchbound` table for scripts. An engine's own assets are left out of both loads
//! when the target is another engine.

use std::sync::Arc;

use foldhash::HashSet;

use super::bundle::Bundle;
use super::numbers::{read_alike, without_idle_changes};
use super::scene::Scene;
use super::start;
use crate::base::id::{FileId, SourceId};
use crate::base::path::AssetPath;
use crate::base::problem::{Problem, code};
use crate::commands::diff::Contents;
use crate::formats::json::{edits_between, preview};
use crate::load::assets::{Scrutiny, is_patch_file};

/// What loading a bundle shows.
pub(super) struct BundleVerdict {
    /// The bundle's own come first. An error means that it must not be written.
    pub(super) problems: Vec<Problem>,
    /// The faults of its content, which its mods have too. They do not keep it from being written.
    pub(super) at_start: Vec<Problem>,
}

impl BundleVerdict {
    pub(super) fn faults(&self) -> usize {
        self.problems.iter().filter(|problem| problem.is_error()).count()
    }
}

pub(super) fn judge(scene: &Scene<'_>, bundle: &Bundle) -> Result<BundleVerdict, Problem> {
    let mut verdict = BundleVerdict { problems: bundle.problems.clone(), at_start: Vec::new() };
    if verdict.faults() > 0 {
        return Ok(verdict);
    }
    let lineup = scene.on_target(Some(&bundle.source));
    if !lineup.refusals.is_empty() {
        let refusal = |error: &Problem| {
            let note = format!("so {} would not start with the export in the place of its mods", scene.to.engine);
            error.clone().with_note(note).with_hint("export that mod too, or do not load it")
        };
        verdict.problems.extend(lineup.refusals.iter().map(refusal));
        return Ok(verdict);
    }

    let world = scene.load_as_game(lineup, &mut Vec::new())?;
    let got = Contents::of_load(&world)?;
    verdict.problems.extend(compare(scene, bundle, &got)?);
    if verdict.faults() == 0 {
        verdict.at_start = start::faults(&world, &bundle.source)?;
    }
    Ok(verdict)
}

/// A problem for each asset that the export does not give as its mods do.
fn compare(scene: &Scene<'_>, bundle: &Bundle, got: &Contents) -> Result<Vec<Problem>, Problem> {
    let (engine, wanted) = (scene.to.engine, &bundle.wanted);
    let mut unlike = differences(wanted, got)?;
    unlike.retain(|path| !is_patch_file(path, scene.from) && !is_patch_file(path, scene.to));
    unlike.retain(|path| !bundle.passed_over.contains(path));
    unlike.retain(|path| !wanted.json(path).zip(got.json(path)).is_some_and(|(a, b)| read_alike(&a, &b)));
    if unlike.is_empty() {
        return Ok(Vec::new());
    }

    let unsteady = unlike_without_export(scene)?;
    unlike.retain(|path| bundle.touched.contains(path) || !unsteady.contains(path));
    let describe = |path: &AssetPath| {
        let problem = if unsteady.contains(path) {
            let message =
                format!("{path} could not be compared, because another mod treats it differently on {engine}");
            Problem::warning(code::EXPORT_UNSURE, message).with_hint("export that mod too, or do not load it")
        } else if wanted.failed.contains(path) {
            let message = format!("the export leaves out the patch that keeps the game from loading {path}");
            Problem::warning(code::EXPORT_UNSURE, message)
                .with_note("any other patches for it are kept, but could not be tried")
        } else {
            Problem::error(code::EXPORT_IMPOSSIBLE, format!("one mod for {engine} cannot give {path} as these mods do"))
                .with_note(first_difference(path, wanted, got))
                .with_hint(format!(
                    "`explain {path}` shows who has a part in it; mend any error, and export those mods together"
                ))
        };
        problem.for_asset(path.as_str())
    };
    Ok(unlike.iter().map(describe).collect())
}

/// The assets that the other sources alone do not make alike here and in the target's game.
fn unlike_without_export(scene: &Scene<'_>) -> Result<HashSet<AssetPath>, Problem> {
    let others = scene.lineup.only(|id| !scene.is_chosen(id));
    let on_target = if scene.from.engine == scene.to.engine { others.clone() } else { scene.on_target(None) };
    let here = Contents::of_load(&scene.load(Arc::new(others), Scrutiny::Results, &mut Vec::new())?)?;
    let there = Contents::of_load(&scene.load_as_game(on_target, &mut Vec::new())?)?;
    Ok(differences(&here, &there)?.into_iter().collect())
}

fn differences(a: &Contents, b: &Contents) -> Result<Vec<AssetPath>, Problem> {
    let are_twins = |ours: FileId, theirs: FileId| match (ours.source, theirs.source) {
        (SourceId::Stored(one), SourceId::Stored(other)) => {
            a.files.lineup[one].source.home_of(ours.index()) == b.files.lineup[other].source.home_of(theirs.index())
        }
        _ => false,
    };
    a.differences(b, |_| true, are_twins)
}

fn first_difference(path: &AssetPath, wanted: &Contents, got: &Contents) -> String {
    let values = wanted.json(path).zip(got.json(path));
    let edits = values.map(|(wanted, got)| edits_between(&wanted, &without_idle_changes(&wanted, &got)));
    match edits.into_iter().flatten().next() {
        Some(edit) => {
            let shown = |value: Option<_>| value.map_or("nothing".to_owned(), preview);
            let (wanted, got) = (shown(edit.old_value()), shown(edit.new_value()));
            format!("at {}, they give {wanted} and it would give {got}", edit.at.describe())
        }
        None if !wanted.products.contains_key(path) => "with them, the game cannot load it".to_owned(),
        None if !got.products.contains_key(path) => "with the export, the game could not load it".to_owned(),
        None => "its content would differ".to_owned(),
    }
}
