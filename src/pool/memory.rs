//! A memory budget that all requests share.

use crate::error::{Error, Result, too_large};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Clone)]
pub struct Memory {
    limit: u64,
    reserved: Arc<AtomicU64>,
}

/// Gives its bytes back when dropped.
pub struct Reservation {
    bytes: u64,
    reserved: Arc<AtomicU64>,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self { limit, reserved: Arc::default() }
    }

    pub fn limit(&self) -> u64 {
        self.limit
    }

    pub fn reserved(&self) -> u64 {
        self.reserved.load(Relaxed)
    }

    /// Takes `bytes` from the budget, before they are allocated. `field` is what makes them needed.
    pub fn reserve(&self, field: &'static str, bytes: u64) -> Result<Reservation> {
        let mib = |bytes: u64| bytes.div_ceil(1 << 20);
        if bytes > self.limit {
            too_large!(
                field,
                "this needs about {} MiB, and the memory limit is {} MiB",
                mib(bytes),
                mib(self.limit)
            );
        }
        match self.reserved.fetch_update(Relaxed, Relaxed, |taken| {
            Some(taken + bytes).filter(|&sum| sum <= self.limit)
        }) {
            Ok(_) => Ok(Reservation { bytes, reserved: self.reserved.clone() }),
            Err(taken) => Err(Error::Busy(format!(
                "this needs about {} MiB more, and {} of the {} MiB of the memory limit are in use",
                mib(bytes),
                mib(taken),
                mib(self.limit)
            ))),
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.reserved.fetch_sub(self.bytes, Relaxed);
    }
}
