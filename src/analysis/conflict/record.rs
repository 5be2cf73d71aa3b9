//! One meeting of two mods.

use serde::Serialize;
use serde_json::Value;

use crate::base::id::{FileId, ModId};
use crate::formats::json::Pointer;
use crate::load::provenance::Place;

/// Two mods that meet at one value or file.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The asset's path.
    pub asset: String,
    /// The value's JSON pointer at the time. `None` for a whole file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// What happened.
    pub kind: ConflictKind,
    /// The same as a sentence that names both mods.
    pub message: String,
    /// The mod that acted first; of two files, the one that lost.
    pub earlier: Side,
    /// The mod that acted on top of it.
    pub later: Side,
    /// Why this is probably no mistake.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub excuse: Option<Excuse>,
    /// The mods tie in priority, and the game's unstable sort may put them the other way round.
    pub order_may_differ: bool,
    /// Where else the same line of a script does the same to the same mod.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub repeats: Vec<Repeat>,
    /// The later mod's patch, and `pointer`. `None` for a whole file.
    #[serde(skip)]
    pub(super) edit: Option<(FileId, Pointer)>,
}

impl Conflict {
    /// Its pointer, or `file`.
    pub(crate) fn place(&self) -> &str {
        self.pointer.as_deref().unwrap_or("file")
    }
}

/// One more value or file of a [`Conflict`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Repeat {
    /// The asset's path.
    pub asset: String,
    /// The value's JSON pointer at the time. `None` for a whole file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
}

/// The ways in which two mods meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConflictKind {
    /// The later mod set a value that the earlier one had set.
    Overwritten,
    /// The later mod removed a value that the earlier one had set.
    Removed,
    /// The later mod names an element by its index, which the earlier one had shifted.
    Shifted,
    /// Both mods supply the file.
    Replaced,
    /// Both mods append to one list.
    Appended,
}

/// Why two mods that meet are not at odds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Excuse {
    /// The list keeps the elements of both.
    Appends,
    /// The later value or file equals the earlier one, or only adds to it.
    Equal,
    /// The later mod includes or requires the earlier one, directly or through others, and changes just that value
    /// or file.
    BuildsOn,
    /// The later mod tests for the earlier one's value before it changes that.
    Tested,
    /// A script of the later mod read the earlier one's file, and made its own from that.
    Derived,
    /// A later patch gives the earlier mod its way after all, or chooses between the two.
    Settled,
}

/// One mod's part in a [`Conflict`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// Where it is written.
    #[serde(flatten)]
    pub place: Place,
    /// What it set. For a shift, the element at the index without the earlier mod, and then with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    /// The width and height of its picture, if the other mod's has another size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<[u32; 2]>,
    #[serde(skip)]
    pub(crate) owner: ModId,
    /// The file that lost, in a conflict of two files.
    #[serde(skip)]
    pub(crate) file: Option<FileId>,
    #[serde(skip)]
    pub(super) is_script: bool,
}
