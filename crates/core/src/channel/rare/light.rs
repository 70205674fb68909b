//! The light words of a code: their exact counts, and a uniform sample of each weight.

use super::{LEAST_RUNS, Random};
use crate::budget::{Reservation, turn};
use crate::channel::estimate::{log_count, log_q};
use crate::code::Code;
use crate::error::{Error, Result};
use crate::gf2::{self, Cpu, Matrix};
use crate::search::{EngineChoice, Found, Range, Router, SLICE, Sink, Tally, spaces};
use rand::{Rng, SeedableRng};
use std::collections::BTreeMap;
use std::sync::Arc;

/// All samples together take at most this much.
const SAMPLE_BYTES: u64 = 8 << 20;
/// With `(this / precision)²` words of a weight, the sample's own error is small beside the precision.
const SAMPLE_FACTOR: f64 = 8.0;
/// An interval may be far narrower than that after the fewest runs. So each of those takes its own
/// part of a sample, and their spread shows its error.
const PARTS: usize = LEAST_RUNS as usize;
/// What choosing an engine and building its tables is taken to cost, for each position.
const SET_UP_WORK: u64 = 4000;
/// A pass that costs less than this many times the last is followed by a stride of twice the weight.
const SLOW_GROWTH: u64 = 2;
/// After such a stride, a pass is given up at this many times the work of the last.
const OVERSHOOT: u64 = 64;

/// All nonzero words up to a weight.
#[derive(Default)]
pub struct LightWords {
    pub limit: u32,
    /// The least weight that a word above the limit may have, if there is any.
    pub next_weight: Option<u32>,
    pub(super) classes: Vec<Class>,
    _memory: Option<Reservation>,
}

pub(super) struct Class {
    pub weight: u32,
    pub log_count: f64,
    /// Mother codewords.
    pub sample: Matrix,
    /// The sample has every word.
    is_whole: bool,
}

impl LightWords {
    /// `A_w·Q(√w/σ)` for each weight that has words.
    fn terms(&self, sigma: f64) -> impl Iterator<Item = f64> {
        let term =
            move |class: &Class| class.log_count + log_q(f64::from(class.weight).sqrt() / sigma);
        self.classes.iter().map(term).map(f64::exp)
    }

    pub fn union(&self, sigma: f64) -> f64 {
        self.terms(sigma).fold(0.0, |sum, term| sum + term)
    }

    /// A word, with a chance in proportion to that of its beating the zero word. There must be one.
    pub(super) fn draw(&self, sigma: f64, run: u32, random: &mut Random) -> &[u64] {
        let mut rest = random.random::<f64>() * self.union(sigma);
        let index = self.terms(sigma).position(|term| {
            rest -= term;
            rest < 0.0
        });
        let Class { sample, is_whole, .. } = &self.classes[index.unwrap_or(0)];
        let parts = if *is_whole { 1 } else { PARTS };
        let first = run as usize % parts;
        sample.row(first + parts * random.random_range(0..(sample.rows() - first).div_ceil(parts)))
    }
}

/// Lists the words up to ever greater weights. It counts work and reads no clock, so it always gets
/// equally far.
pub struct Lister {
    router: Router,
    sample_size: usize,
    seed: u64,
    /// The limit of the last whole pass, and its work.
    limit: u32,
    last_work: u64,
    stride: u32,
    /// In rough nanoseconds.
    work: u64,
}

impl Lister {
    /// `memory` covers the code.
    pub fn new(code: Arc<Code>, memory: Reservation, precision: f64, seed: u64) -> Self {
        let router = Router::new(code, memory, EngineChoice::Auto, Cpu::detect());
        let sample_size = (SAMPLE_FACTOR / precision).powi(2) as usize;
        let limit = router.tables.floor - 1;
        Self { router, sample_size, seed, limit, last_work: 0, stride: 1, work: 0 }
    }

    /// What is known with no search.
    pub fn no_words(&self) -> LightWords {
        let floor = self.router.tables.floor;
        LightWords { limit: floor - 1, next_weight: Some(floor), ..LightWords::default() }
    }

    /// The words up to the next limit, unless all passes together would take more than `most_work`.
    pub fn next(&mut self, most_work: u64) -> Result<Option<LightWords>> {
        let length = self.router.code().length() as u32;
        let gaps = self.router.tables.gaps();
        // Even the choice of an engine takes long where the pass would.
        if self.work + SLOW_GROWTH * self.last_work > most_work {
            return Ok(None);
        }
        loop {
            let is_bold = self.stride > gaps.first_from(self.limit + 1) - self.limit;
            let limit = gaps.first_from(self.limit + self.stride).min(length);
            let before = self.work;
            let cautious = before + OVERSHOOT * self.last_work;
            let most_work = if is_bold { most_work.min(cautious) } else { most_work };
            let found = match self.list(limit, most_work) {
                Err(Error::TooLarge { .. } | Error::Busy(_)) => None,
                found => found?,
            };
            let work = self.work - before;
            let Some((classes, memory)) = found else {
                self.stride = 1;
                if is_bold {
                    continue;
                }
                return Ok(None);
            };
            // Where words begin, their number can grow a hundredfold with one weight.
            let is_slow = classes.is_empty() && work < SLOW_GROWTH * self.last_work;
            self.stride = if is_slow { 2 * (limit - self.limit) } else { 1 };
            self.last_work = work;
            let next_weight = Some(gaps.first_from(limit + 1)).filter(|&weight| weight <= length);
            self.limit = next_weight.map_or(length, |weight| weight - 1);
            return Ok(Some(LightWords { limit, next_weight, classes, _memory: Some(memory) }));
        }
    }

    fn list(&mut self, limit: u32, most_work: u64) -> Result<Option<(Vec<Class>, Reservation)>> {
        let length = self.router.code().mother_length();
        let weights = u64::from(limit - self.router.tables.floor + 1);
        let fitting = SAMPLE_BYTES / Matrix::bytes(1, length) / weights;
        let size = self.sample_size.min(fitting as usize).max(2 * PARTS);
        // The vectors double, and one is copied when it is thinned.
        let bytes =
            (2 * weights + 2) * Matrix::bytes(size + 1, length) + Tally::bytes(weights as usize);
        let memory = self.router.tables.memory().extend("n", bytes)?;
        loop {
            self.work += SET_UP_WORK * length as u64;
            let route = self.router.for_words(limit)?;
            let work_left = most_work.saturating_sub(self.work);
            if work_left == 0 || route.work.is_finite() && route.work > work_left as f64 {
                return Ok(None);
            }
            let pass = self.router.open(&route)?;
            let mut walker = pass.walker();
            let mut sampler = Sampler::new(size, length, self.seed);
            let mut range = Range::from_start(Vec::new());
            let mut work = 0;
            while work < work_left.min(route.work_limit as u64).max(1) {
                let visit = walker.walk(&range, &mut sampler, SLICE);
                let spent = visit.work + std::mem::take(&mut sampler.work);
                turn::spend(spent);
                work += spent;
                self.work += spent;
                let Some(rest) = visit.rest else { return Ok(Some((sampler.classes(), memory))) };
                range.start = rest;
            }
            self.router.note_overrun(&pass, work as f64);
        }
    }
}

/// Keeps each word of a weight with the same chance, and halves that whenever it has too many.
struct Sampler {
    size: usize,
    length: usize,
    tally: Tally,
    samples: BTreeMap<u32, Sample>,
    space: Matrix,
    random: Random,
    work: u64,
}

struct Sample {
    words: Matrix,
    chance: f64,
    /// The words to pass over before the next one that is kept.
    gap: f64,
}

impl Sampler {
    /// The rough nanoseconds of noting a space of words.
    const SPACE_WORK: u64 = 20;

    fn new(size: usize, length: usize, seed: u64) -> Self {
        Self {
            size,
            length,
            tally: Tally::default(),
            samples: BTreeMap::new(),
            space: Matrix::default(),
            random: Random::seed_from_u64(seed),
            work: 0,
        }
    }

    fn classes(self) -> Vec<Class> {
        let class = |((weight, count), sample): (_, Sample)| Class {
            weight,
            log_count: log_count(count),
            is_whole: sample.chance == 1.0,
            sample: sample.words,
        };
        self.tally.iter().zip(self.samples.into_values()).map(class).collect()
    }
}

impl Sink for Sampler {
    fn take(&mut self, found: Found) -> Option<u64> {
        self.work += Self::SPACE_WORK;
        self.tally.add(found.weight, 1, found.dimension);
        let empty = || Sample { words: Matrix::zeros(0, self.length), chance: 1.0, gap: 0.0 };
        let sample = self.samples.entry(found.weight).or_insert_with(empty);
        let words = f64::from(found.dimension).exp2();
        if sample.gap < words {
            found.tree.words(&mut self.space);
        }
        while sample.gap < words {
            sample.keep(&self.space, &mut self.random);
            if sample.words.rows() > self.size {
                sample.thin(&mut self.random);
            }
            let uniform = 1.0 - self.random.random::<f64>();
            sample.gap += 1.0 + (uniform.ln() / (-sample.chance).ln_1p()).floor();
        }
        sample.gap -= words;
        None
    }

    fn is_full(&self) -> bool {
        false
    }
}

impl Sample {
    /// The word at the gap. In a space of more words than that can number, any word does as well.
    fn keep(&mut self, space: &Matrix, random: &mut Random) {
        turn::spend((space.rows() * space.stride()) as u64);
        if space.rows() < f64::MANTISSA_DIGITS as usize {
            self.words.push(&spaces::word_at(space, self.gap as u64));
            return;
        }
        let word = self.words.push(space.row(0));
        let generators = space.iter().skip(1);
        generators.filter(|_| random.random()).for_each(|row| gf2::xor(word, row));
    }

    /// Drops one of each two neighbours.
    fn thin(&mut self, random: &mut Random) {
        let mut kept = Matrix::zeros(0, self.words.columns());
        for pair in (0..self.words.rows()).step_by(2) {
            let row = pair + random.random_range(0..2);
            if row < self.words.rows() {
                kept.push(self.words.row(row));
            }
        }
        self.words = kept;
        self.chance /= 2.0;
    }
}
