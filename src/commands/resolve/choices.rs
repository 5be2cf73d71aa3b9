//! The choices that a user has made, and those that are still to make.

use std::collections::BTreeMap;

use super::ResolveOptions;
use crate::analysis::conflict::{Choice, Preferences, Rule};
use crate::base::id::ModId;
use crate::base::path::{AssetPath, rooted};
use crate::base::problem::{Problem, code};
use crate::load::order::{Lineup, Selection};

/// One choice, as `patchbound.toml` keeps it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Preference {
    /// The mod that wins.
    pub winner: String,
    /// The mod that it wins against. `None` is any.
    pub over: Option<String>,
    /// The asset in which it wins. `None` is any.
    pub within: Option<String>,
}

/// All that waits for a choice between two mods.
#[derive(Debug)]
pub struct Question {
    /// The names by which to prefer them, in load order.
    pub names: [String; 2],
    /// What people call them.
    pub labels: [String; 2],
    /// Never empty.
    pub disputes: Vec<Dispute>,
}

/// One value, file, name or id that two mods claim.
#[derive(Debug)]
pub struct Dispute {
    /// The path of an asset that it is about.
    pub asset: String,
    /// What it is, in words.
    pub subject: String,
    /// What each of the two has. They are empty for a whole file.
    pub wishes: [String; 2],
    /// The loser's name or id will change, and saved games may hold it.
    pub is_saved: bool,
    /// The game does not start until it is settled.
    pub is_fatal: bool,
}

/// A choice that no preference makes.
#[derive(Clone)]
pub(super) struct Open {
    pub(super) asset: AssetPath,
    pub(super) subject: String,
    pub(super) choice: Choice,
    /// For each claim.
    pub(super) wishes: Vec<String>,
    pub(super) is_saved: bool,
    pub(super) is_fatal: bool,
}

/// All preferences as rules, and the new ones in the form in which to keep them.
pub(super) fn read(
    lineup: &Lineup,
    options: &ResolveOptions,
    found: &mut Vec<Problem>,
) -> Result<(Preferences, Vec<Preference>), Problem> {
    let named = |text: &String| {
        let selection = Selection::new(lineup, std::slice::from_ref(text))?;
        Ok::<Vec<ModId>, Problem>(lineup.ids().filter(|id| selection.has(*id)).collect())
    };
    let mut rules = Vec::new();
    let mut preferred = Vec::new();
    for text in &options.prefer {
        let winners = named(text)?;
        let keep = |id: &ModId| Preference { winner: lineup[*id].title().to_owned(), over: None, within: None };
        preferred.extend(winners.iter().map(keep));
        rules.push(Rule { winners, over: None, within: None });
    }
    for Preference { winner, over, within } in &options.kept {
        let rule = || {
            let within = within
                .as_ref()
                .map(|path| AssetPath::new(&rooted(path)).map_err(|fault| Problem::usage(format!("`{path}` {fault}"))));
            Ok::<_, Problem>(Rule {
                winners: named(winner)?,
                over: over.as_ref().map(named).transpose()?,
                within: within.transpose()?,
            })
        };
        match rule() {
            Ok(rule) => rules.push(rule),
            Err(error) => {
                let note = Problem::note(code::RESOLVE_UNSURE, format!("a kept choice is not used: {}", error.message));
                found.push(note.with_hint("correct it under `prefer` in patchbound.toml, or remove it"));
            }
        }
    }
    Ok((Preferences(rules), preferred))
}

/// One for each pair of mods, with those first that keep the game from starting.
pub(super) fn questions<'a>(lineup: &Lineup, open: impl Iterator<Item = &'a Open>) -> Vec<Question> {
    let mut by_pair: BTreeMap<[ModId; 2], Vec<Dispute>> = BTreeMap::new();
    for Open { asset, subject, choice, wishes, is_saved, is_fatal } in open {
        for mut claims in choice.questions.iter().copied() {
            claims.sort_by_key(|claim| choice.claims[*claim].speaker());
            by_pair.entry(claims.map(|claim| choice.claims[claim].speaker())).or_default().push(Dispute {
                asset: asset.to_string(),
                subject: subject.clone(),
                wishes: claims.map(|claim| wishes[claim].clone()),
                is_saved: *is_saved,
                is_fatal: *is_fatal,
            });
        }
    }
    let question = |(pair, mut disputes): ([ModId; 2], Vec<Dispute>)| {
        disputes.sort_by_key(|dispute| (!dispute.is_fatal, !dispute.is_saved));
        let names = pair.map(|id| lineup[id].title().to_owned());
        Question { names, labels: pair.map(|id| lineup[id].source.label.clone()), disputes }
    };
    let mut questions: Vec<_> = by_pair.into_iter().map(question).collect();
    questions.sort_by_key(|question| !question.disputes[0].is_fatal);
    questions
}
