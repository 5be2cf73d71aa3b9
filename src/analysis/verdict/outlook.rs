//! What one check says about the game's start.

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use crate::analysis::content::{CONTENT_DUPLICATE, CONTENT_FILE, CONTENT_NAME};
use crate::base::problem::{Cause, Problem, code};
use crate::base::rules::{Engine, Layout};
use crate::base::text::Owner;
use crate::load::assets::Catalog;
use crate::load::install::Provenance;
use crate::load::order::{ENGINE_SOURCES, Lineup, Mod};

/// The names of the game's and the engines' own files and folders, by which one that cannot be read is known.
const OWN_FILES: [&str; 5] = ["packed.pak", "opensb.pak", "opensb", "xSBassets.pak", "xSBassets"];

/// All that a [`Verdict`](super::Verdict) is made from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outlook {
    /// Empty for a game of whose start nothing is known.
    pub(super) engines: Vec<Engine>,
    pub(super) obstacles: Vec<Obstacle>,
    /// The mods that are loaded, less the game's own.
    pub(super) members: Vec<Member>,
    /// What to say in place of "the game starts", if the check could not see all.
    pub(super) doubt: Option<String>,
}

/// One fault that keeps the game from starting.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Obstacle {
    pub(super) message: String,
    pub(super) engines: Vec<Engine>,
    /// The mods without any one of which it is gone, the likeliest first. A fault of the install has none.
    pub(super) parties: Vec<Owner>,
    pub(super) remedy: Remedy,
}

/// Of several, the greatest is named first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Remedy {
    /// The mod uses something of another, which it does not name.
    Complete,
    Update,
    /// With the name of the mod.
    Install(String),
    Download,
    /// With the problem's own advice.
    Repair(String),
    /// A file of the game itself is damaged.
    Verify,
    /// Of all mods that have this name or id, only one can stay.
    Choose(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Member {
    pub(super) owner: Owner,
    /// What `--without` takes for this mod alone.
    pub(super) word: String,
    /// The paths of the mods that it cannot load without.
    pub(super) needs: Vec<String>,
    pub(super) is_in_workshop: bool,
}

impl Outlook {
    pub(crate) fn of(catalog: &Catalog, problems: &[Problem]) -> Self {
        let lineup = &*catalog.lineup;
        if lineup.rules.layout != Layout::Starbound {
            return Self::default();
        }
        let fatal = problems.iter().filter(|problem| problem.is_fatal());
        let doubt = if problems.iter().any(|problem| problem.cause == Some(Cause::ModsNotLoaded)) {
            Some("not known, as the mods inside a source were not loaded; see `--game` and `--mods`")
        } else if problems.iter().any(Problem::is_transient) {
            Some("the game may start, but a file could not be read, or a script had to be stopped")
        } else if problems.iter().any(|problem| problem.cause == Some(Cause::FatalOnLinux)) {
            Some("the game starts on Windows, but not on Linux: a script names a patch in the wrong letter case")
        } else if !lineup.has_base() {
            Some("the game starts, as far as can be told without its own assets")
        } else {
            None
        };
        Self {
            engines: vec![lineup.rules.engine],
            obstacles: fatal.flat_map(|problem| obstacles(catalog, problem)).collect(),
            members: lineup.ids().filter(|id| !lineup.is_game(*id)).map(|id| Member::of(lineup, &lineup[id])).collect(),
            doubt: doubt.map(str::to_owned),
        }
    }

    /// Takes in the outlook of the same sources on another engine.
    pub(crate) fn join(&mut self, other: Self) {
        self.engines.extend(other.engines);
        self.doubt = self.doubt.take().or(other.doubt);
        let known: HashMap<_, _> =
            self.obstacles.iter().enumerate().rev().map(|(at, one)| (one.likeness(), at)).collect();
        for obstacle in other.obstacles {
            match known.get(&obstacle.likeness()) {
                Some(at) => self.obstacles[*at].engines.extend(obstacle.engines),
                None => self.obstacles.push(obstacle),
            }
        }
    }
}

impl Obstacle {
    /// What makes it the same one in another check.
    pub(super) fn likeness(&self) -> (String, Vec<Owner>) {
        (self.message.clone(), self.parties.clone())
    }
}

impl Member {
    fn of(lineup: &Lineup, one: &Mod) -> Self {
        let is_fit = !one.has_namesake && !one.title().is_empty() && !one.title().starts_with('-');
        let needed = one.dependencies.iter().filter(|dependency| dependency.is_required);
        Self {
            owner: one.source.owner(),
            word: if is_fit { one.title().to_owned() } else { one.source.path.to_string() },
            needs: needed.map(|dependency| lineup[dependency.on].source.path.to_string()).collect(),
            is_in_workshop: one.provenance == Provenance::Workshop,
        }
    }
}

/// The mods that have a part in a problem, the likeliest first.
pub(crate) fn parties(catalog: &Catalog, problem: &Problem) -> Vec<Owner> {
    let lineup = &*catalog.lineup;
    let mut owners = Vec::from_iter(problem.culprit());
    match &problem.cause {
        Some(Cause::Circle(members)) => owners.extend(members),
        _ => owners.extend(problem.related.iter().filter_map(|(location, _)| location.origin().owner.as_ref())),
    }
    let is_game = |owner: &Owner| {
        Utf8Path::new(&owner.path).file_name().is_some_and(|name| OWN_FILES.contains(&name))
            || lineup.ids().any(|id| lineup.is_game(id) && lineup[id].source.path.as_str() == owner.path)
    };
    let mut seen = HashSet::default();
    owners.retain(|owner| seen.insert(&owner.path) && !is_game(owner));
    match problem.asset.as_deref().and_then(|path| catalog.get(path)) {
        // The game alone has no such fault, so a line of its own is at fault only through what mods did around it.
        Some(asset) if owners.is_empty() => catalog
            .hands(asset)
            .into_iter()
            .rev()
            .filter(|id| !lineup.is_game(*id))
            .map(|id| catalog.named(id))
            .collect(),
        _ => owners.into_iter().cloned().collect(),
    }
}

/// A missing mod is an obstacle for each that requires it, and any other problem is one.
fn obstacles(catalog: &Catalog, problem: &Problem) -> Vec<Obstacle> {
    let lineup = &*catalog.lineup;
    let obstacle = |message: String, parties: Vec<Owner>| {
        let remedy = remedy(problem, parties.len());
        Obstacle { message, engines: vec![lineup.rules.engine], parties, remedy }
    };
    if let Some(Cause::AbsentMod(name)) = &problem.cause {
        let message = format!("it requires `{name}`, which is not installed");
        let requirers = lineup.mods.iter().filter(|one| one.listed("requires").any(|(_, other)| other == name));
        let obstacles: Vec<_> = requirers.map(|one| obstacle(message.clone(), vec![one.source.owner()])).collect();
        if !obstacles.is_empty() {
            return obstacles;
        }
    }
    // A message of the content names its asset, and any other leaves that to its location.
    let message = match &problem.location {
        Some(place) if problem.has_range() && problem.cause.is_none() => format!("{} ({place})", problem.message),
        _ => problem.message.clone(),
    };
    vec![obstacle(message, parties(catalog, problem))]
}

fn remedy(problem: &Problem, parties: usize) -> Remedy {
    let repair = || problem.hint.clone().map_or(Remedy::Verify, Remedy::Repair);
    match &problem.cause {
        _ if parties == 0 => repair(),
        Some(Cause::AbsentMod(name)) if ENGINE_SOURCES.contains(&name.as_str()) => {
            Remedy::Repair("it is made for another engine, so play on that one, or turn it off".to_owned())
        }
        Some(Cause::AbsentMod(name)) => Remedy::Install(name.clone()),
        Some(Cause::Content(name)) if problem.is(CONTENT_DUPLICATE) && parties > 1 => Remedy::Choose(name.clone()),
        _ if problem.is(CONTENT_NAME) || problem.is(CONTENT_FILE) => Remedy::Complete,
        _ if problem.is(code::ARCHIVE_DAMAGED) => Remedy::Download,
        _ if problem.is(code::REQUIREMENT_MISSING) || problem.is(code::SOURCE_DUPLICATE) => repair(),
        _ => Remedy::Update,
    }
}
