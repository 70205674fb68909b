//! Decodes a frame in full with a list, and says how it failed.

use super::frames::Frame;
use super::simulation::List;
use crate::budget::turn;
use crate::code::Precoder;
use crate::decode::FastDecoder;
use crate::gf2::{self, Cpu};

/// The few words that are compared, and their messages.
const WORD_BYTES_PER_POSITION: u64 = 2;

/// A wrong word from a decoder.
pub struct Mistake {
    /// Its sum with the sent word. If no path passes the CRC, that of the best one.
    pub difference: Vec<u64>,
    /// It passes the CRC, if there is one.
    pub is_undetected: bool,
    /// The segments in which it is wrong.
    pub wrong_segments: usize,
    /// Those of them in which it is a codeword, and likelier than the sent one.
    pub won_segments: usize,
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
    segments: &'a [Segment],
    list: List,
    /// One for each segment, made when the first frame comes. Most jobs have none.
    decoders: Vec<FastDecoder>,
    cpu: Cpu,
}

impl<'a> Receiver<'a> {
    pub fn new(segments: &'a [Segment], list: List, cpu: Cpu) -> Self {
        Self { segments, list, decoders: Vec::new(), cpu }
    }

    pub fn bytes(segments: &[Segment], list_size: usize) -> u64 {
        let bytes = |segment: &Segment| {
            let words = WORD_BYTES_PER_POSITION * segment.searched.length() as u64;
            FastDecoder::bytes(&segment.searched, list_size) + words
        };
        segments.iter().map(bytes).sum()
    }

    pub fn mistake(&mut self, frame: &Frame) -> Option<Mistake> {
        if self.decoders.is_empty() {
            let decoder =
                |segment: &Segment| FastDecoder::new(&segment.searched, self.list.size, self.cpu);
            self.decoders = self.segments.iter().map(decoder).collect();
        }
        let length = self.segments[0].searched.length();
        let stride = length.div_ceil(64);
        let mut difference = vec![0; frame.sent.len()];
        let mut is_undetected = true;
        let mut wrong_segments = 0;
        let mut won_segments = 0;
        for (index, word) in difference.chunks_exact_mut(stride).enumerate() {
            let received = &frame.received[index * length..][..length];
            let sent = &frame.sent[index * stride..][..stride];
            let is_accepted = self.decode(index, received, word);
            gf2::xor(word, sent);
            is_undetected &= is_accepted;
            wrong_segments += usize::from(gf2::weight(word) > 0);
            won_segments += usize::from(is_accepted && is_likelier(word, sent, received));
        }
        let mistake = Mistake { difference, is_undetected, wrong_segments, won_segments };
        (wrong_segments > 0).then_some(mistake)
    }

    /// Writes the best word of a segment that passes the CRC, and says so; or else the best word.
    fn decode(&mut self, index: usize, received: &[f32], word: &mut [u64]) -> bool {
        let segment = &self.segments[index];
        let decoder = &mut self.decoders[index];
        for list_size in self.list.sizes() {
            let lanes = decoder.decode(&segment.searched, received, list_size);
            for &lane in &lanes {
                decoder.codeword(lane, word);
                if segment.accepts(word) {
                    return true;
                }
            }
            if list_size == self.list.size {
                decoder.codeword(lanes[0], word);
            }
        }
        false
    }
}

/// Whether the word with this `difference` from the sent one is the likelier.
pub fn is_likelier(difference: &[u64], sent: &[u64], received: &[f32]) -> bool {
    let support_for_sent = |position: usize| {
        let llr = f64::from(received[position]);
        if gf2::get(sent, position) { -llr } else { llr }
    };
    gf2::ones(difference).map(support_for_sent).sum::<f64>() < 0.0
}
