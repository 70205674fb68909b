//! How a command fails.

use crate::error::Error;
use crate::service::status;
use std::io;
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

pub type Outcome<T = ()> = Result<T, Failure>;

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
    pub fn of_file(path: &std::path::Path, error: impl std::fmt::Display) -> Self {
        Self::Other(format!("{}: {error}", path.display()))
    }

    pub fn cut() -> Self {
        Self::Other("the stream ended before its last message, so the result is partial".to_owned())
    }
}

/// The flag for a field of the proto.
pub fn flag(field: &str) -> String {
    match field {
        "n" | "k" | "e" => format!("-{field}"),
        "timeout_seconds" => "--timeout".to_owned(),
        "resume_token" => "--resume".to_owned(),
        "merge" | "batch" => field.to_owned(),
        _ => format!("--{}", field.replace('_', "-")),
    }
}
