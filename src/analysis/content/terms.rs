//! The words that the schema and the facts share.

use serde::{Deserialize, Serialize};

use crate::base::problem::Effect;
use crate::base::stored::word::Word;

/// When the game comes upon a fault, from the worst to the mildest. Some depend on the rest of the content, and `follow`
/// settles those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Noticed {
    Fatal,
    Logged,
    /// No item can be made. That is logged for each recipe, and fatal if a collection lists items.
    WithAnyItem,
    /// When a server starts, which a client does only on entering the game.
    ByServer,
    /// When the item or monster is made. That is at the start if a recipe or a collection names it.
    WhenMade,
    /// It is a fault only in a monster that a collection lists, since others may get more parameters as they spawn.
    IfCollected,
    AtUse,
    Silent,
}

impl Noticed {
    pub(super) fn effect(self) -> Effect {
        match self {
            Self::Fatal => Effect::Fatal,
            Self::Logged | Self::WithAnyItem => Effect::Logged,
            Self::ByServer | Self::WhenMade | Self::IfCollected | Self::AtUse => Effect::AtUse,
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
    /// JSON that is a map of a dungeon.
    Map,
    Other,
}

impl Medium {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Sound => "sound",
            Self::Script => "script",
            Self::Json | Self::Ship | Self::Map | Self::Other => "file",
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

/// Why a name is mentioned, where that matters. The game looks up all but a plain one as it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Plain,
    RecipeInput,
    RecipeOutput,
    Collected,
}

/// How a file comes to define a name. The game fills the namespace of items in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Standing {
    Own,
    /// A number, with the greatest that is allowed.
    Id(u32),
    /// It is put together from what is written, and may be so more than once.
    Derived,
    ObjectItem,
    CodexItem,
    Blueprint,
}

/// What a name is the name of. The schema declares each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Space {
    #[serde(with = "crate::base::stored::word")]
    pub(crate) noun: Word,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Case {
    #[default]
    Exact,
    /// Kept as written and looked up in lower case, so a name with a capital can never be used.
    LookedUpLower,
    Lower,
}

macro_rules! spaces_in_code {
    ($($constant:ident = $noun:literal;)*) => {
        $(pub(super) const $constant: Space = Space { noun: $noun };)*
        #[cfg(test)]
        pub(super) const SPACES_IN_CODE: &[Space] = &[$($constant),*];
    };
}

spaces_in_code! {
    BEHAVIOR = "behavior";
    COLLECTABLE = "collectable";
    CRAFTING_GROUP = "crafting group";
    ITEM = "item";
    MATERIAL = "material";
    MATERIAL_ID = "material id";
    MONSTER = "monster";
    MONSTER_PART = "monster part";
    MONSTER_PART_TYPE = "category and type of monster part";
    NODE = "behavior node";
    NPC = "NPC type";
    OBJECT = "object";
    POOL = "treasure pool";
}
