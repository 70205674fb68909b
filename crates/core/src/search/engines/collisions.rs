//! A quick look for light words of a code with a long CRC. It proves only that its word exists.
//!
//! Without its dynamic checks, the code has many words of the least weight. Two of them with the
//! same syndrome add up to a word of the code, and `r` checks take only about `2^(r/2)` to get such
//! a pair.

use super::{Blocks, Erasure};
use crate::budget::turn;
use crate::code::Code;
use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::search::engine::{Engine, Finds, Properties};
use crate::search::frozen::order_1;
use crate::search::plan::Plan;
use crate::search::tables::{Needs, Tables};
use crate::search::walk::spaces::next_row;
use crate::search::walk::{
    Cursor, Found, Node, Range, Search, Shard, Sink, Stripes, Tree, Walker, WordTree, space_size,
};
use std::sync::Arc;

/// A syndrome is one machine word.
const MAX_CHECKS: usize = 64;
/// A position is kept in 16 bits.
const MAX_LENGTH: usize = 1 << 16;
/// `2^(r/2 + 4)` random words have about 128 pairs with equal syndromes. Words that lie close together
/// in a listing have far fewer, so they are also taken from all over it.
const SPARE_WORD_BITS: usize = 4;
/// The most parts that a listing is dealt into, of which one is taken.
const MAX_PARTS: f64 = 1e6;
/// The rough nanoseconds of taking a word, beside those for its length.
const WORD_WORK: usize = 100;
/// The words take 32 MiB at most while they are sorted, and their ones as much.
const MAX_WORDS: usize = 1 << 20;
const MAX_ONES: usize = 1 << 24;

pub struct Collisions;

/// The code without its dynamic checks.
fn relaxed_tables(tables: &Tables) -> Tables {
    Tables::new(Arc::new(tables.code.without_dynamic_checks()), tables.memory().clone(), tables.cpu)
}

fn lister(relaxed: &Tables) -> &'static dyn Engine {
    if Erasure.serves(relaxed, relaxed.floor) { &Erasure } else { &Blocks }
}

fn word_work(code: &Code) -> usize {
    WORD_WORK + code.mother_length() / 16
}

fn most_words(code: &Code) -> usize {
    let checks = code.precoder.dynamic().count().min(MAX_CHECKS);
    (1 << (checks.div_ceil(2) + SPARE_WORD_BITS)).min(MAX_WORDS)
}

/// The ones of all words together.
fn most_ones(code: &Code) -> usize {
    (most_words(code) * code.mother_length()).min(MAX_ONES)
}

impl Collisions {
    pub fn work(code: &Code) -> f64 {
        (most_words(code) * word_work(code)) as f64
    }
}

impl Engine for Collisions {
    fn properties(&self) -> &'static Properties {
        &const { Properties { finds: Finds::Examples, ..Properties::new("collisions", 14) } }
    }

    fn serves(&self, Tables { code, floor, .. }: &Tables, _: u32) -> bool {
        let checks = code.precoder.dynamic().count();
        (1..=MAX_CHECKS).contains(&checks)
            && code.mother_length() <= MAX_LENGTH
            && *floor <= order_1::blocks::MAX_LIMIT
            && most_words(code) >> (checks / 2) > 0
    }

    fn needs(&self, tables: &mut Tables, _: u32) -> Result<Needs> {
        let code = &tables.code;
        let mut relaxed = relaxed_tables(tables);
        let floor = relaxed.floor;
        let listing = lister(&relaxed).needs(&mut relaxed, floor)?.least();
        let words = 2 * most_words(code) * size_of::<Word>() + most_ones(code) * size_of::<u16>();
        let syndromes = Matrix::bytes(code.mother_length(), MAX_CHECKS);
        let pass = code.kept_bytes() + syndromes + listing + words as u64;
        Ok(Needs { pass, ..Needs::default() })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let code = tables.code.clone();
        let mut relaxed = relaxed_tables(tables);
        let floor = relaxed.floor;
        let listing = lister(&relaxed).open(&mut relaxed, floor);
        let mut words = Words {
            syndromes: syndromes(&code),
            words: Vec::with_capacity(most_words(&code)),
            ones: Vec::with_capacity(most_ones(&code)),
            space: Matrix::default(),
            code,
        };
        let parts = Plan::new(&relaxed.code.precoder).size() / most_words(&words.code) as f64;
        let count = if relaxed.code.transmission.keeps_weights() { parts.ceil() } else { 1.0 };
        let shard = Shard { index: 0, count: count.min(MAX_PARTS) as u64 };
        // The words must all meet in one table, so this is not cut into slices.
        let mut walker =
            Walker::new(listing.cursor(), Stripes::new(shard, order_1::stripes::MAX_ROUNDS));
        walker.walk(&Range::from_start(Vec::new()), &mut words, Self::work(&tables.code) as u64);
        Arc::new(words.lightest_sum(limit))
    }
}

/// What each position of the codeword adds to the dynamic checks.
fn syndromes(code: &Code) -> Vec<u64> {
    let precoder = &code.precoder;
    let mut columns = vec![0; precoder.length()];
    for (rank, position) in precoder.dynamic().ones().enumerate() {
        columns[position] = 1 << rank;
    }
    for (position, feeds) in precoder.info().ones().zip(precoder.feeds().iter()) {
        columns[position] = feeds[0];
    }
    gf2::sum_over_subsets(&mut columns, |high, low| *high ^= low);
    columns
}

#[derive(Clone, Copy, Default)]
struct Word {
    syndrome: u64,
    /// Where its ones stand.
    start: u32,
    end: u32,
}

struct Words {
    code: Arc<Code>,
    syndromes: Vec<u64>,
    /// Neither grows beyond the capacity that it starts with.
    words: Vec<Word>,
    ones: Vec<u16>,
    space: Matrix,
}

impl Words {
    fn push(&mut self, word: &[u64]) {
        let start = self.ones.len() as u32;
        let mut syndrome = 0;
        gf2::ones(word).for_each(|one| {
            self.ones.push(one as u16);
            syndrome ^= self.syndromes[one];
        });
        self.words.push(Word { syndrome, start, end: self.ones.len() as u32 });
    }

    /// The lightest sum of two words with equal syndromes that lie side by side once sorted.
    fn lightest_sum(mut self, limit: u32) -> Lightest {
        radsort::sort_by_key(&mut self.words, |word| word.syndrome);
        let mut lightest = Lightest { limit, word: None };
        // The zero word comes first.
        let mut last = Word::default();
        for &word in &self.words {
            if word.syndrome == last.syndrome {
                turn::spend(word_work(&self.code) as u64);
                let mut sum = vec![0; self.code.mother_length().div_ceil(64)];
                let ones = |word: Word| &self.ones[word.start as usize..word.end as usize];
                ones(word)
                    .iter()
                    .chain(ones(last))
                    .for_each(|&one| gf2::flip(&mut sum, one.into()));
                let times = |one| self.code.transmission.multiplicity(one).unwrap_or(0);
                let weight: u32 = gf2::ones(&sum).map(times).sum();
                if weight <= lightest.limit {
                    lightest = Lightest { limit: weight - 1, word: Some(sum) };
                }
            }
            if word.syndrome != 0 {
                last = word;
            }
        }
        lightest
    }
}

impl Sink for Words {
    fn take(&mut self, found: Found) -> Option<u64> {
        let mut space = std::mem::take(&mut self.space);
        found.tree.words(&mut space);
        for index in 0..space_size(found.dimension) {
            if self.is_full() {
                break;
            }
            turn::spend(word_work(&self.code) as u64);
            self.push(space.row(0));
            if space.rows() > 1 {
                space.add_row(0, next_row(index, space.rows()));
            }
        }
        self.space = space;
        None
    }

    fn is_full(&self) -> bool {
        self.words.len() == self.words.capacity()
            || self.ones.len() + self.code.mother_length() > self.ones.capacity()
    }
}

/// A tree with one word, or none.
#[derive(Clone)]
struct Lightest {
    /// One less than its weight.
    limit: u32,
    word: Option<Vec<u64>>,
}

impl Search for Lightest {
    fn cursor(self: Arc<Self>) -> Cursor {
        Cursor::listing(Self::clone(&self))
    }
}

impl Tree for Lightest {
    fn roots(&self) -> u64 {
        self.word.is_some().into()
    }

    fn enter(&mut self, _: usize, _: u64, _: &mut u64) -> Node {
        Node::Words { weight: self.limit + 1, dimension: 0 }
    }
}

impl WordTree for Lightest {
    fn words(&mut self, space: &mut Matrix) {
        let word = self.word.as_ref().expect("it was entered");
        space.reset(0, 64 * word.len());
        space.push(word);
    }
}
