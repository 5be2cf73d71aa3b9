//! Reading the JSON files, patches and scripts that making the assets did not read, or not to the end.

use std::cell::RefCell;

use foldhash::HashSet;
use rayon::prelude::*;
use serde_json::Value;

use super::{Prints, Survey, extensions};
use crate::assets::{Catalog, PatchKind, target_of};
use crate::dialect::{Context, Dialect, PatchHost};
use crate::job::{Job, Memo};
use crate::json::{Document, Grammar};
use crate::lua::Vetter;
use crate::path::{AssetPath, has_suffix};
use crate::problem::{Location, Problem, Severity, code};
use crate::rules::{Engine, Layout, Rules};
use crate::source::{FileId, ModId};

/// What to read a file as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    Asset,
    Patch { dialect: Dialect, is_attached: bool },
    Script,
}

/// The files to parse or compile.
pub(super) fn select(survey: &Survey<'_>) -> Vec<(FileId, Reading)> {
    let catalog = survey.catalog;
    let json: HashSet<_> = extensions::json(catalog.rules).collect();
    let reading = |file: FileId| {
        let path = catalog.path(file);
        if target_of(path, catalog.rules).is_some() {
            return Some(match PatchKind::of(path, catalog.rules) {
                PatchKind::Script => Reading::Script,
                PatchKind::Json(dialect) => Reading::Patch { dialect, is_attached: survey.is_attached(file) },
            });
        }
        let asset = catalog.assets.get(path).filter(|asset| asset.file == file)?;
        if is_script(path, catalog.rules) {
            return Some(Reading::Script);
        }
        let is_read = survey.is_attached(file) || !asset.chain.is_empty();
        if !is_read && json.contains(&*path.extension().to_ascii_lowercase()) { Some(Reading::Asset) } else { None }
    };
    let finals = catalog.assets.values().map(|asset| asset.file);
    let mut generated: Vec<_> = finals.filter(|file| file.is_generated() && survey.covers(*file)).collect();
    generated.sort_unstable();
    let mut files: Vec<_> = survey.files().chain(generated).filter_map(|file| Some((file, reading(file)?))).collect();
    files.sort_by_key(|(_, reading)| *reading == Reading::Script);
    files
}

/// Reads the `files` whose problems are not known, and adds what the job has not yet reported.
pub(super) fn check(
    job: &mut Job<'_>,
    catalog: &Catalog,
    files: &[(FileId, Reading)],
    prints: &Prints<'_>,
    memo: &mut Memo<Vec<Problem>>,
) -> Result<(), Problem> {
    let print = |&(file, reading): &(FileId, Reading)| match reading {
        // Such a patch can include other files.
        Reading::Patch { dialect: Dialect::CrossCode, .. } => None,
        _ => Some(prints.of([file].into_iter())?.and((reading, file.is_generated().then_some(file)))),
    };
    let (project, cancel) = (job.project, job.cancel);
    let work = |due: &[usize]| {
        let (documents, scripts) = due.split_at(due.partition_point(|index| files[*index].1 != Reading::Script));
        let parse = || {
            let parse_one = |index: &usize| cancel.check().map(|()| read(catalog, files[*index].0, files[*index].1));
            documents.par_iter().map(parse_one).collect::<Result<Vec<_>, _>>()
        };
        let compile = || {
            if scripts.is_empty() {
                return Ok(Vec::new());
            }
            let vetter = Vetter::new(project, catalog.rules, cancel)?;
            let vet = |file| catalog.text(file).map_or_else(|error| vec![error], |script| vetter.vet(script));
            let compiled = scripts.iter().map(|index| cancel.check().map(|()| vet(files[*index].0)));
            compiled.collect::<Result<Vec<_>, Problem>>()
        };
        let (compiled, parsed) = rayon::join(compile, parse);
        cancel.check()?;
        Ok(parsed?.into_iter().chain(compiled?).collect())
    };
    let is_repeatable = |problems: &Vec<Problem>| !problems.iter().any(Problem::is_transient);
    let problems = memo.complete(&files.iter().map(print).collect::<Vec<_>>(), work, is_repeatable)?;

    // What the loader has said of a place also names the asset and the consequences.
    let place = |one: &Problem| (one.code, one.location.clone());
    let known: HashSet<_> = job.found.iter().map(place).collect();
    job.found.extend(problems.into_iter().flatten().filter(|one| !known.contains(&place(one))));
    Ok(())
}

/// Whether the engine could run the file. A patch script for another engine may use that engine's syntax.
fn is_script(path: &AssetPath, rules: &Rules) -> bool {
    let front = path.without_suffix(".frontload").filter(|_| rules.lua.frontload);
    let text = front.as_ref().unwrap_or(path).as_str();
    (has_suffix(text, ".lua") || (rules.lua.pluto && has_suffix(text, ".pluto")))
        && target_of(path, Engine::XStarbound.rules()).is_none()
}

fn read(catalog: &Catalog, file: FileId, reading: Reading) -> Vec<Problem> {
    let rules = catalog.rules;
    let grammar = match (reading, rules.layout) {
        (Reading::Patch { dialect, .. }, _) => dialect.grammar(rules, catalog.strict),
        (_, Layout::Starbound) => Grammar::game(rules, catalog.strict),
        (_, Layout::CrossCode) => Grammar::plain(catalog.strict).any_root(),
    };
    let mut found = Vec::new();
    match (catalog.document(file, grammar, &mut found), reading) {
        (Err(error), Reading::Asset) if is_xml_config(catalog.path(file), &error) => found.clear(),
        (Err(error), _) => found.push(error),
        (Ok(patch), Reading::Patch { dialect, is_attached: false }) => {
            found.extend(vet(catalog, file, &patch, dialect))
        }
        // A failed `test` can keep the game from reading the rest of a scope.
        (Ok(patch), Reading::Patch { dialect: dialect @ Dialect::Starbound, .. }) => {
            found.extend(vet(catalog, file, &patch, dialect).into_iter().map(unreached));
        }
        (Ok(_), _) => {}
    }
    found
}

fn vet(catalog: &Catalog, file: FileId, patch: &Document, dialect: Dialect) -> Vec<Problem> {
    let host = OwnFiles { catalog, owner: catalog.owner(file.source), warnings: RefCell::default() };
    let (rules, strict) = (catalog.rules, catalog.strict);
    let context = Context { rules, strict, target: "the target", host: &host, trace: false, lint: false };
    let mistakes = dialect.vet(patch, &context);
    host.warnings.take().into_iter().chain(without_runs(&mistakes)).collect()
}

/// All that a patch can reach while its target is absent: the files of its own mod.
struct OwnFiles<'a> {
    catalog: &'a Catalog,
    owner: ModId,
    warnings: RefCell<Vec<Problem>>,
}

impl PatchHost for OwnFiles<'_> {
    fn asset(&self, path: &str) -> Result<Value, Problem> {
        Err(Problem::error(code::ASSET_MISSING, format!("{path} is not read for a patch that has no target")))
    }

    fn mod_file(&self, path: &str, grammar: Grammar) -> Result<Document, Problem> {
        let (origin, bytes) = self.catalog.lineup[self.owner].source.mod_file(path)?;
        Document::parse(origin, bytes, grammar, &mut self.warnings.borrow_mut())
    }

    fn is_loaded(&self, name: &str) -> bool {
        self.catalog.lineup.has_named(name)
    }
}

/// For a mistake in a patch that ran without meeting it.
fn unreached(mistake: Problem) -> Problem {
    if !mistake.is_error() {
        return mistake;
    }
    mistake.with_severity(Severity::Warning).with_note("with these mods the game never gets to it")
}

/// Mods ship the sources of their tools, and .NET also has `.config` files.
fn is_xml_config(path: &AssetPath, error: &Problem) -> bool {
    let Some(Location::Bytes(file, _)) = &error.location else { return false };
    has_suffix(path.as_str(), ".config") && file.text.trim_start_matches('\u{feff}').starts_with('<')
}

/// Of a run of malformed pointers only the first: a patch that a tool wrote has the same fault in each.
fn without_runs(mistakes: &[Problem]) -> impl Iterator<Item = Problem> {
    let runs = mistakes.chunk_by(|a, b| a.is(code::PATCH_POINTER) && b.is(code::PATCH_POINTER));
    let first = |run: &[Problem]| match run {
        [only] => Some(only.clone()),
        [first, rest @ ..] => Some(first.clone().with_note(format!("this file has {} more like it", rest.len()))),
        [] => None,
    };
    runs.filter_map(first)
}
