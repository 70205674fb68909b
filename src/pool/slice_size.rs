//! The size of a slice: its part of the tree, which is corrected from the slices that finish.

use crate::search::Visit;

/// A slice aims to use this much of its work and its room, so that few run out of either.
const TARGET_FULLNESS: f64 = 0.8;
/// After a slice that ran out, the next are this much smaller.
const AFTER_OVERRUN: f64 = 0.7;
/// A nearly empty slice says little of the next, so the size grows at most this much at a time.
const MAX_GROWTH: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct SliceSize(pub f64);

impl SliceSize {
    /// For a cursor that cannot be cut once it has started: about every node by itself.
    pub const FINEST: Self = Self(1e-6);

    /// For what a slice had to leave, going by how far it got.
    pub fn for_rest_of(visit: &Visit) -> Self {
        Self((TARGET_FULLNESS * visit.fraction).max(f64::MIN_POSITIVE))
    }

    /// For the neighbours of a slice of this size, which used `fullness` of its work or its room.
    pub fn corrected(self, visit: &Visit, fullness: f64) -> Self {
        let scale = match visit.rest {
            Some(_) => AFTER_OVERRUN,
            None => (TARGET_FULLNESS / fullness).clamp(TARGET_FULLNESS, MAX_GROWTH),
        };
        Self(self.0 * scale)
    }
}
