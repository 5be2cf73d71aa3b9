//! Conflicts between the files that mods supply for one path.

use super::contest::{Contest, Meeting};
use super::{ConflictKind, Excuse};
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::base::text::Origin;
use crate::formats::json::{Document, Grammar};
use crate::load::assets::{Asset, Basis, Catalog, is_patch_file};
use crate::load::provenance::Author;
use crate::script::Content;

/// Whether it matters who supplies a file. Patches of one name all run, each from its own mod.
pub(crate) fn is_content(catalog: &Catalog, path: &AssetPath) -> bool {
    !is_patch_file(path, catalog.rules) && !is_paperwork(path)
}

/// Whether a file describes its mod to people, so that the game never reads it.
fn is_paperwork(path: &AssetPath) -> bool {
    let name = path.file_name().to_ascii_lowercase();
    let at_top = !path.relative().contains('/');
    [".md", ".txt", ".modinfo", "thumbs.db", "desktop.ini"].iter().any(|ending| name.ends_with(ending))
        || (at_top && (path.extension().is_empty() || name.trim_start_matches('_').starts_with("preview")))
}

/// Adds a conflict for each mod whose file lost.
pub(super) fn compare(contest: &mut Contest<'_>, asset: &Asset) {
    let catalog = contest.catalog;
    for (index, &loser) in asset.replaced.iter().enumerate() {
        // A file that a script made from the one before carries that on, so the loss is due to the last that did not.
        let later = asset.replaced[index + 1..].iter().copied().chain([asset.file]);
        match later.rev().find(|file| !is_derived(catalog, *file)) {
            Some(winner) => compare_pair(contest, loser, winner),
            None => compare_pair(contest, loser, asset.file),
        }
    }
}

fn is_derived(catalog: &Catalog, file: FileId) -> bool {
    catalog.basis(file) != Basis::Nothing
}

pub(super) fn compare_pair(contest: &mut Contest<'_>, loser: FileId, winner: FileId) {
    let catalog = contest.catalog;
    let earlier = Author::of_file(catalog, loser);
    let later = Author::of_file(catalog, winner);
    // A mod's load script runs from its own file, whoever else has that path.
    if !contest.are_rivals(&earlier, &later) || catalog.is_load_script(loser) {
        return;
    }
    let contents = catalog.content(loser).ok().zip(catalog.content(winner).ok());
    let is_equal = |(old, new): &(Content, Content)| holds(new, old) || mean_the_same(catalog, loser, [old, new]);
    let excuse = if contents.as_ref().is_some_and(is_equal) {
        Some(Excuse::Equal)
    } else if is_derived(catalog, winner) {
        Some(Excuse::Derived)
    } else {
        contest.excuse_by_metadata(&later, &earlier)
    };
    let kind = ConflictKind::Replaced;
    let conflict = contest.add(Meeting { kind, at: None, earlier: (&earlier, None), later: (&later, None), excuse });
    conflict.earlier.file = Some(loser);
    if let Some((old, new)) = contents
        && old.dimensions() != new.dimensions()
    {
        conflict.earlier.size = old.dimensions();
        conflict.later.size = new.dimensions();
    }
}

/// Spacing, comments and the encoding of a picture are lost on the game.
fn mean_the_same(catalog: &Catalog, file: FileId, [old, new]: [&Content; 2]) -> bool {
    if catalog.path(file).is_png() {
        return old.dimensions() == new.dimensions()
            && old.image().ok().zip(new.image().ok()).is_some_and(|(old, new)| old.pixels_unlike(&new) == 0);
    }
    // A file that the game refuses is not the same as one that it reads.
    let json = |content: &Content| {
        let (bytes, grammar) = (content.bytes().to_vec(), Grammar::game(catalog.rules, true));
        Some(Document::parse(Origin::default(), bytes, grammar, &mut Vec::new()).ok()?.value)
    };
    json(old).is_some_and(|value| Some(value) == json(new))
}

/// Whether `new` has all of `old`, as when a load script wraps another mod's script in code of its own.
fn holds(new: &Content, old: &Content) -> bool {
    // A mod blanks a file with `{}` or the like, which any other file may contain by chance.
    const SHORTEST: usize = 16;
    match (new, old) {
        (Content::Bytes(new), Content::Bytes(old)) => {
            new == old || (old.len() >= SHORTEST && memchr::memmem::find(new, old).is_some())
        }
        (Content::Image(new), Content::Image(old)) => new == old,
        _ => false,
    }
}
