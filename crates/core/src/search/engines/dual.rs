//! A spectrum from that of the dual code.
//!
//! The dual stays small in two ways. Repetition counts as weights. And the segments of a 5G code
//! are independent, so each has a dual of its own, and their enumerators multiply.

use super::columns::{self, Class, Columns};
use super::exhaustive::Messages;
use super::macwilliams::{MacWilliams, keys};
use crate::budget::turn;
use crate::code::{Code, MAX_DENSE_LENGTH};
use crate::error::Result;
use crate::gf2::{self, Matrix};
use crate::search::engine::{Cost, Engine, Finds, Properties};
use crate::search::frozen::order_1;
use crate::search::tables::{Needs, Tables};
use crate::search::tally::Tally;
use crate::search::walk::{Cursor, Node, Search, Tree};
use std::sync::Arc;

/// Every word of the dual is tallied, which doubles the cost of weighing them.
const TALLY_FACTOR: f64 = 2.0;
/// With several classes of columns a chunk has many more keys, and each goes to the tally.
const SPLIT_TALLY_FACTOR: f64 = 8.0;
/// Enough for two classes among 2,048 columns.
const MAX_KEYS: usize = 1 << 21;
/// The rough nanoseconds of a product of two counts, beside their digits.
const PRODUCT_WORK: u64 = 100;

pub struct Dual;

/// That of the segment with the most redundancy. The others have the same columns.
fn transform(code: &Code, limit: u32) -> MacWilliams {
    let segments = code.segment_count();
    let of_segment = |class: Class| Class { size: class.size / segments, ..class };
    MacWilliams {
        classes: columns::classes(code).into_iter().map(of_segment).collect(),
        redundancy: (Columns::count(code) - code.dimension()).div_ceil(segments),
        limit,
    }
}

impl Engine for Dual {
    fn properties(&self) -> &'static Properties {
        &const {
            Properties { finds: Finds::Summands, ignores_limit: true, ..Properties::new("dual", 6) }
        }
    }

    fn serves(&self, Tables { code, .. }: &Tables, limit: u32) -> bool {
        // Its one elimination may be long, since that is part of its cost.
        code.mother_length() <= MAX_DENSE_LENGTH && {
            let MacWilliams { classes, redundancy, .. } = transform(code, limit);
            redundancy <= order_1::exhaustive::MAX_DIMENSION && keys(&classes) <= MAX_KEYS
        }
    }

    fn cost(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Cost {
        let transform = transform(code, limit);
        let weighing = order_1::exhaustive::all(transform.redundancy, transform.columns());
        let factor = if transform.classes.len() > 1 { SPLIT_TALLY_FACTOR } else { TALLY_FACTOR };
        // A dual has no more keys than words.
        let keys_in_use = libm::exp2(transform.redundancy as f64) / keys(&transform.classes) as f64;
        let segment = factor * weighing + keys_in_use.min(1.0) * transform.work();
        Cost::Work(code.segment_count() as f64 * segment + Columns::elimination(code))
    }

    fn needs(&self, Tables { code, .. }: &mut Tables, limit: u32) -> Result<Needs> {
        let segments = code.segment_count() as u64;
        let transform = transform(code, limit);
        let keys = keys(&transform.classes);
        let needs = Messages::needs(code, keys);
        let columns = Columns::count(code);
        Ok(Needs {
            shared: Columns::bytes(code),
            pass: segments * (needs.pass + transform.bytes()) + Matrix::bytes(2 * columns, columns),
            cursor: segments * (needs.cursor + (size_of::<u32>() * keys) as u64),
        })
    }

    fn open(&self, tables: &mut Tables, limit: u32) -> Arc<dyn Search> {
        let transform = transform(&tables.code, limit);
        let columns = Columns::shared(tables);
        let (dual, _) = columns.generator.clone().kernel();
        let key_of_one = |&column: &usize| {
            let is_lighter = |class: &Class| class.weight < columns.weights[column];
            keys(&transform.classes[..transform.classes.partition_point(is_lighter)]) as i32
        };
        let segment = |index: usize| {
            let own: Vec<usize> =
                (index * transform.columns()..).take(transform.columns()).collect();
            // A reduced basis has each of its rows within one segment.
            let mut rows = Matrix::zeros(0, own.len());
            for row in dual.select_columns(&own).iter().filter(|row| gf2::weight(row) > 0) {
                rows.push(row);
            }
            let offset = (index * keys(&transform.classes)) as u32;
            let words = Messages::weighted(&rows, own.iter().map(key_of_one), offset, tables.cpu);
            let transform = MacWilliams { redundancy: rows.rows(), ..transform.clone() };
            Segment { words: Arc::new(words), offset, transform }
        };
        Arc::new(DualSearch { segments: (0..tables.code.segment_count()).map(segment).collect() })
    }
}

struct Segment {
    words: Arc<Messages>,
    /// Its keys stand in the tally from here on.
    offset: u32,
    transform: MacWilliams,
}

impl Segment {
    fn counts(&self, tally: &Tally) -> Tally {
        let keys = self.offset..self.offset + keys(&self.transform.classes) as u32;
        let mut own = Tally::default();
        for (key, words) in tally.iter().filter(|(key, _)| keys.contains(key)) {
            own.add_big(key - self.offset, words);
        }
        self.transform.counts(&own)
    }
}

struct DualSearch {
    segments: Vec<Segment>,
}

impl Search for DualSearch {
    fn cursor(self: Arc<Self>) -> Cursor {
        let cursors = self.segments.iter().map(|segment| segment.words.clone().cursor());
        Cursor::counting(DualCursor { cursors: cursors.collect(), segment: 0 })
    }

    fn counts(&self, tally: Tally) -> Tally {
        let mut counts = Tally::default();
        for segment in &self.segments {
            let own = segment.counts(&tally);
            let mut both = own.clone();
            for (weight, words) in counts.iter() {
                for (other, others) in own.up_to(segment.transform.limit - weight) {
                    turn::spend(PRODUCT_WORK + words.bits() / 8);
                    both.add_big(weight + other, &words * others);
                }
            }
            counts.merge(&both);
        }
        counts
    }
}

/// Depth 0 picks the segment.
struct DualCursor {
    cursors: Vec<Cursor>,
    segment: usize,
}

impl Tree for DualCursor {
    fn roots(&self) -> u64 {
        self.cursors.len() as u64
    }

    fn enter(&mut self, depth: usize, child: u64, work: &mut u64) -> Node {
        if depth > 0 {
            return self.cursors[self.segment].enter(depth - 1, child, work);
        }
        self.segment = child as usize;
        Node::Branch(self.cursors[self.segment].roots())
    }

    fn count_below(&mut self, depth: usize, tally: &mut Tally, work: &mut u64) -> bool {
        depth > 0 && self.cursors[self.segment].count_below(depth - 1, tally, work)
    }
}
