//! Without the game's own assets, one note stands for all that follows from their absence.

use foldhash::HashSet;

use super::Survey;
use crate::diagnostic::{Diagnostic, code};
use crate::path::AssetPath;
use crate::text::count;

/// How many scripts the note names.
const SHOWN: usize = 5;

/// Replaces scripts' failures to find the game's files with the note, which also counts the `undecided` patches.
/// `listed_nothing` says that a script asked for a list of assets and got an empty one.
pub(super) fn sum_up(survey: &Survey<'_>, undecided: usize, listed_nothing: bool, found: &mut Vec<Diagnostic>) {
    let is_excused = |one: &mut Diagnostic| misses_game_file(survey, one) || (listed_nothing && has_no_path(one));
    let mut excused: Vec<_> = found.extract_if(.., is_excused).collect();
    // A script that catches such a failure may log it.
    let causes: HashSet<_> = excused.iter().map(|one| (&one.file, one.message.as_str())).collect();
    let quotes_cause = |one: &Diagnostic| {
        one.message.rsplit_once(": ").is_some_and(|(_, cause)| causes.contains(&(&one.file, cause.trim_end())))
    };
    found.retain(|one| !(one.is(code::SCRIPT_LOG) && quotes_cause(one)));
    // A `require` that fails is also warned of, because the manual says that it does not raise.
    let requires: HashSet<_> =
        excused.iter().filter(|one| one.is(code::SCRIPT_MISSING)).map(|one| (&one.file, one.line)).collect();
    found.retain(|one| !(one.is(code::MANUAL_DIFFERS) && requires.contains(&(&one.file, one.line))));
    excused.sort_by(|a, b| a.file.cmp(&b.file));
    excused.dedup_by(|a, b| a.file == b.file);
    let counted = [(undecided, "patch"), (excused.len(), "script")].into_iter().filter(|(number, _)| *number > 0);
    let counted: Vec<_> = counted.map(|(number, noun)| count(number, noun)).collect();
    if counted.is_empty() {
        return;
    }
    let message = format!("without the game's assets, {} could be checked only in part", counted.join(" and "));
    let note = Diagnostic::note(code::NO_BASE, message).with_hint(survey.catalog.lineup.base_hint("patchbound check"));
    let describe = |one: &Diagnostic| {
        let line = one.line.map(|line| format!(":{line}")).unwrap_or_default();
        format!("{}{line}: {}", one.file.as_deref().unwrap_or_default(), one.message)
    };
    found.push(excused.iter().take(SHOWN).map(describe).fold(note, Diagnostic::with_note));
}

/// Whether a read failed for want of a file that the game may have. A slip for a loaded file is a real error.
fn misses_game_file(survey: &Survey<'_>, error: &Diagnostic) -> bool {
    let is_read = error.is(code::ASSET_MISSING) || error.is(code::SCRIPT_MISSING);
    let leads = ["there is no asset `", "`require` found no script `"];
    let path = leads.iter().filter(|_| is_read).find_map(|lead| error.message.strip_prefix(lead)?.strip_suffix('`'));
    path.and_then(|path| AssetPath::new(path).ok()).is_some_and(|path| {
        let is_beside = |other: &AssetPath| other.folder().eq_ignore_ascii_case(path.folder());
        survey.nearby().meant(&path, is_beside).is_none()
    })
}

/// Whether a script gave nil to `assets` as a path, as it does when it takes one from an empty list.
fn has_no_path(error: &Diagnostic) -> bool {
    error.is(code::SCRIPT_ERROR) && error.message.starts_with("`assets.") && error.message.ends_with("nil")
}
