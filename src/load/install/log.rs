//! What a game's log says of the engine, and of the sources and their order.

use camino::Utf8Path;
use foldhash::{HashMap, HashSet};

use super::Located;
use crate::base::disk::{real_path, shown_path};
use crate::base::problem::{Location, Problem, Severity, code};
use crate::base::rules::Engine;
use crate::base::text::{Origin, count, list};
use crate::formats::log::{Level, Record, read_records};
use crate::load::source::Files;

const LOADING: &str = "Loading assets from: '";
const SCANNING: &str = "Root: Scanning for asset sources";
const DETECTED: &str = "Root: Detected asset source named '";
const DIGEST: &str = "Assets digest is ";

/// The most sources that are kept, which is far beyond any game's.
const MAX_SOURCES: usize = 100_000;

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
const OPEN_ASSETS_NAME: &str = "opensb_base";
pub(super) const OPEN_ASSETS: [&str; 2] = ["opensb.pak", "opensb"];
/// The other engines write `Root: Preparing Root...`.
const OPEN_OPENING: &str = "Root: Preparing...";

#[derive(Default)]
pub(crate) struct GameLog {
    pub(crate) origin: Origin,
    /// As its version line has it.
    named_engine: Option<Engine>,
    has_open_marks: bool,
    pub(super) is_server: bool,
    /// The last list of sources, in load order, each with its line.
    pub(crate) sources: Vec<(String, usize)>,
    /// That list is there from its start to its end.
    pub(crate) is_list_whole: bool,
    /// The name of each source that has one, by its path.
    pub(crate) names: HashMap<String, String>,
    /// The sources of the list that is being read.
    listed: HashSet<String>,
    /// The first line of a list that is cut off.
    cut_off: Option<usize>,
}

impl GameLog {
    pub(crate) fn new(path: &Utf8Path) -> Self {
        Self { origin: Origin::file(path.as_str()), ..Self::default() }
    }

    /// It fails unless the log has a list of sources.
    pub(crate) fn read(path: &Utf8Path, disk: &Files) -> Result<Self, Problem> {
        let mut log = Self::new(path);
        let lines = disk.open(path).and_then(|file| read_records(file, &mut |record| log.take(record)));
        let lines = lines.map_err(|error| Problem::io("read", path, &error))?;
        match log.cut_off {
            Some(line) => Err(cut_off().at(log.line(line))),
            None if log.sources.is_empty() => Err(no_list().at(log.line(lines.max(1)))),
            None => Ok(log),
        }
    }

    pub(crate) fn take(&mut self, record: &Record) {
        if record.level != Level::Info {
            return;
        }
        let event = record.first_line();
        if let Some((_, engine, is_server)) = VERSION_LINES.iter().find(|(start, ..)| event.starts_with(start)) {
            (self.named_engine, self.is_server) = (Some(*engine), *is_server);
        } else if let Some((name, path)) = event.strip_prefix(DETECTED).and_then(name_and_path) {
            self.has_open_marks |= name == OPEN_ASSETS_NAME;
            if self.names.len() < MAX_SOURCES {
                self.names.insert(path.to_owned(), name.to_owned());
            }
        } else if event.starts_with(SCANNING) {
            self.listed.clear();
        } else if event.starts_with(DIGEST) {
            self.is_list_whole = self.named_engine.is_some() && self.cut_off.is_none();
        } else if event == OPEN_OPENING {
            self.has_open_marks = true;
        } else if let Some(rest) = event.strip_prefix(LOADING) {
            match rest.rsplit_once('\'') {
                Some((source, _)) => self.add_source(source, record.line),
                None => self.cut_off = self.cut_off.or(Some(record.line)),
            }
        }
    }

    fn add_source(&mut self, source: &str, line: usize) {
        if self.listed.is_empty() || self.listed.contains(source) {
            self.listed.clear();
            self.sources.clear();
        }
        self.is_list_whole = false;
        self.has_open_marks |= parts(source).first().is_some_and(|name| OPEN_ASSETS.contains(&name.as_str()));
        // What load scripts make is logged as a source too.
        if !source.contains("::") && self.sources.len() < MAX_SOURCES {
            self.listed.insert(source.to_owned());
            self.sources.push((source.to_owned(), line));
        }
    }

    pub(crate) fn engine(&self) -> Option<Engine> {
        match self.named_engine {
            // Until April 2025, OpenStarbound wrote the retail game's version line.
            Some(Engine::Vanilla) if self.has_open_marks => Some(Engine::OpenStarbound),
            engine => engine,
        }
    }

    pub(crate) fn line(&self, number: usize) -> Location {
        Location::Line(self.origin.clone(), number)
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
        for (rank, (path, line)) in self.sources.iter().enumerate() {
            let logged = parts(path);
            let likeness = |index: &usize| spelled[*index].iter().map(|own| common_length(own, &logged)).max();
            // Every Workshop item's file has this name, so its folder must match too.
            let least = if logged.first().is_some_and(|name| name == "contents.pak") { 2 } else { 1 };
            let namesakes = logged.first().and_then(|name| by_name.get(name.as_str())).into_iter().flatten().copied();
            let is_free = |index: &usize| sources[*index].rank.is_none() && likeness(index) >= Some(least);
            let Some(best) = namesakes.clone().filter(is_free).max_by_key(likeness) else {
                absent.push((path, *line));
                continue;
            };
            // The boot file may lead to it twice.
            for index in namesakes.filter(|index| spelled[*index] == spelled[best]) {
                sources[index].rank = Some(rank);
            }
        }
        let Some((path, line)) = absent.first() else { return Ok(()) };
        let problem =
            Problem::error(code::LOG_DIFFERS, format!("the game loaded {path}, which is not among the sources"));
        let problem = problem.at(self.line(*line));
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

/// From `NAME' at 'PATH'`, with the version between them that the forks add. Quotes in names are not escaped.
fn name_and_path(text: &str) -> Option<(&str, &str)> {
    let (head, path) = text.rsplit_once(" at '")?;
    let end = ["', version '", "', unversioned", "' version '"].iter().find_map(|mark| head.find(mark));
    Some((end.map_or_else(|| head.strip_suffix('\''), |end| Some(&head[..end]))?, path.rsplit_once('\'')?.0))
}

/// A path's parts from the last to the first. The log may come from another system.
pub(crate) fn parts(path: &str) -> Vec<String> {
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
