//! Without the game's own assets, one note stands for all that follows from their absence.

use foldhash::HashSet;

use super::patch_target::PATCH_NO_TARGET;
use super::{Lint, Survey};
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Problem, code};
use crate::base::text::count;
use crate::load::assets::Catalog;

pub(super) const LINT: Lint = Lint { sum_up, ..Lint::IDLE };

/// How many scripts the note names.
const SHOWN: usize = 5;

fn sum_up(survey: &Survey<'_>, found: &mut Vec<Problem>) {
    let catalog = survey.catalog;
    if catalog.lineup.has_base() {
        return;
    }
    let patches = found.extract_if(.., |problem| problem.is(PATCH_NO_TARGET)).count();
    let mut excused = Vec::new();
    for problem in std::mem::take(found) {
        match &problem.cause {
            Some(Cause::EmptyListing) => excused.push(problem),
            Some(Cause::AbsentAsset(path)) => match slip_for(catalog, path) {
                None => excused.push(problem),
                Some(meant) if meant == path => found.push(problem),
                Some(meant) => found.push(problem.suggesting(Some(meant))),
            },
            _ => found.push(problem),
        }
    }
    // The first problem of a file is the failed read, and the others follow from that.
    let mut seen = HashSet::default();
    excused.retain(|problem| seen.insert(problem.origin().map(|origin| origin.file.clone())));
    excused.sort_by_key(|problem| problem.origin().map(|origin| origin.file.clone()));

    let counted = [(patches, "patch"), (excused.len(), "script")].into_iter().filter(|(number, _)| *number > 0);
    let counted: Vec<_> = counted.map(|(number, noun)| count(number, noun)).collect();
    if counted.is_empty() {
        return;
    }
    let message = format!("without the game's assets, {} could be checked only in part", counted.join(" and "));
    let note = Problem::note(code::NO_BASE, message).with_hint(catalog.lineup.base_hint("patchbound check"));
    found.push(excused.iter().take(SHOWN).map(describe).fold(note, Problem::with_note));
}

/// The loaded asset that a read was meant for. That is the asset itself if it came too late.
fn slip_for<'a>(catalog: &'a Catalog, path: &AssetPath) -> Option<&'a AssetPath> {
    catalog.nearby().meant(path, |other| other.folder().eq_ignore_ascii_case(path.folder()))
}

fn describe(problem: &Problem) -> String {
    match &problem.location {
        Some(location) => format!("{location}: {}", problem.message),
        None => problem.message.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{places, reports};
    use super::*;

    const METADATA: (&str, &str) = ("m/_metadata", r#"{"scripts": {"postLoad": ["/l.lua"]}}"#);

    #[test]
    fn what_the_game_could_have_supplied_is_excused() {
        for script in [
            "assets.json('/player.config')",
            "local all = assets.byExtension('item')\nassets.json(all[1])",
            "require '/scripts/util.lua'",
            "local _, why = pcall(assets.json, '/player.config')\nsb.logError('no luck: %s', why)",
        ] {
            let files = [METADATA, ("m/l.lua", script)];
            assert_eq!(reports(code::NO_BASE, &files).len(), 1, "{script}");
            for code in [code::ASSET_MISSING, code::SCRIPT_ERROR, code::SCRIPT_LOG, code::MANUAL_DIFFERS] {
                assert_eq!(reports(code, &files), [], "{script}");
            }
        }
    }

    #[test]
    fn a_slip_is_not() {
        let typo = [METADATA, ("m/l.lua", "local all = assets.byExtension('item')\nassets.json(pth)")];
        assert_eq!(places(&reports(code::SCRIPT_ERROR, &typo)), ["m/l.lua:2: assets.json(pth)"]);
        let near = [METADATA, ("m/l.lua", "assets.json('/onw.config')"), ("m/own.config", "{}")];
        assert_eq!(reports(code::ASSET_MISSING, &near)[0].hint.as_deref(), Some("did you mean `/own.config`?"));
    }
}
