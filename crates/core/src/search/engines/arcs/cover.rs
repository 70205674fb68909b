//! Chooses the arcs. The prices shape the tree, and so are as fixed as it is.

use super::arc::Arc;
use super::subsets::Subsets;
use crate::code::Code;
use crate::search::engines::columns::Columns;
use crate::search::engines::shift::{Place, Shift};
use crate::search::engines::windows::pass_rate;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync;

/// More arcs than this have radii that add up to more, and gain nothing.
pub const MAX_ARCS: usize = 8;
/// The numbers of checks that are tried for an arc. Beyond the bits of a table they gain nothing.
const CHECKS: [usize; 5] = [10, 12, 14, 16, 18];
const MAX_CHECKS: usize = 24;
/// A longer table is slower by more than it saves, as it leaves the cache.
const MAX_TABLE: f64 = (1 << 18) as f64;
const MIN_TABLE: f64 = 16.0;
/// The mean table has this part of the size at which tables stop, and all together this many times it.
const TABLE_FILL: f64 = 0.4;
const ALL_TABLES: f64 = 20.0;

/// The rough nanoseconds of putting an entry into a table, of finding a probe's bucket, of weighing
/// an entry there, and of working out a sum that has passed the filter.
pub const ENTRY_WORK: f64 = 8.0;
pub const PROBE_WORK: f64 = 5.0;
pub const PAIR_WORK: f64 = 0.3;
pub const HIT_WORK: f64 = 300.0;

/// An arc before its columns are known to hold an information set.
#[derive(Clone)]
pub struct Shape {
    /// Where it starts in the circle of columns, and how many it has.
    pub start: usize,
    pub length: usize,
    /// The first place in it for each one of a word. Their number is its radius.
    pub earliest: Vec<usize>,
    /// The size at which its tables stop.
    pub table: f64,
}

pub struct Cover {
    /// The symmetry that it rests on, if any.
    pub shift: sync::Arc<Shift>,
    pub shapes: Vec<Shape>,
    pub work: f64,
    pub sizes: Sizes,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    columns: usize,
    dimension: usize,
    pub limit: u32,
}

/// What searching one arc is expected to cost, if the code is like a random one.
#[derive(Clone, Copy)]
struct Estimate {
    length: usize,
    table: f64,
    work: f64,
}

impl Sizes {
    /// Of an arc that has this many `subsets` within its `radius`.
    fn estimate(self, length: usize, radius: usize, subsets: f64) -> Estimate {
        let even = subsets * PROBE_WORK / (TABLE_FILL * ALL_TABLES * ENTRY_WORK);
        let table = even.sqrt().clamp(MIN_TABLE, MAX_TABLE);
        let probes = subsets / (TABLE_FILL * table);
        let syndromes = libm::scalbn(1.0, length.saturating_sub(self.dimension) as i32);
        let pairs = (subsets / syndromes).max(probes);
        let filter = (self.columns - length).min(u64::BITS as usize);
        let hits = subsets / syndromes * pass_rate(filter, self.limit - radius as u32);
        let joining = PROBE_WORK * probes + PAIR_WORK * pairs + HIT_WORK * hits;
        Estimate { length, table, work: ALL_TABLES * ENTRY_WORK * table + joining }
    }

    /// The best start of at most so many columns. A word has no more ones there than in them all.
    fn best_within(self, columns: usize, radius: usize) -> Estimate {
        let estimate = |length: usize| {
            let mut subsets = 1.0;
            let mut of_size = 1.0;
            for size in 1..=radius.min(length) {
                of_size *= (length + 1 - size) as f64 / size as f64;
                subsets += of_size;
            }
            self.estimate(length, radius, subsets)
        };
        let shorter = CHECKS.iter().map(|checks| self.dimension + checks);
        let longest = columns.min(self.dimension + MAX_CHECKS);
        least(shorter.filter(|&length| length < longest).chain([longest]).map(estimate))
    }
}

fn least(estimates: impl Iterator<Item = Estimate>) -> Estimate {
    estimates.min_by(|a, b| a.work.total_cmp(&b.work)).expect("there is a length")
}

/// The circle is cut into as many blocks as there are `arcs`, and each arc spans some.
#[derive(Clone, Copy)]
struct Blocks {
    arcs: usize,
    span: usize,
}

impl Blocks {
    /// Each one is in `span` arcs. So a word has at most its radius in one of them, if the radii
    /// and one more for each arc add up to more than `span` times the limit.
    fn radius(self, arc: usize, limit: u32) -> Option<usize> {
        ((self.span * limit as usize + self.arcs - arc) / self.arcs).checked_sub(1)
    }

    fn estimates(self, sizes: Sizes) -> impl Iterator<Item = (usize, Estimate)> {
        let columns = self.span * sizes.columns / self.arcs;
        let mut last: Option<(usize, Estimate)> = None;
        (0..self.arcs).map_while(move |arc| {
            let radius = self.radius(arc, sizes.limit)?;
            last.take_if(|(earlier, _)| *earlier != radius);
            Some(*last.get_or_insert_with(|| (radius, sizes.best_within(columns, radius))))
        })
    }
}

impl Cover {
    pub fn cheapest(code: &Code, shift: sync::Arc<Shift>, limit: u32) -> Self {
        let sizes = Sizes { columns: Columns::count(code), dimension: code.dimension(), limit };
        let by_blocks = Self::by_blocks(sizes);
        let by_shift = Self::by_shift(sizes, sent_cycles(code, &shift).len(), shift);
        by_shift.filter(|cover| cover.work < by_blocks.work).unwrap_or(by_blocks)
    }

    fn by_blocks(sizes: Sizes) -> Self {
        let all = (1..=MAX_ARCS).flat_map(|arcs| (1..=arcs).map(move |span| Blocks { arcs, span }));
        let is_sensible = |&Blocks { arcs, span }: &Blocks| {
            let has_common_factor = (2..=span).any(|by| span % by == 0 && arcs % by == 0);
            !has_common_factor && span * sizes.columns / arcs >= sizes.dimension
        };
        let priced = |blocks: Blocks| {
            (blocks, blocks.estimates(sizes).map(|(_, estimate)| estimate.work).sum::<f64>())
        };
        let cheapest = all.filter(is_sensible).map(priced).min_by(|a, b| a.1.total_cmp(&b.1));
        let (blocks, work) = cheapest.expect("one arc of all columns holds an information set");
        let shape = |(arc, (radius, Estimate { length, table, .. }))| Shape {
            start: arc * sizes.columns / blocks.arcs,
            length,
            earliest: (0..radius).collect(),
            table,
        };
        let shapes = blocks.estimates(sizes).enumerate().map(shape).collect();
        Self { shift: Shift::none().into(), shapes, work, sizes }
    }

    /// With the columns in the order of their phases, some shift of a word has no more than its
    /// share of the ones in every start of the circle. That is the cycle lemma.
    fn by_shift(sizes: Sizes, cycles: usize, shift: sync::Arc<Shift>) -> Option<Self> {
        let longest = (cycles * shift.order).min(sizes.dimension + MAX_CHECKS);
        if longest < sizes.dimension {
            return None;
        }
        let first_place = |one: usize| {
            let phase = ((one + 1) * shift.order).div_ceil(sizes.limit as usize) - 1;
            phase * cycles
        };
        let mut next = 0;
        let in_turn = (0..sizes.limit as usize).map(|one| {
            next = first_place(one).max(next) + 1;
            next - 1
        });
        let mut earliest: Vec<usize> = in_turn.take_while(|&place| place < longest).collect();
        let subsets = Subsets::new(earliest.iter().map(|&place| place..longest).collect(), longest);
        let radius = |length: usize| earliest.partition_point(|&place| place < length);
        let estimate = |length| {
            let all = (0..=radius(length)).map(|ones| subsets.count(ones, length)).sum();
            sizes.estimate(length, radius(length), all)
        };
        let Estimate { length, table, work } = least((sizes.dimension..=longest).map(estimate));
        earliest.truncate(radius(length));
        Some(Self { shift, shapes: vec![Shape { start: 0, length, earliest, table }], work, sizes })
    }

    /// No table has this many entries.
    pub fn longest_table(&self) -> usize {
        self.shapes.iter().map(|shape| 2 * shape.table.ceil() as usize).max().unwrap_or(0)
    }

    pub fn arcs(&self, code: &Code) -> Vec<Arc> {
        let generator = code.precoder.mother_generator();
        let circle = self.circle(code);
        let arc = |shape| Arc::new(&generator, &circle, shape, self.sizes.limit);
        self.shapes.iter().map(arc).collect()
    }

    /// The work, now that it is known which arcs had to grow, and what their checks are.
    pub fn work_of(&self, arcs: &[Arc]) -> f64 {
        let work = |arc: &Arc| {
            let all = (0..=arc.radius()).map(|ones| arc.subsets.count(ones, arc.length())).sum();
            self.sizes.estimate(arc.length(), arc.radius(), all).work * arc.crowding()
        };
        arcs.iter().map(work).sum()
    }

    /// The positions that are sent. Those that the shift moves come first, phase by phase. The
    /// others are shuffled, so that an arc of them is likely to hold an information set.
    fn circle(&self, code: &Code) -> Vec<usize> {
        let shift = &self.shift;
        let cycles = sent_cycles(code, shift);
        let of_phase =
            |phase| cycles.iter().map(move |&cycle| shift.position(Place { cycle, phase }));
        let sent = code.transmission.positions(|times| times > Some(0));
        let mut fixed: Vec<usize> = sent.ones().filter(|&x| shift.place(x).is_none()).collect();
        fixed.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(0));
        (0..shift.order).flat_map(of_phase).chain(fixed).collect()
    }
}

fn sent_cycles(code: &Code, shift: &Shift) -> Vec<usize> {
    let times = |cycle| code.transmission.multiplicity(shift.position(Place { cycle, phase: 0 }));
    (0..shift.cycles()).filter(|&cycle| times(cycle) > Some(0)).collect()
}
