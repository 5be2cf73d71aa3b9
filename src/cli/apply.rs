//! `patchbound apply`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use patchbound::{ApplyOptions, Dialect};

use super::options::path;
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound apply lamp.item cheap.patch bright.patch.lua
  patchbound apply lamp.png recolour.lua -o new.png
  patchbound apply --dialect addon world/master.json --addon quests
  patchbound apply --dialect crosscode bat.json bat.json.patch --game-root CrossCode/assets
  patchbound apply --dialect nymph plugins";

/// Patch one file, with no mod around it
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Apply {
    /// The file to patch. For addons, the world; for Nymph, the first plugin or a folder of plugins
    #[arg(value_parser = path)]
    base: Utf8PathBuf,
    /// The patches, addon files or further plugins, in order
    #[arg(value_name = "PATCH", value_parser = path)]
    patches: Vec<Utf8PathBuf>,
    /// The patches' language [default: starbound, or the one that they end in, as in x.patch.addon]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Dialect::NAMES).try_map(|name| name.parse::<Dialect>()))]
    dialect: Option<Dialect>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = path)]
    output: Option<Utf8PathBuf>,
    /// The folder that a patch's `mod:` paths start from [default: the patch's folder]
    #[arg(long, value_name = "DIR", value_parser = path)]
    mod_root: Option<Utf8PathBuf>,
    /// The folder that a patch's `game:` paths and asset references start from
    #[arg(long, value_name = "DIR", value_parser = path)]
    game_root: Option<Utf8PathBuf>,
    /// Apply an addon that the world lists in `addons` (repeatable)
    #[arg(long, value_name = "NAME")]
    addon: Vec<String>,
}

impl Apply {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.settings()?;
        let mut options = ApplyOptions::new(&self.base, &self.patches);
        options.dialect = self.dialect;
        options.mod_root.clone_from(&self.mod_root);
        options.game_root.clone_from(&self.game_root);
        options.addons.clone_from(&self.addon);
        options.output = self.output.clone().filter(|path| path != "-");
        let (content, tally) = invocation.ask("Patching", &config, |project| project.apply(&options))?;
        let Some(content) = content else { return Ok(Status::Errors) };
        invocation.emitter.bytes(&content, self.output.as_deref())?;
        Ok(tally.status())
    }
}
