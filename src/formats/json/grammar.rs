//! What each kind of file may contain beyond standard JSON.

use crate::base::rules::{Layout, Rules};

/// What the parser does with one departure from standard JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tolerance {
    Accept,
    /// Read it, and warn that the game would not.
    Repair,
    Refuse,
}

/// One flavour of JSON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grammar {
    pub(super) comments: Tolerance,
    pub(super) trailing_commas: Tolerance,
    /// Other encodings, and Unicode spaces between tokens.
    pub(super) foreign_text: Tolerance,
    pub(super) bare_exponent: bool,
    pub(super) scalar_root: bool,
    /// As in JavaScript: the last of two equal keys wins, and a huge integer is a float.
    pub(super) javascript: bool,
}

impl Grammar {
    /// An engine's assets and patches.
    pub(crate) fn game(rules: &Rules, strict: bool) -> Self {
        if rules.layout == Layout::CrossCode {
            return Self::commented(strict);
        }
        Self {
            trailing_commas: repair(strict),
            bare_exponent: rules.bare_exponent,
            scalar_root: false,
            javascript: false,
            ..Self::commented(strict)
        }
    }

    /// Standard JSON: addons, Nymph plugins and CrossCode manifests.
    pub(crate) fn plain(strict: bool) -> Self {
        Self { comments: repair(strict), trailing_commas: repair(strict), ..Self::commented(strict) }
    }

    /// Standard JSON with comments and trailing commas: CrossCode patches.
    pub(crate) fn commented(strict: bool) -> Self {
        Self {
            comments: Tolerance::Accept,
            trailing_commas: Tolerance::Accept,
            foreign_text: repair(strict),
            bare_exponent: true,
            scalar_root: true,
            javascript: true,
        }
    }

    /// The same, but it reads all that can be repaired.
    pub(super) fn repairing(self) -> Self {
        Self {
            comments: Tolerance::Accept,
            trailing_commas: Tolerance::Accept,
            foreign_text: Tolerance::Accept,
            ..self
        }
    }

    /// The same, with any value allowed at the top.
    pub(crate) fn any_root(self) -> Self {
        Self { scalar_root: true, ..self }
    }
}

fn repair(strict: bool) -> Tolerance {
    if strict { Tolerance::Refuse } else { Tolerance::Repair }
}
