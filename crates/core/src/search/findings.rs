//! What a count has proven and seen so far.

use super::engine::Properties;
use super::pass::Pass;
use super::route::Route;
use super::tally::Tally;
use super::walk::Example;
use crate::code::Code;
use crate::gf2::Bits;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

/// What is proven so far, and what is being done.
#[derive(Clone, Default)]
pub struct Findings {
    /// Every word up to this weight is in `counts`.
    pub searched: u32,
    pub counts: Tally,
    /// The weight of the lightest word that is known to exist.
    pub lightest: Option<u32>,
    /// One such word as it is sent, if a pass has come by one.
    pub word: Option<Bits>,
    pub stage: Option<Stage>,
    /// The count has ended early, since the code cannot beat the merit that it was to.
    pub has_lost: bool,
    /// The shard's route and its counts, once they are whole.
    pub shard: Option<(Route, Tally)>,
}

impl Findings {
    pub fn no_word_below(&self) -> u32 {
        self.counts.lightest().unwrap_or(self.searched + 1)
    }

    pub fn has_distance(&self) -> bool {
        self.lightest == Some(self.no_word_below())
    }

    /// The greatest weight at which a word would be news.
    pub(super) fn wanted_weight(&self) -> u32 {
        self.lightest.map_or(u32::MAX - 1, |weight| weight - u32::from(self.word.is_some()))
    }

    /// For a [`Counter`](super::Counter) that is to keep such a word.
    pub(super) fn examples_below(&self) -> Arc<AtomicU32> {
        Arc::new(AtomicU32::new(self.wanted_weight() + 1))
    }

    pub(super) fn note_weight(&mut self, weight: u32) {
        if self.lightest.is_none_or(|lightest| weight < lightest) {
            self.lightest = Some(weight);
            self.word = None;
        }
    }

    pub(super) fn note_example(&mut self, code: &Code, example: &Example) {
        if example.weight <= self.wanted_weight() {
            let mut word = Bits::zeros(code.length());
            code.transmission.send(&example.mother, word.words_mut());
            debug_assert_eq!(word.count(), example.weight as usize);
            self.lightest = Some(example.weight);
            self.word = Some(word);
        }
    }
}

/// How far a pass has got.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub engine: &'static Properties,
    pub limit: u32,
    pub fraction: f64,
}

impl Stage {
    pub fn at_start(pass: &Pass) -> Self {
        Self { engine: pass.engine, limit: pass.limit, fraction: 0.0 }
    }
}
