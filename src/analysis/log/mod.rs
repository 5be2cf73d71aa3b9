//! What went wrong in one run of the game, by its log.
//!
//! Each error is searched for the engines' `wordings`, which give its `clues`. Errors with the same clues are one
//! [`Incident`], so the memory does not grow with the log.

mod clues;
mod privacy;
mod wordings;

use camino::Utf8Path;
use foldhash::HashMap;

pub(crate) use clues::{Clues, Thing, Trouble};
pub(crate) use privacy::anonymous;
pub(crate) use wordings::{Doom, Sign};

use crate::base::fingerprint::Fingerprint;
use crate::base::problem::{Problem, code};
use crate::base::text::{Origin, shorten};
use crate::formats::log::{Level, Record, read_records};
use crate::load::install::GameLog;
use crate::load::source::Files;
use wordings::{DOOMS, NOISE, WORLD_STOPPED};

/// The most incidents that are kept. Crashes have as much room again.
const MAX_INCIDENTS: usize = 5000;
/// The most texts that are remembered, to spare looking for the same clues again.
const MAX_REMEMBERED: usize = 100_000;
/// The most characters of each half of an incident's text.
const MAX_TEXT: usize = 240;

/// How the game starts the error of an asset. Whatever wanted the asset then fails with only its path.
const ASSET_FAILED: &str = "Exception caught loading asset: ";
const ASSET_WANTED: &str = "Error loading asset ";

/// A line with one of these is from the game, whatever else was lost in pasting it.
const MARKS: [&str; 4] = ["Root: ", "UniverseServer: ", "Exception) ", "[string \""];

/// The endings of the files that people put in a mods folder in vain.
const ARCHIVES: [&str; 5] = [".zip", ".rar", ".7z", ".modpak", ".pak"];

/// One error, however often it was logged.
pub(crate) struct Incident {
    /// What the game was doing, and the innermost cause. It holds no user's name.
    pub(crate) text: String,
    pub(crate) clues: Clues,
    pub(crate) doom: Option<Doom>,
    pub(crate) is_warning: bool,
    /// See [`Record::function`].
    pub(crate) function: String,
    pub(crate) times: usize,
    /// The first time.
    pub(crate) line: usize,
    /// Whether a world was running, or about to, the first time.
    pub(crate) is_in_play: bool,
    /// The incident just before the first time, if that was in the same moment.
    pub(crate) after: Option<usize>,
    /// A later incident tells of it too.
    pub(crate) is_retold: bool,
}

#[derive(Default)]
pub(crate) struct Run {
    pub(crate) log: GameLog,
    /// In the order of their first times.
    pub(crate) incidents: Vec<Incident>,
    /// The errors and warnings that are no mod's doing, and the errors for which there was no room.
    pub(crate) harmless: usize,
    pub(crate) unread: usize,
    /// The game got as far as shutting down.
    pub(crate) has_ended: bool,
}

impl Run {
    pub(crate) fn read(path: &Utf8Path) -> Result<Self, Problem> {
        let mut reader = RunReader { run: Self { log: GameLog::new(path), ..Self::default() }, ..RunReader::default() };
        let lines = Files::default().open(path).and_then(|file| read_records(file, &mut |record| reader.take(record)));
        lines.map_err(|error| Problem::io("read", path, &error))?;
        if !reader.is_log && !reader.run.incidents.iter().any(|incident| incident.clues.have_subject()) {
            return Err(Problem::error(code::LOG_INVALID, format!("{path} is not a log of the game"))
                .in_file(&Origin::file(path.as_str()))
                .with_note("a log's lines start as in `[12:00:00.000] [Info] `")
                .with_hint("name `starbound.log` or `xclient.log`, from the game's `storage` or `logs` folder"));
        }
        Ok(reader.run)
    }

    /// The incident that matters most. What follows a crash of the whole game is only its echo, but of the lesser ones
    /// the player means the last.
    pub(crate) fn crash(&self) -> Option<usize> {
        let worst = self.incidents.iter().filter_map(|incident| incident.doom).min()?;
        let mut crashes = (0..self.incidents.len()).filter(|index| self.incidents[*index].doom == Some(worst));
        if worst == Doom::Game { crashes.next() } else { crashes.next_back() }
    }
}

/// What is done with a record.
#[derive(Clone, Copy)]
enum Fate {
    Counted(usize),
    Harmless,
    Unread,
}

#[derive(Default)]
struct RunReader {
    run: Run,
    is_log: bool,
    is_in_play: bool,
    has_crashed: bool,
    by_text: HashMap<Fingerprint, Fate>,
    by_likeness: HashMap<Fingerprint, usize>,
    /// The incident and the text for each asset that failed.
    failed_assets: HashMap<String, (usize, String)>,
    /// The last error's incident and second.
    last: Option<(usize, u32)>,
}

impl RunReader {
    fn take(&mut self, record: &Record) {
        self.run.log.take(record);
        self.is_log = self.is_log
            || record.second.is_some()
            || self.run.log.engine().is_some()
            || MARKS.iter().any(|mark| record.text.contains(mark));
        if record.level == Level::Info {
            self.is_in_play |= record.text.starts_with("Universe");
            self.run.has_ended |= record.text.starts_with("Root: Shutting down");
            return;
        }
        let print = Fingerprint::of(&record.text);
        let fate = self.by_text.get(&print).copied().unwrap_or_else(|| self.judge(record));
        if self.by_text.len() < MAX_REMEMBERED {
            self.by_text.insert(print, fate);
        }
        match fate {
            Fate::Counted(index) => {
                self.run.incidents[index].times += 1;
                if record.level == Level::Error {
                    self.last = record.second.map(|second| (index, second));
                }
            }
            Fate::Harmless => self.run.harmless += 1,
            Fate::Unread => self.run.unread += 1,
        }
    }

    fn judge(&mut self, record: &Record) -> Fate {
        let is_echo = record.text.starts_with(WORLD_STOPPED) && self.has_crashed;
        if is_echo || NOISE.iter().any(|start| record.text.starts_with(start)) {
            return Fate::Harmless;
        }
        // OpenStarbound for Windows has its version on the first line.
        let mut openings = record.text.lines().take(if record.text.starts_with('v') { 2 } else { 1 });
        let doom =
            openings.find_map(|line| DOOMS.iter().find(|(start, _)| line.starts_with(start))).map(|(_, doom)| *doom);
        self.has_crashed |= doom.is_some();
        let wanted = record.text.rsplit_once(ASSET_WANTED).and_then(|(_, rest)| rest.split(['\n', ':', '?']).next());
        let earlier = wanted.and_then(|asset| self.failed_assets.get(asset));
        let joined = earlier.map(|(_, cause)| format!("{}{cause}", record.text));
        let text = joined.as_deref().unwrap_or(&record.text);
        earlier.inspect(|(index, _)| self.run.incidents[*index].is_retold = true);

        let clues = Clues::of(text);
        let is_warning = record.level == Level::Warn;
        let is_stray = |file: &String| !ARCHIVES.iter().any(|ending| file.to_ascii_lowercase().ends_with(ending));
        let is_vague = !clues.have_subject() && clues.sign.is_none();
        // What stands before the first record may be a person's own words.
        let is_chatter = record.line == 1 && record.second.is_none() && !text.contains("Exception") && doom.is_none();
        if (is_vague && (is_warning || is_chatter)) || clues.stray.as_ref().is_some_and(is_stray) {
            return Fate::Harmless;
        }
        let wording = if clues.have_subject() { String::new() } else { without_numbers(&gist(text)) };
        let likeness = Fingerprint::of((doom, &clues, wording));
        let new = self.run.incidents.len();
        if let Some(index) = self.by_likeness.get(&likeness) {
            return Fate::Counted(*index);
        } else if new >= MAX_INCIDENTS * (1 + usize::from(doom.is_some())) + usize::from(doom == Some(Doom::Game)) {
            return Fate::Unread;
        }
        let after = self.last.filter(|(_, second)| record.second.is_some_and(|now| now.abs_diff(*second) <= 1));
        self.run.incidents.push(Incident {
            text: gist(&anonymous(text)),
            clues,
            doom,
            is_warning,
            function: shorten(&record.function, MAX_TEXT),
            times: 0,
            line: record.line,
            is_in_play: self.is_in_play,
            after: after.map(|(index, _)| index),
            is_retold: false,
        });
        self.by_likeness.insert(likeness, new);
        if let Some((asset, _)) = record.text.strip_prefix(ASSET_FAILED).and_then(|rest| rest.split_once(", ")) {
            let asset = asset.split([':', '?']).next().unwrap_or_default();
            self.failed_assets.insert(asset.to_owned(), (new, shorten(&record.text, 4000)));
        }
        Fate::Counted(new)
    }
}

/// The start of a record, up to its first exception, and the text of its last.
fn gist(text: &str) -> String {
    const MARK: &str = "Exception) ";
    let Some((before, _)) = text.split_once(MARK) else {
        return shorten(&text.lines().take(2).collect::<Vec<_>>().join(" "), 2 * MAX_TEXT);
    };
    let start = before.rsplit_once('(').map_or(before, |(start, _)| start).lines().next_back().unwrap_or_default();
    let start = start.trim_end().trim_end_matches("Caused by:").trim_end_matches([' ', '.', ',', ':']);
    let cause = text.rsplit(MARK).next().and_then(|rest| rest.lines().next()).unwrap_or_default();
    let parts = [start, cause.trim()].into_iter().filter(|part| !part.is_empty());
    parts.map(|part| shorten(part, MAX_TEXT)).collect::<Vec<_>>().join(": ")
}

/// Places, ids and addresses differ each time that one error is logged.
fn without_numbers(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect()
}
