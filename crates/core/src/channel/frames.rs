//! Random words and their noise. Each frame has a random stream of its own, so it depends only on
//! the seed, the Eb/N0 and its number. Users compare results by seed, so these draws never change.

use super::gaussian;
use crate::budget::turn;
use crate::code::{Code, Precoder};
use crate::gf2::{self, Cpu};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Stands for the certain zero of a shortened position.
pub const KNOWN: f32 = 1e6;
/// The rough nanoseconds of the noise on a bit.
pub const NOISE_WORK: usize = 3;

/// A mother codeword and what is received, which min-sum needs no scale for.
#[derive(Clone)]
pub struct Frame {
    pub sent: Vec<u64>,
    pub received: Vec<f32>,
}

impl Frame {
    pub fn new(length: usize) -> Self {
        Self { sent: vec![0; length.div_ceil(64)], received: vec![0.0; length] }
    }
}

/// The frames of one code at one Eb/N0.
pub struct Source<'a> {
    code: &'a Code,
    /// What the seed and the Eb/N0 add to each frame's seed.
    point: u64,
    sigma: f64,
    /// Absent if the mother code is sent as it is.
    pattern: Option<Pattern>,
    encoder: Encoder<'a>,
    noise: Vec<f64>,
}

struct Pattern {
    /// What is known before anything is received.
    blank: Vec<f32>,
    /// The mother position of each transmitted bit that has one.
    sources: Vec<u32>,
}

pub fn mix(state: u64) -> u64 {
    Xoshiro256PlusPlus::seed_from_u64(state).next_u64()
}

impl<'a> Source<'a> {
    pub fn new(code: &'a Code, seed: u64, ebn0: f64) -> Self {
        let transmission = &code.transmission;
        let blank =
            |position| if transmission.multiplicity(position).is_none() { KNOWN } else { 0.0 };
        let sources = (0..code.length()).filter_map(|index| transmission.source(index));
        let pattern = || Pattern {
            blank: (0..code.mother_length()).map(blank).collect(),
            sources: sources.map(|position| position as u32).collect(),
        };
        Self {
            code,
            point: mix(mix(seed) ^ ebn0.to_bits()),
            sigma: code.noise_deviation(ebn0),
            pattern: (!transmission.is_identity()).then(pattern),
            noise: vec![0.0; code.length()],
            encoder: Encoder::new(&code.precoder),
        }
    }

    pub fn bytes(code: &Code) -> u64 {
        // The sources are in a vector that doubles.
        let pattern =
            size_of::<f32>() * code.mother_length() + 3 * size_of::<u32>() * code.length();
        let pattern = if code.transmission.is_identity() { 0 } else { pattern };
        (pattern + size_of::<f64>() * code.length() + code.mother_length().div_ceil(8)) as u64
    }

    #[inline(always)]
    pub fn draw(&mut self, number: u64, frame: &mut Frame, cpu: Cpu) {
        turn::spend((NOISE_WORK * self.code.length()) as u64);
        let Frame { sent, received } = frame;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.point ^ number);
        self.encoder.draw(&mut random, sent, cpu);
        gaussian::fill(random, &mut self.noise);
        let sigma = self.sigma;
        match &self.pattern {
            None => {
                let words = received.chunks_mut(64).zip(self.noise.chunks(64)).zip(sent.iter());
                for ((received, noise), &word) in words {
                    for (bit, (llr, &noise)) in (0_u64..).zip(received.iter_mut().zip(noise)) {
                        *llr = receive(word >> (bit % 64), sigma * noise);
                    }
                }
            }
            Some(Pattern { blank, sources }) => {
                received.copy_from_slice(blank);
                for (&position, &noise) in sources.iter().zip(&self.noise) {
                    let position = position as usize;
                    received[position] +=
                        receive(sent[position / 64] >> (position % 64), sigma * noise);
                }
            }
        }
    }
}

pub struct Encoder<'a> {
    precoder: &'a Precoder,
    fed: Vec<u64>,
}

impl<'a> Encoder<'a> {
    pub fn new(precoder: &'a Precoder) -> Self {
        Self { precoder, fed: vec![0; precoder.feeds().stride()] }
    }

    /// Turns `u` into a random codeword. It is `Precoder::complete`, a word of `u` at a time.
    #[inline(always)]
    pub fn draw(&mut self, random: &mut Xoshiro256PlusPlus, u: &mut [u64], cpu: Cpu) {
        let precoder = self.precoder;
        u.fill_with(|| random.next_u64());
        u.iter_mut().zip(precoder.info().words()).for_each(|(word, info)| *word &= info);
        if !self.fed.is_empty() {
            let feeds = precoder.feeds();
            self.fed.fill(0);
            let mut rank = 0;
            for (&word, &info) in u.iter().zip(precoder.info().words()) {
                let rows = gf2::ones_of(cpu.extract(word, info)).map(|offset| rank + offset);
                match &mut self.fed[..] {
                    // A CRC, or the taps of a short code.
                    [fed] => *fed = rows.fold(*fed, |fed, row| fed ^ feeds.words()[row]),
                    fed => rows.for_each(|row| gf2::xor(fed, feeds.row(row))),
                }
                rank += info.count_ones() as usize;
            }
            let mut rank = 0;
            for (word, &dynamic) in
                u.iter_mut().zip(precoder.dynamic().words()).filter(|(_, dynamic)| **dynamic != 0)
            {
                let count = dynamic.count_ones() as usize;
                *word |= cpu.deposit(gf2::read(&self.fed, rank, count), dynamic);
                rank += count;
            }
        }
        gf2::polar_transform(u);
    }
}

/// BPSK for the lowest of the `bits`, with noise.
#[inline(always)]
fn receive(bits: u64, noise: f64) -> f32 {
    let symbol = f64::from_bits(1.0_f64.to_bits() | bits << 63);
    (symbol + noise) as f32
}
