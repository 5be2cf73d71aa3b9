//! Explaining a game's log.
//!
//! Each incident gets a `lead`. `tracing` finds that in the `evidence` of the mods, if they are at hand, and failing
//! that the log must do `alone`. The `summary` is what a player reads.

mod alone;
mod evidence;
mod lead;
mod scripts;
mod summary;
mod tracing;

use camino::{Utf8Path, Utf8PathBuf};
use foldhash::HashSet;
use rayon::prelude::*;

pub use lead::Certainty;
pub use summary::{Diagnosis, Suspect};

use crate::analysis::log::{Incident, Run, anonymous};
use crate::analysis::verdict::quoted;
use crate::base::cancel::Cancel;
use crate::base::problem::{Problem, Severity, code};
use crate::base::project::{Answer, Project};
use crate::base::rules::Layout;
use crate::base::text::count;
use crate::load::install::{GameLog, Install, logged_parts};
use crate::load::job::{Job, Sources};
use crate::load::order::{BASE, Lineup, Mod};
use crate::load::source::Files;
use crate::load::store::Store;
use alone::LogAlone;
use evidence::Evidence;
use lead::Lead;
use tracing::Tracer;

impl Project {
    /// Leads the errors in a log back to the mods. Without a `log`, it takes that of the project's install. The project
    /// need have no sources.
    #[doc(hidden)]
    pub fn diagnose(&self, log: Option<&Utf8Path>) -> Answer<Diagnosis> {
        self.run(|found| {
            if self.rules().layout != Layout::Starbound {
                return Err(Problem::usage("`diagnose` reads only Starbound's logs"));
            }
            let (run, age) = match log {
                Some(log) => (Run::read(log)?, 0),
                None => telling_run(&Install::logs(self)?)?,
            };
            let has_sources = self.game.is_some() || !self.mods.is_empty() || !self.sources.is_empty();
            let alone = LogAlone::new(&run.log);
            let mut leads: Vec<_> = run.incidents.iter().map(|incident| alone.lead(&incident.clues)).collect();
            if has_sources && !leads.is_empty() {
                leads = trace(self, &run, leads, found)?;
            }
            finish(&run, &mut leads);
            let diagnosis = Diagnosis::of(&run, &leads, age, has_sources);
            found.extend(problems(&run, &leads));
            Ok(diagnosis)
        })
    }
}

/// The newest run that crashed, and how many came after it. Each start moves the last log aside, so a player who has
/// started the game again has the crash in an older one.
fn telling_run(logs: &[Utf8PathBuf]) -> Result<(Run, usize), Problem> {
    let Some((newest, older)) = logs.split_first() else {
        return Err(Problem::usage("there is no log to read")
            .with_hint("name it as `--log FILE`, or with `--game` an install that has been started"));
    };
    let newest = Run::read(newest);
    if newest.as_ref().is_ok_and(|run| run.crash().is_some()) {
        return Ok((newest?, 0));
    }
    let crashed = older
        .iter()
        .zip(1..)
        .find_map(|(log, age)| Some((Run::read(log).ok()?, age)).filter(|(run, _)| run.crash().is_some()));
    crashed.map_or_else(|| Ok((newest?, 0)), Ok)
}

/// For each incident, the better of the lead that the log gives `alone` and the one that the project's sources give.
fn trace(project: &Project, run: &Run, alone: Vec<Lead>, found: &mut Vec<Problem>) -> Result<Vec<Lead>, Problem> {
    let (project, has_every_mod) = as_logged(project, &run.log, found)?;
    let (mut sources, store, cancel) = (Sources::default(), Store::on_disk(&project), Cancel::default());
    let answer = Job::new(&project, &mut sources, &store, &cancel).run(|job| {
        Ok(Evidence::gather(job, run).map(|evidence| {
            let tracer = Tracer::new(&evidence, &run.log, has_every_mod);
            let better = |(incident, own): (&Incident, Lead)| {
                // With every mod at hand, a guess from the log alone has been shown to be wrong.
                let may_guess = !has_every_mod && own.certainty == Certainty::Likely;
                match tracer.lead(incident).or_else(|| tracer.dead_end(&incident.clues).filter(|_| !may_guess)) {
                    Some(lead) if lead.certainty == Certainty::Certain || own.certainty != Certainty::Certain => lead,
                    _ => own,
                }
            };
            run.incidents.par_iter().zip(alone).map(better).collect()
        }))
    });
    answer.result.unwrap_or_else(|error| Err(Problem::usage(&error.message)))
}

/// The project with the log's engine and order, less the mods that the game did not load then. Also gives whether it
/// has all those that the game did load.
fn as_logged(project: &Project, log: &GameLog, found: &mut Vec<Problem>) -> Result<(Project, bool), Problem> {
    let open = |project: &Project| Lineup::open(project, &Files::default(), false, &mut Vec::new());
    let mut project = Project { engine: project.engine.or(log.engine()), more_engines: Vec::new(), ..project.clone() };
    let ordered = Project { order_from: Some(log.origin.file.as_str().into()), ..project.clone() };
    let lineup = match Some(&ordered).filter(|_| !log.sources.is_empty()).map(open) {
        Some(Ok(lineup)) => {
            project = ordered;
            lineup
        }
        _ => open(&project)?,
    };
    if !log.is_list_whole {
        return Ok((project, true));
    }
    let names: HashSet<_> = log.sources.iter().filter_map(|(path, _)| log.names.get(path)).collect();
    let is_logged = |one: &&Mod| one.rank.is_some() || one.name.as_ref().is_some_and(|name| names.contains(name));
    let mods = lineup.ids().filter(|id| !lineup.is_game(*id)).map(|id| &lineup[id]);
    let (logged, unlogged): (Vec<_>, Vec<_>) = mods.partition(is_logged);
    let warning = |message: String| Problem::warning(code::LOG_DIFFERS, message).in_file(&log.origin);
    if !unlogged.is_empty() {
        let labels = Vec::from_iter(unlogged.iter().map(|one| one.source.label.clone()));
        let note = if logged.is_empty() { "so all that is said of them is a guess" } else { "so they are left out" };
        found.push(warning(format!("the game did not load {} in this log", quoted(&labels))).with_note(note));
    }
    if !logged.is_empty() {
        project.without.extend(unlogged.iter().map(|one| one.source.path.to_string()));
    }
    let absent = absent_mods(log, &lineup);
    if absent > 0 {
        let note = "they may have replaced a file of those at hand, so less is certain";
        found.push(warning(format!("the log has {} that are not at hand", count(absent, "mod"))).with_note(note));
    }
    Ok((project, absent == 0 && (unlogged.is_empty() || !logged.is_empty())))
}

/// The number of the log's mods that are not among the sources. Those in the game's `assets` folders are its own.
fn absent_mods(log: &GameLog, lineup: &Lineup) -> usize {
    let ranks: HashSet<_> = lineup.mods.iter().filter_map(|one| one.rank).collect();
    let names = lineup.names();
    let is_absent = |(rank, (path, _)): &(usize, &(String, usize))| {
        let name = log.names.get(path).map(String::as_str);
        let is_own = logged_parts(path).get(1).is_some_and(|folder| folder == "assets" || folder == "xsb-assets");
        !(ranks.contains(rank) || is_own || name.is_some_and(|name| name == BASE || names.contains(name)))
    };
    log.sources.iter().enumerate().filter(is_absent).count()
}

/// Gives a crash that names nothing the lead of the error just before it, and takes the user's name out of each lead.
fn finish(run: &Run, leads: &mut [Lead]) {
    for (index, incident) in run.incidents.iter().enumerate() {
        let is_blank =
            incident.doom.is_some() && leads[index].certainty == Certainty::Unplaced && !incident.clues.have_subject();
        if let Some(before) = incident.after.filter(|before| is_blank && !leads[*before].mods.is_empty()) {
            let why = format!("it names nothing itself, but came right after: {}", run.incidents[before].text);
            leads[index] = Lead { certainty: Certainty::Likely, why, ..leads[before].clone() };
        }
        leads[index].why = anonymous(&leads[index].why);
    }
}

/// The commonest come first, and the crash last, where a terminal shows it.
fn problems(run: &Run, leads: &[Lead]) -> Vec<Problem> {
    let crash = run.crash();
    let mut order: Vec<_> = (0..leads.len()).filter(|index| !run.incidents[*index].is_retold).collect();
    let rank = |index: &usize| {
        let Incident { doom, times, is_warning, .. } = &run.incidents[*index];
        (Some(*index) == crash, doom.is_none(), *is_warning, std::cmp::Reverse(*times))
    };
    order.sort_by_key(rank);
    order
        .into_iter()
        .map(|index| problem(&run.log, &run.incidents[index], &leads[index], Some(index) == crash))
        .collect()
}

fn problem(log: &GameLog, incident: &Incident, lead: &Lead, is_crash: bool) -> Problem {
    let code = match lead.certainty {
        _ if is_crash => code::LOG_CRASH,
        Certainty::Certain => code::LOG_CERTAIN,
        Certainty::Likely => code::LOG_LIKELY,
        Certainty::Unplaced => code::LOG_UNPLACED,
    };
    let severity = if incident.is_warning && !is_crash { Severity::Warning } else { Severity::Error };
    let first = log.line(incident.line);
    let logged = match incident.times {
        1 => format!("logged at {first}"),
        times => format!("logged {times} times, first at {first}"),
    };
    let others = Vec::from_iter(lead.mods.iter().skip(1).map(|owner| owner.label.clone()));
    let mut notes = vec![format!("{}: {}", lead.certainty.in_words(), lead.why)];
    notes.extend(lead.notes.iter().cloned());
    if lead.certainty == Certainty::Unplaced && !incident.clues.have_subject() && !incident.function.is_empty() {
        notes.push(format!("the game was in its function `{}`", incident.function));
    }
    if !others.is_empty() {
        notes.push(format!("it also involves {}", quoted(&others)));
    }
    notes.push(incident.doom.map_or(logged.clone(), |doom| format!("{} here; {logged}", doom.in_words())));
    let problem = Problem::new(severity, code, &incident.text).at(lead.location.clone().unwrap_or(first));
    let problem = lead.mods.iter().fold(problem.with_notes(notes), Problem::blaming);
    lead.hint.iter().fold(problem, Problem::with_hint)
}
