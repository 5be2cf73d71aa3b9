//! Making a single asset, or the same part of all that match a pattern.

use std::sync::Arc;

use serde_json::Value;

use crate::assets::{Catalog, Filter, Loader, Scrutiny};
use crate::check::is_json;
use crate::job::Job;
use crate::json::{Map, pretty, query};
use crate::numerals::Numerals;
use crate::path::{AssetPath, Reference, rooted};
use crate::problem::{Problem, code};
use crate::source::FileId;
use crate::text::count;

/// `?` is not among them, because it starts a picture's directives.
const PATTERN_MARKS: [char; 3] = ['*', '[', '{'];

pub(crate) fn get(job: &mut Job<'_>, reference: &str) -> Result<Option<Vec<u8>>, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    let loader = job.load(Scrutiny::Results)?;
    if reference.path.as_str().contains(PATTERN_MARKS) && !loader.catalog().assets.contains_key(&reference.path) {
        return gather(&loader, &reference, &mut job.found);
    }
    job.found.extend(loader.catalog().dropped_patches(&reference.path));
    Ok(extract(&loader, &reference, &mut job.found).unwrap_or_else(|error| {
        job.found.push(error);
        None
    }))
}

/// An object from the path of each JSON asset that matches to the part that is asked for, if it has that.
fn gather(loader: &Loader, reference: &Reference<'_>, found: &mut Vec<Problem>) -> Result<Option<Vec<u8>>, Problem> {
    let catalog = &*loader.catalog();
    let pattern = reference.path.as_str();
    if !reference.directives.is_empty() {
        let error = Problem::usage(format!("the pattern `{pattern}` takes no `?` directives"));
        return Err(error.with_hint("use `*` for any text"));
    }
    let mut assets = Filter::new(&[pattern.to_owned()], &[], false).map_or(Vec::new(), |filter| filter.select(catalog));
    assets.retain(|(path, asset)| is_json(path, catalog.rules) || (!asset.chain.is_empty() && !path.is_png()));
    if assets.is_empty() {
        let error = Problem::error(code::ASSET_MISSING, format!("no JSON asset matches `{pattern}`"));
        found.push(error.with_hint("`patchbound list` shows the assets' paths"));
        return Ok(None);
    }
    let parts = loader.make_all(&assets, |index, finished| {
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
    loader: &Loader,
    reference: &Reference<'_>,
    found: &mut Vec<Problem>,
) -> Result<Option<Vec<u8>>, Problem> {
    let catalog = loader.catalog();
    let listed = catalog.as_typed(&reference.path)?;
    let finished = loader.make(listed)?;
    found.extend(finished.problems.iter().cloned());
    let path = listed.0;
    if finished.has_failed() || (reference.sub.is_empty() && reference.directives.is_empty()) {
        return Ok(finished.encode(&catalog, listed, found).map(Arc::unwrap_or_clone));
    }
    let part = if path.is_png() {
        let reference = Reference { path: path.clone(), ..*reference };
        loader.compose(&reference, &Err).and_then(|image| image.encode())
    } else if !reference.directives.is_empty() {
        Err(Problem::usage(format!("{path} is no picture, so it takes no `?` directives")))
    } else {
        let whole = finished.json().map_or_else(|| loader.read_json(path), Ok);
        whole.and_then(|whole| Ok(pretty(select(&whole, path, reference.sub, catalog.rules.patch.numerals)?).into()))
    };
    found.append(&mut loader.take_log());
    part.map(Some)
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
