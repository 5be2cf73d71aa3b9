//! Reading the JSON files, patches and scripts that making the assets did not read, or not to the end.

use foldhash::HashSet;
use rayon::prelude::*;

use super::{Survey, extensions};
use crate::assets::{Catalog, FileId, PatchKind, Session, target_of};
use crate::diagnostic::{Diagnostic, Severity, code};
use crate::dialect::{Dialect, starbound};
use crate::json::Grammar;
use crate::path::{AssetPath, has_suffix};
use crate::rules::{Engine, Layout, Rules};

#[derive(Clone, Copy)]
enum Reading {
    Asset,
    /// With whether it is in a chain.
    Patch(Dialect, bool),
}

pub(super) fn check(session: &Session, survey: &Survey<'_>, found: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
    let catalog = survey.catalog;
    let (documents, scripts) = sort_files(survey);
    let (mut parsed, mut compiled) = (Vec::new(), Vec::new());
    let vm = (!scripts.is_empty()).then(|| session.lua()).transpose()?;
    rayon::in_place_scope(|scope| {
        scope
            .spawn(|_| parsed = documents.par_iter().flat_map_iter(|(file, how)| read(catalog, *file, *how)).collect());
        let Some(vm) = vm else { return };
        for file in scripts {
            let error = catalog.text(file).and_then(|script| vm.vet(script)).err();
            compiled.extend(session.take_log().into_iter().chain(error));
        }
    });
    // What the chain runner has said of a place also names the asset and the consequences.
    let place = |one: &Diagnostic| (one.code.clone(), one.file.clone(), one.line, one.column);
    let known: HashSet<_> = found.iter().map(place).collect();
    found.extend(parsed.into_iter().chain(compiled).filter(|one| !known.contains(&place(one))));
    Ok(())
}

/// The files to parse, and the scripts to compile.
fn sort_files(survey: &Survey<'_>) -> (Vec<(FileId, Reading)>, Vec<FileId>) {
    let (catalog, rules) = (survey.catalog, survey.catalog.rules);
    let json: HashSet<_> = extensions::json(rules).collect();
    let finals = catalog.assets.values().map(|asset| asset.file);
    let mut generated: Vec<_> = finals.filter(|file| catalog.is_generated(*file) && survey.covers(*file)).collect();
    generated.sort_unstable();
    let (mut documents, mut scripts) = (Vec::new(), Vec::new());
    for file in survey.files().chain(generated) {
        let (path, attached) = (catalog.path(file), survey.attached.contains(&file));
        if target_of(path, rules).is_some() {
            match PatchKind::of(path, rules) {
                PatchKind::Script => scripts.push(file),
                PatchKind::Json(dialect) => documents.push((file, Reading::Patch(dialect, attached))),
            }
        } else if let Some(asset) = catalog.assets.get(path).filter(|asset| asset.file == file) {
            if is_script(path, rules) {
                scripts.push(file);
            } else if !attached && asset.chain.is_empty() && json.contains(&*path.extension().to_ascii_lowercase()) {
                documents.push((file, Reading::Asset));
            }
        }
    }
    (documents, scripts)
}

/// Whether the engine could run the file. A patch script for another engine may use that engine's syntax.
fn is_script(path: &AssetPath, rules: &Rules) -> bool {
    let front = path.without_suffix(".frontload").filter(|_| rules.lua.frontload);
    let text = front.as_ref().unwrap_or(path).as_str();
    (has_suffix(text, ".lua") || (rules.lua.pluto && has_suffix(text, ".pluto")))
        && target_of(path, Engine::XStarbound.rules()).is_none()
}

fn read(catalog: &Catalog, file: FileId, reading: Reading) -> Vec<Diagnostic> {
    let (rules, strict, mut found) = (catalog.rules, catalog.strict, Vec::new());
    let grammar = match (reading, rules.layout) {
        (Reading::Patch(dialect, _), _) => dialect.grammar(rules, strict),
        (Reading::Asset, Layout::Starbound) => Grammar::game(rules, strict),
        (Reading::Asset, Layout::CrossCode) => Grammar::plain(strict).any_root(),
    };
    match (catalog.document(file, grammar, &mut found), reading) {
        (Err(error), Reading::Asset) if is_xml_config(catalog.path(file), &error) => found.clear(),
        (Err(error), _) => found.push(error),
        (Ok(patch), Reading::Patch(Dialect::Starbound, attached)) => {
            let unreached = |mistake: Diagnostic| match attached && mistake.is_error() {
                true => mistake.with_severity(Severity::Warning).with_note("with these mods the game never gets to it"),
                false => mistake,
            };
            found.extend(without_runs(&starbound::vet(&patch, rules)).map(unreached));
        }
        (Ok(_), _) => {}
    }
    found
}

/// Mods ship the sources of their tools, and .NET also has `.config` files.
fn is_xml_config(path: &AssetPath, error: &Diagnostic) -> bool {
    let starts_as_xml = error.line == Some(1) && error.excerpt.as_ref().is_some_and(|line| line.text.starts_with('<'));
    starts_as_xml && has_suffix(path.as_str(), ".config")
}

/// Of a run of malformed pointers only the first: a patch that a tool wrote has the same fault in each.
fn without_runs(mistakes: &[Diagnostic]) -> impl Iterator<Item = Diagnostic> {
    let runs = mistakes.chunk_by(|a, b| a.is(code::PATCH_POINTER) && b.is(code::PATCH_POINTER));
    let first = |run: &[Diagnostic]| match run {
        [only] => Some(only.clone()),
        [first, rest @ ..] => Some(first.clone().with_note(format!("this file has {} more like it", rest.len()))),
        [] => None,
    };
    runs.filter_map(first)
}
