//! Where an incident leads.

use serde::Serialize;

use crate::base::problem::Location;
use crate::base::text::Owner;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    /// The log names the mod, or something that only this mod has.
    Certain,
    /// It fits, and others might.
    Likely,
    /// Nothing fits.
    Unplaced,
}

impl Certainty {
    /// As messages have it.
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Certain => "certain",
            Self::Likely => "likely",
            Self::Unplaced => "not placed",
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Lead {
    pub(super) certainty: Certainty,
    /// What it rests on, or else what was lacking.
    pub(super) why: String,
    /// The likeliest first. There is none if the cause lies elsewhere.
    pub(super) mods: Vec<Owner>,
    pub(super) location: Option<Location>,
    pub(super) notes: Vec<String>,
    /// For the mod's author, or where no mod is to blame, for the player.
    pub(super) hint: Option<String>,
}

impl Lead {
    pub(super) fn new(certainty: Certainty, why: impl Into<String>) -> Self {
        Self { certainty, why: why.into(), mods: Vec::new(), location: None, notes: Vec::new(), hint: None }
    }

    pub(super) fn to(mut self, owner: Owner) -> Self {
        if !self.mods.contains(&owner) {
            self.mods.push(owner);
        }
        self
    }

    pub(super) fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    pub(super) fn noting(mut self, note: impl Into<Option<String>>) -> Self {
        self.notes.extend(note.into());
        self
    }
}
