//! The record in the metadata of a mod that `resolve` wrote. It is a stored format.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use xxhash_rust::xxh3::Xxh3Default;

use super::Mod;
use crate::base::path::AssetPath;

/// The member of the metadata that holds it.
pub(crate) const RESOLVED: &str = "resolved";

pub(crate) const VERSION: u64 = 1;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Resolution {
    pub(crate) version: u64,
    /// The titles of the mods that it settles.
    pub(crate) mods: Vec<String>,
    /// Each asset that had conflicts or that it changes, by its path in lower case.
    pub(crate) assets: BTreeMap<String, AssetRecord>,
    pub(crate) renamed: Vec<Renamed>,
    /// The print of each of its own files, by its path.
    pub(crate) files: BTreeMap<String, String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct AssetRecord {
    /// The print of the files that made it.
    pub(crate) from: String,
    /// The places of the conflicts that are settled: each a JSON pointer, or `file`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) settled: Vec<String>,
}

/// A name or an id that one mod had to give up. Saved games may hold the new one, so a later run keeps it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Renamed {
    /// Such as `item`.
    pub(crate) kind: String,
    /// The title of the mod.
    #[serde(rename = "mod")]
    pub(crate) owner: String,
    pub(crate) old: String,
    pub(crate) new: String,
    /// Whether saved games hold such names.
    pub(crate) saved: bool,
}

/// The version of the record in some metadata, if that has one.
pub(crate) fn version_in(metadata: &Value) -> Option<u64> {
    let record = &metadata[RESOLVED];
    record["version"].as_u64().filter(|_| record["assets"].is_object())
}

impl Resolution {
    /// `None` also if the record is of another version, or damaged.
    pub(crate) fn of(metadata: &Value) -> Option<Self> {
        Self::deserialize(&metadata[RESOLVED]).ok().filter(|record| record.version == VERSION)
    }
}

impl AssetRecord {
    pub(crate) fn key(path: &AssetPath) -> String {
        path.as_str().to_ascii_lowercase()
    }

    pub(crate) fn of(resolution: &Mod, path: &AssetPath) -> Option<Self> {
        Self::deserialize(resolution.source.metadata.value[RESOLVED]["assets"].get(Self::key(path))?).ok()
    }
}

/// Adds a file to a print. Carriage returns do not count, since tools on Windows add them.
pub(crate) fn add_content(hasher: &mut Xxh3Default, content: &[u8]) {
    content.split(|byte| *byte == b'\r').for_each(|piece| hasher.update(piece));
    hasher.update(&[0]);
}

pub(crate) fn print_of_file(content: &[u8]) -> String {
    let mut hasher = Xxh3Default::new();
    add_content(&mut hasher, content);
    format!("{:016x}", hasher.digest())
}
