//! Monte Carlo frames. Each frame has a random stream of its own, so its outcome depends only on
//! the seed, the Eb/N0 and its number.

use crate::budget::turn;
use crate::code::{Code, Precoder, noise_variance};
use crate::decode::FastDecoder;
use crate::gf2::{self, Cpu, Matrix};
use rand::{Rng, RngCore, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;
use std::sync::Arc;

/// Stands for the certain zero of a shortened position.
const KNOWN: f32 = 1e6;
/// The rough nanoseconds of the noise on a bit, and of decoding a position on one path.
const NOISE_WORK: usize = 5;
const PATH_WORK: usize = 3;
/// A shorter list takes as long, since the paths share a vector.
const LEAST_PATHS: usize = 8;
/// What is received, and the few words that are compared.
const FRAME_BYTES_PER_POSITION: u64 = 8;

/// A part of the word with a decoder of its own.
struct Segment {
    /// What the decoder searches: the code with its CRC bits free.
    searched: Precoder,
    /// The code itself, which then picks a path.
    checked: Precoder,
}

impl Segment {
    fn is_decoded(&self, decoder: &mut FastDecoder, sent: &[u64], received: &[f32]) -> bool {
        let mut decoded = vec![0; sent.len()];
        for lane in decoder.decode(&self.searched, received) {
            turn::spend(received.len() as u64);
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
    segments: Vec<Segment>,
    list_size: usize,
    seed: u64,
    cpu: Cpu,
}

impl Simulator {
    /// `unchecked` is the same code with its CRC bits free.
    pub fn new(code: Arc<Code>, unchecked: &Code, list_size: usize, seed: u64, cpu: Cpu) -> Self {
        let segments = unchecked
            .segments()
            .into_iter()
            .zip(code.segments())
            .map(|(searched, checked)| Segment { searched, checked });
        Self { segments: segments.collect(), code, list_size, seed, cpu }
    }

    /// The memory of making one, and of keeping it.
    pub fn table_bytes(code: &Code, unchecked: &Code) -> u64 {
        let length = code.mother_length();
        let precoder = |code: &Code| code.precoder.feeds().held_bytes() + length as u64;
        // The segments of a 5G code come from an elimination on each.
        let splitting =
            if code.report.nr.is_some() { 6 * Matrix::bytes(length, length) } else { 0 };
        precoder(code) + precoder(unchecked) + splitting
    }

    /// The memory of one call of [`Self::errors`].
    pub fn bytes(&self) -> u64 {
        let decoder = |segment: &Segment| FastDecoder::bytes(&segment.searched, self.list_size);
        let frame = FRAME_BYTES_PER_POSITION * self.code.mother_length() as u64;
        self.segments.iter().map(decoder).sum::<u64>() + frame
    }

    /// Roughly the nanoseconds that a frame takes.
    pub fn frame_work(&self) -> u64 {
        let paths = self.list_size.max(LEAST_PATHS);
        (NOISE_WORK * self.code.length() + PATH_WORK * self.code.mother_length() * paths) as u64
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
        let transmission = &self.code.transmission;
        let length = self.code.length();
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
        let length = self.code.mother_length();
        let segment_length = self.segments[0].checked.length();
        let mut decoders: Vec<FastDecoder> = self
            .segments
            .iter()
            .map(|segment| FastDecoder::new(&segment.searched, self.list_size, self.cpu))
            .collect();
        let mut sent = vec![0; length.div_ceil(64)];
        let mut received = vec![0.0; length];
        let mut is_wrong = |frame: u64| {
            self.frame(ebn0, frame, &mut sent, &mut received);
            let parts =
                sent.chunks(segment_length.div_ceil(64)).zip(received.chunks(segment_length));
            !self.segments.iter().zip(&mut decoders).zip(parts).all(
                |((segment, decoder), (sent, received))| {
                    segment.is_decoded(decoder, sent, received)
                },
            )
        };
        frames.filter(|&frame| is_wrong(frame)).collect()
    }
}
