//! Finds the sums of an entry of two lists that are zero on a window and have few ones.

use super::piece::{Factor, Piece};
use crate::gf2::{Cpu, Matrix};
use crate::search::engines::light_sums::{Filter, GROUP, has_light_sum, ones, xor};
use crate::search::frozen::order_2::windows::{MAX_FILTER_WORDS, MAX_LIST};
use std::ops::Range;

/// Values are hashed into up to two to this power times as many buckets, so that few share one.
const SPARE_BUCKET_BITS: u32 = 2;
/// 2^64 over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

pub fn filter_words(redundancy: usize) -> usize {
    redundancy.div_ceil(64).next_power_of_two().min(MAX_FILTER_WORDS)
}

pub fn filters<const W: usize>(redundancy: &Matrix) -> Vec<Filter<W>> {
    let filter = |row: &[u64]| std::array::from_fn(|word| row.get(word).copied().unwrap_or(0));
    redundancy.iter().map(filter).collect()
}

#[inline(always)]
pub fn is_zero_on<const W: usize>(filter: &Filter<W>, window: &Filter<W>) -> bool {
    filter.iter().zip(window).fold(0, |any, (filter, window)| any | filter & window) == 0
}

/// A sum of two entries, by their places in the lists.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    table: u16,
    probe: u16,
}

/// The sums of a product of factors. The first factor changes fastest, and within a factor the
/// lowest row does.
#[derive(Default)]
struct List<const W: usize> {
    sums: Vec<Filter<W>>,
    /// Each factor, with its size.
    factors: Vec<(Factor, u32)>,
    /// For each factor, each of its picks, and each row that this can be: how many ways the earlier
    /// picks have had with all the rows before.
    ranks: Vec<u32>,
}

impl<const W: usize> List<W> {
    #[inline(always)]
    fn fill(&mut self, factors: &[Factor], rows: &[Filter<W>], spare: &mut Vec<Filter<W>>) {
        self.factors.clear();
        self.ranks.clear();
        self.sums.clear();
        self.sums.push([0; W]);
        for &factor in factors {
            let stride = self.sums.len();
            let spread = factor.rows - factor.picked + 1;
            for pick in 0..factor.picked {
                std::mem::swap(&mut self.sums, spare);
                self.sums.clear();
                for step in 0..spread {
                    // The earlier picks that end below this row are a prefix of their list.
                    let earlier = match pick {
                        0 => stride,
                        _ if step + 1 == spread => spare.len(),
                        _ => stride * self.ranks[self.ranks.len() - spread + 1] as usize,
                    };
                    self.ranks.push((self.sums.len() / stride) as u32);
                    let row = &rows[factor.start + pick + step];
                    self.sums.extend(spare[..earlier].iter().map(|sum| xor(sum, row)));
                }
            }
            self.factors.push((factor, (self.sums.len() / stride) as u32));
        }
    }

    /// Appends the rows of an entry.
    #[inline(always)]
    fn rows_of(&self, entry: u16, rows: &mut Vec<usize>) {
        let mut entry = u32::from(entry);
        let mut all_ranks = &self.ranks[..];
        for &(factor, size) in &self.factors {
            let spread = factor.rows - factor.picked + 1;
            let mut rank = entry % size;
            for pick in (0..factor.picked).rev() {
                let ranks = &all_ranks[pick * spread..][..spread];
                let step = ranks.partition_point(|&first| first <= rank) - 1;
                rows.push(factor.start + pick + step);
                rank -= ranks[step];
            }
            all_ranks = &all_ranks[factor.picked * spread..];
            entry /= size;
        }
    }
}

pub struct Join<const W: usize> {
    table: List<W>,
    probes: List<W>,
    window: Filter<W>,
    bucket_bits: u32,
    /// The table by bucket, with a group of padding. Then where each entry came from.
    sorted: Vec<Filter<W>>,
    places: Vec<u16>,
    /// Where each bucket starts, and the last ends.
    starts: Vec<u16>,
    /// The bucket of each entry of the table.
    buckets: Vec<u16>,
}

impl<const W: usize> Default for Join<W> {
    fn default() -> Self {
        Self {
            table: List::default(),
            probes: List::default(),
            window: [0; W],
            bucket_bits: 0,
            sorted: Vec::new(),
            places: Vec::new(),
            starts: Vec::new(),
            buckets: Vec::new(),
        }
    }
}

/// The most memory of a join with lists of up to this many `entries`, in vectors that double.
pub fn bytes(entries: usize, rows: usize, words: usize) -> u64 {
    let per_entry = 3 * words * size_of::<u64>() + 4 * size_of::<u16>() + 2 * size_of::<u32>();
    let per_row = 2 * (size_of::<(Factor, u32)>() + size_of::<u32>());
    2 * ((entries + GROUP) * per_entry + rows * per_row) as u64
}

impl<const W: usize> Join<W> {
    /// Makes the lists of a piece that needs no cut.
    #[inline(always)]
    pub fn load(&mut self, piece: &Piece, rows: &[Filter<W>]) {
        self.table.fill(&piece.table, rows, &mut self.sorted);
        self.probes.fill(&piece.probes, rows, &mut self.sorted);
        debug_assert!(self.table.sums.len().max(self.probes.sums.len()) <= MAX_LIST);
    }

    #[inline(always)]
    fn bucket(&self, sum: &Filter<W>) -> usize {
        let mix = |hash: u64, (sum, window): (&u64, &u64)| {
            (hash.rotate_left(u32::BITS) ^ sum & window).wrapping_mul(HASH_MULTIPLIER)
        };
        // In two steps, since a shift by 64 would overflow.
        (sum.iter().zip(&self.window).fold(0, mix) >> 1 >> (63 - self.bucket_bits)) as usize
    }

    /// Sorts the table by its value on `window`.
    #[inline(always)]
    pub fn sort(&mut self, window: Filter<W>) {
        let entries = self.table.sums.len();
        self.window = window;
        self.bucket_bits = (ones(&window) + SPARE_BUCKET_BITS).min(entries.ilog2());
        let mut buckets = std::mem::take(&mut self.buckets);
        buckets.clear();
        buckets.extend(self.table.sums.iter().map(|sum| self.bucket(sum) as u16));

        // A counting sort: first the end of each bucket, and then each is filled from there down.
        self.starts.clear();
        self.starts.resize((1 << self.bucket_bits) + 1, 0);
        buckets.iter().for_each(|&bucket| self.starts[usize::from(bucket)] += 1);
        let mut end = 0;
        for start in &mut self.starts {
            end += *start;
            *start = end;
        }
        self.sorted.resize(entries + GROUP, [0; W]);
        self.places.resize(entries, 0);
        for (place, (sum, &bucket)) in self.table.sums.iter().zip(&buckets).enumerate() {
            let start = &mut self.starts[usize::from(bucket)];
            *start -= 1;
            self.sorted[usize::from(*start)] = *sum;
            self.places[usize::from(*start)] = place as u16;
        }
        self.buckets = buckets;
    }

    /// Gives `keep` each sum with one of these probes that is zero on the window and has at most
    /// `most_ones`, for as long as it returns true. Returns the number of entries weighed.
    #[inline(always)]
    pub fn scan(
        &self,
        probes: Range<usize>,
        most_ones: u32,
        cpu: Cpu,
        mut keep: impl FnMut(Pair, &Filter<W>) -> bool,
    ) -> usize {
        let mut weighed = 0;
        let mut next = probes.start;
        while let Some(place) = cpu.run(
            #[inline(always)]
            |cpu| self.first_promising(next..probes.end, most_ones, &mut weighed, cpu),
        ) {
            let probe = &self.probes.sums[place];
            for entry in self.entries_for(probe) {
                let sum = xor(&self.sorted[entry], probe);
                let pair = Pair { table: self.places[entry], probe: place as u16 };
                if ones(&sum) <= most_ones && is_zero_on(&sum, &self.window) && !keep(pair, &sum) {
                    return weighed;
                }
            }
            next = place + 1;
        }
        weighed
    }

    #[inline(always)]
    fn entries_for(&self, probe: &Filter<W>) -> Range<usize> {
        let bucket = self.bucket(probe);
        self.starts[bucket].into()..self.starts[bucket + 1].into()
    }

    /// The first probe that may have a light sum. All the time goes here, so nothing else does.
    #[inline(always)]
    fn first_promising(
        &self,
        probes: Range<usize>,
        most_ones: u32,
        weighed: &mut usize,
        cpu: Cpu,
    ) -> Option<usize> {
        let mut sizes = 0;
        let mut found = None;
        for (place, probe) in probes.clone().zip(&self.probes.sums[probes]) {
            let entries = self.entries_for(probe);
            sizes += entries.end - entries.start;
            let groups = self.sorted[entries.start..entries.end + GROUP - 1].as_chunks().0;
            if has_light_sum(groups, probe, most_ones, cpu) {
                found = Some(place);
                break;
            }
        }
        *weighed += sizes;
        found
    }

    /// Makes `rows` those that a pair sums.
    #[inline(always)]
    pub fn rows_of(&self, pair: Pair, rows: &mut Vec<usize>) {
        rows.clear();
        self.table.rows_of(pair.table, rows);
        self.probes.rows_of(pair.probe, rows);
    }
}
