//! Telling whether a file has changed without reading it.
//!
//! A file has changed when its size or modification time has, or on Unix its inode or status-change time. One that was
//! less than 25 ms old when it was listed (2.1 s where times are whole seconds) is read again by the next run.

use std::fs::Metadata;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

/// A hash of a file's size, times and identity. The default is unknown, and matches nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Stamp(#[serde(with = "postcard::fixint::le")] u64);

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        let (changed, identity) = change(metadata);
        let parts = [metadata.len().into(), modified(metadata).as_nanos(), changed.as_nanos(), identity.into()];
        Self(xxhash_rust::xxh3::xxh3_64(parts.map(u128::to_le_bytes).as_flattened()))
    }

    /// For content that is in no file.
    pub(super) fn of_content(content: &[u8]) -> Self {
        Self(xxhash_rust::xxh3::xxh3_64(content))
    }

    /// Unknown if the file changed so lately that another change could leave the same times.
    pub(crate) fn settled(metadata: &Metadata) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let (changed, _) = change(metadata);
        // Whole seconds betray a file system, such as FAT, whose clock may tick only every two.
        let tick = Duration::from_millis(if changed.subsec_nanos() == 0 { 2100 } else { 25 });
        if now.abs_diff(changed) < tick { Self::default() } else { Self::of(metadata) }
    }

    /// Its bytes, unless it is unknown.
    pub(crate) fn known(self) -> Option<[u8; 8]> {
        (self != Self::default()).then(|| self.0.to_le_bytes())
    }
}

fn modified(metadata: &Metadata) -> Duration {
    metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default()
}

/// The time of the last change, which programs cannot set back, and the file's number.
#[cfg(unix)]
fn change(metadata: &Metadata) -> (Duration, u64) {
    use std::os::unix::fs::MetadataExt;
    let seconds = Duration::from_secs(metadata.ctime().try_into().unwrap_or(0));
    (seconds + Duration::from_nanos(metadata.ctime_nsec().try_into().unwrap_or(0)), metadata.ino())
}

/// The time of creation stands in for the number.
#[cfg(not(unix))]
fn change(metadata: &Metadata) -> (Duration, u64) {
    let created = metadata.created().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    (modified(metadata), created.unwrap_or_default().as_nanos() as u64)
}
