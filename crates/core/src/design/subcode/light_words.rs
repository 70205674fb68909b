//! The light words of a candidate, from the exact engines, for a bounded effort.

use crate::budget::{Reservation, turn};
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Cpu, Matrix};
use crate::search::{EngineChoice, Found, Range, Router, SLICE, Sink, space_size, spaces};
use std::sync::Arc;

/// More words than this are more than frozen bits can be chosen to remove.
pub const MOST_WORDS: usize = 1 << 13;

pub struct Word {
    pub weight: u32,
    /// Its `u`.
    pub input: Vec<u64>,
}

/// All nonzero words up to a weight.
#[derive(Default)]
pub struct LightWords {
    pub limit: u32,
    /// By weight, and in an order that depends on no engine.
    pub words: Vec<Word>,
}

/// Lists words until it has no work left.
pub struct Lister<'a> {
    pub memory: &'a Reservation,
    /// In rough nanoseconds.
    pub work_left: u64,
    pub cpu: Cpu,
}

impl Lister<'_> {
    /// What choosing an engine and building its tables is taken to cost, for each position.
    const SET_UP_WORK: u64 = 4000;

    pub fn bytes(mother_length: usize) -> u64 {
        // The code's words and a supercode's, in vectors that double.
        4 * MOST_WORDS as u64 * (size_of::<Word>() as u64 + Matrix::bytes(1, mother_length))
    }

    /// The words up to `limit`, or else up to the highest weight that the effort allows.
    pub fn as_far_as_possible(&mut self, code: Code, limit: u32) -> Result<LightWords> {
        let mut router = self.router(code);
        let floor = router.tables.floor;
        let step = router.tables.weight_step();
        let mut found = LightWords { limit: floor - 1, words: Vec::new() };
        while found.limit < limit {
            let next =
                if found.limit < floor { floor } else { found.limit + 1 }.next_multiple_of(step);
            let Some(words) = self.list(&mut router, next.min(limit))? else { break };
            found = LightWords { limit: limit.min(next + step - 1), words };
        }
        Ok(found)
    }

    /// The words up to `limit`, unless they are too many or too hard to find.
    pub fn up_to(&mut self, code: Code, limit: u32) -> Result<Option<Vec<Word>>> {
        let mut router = self.router(code);
        self.list(&mut router, limit)
    }

    fn router(&self, code: Code) -> Router {
        Router::new(Arc::new(code), self.memory.clone(), EngineChoice::Auto, self.cpu)
    }

    fn list(&mut self, router: &mut Router, limit: u32) -> Result<Option<Vec<Word>>> {
        if limit < router.tables.floor {
            return Ok(Some(Vec::new()));
        }
        self.spend(Self::SET_UP_WORK * router.code().mother_length() as u64);
        let route = router.for_words(limit)?;
        let mut walker = router.open(&route)?.walker();
        let mut collector = Collector::default();
        let mut range = Range::from_start(Vec::new());
        while self.work_left > 0 && !collector.is_full() {
            let visit = walker.walk(&range, &mut collector, SLICE);
            self.spend(visit.work);
            match visit.rest {
                Some(rest) => range.start = rest,
                None if collector.is_full() => break,
                None => {
                    collector.words.sort_by(|a, b| (a.weight, &a.input).cmp(&(b.weight, &b.input)));
                    return Ok(Some(collector.words));
                }
            }
        }
        Ok(None)
    }

    pub fn spend(&mut self, work: u64) {
        turn::spend(work);
        self.work_left = self.work_left.saturating_sub(work);
    }
}

#[derive(Default)]
struct Collector {
    words: Vec<Word>,
    has_overflowed: bool,
    space: Matrix,
}

impl Sink for Collector {
    fn take(&mut self, found: Found) -> Option<u64> {
        let size = space_size(found.dimension);
        self.has_overflowed |= size > (MOST_WORDS - self.words.len()) as u64;
        if self.has_overflowed {
            return None;
        }
        found.tree.words(&mut self.space);
        for row in 0..self.space.rows() {
            gf2::polar_transform(self.space.row_mut(row));
        }
        let mut input = self.space.row(0).to_vec();
        for index in 0..size {
            self.words.push(Word { weight: found.weight, input: input.clone() });
            spaces::step(&self.space, index, &mut input);
        }
        None
    }

    fn is_full(&self) -> bool {
        self.has_overflowed
    }
}
