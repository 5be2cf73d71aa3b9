//! Choosing between mods that want different things.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::base::id::ModId;
use crate::base::path::AssetPath;

/// One of a user's choices.
pub(crate) struct Rule {
    pub(crate) winners: Vec<ModId>,
    /// `None` is every other mod.
    pub(crate) over: Option<Vec<ModId>>,
    /// `None` is every asset.
    pub(crate) within: Option<AssetPath>,
}

/// Of several rules that fit, the first counts.
#[derive(Default)]
pub(crate) struct Preferences(pub(crate) Vec<Rule>);

/// What some mods want.
#[derive(Clone)]
pub(crate) struct Claim {
    /// Never empty.
    pub(crate) mods: BTreeSet<ModId>,
    /// `None` if they want nothing there, or if it is no JSON value.
    pub(crate) value: Option<Value>,
}

impl Claim {
    /// The mod that stands for it.
    pub(crate) fn speaker(&self) -> ModId {
        self.mods.last().copied().unwrap_or_default()
    }
}

#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) claims: Vec<Claim>,
    /// The claim that is preferred to each of the others.
    pub(crate) winner: Option<usize>,
    /// Without a winner, the pairs of claims between which a rule would help.
    pub(crate) questions: Vec<[usize; 2]>,
}

impl Preferences {
    /// `assets` are those that the claims are about.
    pub(crate) fn choose(&self, claims: Vec<Claim>, assets: &[&AssetPath]) -> Choice {
        let fits = |rule: &&Rule| rule.within.as_ref().is_none_or(|path| assets.contains(&path));
        let rules: Vec<_> = self.0.iter().filter(fits).collect();
        let first_for =
            |one: usize, other: usize| rules.iter().position(|rule| rule.favours(&claims[one], &claims[other]));
        let beats =
            |one, other| first_for(one, other).is_some_and(|own| first_for(other, one).is_none_or(|rival| own < rival));
        let all = 0..claims.len();
        let winner = all.clone().find(|one| all.clone().all(|other| other == *one || beats(*one, other)));
        let unbeaten: Vec<_> = all.clone().filter(|one| !all.clone().any(|other| beats(other, *one))).collect();
        // Asking about the last that is unbeaten either beats it or makes it the winner. Rules may also run in a circle.
        let favourite = unbeaten.last().copied().unwrap_or_default();
        let open = all.filter(|other| winner.is_none() && *other != favourite && !beats(favourite, *other));
        let questions = open.map(|other| [other.min(favourite), other.max(favourite)]).collect();
        Choice { claims, winner, questions }
    }
}

impl Rule {
    fn favours(&self, one: &Claim, other: &Claim) -> bool {
        let has_any = |claim: &Claim, mods: &[ModId]| mods.iter().any(|id| claim.mods.contains(id));
        has_any(one, &self.winners) && self.over.as_ref().is_none_or(|over| has_any(other, over))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three mods, each with a claim of its own.
    fn choose(rules: &[(usize, Option<usize>)]) -> (Option<usize>, Vec<[usize; 2]>) {
        let only = |id: usize| vec![ModId::new(id)];
        let rule = |&(winner, over): &(usize, Option<usize>)| Rule {
            winners: only(winner),
            over: over.map(only),
            within: None,
        };
        let claims = (0..3).map(|id| Claim { mods: only(id).into_iter().collect(), value: None }).collect();
        let choice = Preferences(rules.iter().map(rule).collect()).choose(claims, &[]);
        (choice.winner, choice.questions)
    }

    #[test]
    fn a_winner_must_beat_every_other_claim() {
        assert_eq!(choose(&[]), (None, vec![[0, 2], [1, 2]]));
        assert_eq!(choose(&[(1, None), (0, None)]), (Some(1), vec![]));
        assert_eq!(choose(&[(0, Some(2))]), (None, vec![[0, 1], [1, 2]]));
        assert_eq!(choose(&[(0, Some(2)), (0, Some(1))]), (Some(0), vec![]));
        assert_eq!(choose(&[(0, Some(1)), (1, Some(2)), (2, Some(0))]), (None, vec![[0, 2]]));
    }
}
