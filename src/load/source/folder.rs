//! Listing a folder source, on all threads.

use std::borrow::Cow;
use std::fs::{self, DirEntry, Metadata};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use camino::Utf8Path;
use rayon::prelude::*;

use super::files::About;
use super::ignore::is_hidden;
use super::listing::Listing;
use super::{Entry, METADATA_NAMES, OUTPUT_RECORD, Opening, Symlink, misnamed, misplaced, shown};
use crate::base::path::AssetPath;
use crate::base::problem::{Code, Problem, code};
use crate::base::text::Origin;
use crate::formats::json::Document;

/// The most links to folders that one source may have followed. Links to links can multiply without a loop.
const MAX_FOLDER_LINKS: usize = 1000;

/// A folder's metadata, if it has any.
pub(super) fn metadata(
    root: &Utf8Path,
    listing: &Listing,
    opening: &Opening,
    found: &mut Vec<Problem>,
) -> Result<Option<Document>, Problem> {
    let Some(name) = METADATA_NAMES.into_iter().find(|name| listing.metadata.contains(&format!("/{name}"))) else {
        found.extend(misplaced::warning(root, listing, opening.is_installed));
        return Ok(None);
    };
    let bytes = opening.disk.read(&root.join(name))?;
    let mut repairs = Vec::new();
    let document = Document::parse(Origin::file(shown(root, name)), bytes, opening.grammar, &mut repairs);
    found.extend(repairs.into_iter().map(Problem::in_vital_file));
    document.map(Some)
}

/// Lists `root`, less the folder whose asset path is `except`. Links may lead anywhere inside `boundary`.
pub(super) fn walk(
    root: &Utf8Path,
    boundary: &Utf8Path,
    except: Option<&str>,
    opening: &Opening,
    found: &mut Vec<Problem>,
) -> Result<Listing, Problem> {
    let overlays = opening.disk.overlays_in(root);
    let mut listing = Listing::default();
    if overlays.is_empty() || root.exists() {
        let real = |path| fs::canonicalize(path).map_err(|error| Problem::io("read", path, &error));
        let walker = Walker { root, boundary: &real(boundary)?, except, opening, links: AtomicUsize::new(0) };
        listing = walker.folder(&real(root)?, "", &[])?;
    }
    let overlays = overlays.into_iter().map(|(relative, about)| (format!("/{relative}"), about));
    let is_listed = |path: &str| !except.is_some_and(|folder| path.starts_with(&format!("{folder}/")));
    listing.lay_over(overlays.filter(|(path, _)| is_listed(path)).collect(), &opening.ignore);
    listing.skipped.sort_by_key(|problem| problem.origin().map(|origin| origin.file.clone()));
    listing.links.sort();
    listing.builds.sort();
    found.append(&mut listing.skipped);
    Ok(listing)
}

/// A folder to list: its real path, its asset path, and whether a link led to it.
type Pending = (PathBuf, String, bool);

struct Walker<'a> {
    root: &'a Utf8Path,
    boundary: &'a Path,
    except: Option<&'a str>,
    opening: &'a Opening,
    links: AtomicUsize,
}

impl Walker<'_> {
    /// `trail` holds the folders whose links led here.
    fn folder(&self, real: &Path, prefix: &str, trail: &[&Path]) -> Result<Listing, Problem> {
        let unreadable = |error| Problem::io("list", format_args!("{}{prefix}", self.root), &error);
        let (mut listing, mut folders) = (Listing::default(), Vec::new());
        let trail_here = [trail, &[real]].concat();
        let entries = match fs::read_dir(real) {
            Ok(entries) => entries,
            Err(error) if prefix.is_empty() => return Err(unreadable(error)),
            Err(error) => return Ok(Listing { skipped: vec![unreadable(error)], ..listing }),
        };
        for entry in entries {
            folders.extend(self.entry(&entry.map_err(unreadable)?, prefix, &trail_here, &mut listing));
        }
        if self.links.load(Ordering::Relaxed) > MAX_FOLDER_LINKS {
            let message = format!("{} has more than the limit of {MAX_FOLDER_LINKS} links to folders", self.root);
            return Err(Problem::error(code::LIMIT_EXCEEDED, message).in_file(&Origin::file(self.root.as_str())));
        }
        // Sorted folders make long runs, which leaves the sort of the whole source little to do.
        listing.files.sort_unstable_by(|a, b| a.path.as_str().cmp(b.path.as_str()));
        folders.sort_unstable_by(|a, b| a.1.cmp(&b.1));
        let list = |(real, path, linked): &Pending| self.folder(real, path, if *linked { &trail_here } else { trail });
        for inner in folders.par_iter().map(list).collect::<Result<Vec<_>, _>>()? {
            listing.files.extend(inner.files);
            listing.links.extend(inner.links);
            listing.metadata.extend(inner.metadata);
            listing.builds.extend(inner.builds);
            listing.skipped.extend(inner.skipped);
        }
        Ok(listing)
    }

    /// Adds one entry of a folder to the listing, or gives it as a folder to list next.
    fn entry(&self, entry: &DirEntry, prefix: &str, trail: &[&Path], listing: &mut Listing) -> Option<Pending> {
        let raw_name = entry.file_name();
        let name = raw_name.to_str().map_or_else(|| raw_name.to_string_lossy(), Into::into);
        let path = [prefix, "/", &name].concat();
        if self.is_passed_over(entry, prefix, &name, listing) || self.except == Some(&path) {
            return None;
        } else if matches!(name, Cow::Owned(_)) {
            let warning = self.skipped(code::FILE_SKIPPED, &path, "its name is not valid UTF-8");
            listing.skipped.push(warning.with_hint("rename it"));
            return None;
        }
        // A file that vanishes while it is being listed was never there.
        let own_kind = entry.file_type().ok()?;
        let link = if own_kind.is_symlink() { Some(self.note_link(entry, &path, trail, listing)?) } else { None };
        let kind = link.as_ref().map_or(own_kind, |(_, target)| target.file_type());
        if kind.is_file() {
            self.add_file(entry, &path, link.map(|(_, target)| target), listing);
        } else if !kind.is_dir() {
            listing.skipped.push(self.skipped(code::FILE_SKIPPED, &path, "it is not an ordinary file"));
        } else if name != ".metadata" {
            self.links.fetch_add(usize::from(link.is_some()), Ordering::Relaxed);
            return Some((link.map_or_else(|| entry.path(), |(real, _)| real), path, own_kind.is_symlink()));
        }
        None
    }

    /// Whether an entry is left out for its name. The listing learns of builds and of slips for metadata even so.
    fn is_passed_over(&self, entry: &DirEntry, prefix: &str, name: &str, listing: &mut Listing) -> bool {
        if prefix.is_empty() && misnamed::resembles_metadata(name) && entry.path().is_file() {
            listing.like_metadata.push(name.to_owned());
        }
        if name == OUTPUT_RECORD {
            listing.builds.push(prefix.to_owned());
            true
        } else if is_hidden(name) && entry.path().join(OUTPUT_RECORD).exists() {
            // Loading it would feed each build with the one before.
            listing.builds.push(format!("{prefix}/{name}"));
            true
        } else {
            self.opening.ignore.hides(name) && !METADATA_NAMES.contains(&name)
        }
    }

    /// Gives the link's target, unless it is not to be followed.
    fn note_link(
        &self,
        entry: &DirEntry,
        path: &str,
        trail: &[&Path],
        listing: &mut Listing,
    ) -> Option<(PathBuf, Metadata)> {
        let followed = self.follow(entry, path, trail).map_err(|warning| listing.skipped.push(warning)).ok();
        let target = followed.as_ref().map(|(target, _)| target.clone());
        listing.links.push(Symlink { path: shown(self.root, &path[1..]), target });
        followed
    }

    fn add_file(
        &self,
        entry: &DirEntry,
        path: &str,
        behind_link: Option<Metadata>,
        listing: &mut Listing,
    ) -> Option<()> {
        let path = AssetPath::new(path).ok()?;
        if METADATA_NAMES.contains(&path.file_name()) {
            listing.metadata.push(path.to_string());
        }
        if !self.opening.ignore.covers(path.as_str()) {
            let about = match behind_link {
                Some(target) => About::on_disk(&target),
                None if self.opening.stamps => About::on_disk(&entry.metadata().ok()?),
                None => About::default(),
            };
            listing.files.push(Entry { path, size: about.size, stamp: about.stamp, offset: 0, turn: 0 });
        }
        Some(())
    }

    fn follow(&self, entry: &DirEntry, path: &str, trail: &[&Path]) -> Result<(PathBuf, Metadata), Problem> {
        let skipped = |why: &str| self.skipped(code::LINK_SKIPPED, path, why);
        let target = fs::canonicalize(entry.path()).and_then(|target| Ok((fs::metadata(&target)?, target)));
        let (metadata, target) = target.map_err(|error| skipped(&format!("the link leads nowhere: {error}")))?;
        if !self.opening.follow_links && !target.starts_with(self.boundary) {
            return Err(skipped("the link leads outside its mod")
                .with_hint("if you trust the mod and mean to include the target, pass `--follow-links`"));
        } else if trail.iter().any(|folder| folder.starts_with(&target)) {
            return Err(skipped("the link leads back to a folder that holds it"));
        }
        Ok((target, metadata))
    }

    fn skipped(&self, code: Code, path: &str, why: &str) -> Problem {
        Problem::warning(code, format!("skipped {path}: {why}")).in_file(&Origin::file(shown(self.root, &path[1..])))
    }
}
