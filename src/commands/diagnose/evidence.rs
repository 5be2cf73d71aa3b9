//! What the sources say about the files and things that a log names.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::analysis::check::{CheckOptions, check_with_facts};
use crate::analysis::content::{Known, Point, authors, lost_definitions};
use crate::analysis::log::{Run, Trouble};
use crate::base::path::AssetPath;
use crate::base::problem::{Cause, Problem};
use crate::commands::inspect::written;
use crate::load::assets::{Scrutiny, World};
use crate::load::job::Job;
use crate::load::provenance::Author;

/// The most places that are looked up for one name.
const MAX_PLACES: usize = 20;

/// For each name in the log, the kind of thing that it is in each place that defines it.
type Definers = HashMap<String, Vec<(&'static str, Author)>>;

pub(super) struct Evidence {
    pub(super) world: Arc<World>,
    /// What a check finds.
    pub(super) problems: Vec<Problem>,
    /// The indices of those, by each file, asset and name that they tell of, in lower case.
    by_topic: HashMap<String, Vec<usize>>,
    pub(super) definers: Definers,
    /// For each name or path that was missing, the places in mods that have it.
    pub(super) users: HashMap<String, Vec<Author>>,
    /// For each name that was missing, who did away with it, and how.
    pub(super) takers: HashMap<String, (Author, String)>,
}

impl Evidence {
    pub(super) fn gather(job: &mut Job<'_>, run: &Run) -> Result<Self, Problem> {
        let checked = check_with_facts(job, &CheckOptions::default());
        // The log decides which of them matter.
        let mut problems = std::mem::take(&mut job.found);
        let (_, known) = checked?;
        problems.retain(|problem| problem.is_error() || problem.effect.is_some());
        let mut by_topic: HashMap<_, Vec<_>> = HashMap::default();
        for (index, problem) in problems.iter().enumerate() {
            topics(problem).into_iter().for_each(|topic| by_topic.entry(topic).or_default().push(index));
        }
        let world = job.load(Scrutiny::Mistakes)?;
        let clues = || run.incidents.iter().map(|incident| &incident.clues);
        let things = || clues().filter_map(|clues| clues.thing.as_ref());
        let definers = definers(&world, &known, &things().map(|thing| thing.name.as_str()).collect())?;

        let absent = things().filter(|thing| thing.trouble == Trouble::Absent).map(|thing| thing.name.as_str());
        let undefined: Vec<_> = absent.clone().filter(|name| !definers.contains_key(*name)).collect();
        let lost = if undefined.is_empty() { Vec::new() } else { lost_definitions(&world, &undefined)? };
        let takers = lost.into_iter().map(|one| (one.name.clone(), (one.taker.clone(), one.in_words(world.catalog()))));
        let takers = takers.collect();
        let wanted: HashSet<_> = absent.chain(clues().filter_map(|clues| clues.missing.as_deref())).collect();
        let users = users(&world, &Vec::from_iter(wanted.into_iter().filter(|name| !name.is_empty())))?;
        Ok(Self { world, problems, by_topic, definers, users, takers })
    }

    /// The problems that tell of a file, an asset or a name.
    pub(super) fn about(&self, topic: &str) -> impl Iterator<Item = &Problem> + Clone + use<'_> {
        self.by_topic.get(&topic.to_lowercase()).into_iter().flatten().map(|index| &self.problems[*index])
    }
}

pub(super) fn topics(problem: &Problem) -> HashSet<String> {
    let mut topics: Vec<&str> = problem.message.split('`').skip(1).step_by(2).collect();
    topics.extend(problem.message.split([' ', ',', ':', '?', '`']).filter(|word| word.starts_with('/')));
    topics.extend(problem.asset.as_deref());
    topics.extend(problem.origin().map(|origin| origin.file.as_str()));
    topics.extend(problem.origin().and_then(|origin| origin.file.strip_prefix(&origin.owner.as_ref()?.path)));
    match &problem.cause {
        Some(Cause::Content(subject)) => topics.push(subject),
        Some(Cause::AbsentAsset(path)) => topics.push(path.as_str()),
        _ => {}
    }
    topics.into_iter().map(str::to_lowercase).collect()
}

fn definers(world: &World, known: &[Known], names: &HashSet<&str>) -> Result<Definers, Problem> {
    let mut places = Vec::new();
    for (path, facts) in known {
        let defined = facts.definitions.iter().filter(|one| !one.is_shared() && names.contains(one.name.as_str()));
        places.extend(defined.map(|one| ((&one.name, one.space.noun), path, Point::Value(one.pointer.clone()))));
    }
    let mut definers: HashMap<_, Vec<_>> = HashMap::default();
    for ((name, noun), author) in with_authors(world, places)? {
        definers.entry(name.clone()).or_default().push((noun, author));
    }
    Ok(definers)
}

fn users(world: &World, names: &[&str]) -> Result<HashMap<String, Vec<Author>>, Problem> {
    let catalog = world.catalog();
    let found = if names.is_empty() { Vec::new() } else { written(world, names, |asset| catalog.is_modded(asset))? };
    let mut counts = vec![0; names.len()];
    let mut places = Vec::new();
    for (index, path, point) in &found {
        counts[*index] += 1;
        if counts[*index] <= MAX_PLACES {
            places.push((names[*index], path, point.clone()));
        }
    }
    let mut users: HashMap<_, Vec<_>> = HashMap::default();
    for (name, author) in with_authors(world, places)? {
        if !catalog.lineup.is_game(author.owner) {
            users.entry(name.to_owned()).or_default().push(author);
        }
    }
    Ok(users)
}

fn with_authors<T>(world: &World, places: Vec<(T, &AssetPath, Point)>) -> Result<Vec<(T, Author)>, Problem> {
    let authors = authors(world, &Vec::from_iter(places.iter().map(|(_, path, point)| (*path, point))))?;
    Ok(places.into_iter().zip(authors).filter_map(|((key, ..), author)| Some((key, author?))).collect())
}
