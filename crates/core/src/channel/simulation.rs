//! What is asked of a simulated point, and what comes of it.

use super::receiver::{Decoder, FrameError};
use crate::error::{Result, refuse};
use std::ops::Range;

const MAX_LIST_SIZE: usize = 1 << 16;
/// So that the frames' numbers never run out.
const MAX_FIRST_FRAME: u64 = 1 << 62;

#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    pub decoder: Decoder,
    pub seed: u64,
    /// The number of each point's first frame.
    pub first_frame: u64,
    /// A point stops at whichever of these comes first.
    pub max_frames: u64,
    pub max_errors: u64,
}

impl Simulation {
    pub const DEFAULT: Self = Self {
        decoder: Decoder { list_size: 8, is_adaptive: false },
        seed: 0,
        first_frame: 0,
        max_frames: 1_000_000,
        max_errors: 100,
    };

    pub fn check(&self) -> Result<()> {
        let list_size = self.decoder.list_size;
        if !(1..=MAX_LIST_SIZE).contains(&list_size) {
            refuse!("list_size", "must be from 1 to {MAX_LIST_SIZE}, and is {list_size}");
        }
        if self.first_frame > MAX_FIRST_FRAME {
            refuse!("first_frame", "may be at most 2^62, and is {}", self.first_frame);
        }
        for (field, most) in [("max_errors", self.max_errors), ("max_frames", self.max_frames)] {
            if most == 0 {
                refuse!(field, "must be at least 1");
            }
        }
        Ok(())
    }
}

/// The frames of a point so far, and how they failed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub frames: u64,
    pub errors: u64,
    pub ml_errors: u64,
    pub undetected_errors: u64,
    pub bit_errors: u64,
}

impl Outcome {
    pub fn rate(self) -> f64 {
        self.errors as f64 / self.frames as f64
    }

    /// Adds the next `frames`, with their `errors` in order. It stops at the very frame that brings
    /// the last error, so the result does not depend on how the frames were cut into ranges.
    pub fn add(&mut self, frames: Range<u64>, errors: &[FrameError], max_errors: u64) {
        let mut end = frames.end;
        for error in errors {
            self.errors += 1;
            self.ml_errors += u64::from(error.fools_maximum_likelihood);
            self.undetected_errors += u64::from(error.is_undetected);
            self.bit_errors += u64::from(error.wrong_bits);
            if self.errors == max_errors {
                end = error.number + 1;
                break;
            }
        }
        self.frames += end - frames.start;
    }
}
