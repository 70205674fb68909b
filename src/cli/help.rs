//! `--help`: every flag, each on a line. clap's own takes three for each, and more for its values.

use super::commands::Cli;
use clap::{Arg, CommandFactory};
use std::io;

/// Prints the help of the command that the arguments name.
pub fn print(arguments: &[String]) -> io::Result<()> {
    let mut command = Cli::command();
    command.build();
    let mut path = String::new();
    for argument in arguments.iter().take_while(|argument| *argument != "--help") {
        if let Some(named) = command.find_subcommand(argument) {
            command = named.clone();
            path += &format!(" {argument}");
        }
    }
    let shown = |flag: Arg| match flag.get_id().as_str() {
        "help" if flag.get_long_help().is_some() => {
            flag.help(format!("Print help; `dmin help{path}` also explains each value"))
        }
        _ => flag.hide_short_help(false),
    };
    command.mut_args(shown).print_help()
}
