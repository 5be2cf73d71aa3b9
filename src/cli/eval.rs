//! `patchbound eval`.

use std::io::{self, IsTerminal, Read};
use std::sync::Arc;

use anyhow::Result;
use camino::Utf8PathBuf;
use clap::Args;
use patchbound::Diagnostic;
use patchbound::internal::{Evaluated, Evaluator, real_path};

use super::options::{SourceArgs, path};
use super::{Invocation, Status, prompt};

const EXAMPLES: &str = "\
The code runs as a last postLoad script. Without -e or -f it is read from standard input, or typed at a prompt.

Examples:
  patchbound eval --game auto
  patchbound eval base my-mod -f survey.lua
  patchbound eval base my-mod -e \"assets.json('/player.config').species\"
  patchbound eval base my-mod -e \"assets.image('/items/lamp.png?flipx')\" -o lamp.png";

/// Run Lua on the loaded assets, and print the result
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Eval {
    /// An expression, or statements that may end in `return`
    #[arg(short = 'e', long, value_name = "CODE", allow_hyphen_values = true)]
    code: Option<String>,
    /// A file that holds the code
    #[arg(short, long, value_name = "FILE", value_parser = path, conflicts_with = "code")]
    file: Option<Utf8PathBuf>,
    /// Write the result to this file. At the prompt, it gets each result that is a picture
    #[arg(short, long, value_name = "FILE", value_parser = path)]
    output: Option<Utf8PathBuf>,
    #[command(flatten)]
    sources: SourceArgs,
}

impl Eval {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let config = invocation.load(&self.sources)?;
        invocation.guard(&config, self.output.as_deref())?;
        let code = self.code()?;
        let bar = invocation.printer.bar("Loading", config.project.progress());
        let answer = config.project.open().eval(|evaluator| {
            drop(bar);
            let loading = invocation.printer.report(&evaluator.loading, &config.allow);
            match &code {
                Some((name, code)) => {
                    let status = self.run_once(invocation, evaluator, (name, code), &config.allow)?;
                    Ok(status.max(loading.status()))
                }
                None => prompt::run(invocation, evaluator, self.output.as_deref(), &config.allow),
            }
        });
        invocation.printer.answer(answer, &config.allow)?.0
    }

    /// What messages call the code, and the code. `None` if it is to be typed.
    fn code(&self) -> Result<Option<(&str, Vec<u8>)>> {
        if let Some(code) = &self.code {
            return Ok(Some(("<code>", code.clone().into())));
        } else if let Some(file) = &self.file {
            if self.output.as_ref().is_some_and(|output| real_path(output) == real_path(file)) {
                return Err(Diagnostic::usage(format!("the result would replace {file}, which holds the code")).into());
            }
            return Ok(Some((
                file.as_str(),
                std::fs::read(file).map_err(|error| Diagnostic::io("read", file, &error))?,
            )));
        } else if io::stdin().is_terminal() {
            return Ok(None);
        }
        let mut code = Vec::new();
        io::stdin().read_to_end(&mut code).map_err(|error| Diagnostic::io("read", "standard input", &error))?;
        // PowerShell puts a byte-order mark before what it pipes.
        Ok(Some(("<stdin>", code.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&code).to_vec())))
    }

    fn run_once(
        &self,
        invocation: &Invocation,
        evaluator: &Evaluator<'_>,
        (name, code): (&str, &[u8]),
        allow: &[String],
    ) -> Result<Status> {
        let answer = invocation.printer.with_bar("Running", &Arc::default(), || evaluator.run(name, code.to_vec()));
        let (results, tally) = invocation.printer.answer(answer, allow)?;
        let Some(results) = results else { return Ok(Status::Errors) };
        if self.output.is_some() && results.is_empty() {
            return Err(Diagnostic::usage("the code has no result to write").with_hint("end it with `return`").into());
        }
        let mut bytes = Vec::new();
        for result in results {
            match result {
                Evaluated::Json(text) => bytes.extend(text.into_bytes()),
                Evaluated::File { content, .. } => bytes.extend(content),
                Evaluated::Other { error, .. } => return Ok(invocation.printer.report(&[error], allow).status()),
            }
        }
        invocation.emitter.bytes(&bytes, self.output.as_deref())?;
        Ok(tally.status())
    }
}
