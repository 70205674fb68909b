//! Sums in buckets by their syndrome, and the probes that have a light sum with one of them.

use super::subsets::Sum;
use crate::gf2::{self, Cpu};
use crate::search::engines::light_sums::{GROUP, has_light_sum};
use std::ops::Range;

/// A long table is not in the cache, so a bucket is fetched so many probes before it is weighed.
const PROBES_AHEAD: usize = 8;

#[derive(Default)]
pub struct Table {
    /// The bits of a syndrome that pick its bucket.
    mask: u64,
    /// The filters by bucket, with a group of padding. Then where each came from.
    filters: Vec<[u64; 1]>,
    places: Vec<u32>,
    /// Where each bucket starts, and the last ends.
    starts: Vec<u32>,
}

impl Table {
    /// The most memory for so many `entries`, in vectors that double.
    pub fn bytes(entries: usize) -> u64 {
        (2 * (entries + GROUP) * (size_of::<u64>() + 2 * size_of::<u32>())) as u64
    }

    /// A counting sort: first the end of each bucket, and then each is filled from there down.
    pub fn sort(&mut self, sums: &[Sum], checks: usize) {
        let bits = bucket_bits(sums.len(), checks);
        self.mask = gf2::low_mask(bits);
        self.starts.clear();
        self.starts.resize((1 << bits) + 1, 0);
        sums.iter().for_each(|sum| self.starts[(sum.syndrome & self.mask) as usize] += 1);
        let mut end = 0;
        for start in &mut self.starts {
            end += *start;
            *start = end;
        }
        self.filters.resize(sums.len() + GROUP, [0]);
        self.places.resize(sums.len(), 0);
        for (place, sum) in (0..).zip(sums) {
            let start = &mut self.starts[(sum.syndrome & self.mask) as usize];
            *start -= 1;
            self.filters[*start as usize] = [sum.outside];
            self.places[*start as usize] = place;
        }
    }

    #[inline(always)]
    fn bucket(&self, probe: Sum) -> Range<usize> {
        let bucket = (probe.syndrome & self.mask) as usize;
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }

    /// The first of the `probes` that, with `base`, may have a sum of at most `most_ones`. Adds
    /// the entries that it has weighed. All the time goes here, so nothing else does.
    pub fn first_promising(
        &self,
        base: Sum,
        probes: &[Sum],
        most_ones: u32,
        weighed: &mut usize,
        cpu: Cpu,
    ) -> Option<usize> {
        cpu.run(
            #[inline(always)]
            |cpu| {
                let mut sizes = 0;
                let mut found = None;
                for (index, probe) in probes.iter().enumerate() {
                    if let Some(later) = probes.get(index + PROBES_AHEAD) {
                        let start = self.bucket(later.plus(base)).start;
                        prefetch(&self.filters[start..]);
                    }
                    let probe = probe.plus(base);
                    let entries = self.bucket(probe);
                    sizes += entries.end - entries.start;
                    let groups = self.filters[entries.start..entries.end + GROUP - 1].as_chunks().0;
                    if has_light_sum(groups, &[probe.outside], most_ones, cpu) {
                        found = Some(index);
                        break;
                    }
                }
                *weighed += sizes;
                found
            },
        )
    }

    /// The places of the entries whose sum with `probe` passes the filter.
    #[inline(always)]
    pub fn partners(&self, probe: Sum, most_ones: u32) -> impl Iterator<Item = usize> {
        let is_light = move |&entry: &usize| {
            (self.filters[entry][0] ^ probe.outside).count_ones() <= most_ones
        };
        self.bucket(probe).filter(is_light).map(|entry| self.places[entry] as usize)
    }
}

/// Starts to fetch the first two groups of these entries.
#[inline(always)]
fn prefetch(entries: &[[u64; 1]]) {
    #[cfg(target_arch = "x86_64")]
    for first in [0, GROUP] {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: SSE is part of x86-64, and a prefetch may name any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(entries.as_ptr().wrapping_add(first).cast()) };
    }
    let _ = entries;
}

/// A bucket has at least about half a group, since a group is weighed as soon as one entry.
pub fn bucket_bits(entries: usize, checks: usize) -> usize {
    checks.min((2 * entries / GROUP).max(1).ilog2() as usize)
}
