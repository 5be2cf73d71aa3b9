//! Making our repairs for good, since the game makes none.
//!
//! Only the chosen mods are mended, and only in memory. Every load after that is strict.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use crate::analysis::check::is_json;
use crate::base::id::FileId;
use crate::base::id::ModId;
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::rules::Rules;
use crate::base::text::{decode_wide, decoded};
use crate::commands::diff::Contents;
use crate::formats::dialect::Dialect;
use crate::formats::json::{Document, Grammar, pretty};
use crate::load::assets::{Catalog, Holder, PatchKind, Settings, World, is_patch_file};
use crate::load::order::Lineup;
use crate::script::{Script, mended_script};

const MEDIA: [&str; 3] = [".png", ".ogg", ".wav"];

/// A file as the game can read it.
struct ReadableFile {
    bytes: Vec<u8>,
    warnings: Vec<Problem>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MendKind {
    Json(Dialect),
    Script,
    /// Its name does not say. It is mended only if loading reads it.
    Unknown,
}

/// The sources, with the `chosen` mods mended. `settings` say whether repairs are allowed.
pub(super) fn lineup(
    sources: &Arc<Lineup>,
    chosen: &[ModId],
    target: &Rules,
    settings: &Settings,
    found: &mut Vec<Problem>,
) -> Result<Lineup, Problem> {
    let catalog = Catalog::new(Arc::clone(sources), settings.project.strict);
    let mut files: Vec<_> = chosen.iter().flat_map(|id| sources.files(*id)).collect();
    files.retain(|file| !MEDIA.iter().any(|ending| has_suffix(catalog.path(*file).as_str(), ending)));
    let mut mended: Vec<_> =
        files.into_par_iter().filter_map(|file| Some((file, mend(&catalog, file, target)?))).collect();
    let is_known = |file: FileId| kind(&catalog, file) != MendKind::Unknown;
    if !mended.iter().all(|(file, _)| is_known(*file)) {
        let read = repaired_by_loading(sources, settings)?;
        mended.retain(|(file, _)| is_known(*file) || read.contains(&catalog.origin(*file).file));
    }

    let mut contents: HashMap<_, HashMap<_, _>> = HashMap::default();
    for (file, ReadableFile { bytes, warnings }) in mended {
        found.extend(warnings.into_iter().map(|warning| warning.with_note("the export has it as patchbound read it")));
        contents.entry(catalog.owner(file.source)).or_default().insert(file.index(), bytes);
    }
    let mut lineup = Lineup::clone(sources);
    for (id, contents) in contents {
        lineup.mods[id.index()].source.replace_contents(contents);
    }
    Ok(lineup)
}

fn kind(catalog: &Catalog, file: FileId) -> MendKind {
    let (path, rules) = (catalog.path(file), catalog.rules);
    let is_lua = [".lua", ".pluto", ".frontload"].iter().any(|ending| has_suffix(path.as_str(), ending));
    match PatchKind::of(path, rules) {
        _ if is_lua || catalog.is_load_script(file) => MendKind::Script,
        PatchKind::Json(dialect) if is_patch_file(path, rules) => MendKind::Json(dialect),
        _ if is_json(path, rules) => MendKind::Json(Dialect::Starbound),
        _ => MendKind::Unknown,
    }
}

/// `None` if the file needs no mending, or is past it.
fn mend(catalog: &Catalog, file: FileId, target: &Rules) -> Option<ReadableFile> {
    let kind = kind(catalog, file);
    if kind == MendKind::Unknown && !may_be_mendable(catalog, file) {
        return None;
    }
    let text = catalog.text(file).ok()?;
    let as_json = |dialect: Dialect| {
        let grammars = (dialect.grammar(catalog.rules, catalog.strict), dialect.grammar(target, true));
        mend_json(&text, grammars, catalog.rules.bare_exponent && !target.bare_exponent)
    };
    let as_script = || {
        let (bytes, flaw) = mended_script(&text).filter(|_| !catalog.strict)?;
        Some(ReadableFile { bytes, warnings: vec![flaw.repaired()] })
    };
    match kind {
        MendKind::Json(dialect) => as_json(dialect),
        MendKind::Script => as_script(),
        MendKind::Unknown => as_json(Dialect::Starbound).or_else(as_script),
    }
}

/// Whether a file starts like JSON, or like a script that we repair. That spares decoding the files of artists' tools.
fn may_be_mendable(catalog: &Catalog, file: FileId) -> bool {
    let Holder::Stored(source, entry) = catalog.holder(file) else { return false };
    let head = source.head(entry, 256).unwrap_or_default();
    decode_wide(&head).is_some() || String::from_utf8_lossy(&head).trim_start().starts_with(['{', '[', '/', '\u{feff}'])
}

/// Text that is `read` in one grammar, for a target that `wants` another. Comments and layout stay if they can.
fn mend_json(file: &Script, (read, wants): (Grammar, Grammar), is_target_stricter: bool) -> Option<ReadableFile> {
    let mut warnings = Vec::new();
    let document = Document::parse(file.origin.clone(), file.bytes.clone(), read, &mut warnings).ok()?;
    let is_sound = |bytes: &[u8]| {
        let parsed = Document::parse(file.origin.clone(), bytes.to_vec(), wants, &mut Vec::new());
        parsed.is_ok_and(|parsed| parsed.value == document.value)
    };
    if warnings.is_empty() && (!is_target_stricter || is_sound(&file.bytes)) {
        return None;
    }
    let mut text = decoded(file.bytes.clone());
    let mut edits: Vec<_> = warnings.iter().flat_map(|warning| &warning.fix).flat_map(|fix| &fix.edits).collect();
    edits.sort_by_key(|edit| edit.start);
    for edit in edits.into_iter().rev() {
        if text.get(edit.start..edit.end).is_some() {
            text.replace_range(edit.start..edit.end, &edit.text);
        }
    }
    if !is_sound(text.as_bytes()) {
        text = pretty(&document.value);
    }
    Some(ReadableFile { bytes: text.into(), warnings })
}

/// The files that are repaired when the sources load as they are.
fn repaired_by_loading(sources: &Arc<Lineup>, settings: &Settings) -> Result<HashSet<String>, Problem> {
    let mut problems = Vec::new();
    let world = World::load(settings.clone(), Arc::clone(sources), &mut problems)?;
    let (_, of_assets) = Contents::of_load_with(&world, |_, finished| finished.problems.clone())?;
    problems.extend(of_assets.into_iter().flatten());
    problems.retain(|problem| problem.is(code::JSON_REPAIRED) || problem.is(code::ENCODING));
    Ok(problems.iter().filter_map(|problem| Some(problem.origin()?.file.clone())).collect())
}
