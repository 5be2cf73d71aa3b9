//! The book's page of commands, made from their help.

use std::collections::HashMap;

use clap::{Arg, Command, CommandFactory};

use super::Cli;

const OPENING: &str = "\
# Commands

<!-- Generated from the program's help. To update: UPDATE_BOOK=1 cargo test the_page_of_commands -->

`patchbound COMMAND --help` adds examples. [`patchbound.toml`](starting.md#patchboundtoml) can hold most options.
";

/// The headings of the arguments that several commands share. Each is listed once.
const SOURCES: &str = "Sources";
const COMMON: &str = "Common options";

fn page() -> String {
    let program = Cli::command();
    let mut text = OPENING.to_owned();
    let under = |heading| move |argument: &&Arg| argument.get_help_heading() == Some(heading);
    let sources = program.find_subcommand("check").into_iter().flat_map(Command::get_arguments);
    let takes_sources = |command: &&Command| command.get_arguments().any(|argument| under(SOURCES)(&argument));
    let others = program.get_subcommands().filter(|command| !takes_sources(command));
    let others: Vec<_> = others.map(|command| format!("`{}`", command.get_name())).collect();
    let mut listed = HashMap::new();
    text += &format!("\n## {SOURCES}\n\nEvery command takes these, except {}.\n", others.join(", "));
    text += &list(sources.filter(under(SOURCES)), SOURCES, &mut listed);
    text += &format!("\n## {COMMON}\n{}", list(program.get_arguments().filter(under(COMMON)), COMMON, &mut listed));
    for command in program.get_subcommands() {
        let name = command.get_name();
        let own = command.get_arguments().filter(|argument| !under(SOURCES)(argument));
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        text += &format!("\n## {name}\n\n{about}.\n{}", list(own, name, &mut listed));
    }
    text
}

/// `listed` has the heading of every item so far. An option that is among them gets only a link to there.
fn list<'a>(
    arguments: impl Iterator<Item = &'a Arg>,
    heading: &'a str,
    listed: &mut HashMap<String, &'a str>,
) -> String {
    let mut items = String::new();
    let mut repeated = Vec::new();
    for argument in arguments.filter(|argument| !argument.is_hide_set()) {
        let item = item(argument);
        if let (Some(first), Some(long)) = (listed.get(&item), argument.get_long()) {
            repeated.push(format!("[`--{long}`](#{first})"));
        } else {
            items += &item;
            listed.insert(item, heading);
        }
    }
    if !repeated.is_empty() {
        items += &format!("- {}\n", repeated.join(", "));
    }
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
