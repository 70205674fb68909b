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

pub type Vector = [u32; LANES];

#[derive(Default)]
pub struct Lanes {
    /// The filters of the erasures, and zeros after them.
    erasures: [Vector; MAX_ERASURES],
    syndromes: Vector,
    offsets: [Offset; LANES],
    filled: usize,
    /// The most erasures in any lane.
    most_erasures: usize,
}

impl Lanes {
    /// Sets one erasure of the path that is being put in.
    #[inline(always)]
    pub fn set_erasure(&mut self, index: usize, filter: u32) {
        self.erasures[index % MAX_ERASURES][self.filled % LANES] = filter;
    }

    /// Completes that path, and returns its lane.
    #[inline(always)]
    pub fn push(&mut self, offset: Offset, syndrome: u32, erasures: usize) -> usize {
        let lane = self.filled % LANES;
        // A path whose erasures did not fit must pass.
        self.syndromes[lane] = if erasures > MAX_ERASURES { 0 } else { syndrome };
        self.offsets[lane] = offset;
        self.most_erasures = self.most_erasures.max(erasures.min(MAX_ERASURES));
        self.filled += 1;
        lane
    }

    /// Sets one erasure in all lanes, and adds to their syndromes. Each lane takes the second of the
    /// two `filters` and `syndromes` if its `choices` has this `bit`.
    #[inline(always)]
    pub fn choose_erasure(
        &mut self,
        index: usize,
        choices: &Vector,
        bit: usize,
        filters: [u32; 2],
        syndromes: [u32; 2],
    ) {
        let mut chosen = [0; LANES];
        let mut sums = self.syndromes;
        for lane in 0..LANES {
            let is_second = (choices[lane] >> bit & 1).wrapping_neg();
            chosen[lane] = filters[0] ^ is_second & (filters[0] ^ filters[1]);
            sums[lane] ^= syndromes[0] ^ is_second & (syndromes[0] ^ syndromes[1]);
        }
        self.erasures[index] = chosen;
        self.syndromes = sums;
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.filled == LANES
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.filled == 0
    }

    /// Appends the paths that can succeed to `kept`, and empties the lanes. Returns the work.
    #[inline(always)]
    pub fn sift(&mut self, kept: &mut Vec<Offset>) -> u64 {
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
        (4 * filled + erasures * (8 + erasures) / 2) as u64
    }
}

#[inline(always)]
fn clear_highest_bit(values: &mut Vector, pivots: &Vector) {
    for (value, pivot) in values.iter_mut().zip(pivots) {
        *value = (*value).min(*value ^ pivot);
    }
}
