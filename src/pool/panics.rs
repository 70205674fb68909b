//! A panic fails one request, and no other.

use crate::budget::turn;
use crate::error::{Error, Result};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Turns a panic in a part of a job into an error. A cancellation goes on to end the whole job.
pub fn contain<T>(part: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(part)).map_err(|panic| match turn::is_cancellation(&*panic) {
        true => resume_unwind(panic),
        false => panicked(&*panic),
    })
}

pub fn panicked(panic: &(dyn Any + Send)) -> Error {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let text = formatted.or(panic.downcast_ref::<&str>().copied());
    Error::Internal(text.unwrap_or("a panic").to_owned())
}
