//! Loading an export as its engine would, and comparing every asset with what the sources give.

use std::sync::Arc;

use foldhash::HashSet;

use super::bundle::Bundle;
use super::scene::Scene;
use crate::assets::{Scrutiny, is_patch_file, target_of};
use crate::diff::Contents;
use crate::json::{edits_between, preview};
use crate::order::Lineup;
use crate::path::AssetPath;
use crate::problem::{Problem, code};
use crate::source::{FileId, SourceId};

/// The bundle's own problems, and those that loading it shows. An error means that it must not be written.
pub(super) fn compare(scene: &Scene<'_>, bundle: &Bundle) -> Result<Vec<Problem>, Problem> {
    let mut problems = bundle.problems.clone();
    if problems.iter().any(Problem::is_error) {
        return Ok(problems);
    }
    let engine = scene.to.engine;
    let lineup = scene.on_target(Some(&bundle.source));
    if !lineup.refusals.is_empty() {
        let refusal = |error: &Problem| {
            let note = format!("so {engine} would not start with the export in the place of its mods");
            error.clone().with_note(note).with_hint("export that mod too, or do not load it")
        };
        problems.extend(lineup.refusals.iter().map(refusal));
        return Ok(problems);
    }

    let mut log = Vec::new();
    let got = Contents::of_load(&*scene.load(lineup.into(), Scrutiny::Results, &mut log)?)?;
    // For an asset that cannot be loaded, the order of its files makes no difference.
    let is_for_sound_asset = |problem: &Problem| {
        let patch = problem.origin()?.file.strip_prefix(bundle.source.path.as_str())?;
        Some(got.products.contains_key(&target_of(&AssetPath::new(patch).ok()?, scene.to)?))
    };
    problems.extend(log.into_iter().filter(|one| one.is(code::PAK_ORDER) && is_for_sound_asset(one) == Some(true)));
    let mut unlike = differences(&bundle.wanted, &got)?;
    unlike.retain(|path| !is_patch_file(path, scene.from) && !is_patch_file(path, scene.to));
    if unlike.is_empty() {
        return Ok(problems);
    }

    let unsteady = unlike_without_export(scene)?;
    for path in &unlike {
        let problem = if !unsteady.contains(path) {
            Problem::error(code::EXPORT_IMPOSSIBLE, format!("one mod for {engine} cannot give {path} as these mods do"))
                .with_note(first_difference(path, &bundle.wanted, &got))
                .with_hint(format!(
                    "`explain {path}` shows who has a part in it; mend any error, and export those mods together"
                ))
        } else if bundle.touched.contains(path) {
            let message =
                format!("{path} could not be compared, because another mod treats it differently on {engine}");
            Problem::warning(code::EXPORT_UNSURE, message).with_hint("export that mod too, or do not load it")
        } else {
            continue;
        };
        problems.push(problem.for_asset(path.as_str()));
    }
    Ok(problems)
}

/// The assets that the other sources alone do not make alike on the two engines.
fn unlike_without_export(scene: &Scene<'_>) -> Result<HashSet<AssetPath>, Problem> {
    if scene.from.engine == scene.to.engine {
        return Ok(HashSet::default());
    }
    let load =
        |lineup: Lineup| Contents::of_load(&*scene.load(Arc::new(lineup), Scrutiny::Results, &mut Vec::new())?);
    let (here, there) = (load(scene.lineup.only(|id| !scene.is_chosen(id)))?, load(scene.on_target(None))?);
    Ok(differences(&here, &there)?.into_iter().collect())
}

fn differences(a: &Contents, b: &Contents) -> Result<Vec<AssetPath>, Problem> {
    let are_twins = |ours: FileId, theirs: FileId| match (ours.source, theirs.source) {
        (SourceId::Stored(one), SourceId::Stored(other)) => {
            a.files.lineup[one].source.home_of(ours.index()) == b.files.lineup[other].source.home_of(theirs.index())
        }
        _ => false,
    };
    a.differences(b, are_twins)
}

fn first_difference(path: &AssetPath, wanted: &Contents, got: &Contents) -> String {
    let values = wanted.json(path).zip(got.json(path));
    match values.and_then(|(wanted, got)| edits_between(&wanted, &got).into_iter().next()) {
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
