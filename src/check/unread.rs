//! Reading the JSON files, pictures, patches and scripts that making the assets did not read, or not to the end.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde_json::Value;

use super::{Prints, Survey, extensions};
use crate::assets::{Asset, Catalog, PatchKind, target_of};
use crate::content::{Facts, Known, add_effects, facts_of_file, facts_of_script, is_content};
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
    /// JSON or a picture.
    Asset,
    /// The same, but only for its facts: its problems are not wanted.
    Background,
    Patch {
        dialect: Dialect,
        is_attached: bool,
    },
    Script,
}

/// What came of reading a file.
#[derive(Clone, Default)]
pub(super) struct FileFindings {
    problems: Vec<Problem>,
    facts: Option<Arc<Facts>>,
}

/// What came of the files that were read while load scripts ran, or while assets were made.
pub(super) type AlreadyRead = HashMap<(FileId, Reading), FileFindings>;

pub(super) fn of_sound_patch(file: FileId) -> ((FileId, Reading), FileFindings) {
    ((file, Reading::Patch { dialect: Dialect::Starbound, is_attached: true }), FileFindings::default())
}

/// The files to parse or compile.
pub(super) fn select(survey: &Survey<'_>) -> Vec<(FileId, Reading)> {
    let catalog = survey.catalog;
    let is_starbound = catalog.rules.layout == Layout::Starbound;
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
        let has_form = (is_starbound && path.is_png()) || json.contains(&*path.extension().to_ascii_lowercase());
        (has_form && !is_read).then_some(Reading::Asset)
    };
    let finals = catalog.assets.values().map(|asset| asset.file);
    let mut generated: Vec<_> = finals.filter(|file| file.is_generated() && survey.covers(*file)).collect();
    generated.sort_unstable();
    // What the game's own files have wrong is no mod's fault, and does the game no harm.
    let of_mods = survey.files().chain(generated).filter(|file| !(is_starbound && catalog.is_of_game(*file)));
    let mut files: Vec<_> = of_mods.filter_map(|file| Some((file, reading(file)?))).collect();
    if is_starbound {
        let chosen: HashSet<_> = files.iter().map(|(file, _)| *file).collect();
        let others =
            catalog.sorted(|path, asset| asset.chain.is_empty() && !chosen.contains(&asset.file) && is_content(path));
        let reading =
            |file| if survey.covers(file) && !catalog.is_of_game(file) { Reading::Asset } else { Reading::Background };
        files.extend(others.into_iter().map(|(_, asset)| (asset.file, reading(asset.file))));
    }
    files.sort_by_key(|(_, reading)| *reading == Reading::Script);
    files
}

/// Reads the `files` that are not known, adds what the job has not yet reported, and gives their facts.
pub(super) fn check(
    job: &mut Job<'_>,
    catalog: &Catalog,
    files: &[(FileId, Reading)],
    mut already_read: AlreadyRead,
    prints: &Prints<'_>,
    memo: &mut Memo<FileFindings>,
) -> Result<Vec<Known>, Problem> {
    let print = |&(file, reading): &(FileId, Reading)| match reading {
        // Such a patch can include other files.
        Reading::Patch { dialect: Dialect::CrossCode, .. } => None,
        _ => Some(prints.of([file].into_iter())?.and((reading, file.is_generated().then_some(file)))),
    };
    let (project, cancel) = (job.project, job.cancel);
    let work = |due: &[usize]| {
        let mut documents: Vec<_> = due.iter().map(|at| (files[*at], already_read.remove(&files[*at]))).collect();
        let scripts = documents.split_off(documents.partition_point(|((_, reading), _)| *reading != Reading::Script));
        let parse = || {
            let parse_one = |((file, reading), known): (_, Option<FileFindings>)| {
                cancel.check().map(|()| known.unwrap_or_else(|| read(catalog, file, reading)))
            };
            documents.into_par_iter().map(parse_one).collect::<Result<Vec<_>, _>>()
        };
        let compile_all = || {
            if scripts.iter().all(|(_, known)| known.is_some()) {
                return Ok(scripts.into_iter().filter_map(|(_, known)| known).collect());
            }
            let vetter = Vetter::new(project, catalog.rules, cancel)?;
            let compile_one = |((file, _), known): ((FileId, Reading), Option<FileFindings>)| {
                cancel.check().map(|()| known.unwrap_or_else(|| compile(catalog, &vetter, file)))
            };
            scripts.into_iter().map(compile_one).collect::<Result<Vec<_>, Problem>>()
        };
        let (compiled, parsed) = rayon::join(compile_all, parse);
        cancel.check()?;
        Ok(parsed?.into_iter().chain(compiled?).collect())
    };
    let is_repeatable = |findings: &FileFindings| !findings.problems.iter().any(Problem::is_transient);
    let findings = memo.complete(&files.iter().map(print).collect::<Vec<_>>(), work, is_repeatable)?;

    // What the loader has said of a place also names the asset and the consequences.
    let place = |one: &Problem| (one.code, one.location.clone());
    let said: HashMap<_, _> = job.found.iter().enumerate().map(|(index, one)| (place(one), index)).collect();
    let mut known = Vec::new();
    for ((file, _), FileFindings { problems, facts }) in files.iter().zip(findings) {
        for problem in problems {
            match (said.get(&place(&problem)), problem.effect) {
                (None, _) => job.found.push(problem),
                (Some(&index), Some(effect)) => job.found[index] = job.found[index].clone().with_effect(effect),
                (Some(_), None) => {}
            }
        }
        let asset = catalog.assets.get_key_value(catalog.path(*file)).filter(|(_, asset)| asset.file == *file);
        known.extend(asset.zip(facts).map(|((path, _), facts)| (path.clone(), facts)));
    }
    Ok(known)
}

pub(super) fn compile(catalog: &Catalog, vetter: &Vetter, file: FileId) -> FileFindings {
    match catalog.text(file) {
        Ok(script) => {
            let facts = Some(facts_of_script(catalog, file, &script)).filter(|facts| !facts.mentions.is_empty());
            FileFindings { problems: vetter.vet(script), facts: facts.map(Arc::new) }
        }
        Err(error) => FileFindings { problems: vec![error], facts: None },
    }
}

/// Whether the engine could run the file. A patch script for another engine may use that engine's syntax.
pub(super) fn is_script(path: &AssetPath, rules: &Rules) -> bool {
    let front = path.without_suffix(".frontload").filter(|_| rules.lua.frontload);
    let text = front.as_ref().unwrap_or(path).as_str();
    (has_suffix(text, ".lua") || (rules.lua.pluto && has_suffix(text, ".pluto")))
        && target_of(path, Engine::XStarbound.rules()).is_none()
}

/// Reads any file but a script. For an asset, the result does not depend on what has been loaded.
pub(super) fn read(catalog: &Catalog, file: FileId, reading: Reading) -> FileFindings {
    let mut problems = Vec::new();
    let mut facts = None;
    match (reading, catalog.rules.layout) {
        (Reading::Patch { dialect, is_attached }, _) => problems = read_patch(catalog, file, dialect, is_attached),
        (_, Layout::CrossCode) => {
            let parsed = catalog.document(file, Grammar::plain(catalog.strict).any_root(), &mut problems);
            problems.extend(parsed.err());
        }
        (_, Layout::Starbound) => {
            let path = catalog.path(file);
            facts = Some(Arc::new(facts_of_file(catalog, file, &mut problems)));
            problems.retain(|problem| reading == Reading::Asset && !is_xml_config(path, problem));
            let has_failed = problems.iter().any(Problem::is_error);
            add_effects(catalog, (path, &Asset::new(file, &[])), has_failed, &mut problems);
        }
    }
    FileFindings { problems, facts }
}

fn read_patch(catalog: &Catalog, file: FileId, dialect: Dialect, is_attached: bool) -> Vec<Problem> {
    let mut found = Vec::new();
    match catalog.document(file, dialect.grammar(catalog.rules, catalog.strict), &mut found) {
        Err(error) => found.push(error),
        Ok(patch) if !is_attached => found.extend(vet(catalog, file, &patch, dialect)),
        // A failed `test` can keep the game from reading the rest of a scope.
        Ok(patch) if dialect == Dialect::Starbound => {
            found.extend(vet(catalog, file, &patch, dialect).into_iter().map(unreached))
        }
        Ok(_) => {}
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
