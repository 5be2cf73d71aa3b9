//! Showing all the pictures that match a pattern on one.

use crate::base::id::FileId;
use crate::base::path::{Reference, rooted};
use crate::base::problem::{Problem, code};
use crate::base::text::count;
use crate::commands::get;
use crate::formats::image::Image;
use crate::formats::image::contact_sheet::{Tile, lay_out, thumbnail, thumbnail_side};
use crate::load::assets::{Catalog, Filter, Finished, Listed, Product, Scrutiny};
use crate::load::job::Job;

/// The most pictures on one sheet.
const MAX_TILES: usize = 1000;

/// A sheet for a pattern, or with `changed_only`. Otherwise the one asset.
pub(crate) fn get_for_picture(
    job: &mut Job<'_>,
    reference: &str,
    changed_only: bool,
) -> Result<Option<Vec<u8>>, Problem> {
    let text = rooted(reference);
    let parsed = Reference::parse(&text).map_err(Problem::usage)?;
    if changed_only || get::is_pattern(job.load(Scrutiny::Results)?.catalog(), &parsed) {
        draw(job, &parsed, changed_only)
    } else {
        get::get(job, reference)
    }
}

/// With `changed_only`, it has the pictures that scripts made or patch, each beside the file that it started as.
fn draw(job: &mut Job<'_>, reference: &Reference<'_>, changed_only: bool) -> Result<Option<Vec<u8>>, Problem> {
    let text = reference.path.to_string();
    if !reference.sub.is_empty() || !reference.directives.is_empty() {
        let error = Problem::usage("a contact sheet shows whole pictures, so it takes no `:frame` or `?` directives");
        return Err(error.with_hint("use `*` for any text"));
    }
    let world = job.load(Scrutiny::Results)?;
    let catalog = &**world.catalog();
    let mut assets = match catalog.assets.get_key_value(&reference.path) {
        Some(only) => vec![only],
        None => Filter::new(std::slice::from_ref(&text), &[], false)?.select(catalog),
    };
    assets.retain(|(path, asset)| path.is_png() && (asset.needs_making() || !changed_only));
    let noun = if changed_only { "scripted picture" } else { "picture" };
    if assets.is_empty() {
        let error = Problem::error(code::ASSET_MISSING, format!("no {noun} matches `{text}`"));
        job.found.push(error.with_hint("`patchbound list` shows the assets' paths"));
        return Ok(None);
    }
    let mut title = format!("{text}: {}", count(assets.len(), noun));
    if assets.len() > MAX_TILES {
        title += &format!(", of which these are the first {MAX_TILES}");
        let message = format!("the sheet has only the first {MAX_TILES} of {}", count(assets.len(), noun));
        job.found.push(Problem::warning(code::LIMIT_EXCEEDED, message).with_hint("use a narrower pattern"));
        assets.truncate(MAX_TILES);
    }
    if changed_only {
        title += "; before and after";
    }
    let side = thumbnail_side(assets.len());
    let made = world.make_all(&assets, |index, finished| {
        let mut found = finished.problems.clone();
        (tile(catalog, assets[index], finished, (side, changed_only), &mut found), found)
    })?;
    let mut tiles = Vec::new();
    for (tile, found) in made {
        job.found.extend(found);
        tiles.push(tile?);
    }
    lay_out(&title, &tiles)?.encode().map(Some)
}

fn tile(
    catalog: &Catalog,
    (path, asset): Listed<'_>,
    finished: &Finished,
    (side, with_before): (u32, bool),
    found: &mut Vec<Problem>,
) -> Result<Tile, Problem> {
    let decode = |file: FileId| catalog.content(file).and_then(|content| content.image());
    let after = match &finished.product {
        Product::Failed => None,
        Product::Image(image) => Some(image.image()?),
        _ => decode(asset.file).map_err(|error| found.push(error.or_at(|| catalog.location(asset.file)))).ok(),
    };
    let stored = catalog.succession(asset).into_iter().rfind(|file| !file.is_generated());
    let before = stored.filter(|_| with_before).and_then(|file| decode(file).ok());
    let size = |image: &Image| format!("{}x{}", image.width(), image.height());
    let remark = match (&before, &after) {
        (_, None) => "cannot be loaded".to_owned(),
        (None, Some(after)) if with_before => format!("new, {}", size(after)),
        (None, Some(after)) => size(after),
        (Some(before), Some(after)) if size(before) != size(after) => format!("{} to {}", size(before), size(after)),
        (Some(before), Some(after)) => match before.pixels_unlike(after) {
            0 => "NO PIXEL CHANGED".to_owned(),
            pixels => format!("{} changed", count(pixels as usize, "pixel")),
        },
    };
    let pictures = before.iter().chain(&after).map(|picture| thumbnail(picture, side)).collect::<Result<_, _>>()?;
    Ok(Tile { pictures, label: path.to_string(), remark })
}
