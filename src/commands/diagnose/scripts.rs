//! From a frame of a script's stack to its file and line.

use std::sync::Arc;

use crate::base::id::{FileId, ModId};
use crate::base::path::has_script_ending;
use crate::base::problem::Location;
use crate::base::text::TextFile;
use crate::load::assets::Catalog;

/// The most scripts that are read to tell apart those whose paths start alike.
const MAX_CANDIDATES: usize = 50;

/// Every file that a frame may mean, the likeliest first. The retail game and OpenStarbound keep only the first 45
/// bytes of a long path. A load or patch script is in its own `source`, whoever else has that path.
pub(super) fn candidates(
    catalog: &Catalog,
    (script, line): &(String, usize),
    source: Option<ModId>,
    error: &str,
) -> Vec<(FileId, Location)> {
    let start = script.strip_suffix("...").map(|start| start.trim_end_matches('\u{fffd}').to_ascii_lowercase());
    let is_meant = |path: &str| match &start {
        Some(start) => {
            path.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)) && has_script_ending(path)
        }
        None => path.eq_ignore_ascii_case(script),
    };
    let own = source.into_iter().flat_map(|id| catalog.lineup.files(id));
    let mut files: Vec<_> = own.filter(|file| is_meant(catalog.path(*file).as_str())).collect();
    if files.is_empty() && start.is_none() {
        files.extend(catalog.get(script).map(|asset| asset.file));
    } else if files.is_empty() {
        files.extend(catalog.sorted(|path, _| is_meant(path.as_str())).into_iter().map(|(_, asset)| asset.file));
    }
    let mut found: Vec<_> =
        files.into_iter().take(MAX_CANDIDATES).map(|file| (file, at(catalog, file, *line))).collect();
    if found.iter().any(|(_, location)| location.range().is_some()) {
        found.retain(|(_, location)| location.range().is_some());
    }
    // Lua ends its message with the name that was nil, as in `(field 'guest')`.
    if let Some(name) = error.strip_suffix("')").and_then(|text| text.rsplit('\'').next()) {
        found.sort_by_key(|(_, location)| !location.text().contains(name));
    }
    found
}

/// A line of a file, or the whole file if it has no such line.
pub(super) fn at(catalog: &Catalog, file: FileId, line: usize) -> Location {
    match catalog.text(file) {
        Ok(text) if !file.is_generated() => {
            Location::line(&Arc::new(TextFile::new(text.origin, String::from_utf8_lossy(&text.bytes).into())), line)
        }
        _ => catalog.location(file),
    }
}
