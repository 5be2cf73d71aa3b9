//! Making a single asset.

use std::sync::Arc;

use serde_json::Value;

use crate::assets::{Loader, Scrutiny};
use crate::job::Job;
use crate::json::{pretty, query};
use crate::numerals::Numerals;
use crate::path::{AssetPath, Reference, rooted};
use crate::problem::{Problem, code};

pub(crate) fn get(job: &mut Job<'_>, reference: &str) -> Result<Option<Vec<u8>>, Problem> {
    let text = rooted(reference);
    let reference = Reference::parse(&text).map_err(Problem::usage)?;
    let loader = job.load(Scrutiny::Results)?;
    job.found.extend(loader.catalog().dropped_patches(&reference.path));
    Ok(extract(&loader, &reference, &mut job.found).unwrap_or_else(|error| {
        job.found.push(error);
        None
    }))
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
