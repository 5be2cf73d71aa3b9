//! `patchbound completions`.

use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Invocation, Status};

const EXAMPLES: &str = "\
Examples:
  patchbound completions bash > ~/.local/share/bash-completion/completions/patchbound
  patchbound completions fish > ~/.config/fish/completions/patchbound.fish
  patchbound completions powershell >> $PROFILE";

/// Print a shell's completion script
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CompletionsArgs {
    /// The shell to complete for
    shell: Shell,
}

impl CompletionsArgs {
    pub(super) fn run(&self, invocation: &Invocation) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "patchbound", &mut script);
        invocation.emitter.bytes(&script, None)?;
        Ok(Status::Clean)
    }
}
