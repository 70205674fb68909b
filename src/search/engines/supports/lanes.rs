//! Erasure decoding of sixteen paths at a time, which only says whether each can succeed.
//!
//! A CRC kills nearly every path, but only in the last block, and that is where the time goes. This
//! is the solver's elimination on the filters alone, with a path in each vector lane.

use crate::gf2;

/// Two vectors, which hide each other's latency.
const LANES: usize = 16;
/// More erasures than a filter has bits are likely to span all filters.
pub const MAX_ERASURES: usize = u32::BITS as usize;

/// The number of a word within its batch.
pub type Offset = u16;

type Vector = [u32; LANES];

#[derive(Default)]
pub struct Lanes {
    /// The filters of the erasures, and zeros after them.
    erasures: [Vector; MAX_ERASURES],
    syndromes: Vector,
    offsets: [Offset; LANES],
    filled: usize,
    /// The most erasures in any lane.
    most_erasures: usize,
    work: u64,
}

impl Lanes {
    /// Sets one erasure of the path that is being put in.
    #[inline(always)]
    pub fn set_erasure(&mut self, index: usize, filter: u32) {
        self.erasures[index % MAX_ERASURES][self.filled % LANES] = filter;
    }

    /// Completes that path. Once the lanes are full, those that can succeed go to `kept`.
    #[inline(always)]
    pub fn push(&mut self, offset: Offset, syndrome: u32, erasures: usize, kept: &mut Vec<Offset>) {
        let lane = self.filled % LANES;
        // A path whose erasures did not fit must pass.
        self.syndromes[lane] = if erasures > MAX_ERASURES { 0 } else { syndrome };
        self.offsets[lane] = offset;
        self.most_erasures = self.most_erasures.max(erasures.min(MAX_ERASURES));
        self.filled += 1;
        if self.filled == LANES {
            self.sift(kept);
        }
    }

    /// Deals with the paths that are left, and returns the work since the last call.
    #[inline(always)]
    pub fn finish(&mut self, kept: &mut Vec<Offset>) -> u64 {
        self.sift(kept);
        std::mem::take(&mut self.work)
    }

    #[inline(always)]
    fn sift(&mut self, kept: &mut Vec<Offset>) {
        let erasures = std::mem::take(&mut self.most_erasures);
        let filled = std::mem::take(&mut self.filled);
        let mut syndromes = self.syndromes;
        for index in 0..erasures {
            let pivot = std::mem::take(&mut self.erasures[index]);
            clear_highest_bit(&mut syndromes, &pivot);
            for later in &mut self.erasures[index + 1..erasures] {
                clear_highest_bit(later, &pivot);
            }
        }
        let mut alive = 0;
        for (lane, &syndrome) in syndromes.iter().enumerate() {
            alive |= u64::from(syndrome == 0) << lane;
        }
        kept.extend(gf2::ones_of(alive & gf2::low_mask(filled)).map(|lane| self.offsets[lane]));
        self.work += (filled * (4 + erasures) + erasures * erasures / 2) as u64;
    }
}

#[inline(always)]
fn clear_highest_bit(values: &mut Vector, pivots: &Vector) {
    for (value, pivot) in values.iter_mut().zip(pivots) {
        *value = (*value).min(*value ^ pivot);
    }
}
