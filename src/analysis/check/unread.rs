//! Reading the JSON files, pictures, patches and scripts that making the assets did not read, or not to the end.

use std::cell::{LazyCell, RefCell};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::scripts::Purpose;
use super::{Survey, extensions};
use crate::analysis::content::{Facts, Known, add_effects, facts_of_file, facts_of_script, is_content};
use crate::base::cancel::cancelled;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::{FileId, ModId};
use crate::base::path::{AssetPath, has_suffix};
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::rules::{Engine, Layout, Rules};
use crate::formats::dialect::{Context, Dialect, PatchHost};
use crate::formats::json::{Document, Grammar};
use crate::load::assets::{Asset, Catalog, PatchKind, Settings, World, target_of};
use crate::load::store::Store;
use crate::script::Vetter;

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
#[derive(Default, Serialize, Deserialize)]
pub(super) struct FileFindings {
    problems: Vec<Problem>,
    facts: Option<Arc<Facts>>,
    /// For a script, what its text suggests that it is for.
    purpose: Option<Purpose>,
}

/// What the files show, beside their problems.
#[derive(Default)]
pub(super) struct Gleaned {
    pub(super) known: Vec<Known>,
    pub(super) purposes: Vec<(FileId, Purpose)>,
}

/// The files to parse or compile.
pub(super) fn select(survey: &Survey<'_>) -> Vec<(FileId, Reading)> {
    let catalog = survey.catalog;
    let is_starbound = catalog.rules.layout == Layout::Starbound;
    let json: HashSet<_> = extensions::json(catalog.rules).collect();
    let finals = catalog.assets.values().map(|asset| asset.file);
    let mut generated: Vec<_> = finals.filter(|file| file.is_generated() && survey.covers(*file)).collect();
    generated.sort_unstable();
    // What the game's own files have wrong is no mod's fault, and does the game no harm.
    let of_mods = survey.files().chain(generated).filter(|file| !(is_starbound && catalog.is_of_game(*file)));
    let mut files: Vec<_> = of_mods.filter_map(|file| Some((file, reading_of(survey, file, &json)?))).collect();
    if is_starbound {
        files.extend(other_content(survey, &files));
    }
    files.sort_by_key(|(_, reading)| *reading == Reading::Script);
    files
}

/// What to read a mod's file as, unless making an asset has read it. `json` has the extensions of JSON files.
fn reading_of(survey: &Survey<'_>, file: FileId, json: &HashSet<&str>) -> Option<Reading> {
    let catalog = survey.catalog;
    let path = catalog.path(file);
    if target_of(path, catalog.rules).is_some() || survey.is_attached(file) {
        return Some(match PatchKind::of(path, catalog.rules) {
            PatchKind::Script => Reading::Script,
            PatchKind::Json(dialect) => Reading::Patch { dialect, is_attached: survey.is_attached(file) },
        });
    }
    let asset = catalog.assets.get(path).filter(|asset| asset.file == file)?;
    if is_script(path, catalog.rules) {
        return Some(Reading::Script);
    }
    let is_picture = catalog.rules.layout == Layout::Starbound && path.is_png();
    let has_form = is_picture || json.contains(&*path.extension().to_ascii_lowercase());
    if has_form && asset.chain.is_empty() { Some(Reading::Asset) } else { None }
}

/// The unpatched content that is not among the `chosen` files, and whose facts are needed all the same.
fn other_content(survey: &Survey<'_>, chosen: &[(FileId, Reading)]) -> Vec<(FileId, Reading)> {
    let catalog = survey.catalog;
    let chosen: HashSet<_> = chosen.iter().map(|(file, _)| *file).collect();
    let others =
        catalog.sorted(|path, asset| asset.chain.is_empty() && !chosen.contains(&asset.file) && is_content(path));
    let reading =
        |file| if survey.covers(file) && !catalog.is_of_game(file) { Reading::Asset } else { Reading::Background };
    others.into_iter().map(|(_, asset)| (asset.file, reading(asset.file))).collect()
}

/// Reads the `files`, less the `sound` patches. It adds to `found` what that does not say yet.
pub(super) fn check(
    world: &World,
    files: &[(FileId, Reading)],
    sound: &HashSet<FileId>,
    found: &mut Vec<Problem>,
) -> Result<Gleaned, Problem> {
    let catalog = world.catalog();
    let is_known =
        |(file, reading): &(FileId, Reading)| matches!(reading, Reading::Patch { .. }) && sound.contains(file);
    let files: Vec<_> = files.iter().copied().filter(|file| !is_known(file)).collect();
    let findings = read_all(catalog, world.settings(), &files, &|| true)?;

    // What the loader has said of a place also names the asset and the consequences.
    let place = |one: &Problem| (one.code, one.location.clone());
    let said: HashMap<_, _> = found.iter().enumerate().map(|(index, one)| (place(one), index)).collect();
    let mut gleaned = Gleaned::default();
    for ((file, _), findings) in files.iter().zip(findings) {
        for problem in &findings.problems {
            match (said.get(&place(problem)), problem.effect) {
                (None, _) => found.push(problem.clone()),
                (Some(&index), Some(effect)) => found[index] = found[index].clone().with_effect(effect),
                (Some(_), None) => {}
            }
        }
        let asset = catalog.assets.get_key_value(catalog.path(*file)).filter(|(_, asset)| asset.file == *file);
        gleaned.purposes.extend(findings.purpose.map(|purpose| (*file, purpose)));
        gleaned.known.extend(asset.zip(findings.facts.clone()).map(|((path, _), facts)| (path.clone(), facts)));
    }
    Ok(gleaned)
}

/// The findings of each file, from the store or anew. The scripts must come last. It gives up once they are no longer
/// `wanted`.
pub(super) fn read_all(
    catalog: &Catalog,
    Settings { project, cancel, store, .. }: &Settings,
    files: &[(FileId, Reading)],
    wanted: &(dyn Fn() -> bool + Sync),
) -> Result<Vec<Arc<FileFindings>>, Problem> {
    let shelf = store.shelf::<FileFindings>("files");
    let step = |&(file, reading): &(FileId, Reading), work: &dyn Fn() -> Result<FileFindings, Problem>| {
        cancel.check()?;
        let key = key(catalog, store, file, reading);
        if let Some(known) = shelf.get(key) {
            return Ok(known);
        }
        store.note(|| format!("read {}", catalog.path(file)));
        let findings = work()?;
        Ok(shelf.put(key.filter(|_| !findings.problems.iter().any(Problem::is_transient)), findings))
    };
    let (documents, scripts) = files.split_at(files.partition_point(|(_, reading)| *reading != Reading::Script));
    // One interpreter compiles them all, and starts only if there is one to compile.
    let compile_all = || {
        let vetter = LazyCell::new(|| Vetter::new(project, catalog.rules, cancel));
        let compile_one = |file: FileId| Ok(compile(catalog, vetter.as_ref().map_err(Problem::clone)?, file));
        let scripts = scripts.iter().take_while(|_| wanted());
        scripts.map(|script| step(script, &|| compile_one(script.0))).collect::<Result<Vec<_>, Problem>>()
    };
    let parse_all = || {
        let parse_one = |one: &(FileId, Reading)| match wanted() {
            true => step(one, &|| Ok(read(catalog, one.0, one.1))),
            false => Err(cancelled()),
        };
        documents.par_iter().map(parse_one).collect::<Result<Vec<_>, Problem>>()
    };
    let (compiled, parsed) = rayon::join(compile_all, parse_all);
    cancel.check()?;
    Ok(parsed?.into_iter().chain(compiled?).collect())
}

/// Of all that decides a file's findings.
fn key(catalog: &Catalog, store: &Store, file: FileId, reading: Reading) -> Option<Fingerprint> {
    if !store.is_lasting() {
        return Some(Fingerprint::of((file, reading)));
    }
    let mods = match reading {
        // Such a patch can include other files.
        Reading::Patch { dialect: Dialect::CrossCode, .. } => return None,
        Reading::Patch { .. } => catalog.mods_print(),
        _ => catalog.mod_print(catalog.owner(file.source)),
    };
    Some(catalog.file_print(file)?.and((mods, reading)))
}

fn compile(catalog: &Catalog, vetter: &Vetter, file: FileId) -> FileFindings {
    match catalog.text(file) {
        Ok(script) => {
            let facts = Some(facts_of_script(catalog, file, &script)).filter(|facts| !facts.mentions.is_empty());
            let purpose = Purpose::of(&script.bytes);
            FileFindings { problems: vetter.vet(script), facts: facts.map(Arc::new), purpose }
        }
        Err(error) => FileFindings { problems: vec![error], ..FileFindings::default() },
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
fn read(catalog: &Catalog, file: FileId, reading: Reading) -> FileFindings {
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
    FileFindings { problems, facts, purpose: None }
}

fn read_patch(catalog: &Catalog, file: FileId, dialect: Dialect, is_attached: bool) -> Vec<Problem> {
    let mut found = Vec::new();
    match catalog.document(file, dialect.grammar(catalog.rules, catalog.strict), &mut found) {
        Err(error) => found.push(error),
        Ok(patch) if !is_attached => found.extend(vet(catalog, file, &patch, dialect)),
        // A failed `test` can keep the game from reading the rest of a scope.
        Ok(patch) if dialect == Dialect::Starbound => {
            // Only the run has seen whether the asset has a key with no name.
            let mistakes = vet(catalog, file, &patch, dialect).into_iter().filter(|one| !one.is(code::TRAILING_SLASH));
            found.extend(mistakes.map(unreached));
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
    fn asset(&self, path: &str) -> Result<Arc<Value>, Problem> {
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
