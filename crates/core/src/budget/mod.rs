//! What work may use: memory that it reserves first, and turns on a thread.

mod memory;
pub mod turn;

pub use memory::{Memory, Reservation, Wait};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic fails one request, so a lock that it has poisoned still serves the others.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
