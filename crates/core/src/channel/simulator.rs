//! Monte Carlo frames of one code under one decoder.

use super::frames::{Frame, NOISE_WORK, Source};
use super::judge::{Judge, ListJudge};
use super::receiver::{Mistake, Segment};
use super::simulation::{Decoder, FrameError, List, Simulation};
use crate::budget::Reservation;
use crate::code::{Code, CodeSpec, CrcBits, MAX_DENSE_LENGTH, View};
use crate::decode::{Genie, OsdDecoder, align};
use crate::error::{Result, refuse, too_large};
use crate::gf2::{self, Cpu, Matrix};
use std::ops::Range;
use std::sync::Arc;

/// The rough nanoseconds of decoding a position on one path.
const PATH_WORK: usize = 3;
/// A shorter list takes as long, since the paths share a vector.
const LEAST_PATHS: usize = 8;

pub struct Simulator {
    pub code: Arc<Code>,
    pub(super) unchecked: Arc<Code>,
    tables: DecoderTables,
    pub(super) seed: u64,
    pub(super) cpu: Cpu,
}

enum DecoderTables {
    List(List, Vec<Segment>),
    Osd { order: usize, generator: Matrix },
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
        let tables = match decoder {
            Decoder::List(list) => {
                let pairs = unchecked.segments().into_iter().zip(code.segments());
                let segments = pairs.map(|(searched, checked)| Segment { searched, checked });
                DecoderTables::List(list, segments.collect())
            }
            Decoder::Osd { order } => {
                // Each job reduces it, and so has little left to do.
                let mut generator = code.precoder.mother_generator();
                generator.reduce(0..code.mother_length());
                DecoderTables::Osd { order, generator }
            }
        };
        Self { code, unchecked, tables, seed, cpu }
    }

    /// Makes one within the memory limit. `memory` covers `code`, which `spec` describes. The result
    /// covers the simulator too, but not yet [`Self::bytes`].
    pub fn within(
        memory: &Reservation,
        code: Arc<Code>,
        spec: &CodeSpec,
        Simulation { decoder, seed, .. }: Simulation,
    ) -> Result<(Self, Reservation)> {
        let length = code.mother_length();
        match decoder {
            Decoder::List(list) if list.is_adaptive && code.report.crc.is_none() => {
                refuse!(
                    "adaptive",
                    "doubles the list until the CRC passes, and this code has no CRC"
                )
            }
            Decoder::Osd { .. } if length > MAX_DENSE_LENGTH => {
                too_large!("decoder", "osd takes N up to {MAX_DENSE_LENGTH}, and N is {length}")
            }
            _ => {}
        }
        let (unchecked, memory) = Code::within(memory, spec, CrcBits::Free)?;
        let tables = Self::table_bytes(&code, &unchecked, decoder);
        let memory = memory.extend(code.size_field(), tables)?;
        Ok((Self::new(code, unchecked, decoder, seed, Cpu::detect()), memory))
    }

    /// The memory of making one, and of keeping it.
    fn table_bytes(code: &Code, unchecked: &Code, decoder: Decoder) -> u64 {
        let length = code.mother_length();
        if let Decoder::Osd { .. } = decoder {
            let positions = 4 * size_of::<usize>() * length;
            return Matrix::bytes(code.dimension(), length) + positions as u64;
        }
        let precoder = |code: &Code| code.precoder.feeds().held_bytes() + length as u64;
        // The segments of a 5G code come from an elimination on each.
        let splitting =
            if code.report.nr.is_some() { 6 * Matrix::bytes(length, length) } else { 0 };
        precoder(code) + precoder(unchecked) + splitting
    }

    /// The memory of one call of [`Self::errors`].
    pub fn bytes(&self) -> u64 {
        let code = &self.code;
        let judge = match &self.tables {
            DecoderTables::List(list, segments) => ListJudge::bytes(code, segments, list.size),
            DecoderTables::Osd { order, .. } => {
                OsdDecoder::bytes(code.dimension(), code.mother_length(), *order)
            }
        };
        // Each frame has its LLRs twice, and its word.
        let frames = Genie::FRAMES * code.mother_length() * (2 * size_of::<f32>() + 1);
        judge + frames as u64 + Source::bytes(code)
    }

    /// Roughly the nanoseconds that a frame takes if it is decoded in full.
    pub fn full_work(&self) -> u64 {
        let length = self.code.mother_length();
        let decoding = match self.tables {
            DecoderTables::List(list, _) => {
                (PATH_WORK * length * list.size.max(LEAST_PATHS)) as u64
            }
            DecoderTables::Osd { order, .. } => {
                OsdDecoder::work(self.code.dimension(), length, order)
            }
        };
        decoding.saturating_add((NOISE_WORK * self.code.length()) as u64)
    }

    pub(super) fn judge(&self) -> Judge<'_> {
        match &self.tables {
            DecoderTables::List(list, segments) => {
                Judge::List(ListJudge::new(&self.code, segments, *list, self.cpu))
            }
            DecoderTables::Osd { order, generator } => {
                Judge::Osd(Box::new(OsdDecoder::new(generator, *order, self.cpu)))
            }
        }
    }

    /// The frames in a range that are decoded wrongly. It stops early once it has `most` of them.
    pub fn errors(&self, ebn0: f64, numbers: Range<u64>, most: u64) -> Vec<FrameError> {
        let length = self.code.mother_length();
        let mut source = Source::new(&self.code, self.seed, ebn0);
        let mut judge = self.judge();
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
            judge.take_group(&aligned);
            for (lane, (number, aligned)) in group.zip(aligned.chunks_exact(length)).enumerate() {
                let Some(mistake) = judge.mistake(lane, aligned, &frames[lane]) else { continue };
                errors.push(self.error(number, &mistake));
                if errors.len() as u64 == most {
                    return errors;
                }
            }
        }
        errors
    }

    fn error(&self, number: u64, mistake: &Mistake) -> FrameError {
        FrameError {
            number,
            fools_maximum_likelihood: mistake.won_segments > 0,
            is_undetected: mistake.is_undetected,
            wrong_bits: self.message_weight(&mistake.difference),
        }
    }

    /// The ones in the message of a word that need not pass the CRC.
    fn message_weight(&self, word: &[u64]) -> u32 {
        let length = self.unchecked.mother_length();
        let words = Matrix::from_fn(1, length, |_, row| row.copy_from_slice(word));
        let mut messages = Matrix::default();
        self.unchecked.view(View::Message, &words, &mut messages);
        // The free CRC bits come after the message.
        let message_length = self.code.view_length(View::Message);
        gf2::ones(messages.row(0)).take_while(|&bit| bit < message_length).count() as u32
    }
}

/// The slow way, for tests and benchmarks.
#[cfg(any(test, feature = "internals"))]
impl Simulator {
    /// [`Self::errors`] of a list decoder, with every frame decoded in full.
    pub fn errors_without_pruning(&self, ebn0: f64, numbers: Range<u64>) -> Vec<FrameError> {
        let DecoderTables::List(list, segments) = &self.tables else { panic!("it has no list") };
        let mut receiver = super::receiver::Receiver::new(segments, *list, self.cpu);
        let error =
            |number| Some(self.error(number, &receiver.mistake(&self.frame(ebn0, number))?));
        numbers.filter_map(error).collect()
    }

    pub fn frame(&self, ebn0: f64, number: u64) -> Frame {
        let mut frame = Frame::new(self.code.mother_length());
        Source::new(&self.code, self.seed, ebn0).draw(number, &mut frame, self.cpu);
        frame
    }
}
