//! The namespaces of content.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::terms::Noticed::{self, Fatal, Logged, Silent};
use crate::base::stored::word::Word;

/// What a name is the name of. Each has one constant here, or is made in the one row that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Space {
    /// No other space has this noun.
    #[serde(with = "crate::base::stored::word")]
    pub(crate) noun: Word,
    /// What a second definition leads to. `None` if it is no fault.
    pub(super) duplicate: Option<Noticed>,
    pub(super) case: Case,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Case {
    Exact,
    /// Kept as written and looked up in lower case, so a name with a capital can never be used.
    LookedUpLower,
    Lower,
}

pub(super) const fn space(noun: &'static str, duplicate: Noticed) -> Space {
    Space { noun, duplicate: Some(duplicate), case: Case::Exact }
}

const fn shared(noun: &'static str) -> Space {
    Space { noun, duplicate: None, case: Case::Exact }
}

impl Space {
    pub(super) fn as_kept(self, name: &str) -> Cow<'_, str> {
        if self.case == Case::Lower { name.to_lowercase().into() } else { name.into() }
    }

    pub(crate) fn as_looked_up(self, name: &str) -> Cow<'_, str> {
        if self.case == Case::Exact { name.into() } else { name.to_lowercase().into() }
    }
}

pub(super) const ITEM: Space = space("item", Fatal);
pub(super) const OBJECT: Space = space("object", Logged);
pub(super) const CODEX: Space = space("codex", Fatal);
pub(super) const PROJECTILE: Space = space("projectile", Logged);
pub(super) const PHYSICS: Space = shared("kind of projectile physics");
pub(super) const STATUS_EFFECT: Space = space("status effect", Fatal);
pub(super) const POOL: Space = space("treasure pool", Fatal);
pub(super) const MATERIAL: Space = space("material", Fatal);
pub(super) const MATERIAL_ID: Space = space("material id", Fatal);
pub(super) const LIQUID: Space = space("liquid", Fatal);
pub(super) const PARTICLE: Space = Space { case: Case::LookedUpLower, ..space("particle", Fatal) };
pub(super) const DAMAGE: Space = Space { case: Case::LookedUpLower, ..space("damage kind", Fatal) };
pub(super) const ELEMENT: Space = shared("elemental type");
pub(super) const EFFECT_SOURCE: Space = Space { case: Case::Lower, ..space("effect source", Fatal) };
pub(super) const SPECIES: Space = Space { case: Case::Lower, ..space("species", Fatal) };
pub(super) const MONSTER: Space = space("monster", Fatal);
/// Its names are `category/type/name`.
pub(super) const MONSTER_PART: Space = space("monster part", Fatal);
/// Its names are `category/type`.
pub(super) const MONSTER_PART_TYPE: Space = shared("category and type of monster part");
pub(super) const NPC: Space = space("NPC type", Fatal);
pub(super) const QUEST: Space = space("quest", Fatal);
pub(super) const RADIO_MESSAGE: Space = space("radio message", Fatal);
pub(super) const BEHAVIOR: Space = space("behavior", Fatal);
pub(super) const NODE: Space = space("behavior node", Silent);
pub(super) const SPAWN_TYPE: Space = space("spawn type", Fatal);
pub(super) const SPAWN_GROUP: Space = shared("spawn group");
pub(super) const FUNCTION: Space = space("function", Fatal);
/// Its names are `collection/collectable`.
pub(super) const COLLECTABLE: Space = shared("collectable");

/// Whether the engine itself has this name.
pub(super) fn is_built_in(space: Space, name: &str) -> bool {
    const METAMATERIALS: &str =
        "empty null structure biome biome1 biome2 biome3 biome4 biome5 boundary objectsolid objectplatform";
    let is_metamaterial = |name| METAMATERIALS.split(' ').any(|known| known == name);
    (space == LIQUID && name == "empty")
        || (space == MATERIAL && name.strip_prefix("metamaterial:").is_some_and(is_metamaterial))
}
