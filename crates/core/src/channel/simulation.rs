//! What is asked of a simulated point, and what comes of it.

use crate::error::{Result, refuse};
use std::ops::Range;

const MAX_LIST_SIZE: usize = 1 << 16;
/// Far beyond what any code of interest leaves time for.
const MAX_OSD_ORDER: usize = 8;
/// So that the frames' numbers never run out.
const MAX_FIRST_FRAME: u64 = 1 << 62;

/// The decoder that is simulated.
#[derive(Clone, Copy, Debug)]
pub enum Decoder {
    List(List),
    /// Ordered statistics, which flip at most `order` bits of the basis.
    Osd {
        order: usize,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct List {
    pub size: usize,
    /// It starts with a list of one, and doubles that up to `size` until a path passes the CRC.
    pub is_adaptive: bool,
}

impl Decoder {
    pub const DEFAULT_OSD_ORDER: usize = 2;

    /// A list that is not adaptive.
    pub const fn list(size: usize) -> Self {
        Self::List(List { size, is_adaptive: false })
    }

    /// The field to blame for its memory.
    pub fn field(self) -> &'static str {
        match self {
            Self::List(_) => "list_size",
            Self::Osd { .. } => "decoder",
        }
    }
}

impl List {
    pub const DEFAULT: Self = Self { size: 8, is_adaptive: false };

    pub(super) fn sizes(self) -> impl Iterator<Item = usize> {
        let first = if self.is_adaptive { 1 } else { self.size };
        let next = move |&size: &usize| (size < self.size).then(|| self.size.min(2 * size));
        std::iter::successors(Some(first), next)
    }
}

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
        decoder: Decoder::List(List::DEFAULT),
        seed: 0,
        first_frame: 0,
        max_frames: 1_000_000,
        max_errors: 100,
    };

    pub fn check(&self) -> Result<()> {
        match self.decoder {
            Decoder::List(List { size, .. }) if !(1..=MAX_LIST_SIZE).contains(&size) => {
                refuse!("list_size", "must be from 1 to {MAX_LIST_SIZE}, and is {size}")
            }
            Decoder::Osd { order } if order > MAX_OSD_ORDER => {
                refuse!("osd_order", "must be from 0 to {MAX_OSD_ORDER}, and is {order}")
            }
            _ => {}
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

/// A frame that was decoded wrongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameError {
    pub number: u64,
    /// The decoder found a codeword that is likelier than the sent one.
    pub fools_maximum_likelihood: bool,
    /// The decoder's word passes the CRC, if there is one.
    pub is_undetected: bool,
    /// In the message of that word, or of the best path if none passes.
    pub wrong_bits: u32,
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
