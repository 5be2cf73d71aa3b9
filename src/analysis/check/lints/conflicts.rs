//! Saying that there are conflicts to look at.

use foldhash::HashSet;

use super::{Lint, Made, Survey};
use crate::base::problem::{Problem, codes};
use crate::base::text::{Origin, count};

codes! {
    /// One mod [undoes another's work](inspecting.md#conflicts). The game starts all the same.
    CONFLICTS = "conflicts" in Targets;
}

pub(super) const LINT: Lint = Lint { codes: CODES, asset: look, sum_up, ..Lint::IDLE };

/// How many pairs of mods the note names.
const SHOWN: usize = 5;

/// Makes a note for each pair. One mod is blamed and the other holds its "file", so that it concerns both.
fn look(made: &Made<'_>, found: &mut Vec<Problem>) {
    let real = made.conflicts.iter().filter(|conflict| conflict.excuse.is_none());
    let mut seen = HashSet::default();
    for conflict in real.filter(|conflict| seen.insert((conflict.earlier.owner, conflict.later.owner))) {
        let earlier = made.catalog.named(conflict.earlier.owner);
        let later = made.catalog.named(conflict.later.owner);
        let note = Problem::note(CONFLICTS, format!("\"{}\" undoes work of \"{}\"", later.label, earlier.label));
        found.push(note.in_file(&Origin { file: earlier.path.clone(), owner: Some(earlier) }).blaming(&later));
    }
}

fn sum_up(_: &Survey<'_>, found: &mut Vec<Problem>) {
    let mut seen = HashSet::default();
    let pairs: Vec<_> = found.extract_if(.., |one| one.is(CONFLICTS)).filter(|one| seen.insert(one.clone())).collect();
    if pairs.is_empty() {
        return;
    }
    let note = Problem::note(CONFLICTS, format!("there are conflicts between {} of mods", count(pairs.len(), "pair")))
        .with_hint("`patchbound conflicts`, with the same sources, shows each one, and `resolve` settles them");
    found.push(pairs.iter().take(SHOWN).map(|pair| pair.message.clone()).fold(note, Problem::with_note));
}

#[cfg(test)]
mod tests {
    use super::super::testing::{GAME, reports};
    use super::*;

    #[test]
    fn one_note_names_each_pair_once_and_harmless_overlaps_none() {
        let append = r#"[{"op": "add", "path": "/tags/-", "value": 1}]"#;
        let mut files = vec![
            GAME,
            ("game/x.config", r#"{"tags": []}"#),
            ("a/x.config.patch", append),
            ("b/x.config.patch", append),
        ];
        assert_eq!(reports(CONFLICTS, &files), []);
        files.extend([("c/y.config", "[1]"), ("c/z.config", "[1]"), ("d/y.config", "[2]"), ("d/z.config", "[2]")]);
        assert_eq!(reports(CONFLICTS, &files)[0].notes, [r#""d" undoes work of "c""#]);
    }
}
