//! Numbers for mods, sources and files. They hold for as long as the lists of files do.

use serde::{Deserialize, Serialize};

/// A mod's position in load order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct ModId(u32);

/// A group of load scripts, by its position among those that have run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct GroupId(u32);

/// What holds files. All mods sort before all groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum SourceId {
    Stored(ModId),
    /// What a group of load scripts has added.
    Generated(GroupId),
}

/// A file of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct FileId {
    pub(crate) source: SourceId,
    index: u32,
}

impl ModId {
    pub(crate) fn new(index: usize) -> Self {
        Self(narrow(index))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl GroupId {
    pub(crate) fn new(index: usize) -> Self {
        Self(narrow(index))
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for SourceId {
    fn default() -> Self {
        Self::Stored(ModId::default())
    }
}

impl From<ModId> for SourceId {
    fn from(id: ModId) -> Self {
        Self::Stored(id)
    }
}

impl From<GroupId> for SourceId {
    fn from(id: GroupId) -> Self {
        Self::Generated(id)
    }
}

impl FileId {
    pub(crate) fn new(source: impl Into<SourceId>, index: usize) -> Self {
        Self { source: source.into(), index: narrow(index) }
    }

    /// Its position among its source's files.
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }

    /// Whether a script made it.
    pub(crate) fn is_generated(self) -> bool {
        matches!(self.source, SourceId::Generated(_))
    }
}

/// Memory runs out long before a list has 2^32 entries.
fn narrow(index: usize) -> u32 {
    index as u32
}
