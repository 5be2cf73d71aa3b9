//! `patchbound export`.

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use clap::builder::{NonEmptyStringValueParser, PossibleValuesParser, TypedValueParser};
use patchbound::internal::count;
use patchbound::{Diagnostic, Engine, ExportOptions};
use serde_json::json;

use super::gate::Gate;
use super::options::{SourceArgs, path};
use super::{Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound export --game auto my-mod --only my-mod --engine xstarbound --for vanilla -o my-mod-plain
  patchbound export --mods mods -o pack.pak --name my-pack";

const TARGETS: [&str; 3] = ["xstarbound", "openstarbound", "vanilla"];

/// Write one mod that does what these mods do, on any engine
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Export {
    /// The folder to write, or a file that ends in .pak
    #[arg(short, long, value_name = "OUT", value_parser = path)]
    output: Utf8PathBuf,
    /// The engine that is to load it [default: the one that loads the sources]
    #[arg(long = "for", value_name = "ENGINE", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(TARGETS).try_map(|name| name.parse::<Engine>()))]
    target: Option<Engine>,
    /// Export only this source, given by path, name or friendly name (repeatable) [default: all but the game's and the engine's own]
    #[arg(long, value_name = "SOURCE")]
    only: Vec<String>,
    /// The mod's name [default: a single mod's own, else that of OUT]
    #[arg(long, value_parser = NonEmptyStringValueParser::new())]
    name: Option<String>,
    #[command(flatten)]
    gate: Gate,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Export {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let output = &self.output;
        if output == "-" {
            let error = Diagnostic::usage("`export` cannot write to standard output");
            return Err(error.with_hint("name a folder or a `.pak`").into());
        }
        let config = invocation.load_allowing(&self.sources, &self.gate.allow)?;
        let mut options = ExportOptions::new(output);
        (options.target, options.only, options.name) = (self.target, self.only.clone(), self.name.clone());
        let answer = self.gate.run(|| {
            invocation.printer.with_bar("Exporting", config.project.progress(), || config.project.export(&options))
        })?;
        let (exported, tally) = self.gate.report(&invocation.printer, answer, &config.allow)?;
        let (files, mods) = (count(exported.files, "file"), count(exported.mods, "mod"));
        let mut text = format!("{output} for {}: {files} from {mods}", exported.target);
        if !exported.frozen.is_empty() {
            text += &format!(", {} frozen", exported.frozen.len());
        }
        let facts = json!({
            "engine": exported.target,
            "output": output,
            "mods": exported.mods,
            "files": exported.files,
            "frozen": exported.frozen,
            "hidden": tally.hidden,
        });
        invocation.printer.summary("Exported", &text, tally, facts);
        Ok(self.gate.status(tally))
    }
}
