//! The command line. Every command is a client of the service, embedded or remote.

pub mod args;
mod batch;
mod batch_line;
pub mod code_flags;
mod commands;
mod console;
mod count;
mod describe;
mod design;
mod estimate;
mod export;
#[cfg(test)]
mod export_tests;
mod failure;
mod fer;
mod figures;
#[cfg(feature = "internals")]
pub mod fuzzing;
mod help;
mod interrupt;
mod lines;
mod list;
mod merge;
#[cfg(test)]
mod program_tests;
mod progress;
pub mod reading;
#[cfg(test)]
mod reading_tests;
mod report;
#[cfg(test)]
mod saving_tests;
mod serve;
mod shard_json;
#[cfg(test)]
mod stating_tests;
pub mod values;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use commands::{Cli, Command};
use failure::{Failure, Outcome, flag};
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

pub fn run_command_line() -> ExitCode {
    run_with(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// The first argument is the program. Returns the exit status.
pub fn run_with(arguments: &[OsString]) -> u8 {
    let command = parse_arguments(arguments);
    // A server shares its network work among threads. A command has one stream to look after.
    let mut runtime = match command {
        Command::Serve(_) => tokio::runtime::Builder::new_multi_thread(),
        _ => {
            interrupt::listen_as_process_1();
            tokio::runtime::Builder::new_current_thread()
        }
    };
    let outcome = runtime.enable_all().build().map_err(Failure::from).and_then(|runtime| {
        let outcome = runtime.block_on(run(command));
        runtime.shutdown_background();
        outcome
    });
    // Only a Rust program does that by itself as it ends.
    let _ = io::stdout().flush();
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::Closed) => return 0,
        Err(Failure::Input(field, cause)) => (2, format!("{}: {cause}", flag(&field))),
        Err(Failure::Other(message)) => (1, message),
    };
    console::note(format_args!("error: {message}"));
    status
}

/// Exits on bad arguments, or after the help.
fn parse_arguments(arguments: &[OsString]) -> Command {
    let error = match Cli::try_parse_from(arguments) {
        Ok(cli) => return cli.command,
        Err(error) => error,
    };
    let arguments = arguments.iter().skip(1);
    let arguments: Vec<String> = arguments.map(|text| text.to_string_lossy().into()).collect();
    if error.kind() == ErrorKind::DisplayHelp && arguments.iter().any(|text| text == "--help") {
        // As for clap's own help, a reader that has gone is no failure.
        let _ = help::print(&arguments);
        std::process::exit(error.exit_code());
    }
    // clap quotes a bad argument as it is.
    if !error.use_stderr() || !arguments.iter().any(|text| text.contains(char::is_control)) {
        error.exit();
    }
    error.render().to_string().lines().for_each(console::note);
    std::process::exit(error.exit_code())
}

async fn run(command: Command) -> Outcome {
    match command {
        Command::Count(args) => count::run(args).await,
        Command::List(args) => list::run(args).await,
        Command::Bound(args) => describe::bound(args).await,
        Command::Plan(args) => describe::plan(args).await,
        Command::Describe(args) => describe::describe(args).await,
        Command::Fer(args) => fer::run(args).await,
        Command::Estimate(args) => estimate::run(args).await,
        Command::Batch(args) => batch::run(args).await,
        Command::Design(search) => design::run(search).await,
        Command::Merge(args) => merge::run(&args),
        Command::Serve(args) => serve::run(args).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dmin", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}
