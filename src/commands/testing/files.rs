//! Finding a mod's test files.

use std::io;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;

use crate::base::disk::{inside, real_path};
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::text::Origin;
use crate::load::source::TESTS_FOLDER;

/// The scripts in a mod's folder of tests and below, in path order. A link that is not followed is an error, since
/// the tests behind it may fail.
pub(super) fn test_files(
    root: &Utf8Path,
    follow_links: bool,
    found: &mut Vec<Problem>,
) -> Result<Vec<Utf8PathBuf>, Problem> {
    let top = if root == "." { TESTS_FOLDER.into() } else { inside(root, TESTS_FOLDER) };
    let own_places = [real_path(root), real_path(&top)];
    let mut pending = Vec::from_iter((top.is_dir() || top.is_symlink()).then_some(top));
    let mut listed = HashSet::default();
    let mut files = Vec::new();
    while let Some(path) = pending.pop() {
        let name = path.file_name().unwrap_or_default();
        // Editors mark an open file with a hidden link that leads nowhere.
        let is_hidden = name.starts_with('.') && name != TESTS_FOLDER;
        match path.metadata() {
            Ok(about) if about.is_dir() => {
                let real = real_path(&path);
                if !follow_links && !own_places.iter().any(|place| real.starts_with(place)) {
                    let hint = "if you trust the mod and mean to run them, pass `--follow-links`";
                    found.push(skipped(&path, "it leads outside its mod").with_hint(hint));
                } else if listed.insert(real) {
                    pending.extend(entries(&path).map_err(|error| Problem::io("list", &path, &error))?);
                }
            }
            _ if is_hidden => {}
            Err(error) if path.is_symlink() => found.push(skipped(&path, &format!("it leads nowhere: {error}"))),
            _ if has_suffix(name, ".lua") || has_suffix(name, ".pluto") => files.push(path),
            _ => {}
        }
    }
    files.sort_unstable();
    Ok(files)
}

/// In reverse order of their names.
fn entries(folder: &Utf8Path) -> io::Result<Vec<Utf8PathBuf>> {
    let paths = folder.read_dir_utf8()?.map(|entry| Ok(inside(folder, entry?.file_name())));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    paths.sort_unstable_by(|a, b| b.cmp(a));
    Ok(paths)
}

fn skipped(link: &Utf8Path, why: &str) -> Problem {
    Problem::error(code::LINK_SKIPPED, format!("no test behind this link can run, because {why}"))
        .in_file(&Origin::file(link.as_str()))
}
