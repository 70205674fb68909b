//! The error type of all the crates. The service maps it to gRPC.

/// Why a request has no answer. A cause that names another field puts it in backticks, which the
/// command line shows as its flag.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The request is wrong. `field` is its name in the proto.
    #[error("{field}: {cause}")]
    Invalid { field: &'static str, cause: String },
    /// Each part of a description is sound, but together they make no code. A search passes over
    /// such a candidate.
    #[error("{field}: {cause}")]
    NoCode { field: &'static str, cause: String },
    /// The request is sound, but larger than a limit allows.
    #[error("{field}: {cause}")]
    TooLarge { field: &'static str, cause: String },
    /// The request could run, but not just now.
    #[error("{0}")]
    Busy(String),
    /// Time ran out.
    #[error("{0}")]
    Deadline(String),
    /// A fault in `dmin`.
    #[error("internal error: {0}")]
    Internal(String),
}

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
