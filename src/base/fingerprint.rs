//! Hashes that are long enough to stand for what they were taken of.

use std::hash::Hash;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

/// A hash of everything that went into a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Fingerprint([u8; 16]);

impl Fingerprint {
    pub(crate) fn of(value: impl Hash) -> Self {
        let mut hasher = Xxh3Default::new();
        value.hash(&mut hasher);
        Self(hasher.digest128().to_le_bytes())
    }

    /// The fingerprint of all this, and of something more.
    pub(crate) fn and(self, more: impl Hash) -> Self {
        Self::of((self, more))
    }

    /// Of both, in either order.
    pub(crate) fn beside(self, other: Self) -> Self {
        Self(self.number().wrapping_add(other.number()).to_le_bytes())
    }

    pub(crate) fn number(self) -> u128 {
        u128::from_le_bytes(self.0)
    }
}
