//! Making a single asset, or the same part of all that match a pattern.

use std::sync::Arc;

use serde_json::Value;

use crate::analysis::check::is_json;
use crate::base::id::FileId;
use crate::base::numerals::Numerals;
use crate::base::path::{AssetPath, Reference, rooted};
use crate::base::problem::{Problem, code};
use crate::base::text::count;
use crate::formats::image::Image;
use crate::formats::json::{Map, pretty, query};
use crate::load::assets::{Catalog, Filter, Finished, Listed, Product, Scrutiny, World};
use crate::load::job::Job;

/// `?` is not among them, because it starts a picture's directives.
const PATTERN_MARKS: [char; 3] = ['*', '[', '{'];

pub(crate) fn get(job: &mut Job<'_>, reference: &str) -> Result<Option<Vec<u8>>, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    let world = job.load(Scrutiny::Results)?;
    if is_pattern(world.catalog(), &reference) {
        return gather(&world, &reference, &mut job.found);
    }
    job.found.extend(world.catalog().dropped_patches(&reference.path));
    Ok(extract(&world, &reference, &mut job.found).unwrap_or_else(|error| {
        job.found.push(error);
        None
    }))
}

pub(crate) fn is_pattern(catalog: &Catalog, reference: &Reference<'_>) -> bool {
    reference.path.as_str().contains(PATTERN_MARKS) && !catalog.assets.contains_key(&reference.path)
}

/// An object from the path of each JSON asset that matches to the part that is asked for, if it has that.
fn gather(world: &World, reference: &Reference<'_>, found: &mut Vec<Problem>) -> Result<Option<Vec<u8>>, Problem> {
    let catalog = &**world.catalog();
    let pattern = reference.path.as_str();
    if !reference.directives.is_empty() {
        let error = Problem::usage(format!("the pattern `{pattern}` takes no `?` directives"));
        return Err(error.with_hint("use `*` for any text"));
    }
    let mut assets = Filter::new(&[pattern.to_owned()], &[], false).map_or(Vec::new(), |filter| filter.select(catalog));
    assets.retain(|(path, asset)| is_json(path, catalog.rules) || (!asset.chain.is_empty() && !path.is_png()));
    if assets.is_empty() {
        let error = Problem::error(code::ASSET_MISSING, format!("no JSON asset matches `{pattern}`"));
        found.push(error.with_hint(match reference.path.is_png() {
            true => "to draw the pictures on a contact sheet, add `-o FILE.png`",
            false => "`patchbound list` shows the assets' paths",
        }));
        return Ok(None);
    }
    let parts = world.make_all(&assets, |index, finished| {
        let mut problems = finished.problems.clone();
        let (path, asset) = assets[index];
        let whole = match finished.json() {
            None if !finished.has_failed() => parse(catalog, asset.file, &mut problems),
            made => made,
        };
        let numerals = catalog.rules.patch.numerals;
        (whole.and_then(|whole| select(&whole, path, reference.sub, numerals).ok().cloned()), problems)
    })?;
    let mut members = Map::new();
    for ((path, _), (part, problems)) in assets.iter().zip(parts) {
        found.extend(problems);
        members.extend(part.map(|part| (path.to_string(), part)));
    }
    if members.is_empty() && !reference.sub.is_empty() {
        let message = format!("`{pattern}` matches {}, but none has `{}`", count(assets.len(), "asset"), reference.sub);
        found.push(Problem::warning(code::PATTERN_UNMATCHED, message));
    }
    Ok(Some(pretty(&members.into()).into()))
}

fn parse(catalog: &Catalog, file: FileId, found: &mut Vec<Problem>) -> Option<Arc<Value>> {
    let document = catalog.json(file, found);
    document.map(|document| Arc::new(document.value)).map_err(|error| found.push(error)).ok()
}

/// The bytes of a final asset, or of a part of it. `None` if it failed, which its problems say.
pub(crate) fn extract(
    world: &World,
    reference: &Reference<'_>,
    found: &mut Vec<Problem>,
) -> Result<Option<Vec<u8>>, Problem> {
    let (listed, finished) = make(world, reference, found)?;
    if finished.has_failed() || (reference.sub.is_empty() && reference.directives.is_empty()) {
        Ok(finished.encode(world.catalog(), listed, found).map(Arc::unwrap_or_clone))
    } else if listed.0.is_png() {
        part_of_picture(world, listed, reference, found)?.encode().map(Some)
    } else {
        Ok(Some(pretty(&part_of_json(world, listed, &finished, reference, found)?).into()))
    }
}

/// Like [`extract`], for a reference as it was typed. An asset that failed is an error.
pub(crate) fn bytes(world: &World, reference: &str, found: &mut Vec<Problem>) -> Result<Vec<u8>, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    extract(world, &reference, found)?.ok_or_else(|| failure(&reference, found))
}

/// Like [`bytes`], for JSON.
pub(crate) fn json(world: &World, reference: &str, found: &mut Vec<Problem>) -> Result<Value, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    let (listed, finished) = make(world, &reference, found)?;
    if finished.has_failed() {
        return Err(failure(&reference, found));
    }
    part_of_json(world, listed, &finished, &reference, found)
}

/// Like [`bytes`], for a picture.
pub(crate) fn picture(world: &World, reference: &str, found: &mut Vec<Problem>) -> Result<Arc<Image>, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    let (listed, finished) = make(world, &reference, found)?;
    match &finished.product {
        Product::Failed => Err(failure(&reference, found)),
        _ if !reference.sub.is_empty() || !reference.directives.is_empty() => {
            part_of_picture(world, listed, &reference, found)
        }
        Product::Image(image) => image.image(),
        _ => {
            let (catalog, file) = (world.catalog(), listed.1.file);
            catalog.content(file)?.image().map_err(|error| error.in_file(&catalog.origin(file)))
        }
    }
}

fn make<'a>(
    world: &'a World,
    reference: &Reference<'_>,
    found: &mut Vec<Problem>,
) -> Result<(Listed<'a>, Arc<Finished>), Problem> {
    let listed = world.catalog().as_typed(&reference.path)?;
    let finished = world.make(listed)?;
    found.extend(finished.problems.iter().cloned());
    Ok((listed, finished))
}

/// Why an asset has no content: the last of its problems.
fn failure(reference: &Reference<'_>, found: &mut Vec<Problem>) -> Problem {
    found.pop().unwrap_or_else(|| Problem::error(code::ASSET_FAILED, format!("{} has no content", reference.path)))
}

fn part_of_picture(
    world: &World,
    (path, _): Listed<'_>,
    reference: &Reference<'_>,
    found: &mut Vec<Problem>,
) -> Result<Arc<Image>, Problem> {
    world.on_lua_thread(|loader| {
        let image = loader.compose(&Reference { path: path.clone(), ..*reference }, &Err);
        found.append(&mut loader.take_log());
        image
    })
}

fn part_of_json(
    world: &World,
    (path, asset): Listed<'_>,
    finished: &Finished,
    reference: &Reference<'_>,
    found: &mut Vec<Problem>,
) -> Result<Value, Problem> {
    if !reference.directives.is_empty() {
        return Err(Problem::usage(format!("{path} is no picture, so it takes no `?` directives")));
    }
    let catalog = world.catalog();
    let whole = match finished.json() {
        Some(whole) => whole,
        None => {
            let mut warnings = Vec::new();
            let document = catalog.json(asset.file, &mut warnings);
            found.extend(warnings.into_iter().map(|warning| warning.for_asset(path.as_str())));
            Arc::new(document.map_err(|error| error.for_asset(path.as_str()))?.value)
        }
    };
    select(&whole, path, reference.sub, catalog.rules.patch.numerals).cloned()
}

/// The part that a query names. One that starts with `/` is a pointer, unless it also finds something as a query.
fn select<'a>(whole: &'a Value, path: &AssetPath, text: &str, numerals: Numerals) -> Result<&'a Value, Problem> {
    let steps: Vec<_> = match query::find(whole, text, numerals) {
        Ok(part) => return Ok(part),
        Err(_) if text.starts_with('/') => query::pointer_steps(text).collect(),
        Err(_) => query::steps(text).map(|step| step.map(Into::into)).collect(),
    };
    let steps = || steps.iter().map(|step| step.as_deref().map_err(Clone::clone));
    match query::follow(whole, steps(), numerals) {
        Ok((part, _)) => Ok(part),
        Err(miss) => Err(Problem::error(code::ASSET_MISSING, format!("in {path}, {}", String::from(miss)))
            .suggesting(query::nearest_key(whole, steps(), numerals))),
    }
}
