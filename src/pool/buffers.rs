//! The buffers of one listing, used again and again. Fresh ones would spend more time in page
//! faults than it takes to fill them.

use super::lock;
use super::sweep::SLICE_BYTES;
use bytes::Bytes;
use std::sync::{Arc, Mutex};

#[derive(Clone, Default)]
pub struct Buffers(Arc<Mutex<Vec<Vec<u8>>>>);

/// Goes back to its listing when dropped.
struct Lent(Vec<u8>, Buffers);

impl Buffers {
    /// An empty buffer with room for a slice and a little more.
    pub fn take(&self) -> Vec<u8> {
        lock(&self.0).pop().unwrap_or_else(|| Vec::with_capacity(SLICE_BYTES + SLICE_BYTES / 4))
    }

    /// The contents of a buffer. Few bytes are copied out, so that they do not hold a whole one.
    pub fn freeze(&self, buffer: Vec<u8>) -> Bytes {
        let lent = Lent(buffer, self.clone());
        if lent.0.len() < SLICE_BYTES / 2 {
            Bytes::copy_from_slice(&lent.0)
        } else {
            Bytes::from_owner(lent)
        }
    }
}

impl AsRef<[u8]> for Lent {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Lent {
    fn drop(&mut self) {
        if self.0.capacity() > 0 {
            self.0.clear();
            lock(&self.1.0).push(std::mem::take(&mut self.0));
        }
    }
}
