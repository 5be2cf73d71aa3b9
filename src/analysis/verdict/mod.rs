//! Whether the game starts, which mods stop it, and what a player can do.
//!
//! A check gives an `outlook`: each fatal fault, with the mods that have a part in it. `advice` takes the `fewest` of
//! them that clear every fault, and checks again without those, since that can bring new faults to light.

mod advice;
mod fewest;
mod outlook;

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::Serialize;

pub use outlook::Outlook;
pub(crate) use outlook::parties;

use crate::base::text::{count, list, shell_word};
use advice::{Advice, Adviser, Trier};
use outlook::{Obstacle, Remedy};

/// The answer for a player, in the words of both the terminal and the page.
#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    /// Nothing was found that stops the game.
    pub starts: bool,
    /// The same in a sentence.
    pub message: String,
    /// What stops it: the install, the mods to turn off, and then any others.
    pub stoppers: Vec<Stopper>,
    /// The values of `--without` under which no mod stops it. They have been tried, and are empty if that failed.
    pub without: Vec<String>,
    /// The mods that are then off too, because they require those.
    pub also_off: Vec<String>,
    /// The same in sentences.
    pub advice: Vec<String>,
}

/// A mod, or the install itself, that keeps the game from starting.
#[derive(Clone, Debug, Serialize)]
pub struct Stopper {
    /// The mod's friendly name. `None` is the install.
    pub source: Option<String>,
    /// Its folder or archive.
    pub path: Option<String>,
    /// What is wrong.
    pub reasons: Vec<String>,
    /// The other mods that have a part in that.
    pub others: Vec<String>,
    /// `install`, `update`, `turn-off` or `repair`.
    pub step: &'static str,
    /// The same in words.
    pub hint: String,
}

impl Verdict {
    /// `None` for a game of whose start nothing is known.
    pub(crate) fn reach(outlook: &Outlook, trier: &Trier<'_>) -> Option<Self> {
        if outlook.engines.is_empty() {
            return None;
        }
        let mut adviser = Adviser::new(outlook, trier);
        let advice = adviser.advise();
        let stoppers = stoppers(outlook, &adviser, &advice);
        let mods = stoppers.iter().filter(|one| one.source.is_some()).count();
        let message = match (&outlook.doubt, stoppers.len(), mods) {
            (None, 0, _) => "the game starts".to_owned(),
            (Some(doubt), 0, _) => doubt.clone(),
            (_, _, 0) => "the game would not start, and no mod was found to blame".to_owned(),
            _ => format!("the game would not start, because of {}", count(mods, "mod")),
        };
        let mut verdict = Self {
            starts: stoppers.is_empty(),
            message,
            stoppers,
            without: Vec::new(),
            also_off: Vec::new(),
            advice: Vec::new(),
        };
        if advice.has_worked {
            verdict.advise(&adviser, &advice);
        } else if mods > 0 {
            verdict.advice.push("No way to start was found by turning mods off. Mend these, and check again.".into());
        }
        Some(verdict)
    }

    fn advise(&mut self, adviser: &Adviser<'_>, Advice { chosen, off, starts, .. }: &Advice) {
        self.without = chosen.iter().map(|one| adviser.members[*one].word.clone()).collect();
        self.also_off = off.difference(chosen).map(|one| adviser.members[*one].owner.label.clone()).collect();
        let options: Vec<_> = self.without.iter().map(|word| format!("--without {}", shell_word(word))).collect();
        let outcome = if *starts { "It starts" } else { "No mod stops it" };
        self.advice.push(format!("{outcome} with {} off, as tried: `{}`", count(off.len(), "mod"), options.join(" ")));
        if !self.also_off.is_empty() {
            self.advice.push(format!("That counts those which require them: {}.", quoted(&self.also_off)));
        }
        let in_workshop = off.iter().filter(|one| adviser.members[**one].is_in_workshop).count();
        let how = match in_workshop {
            0 => "move it out of the mods folder",
            all if all == off.len() => "unsubscribe from it in the Workshop",
            _ => "move it out of the mods folder, or unsubscribe from it in the Workshop",
        };
        self.advice
            .push(format!("To turn off a mod, {how}. Back up `storage` first: saved games may need its things."));
    }
}

/// Each obstacle goes to its party that is to be turned off, or else to its likeliest.
fn stoppers(outlook: &Outlook, adviser: &Adviser<'_>, advice: &Advice) -> Vec<Stopper> {
    let rank = |one: &usize| (!advice.chosen.contains(one), !advice.off.contains(one));
    let mut by_mod: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, obstacle) in adviser.obstacles.iter().enumerate() {
        let party = obstacle.parties.iter().map(|owner| adviser.number(&owner.path)).min_by_key(rank);
        let engines: Vec<_> = obstacle.engines.iter().map(ToString::to_string).collect();
        let condition = if index >= outlook.obstacles.len() {
            "with the others off, ".to_owned()
        } else if engines.len() < outlook.engines.len() {
            format!("on {}, ", engines.join(" and "))
        } else {
            String::new()
        };
        by_mod.entry(party.map(|one| (rank(&one), one))).or_default().push((condition + &obstacle.message, obstacle));
    }
    let stopper = |(party, faults): (Option<(_, usize)>, Vec<(String, &Obstacle)>)| {
        let owner = party.map(|(_, one)| &adviser.members[one].owner);
        let (reasons, obstacles): (Vec<_>, Vec<_>) = faults.into_iter().unzip();
        let mut seen = HashSet::from_iter(owner);
        let others = obstacles.iter().flat_map(|obstacle| &obstacle.parties).filter(|other| seen.insert(other));
        let others: Vec<_> = others.map(|other| other.label.clone()).collect();
        let (step, hint) = next_step(&obstacles, &others);
        let (source, path) = owner.map(|owner| (owner.label.clone(), owner.path.clone())).unzip();
        Stopper { source, path, reasons, others, step, hint }
    };
    by_mod.into_iter().map(stopper).collect()
}

/// What to do about all of one mod's obstacles.
fn next_step(obstacles: &[&Obstacle], others: &[String]) -> (&'static str, String) {
    let remedies = || obstacles.iter().map(|obstacle| &obstacle.remedy);
    let needed = remedies().filter_map(|remedy| if let Remedy::Install(name) = remedy { Some(name) } else { None });
    match remedies().max() {
        Some(Remedy::Choose(_)) => ("turn-off", format!("turn it off: it cannot run beside {}", quoted(others))),
        Some(Remedy::Repair(hint)) => ("repair", hint.clone()),
        Some(Remedy::Verify) | None => {
            ("repair", "let Steam verify the game's files, or install the game again".to_owned())
        }
        Some(Remedy::Download) => ("install", "download it again, or turn it off".to_owned()),
        Some(Remedy::Install(_)) => ("install", format!("install {}, or turn this mod off", list(needed))),
        Some(Remedy::Complete) => {
            ("install", "install what its page says it needs, update it, or turn it off".to_owned())
        }
        Some(Remedy::Update) if others.is_empty() => {
            ("update", "update it, or turn it off and tell its author".to_owned())
        }
        Some(Remedy::Update) => ("update", format!("update it and {}, or turn it off", quoted(others))),
    }
}

/// Every one of these mods' names.
pub(crate) fn quoted(labels: &[String]) -> String {
    labels.iter().map(|label| format!("\"{label}\"")).collect::<Vec<_>>().join(", ")
}
