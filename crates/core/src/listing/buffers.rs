//! The buffers of listings, used again and again. Fresh ones would spend more time in page faults
//! and in zeroing than it takes to fill them.

use crate::budget::lock;
use bytes::Bytes;
use std::sync::{Arc, Mutex};

/// The most output of one slice. Cuts aim a fifth lower, at the 1 MiB that streams best.
pub const SLICE_BYTES: usize = 5 << 18;
/// The most that are kept while no listing uses them: enough for one on seven threads.
const MAX_SPARE: u64 = 32;
/// No request has reserved the spares, so they take at most this part of the memory limit.
const SPARE_SHARE_DIVISOR: u64 = 16;

#[derive(Clone)]
pub struct Spares {
    buffers: Arc<Mutex<Vec<Vec<u8>>>>,
    most: usize,
}

impl Spares {
    pub fn new(memory_limit: u64) -> Self {
        let affordable = memory_limit / SPARE_SHARE_DIVISOR / SLICE_BYTES as u64;
        Self { buffers: Arc::default(), most: affordable.min(MAX_SPARE) as usize }
    }
}

/// Takes a spare when it is first written to, and gives it back when it is dropped.
#[derive(Clone)]
pub struct Buffer {
    bytes: Vec<u8>,
    used: usize,
    spares: Spares,
}

impl Buffer {
    pub fn new(spares: Spares) -> Self {
        Self { bytes: Vec::new(), used: 0, spares }
    }

    /// Appends `count` bytes that hold an earlier listing's words. The caller overwrites them all.
    #[inline]
    pub fn append(&mut self, count: usize) -> &mut [u8] {
        if self.bytes.is_empty() {
            self.bytes = lock(&self.spares.buffers).pop().unwrap_or_else(|| vec![0; SLICE_BYTES]);
        }
        self.used += count;
        if self.used > self.bytes.len() {
            self.bytes.reserve_exact(self.used - self.bytes.len());
            self.bytes.resize(self.used, 0);
        }
        &mut self.bytes[self.used - count..self.used]
    }

    /// Takes the contents. Few bytes are copied out, so that they do not hold a whole buffer.
    pub fn freeze(&mut self) -> Bytes {
        let full = std::mem::replace(self, Self::new(self.spares.clone()));
        if full.used < SLICE_BYTES / 2 {
            Bytes::copy_from_slice(full.as_ref())
        } else {
            Bytes::from_owner(full)
        }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes[..self.used]
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let mut spares = lock(&self.spares.buffers);
        if !self.bytes.is_empty() && spares.len() < self.spares.most {
            spares.push(std::mem::take(&mut self.bytes));
        }
    }
}
