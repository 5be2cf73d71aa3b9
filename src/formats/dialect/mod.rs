//! The patch dialects. Each is a function from a value and a patch to an [`PatchOutcome`].
//!
//! Every dialect traces to one form, a list of `AppliedOp`s with their edits. Starbound patches edit a `Draft` in
//! place, which gives both undo and the edits. For the other dialects, as for scripts, the edits come from comparing
//! values.
//!
//! Where a limit counts the values that a patch makes, an object counts as five and a key as one. A string counts as
//! one more from 16 bytes, and again for every further 64. A `move` makes nothing, unless it moves the root, or has a
//! `search` and a `path` that reaches into the searched array or beside it.

pub(crate) mod addon;
mod common;
mod crosscode;
pub(crate) mod nymph;
mod outcome;
pub(crate) mod starbound;

use std::fmt;
use std::str::FromStr;

use serde_json::Value;

pub(crate) use outcome::{AppliedOp, Context, MAX_NESTING, OpVerdict, PatchHost, PatchOutcome, Site, Subject};

use crate::base::diagnostic::Diagnostic;
use crate::base::problem::Problem;
use crate::base::rules::Rules;
use crate::base::text::list;
use crate::formats::json::{Document, Grammar, Tree};

/// A patch language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// JSON Patch with scopes and `search`, or a merge patch.
    Starbound,
    /// The CrossCode randomizer's addons, with `::DIFF`.
    Addon,
    /// CrossCode's object patches and Patch Steps.
    CrossCode,
    /// Nymph plugins.
    Nymph,
}

impl Dialect {
    /// The dialects' names, as [`FromStr`] reads them.
    #[doc(hidden)]
    pub const NAMES: &[&str] = &["starbound", "addon", "crosscode", "nymph"];
    pub(crate) const ALL: &[Self] = &[Self::Starbound, Self::Addon, Self::CrossCode, Self::Nymph];

    /// The flavour of JSON that its patches are written in.
    pub(crate) fn grammar(self, rules: &Rules, strict: bool) -> Grammar {
        match self {
            Self::Starbound => Grammar::game(rules, strict),
            Self::CrossCode => Grammar::commented(strict),
            Self::Addon | Self::Nymph => Grammar::plain(strict),
        }
    }

    /// Applies one patch in place. After a failure, `value` is what the dialect's own engine would go on with.
    pub(crate) fn apply(self, value: &mut Value, patch: &Document, context: &Context<'_>) -> PatchOutcome {
        let mut subject = Subject::from(Tree::from(value.take()));
        let outcome = self.apply_in_chain(&mut subject, patch, context);
        *value = subject.tree.into_value();
        outcome
    }

    /// The same, for one of many patches. The value stays open between them.
    pub(crate) fn apply_in_chain(self, subject: &mut Subject, patch: &Document, context: &Context<'_>) -> PatchOutcome {
        let apply = match self {
            Self::Starbound => return starbound::apply(subject, patch, context),
            Self::Addon => addon::apply,
            Self::CrossCode => crosscode::apply,
            Self::Nymph => nymph::apply,
        };
        subject.tree.with_value(|value| apply(value, patch, context))
    }

    /// The mistakes in a patch that show without its target.
    pub(crate) fn vet(self, patch: &Document, context: &Context<'_>) -> Vec<Problem> {
        match self {
            Self::Starbound => starbound::vet(patch, context.rules),
            Self::Addon => addon::vet(patch, context),
            Self::CrossCode => crosscode::vet(patch, context),
            Self::Nymph => nymph::vet(patch, context),
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize])
    }
}

impl FromStr for Dialect {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Ok(Self::named(name)?)
    }
}

impl Dialect {
    pub(crate) fn named(name: &str) -> Result<Self, Problem> {
        let found = Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
        found.map(|index| Self::ALL[index]).ok_or_else(|| {
            Problem::usage(format!("there is no dialect `{name}`"))
                .with_hint(format!("the dialects are {}", list(Self::NAMES)))
        })
    }
}
