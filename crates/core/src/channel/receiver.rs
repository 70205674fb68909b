//! Decodes a frame in full, and says how it failed.

use super::frames::Frame;
use crate::budget::turn;
use crate::code::{Code, Precoder, View};
use crate::decode::FastDecoder;
use crate::gf2::{self, Cpu, Matrix};

/// The few words that are compared, and their messages.
const WORD_BYTES_PER_POSITION: u64 = 2;

/// The decoder that is simulated.
#[derive(Clone, Copy, Debug)]
pub struct Decoder {
    pub list_size: usize,
    /// It starts with a list of one, and doubles that up to `list_size` until a path passes the CRC.
    pub is_adaptive: bool,
}

impl Decoder {
    fn list_sizes(self) -> impl Iterator<Item = usize> {
        let first = if self.is_adaptive { 1 } else { self.list_size };
        let next =
            move |&size: &usize| (size < self.list_size).then(|| self.list_size.min(2 * size));
        std::iter::successors(Some(first), next)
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

/// A part of the word with a decoder of its own.
pub struct Segment {
    /// What the decoder searches: the code with its CRC bits free.
    pub searched: Precoder,
    /// The code itself, which then picks a path.
    pub checked: Precoder,
}

impl Segment {
    /// Whether the word of a path passes the CRC.
    pub fn accepts(&self, word: &[u64]) -> bool {
        turn::spend(self.checked.length() as u64);
        let mut u = word.to_vec();
        gf2::polar_transform(&mut u);
        let mut completed = u.clone();
        self.checked.complete(&mut completed);
        completed == u
    }
}

pub struct Receiver<'a> {
    message_length: usize,
    unchecked: &'a Code,
    segments: &'a [Segment],
    decoder: Decoder,
    /// One for each segment, made when the first frame comes. Most jobs have none.
    lists: Vec<FastDecoder>,
    cpu: Cpu,
}

impl<'a> Receiver<'a> {
    pub fn new(
        code: &Code,
        unchecked: &'a Code,
        segments: &'a [Segment],
        decoder: Decoder,
        cpu: Cpu,
    ) -> Self {
        let message_length = code.view_length(View::Message);
        Self { message_length, unchecked, segments, decoder, lists: Vec::new(), cpu }
    }

    pub fn bytes(segments: &[Segment], list_size: usize) -> u64 {
        let bytes = |segment: &Segment| {
            let words = WORD_BYTES_PER_POSITION * segment.searched.length() as u64;
            FastDecoder::bytes(&segment.searched, list_size) + words
        };
        segments.iter().map(bytes).sum()
    }

    pub fn error(&mut self, number: u64, frame: &Frame) -> Option<FrameError> {
        if self.lists.is_empty() {
            let list = |segment: &Segment| {
                FastDecoder::new(&segment.searched, self.decoder.list_size, self.cpu)
            };
            self.lists = self.segments.iter().map(list).collect();
        }
        let length = self.segments[0].searched.length();
        let stride = length.div_ceil(64);
        let mut decoded = vec![0; frame.sent.len()];
        let mut is_undetected = true;
        let mut fools_maximum_likelihood = false;
        for (index, word) in decoded.chunks_exact_mut(stride).enumerate() {
            let received = &frame.received[index * length..][..length];
            let sent = &frame.sent[index * stride..][..stride];
            let is_accepted = self.decode(index, received, word);
            is_undetected &= is_accepted;
            fools_maximum_likelihood |= is_accepted && is_likelier(word, sent, received);
        }
        if decoded == frame.sent {
            return None;
        }
        gf2::xor(&mut decoded, &frame.sent);
        let wrong_bits = self.message_weight(&decoded);
        Some(FrameError { number, fools_maximum_likelihood, is_undetected, wrong_bits })
    }

    /// Writes the best word of a segment that passes the CRC, and says so; or else the best word.
    fn decode(&mut self, index: usize, received: &[f32], word: &mut [u64]) -> bool {
        let segment = &self.segments[index];
        let list = &mut self.lists[index];
        for list_size in self.decoder.list_sizes() {
            let lanes = list.decode(&segment.searched, received, list_size);
            for &lane in &lanes {
                list.codeword(lane, word);
                if segment.accepts(word) {
                    return true;
                }
            }
            if list_size == self.decoder.list_size {
                list.codeword(lanes[0], word);
            }
        }
        false
    }

    /// The ones in the message of a word that need not pass the CRC.
    fn message_weight(&self, word: &[u64]) -> u32 {
        let length = self.unchecked.mother_length();
        let words = Matrix::from_fn(1, length, |_, row| row.copy_from_slice(word));
        let mut messages = Matrix::default();
        self.unchecked.view(View::Message, &words, &mut messages);
        // The free CRC bits come after the message.
        gf2::ones(messages.row(0)).take_while(|&bit| bit < self.message_length).count() as u32
    }
}

fn is_likelier(word: &[u64], sent: &[u64], received: &[f32]) -> bool {
    let mut difference = word.to_vec();
    gf2::xor(&mut difference, sent);
    let support_for_sent = |position: usize| {
        let llr = f64::from(received[position]);
        if gf2::get(sent, position) { -llr } else { llr }
    };
    gf2::ones(&difference).map(support_for_sent).sum::<f64>() < 0.0
}
