//! How a command fails.

use crate::error::Error;
use crate::service::status;
use std::io;
use tonic::{Code, Status};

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
            Some((field, cause)) => Self::Input(field, with_flags(&cause)),
            None if status.code() == Code::Unauthenticated => {
                Self::Other("a valid bearer token is needed: give --token-file".to_owned())
            }
            None if status.message().is_empty() => {
                Self::Other(status.code().description().to_owned())
            }
            None => Self::Other(status.message().to_owned()),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        status::of(error).into()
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

/// A message of the service, with the flag for each field that it names in backticks.
pub fn with_flags(message: &str) -> String {
    let is_field = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.chars().all(|next| matches!(next, 'a'..='z' | '0'..='9' | '_'))
    };
    let mut text = String::new();
    let mut rest = message;
    while let Some((before, quoted)) = rest.split_once('`') {
        text += before;
        match quoted.split_once('`').filter(|(name, _)| is_field(name)) {
            Some((field, after)) => {
                text += &flag(field);
                rest = after;
            }
            None => {
                text.push('`');
                rest = quoted;
            }
        }
    }
    text + rest
}
