//! The errors of the public API.

use super::results::{ErrorRate, PartialCount};
use crate::error;
use crate::search::Findings;

/// Why there is no result. A `field` has the name of the method or the argument that is at fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The description or the request is wrong.
    #[error("{field}: {cause}")]
    Invalid {
        /// What is at fault.
        field: &'static str,
        /// Why.
        cause: String,
    },
    /// The request is sound, but passes the memory limit or the greatest length.
    #[error("{field}: {cause}")]
    TooLarge {
        /// What makes it large.
        field: &'static str,
        /// The limit that it passes.
        cause: String,
    },
    /// Time ran out in a count or a listing.
    #[error("time ran out; there is no word below weight {}", .0.no_word_below)]
    SearchTimedOut(PartialCount),
    /// Time ran out in a simulation. This has the frames that were finished, if any.
    #[error("time ran out before the simulation reached its frames or its errors")]
    SimulationTimedOut(Option<ErrorRate>),
}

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
