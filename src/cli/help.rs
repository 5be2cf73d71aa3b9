//! What `patchbound --help` shows: the commands, by who needs them.

use clap::Command;

/// Each kind of user, with the commands in the order in which that one meets them.
const GROUPS: [(&str, &str); 4] = [
    ("Writing a mod", "init check explain test eval changes diff apply get list pack unpack"),
    ("Building a pack", "order conflicts blame resolve build export"),
    ("Playing", "check diagnose report find"),
    ("For editors and shells", "lsp completions"),
];

const EXAMPLES: &str = "
  patchbound init my-mod                 Start a mod
  patchbound check my-mod                Find its mistakes, even without the game
  patchbound conflicts --game auto       See where your installed mods undo each other
  patchbound check --game auto           Learn whether the game starts with them
  patchbound diagnose --game auto        Learn which mod made it crash";

const STATUSES: &str = "
  0  No errors
  1  Errors in the mods; like the game, patchbound went on with the rest
  2  Could not run, or the game cannot load these sources at all; nothing was written";

pub(super) fn with_overview(program: Command) -> Command {
    let style = *program.get_styles().get_header();
    let mut text = String::new();
    for (users, names) in GROUPS {
        let members = names.split(' ').filter_map(|name| program.find_subcommand(name).cloned());
        let group = Command::new("").subcommands(members.enumerate().map(|(at, member)| member.display_order(at)));
        let list = group.disable_help_subcommand(true).max_term_width(120).help_template("{subcommands}").render_help();
        text += &format!("{style}{users}:{style:#}\n{}\n", list.ansi());
    }
    text += &format!("{style}Examples:{style:#}{EXAMPLES}\n\n{style}Exit status:{style:#}{STATUSES}\n\n");
    text += "`patchbound COMMAND --help` shows a command's options, and `patchbound --version` the version.";
    program.after_help(text).help_template("{about}\n\n{usage-heading} {usage}{after-help}")
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use clap::CommandFactory;

    use super::*;
    use crate::cli::Cli;

    #[test]
    fn every_command_is_in_a_group() {
        let grouped: BTreeSet<_> = GROUPS.iter().flat_map(|(_, names)| names.split(' ')).collect();
        assert_eq!(grouped, Cli::command().get_subcommands().map(Command::get_name).collect());
    }

    #[test]
    fn an_option_is_written_alike_in_every_command() {
        let program = Cli::command();
        let (mut by_long, mut by_short) = (BTreeMap::new(), BTreeMap::new());
        for option in program.get_subcommands().chain([&program]).flat_map(Command::get_arguments) {
            let Some(long) = option.get_long() else { continue };
            let form = (option.get_short(), format!("{:?}", option.get_action()));
            assert_eq!(*by_long.entry(long).or_insert(form.clone()), form, "--{long}");
            if let Some(short) = option.get_short() {
                assert_eq!(*by_short.entry(short).or_insert(long), long);
            }
        }
    }
}
