//! Refusing an output place that overlaps one of the run's inputs.
//!
//! The inputs that another command's `-o FILE` does not replace are: a source, even one that lost to another of its
//! name; an existing file in a source, unless it is an earlier report, or is no asset and lies in a hidden folder at
//! the top; the log of `--order-from`; `OLD` or `NEW` of `diff`; and a patch of `apply`, or a file that one includes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use camino::{Utf8Path, Utf8PathBuf};

use crate::base::disk::{real_path, shown_path};
use crate::base::path::has_suffix;
use crate::base::problem::{Problem, code};
use crate::base::project::Project;
use crate::base::rules::Layout;
use crate::load::install::{Install, entries, listed_paths};
use crate::load::order::Lineup;
use crate::load::protected::check_replaceable;
pub(super) use crate::load::protected::unsafe_place;
use crate::load::source::{GAME_ASSETS, METADATA_NAMES, Source, Symlink, TESTS_FOLDER};

/// Refuses a link or a folder in the place of one of our own files in `output`.
pub(super) fn check_ordinary(file: &Utf8Path, output: &Utf8Path) -> Result<(), Problem> {
    if file.symlink_metadata().is_ok_and(|about| !about.is_file()) {
        return Err(unsafe_place(output, format_args!("{file} is not an ordinary file")).with_hint("remove it"));
    }
    Ok(())
}

/// Whether `inner` is `outer` or lies in it, other than under a name that starts with one of `hidden`.
fn is_seen_in(inner: &Path, outer: &Path, hidden: &[char]) -> bool {
    let first = |rest: &Path| rest.iter().next().map(|name| name.to_string_lossy().into_owned());
    inner.strip_prefix(outer).is_ok_and(|rest| !first(rest).is_some_and(|name| name.starts_with(hidden)))
}

/// The paths of all sources. The lineup lacks those that lost to another of their name, or that cannot load.
fn source_paths(project: &Project, lineup: &Lineup) -> Vec<Utf8PathBuf> {
    let mut paths: Vec<_> = lineup.mods.iter().map(|one| one.source.path.clone()).collect();
    paths.extend(listed_paths(project));
    if lineup.rules.layout == Layout::CrossCode {
        paths.extend(project.mods.iter().flat_map(|folder| entries(folder, &['.', '_']).unwrap_or_default()));
    }
    paths
}

/// Refuses an output that would replace or hold a file that says what to load, such as a boot file or a log.
fn check_settings(output: &Utf8Path, place: &Path, project: &Project) -> Result<(), Problem> {
    check_replaceable(output)?;
    let mut files = Install::places(project).into_iter().chain(project.order_from.clone());
    match files.find(|file| file.is_file() && real_path(file).starts_with(place)) {
        Some(file) => {
            Err(unsafe_place(output, format_args!("this run reads {file}")).with_hint("choose another place"))
        }
        None => Ok(()),
    }
}

/// Refuses `output` as the place for a folder or a `.pak` if it overlaps an input.
pub(crate) fn check_place(output: &Utf8Path, project: &Project, lineup: &Lineup) -> Result<(), Problem> {
    check_place_outside(output, project, lineup, &real_path(output))
}

/// For an output that cannot stand in for the game's own assets. A run need not read those to be aimed at them.
pub(crate) fn spare_game_assets(output: &Utf8Path) -> Result<(), Problem> {
    let place = shown_path(real_path(output));
    if output.is_file() && has_suffix(&place, &format!("/{GAME_ASSETS}")) {
        let hint = "choose another name; a mod belongs in the game's `mods` folder";
        return Err(unsafe_place(output, "it holds the game's own assets").with_hint(hint));
    }
    Ok(())
}

/// The same as [`check_place`] for a mod that is meant to be loaded, and so may be one of those in a mods folder.
pub(crate) fn check_place_for_mod(output: &Utf8Path, project: &Project, lineup: &Lineup) -> Result<(), Problem> {
    let place = real_path(output);
    check_place_outside(output, project, lineup, place.parent().unwrap_or(&place))
}

/// `unloaded` must not be something that a mods folder loads.
fn check_place_outside(output: &Utf8Path, project: &Project, lineup: &Lineup, unloaded: &Path) -> Result<(), Problem> {
    let place = real_path(output);
    let refuse = |why: String| Err(unsafe_place(output, why).with_hint("choose a place outside the sources"));
    for source in source_paths(project, lineup) {
        let real = real_path(&source);
        if real == place {
            return refuse("it is a source".to_owned());
        } else if is_seen_in(&place, &real, &['.']) || is_own_file(&place, &real) {
            return refuse(format!("it is inside the source {source}"));
        } else if real.starts_with(&place) {
            return refuse(format!("it holds the source {source}"));
        }
    }
    for Symlink { path: link, target } in lineup.mods.iter().flat_map(|one| &one.source.links) {
        if target.as_ref().is_some_and(|target| is_seen_in(&place, target, &['.']) || target.starts_with(&place)) {
            return refuse(format!("the link {link} makes it part of a source"));
        }
    }
    check_settings(output, &place, project)?;
    // Creating the missing folder would make the path mean a place that has not been checked for files.
    if output.ancestors().any(|part| part.ends_with("..") && !part.exists()) {
        return Err(unsafe_place(output, "its `..` follows a folder that does not exist"));
    }
    let installed = lineup.install.iter().flat_map(|install| install.mods_folders()).filter(|folder| folder.is_dir());
    let mut folders = installed.chain(project.mods.iter().map(AsRef::as_ref));
    let loads = |folder: &Path| (unloaded == place || unloaded != folder) && is_seen_in(unloaded, folder, &['.', '_']);
    match folders.find(|folder| loads(&real_path(folder))) {
        Some(folder) => refuse(format!("it is in the mods folder {folder}, so the next build would load it")),
        None => Ok(()),
    }
}

/// Whether `place` is the metadata or a test of the source at `root`. Those are hidden, and may be links.
fn is_own_file(place: &Path, root: &Path) -> bool {
    let mut names = METADATA_NAMES.iter().chain([&TESTS_FOLDER]);
    place.is_file() && names.any(|name| place.starts_with(real_path(root.join(name))))
}

/// Whether a source has the file at this path from its top as an asset, which a boot file can make of hidden files.
fn is_asset(source: &Source, inner: &Path) -> bool {
    source.find(&format!("/{}", shown_path(inner))).is_some()
}

/// Refuses `output` as the place for a one-file result if that would replace an input, other
/// than an earlier report. Gives a warning if the file would become an asset.
pub(crate) fn check_output_file(
    output: &Utf8Path,
    project: &Project,
    lineup: &Lineup,
) -> Result<Option<Problem>, Problem> {
    let sources = || lineup.mods.iter().map(|one| &one.source);
    let links = sources().flat_map(|source| &source.links);
    let roots = source_paths(project, lineup)
        .into_iter()
        .map(|path| (format!("the source {path}"), real_path(path)))
        .chain(links.filter_map(|link| Some((format!("the target of {}", link.path), link.target.clone()?))));
    let place = real_path(output);
    let mut warning = None;
    for (name, root) in roots {
        if is_own_file(&place, &root) {
            return Err(unsafe_place(output, format!("it belongs to {name}")).with_hint("choose another name"));
        }
        let Ok(inner) = place.strip_prefix(&root) else { continue };
        let is_seen = is_seen_in(&place, &root, &['.']) || sources().any(|source| is_asset(source, inner));
        // A hidden file at the top may be a baseline or a tool's settings.
        let may_be_input = is_seen || inner.iter().count() == 1;
        if place == root || (may_be_input && place.exists() && !is_report(&place)) {
            let why = if place == root { format!("it is {name}") } else { format!("it belongs to {name}") };
            return Err(unsafe_place(output, why).with_hint("choose a place outside the sources"));
        } else if is_seen {
            warning.get_or_insert(format!("{output} is inside {name}, so it becomes one of its assets"));
        }
    }
    check_settings(output, &place, project)?;
    spare_game_assets(output)?;
    let hint = "write it outside the mod, or start its name with `.`";
    Ok(warning.map(|message| Problem::warning(code::OUTPUT_UNSAFE, message).with_hint(hint)))
}

/// Whether `report` wrote the file.
fn is_report(file: &Path) -> bool {
    let mut head = Vec::new();
    file.is_file()
        && File::open(file).and_then(|file| file.take(1024).read_to_end(&mut head)).is_ok()
        && head.starts_with(b"<!doctype html>")
        && String::from_utf8_lossy(&head).contains("<title>patchbound report</title>")
}
