//! Metadata that the game does not find, because of its name.

use crate::base::problem::{Fix, Problem, Safety, code};
use crate::base::text::Origin;

/// Endings that an editor adds, and that Windows then hides.
const ADDED_ENDINGS: [&str; 3] = [".txt", ".json", ".rtf"];

/// Whether a file name is that of metadata, or a slip for it.
pub(super) fn resembles_metadata(name: &str) -> bool {
    strsim::osa_distance(&bare(name), "metadata") <= 1
}

/// A name in lower case, without the marks before it and the endings after it.
fn bare(name: &str) -> String {
    let name = name.to_lowercase();
    let mut rest = name.trim_start_matches(['_', '.', '-', ' ']).trim_end_matches(['.', ' ']);
    while let Some(shorter) = ADDED_ENDINGS.iter().find_map(|ending| rest.strip_suffix(ending)) {
        rest = shorter;
    }
    rest.to_owned()
}

/// The warning for `file`, whose `name` resembles that of metadata, in a mod that has none.
pub(super) fn warning(file: &str, name: &str) -> Problem {
    let differs_in_case = super::METADATA_NAMES.iter().any(|right| right.eq_ignore_ascii_case(name));
    let message = if differs_in_case {
        format!("only on Windows does the game take `{name}` for this mod's metadata")
    } else {
        format!("the game does not take `{name}` for this mod's metadata")
    };
    let mut warning = Problem::warning(code::METADATA_MISPLACED, message).in_file(&Origin::file(file));
    if name.to_lowercase().ends_with(".txt") {
        warning = warning.with_note("Windows hides the `.txt` until you turn on View > File name extensions");
    }
    let safety = if bare(name) == "metadata" { Safety::Safe } else { Safety::Guess };
    warning
        .with_note("it is loaded here with no name, priority, requirements or load scripts")
        .with_hint("rename it to `_metadata`")
        .with_fix(Fix::renaming(safety, file, "_metadata"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_resemble_metadata_and_other_files_do_not() {
        for name in ["_metadata.txt", ".metadata.json.txt", "_Metadata", "metadata", "_metdata", "__metadata "] {
            assert!(resembles_metadata(name), "{name}");
        }
        for name in ["metadata.lua", "metadata.config", "_metadata.bak", "data.txt", "_previewimage"] {
            assert!(!resembles_metadata(name), "{name}");
        }
    }
}
