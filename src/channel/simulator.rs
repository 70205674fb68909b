//! Monte Carlo frames. Each frame has a random stream of its own, so its outcome depends only on
//! the seed, the Eb/N0 and its number.

use crate::code::{Code, Precoder, noise_variance};
use crate::decode::Decoder;
use crate::gf2::{self, Cpu};
use rand::{Rng, RngCore, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// Stands for the certain zero of a shortened position.
const KNOWN: f32 = 1e6;

/// A part of the word with a decoder of its own.
struct Block {
    /// What the decoder searches: the code with its CRC bits free.
    searched: Precoder,
    /// The code itself, which then picks a path.
    checked: Precoder,
}

impl Block {
    fn is_decoded(&self, decoder: &mut Decoder, sent: &[u64], received: &[f32]) -> bool {
        let mut decoded = vec![0; sent.len()];
        for lane in decoder.decode(&self.searched, received) {
            decoder.codeword(lane, &mut decoded);
            if decoded == sent {
                return true;
            }
            gf2::polar_transform(&mut decoded);
            let mut completed = decoded.clone();
            self.checked.complete(&mut completed);
            if completed == decoded {
                break;
            }
        }
        false
    }
}

pub struct Simulator {
    code: Arc<Code>,
    blocks: Vec<Block>,
    list_size: usize,
    seed: u64,
    cpu: Cpu,
}

impl Simulator {
    /// `unchecked` is the same code with its CRC bits free.
    pub fn new(code: Arc<Code>, unchecked: &Code, list_size: usize, seed: u64, cpu: Cpu) -> Self {
        let blocks = unchecked
            .segments()
            .into_iter()
            .zip(code.segments())
            .map(|(searched, checked)| Block { searched, checked });
        Self { blocks: blocks.collect(), code, list_size, seed, cpu }
    }

    /// The memory of one call of [`Self::errors`].
    pub fn bytes(&self) -> u64 {
        self.blocks.iter().map(|block| Decoder::bytes(&block.searched, self.list_size)).sum()
    }

    /// Roughly the nanoseconds that a frame takes.
    pub fn frame_work(&self) -> u64 {
        (self.code.length() * 5 + self.code.mother_length() * 3 * self.list_size.max(8)) as u64
    }

    /// Writes a frame's random codeword, and what is received, which min-sum needs no scale for.
    pub fn frame(&self, ebn0: f64, frame: u64, sent: &mut [u64], received: &mut [f32]) {
        let mix =
            |state: u64, value: u64| Xoshiro256PlusPlus::seed_from_u64(state).next_u64() ^ value;
        let mut random =
            Xoshiro256PlusPlus::seed_from_u64(mix(mix(self.seed, ebn0.to_bits()), frame));
        sent.fill_with(|| random.next_u64());
        self.code.precoder.complete(sent);
        gf2::polar_transform(sent);
        let (transmission, length) = (&self.code.transmission, self.code.length());
        let sigma = noise_variance(ebn0, self.code.dimension() as f64 / length as f64).sqrt();
        for (position, llr) in received.iter_mut().enumerate() {
            *llr = if transmission.multiplicity(position).is_none() { KNOWN } else { 0.0 };
        }
        for position in (0..length).filter_map(|index| transmission.source(index)) {
            let symbol = 1.0 - 2.0 * f64::from(u8::from(gf2::get(sent, position)));
            received[position] += (symbol + sigma * random.sample::<f64, _>(StandardNormal)) as f32;
        }
    }

    /// The frames in a range that are decoded wrongly.
    pub fn errors(&self, ebn0: f64, frames: Range<u64>) -> Vec<u64> {
        let (length, block_length) = (self.code.mother_length(), self.blocks[0].checked.length());
        let mut decoders: Vec<Decoder> = self
            .blocks
            .iter()
            .map(|block| Decoder::new(&block.searched, self.list_size, self.cpu))
            .collect();
        let (mut sent, mut received) = (vec![0; length.div_ceil(64)], vec![0.0; length]);
        let mut is_wrong = |frame: u64| {
            self.frame(ebn0, frame, &mut sent, &mut received);
            let parts = sent.chunks(block_length.div_ceil(64)).zip(received.chunks(block_length));
            !self.blocks.iter().zip(&mut decoders).zip(parts).all(
                |((block, decoder), (sent, received))| block.is_decoded(decoder, sent, received),
            )
        };
        frames.filter(|&frame| is_wrong(frame)).collect()
    }
}
