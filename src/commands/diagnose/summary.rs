//! What a log comes to, for a player.

use foldhash::HashSet;
use serde::Serialize;

use super::lead::{Certainty, Lead};
use crate::analysis::log::{Incident, Run, Sign, Thing, Trouble};
use crate::analysis::verdict::{Stopper, quoted};
use crate::base::repeats::sorted_out;
use crate::base::rules::Engine;
use crate::base::text::count;

/// The answer to "which mod is it?".
#[derive(Clone, Debug, Serialize)]
pub struct Diagnosis {
    /// The file that was read.
    pub log: String,
    /// The engine that wrote it, if it tells.
    pub engine: Option<Engine>,
    /// The number of sources that it lists.
    pub sources: usize,
    /// The number of different errors that are certain, likely and not placed.
    pub placed: [usize; 3],
    /// The number of errors and warnings that are no mod's doing.
    pub harmless: usize,
    /// How sure the cause of the crash is. `None` if there was none.
    pub crash: Option<Certainty>,
    /// The same in a sentence.
    pub message: String,
    /// The mod behind the crash, if one was found.
    pub stoppers: Vec<Stopper>,
    /// The mods behind the other errors, the one with the most first.
    pub suspects: Vec<Suspect>,
    /// What to do next, and what was not read.
    pub advice: Vec<String>,
}

/// A mod behind errors that the game went on after.
#[derive(Clone, Debug, Serialize)]
pub struct Suspect {
    /// Its friendly name, or the name that the log has.
    pub source: String,
    /// That of its surest error.
    pub certainty: Certainty,
    /// The number of different errors, and how often they were logged in all.
    pub errors: usize,
    /// See `errors`.
    pub times: usize,
}

impl Diagnosis {
    /// `age` is the number of the game's later starts.
    pub(super) fn of(run: &Run, leads: &[Lead], age: usize, has_sources: bool) -> Self {
        let crash = run.crash().map(|index| (&run.incidents[index], &leads[index]));
        let told = || run.incidents.iter().zip(leads).filter(|(incident, _)| !incident.is_retold);
        let others = told().filter(|(incident, _)| crash.is_none_or(|(crash, _)| crash.line != incident.line));
        let mut advice = Vec::new();
        if age > 0 {
            let (log, starts) = (&run.log.origin.file, count(age, "start"));
            advice.push(format!("This is {log}, from {starts} ago. The newer logs have no crash; `--log` names one."));
        }
        if crash.is_none() && !run.has_ended && run.log.engine().is_some() {
            advice
                .push("The log has no end, so the game is still running, hangs, or was ended from outside.".to_owned());
        }
        let mut seen = HashSet::default();
        let unowned = told().filter(|(_, lead)| lead.mods.is_empty()).filter_map(|(incident, _)| incident.clues.sign);
        for (meaning, hint) in unowned.filter(|sign| seen.insert(*sign)).map(Sign::in_words) {
            let is_told = crash.is_some_and(|(_, lead)| lead.why.ends_with(meaning));
            advice.push(if is_told {
                format!("Next, {hint}.")
            } else {
                format!("The log shows that {meaning}. Next, {hint}.")
            });
        }
        if !has_sources
            && told().any(|(incident, lead)| lead.certainty != Certainty::Certain && incident.clues.have_subject())
        {
            advice.push("With the mods at hand, more can be placed: add `--game auto`, or name the mods.".to_owned());
        }
        if run.unread > 0 {
            advice.push(format!("The log has too many different errors, and {} were only counted.", run.unread));
        }
        let total = |certainty| told().filter(|(_, lead)| lead.certainty == certainty).count();
        Self {
            log: run.log.origin.file.clone(),
            engine: run.log.engine(),
            sources: run.log.sources.len(),
            placed: [Certainty::Certain, Certainty::Likely, Certainty::Unplaced].map(total),
            harmless: run.harmless,
            crash: crash.map(|(_, lead)| lead.certainty),
            message: message(crash, !run.incidents.is_empty()),
            stoppers: crash.and_then(|(incident, lead)| stopper(incident, lead)).into_iter().collect(),
            suspects: suspects(others),
            advice,
        }
    }
}

fn message(crash: Option<(&Incident, &Lead)>, has_errors: bool) -> String {
    let Some((Incident { doom: Some(doom), .. }, lead)) = crash else {
        return if has_errors {
            "this log has errors, but no crash"
        } else {
            "this log has no crash, and no error of a mod"
        }
        .to_owned();
    };
    let doom = doom.in_words();
    match (lead.certainty, lead.mods.first()) {
        (Certainty::Certain, Some(owner)) => format!("{doom} because of \"{}\"", owner.label),
        (_, Some(owner)) => format!("{doom}, likely because of \"{}\"", owner.label),
        (Certainty::Unplaced, None) => format!("{doom}, and the cause could not be placed: {}", lead.why),
        (_, None) => format!("{doom}, and no mod is to blame: {}", lead.why),
    }
}

fn stopper(incident: &Incident, lead: &Lead) -> Option<Stopper> {
    let (owner, others) = lead.mods.split_first()?;
    let others: Vec<_> = others.iter().map(|other| other.label.clone()).collect();
    let (step, hint) = match (&incident.clues.needs, &incident.clues.thing) {
        (Some(name), _) => ("install", format!("install `{name}`, or turn this mod off")),
        _ if lead.certainty != Certainty::Certain => {
            ("turn-off", "back up `storage`, turn it off, and try again".into())
        }
        (_, Some(Thing { trouble: Trouble::Twice, .. })) if !others.is_empty() => {
            ("turn-off", format!("turn it off: it cannot run beside {}", quoted(&others)))
        }
        _ => ("update", "update it, or turn it off and send its author this message".to_owned()),
    };
    let place = lead.location.as_ref().map(|location| format!(" ({location})")).unwrap_or_default();
    let reasons = vec![format!("{}: {}{place}", lead.certainty.in_words(), lead.why)];
    Some(Stopper { source: Some(owner.label.clone()), path: Some(owner.path.clone()), reasons, others, step, hint })
}

fn suspects<'a>(errors: impl Iterator<Item = (&'a Incident, &'a Lead)>) -> Vec<Suspect> {
    let blamed =
        errors.filter_map(|(incident, lead)| Some((&lead.mods.first()?.label, incident.times, lead.certainty)));
    let suspect = |errors: Vec<(&String, usize, Certainty)>| Suspect {
        source: errors[0].0.clone(),
        certainty: errors.iter().map(|(.., certainty)| *certainty).min().unwrap_or(Certainty::Unplaced),
        errors: errors.len(),
        times: errors.iter().map(|(_, times, _)| times).sum(),
    };
    let mut suspects: Vec<_> = sorted_out(blamed, |(label, ..)| *label).into_iter().map(suspect).collect();
    suspects.sort_by_key(|one| (one.certainty, std::cmp::Reverse(one.errors)));
    suspects
}
