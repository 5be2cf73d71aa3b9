//! `patchbound get`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;

use super::options::{SourceArgs, path};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound get /items/lamp.item base my-mod
  patchbound get /player.config:defaultItems[0] --game ~/Starbound
  patchbound get '/items/*.consumable:foodValue' --game ~/Starbound
  patchbound get '/objects/lamp.png:on?hueshift=90' base my-mod -o lamp.png";

/// Print one final asset, or one value of many
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Get {
    /// The asset's path, or a pattern with `*`. JSON takes `:sub.path` or `:/a/pointer`; an image takes `:frame` and `?directives`
    asset: String,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = path)]
    output: Option<Utf8PathBuf>,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Get {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        invocation.guard(&config, self.output.as_deref())?;
        let (content, tally) = invocation.printer.answer(config.project.get(&self.asset), &config.allow)?;
        let Some(content) = content else { return Ok(Status::Errors) };
        invocation.emitter.bytes(&content, self.output.as_deref())?;
        Ok(tally.status())
    }
}
