//! The command line. Every command is a client of the service, embedded or remote.

mod args;
mod batch;
mod console;
mod count;
mod describe;
mod design;
mod fer;
mod list;
mod merge;
mod plot;
mod report;
mod serve;

use crate::error::Error;
use crate::service::status;
use args::{Cli, Command, Internal};
use clap::{CommandFactory, Parser};
use std::io::{self, Write};
use std::process::ExitCode;
use tonic::Status;

/// Why a command did not succeed.
#[derive(Debug)]
pub enum Failure {
    /// Bad input, with the field at fault.
    Input(String, String),
    Other(String),
    /// The reader of standard output has gone, as `head` does.
    Closed,
}

type Outcome<T = ()> = Result<T, Failure>;

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status::violation(&status) {
            Some((field, cause)) => Self::Input(field, cause),
            None if status.message().is_empty() => {
                Self::Other(status.code().description().to_owned())
            }
            None => Self::Other(status.message().to_owned()),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Status::from(error).into()
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::Closed
        } else {
            Self::Other(error.to_string())
        }
    }
}

impl Failure {
    fn of_file(path: &std::path::Path, error: impl std::fmt::Display) -> Self {
        Self::Other(format!("{}: {error}", path.display()))
    }

    fn cut() -> Self {
        Self::Other("the stream ended before its last message, so the result is partial".to_owned())
    }
}

/// The flag for a field of the proto.
fn flag(field: &str) -> String {
    match field {
        "n" | "k" | "e" => format!("-{field}"),
        "timeout_seconds" => "--timeout".to_owned(),
        "resume_token" => "--resume".to_owned(),
        "merge" | "batch" => field.to_owned(),
        _ => format!("--{}", field.replace('_', "-")),
    }
}

pub fn run_command_line() -> ExitCode {
    let command = Cli::parse().command;
    // A server shares its network work among threads. A command has one stream to look after.
    let mut runtime = match command {
        Command::Serve(_) => tokio::runtime::Builder::new_multi_thread(),
        _ => tokio::runtime::Builder::new_current_thread(),
    };
    let outcome = runtime.enable_all().build().map_err(Failure::from).and_then(|runtime| {
        let outcome = runtime.block_on(run(command));
        runtime.shutdown_background();
        outcome
    });
    let (status, message) = match outcome {
        Ok(()) | Err(Failure::Closed) => return ExitCode::SUCCESS,
        Err(Failure::Input(field, cause)) => (2, format!("{}: {cause}", flag(&field))),
        Err(Failure::Other(message)) => (1, message),
    };
    console::note(format_args!("error: {message}"));
    ExitCode::from(status)
}

async fn run(command: Command) -> Outcome {
    match command {
        Command::Count(args) => count::run(args).await,
        Command::List(args) => list::run(args).await,
        Command::Bound(args) => describe::bound(args).await,
        Command::Plan(args) => describe::plan(args).await,
        Command::Describe(args) => describe::describe(args).await,
        Command::Fer(args) => fer::run(args).await,
        Command::Batch(args) => batch::run(args).await,
        Command::Design { search } => design::run(search).await,
        Command::Merge(args) => merge::run(&args),
        Command::Serve(args) => serve::run(args).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "dmin", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
        Command::Internal { task: Internal::Descriptors } => {
            Ok(io::stdout().write_all(crate::proto::DESCRIPTORS)?)
        }
        Command::Internal { task: Internal::ReadCode } => batch::read_code_for_python(),
    }
}
