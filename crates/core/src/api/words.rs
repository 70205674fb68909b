//! A code's light words, one at a time.

use super::count::{Search, finish};
use super::description::Code;
use super::error::{Error, public, timed_out};
use super::time_limit::Deadline;
use crate::code::{self, View};
use crate::gf2::{self, Matrix};
use crate::search::{Findings, Found, Goal, Range, SLICE, Sink, Walker, space_size, spaces};
use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

/// The search runs ahead of the reader by about this many bytes, or one space of words.
const BYTES_AHEAD: u64 = 1 << 16;
/// A look at the clock costs about as much as a word, so it is taken once for this many.
const WORDS_BETWEEN_LOOKS: u64 = 1 << 8;

/// A codeword, as it is sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    bits: Vec<u64>,
    length: usize,
}

impl Word {
    /// The number of its ones.
    pub fn weight(&self) -> u32 {
        gf2::weight(&self.bits)
    }

    /// The positions of its ones, ascending.
    pub fn support(&self) -> impl Iterator<Item = usize> {
        gf2::ones(&self.bits)
    }

    /// A 0 or a 1 for each position.
    pub fn bits(&self) -> impl Iterator<Item = u8> {
        (0..self.length).map(|position| gf2::get(&self.bits, position).into())
    }
}

/// The words of [`Code::words`]. They are found as they are read, so their number takes no memory.
/// If time runs out, the last item is an error.
pub struct Words {
    walker: Walker,
    /// What is not searched yet.
    rest: Option<Range>,
    found: Spaces,
    /// The index of the next word in the first space, and the word before it.
    index: u64,
    word: Vec<u64>,
    delivered: u64,
    deadline: Deadline,
    findings: Findings,
}

/// Affine spaces of words, as they are sent.
struct Spaces {
    code: Arc<code::Code>,
    mother: Matrix,
    queue: VecDeque<Matrix>,
    bytes: u64,
}

impl Sink for Spaces {
    fn take(&mut self, found: Found) -> Option<u64> {
        found.tree.words(&mut self.mother);
        let mut space = Matrix::default();
        self.code.view(View::Codeword, &self.mother, &mut space);
        self.bytes += Matrix::bytes(space.rows(), space.columns());
        self.queue.push_back(space);
        None
    }

    fn is_full(&self) -> bool {
        self.bytes >= BYTES_AHEAD
    }
}

impl Code {
    /// Each word once, in the order of `dmin list --order 2`. The time limit runs from this call, and
    /// also while the caller works between words.
    pub fn words(&self, search: Search) -> Result<Words, Error> {
        let deadline = Deadline::after(search.time_limit);
        let mut proof = self.start(search, Goal::Distance)?;
        if search.max_weight.is_none() {
            finish(&mut proof, deadline)?;
        }
        let limit = search.max_weight.unwrap_or(proof.findings.no_word_below());
        let open = || {
            let route = proof.router.orders().for_whole_listing(limit)?;
            Ok(proof.router.open(&route)?.walker())
        };
        let walker = deadline.run(open).ok_or_else(|| timed_out(&proof.findings))?;
        let code = self.built.clone();
        Ok(Words {
            walker: walker.map_err(public)?,
            rest: Some(Range::from_start(Vec::new())),
            found: Spaces { code, mother: Matrix::default(), queue: VecDeque::new(), bytes: 0 },
            index: 0,
            word: Vec::new(),
            delivered: 0,
            deadline,
            findings: proof.findings,
        })
    }
}

impl Words {
    /// Searches until it has a word, or has come to the end. None if time runs out.
    fn search(&mut self) -> Option<()> {
        while self.found.queue.is_empty()
            && let Some(range) = self.rest.take()
        {
            self.found.bytes = 0;
            let visit = self.deadline.run(|| self.walker.walk(&range, &mut self.found, SLICE))?;
            self.rest = visit.rest.map(Range::from_start);
        }
        Some(())
    }

    fn stop(&mut self) -> Error {
        self.rest = None;
        self.found.queue.clear();
        timed_out(&self.findings)
    }
}

impl Iterator for Words {
    type Item = Result<Word, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.search().is_none() {
            return Some(Err(self.stop()));
        }
        let space = self.found.queue.front()?;
        if self.delivered.is_multiple_of(WORDS_BETWEEN_LOOKS) && self.deadline.has_passed() {
            return Some(Err(self.stop()));
        }
        match self.index.checked_sub(1) {
            None => self.word = space.row(0).to_vec(),
            Some(before) => spaces::step(space, before, &mut self.word),
        }
        let word = Word { bits: self.word.clone(), length: space.columns() };
        self.delivered += 1;
        self.index += 1;
        if self.index == space_size(space.rows() as u32 - 1) {
            self.index = 0;
            self.found.queue.pop_front();
        }
        Some(Ok(word))
    }
}

impl FusedIterator for Words {}

impl fmt::Debug for Words {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a listing after {} words", self.delivered)
    }
}
