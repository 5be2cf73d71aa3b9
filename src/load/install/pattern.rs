//! Sources that are named by a pattern, for shells that do not expand those.

use camino::{Utf8Path, Utf8PathBuf};
use globset::GlobBuilder;

use super::scan::entries;
use crate::base::disk::with_slashes;
use crate::base::problem::{Problem, code};
use crate::base::text::Origin;

const MARKS: [char; 3] = ['*', '?', '['];

/// The start of a path that is no pattern, and the rest. A folder that exists is meant as it is written.
pub(super) fn split(path: &Utf8Path) -> (Utf8PathBuf, Utf8PathBuf) {
    let mut fixed = Utf8PathBuf::new();
    let mut parts = path.iter().peekable();
    while let Some(part) = parts.next_if(|part| !part.contains(MARKS) || fixed.join(part).exists()) {
        fixed.push(part);
    }
    (fixed, parts.collect())
}

/// The matches of a path that does not exist as written. No mark matches the dot that starts a name.
pub(crate) fn expand(pattern: &Utf8Path) -> Result<Vec<Utf8PathBuf>, Problem> {
    let missing = |message| Problem::error(code::SOURCE_MISSING, message).in_file(&Origin::file(pattern.as_str()));
    if !pattern.as_str().contains(MARKS) {
        return Err(missing(format!("the source {pattern} does not exist")));
    }
    let (fixed, rest) = split(pattern);
    let mut paths = vec![fixed];
    for part in &rest {
        paths = matches_in(&paths, part)
            .map_err(|error| missing(format!("{pattern} does not exist, and is no pattern: {}", error.kind())))?;
    }
    let wants_folders = pattern.as_str().ends_with(std::path::is_separator);
    paths.retain(|path| if wants_folders { path.is_dir() } else { path.exists() });
    if paths.is_empty() {
        return Err(missing(format!("nothing matches {pattern}")));
    }
    Ok(paths.iter().map(|path| with_slashes(path)).collect())
}

/// What one `part` of a pattern matches in each of the folders, in order.
fn matches_in(folders: &[Utf8PathBuf], part: &str) -> Result<Vec<Utf8PathBuf>, globset::Error> {
    if part == "**" {
        return Ok(folders.iter().flat_map(|folder| and_all_below(folder)).collect());
    } else if !part.contains(MARKS) {
        return Ok(folders.iter().map(|folder| folder.join(part)).collect());
    }
    // Braces are ordinary characters here.
    let escaped = part.replace('{', "[{]").replace('}', "[}]");
    let matcher = GlobBuilder::new(&escaped).backslash_escape(false).build()?.compile_matcher();
    let mut found: Vec<_> = folders.iter().flat_map(|folder| inside(folder, part.starts_with('.'))).collect();
    found.retain(|path| path.file_name().is_some_and(|name| matcher.is_match(name)));
    Ok(found)
}

/// A link is not followed, since it may lead back.
fn and_all_below(folder: &Utf8Path) -> Vec<Utf8PathBuf> {
    let folders = inside(folder, false).into_iter().filter(|path| path.is_dir());
    let below = folders.flat_map(|path| if path.is_symlink() { vec![path] } else { and_all_below(&path) });
    [folder.to_owned()].into_iter().chain(below).collect()
}

fn inside(folder: &Utf8Path, with_hidden: bool) -> Vec<Utf8PathBuf> {
    let listed = entries(if folder == "" { ".".into() } else { folder }, if with_hidden { &[] } else { &['.'] });
    listed.into_iter().flatten().filter_map(|path| Some(folder.join(path.file_name()?))).collect()
}
