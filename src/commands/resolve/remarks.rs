//! What `resolve` says: in its patches, and of what it has done and left.

use super::choices::{Dispute, Question};
use super::place::Place;
use super::plan::{Plan, StepKind, Unit};
use super::verify::Trial;
use crate::analysis::conflict::{Claim, Finding, Reason};
use crate::analysis::content::CONTENT_DUPLICATE;
use crate::base::id::ModId;
use crate::base::path::AssetPath;
use crate::base::problem::code::{CHOICE_OPEN, ORDER_TIE, RESOLVE_IMPOSSIBLE, RESOLVE_UNSURE, SAVED_NAME};
use crate::base::problem::{Effect, Problem};
use crate::base::repeats::firsts;
use crate::base::text::{count, list, shell_word};
use crate::formats::json::preview;
use crate::load::order::Lineup;
use crate::load::order::resolution::Renamed;

/// How many places a message shows.
const SHOWN: usize = 3;

/// `"a" and "b"`.
pub(super) fn quoted(lineup: &Lineup, mods: impl IntoIterator<Item = ModId>) -> String {
    let labels: Vec<_> = mods.into_iter().map(|id| format!("\"{}\"", lineup[id].source.label)).collect();
    match &labels[..] {
        [] => "the game".to_owned(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// Why a step is there.
pub(super) fn because(lineup: &Lineup, finding: &Finding) -> String {
    let parties =
        |one: ModId| (quoted(lineup, [one]), quoted(lineup, finding.mods.iter().copied().filter(|id| *id != one)));
    match &finding.reason {
        Reason::Wiped(by) => {
            let (wiper, others) = parties(*by);
            format!("keeps the work of {others}, which {wiper} wiped by replacing a whole value")
        }
        Reason::Copied(by) => {
            let (copier, others) = parties(*by);
            format!("keeps the work of {others}, which {copier} wiped with its copy of the file")
        }
        Reason::Astray(by) => {
            let (patcher, others) = parties(*by);
            format!("does what {patcher} meant with an index that {others} had shifted")
        }
        Reason::Choice(choice) => {
            let side = |is_winner: bool| {
                let claims =
                    choice.claims.iter().enumerate().filter(|(index, _)| (choice.winner == Some(*index)) == is_winner);
                quoted(lineup, claims.flat_map(|(_, claim)| claim.mods.iter().copied()))
            };
            format!("prefers {} to {}", side(true), side(false))
        }
        Reason::Agreement => format!("settles {}", quoted(lineup, finding.mods.iter().copied())),
    }
}

pub(super) fn wish(claim: &Claim) -> String {
    claim.value.as_ref().map_or("nothing".to_owned(), preview)
}

pub(super) fn impossible(fault: &str) -> Problem {
    Problem::error(RESOLVE_IMPOSSIBLE, format!("nothing was written, because with any result {fault}"))
        .with_hint("leave out the mod whose scripts do this with `--without`")
}

/// For a unit that is withheld because of a fault.
pub(super) fn left_alone(plan: &Plan, unit: &Unit, fault: &Problem) -> Problem {
    let case = plan.cases.values().find(|case| case.units().any(|other| other == *unit));
    let path = case.map_or("", |case| case.path.as_str());
    let step = case.and_then(|case| case.steps.iter().find(|step| step.unit == *unit));
    let deed = step.map_or("brings back the file that is preferred", |step| &step.words);
    Problem::warning(RESOLVE_UNSURE, format!("a change to {path} is left out, because with it {}", fault.message))
        .for_asset(path)
        .with_note(format!("the change: {deed}"))
        .with_hint("mend that in the mod that it comes from, and run `resolve` again")
}

pub(super) fn once_for_each_asset(warnings: Vec<Problem>) -> impl Iterator<Item = Problem> {
    firsts(warnings, |warning| warning.asset.clone()).into_iter().map(|(first, others)| match others.len() {
        0 => first,
        more => first.with_note(format!("the like goes for {} to it", count(more, "more change"))),
    })
}

/// For the assets that scripts make otherwise with the result.
pub(super) fn derived(paths: &[AssetPath]) -> Option<Problem> {
    let message =
        format!("with the result, other mods' scripts change {} too: {}", count(paths.len(), "asset"), list(paths));
    paths.first().map(|first| Problem::warning(RESOLVE_UNSURE, message).for_asset(first.as_str()))
}

/// `trial` has loaded the plan.
pub(super) fn all(place: &Place, plan: &Plan, questions: &[Question], trial: &Trial) -> Vec<Problem> {
    let mut found = saved_names(&place.earlier.renamed, &plan.renamed);
    for case in plan.cases.values() {
        let path = case.path.as_str();
        let dropped: Vec<_> = case
            .steps
            .iter()
            .filter(|step| step.kind == StepKind::FollowsCopy)
            .map(|step| step.edit.at.to_string())
            .collect();
        if !dropped.is_empty() {
            let message = format!("{path} loses what one mod's copy of it lacks: {}", list(dropped));
            let warning = Problem::warning(RESOLVE_UNSURE, message).for_asset(path);
            found.push(warning.with_hint("if that copy is only older than the game, add those keys to it"));
        }
        if let Some(conflict) = case.stuck.first() {
            let message = format!("no patch is sure to settle {} in {path}", count(case.stuck.len(), "conflict"));
            let warning = Problem::warning(RESOLVE_UNSURE, message).for_asset(path).with_note(&conflict.message);
            found.push(warning.with_hint(format!("`patchbound explain {}` shows who does what", shell_word(path))));
        }
    }
    found.extend(questions.iter().map(open_choice));
    if plan.cases.values().any(|case| case.has_tie && !case.steps.is_empty()) {
        let note =
            Problem::note(ORDER_TIE, "some of these mods tie in priority, so the game may load them in another order")
                .with_note("a change whose tests then fail is skipped")
                .with_hint(
                    "start the game with the result, and run `resolve` again with `--order-from storage/starbound.log`",
                );
        found.push(note);
    }
    let is_asked = questions.iter().any(|question| question.disputes[0].is_fatal);
    let faults = trial.problems.iter().filter(|one| one.is_fatal() && !(is_asked && one.is(CONTENT_DUPLICATE))).count();
    if faults > 0 {
        let message =
            format!("the game still does not start, because of {} that `resolve` cannot mend", count(faults, "fault"));
        found.push(
            Problem::warning(RESOLVE_UNSURE, message)
                .with_hint("`patchbound check`, with the same sources, shows each"),
        );
    }
    found
}

/// A warning for each change, since the last result, to what saved games hold.
fn saved_names(earlier: &[Renamed], now: &[Renamed]) -> Vec<Problem> {
    let hint = "back up the game's `storage` folder before you start it";
    let given = now.iter().filter(|one| one.saved && !earlier.contains(one)).map(
        |Renamed { kind, owner, old, new, .. }| {
            Problem::warning(SAVED_NAME, format!("the {kind} `{old}` of `{owner}` becomes `{new}`"))
                .with_note(format!("where a saved game or a script has `{old}`, that now means the other mod's"))
                .with_hint(hint)
        },
    );
    let taken = earlier.iter().filter(|one| one.saved && !now.contains(one)).map(
        |Renamed { kind, owner, old, new, .. }| {
            Problem::warning(SAVED_NAME, format!("the {kind} `{old}` of `{owner}` is no longer `{new}`"))
                .with_note(format!("a game that was saved with the earlier result loses each `{new}`"))
                .with_hint(hint)
        },
    );
    given.chain(taken).collect()
}

fn open_choice(question: &Question) -> Problem {
    let Question { names, disputes, .. } = question;
    let [first, second] = names.each_ref().map(|name| shell_word(name));
    let problem = match disputes[0].is_fatal {
        true => Problem::error(CHOICE_OPEN, question.headline()).with_effect(Effect::Fatal),
        false => Problem::warning(CHOICE_OPEN, question.headline()),
    };
    let problem = problem.with_hint(format!("choose with `--prefer {first}` or `--prefer {second}`"));
    Question::details(disputes).into_iter().fold(problem, Problem::with_note)
}

impl Question {
    /// Who disagrees, and in how many places.
    pub fn headline(&self) -> String {
        let [first, second] = &self.labels;
        format!("\"{first}\" and \"{second}\" want different things in {}", count(self.disputes.len(), "place"))
    }

    /// A line for each of the first few, and a warning if a choice bears on saved games.
    pub fn details(disputes: &[Dispute]) -> Vec<String> {
        let line = |Dispute { subject, wishes: [first, second], .. }: &Dispute| match first == second {
            true => subject.clone(),
            false => format!("{subject}: {first} or {second}"),
        };
        let mut lines: Vec<_> = disputes.iter().take(SHOWN).map(line).collect();
        lines.extend((disputes.len() > SHOWN).then(|| format!("and {} more", disputes.len() - SHOWN)));
        if disputes.iter().any(|dispute| dispute.is_saved) {
            lines.push(
                "the loser gets another name or id, so in saved games its things turn into the winner's".to_owned(),
            );
        }
        lines
    }
}
