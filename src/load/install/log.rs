//! The order of sources in a game's log.

use std::sync::Arc;

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};

use super::Located;
use crate::base::disk::{real_path, shown_path};
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::rules::Engine;
use crate::base::text::{self, Origin, TextFile, count, list};
use crate::load::source::Files;

const LOADING: &str = "Loading assets from: '";
const SCANNING: &str = "Root: Scanning for asset sources";

/// How each program's first line starts, in any of its releases, and whether it is a server.
const VERSION_LINES: [(&str, Engine, bool); 9] = [
    ("Client Version ", Engine::Vanilla, false),
    ("Server Version ", Engine::Vanilla, true),
    ("OpenStarbound Client v", Engine::OpenStarbound, false),
    ("OpenStarbound Server v", Engine::OpenStarbound, true),
    ("xClient v", Engine::XStarbound, false),
    ("xClient [Starbound v", Engine::XStarbound, false),
    ("xServer v", Engine::XStarbound, true),
    ("xSB::xClient v", Engine::XStarbound, false),
    ("xSB::xServer v", Engine::XStarbound, true),
];

/// How a log shows that OpenStarbound's own assets are loaded: by their name, or by that of their file or folder.
const OPEN_ASSETS_NAMED: &str = "Root: Detected asset source named 'opensb_base'";
const OPEN_ASSETS: [&str; 2] = ["opensb.pak", "opensb"];

pub(crate) struct GameLog {
    origin: Origin,
    pub(crate) engine: Option<Engine>,
    pub(super) is_server: bool,
    /// The last list of sources, in load order.
    sources: Vec<(String, Location)>,
}

impl GameLog {
    pub(crate) fn read(path: &Utf8Path, disk: &Files) -> Result<Self, Problem> {
        let file = Arc::new(TextFile::new(Origin::file(path.as_str()), text::decode(disk.read(path)?).0));
        let mut log = Self { origin: file.origin.clone(), engine: None, is_server: false, sources: Vec::new() };
        let mut listed = HashSet::default();
        let mut has_open_assets = false;
        for (number, line) in (1..).zip(file.text.lines()) {
            let Some(event) = event_of(line) else { continue };
            if let Some((_, engine, is_server)) = VERSION_LINES.iter().find(|(start, ..)| event.starts_with(start)) {
                (log.engine, log.is_server) = (Some(*engine), *is_server);
            } else if event.starts_with(OPEN_ASSETS_NAMED) {
                has_open_assets = true;
            } else if event.starts_with(SCANNING) {
                listed.clear();
            } else if let Some(rest) = event.strip_prefix(LOADING) {
                let location = Location::line(&file, number);
                let Some((source, _)) = rest.rsplit_once('\'') else { return Err(cut_off().at(location)) };
                if listed.is_empty() || listed.contains(source) {
                    listed.clear();
                    log.sources.clear();
                }
                listed.insert(source);
                has_open_assets |= parts(source).first().is_some_and(|name| OPEN_ASSETS.contains(&name.as_str()));
                // What load scripts make is logged as a source too.
                if !source.contains("::") {
                    log.sources.push((source.to_owned(), location));
                }
            }
        }
        if log.sources.is_empty() {
            return Err(no_list().at(Location::line(&file, file.text.lines().count())));
        }
        // Until April 2025, OpenStarbound wrote the retail game's version line.
        if log.engine == Some(Engine::Vanilla) && has_open_assets {
            log.engine = Some(Engine::OpenStarbound);
        }
        Ok(log)
    }

    /// Gives each source its rank in the log, and warns of those in the log that are not there.
    pub(crate) fn rank(&self, sources: &mut [Located], found: &mut Vec<Problem>) -> Result<(), Problem> {
        let spellings = |source: &Located| [parts(&source.known_as), parts(&shown_path(real_path(&source.path)))];
        let spelled: Vec<_> = sources.iter().map(spellings).collect();
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::default();
        for (index, [known, _]) in spelled.iter().enumerate() {
            by_name.entry(known.first().map_or("", String::as_str)).or_default().push(index);
        }
        let mut absent = Vec::new();
        for (rank, (path, location)) in self.sources.iter().enumerate() {
            let logged = parts(path);
            let likeness = |index: &usize| spelled[*index].iter().map(|own| common_length(own, &logged)).max();
            // Every Workshop item's file has this name, so its folder must match too.
            let least = if logged.first().is_some_and(|name| name == "contents.pak") { 2 } else { 1 };
            let namesakes = logged.first().and_then(|name| by_name.get(name.as_str())).into_iter().flatten().copied();
            let is_free = |index: &usize| sources[*index].rank.is_none() && likeness(index) >= Some(least);
            let Some(best) = namesakes.clone().filter(is_free).max_by_key(likeness) else {
                absent.push((path, location));
                continue;
            };
            // The boot file may lead to it twice.
            for index in namesakes.filter(|index| spelled[*index] == spelled[best]) {
                sources[index].rank = Some(rank);
            }
        }
        let Some((path, location)) = absent.first() else { return Ok(()) };
        let problem =
            Problem::error(code::LOG_DIFFERS, format!("the game loaded {path}, which is not among the sources"));
        let problem = problem.at((*location).clone());
        if absent.len() == self.sources.len() {
            return Err(problem.with_hint("none of this log's sources is; name the same install with `--game`"));
        }
        let others = list(absent[1..].iter().map(|(path, _)| path));
        let problem = if others.is_empty() { problem } else { problem.with_note(format!("nor are {others}")) };
        found.push(problem.with_severity(Severity::Warning).with_hint(FRESH_LOG));
        Ok(())
    }

    /// The warning for installed sources that the game did not load when it wrote this log.
    pub(crate) fn lacks(&self, paths: &[&str]) -> Problem {
        let message = format!("the log lacks {}: {}", count(paths.len(), "installed source"), list(paths));
        Problem::warning(code::LOG_DIFFERS, message)
            .in_file(&self.origin)
            .with_note("each is loaded after the others of its priority")
            .with_hint(FRESH_LOG)
    }
}

const FRESH_LOG: &str = "if the mods have changed since, start the game once for a new log";

/// The text of a line that has a time and a level before it.
fn event_of(line: &str) -> Option<&str> {
    let (_, rest) = line.trim_start_matches('\u{feff}').strip_prefix('[')?.split_once("] [")?;
    Some(rest.split_once("] ")?.1)
}

/// A path's parts from the last to the first. The log may come from another system.
fn parts(path: &str) -> Vec<String> {
    path.rsplit(['/', '\\']).filter(|part| !part.is_empty()).map(str::to_lowercase).collect()
}

fn common_length(a: &[String], b: &[String]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

fn cut_off() -> Problem {
    Problem::error(code::LOG_INVALID, "this line of the log is cut off").with_hint("start the game once for a new log")
}

fn no_list() -> Problem {
    Problem::error(code::LOG_INVALID, "the log ends without a list of sources")
        .with_note(format!("the game writes a line with `{LOADING}...'` for each"))
        .with_hint("name `starbound.log` or `xclient.log`, from a start that got as far as loading the mods")
}
