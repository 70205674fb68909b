//! The error type of all the crates. The service maps it to gRPC.

use std::fmt;

/// Why a request has no answer. A cause that names another field puts it in backticks, which the
/// command line shows as its flag.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The request is wrong. `field` is its name in the proto.
    Invalid { field: &'static str, cause: String },
    /// Each part of a description is sound, but together they make no code. A search passes over
    /// such a candidate.
    NoCode { field: &'static str, cause: String },
    /// The request is sound, but larger than a limit allows.
    TooLarge { field: &'static str, cause: String },
    /// The request could run, but not just now.
    Busy(String),
    /// Time ran out.
    Deadline(String),
    /// A fault in `dmin`.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Invalid { field, cause }
            | Self::NoCode { field, cause }
            | Self::TooLarge { field, cause } => write!(formatter, "{field}: {cause}"),
            Self::Busy(cause) | Self::Deadline(cause) => formatter.write_str(cause),
            Self::Internal(cause) => write!(formatter, "internal error: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns [`Error::Invalid`] for a field, with a formatted cause.
#[doc(hidden)]
#[macro_export]
macro_rules! __refuse {
    ($field:expr, $($cause:tt)+) => {
        return Err($crate::internals::error::Error::Invalid { field: $field, cause: format!($($cause)+) })
    };
}

/// Returns [`Error::NoCode`] for a field, with a formatted cause.
#[doc(hidden)]
#[macro_export]
macro_rules! __no_code {
    ($field:expr, $($cause:tt)+) => {
        return Err($crate::internals::error::Error::NoCode { field: $field, cause: format!($($cause)+) })
    };
}

/// Returns [`Error::TooLarge`] for a field, with a formatted cause.
#[doc(hidden)]
#[macro_export]
macro_rules! __too_large {
    ($field:expr, $($cause:tt)+) => {
        return Err($crate::internals::error::Error::TooLarge { field: $field, cause: format!($($cause)+) })
    };
}

pub use {__no_code as no_code, __refuse as refuse, __too_large as too_large};
