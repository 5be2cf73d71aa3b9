//! Pictures that are too small for their frames.

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::codes::SHEET_TOO_SMALL;
use super::facts::{AssetFault, Fault, Point, Referrer, Target};
use super::gather::Known;
use super::library::Library;
use super::loose::{file_of, has_tag};
use super::terms::Noticed;
use crate::base::path::AssetPath;
use crate::base::text::{count, shorten};
use crate::load::assets::{Asset, Listed};

/// Checks every picture whose frames file bears its name. A `default.frames` is often not meant for all beside it.
///
/// Many a mod keeps frames that it never draws, such as rows for colours. So where one mod has both files and the
/// table knows which frames are drawn, only those count, and they are checked as references.
pub(super) fn all(library: &Library<'_>) -> Vec<AssetFault> {
    let sheet = |(path, _): &Known| {
        let picture = library.asset(&AssetPath::new(&format!("{}.png", path.without_suffix(".frames")?)).ok()?)?;
        let (file, frames) = library.frames_for(picture.0)?;
        let owner = |asset: &Asset| library.catalog.owner(asset.files().last().unwrap_or(asset.file).source);
        Some((overhang(library, picture, file, frames?.areas(), None)?, owner(picture.1) == owner(file.1)))
    };
    let findings: Vec<_> = library.known.par_iter().filter_map(sheet).collect();
    let mut is_understood: HashMap<&AssetPath, Option<bool>> =
        findings.iter().map(|(one, _)| (&one.asset, None)).collect();
    for mention in library.known.iter().flat_map(|(_, facts)| &facts.mentions).filter(|_| !findings.is_empty()) {
        let (reference, is_ruled) = match &mention.target {
            Target::File(target) => (&target.whole, !has_tag(&target.whole)),
            Target::Loose(reference) => (reference, false),
            _ => continue,
        };
        if let Some(so_far) = AssetPath::new(file_of(reference)).ok().and_then(|path| is_understood.get_mut(&path)) {
            *so_far = Some(so_far.unwrap_or(true) && is_ruled);
        }
    }
    let excused: HashSet<_> =
        is_understood.into_iter().filter(|(_, is)| *is == Some(true)).map(|(path, _)| path.clone()).collect();
    let wanted = findings.into_iter().filter(|(one, has_one_owner)| !(*has_one_owner && excused.contains(&one.asset)));
    wanted.map(|(finding, _)| finding).collect()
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
