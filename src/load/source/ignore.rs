//! Which files of a folder are no assets.

use std::sync::Arc;

use regress::Regex;

use crate::base::path::has_suffix;

const USUAL_ENDINGS: [&str; 8] = ["thumbs.db", ".bak", ".tmp", ".zip", ".orig", ".fail", ".psd", ".tmx"];

#[derive(Clone, Debug, Default)]
pub(crate) enum Ignore {
    /// What every engine leaves out unless its boot file says otherwise: hidden files, backups and editors' formats.
    #[default]
    Usual,
    /// A boot file's `pathIgnore`. It applies to files, so every folder is listed.
    Patterns(Arc<[Regex]>),
}

impl Ignore {
    /// Whether the file with this asset path is left out.
    pub(crate) fn covers(&self, path: &str) -> bool {
        let is_usual = || has_hidden_part(path) || USUAL_ENDINGS.iter().any(|ending| has_suffix(path, ending));
        matches!(path, "/_metadata" | "/.metadata" | "/patchbound.toml")
            || match self {
                Self::Usual => is_usual(),
                Self::Patterns(patterns) => patterns.iter().any(|pattern| pattern.find(path).is_some()),
            }
    }

    /// Whether all that has this name, or lies in a folder of it, is left out.
    pub(super) fn hides(&self, name: &str) -> bool {
        match self {
            Self::Usual => is_hidden(name),
            // The game does list Git's thousands of files, but none of them is of a kind that it reads.
            Self::Patterns(_) => name == ".git",
        }
    }
}

pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '~'])
}

/// This runs for every file, and a scan without branches is far quicker than splitting.
fn has_hidden_part(path: &str) -> bool {
    let pairs = path.bytes().zip(path.bytes().skip(1));
    pairs.fold(false, |found, (a, b)| found | ((a == b'/') & ((b == b'.') | (b == b'~'))))
}
