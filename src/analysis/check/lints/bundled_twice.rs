//! A mod that is loaded beside a build or an export that already holds it.

use foldhash::HashMap;

use super::Lint;
use crate::base::problem::{Problem, codes};
use crate::base::text::Origin;
use crate::load::order::{Lineup, Mod};

codes! {
    /// A build or an export holds a mod that is also loaded elsewhere, so its patches apply twice.
    BUNDLED_TWICE = "bundled-twice" in Sources;
}

pub(super) const LINT: Lint = Lint { codes: CODES, mods: look, ..Lint::IDLE };

fn look(lineup: &Lineup, found: &mut Vec<Problem>) {
    let mut holders: HashMap<&str, &Mod> = HashMap::default();
    for id in lineup.ids() {
        let one = &lineup[id];
        for title in lineup.bundle_list([id].into_iter()) {
            match holders.insert(title, one) {
                Some(other) if one.bundled().contains(&title) => found.push(twice(title, one, other)),
                Some(other) if other.bundled().contains(&title) => found.push(twice(title, other, one)),
                _ => {}
            }
        }
    }
}

fn twice(title: &str, bundle: &Mod, other: &Mod) -> Problem {
    let (bundle, other) = (&bundle.source, &other.source);
    let message = format!("\"{title}\" is loaded twice: it is in {}, and also in {}", bundle.path, other.path);
    Problem::warning(BUNDLED_TWICE, message)
        .in_file(&Origin { file: bundle.path.to_string(), owner: Some(bundle.owner()) })
        .blaming(&other.owner())
        .with_note("its patches apply twice, so what they add to a list is there twice")
        .with_hint("remove one of the two")
}

#[cfg(test)]
mod tests {
    use super::super::testing::{GAME, reports};
    use super::*;

    fn count(metadata: &[&str]) -> usize {
        let paths: Vec<_> = (0..metadata.len()).map(|index| format!("m{index}/_metadata")).collect();
        let files: Vec<_> = paths.iter().map(String::as_str).zip(metadata.iter().copied()).chain([GAME]).collect();
        reports(BUNDLED_TWICE, &files).len()
    }

    #[test]
    fn a_mod_counts_by_its_name_or_its_folder_and_in_another_bundle() {
        let pack = r#"{"name": "pack", "bundled": ["m0", "one", "pack"]}"#;
        assert_eq!(count(&[r#"{"name": "other"}"#, pack]), 0);
        assert_eq!(count(&[pack, r#"{"name": "one"}"#]), 1);
        assert_eq!(count(&["{}", pack]), 1);
        assert_eq!(count(&[pack, r#"{"name": "more", "bundled": ["one"]}"#]), 1);
    }

    #[test]
    fn an_older_build_is_known_by_its_substitutes() {
        let build = r#"{"name": "patchbound_build", "priority": -1, "substitutes": ["one"]}"#;
        assert_eq!(count(&[r#"{"name": "one"}"#, build]), 1);
    }
}
