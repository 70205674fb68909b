//! Decodes a sample of hard frames with a candidate.

use super::noise::{Draw, TiltedNoise};
use super::sample::HardFrame;
use crate::code::Precoder;
use crate::decode::{FastDecoder, Genie, Lost, PrunedDecoder};
use crate::gf2::Cpu;

pub struct Trial<'a> {
    pub noise: &'a TiltedNoise,
    pub frames: &'a [HardFrame],
    pub list_size: usize,
    pub cpu: Cpu,
}

impl Trial<'_> {
    pub fn bytes(precoder: &Precoder, list_size: usize) -> u64 {
        let draws = Genie::FRAMES as u64 * Draw::bytes(precoder.length());
        Genie::bytes(precoder)
            + PrunedDecoder::bytes(precoder, list_size)
            + FastDecoder::bytes(precoder, list_size)
            + draws
    }

    /// The error rate and its variance. A frame that only words up to the weight `counted` win is
    /// left out, since a union bound has those with no noise.
    pub fn error_rate(&self, precoder: &Precoder, counted: u32) -> (f64, f64) {
        let mut genie = Genie::new(precoder, self.cpu);
        let mut decoder = PrunedDecoder::new(precoder, self.list_size, self.cpu);
        let mut draws: [Draw; Genie::FRAMES] =
            std::array::from_fn(|_| Draw::new(precoder.length()));
        let mut full = FastDecoder::new(precoder, self.list_size, self.cpu);
        let mut word = vec![0; precoder.length().div_ceil(64)];
        let is_uncounted = |word: &[u64]| self.noise.shape.transmission.weight(word) > counted;
        let mut rate = 0.0;
        let mut variance = 0.0;
        for frames in self.frames.chunks(Genie::FRAMES) {
            for (frame, draw) in frames.iter().zip(&mut draws) {
                self.noise.draw(frame.number, draw);
            }
            genie.follow(draws.each_ref().map(|draw| &draw.llrs[..]));
            for (lane, (frame, draw)) in frames.iter().zip(&draws).enumerate() {
                let has_failed = match decoder.rivals(&draw.llrs, genie.path(lane)) {
                    Ok(mut rivals) => rivals.any(is_uncounted),
                    Err(Lost::Dropped) => true,
                    // One frame in 200 of a long code has a tie, which is far more than fail.
                    Err(Lost::Undecided) => {
                        let best = full.decode(precoder, &draw.llrs, self.list_size)[0];
                        full.codeword(best, &mut word);
                        is_uncounted(&word)
                    }
                };
                if has_failed {
                    rate += frame.weight;
                    variance += frame.weight * frame.weight;
                }
            }
        }
        (rate, variance)
    }
}
