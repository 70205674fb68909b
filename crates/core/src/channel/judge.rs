//! Gives each frame the verdict of the full decoder, by the cheapest step that can tell. For a list:
//!
//! 1. The genie follows the sent path, and finds no rival that could matter.
//! 2. The pruned decoder follows those that could, and none does.
//! 3. The full decoder takes the rest, and shows how they fail.
//!
//! Frames come in groups, with their LLRs *aligned*: flipped as if the zero word had been sent.

use super::frames::{Encoder, Frame};
use super::receiver::{Mistake, Receiver, Segment, is_likelier};
use super::simulation::List;
use crate::code::Code;
use crate::decode::{Genie, Lost, OsdDecoder, PrunedDecoder, Verdict, align};
use crate::gf2::{self, Cpu};
use rand_xoshiro::Xoshiro256PlusPlus;

pub enum Judge<'a> {
    List(ListJudge<'a>),
    Osd(Box<OsdDecoder>),
}

impl Judge<'_> {
    /// Takes a whole group of frames, one after the other. The other calls name a frame by its lane.
    pub fn take_group(&mut self, aligned: &[f32]) {
        if let Self::List(judge) = self {
            judge.take_group(aligned);
        }
    }

    /// How the decoder fails on a frame, if it does.
    pub fn mistake(&mut self, lane: usize, aligned: &[f32], frame: &Frame) -> Option<Mistake> {
        match self {
            Self::List(judge) => match judge.passes(lane, aligned) {
                true => None,
                false => judge.receiver.mistake(frame),
            },
            Self::Osd(decoder) => decoder.wrong_word(aligned).map(|word| Mistake {
                difference: word.to_vec(),
                is_undetected: true,
                wrong_segments: 1,
                won_segments: is_likelier(word, &frame.sent, &frame.received).into(),
            }),
        }
    }

    /// Less than [`Self::mistake`], far sooner, and with no sent word. A word beats the zero word
    /// only if it does so in each segment in which it has a one.
    pub fn verdict(
        &mut self,
        lane: usize,
        aligned: &[f32],
        random: &mut Xoshiro256PlusPlus,
    ) -> Verdict<'_> {
        match self {
            Self::List(judge) => judge.verdict(lane, aligned, random),
            Self::Osd(decoder) => decoder.winner(aligned),
        }
    }
}

pub struct ListJudge<'a> {
    screens: Vec<Screen<'a>>,
    receiver: Receiver<'a>,
    encoder: Encoder<'a>,
    /// The word of the last verdict.
    winner: Vec<u64>,
    cpu: Cpu,
}

impl<'a> ListJudge<'a> {
    pub fn new(code: &'a Code, segments: &'a [Segment], list: List, cpu: Cpu) -> Self {
        Self {
            screens: segments.iter().map(|segment| Screen::new(segment, list, cpu)).collect(),
            receiver: Receiver::new(segments, list, cpu),
            encoder: Encoder::new(&code.precoder),
            winner: vec![0; code.mother_length().div_ceil(64)],
            cpu,
        }
    }

    pub fn bytes(code: &Code, segments: &[Segment], list_size: usize) -> u64 {
        let screen = |segment: &Segment| {
            Genie::bytes(&segment.searched) + PrunedDecoder::bytes(&segment.searched, list_size)
        };
        // A frame for the full decoder, and a few words.
        let frame = code.mother_length() * (size_of::<f32>() + 1);
        segments.iter().map(screen).sum::<u64>()
            + Receiver::bytes(segments, list_size)
            + frame as u64
    }

    fn take_group(&mut self, aligned: &[f32]) {
        let length = aligned.len() / Genie::FRAMES;
        let size = length / self.screens.len();
        for (segment, screen) in self.screens.iter_mut().enumerate() {
            let llrs = |lane| &aligned[lane * length + segment * size..][..size];
            screen.genie.follow(std::array::from_fn(llrs));
        }
    }

    /// Whether a frame is sure to be decoded rightly.
    fn passes(&mut self, lane: usize, aligned: &[f32]) -> bool {
        let parts = aligned.chunks_exact(aligned.len() / self.screens.len());
        self.screens.iter_mut().zip(parts).all(|(screen, llrs)| screen.passes(lane, llrs))
    }

    fn verdict(
        &mut self,
        lane: usize,
        aligned: &[f32],
        random: &mut Xoshiro256PlusPlus,
    ) -> Verdict<'_> {
        let parts = aligned.chunks_exact(aligned.len() / self.screens.len());
        let stride = self.winner.len() / self.screens.len();
        let mut is_undecided = false;
        for (index, (screen, llrs)) in self.screens.iter_mut().zip(parts).enumerate() {
            match screen.best_word(lane, llrs, &mut self.winner[index * stride..][..stride]) {
                Ok(()) => {}
                Err(Lost::Dropped) => return Verdict::Wrong,
                Err(Lost::Undecided) => is_undecided = true,
            }
        }
        if is_undecided {
            match self.decode_in_full(aligned, random) {
                None => return Verdict::Right,
                Some(found) if found.won_segments < found.wrong_segments => return Verdict::Wrong,
                Some(found) => self.winner = found.difference,
            }
        }
        if gf2::weight(&self.winner) == 0 { Verdict::Right } else { Verdict::Beaten(&self.winner) }
    }

    /// It sends a random word, since the full decoder breaks a tie in favour of a zero.
    fn decode_in_full(
        &mut self,
        aligned: &[f32],
        random: &mut Xoshiro256PlusPlus,
    ) -> Option<Mistake> {
        let mut frame = Frame::new(aligned.len());
        self.cpu.run(
            #[inline(always)]
            |cpu| {
                self.encoder.draw(random, &mut frame.sent, cpu);
                align(cpu, &frame.sent, aligned, &mut frame.received);
            },
        );
        self.receiver.mistake(&frame)
    }
}

/// The first two steps, for one segment.
struct Screen<'a> {
    segment: &'a Segment,
    genie: Genie,
    /// The list starts with one path.
    is_successive: bool,
    /// An adaptive list has none, since a short list may accept a word above the ceiling.
    pruned: Option<PrunedDecoder<'a>>,
}

impl<'a> Screen<'a> {
    fn new(segment: &'a Segment, list: List, cpu: Cpu) -> Self {
        let pruned = || PrunedDecoder::new(&segment.searched, list.size, cpu);
        Self {
            segment,
            genie: Genie::new(&segment.searched, cpu),
            is_successive: list.is_adaptive || list.size == 1,
            pruned: (!list.is_adaptive).then(pruned),
        }
    }

    /// Whether the genie alone shows that a frame is decoded rightly.
    fn is_easy(&self, lane: usize) -> bool {
        let sent = self.genie.path(lane);
        if self.is_successive { sent.always_leads() } else { sent.is_unrivalled() }
    }

    fn passes(&mut self, lane: usize, aligned: &[f32]) -> bool {
        self.is_easy(lane)
            || self.pruned.as_mut().is_some_and(|pruned| {
                let rivals = pruned.rivals(aligned, self.genie.path(lane));
                rivals.is_ok_and(|mut rivals| !rivals.any(|word| self.segment.accepts(word)))
            })
    }

    /// Writes the decoder's word, if that is the zero word or a likelier codeword.
    fn best_word(&mut self, lane: usize, aligned: &[f32], word: &mut [u64]) -> Result<(), Lost> {
        if self.is_easy(lane) {
            word.fill(0);
            return Ok(());
        }
        let pruned = self.pruned.as_mut().ok_or(Lost::Undecided)?;
        let accepts = |word: &[u64]| self.segment.accepts(word);
        word.copy_from_slice(pruned.best_word(aligned, self.genie.path(lane), accepts)?);
        Ok(())
    }
}
