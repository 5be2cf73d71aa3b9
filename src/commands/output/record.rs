//! `.patchbound`: what a build wrote into its folder, and what that depended on.
//!
//! The file has two parts. The first is text and keeps its form in every release: a heading, the path of each
//! file that is ours on a line of its own, and a line with `#` and a checksum. The second is a ledger that only
//! the program that wrote it uses: [`Ledger`], then a checksum.
//!
//! ```text
//! patchbound output 1
//! /_metadata
//! /items/lamp.item
//! #<checksum>
//! ```
//!
//! The checksum is the 64-bit XXH3 of all lines above it, in 16 hexadecimal digits. If the ledger is damaged,
//! everything is built again. If the list is damaged too, the build warns, replaces any file that stands at an asset's
//! path, and removes none.

use std::io::{self, BufWriter, Write};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::base::diagnostic::Diagnostic;
use crate::base::fingerprint::Fingerprint;
use crate::base::id::FileId;
use crate::base::path::AssetPath;
use crate::load::source::Stamp;

const HEADING: &str = "patchbound output 1\n";

/// One asset of the last build.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Built {
    pub(super) path: AssetPath,
    pub(super) changed: bool,
    /// The files that it replaced, its file, then its patches. Empty if scripts had a part in it.
    pub(super) recipe: Box<[FileId]>,
    /// How many it replaced.
    pub(super) replaced: usize,
    /// Of the recipe's files. `None` if one of them may have changed unseen.
    pub(super) inputs: Option<Fingerprint>,
    /// Of the written file. `None` if the asset failed.
    pub(super) output: Option<Stamp>,
    pub(super) diagnostics: Box<[Diagnostic]>,
}

impl Built {
    /// An asset that has yet to be made.
    pub(super) fn blank(path: &AssetPath) -> Self {
        let path = path.clone();
        Self {
            path,
            changed: false,
            recipe: Box::default(),
            replaced: 0,
            inputs: None,
            output: None,
            diagnostics: Box::default(),
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Ledger {
    /// Of the settings, the sources and the path of every file. While it holds, so do all [`FileId`]s, and so
    /// does every listing that a script took and every file that was looked for and not found.
    pub(super) listing: Fingerprint,
    /// The files that scripts read, and their fingerprint. `None` if scripts must run again in any case.
    pub(super) scripts: Option<(Vec<FileId>, Fingerprint)>,
    /// What loading reported.
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) unmatched_patches: usize,
    /// In path order.
    pub(super) assets: Vec<Built>,
}

pub(super) struct OutputRecord {
    pub(super) owned: Vec<AssetPath>,
    pub(super) ledger: Option<Ledger>,
}

impl OutputRecord {
    /// `None` if the list of our files is damaged. A ledger that is damaged or not `program`'s is dropped.
    pub(super) fn decode(bytes: &[u8], program: u64) -> Option<Self> {
        let (list, rest) = bytes.split_at(memchr::memmem::find(bytes, b"\n#")? + 1);
        let rest = rest.strip_prefix(checksum_line(xxh3_64(list)).as_bytes())?;
        let lines = str::from_utf8(list).ok()?.strip_prefix(HEADING)?.lines();
        let ledger = || {
            let (body, sum) = rest.split_last_chunk()?;
            (u64::from_le_bytes(*sum) == xxh3_64(body) ^ program).then(|| postcard::from_bytes(body).ok())?
        };
        let (owned, ledger) =
            rayon::join(|| lines.map(|line| AssetPath::new(line).ok()).collect::<Option<_>>(), ledger);
        Some(Self { owned: owned?, ledger })
    }

    pub(super) fn write<'a>(
        out: impl Write,
        owned: impl Iterator<Item = &'a AssetPath>,
        ledger: Option<&Ledger>,
        program: u64,
    ) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(64 << 10, Summing { out, sum: Xxh3Default::new() });
        out.write_all(HEADING.as_bytes())?;
        owned.flat_map(|path| [path.as_str(), "\n"]).try_for_each(|text| out.write_all(text.as_bytes()))?;
        out.flush()?;
        out.get_mut().close_part(|sum| checksum_line(sum).into())?;
        let Some(ledger) = ledger else { return Ok(()) };
        // postcard forgets why a write failed, but the buffer still holds what it could not pass on.
        let written = postcard::to_io(ledger, &mut out).map(drop).map_err(io::Error::other);
        out.flush().and(written)?;
        out.get_mut().close_part(|sum| (sum ^ program).to_le_bytes().into())
    }
}

fn checksum_line(sum: u64) -> String {
    format!("#{sum:016x}\n")
}

/// Keeps a checksum of what passes through.
struct Summing<W> {
    out: W,
    sum: Xxh3Default,
}

impl<W: Write> Summing<W> {
    /// Writes the checksum so far, and starts a new one.
    fn close_part(&mut self, form: impl FnOnce(u64) -> Vec<u8>) -> io::Result<()> {
        self.out.write_all(&form(std::mem::take(&mut self.sum).digest()))
    }
}

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|length| self.sum.update(&bytes[..*length]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_program_keeps_the_list_and_drops_the_ledger() {
        let owned = [AssetPath::new("/a/é.item").unwrap()];
        let mut bytes = Vec::new();
        OutputRecord::write(&mut bytes, owned.iter(), Some(&Ledger::default()), 1).unwrap();
        assert!(OutputRecord::decode(&bytes, 1).unwrap().ledger.is_some());
        let other = OutputRecord::decode(&bytes, 2).unwrap();
        assert_eq!((other.owned, other.ledger.is_none()), (owned.to_vec(), true));
    }

    #[test]
    fn a_changed_list_is_not_believed() {
        let mut bytes = Vec::new();
        OutputRecord::write(&mut bytes, [AssetPath::new("/a").unwrap()].iter(), None, 0).unwrap();
        bytes[HEADING.len() + 1] = b'b';
        assert!(OutputRecord::decode(&bytes, 0).is_none());
    }
}
