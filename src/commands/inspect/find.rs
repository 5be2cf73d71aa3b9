//! Where a name of content is defined, and where it is used.

use std::sync::Arc;

use aho_corasick::AhoCorasick;
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::Value;

use crate::analysis::check::is_json;
use crate::analysis::content::{self, Known, Point, Target, gather, is_content, lost_definitions};
use crate::base::path::{AssetPath, has_script_ending};
use crate::base::problem::{Location, Problem};
use crate::base::rules::Layout;
use crate::base::text::{TextFile, nearest};
use crate::formats::json::{Grammar, Pointer, Segment, parts};
use crate::load::assets::{Asset, Catalog, Finished, Listed, Product, Scrutiny, World};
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
    uses.extend(written(world, &[name], |_| true)?.into_iter().map(|(_, path, point)| (None, path, point)));
    // A use of a known kind comes first, and so is the one that is kept.
    let mut seen: HashSet<_> = definitions.iter().map(|(_, path, point)| (path.clone(), point.clone())).collect();
    uses.retain(|(_, path, point)| seen.insert((path.clone(), point.clone())));
    uses.sort_by(|(_, a, _), (_, b, _)| a.as_str().cmp(b.as_str()));
    if definitions.is_empty() {
        found.push(undefined(world, &known, name)?);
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

/// Every string or key of the wanted assets that is one of the names, which is given by its index.
pub(crate) fn written(
    world: &World,
    names: &[&str],
    is_wanted: impl Fn(&Asset) -> bool,
) -> Result<Vec<(usize, AssetPath, Point)>, Problem> {
    let catalog = &**world.catalog();
    let Ok(anywhere) = AhoCorasick::new(names) else { return Ok(Vec::new()) };
    let wanted = Wanted { anywhere, indices: names.iter().copied().zip(0..).collect() };
    let texts = catalog.sorted(|path, asset| (is_json(path, catalog.rules) || is_script(path)) && is_wanted(asset));
    Ok(world.make_all(&texts, |index, finished| wanted.spot(catalog, texts[index], finished))?.concat())
}

struct Wanted<'a> {
    anywhere: AhoCorasick,
    indices: HashMap<&'a str, usize>,
}

impl Wanted<'_> {
    fn spot(
        &self,
        catalog: &Catalog,
        (path, asset): Listed<'_>,
        finished: &Finished,
    ) -> Vec<(usize, AssetPath, Point)> {
        let mut points = Vec::new();
        if let Product::Json(value) = &finished.product {
            self.spot_in_json(value, &mut Pointer::default(), &mut points);
        } else if let Some(script) = catalog.text(asset.file).ok().filter(|text| self.anywhere.is_match(&text.bytes)) {
            if is_script(path) {
                let file = Arc::new(TextFile::new(script.origin, String::from_utf8_lossy(&script.bytes).into_owned()));
                for hit in self.anywhere.find_overlapping_iter(&file.text).filter(|hit| hit.start() > 0) {
                    let quoted = hit.start() - 1..hit.end() + 1;
                    if let Some([b'"', .., b'"'] | [b'\'', .., b'\'']) = file.text.as_bytes().get(quoted.clone()) {
                        points.push((hit.pattern().as_usize(), Point::Text(Location::span(&file, quoted))));
                    }
                }
            } else if let Ok(text) = catalog.document(asset.file, Grammar::game(catalog.rules, false), &mut Vec::new())
            {
                self.spot_in_json(&text.value, &mut Pointer::default(), &mut points);
            }
        }
        points.into_iter().map(|(index, point)| (index, path.clone(), point)).collect()
    }

    fn spot_in_json(&self, value: &Value, at: &mut Pointer, points: &mut Vec<(usize, Point)>) {
        for (step, part) in parts(value) {
            let key = if let Segment::Key(key) = &step { self.indices.get(key.as_str()) } else { None };
            let index = part.as_str().and_then(|text| self.indices.get(text)).or(key);
            at.push(step);
            points.extend(index.map(|index| (*index, Point::Value(at.clone()))));
            self.spot_in_json(part, at, points);
            at.pop();
        }
    }
}

fn undefined(world: &World, known: &[Known], name: &str) -> Result<Problem, Problem> {
    let catalog = &**world.catalog();
    let error = Problem::error(content::CONTENT_NAME, format!("nothing is named `{name}`"));
    if let Some(lost) = lost_definitions(world, &[name])?.pop() {
        let error = error.at(lost.taker.location()).blaming(&catalog.named(lost.taker.owner));
        return Ok(error.with_note(lost.in_words(catalog)).with_hint("the two mods cannot both have their way here"));
    }
    let names: Vec<_> = known.iter().flat_map(|(_, facts)| &facts.definitions).map(|one| one.name.as_str()).collect();
    let closest = names.chunks(1000).filter_map(|some| nearest(name, some.iter().copied()));
    let error = if catalog.lineup.has_base() { error } else { error.with_note("the game is not among the sources") };
    Ok(error.suggesting(nearest(name, closest)))
}
