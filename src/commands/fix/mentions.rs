//! Finding what a new name would break, also in the lines that no load runs.

use std::collections::BTreeMap;

use aho_corasick::AhoCorasick;
use camino::Utf8Path;
use foldhash::HashMap;

use crate::analysis::check::is_json;
use crate::base::disk::real_path;
use crate::base::path::{AssetPath, has_suffix};
use crate::base::repeats::sorted_out;
use crate::base::text::MAX_TEXT_BYTES;
use crate::load::assets::{Catalog, is_patch_file};
use crate::load::source::Source;

/// For each of these files that is referred to by its name, one that does so: a link, or a script or JSON file of its
/// own mod.
pub(super) fn users<'a>(catalog: &Catalog, files: Vec<&'a str>) -> HashMap<&'a str, String> {
    let mut users = HashMap::default();
    if files.is_empty() {
        return users;
    }
    let by_real: BTreeMap<_, _> = files.into_iter().map(|file| (real_path(file), file)).collect();
    for source in catalog.lineup.mods.iter().map(|one| &one.source) {
        let linked = source.links.iter().filter_map(|link| Some((*by_real.get(link.target.as_ref()?)?, link)));
        users.extend(linked.map(|(file, link)| (file, format!("the link {}", link.path))));
        let root = real_path(&source.path);
        let inside = by_real.range(root.clone()..).take_while(|(real, _)| real.starts_with(&root));
        let own: Vec<_> = inside.map(|(_, file)| *file).collect();
        if !own.is_empty() {
            users.extend(mentions(catalog, source, &own));
        }
    }
    users
}

/// Each of `files` whose name ends a quoted path in the source's text, with the file that has that path.
fn mentions<'a>(catalog: &Catalog, source: &Source, files: &[&'a str]) -> Vec<(&'a str, String)> {
    let ending = |file: &&str| format!("/{}", Utf8Path::new(file).file_name().unwrap_or(file).to_ascii_lowercase());
    let mut namesakes = sorted_out(files.iter().copied(), ending);
    let names = namesakes.iter().map(|files| ending(&files[0]));
    let Ok(finder) = AhoCorasick::builder().ascii_case_insensitive(true).build(names) else { return Vec::new() };
    let is_text = |path: &AssetPath| {
        let is_script = [".lua", ".pluto"].iter().any(|ending| has_suffix(path.as_str(), ending));
        is_script || is_json(path, catalog.rules) || is_patch_file(path, catalog.rules)
    };
    let mut found = Vec::new();
    for entry in source.files.iter().filter(|entry| is_text(&entry.path)) {
        let Ok(text) = source.read(entry, MAX_TEXT_BYTES) else { continue };
        for hit in finder.find_overlapping_iter(&text) {
            if matches!(text.get(hit.end()), Some(b'"' | b'\'' | b']' | b':')) {
                found.extend(namesakes[hit.pattern()].drain(..).map(|file| (file, source.origin(&entry.path).file)));
            }
        }
    }
    found
}
