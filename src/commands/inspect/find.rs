//! Where a name of content is defined, and where it is used.

use std::sync::Arc;

use foldhash::HashSet;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;

use crate::analysis::check::is_json;
use crate::analysis::content::{self, Known, Point, Target, gather, is_content};
use crate::base::path::{AssetPath, has_script_ending};
use crate::base::problem::{Location, Problem};
use crate::base::rules::Layout;
use crate::base::text::{TextFile, nearest};
use crate::formats::json::{Grammar, Pointer, parts};
use crate::load::assets::{Catalog, Finished, Listed, Product, Scrutiny, World};
use crate::load::job::Job;
use crate::load::provenance::{Author, Place};

/// All that the final assets say of one name.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Found {
    /// The name that was asked for.
    pub name: String,
    /// Where it is defined. One name may stand for several kinds of thing.
    pub definitions: Vec<Sighting>,
    /// Where else it is written, as a whole string of a JSON asset or a script.
    pub uses: Vec<Sighting>,
}

/// One place that has a name.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sighting {
    /// What it names there, such as `item`. `None` if the place is of no known kind.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// The asset's path.
    pub asset: String,
    /// The JSON pointer. `None` in a script.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// Who wrote it.
    #[serde(flatten)]
    pub place: Place,
}

/// A sighting whose author is not yet known.
type Spotted = (Option<&'static str>, AssetPath, Point);

pub(crate) fn find(job: &mut Job<'_>, name: &str) -> Result<Found, Problem> {
    job.assume_game();
    let world = job.load(Scrutiny::Results)?;
    let (definitions, uses) = search(&world, name, &mut job.found)?;
    let catalog = &**world.catalog();
    let sightings = |all: Vec<(Spotted, Author)>| {
        let sighting = |((kind, path, point), author): (Spotted, Author)| {
            let (kind, pointer) = (kind.map(str::to_owned), point.pointer().map(Pointer::to_string));
            Sighting { kind, asset: path.to_string(), pointer, place: author.place(catalog) }
        };
        all.into_par_iter().map(sighting).collect()
    };
    Ok(Found { name: name.to_owned(), definitions: sightings(definitions), uses: sightings(uses) })
}

/// A name's definitions, and its uses.
type Search = (Vec<(Spotted, Author)>, Vec<(Spotted, Author)>);

pub(crate) fn search(world: &World, name: &str, found: &mut Vec<Problem>) -> Result<Search, Problem> {
    let catalog = &**world.catalog();
    if catalog.rules.layout != Layout::Starbound {
        return Err(Problem::usage("`find` knows only Starbound's kinds of content"));
    }
    let known = gather(world, &is_content, &|_, _| None)?;
    let (definitions, mut uses) = by_the_schema(&known, name);
    let texts = catalog.sorted(|path, _| is_json(path, catalog.rules) || is_script(path));
    for (path, point) in
        world.make_all(&texts, |index, finished| spot(catalog, texts[index], finished, name))?.into_iter().flatten()
    {
        uses.push((None, path, point));
    }
    // A use of a known kind comes first, and so is the one that is kept.
    let mut seen: HashSet<_> = definitions.iter().map(|(_, path, point)| (path.clone(), point.clone())).collect();
    uses.retain(|(_, path, point)| seen.insert((path.clone(), point.clone())));
    uses.sort_by(|(_, a, _), (_, b, _)| a.as_str().cmp(b.as_str()));
    if definitions.is_empty() {
        found.push(undefined(catalog, &known, name));
    }

    let with_authors = |spotted: Vec<Spotted>| -> Result<Vec<_>, Problem> {
        let points: Vec<_> = spotted.iter().map(|(_, path, point)| (path, point)).collect();
        let authors = content::authors(world, &points)?;
        Ok(spotted.into_iter().zip(authors).filter_map(|(one, author)| Some((one, author?))).collect())
    };
    Ok((with_authors(definitions)?, with_authors(uses)?))
}

fn by_the_schema(known: &[Known], name: &str) -> (Vec<Spotted>, Vec<Spotted>) {
    let (mut definitions, mut uses) = (Vec::new(), Vec::new());
    for (path, facts) in known {
        // An object is an item too, which needs no line of its own.
        let mut defined: Vec<_> = facts
            .definitions
            .iter()
            .filter(|one| one.space.as_looked_up(&one.name) == one.space.as_looked_up(name))
            .collect();
        defined.dedup_by_key(|one| &one.pointer);
        definitions
            .extend(defined.iter().map(|one| (Some(one.space.noun), path.clone(), Point::Value(one.pointer.clone()))));
        for mention in &facts.mentions {
            if let Target::Name(space, used, _) = &mention.target
                && space.as_looked_up(used) == space.as_looked_up(name)
            {
                uses.push((Some(space.noun), path.clone(), mention.point.clone()));
            }
        }
    }
    (definitions, uses)
}

fn is_script(path: &AssetPath) -> bool {
    has_script_ending(path.as_str())
}

/// Every string or key of an asset that is the name.
fn spot(catalog: &Catalog, (path, asset): Listed<'_>, finished: &Finished, name: &str) -> Vec<(AssetPath, Point)> {
    let mut points = Vec::new();
    let has_name = |bytes: &[u8]| memchr::memmem::find(bytes, name.as_bytes()).is_some();
    if let Product::Json(value) = &finished.product {
        spot_in_json(value, name, &mut Pointer::default(), &mut points);
    } else if let Some(script) = catalog.text(asset.file).ok().filter(|script| has_name(&script.bytes)) {
        if is_script(path) {
            let file = Arc::new(TextFile::new(script.origin, String::from_utf8_lossy(&script.bytes).into_owned()));
            for quoted in [format!("\"{name}\""), format!("'{name}'")] {
                let spans = file.text.match_indices(&quoted).map(|(at, text)| at..at + text.len());
                points.extend(spans.map(|span| Point::Text(Location::span(&file, span))));
            }
        } else if let Ok(document) = catalog.document(asset.file, Grammar::game(catalog.rules, false), &mut Vec::new())
        {
            spot_in_json(&document.value, name, &mut Pointer::default(), &mut points);
        }
    }
    points.into_iter().map(|point| (path.clone(), point)).collect()
}

fn spot_in_json(value: &Value, name: &str, at: &mut Pointer, points: &mut Vec<Point>) {
    for (step, part) in parts(value) {
        let is_named = part == name || step == name.into();
        at.push(step);
        points.extend(is_named.then(|| Point::Value(at.clone())));
        spot_in_json(part, name, at, points);
        at.pop();
    }
}

fn undefined(catalog: &Catalog, known: &[Known], name: &str) -> Problem {
    let error = Problem::error(content::CONTENT_NAME, format!("nothing is named `{name}`"));
    let names: Vec<_> = known.iter().flat_map(|(_, facts)| &facts.definitions).map(|one| one.name.as_str()).collect();
    let closest = names.chunks(1000).filter_map(|some| nearest(name, some.iter().copied()));
    let error = if catalog.lineup.has_base() { error } else { error.with_note("the game is not among the sources") };
    error.suggesting(nearest(name, closest))
}
