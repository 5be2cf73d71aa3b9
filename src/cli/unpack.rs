//! `patchbound unpack`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::Project;

use super::options::path;
use super::pack::convert;
use super::{Invocation, Status};

/// Extract a .pak into a folder, with its patches unapplied
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  patchbound unpack ~/Starbound/assets/packed.pak -o base")]
pub(super) struct Unpack {
    /// The .pak to read
    #[arg(value_parser = path)]
    pak: Utf8PathBuf,
    /// The folder to write
    #[arg(short, long, value_name = "DIR", value_parser = path)]
    output: Utf8PathBuf,
}

impl Unpack {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        convert(invocation, "Unpacked", &self.pak, &self.output, Project::unpack)
    }
}
