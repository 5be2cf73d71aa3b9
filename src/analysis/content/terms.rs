//! The words that the rules and the facts share.

use serde::{Deserialize, Serialize};

use crate::base::problem::Effect;

/// When the game comes upon a fault, from the worst to the mildest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Noticed {
    Fatal,
    Logged,
    /// When the item is made. That is at the start if a recipe makes it or a collection lists it.
    WhenMade,
    AtUse,
    Silent,
}

impl Noticed {
    pub(super) fn effect(self) -> Effect {
        match self {
            Self::Fatal => Effect::Fatal,
            Self::Logged => Effect::Logged,
            Self::WhenMade | Self::AtUse => Effect::AtUse,
            Self::Silent => Effect::Silent,
        }
    }
}

/// What a path should lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Medium {
    Picture,
    Sound,
    Script,
    Json,
    /// JSON that is a ship's structure.
    Ship,
}

impl Medium {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Sound => "sound",
            Self::Script => "script",
            Self::Json | Self::Ship => "file",
        }
    }
}

/// Where a path without a first `/` starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    Folder,
    Root,
    /// It is a fault.
    Nowhere,
}
