//! The errors of the public API.

use super::results::{ErrorRate, PartialCount};
use crate::error;
use crate::search::Findings;
use std::fmt;

/// Why there is no result. A `field` has the name of the method or the argument that is at fault.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The description or the request is wrong.
    Invalid {
        /// What is at fault.
        field: &'static str,
        /// Why.
        cause: String,
    },
    /// The request is sound, but passes the memory limit or the greatest length.
    TooLarge {
        /// What makes it large.
        field: &'static str,
        /// The limit that it passes.
        cause: String,
    },
    /// Time ran out in a count or a listing.
    SearchTimedOut(PartialCount),
    /// Time ran out in a simulation. This has the frames that were finished, if any.
    SimulationTimedOut(Option<ErrorRate>),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid { field, cause } | Self::TooLarge { field, cause } => {
                write!(formatter, "{field}: {cause}")
            }
            Self::SearchTimedOut(partial) => write!(
                formatter,
                "time ran out; there is no word below weight {}",
                partial.no_word_below
            ),
            Self::SimulationTimedOut(_) => {
                formatter.write_str("time ran out before the simulation was whole")
            }
        }
    }
}

impl std::error::Error for Error {}

pub(super) fn timed_out(findings: &Findings) -> Error {
    Error::SearchTimedOut(PartialCount {
        no_word_below: findings.no_word_below(),
        lightest_seen: findings.lightest,
        counted_up_to: findings.searched,
        spectrum: findings.counts.up_to(findings.searched).collect(),
    })
}

/// It is no `From`, which would make the private error a part of the API.
pub(super) fn public(error: error::Error) -> Error {
    use error::Error::{Busy, Deadline, Internal, Invalid, NoCode, TooLarge};
    match error {
        Invalid { field, cause } | NoCode { field, cause } => Error::Invalid { field, cause },
        TooLarge { field, cause } => Error::TooLarge { field, cause },
        // Each call has the memory limit to itself, so waiting could not help.
        Busy(cause) => Error::TooLarge { field: "memory_limit", cause },
        Deadline(cause) | Internal(cause) => unreachable!("only the service fails so: {cause}"),
    }
}
