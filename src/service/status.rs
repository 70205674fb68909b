//! The one mapping between errors and gRPC status.

use crate::error::Error;
use std::collections::HashMap;
use std::time::Duration;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

/// Marks a status as the service's own verdict, as against a broken connection or a proxy's.
const DOMAIN: &str = "dmin";

pub fn of(error: Error) -> Status {
    let mut details = ErrorDetails::new();
    let (code, reason) = match &error {
        Error::Invalid { .. } | Error::NoCode { .. } => (Code::InvalidArgument, "INVALID"),
        Error::TooLarge { .. } => (Code::ResourceExhausted, "TOO_LARGE"),
        Error::Busy(_) => (Code::ResourceExhausted, "BUSY"),
        Error::Deadline(_) => (Code::DeadlineExceeded, "DEADLINE"),
        Error::Internal(_) => (Code::Internal, "INTERNAL"),
    };
    details.set_error_info(reason, DOMAIN, HashMap::new());
    if let Error::Invalid { field, cause }
    | Error::NoCode { field, cause }
    | Error::TooLarge { field, cause } = &error
    {
        details.add_bad_request_violation(*field, cause);
    }
    if let Error::Busy(_) = error {
        details.set_retry_info(Some(Duration::from_millis(200)));
    }
    Status::with_error_details(code, error.to_string(), details)
}

/// The field at fault and the cause, if the request is what is wrong.
pub fn violation(status: &Status) -> Option<(String, String)> {
    let violation = status.get_details_bad_request()?.field_violations.into_iter().next()?;
    Some((violation.field, violation.description))
}

/// Whether the same request may succeed later, or on another replica.
pub fn is_transient(status: &Status) -> bool {
    match status.get_details_error_info() {
        Some(info) if info.domain == DOMAIN => status.get_details_retry_info().is_some(),
        _ => matches!(
            status.code(),
            Code::Unavailable | Code::Internal | Code::Unknown | Code::Cancelled | Code::Aborted
        ),
    }
}

/// An error with everything that led to it.
pub fn causes(error: &(dyn std::error::Error + 'static)) -> String {
    let mut texts: Vec<String> = std::iter::successors(Some(error), |error| error.source())
        .map(ToString::to_string)
        .collect();
    texts.dedup();
    texts.join(": ")
}
