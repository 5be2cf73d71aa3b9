//! `patchbound get`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::Diagnostic;

use super::options::{SourceArgs, path};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound get /items/lamp.item base my-mod
  patchbound get /player.config:defaultItems[0] --game ~/Starbound
  patchbound get '/items/*.consumable:foodValue' --game ~/Starbound
  patchbound get '/objects/lamp.png:on?hueshift=90' base my-mod -o lamp.png
  patchbound get '/objects/*.png' base my-mod --changed-only -o sheet.png";

/// Print one final asset or one value of many, or draw many pictures on one
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Get {
    /// The asset's path, or a pattern with `*`. JSON takes `:sub.path` or `:/a/pointer`; an image takes `:frame` and `?directives`
    asset: String,
    /// Write to this file instead of standard output. For a pattern, a .png gets a contact sheet of the pictures
    #[arg(short, long, value_name = "FILE", value_parser = path)]
    output: Option<Utf8PathBuf>,
    /// On a contact sheet, show only the pictures that have a patch, or that a script made, before and
    /// after
    #[arg(long)]
    changed_only: bool,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Get {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        invocation.guard(&config, self.output.as_deref())?;
        let extension = self.output.as_ref().and_then(|output| output.extension());
        let is_picture = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
        if self.changed_only && !is_picture {
            let error = Diagnostic::usage("`--changed-only` is for a contact sheet of pictures");
            return Err(error.with_hint("name the sheet with `-o FILE.png`").into());
        }
        let (content, tally) = invocation.ask("Loading", &config, |project| match is_picture {
            true => project.open().get_for_picture(&self.asset, self.changed_only),
            false => project.get(&self.asset),
        })?;
        let Some(content) = content else { return Ok(Status::Errors) };
        invocation.emitter.bytes(&content, self.output.as_deref())?;
        Ok(tally.status())
    }
}
