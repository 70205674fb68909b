//! The buffers of listings, used again and again. Fresh ones would spend more time in page faults
//! and in zeroing than it takes to fill them.

use super::lock;
use super::sweep::SLICE_BYTES;
use bytes::Bytes;
use std::sync::{Arc, Mutex};

/// The most that are kept while no listing uses them.
const MAX_SPARE: usize = 32;

#[derive(Clone, Default)]
pub struct Spares(Arc<Mutex<Vec<Vec<u8>>>>);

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
            self.bytes = lock(&self.spares.0).pop().unwrap_or_else(|| vec![0; SLICE_BYTES]);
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
        let mut spares = lock(&self.spares.0);
        if !self.bytes.is_empty() && spares.len() < MAX_SPARE {
            spares.push(std::mem::take(&mut self.bytes));
        }
    }
}
