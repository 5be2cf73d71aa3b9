//! What a log shows without the mods.

use foldhash::HashMap;

use super::lead::Certainty::{Certain, Likely, Unplaced};
use super::lead::Lead;
use crate::analysis::log::{Clues, Thing, Trouble, anonymous};
use crate::base::text::Owner;
use crate::load::install::{GameLog, logged_parts};
use crate::load::order::{BASE, ENGINE_SOURCES};

/// A shorter name of a mod turns up in paths by chance.
const SHORTEST_NAME: usize = 5;

pub(super) struct LogAlone<'a> {
    log: &'a GameLog,
    /// The paths of the named mods, by the letters and digits of their names.
    mods: HashMap<String, &'a str>,
}

impl<'a> LogAlone<'a> {
    pub(super) fn new(log: &'a GameLog) -> Self {
        let named = log.sources.iter().filter_map(|(path, _)| Some((path.as_str(), log.names.get(path)?.as_str())));
        let mods = named.filter(|(_, name)| *name != BASE && !ENGINE_SOURCES.contains(name));
        Self { log, mods: mods.map(|(path, name)| (plain(name), path)).collect() }
    }

    pub(super) fn lead(&self, clues: &Clues) -> Lead {
        let (meaning, hint) = clues.sign.map(|sign| sign.in_words()).unzip();
        let lead = match (self.named(clues), meaning) {
            (_, Some(meaning)) if clues.sign.is_some_and(|sign| !sign.is_of_a_mod()) => Lead::new(Certain, meaning),
            (Some(owner), _) => Lead::new(Certain, meaning.map_or_else(|| role(clues), str::to_owned)).to(owner),
            (None, Some(meaning)) => Lead::new(Unplaced, format!("the log shows that {meaning}")),
            (None, None) => self.guess(clues),
        };
        Lead { hint: hint.map(str::to_owned).or(lead.hint), ..lead }
    }

    /// The mod that the error itself names.
    pub(super) fn named(&self, clues: &Clues) -> Option<Owner> {
        let by_name = |name: &String| {
            let paths = self.log.names.iter().filter(|(_, other)| *other == name).map(|(path, _)| path);
            Owner { path: paths.min().map(|path| anonymous(path)).unwrap_or_default(), label: name.clone() }
        };
        let holds = |file: &str, source: &str| logged_parts(file).ends_with(&logged_parts(source));
        let by_disk = |file: &String| self.log.sources.iter().map(|(path, _)| path).find(|path| holds(file, path));
        let source = clues.source.as_ref().or_else(|| by_disk(clues.disk.as_ref()?)).or(clues.stray.as_ref());
        let owner = source.map(|path| self.owner(path));
        match (owner, &clues.mod_name) {
            (Some(owner), Some(name)) => Some(Owner { label: name.clone(), ..owner }),
            (owner, name) => owner.or(name.as_ref().map(by_name)),
        }
    }

    fn owner(&self, path: &str) -> Owner {
        let shown = anonymous(path);
        let parts: Vec<_> = shown.rsplit(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
        let label = match (self.log.names.get(path), &parts[..]) {
            (Some(name), _) => name.clone(),
            (None, [_, id, "211820", ..]) => format!("Workshop item {id}"),
            (None, parts) => parts.first().copied().unwrap_or_default().to_owned(),
        };
        Owner { path: shown, label }
    }

    /// Authors often name a folder after their mod.
    fn guess(&self, clues: &Clues) -> Lead {
        for path in clues.frames.iter().map(|(script, _)| script).chain(&clues.file).chain(&clues.missing) {
            let mut folders = path.rsplit('/').skip(1).map(plain).filter(|folder| folder.len() >= SHORTEST_NAME);
            if let Some(source) = folders.find_map(|folder| self.mods.get(&folder)) {
                return Lead::new(Likely, format!("{path} lies in a folder of this mod's name")).to(self.owner(source));
            }
        }
        Lead::new(Unplaced, lack(clues))
    }
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// How the log comes to name a mod.
fn role(clues: &Clues) -> String {
    match clues {
        Clues { needs: Some(name), .. } => format!("it requires `{name}`, which was not installed"),
        Clues { patch: Some(patch), .. } => format!("the log names this mod, and its patch {patch}"),
        Clues { stray: Some(_), .. } => "the game loads only folders and `.pak` files, so unpack it".to_owned(),
        _ => "the log names this mod".to_owned(),
    }
}

/// What the log leaves open.
fn lack(clues: &Clues) -> String {
    match (clues.frames.first(), clues) {
        (Some((script, line)), _) => format!("the log names line {line} of {script}, but not whose that is"),
        (_, Clues { thing: Some(Thing { trouble: Trouble::Twice, kind, name }), .. }) => {
            format!("two files define the {kind} `{name}`, and the log does not say whose they are")
        }
        (_, Clues { file: Some(file), line, .. }) => {
            let line = line.map(|line| format!("line {line} of ")).unwrap_or_default();
            format!("the log names {line}{file}, but not whose that is")
        }
        (_, Clues { missing: Some(path), .. }) => format!("the log does not say what needs {path}"),
        (_, Clues { thing: Some(Thing { trouble: Trouble::Absent, kind, name }), .. }) => {
            format!("the log does not say what needs the {kind} `{name}`; often a saved game has it from a removed mod")
        }
        (_, Clues { thing: Some(Thing { kind, name, .. }), .. }) => {
            format!("the log names the {kind} `{name}`, but not whose that is")
        }
        (_, Clues { key: Some(key), .. }) => format!("the log does not say which file lacks the key `{key}`"),
        _ => "the log names no mod, file or thing here".to_owned(),
    }
}
