//! `patchbound pack`.

use anyhow::Result;
use camino::{Utf8Path, Utf8PathBuf};
use clap::Args;
use patchbound::internal::count;
use patchbound::{Answer, Project, Summary};
use serde_json::json;

use super::options::path;
use super::{Invocation, Status};

/// Put a mod's folder into a .pak, with its patches unapplied
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  patchbound pack my-mod -o my-mod.pak")]
pub(super) struct Pack {
    /// The mod's folder
    #[arg(value_parser = path)]
    folder: Utf8PathBuf,
    /// The .pak to write
    #[arg(short, long, value_name = "FILE", value_parser = path)]
    output: Utf8PathBuf,
}

impl Pack {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        convert(invocation, "Packed", &self.folder, &self.output, Project::pack)
    }
}

/// Runs a job that copies one source into another form.
pub(super) fn convert(
    invocation: &Invocation,
    verb: &str,
    input: &Utf8Path,
    output: &Utf8Path,
    job: fn(&Project, &Utf8Path) -> Answer<Summary>,
) -> Result<Status> {
    let mut config = invocation.settings()?;
    let project = &mut config.project;
    (project.sources, project.mods, project.game) = (vec![input.to_owned()], Vec::new(), None);
    project.order_from = None;
    let (summary, tally) = invocation.ask("Copying", &config, |project| job(project, output))?;
    let text = format!("{} into {output}", count(summary.assets, "file"));
    let facts = json!({ "engine": summary.engine, "output": output, "assets": summary.assets });
    invocation.printer.summary(verb, &text, tally, facts);
    Ok(tally.status())
}
