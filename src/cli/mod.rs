//! The command line. Each command is a file with an argument struct and its `run`.
//!
//! A command gets its settings from [`Invocation`], asks the library, and hands the diagnostics to the printer and the
//! result to the emitter. An `Err` from `run` means that the command could not run at all.

mod apply;
mod blame;
mod build;
mod changes;
mod check;
mod compare;
mod completions;
mod conflicts;
mod diagnose;
mod diff;
#[cfg(windows)]
mod double_click;
mod emit;
mod eval;
mod explain;
mod export;
mod find;
mod gate;
mod get;
mod help;
mod init;
mod interrupt;
mod invocation;
mod list;
mod lsp;
mod memory;
mod options;
mod order;
mod pack;
mod print;
mod profile;
mod prompt;
#[cfg(test)]
mod reference;
mod report;
mod resolve;
mod table;
mod test;
mod unpack;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand, ValueEnum};
use patchbound::Diagnostic;

use invocation::Invocation;
use options::Options;
use print::{Format, Printer};

/// Runs Starbound mods' patches and load scripts without the game, and says what each one did
#[derive(Debug, Parser)]
#[command(name = "patchbound", bin_name = "patchbound", version, max_term_width = 120)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Debug, Subcommand)]
enum Command {
    Build(build::Build),
    Check(check::Check),
    Diagnose(diagnose::DiagnoseArgs),
    Get(get::Get),
    List(list::ListArgs),
    Find(find::FindArgs),
    Eval(eval::Eval),
    Test(test::TestArgs),
    Changes(changes::ChangesArgs),
    Explain(explain::Explain),
    Blame(blame::BlameArgs),
    Conflicts(conflicts::ConflictsArgs),
    Resolve(resolve::Resolve),
    Order(order::OrderArgs),
    Report(report::ReportArgs),
    Apply(apply::Apply),
    Diff(diff::Diff),
    Export(export::Export),
    Pack(pack::Pack),
    Unpack(unpack::Unpack),
    Init(init::Init),
    Lsp(lsp::Lsp),
    Completions(completions::CompletionsArgs),
}

impl Command {
    fn run(&self, invocation: &Invocation) -> Result<Status> {
        if invocation.options.engine.len() > 1 && !matches!(self, Self::Check(_) | Self::Test(_) | Self::Lsp(_)) {
            let error = Diagnostic::usage("this command follows one engine, and `--engine` is given more than once");
            return Err(error.with_hint("only `check` and `test` take several").into());
        }
        match self {
            Self::Build(command) => command.run(invocation),
            Self::Check(command) => command.run(invocation),
            Self::Diagnose(command) => command.run(invocation),
            Self::Get(command) => command.run(invocation),
            Self::List(command) => command.run(invocation),
            Self::Find(command) => command.run(invocation),
            Self::Eval(command) => command.run(invocation),
            Self::Test(command) => command.run(invocation),
            Self::Changes(command) => command.run(invocation),
            Self::Explain(command) => command.run(invocation),
            Self::Blame(command) => command.run(invocation),
            Self::Conflicts(command) => command.run(invocation),
            Self::Resolve(command) => command.run(invocation),
            Self::Order(command) => command.run(invocation),
            Self::Report(command) => command.run(invocation),
            Self::Apply(command) => command.run(invocation),
            Self::Diff(command) => command.run(invocation),
            Self::Export(command) => command.run(invocation),
            Self::Pack(command) => command.run(invocation),
            Self::Unpack(command) => command.run(invocation),
            Self::Init(command) => command.run(invocation),
            Self::Lsp(command) => command.run(invocation),
            Self::Completions(command) => command.run(invocation),
        }
    }
}

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Clean = 0,
    Errors = 1,
    CouldNotRun = 2,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

pub(crate) fn main() -> Status {
    let arguments: Vec<_> = std::env::args_os().collect();
    #[cfg(windows)]
    if arguments.len() == 1 && double_click::has_own_console() {
        return double_click::report(run);
    }
    run(&arguments)
}

fn run(arguments: &[OsString]) -> Status {
    let (status, format) = match Cli::try_parse_from(arguments) {
        Ok(Cli { command, options }) => {
            let invocation = Invocation::new(options);
            let status = command.run(&invocation).unwrap_or_else(|error| {
                invocation.printer.failure(error);
                Status::CouldNotRun
            });
            (status, invocation.options.message_format)
        }
        Err(error) => {
            // Only now is the overview worth putting together.
            let error = help::with_overview(Cli::command()).try_get_matches_from(arguments).err().unwrap_or(error);
            let format = requested_format(arguments);
            (refuse(&error, format), format)
        }
    };
    if status == Status::CouldNotRun {
        Printer::new(format, print::Verbosity::Normal).report(stray_quote(arguments).as_slice(), &[]);
    }
    status
}

/// Windows takes the `\"` at the end of `"C:\my mod\"` as a quote within the argument, which then runs on.
fn stray_quote(arguments: &[OsString]) -> Option<Diagnostic> {
    let mut texts = arguments.iter().map(|argument| argument.to_string_lossy());
    let text = texts.find(|text| text.matches('"').count() == 1 && !text.starts_with('"'))?;
    let error = Diagnostic::usage(format!("the argument `{text}` has a stray quote"));
    Some(error.with_hint("on Windows, a backslash before the closing quote does this; remove it from the path's end"))
}

/// Prints help, the version, or what is wrong with the arguments.
fn refuse(error: &clap::Error, format: Format) -> Status {
    if format == Format::Human || !error.use_stderr() {
        let _ = error.print();
        return if error.use_stderr() { Status::CouldNotRun } else { Status::Clean };
    }
    let text = error.render().to_string();
    let mut paragraphs = text.split("\n\n").map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
    let message = paragraphs.next().unwrap_or_default();
    let tip = paragraphs.find_map(|text| text.strip_prefix("tip: ").map(str::to_owned));
    let diagnostic = Diagnostic::usage(message.trim_start_matches("error: "))
        .with_hint(tip.unwrap_or_else(|| "`--help` lists the options".to_owned()));
    Printer::new(format, print::Verbosity::Normal).failure(diagnostic.into());
    Status::CouldNotRun
}

/// The `--message-format` among arguments that could not be parsed.
fn requested_format(arguments: &[OsString]) -> Format {
    let arguments = arguments.iter().map(|argument| argument.to_str().unwrap_or_default());
    let words = arguments.take_while(|argument| *argument != "--").flat_map(|argument| argument.splitn(2, '='));
    let name = words.skip_while(|word| *word != "--message-format").nth(1);
    name.and_then(|name| Format::from_str(name, false).ok()).unwrap_or(Format::Human)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
