//! The book's page of commands, made from their help.

use clap::{Arg, Command, CommandFactory};

use super::Cli;

const OPENING: &str = "\
# Commands

<!-- Generated from the program's help. To update: UPDATE_BOOK=1 cargo test the_page_of_commands -->

`patchbound COMMAND --help` says more, with examples. [`patchbound.toml`](starting.md) can hold most options.
";

/// The headings of the arguments that several commands share. Each is listed once.
const SOURCES: &str = "Sources";
const COMMON: &str = "Common options";

fn page() -> String {
    let program = Cli::command();
    let mut text = OPENING.to_owned();
    let under = |heading| move |argument: &&Arg| argument.get_help_heading() == Some(heading);
    let sources = program.find_subcommand("check").into_iter().flat_map(Command::get_arguments);
    text += &format!("\n## {SOURCES}\n{}", list(sources.filter(under(SOURCES))));
    text += &format!("\n## {COMMON}\n{}", list(program.get_arguments().filter(under(COMMON))));
    for command in program.get_subcommands() {
        let (shared, own): (Vec<_>, Vec<_>) = command.get_arguments().partition(under(SOURCES));
        let sources = if shared.is_empty() { "" } else { " Takes [sources](#sources)." };
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        text += &format!("\n## {}\n\n{about}.{sources}\n{}", command.get_name(), list(own.into_iter()));
    }
    text
}

fn list<'a>(arguments: impl Iterator<Item = &'a Arg>) -> String {
    let items: String = arguments.filter(|argument| !argument.is_hide_set()).map(item).collect();
    if items.is_empty() { items } else { format!("\n{items}") }
}

fn item(argument: &Arg) -> String {
    let takes_value = argument.get_action().takes_values();
    let value = match argument.get_value_names() {
        Some([name, ..]) => name.to_string(),
        _ => argument.get_id().as_str().to_uppercase(),
    };
    let flags =
        [argument.get_short().map(|short| format!("-{short}")), argument.get_long().map(|long| format!("--{long}"))];
    let flags = flags.into_iter().flatten().collect::<Vec<_>>().join("/");
    let usage = if takes_value { format!("{flags} {value}") } else { flags };

    let mut help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    let choices: Vec<_> = argument.get_possible_values().iter().map(|one| format!("`{}`", one.get_name())).collect();
    if takes_value && !choices.is_empty() {
        let end = help.find(" [default").unwrap_or(help.len());
        help.insert_str(end, &format!(": {}", choices.join(", ")));
    }
    if let ([default], true) = (argument.get_default_values(), takes_value) {
        help += &format!(" [default: {}]", default.display());
    }
    format!("- `{}`: {help}\n", usage.trim_start())
}

#[test]
fn the_page_of_commands_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/book/src/commands.md");
    if std::env::var_os("UPDATE_BOOK").is_some() {
        std::fs::write(path, page()).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n") == page();
    assert!(is_current, "commands.md is out of date; run `UPDATE_BOOK=1 cargo test the_page_of_commands`");
}
