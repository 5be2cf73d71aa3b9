//! Pictures that are too small for their frames.

use rayon::prelude::*;

use super::codes::SHEET_TOO_SMALL;
use super::facts::{AssetFault, Fault, Point, Referrer};
use super::gather::Known;
use super::library::Library;
use super::terms::Noticed;
use crate::base::path::{AssetPath, Reference};
use crate::base::text::{count, shorten};
use crate::load::assets::{Asset, Listed};

/// Checks every frame of a picture whose frames file bears its name and comes from another mod. A `default.frames` is
/// often not meant for all beside it.
///
/// Many a mod keeps frames that it never draws, such as rows for colours. So where one mod has both files, only the
/// frames that something draws count, and those are checked as references.
pub(super) fn all(library: &Library<'_>) -> Vec<AssetFault> {
    let sheet = |(path, _): &Known| {
        let picture = library.asset(&AssetPath::new(&format!("{}.png", path.without_suffix(".frames")?)).ok()?)?;
        let (file, frames) = library.frames_for(picture.0)?;
        let owner = |asset: &Asset| library.catalog.owner(asset.files().last().unwrap_or(asset.file).source);
        // Without mods, it is wanted as the game's own fault.
        if owner(picture.1) == owner(file.1) && !library.catalog.lineup.is_game(owner(file.1)) {
            return None;
        }
        overhang(library, picture, file, frames?.areas(), None)
    };
    library.known.par_iter().filter_map(sheet).collect()
}

/// Checks the frame that a path names in a place without a rule.
pub(super) fn named_loosely(library: &Library<'_>, from: Referrer<'_>, reference: &str) -> Option<AssetFault> {
    let Reference { path, sub: frame, .. } = Reference::parse(reference).ok().filter(|one| !one.sub.is_empty())?;
    let picture = library.asset(&path)?;
    let (file, frames) = library.frames_for(picture.0).filter(|(file, _)| is_surely_for(library, file.0, picture.0))?;
    overhang(library, picture, file, [(frame, frames?.area(frame)?)].into_iter(), Some(from))
}

/// Without the game, a frames file further up may be hidden by one of the game's.
pub(super) fn is_surely_for(library: &Library<'_>, frames: &AssetPath, picture: &AssetPath) -> bool {
    library.is_complete() || frames.folder().eq_ignore_ascii_case(picture.folder())
}

/// The finding for the frames among `areas` that do not fit in the picture. `user` is what draws them, if known.
pub(super) fn overhang<S: AsRef<str>>(
    library: &Library<'_>,
    picture: Listed<'_>,
    file: Listed<'_>,
    areas: impl Iterator<Item = (S, [i64; 4])>,
    user: Option<Referrer<'_>>,
) -> Option<AssetFault> {
    let [width, height] = library.size_if_modded(picture, file.1)?.map(i64::from);
    let mut outside =
        areas.filter(|(_, [left, top, right, bottom])| *left < 0 || *top < 0 || *right > width || *bottom > height);
    let (name, [_, _, right, bottom]) = outside.next()?;
    let message = format!(
        "{} is {width}x{height}, but its frame `{}` in {} reaches to {right}x{bottom}",
        picture.0,
        shorten(name.as_ref(), 60),
        file.0
    );
    let (noticed, outcome) = match library.catalog.rules.image.clips {
        true => (Noticed::Silent, "xStarbound cuts the frame short, and other engines show a placeholder"),
        false => (user.map_or(Noticed::AtUse, |user| user.noticed), "the game shows a placeholder for the frame"),
    };
    let mut fault = Fault::new(SHEET_TOO_SMALL, noticed, Point::Whole, "", message).noting(outcome);
    if let more @ 1.. = outside.count() {
        fault = fault
            .noting(format!("{} outside it too", count(more, "more frame") + if more == 1 { " is" } else { " are" }));
    }
    Some(fault.shared_with(file.0, Point::Whole, "has the last word on the frames").of(picture.0))
}
