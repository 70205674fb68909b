//! Gaussian noise: the very samples of `rand_distr::StandardNormal`, sooner.
//!
//! That is a ziggurat. It takes a layer from the low byte of a random word, and a place across it
//! from the high bits. Some 99 in 100 places are under the layer above, and are then the sample.
//! Here that step is a tight loop, and the library takes the others.

use rand::{Rng, RngCore};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::LazyLock;

const LAYERS: usize = 256;
/// The bits of a word that are not part of the place.
const SPARE_BITS: u32 = 64 - (f64::MANTISSA_DIGITS - 1);
/// The word for a place of 2^−20, which is inside every layer and scales its width exactly.
const PROBE: u64 = 1 << 63 | 1 << 43;

/// The half-width of each layer. The library's table is private, so they are read from its samples.
static WIDTHS: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    let mut widths = [0.0; LAYERS + 1];
    for (layer, width) in (0..).zip(&mut widths[..LAYERS]) {
        // The top layer has none above it, and takes the place if the next word is the highest.
        let mut words = Replay { first: Some(PROBE | layer), rest: || u64::MAX };
        *width = words.sample::<f64, _>(StandardNormal) / place(PROBE);
    }
    widths
});

/// From −1 up to 1.
#[inline(always)]
fn place(word: u64) -> f64 {
    f64::from_bits(2.0_f64.to_bits() | word >> SPARE_BITS) - 3.0
}

#[inline(always)]
pub fn fill(mut random: Xoshiro256PlusPlus, noise: &mut [f64]) {
    let widths = &*WIDTHS;
    for value in noise {
        let word = random.next_u64();
        let layer = word as usize % LAYERS;
        *value = place(word) * widths[layer];
        if value.abs() >= widths[layer + 1] {
            (*value, random) = finish_sample(word, random.clone());
        }
    }
}

/// The generator goes by value, so that the loop can keep it in registers.
#[cold]
#[inline(never)]
fn finish_sample(word: u64, mut random: Xoshiro256PlusPlus) -> (f64, Xoshiro256PlusPlus) {
    let value = Replay { first: Some(word), rest: || random.next_u64() }.sample(StandardNormal);
    (value, random)
}

/// A word that was drawn already, and then new ones.
struct Replay<F> {
    first: Option<u64>,
    rest: F,
}

impl<F: FnMut() -> u64> RngCore for Replay<F> {
    fn next_u64(&mut self) -> u64 {
        self.first.take().unwrap_or_else(&mut self.rest)
    }

    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        rand::rand_core::impls::fill_bytes_via_next(self, bytes);
    }
}
