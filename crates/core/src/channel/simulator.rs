//! Monte Carlo frames. Each gets the verdict of the full list decoder, by the cheapest of three
//! steps that can tell:
//!
//! 1. The genie follows the sent path, and finds no rival that could matter.
//! 2. The pruned decoder follows those that could, and none does.
//! 3. The full decoder takes the rest, nearly all of them errors, and shows how they fail.

use super::frames::{Frame, NOISE_WORK, Source};
use super::receiver::{Decoder, FrameError, Receiver, Segment};
use super::simulation::Simulation;
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec, CrcBits};
use crate::decode::{Genie, PrunedDecoder, align};
use crate::error::{Result, refuse};
use crate::gf2::{Cpu, Matrix};
use std::ops::Range;
use std::sync::Arc;

/// The rough nanoseconds of decoding a position on one path.
const PATH_WORK: usize = 3;
/// A shorter list takes as long, since the paths share a vector.
const LEAST_PATHS: usize = 8;

pub struct Simulator {
    code: Arc<Code>,
    unchecked: Arc<Code>,
    segments: Vec<Segment>,
    decoder: Decoder,
    seed: u64,
    cpu: Cpu,
}

impl Simulator {
    /// Fewer frames than this take nearly as long.
    pub const GROUP: u64 = Genie::FRAMES as u64;

    /// `unchecked` is the same code with its CRC bits free.
    pub fn new(
        code: Arc<Code>,
        unchecked: Arc<Code>,
        decoder: Decoder,
        seed: u64,
        cpu: Cpu,
    ) -> Self {
        let segments = unchecked
            .segments()
            .into_iter()
            .zip(code.segments())
            .map(|(searched, checked)| Segment { searched, checked });
        Self { segments: segments.collect(), code, unchecked, decoder, seed, cpu }
    }

    /// Makes one within the memory limit. `memory` covers `code`, which `spec` describes. The result
    /// covers the simulator too, but not yet [`Self::bytes`].
    pub fn within(
        memory: &Reservation,
        code: Arc<Code>,
        spec: &CodeSpec,
        Simulation { decoder, seed, .. }: Simulation,
    ) -> Result<(Self, Reservation)> {
        if decoder.is_adaptive && code.report.crc.is_none() {
            refuse!("adaptive", "doubles the list until the CRC passes, and this code has no CRC");
        }
        let (unchecked, memory) = Code::within(memory, spec, CrcBits::Free)?;
        let memory = memory.extend(code.size_field(), Self::table_bytes(&code, &unchecked))?;
        Ok((Self::new(code, unchecked, decoder, seed, Cpu::detect()), memory))
    }

    /// The memory of making one, and of keeping it.
    fn table_bytes(code: &Code, unchecked: &Code) -> u64 {
        let length = code.mother_length();
        let precoder = |code: &Code| code.precoder.feeds().held_bytes() + length as u64;
        // The segments of a 5G code come from an elimination on each.
        let splitting =
            if code.report.nr.is_some() { 6 * Matrix::bytes(length, length) } else { 0 };
        precoder(code) + precoder(unchecked) + splitting
    }

    /// The memory of one call of [`Self::errors`].
    pub fn bytes(&self) -> u64 {
        let list_size = self.decoder.list_size;
        let screen = |segment: &Segment| {
            Genie::bytes(&segment.searched) + PrunedDecoder::bytes(&segment.searched, list_size)
        };
        // Each frame has its LLRs twice, and its word.
        let frames = Genie::FRAMES * self.code.mother_length() * (2 * size_of::<f32>() + 1);
        self.segments.iter().map(screen).sum::<u64>()
            + frames as u64
            + Source::bytes(&self.code)
            + Receiver::bytes(&self.segments, list_size)
    }

    /// Roughly the nanoseconds that a frame takes if it is decoded in full.
    pub fn full_work(&self) -> u64 {
        let paths = self.decoder.list_size.max(LEAST_PATHS);
        (NOISE_WORK * self.code.length() + PATH_WORK * self.code.mother_length() * paths) as u64
    }

    /// The frames in a range that are decoded wrongly. It stops early once it has `most` of them.
    pub fn errors(&self, ebn0: f64, numbers: Range<u64>, most: u64) -> Vec<FrameError> {
        let length = self.code.mother_length();
        let mut source = Source::new(&self.code, self.seed, ebn0);
        let mut receiver = self.receiver();
        let mut screens: Vec<Screen> = self
            .segments
            .iter()
            .map(|segment| Screen::new(segment, self.decoder, self.cpu))
            .collect();
        let mut frames = vec![Frame::new(length); Genie::FRAMES];
        let mut aligned = vec![0.0; Genie::FRAMES * length];
        let mut errors = Vec::new();
        for first in numbers.clone().step_by(Genie::FRAMES) {
            let group = first..numbers.end.min(first.saturating_add(Genie::FRAMES as u64));
            self.cpu.run(
                #[inline(always)]
                |cpu| {
                    let lanes = frames.iter_mut().zip(aligned.chunks_exact_mut(length));
                    for (number, (frame, aligned)) in group.clone().zip(lanes) {
                        source.draw(number, frame, cpu);
                        align(cpu, &frame.sent, &frame.received, aligned);
                    }
                },
            );
            let llrs = |lane: usize, segment: usize| {
                let size = length / self.segments.len();
                &aligned[lane * length + segment * size..][..size]
            };
            for (segment, screen) in screens.iter_mut().enumerate() {
                screen.genie.follow(std::array::from_fn(|lane| llrs(lane, segment)));
            }
            for (lane, number) in group.enumerate() {
                let mut screens = screens.iter_mut().enumerate();
                if !screens.all(|(segment, screen)| screen.passes(lane, llrs(lane, segment))) {
                    errors.extend(receiver.error(number, &frames[lane]));
                    if errors.len() as u64 == most {
                        return errors;
                    }
                }
            }
        }
        errors
    }

    /// [`Self::errors`], with every frame decoded in full.
    #[cfg(any(test, feature = "internals"))]
    pub fn errors_without_pruning(&self, ebn0: f64, numbers: Range<u64>) -> Vec<FrameError> {
        let mut receiver = self.receiver();
        numbers.filter_map(|number| receiver.error(number, &self.frame(ebn0, number))).collect()
    }

    #[cfg(any(test, feature = "internals"))]
    pub fn frame(&self, ebn0: f64, number: u64) -> Frame {
        let mut frame = Frame::new(self.code.mother_length());
        Source::new(&self.code, self.seed, ebn0).draw(number, &mut frame, self.cpu);
        frame
    }

    fn receiver(&self) -> Receiver<'_> {
        Receiver::new(&self.code, &self.unchecked, &self.segments, self.decoder, self.cpu)
    }
}

/// The first two steps, for one segment.
struct Screen<'a> {
    segment: &'a Segment,
    genie: Genie,
    /// An adaptive list has none, since a short list may accept a word above the ceiling.
    pruned: Option<PrunedDecoder<'a>>,
}

impl<'a> Screen<'a> {
    fn new(segment: &'a Segment, decoder: Decoder, cpu: Cpu) -> Self {
        let pruned = || PrunedDecoder::new(&segment.searched, decoder.list_size, cpu);
        let is_pruned = !decoder.is_adaptive && decoder.list_size > 1;
        Self { segment, genie: Genie::new(&segment.searched, cpu), pruned: is_pruned.then(pruned) }
    }

    /// Whether a frame that the genie has followed is sure to be decoded rightly.
    fn passes(&mut self, lane: usize, aligned: &[f32]) -> bool {
        let sent = self.genie.path(lane);
        let Some(pruned) = &mut self.pruned else { return sent.always_leads() };
        sent.is_unrivalled()
            || pruned
                .rivals(aligned, sent)
                .is_ok_and(|mut rivals| !rivals.any(|word| self.segment.accepts(word)))
    }
}
