//! A plain successive-cancellation list decoder with min-sum updates, one position at a time.
//!
//! All paths recompute a level at the same moment, each into its own slot. So a fork copies only
//! the slot numbers, and never the LLRs.

use crate::budget::turn;
use crate::code::Precoder;
use crate::gf2;

/// For each path: its two candidates, its metric, and its place among the finished ones.
const CANDIDATE_BYTES: usize = 64;
/// The rough nanoseconds of forking a path.
const FORK_WORK: u64 = 20;

pub struct ListDecoder {
    levels: usize,
    position: usize,
    channel: Vec<f32>,
    /// By level, then slot: the LLRs of the current node.
    llrs: Vec<Vec<f32>>,
    /// By level, then slot: the codeword of the last left child. The top level has whole words.
    sums: Vec<Vec<u8>>,
    paths: Paths,
    forked: Paths,
    /// Each with its metric, and twice its path plus its bit.
    candidates: Vec<(f32, u32)>,
}

#[derive(Default)]
struct Paths {
    metrics: Vec<f32>,
    /// For each path: its LLR slot on each level, then its partial-sum slot on each.
    slots: Vec<u32>,
    /// For each path: the values of the dynamic frozen bits so far.
    dynamic: Vec<u64>,
}

impl ListDecoder {
    pub fn new(precoder: &Precoder) -> Self {
        let levels = precoder.levels();
        Self {
            levels,
            position: 0,
            channel: Vec::new(),
            llrs: vec![Vec::new(); levels],
            sums: vec![Vec::new(); levels + 1],
            paths: Paths::default(),
            forked: Paths::default(),
            candidates: Vec::new(),
        }
    }

    /// The memory that each path of the list takes.
    pub fn bytes_per_path(precoder: &Precoder) -> usize {
        // An LLR and a partial sum for each position of each level, and the finished word.
        let nodes = (size_of::<f32>() + 2) * precoder.length();
        // The slots and the dynamic bits before and after a fork, in vectors that grow by doubling.
        let lists = 2 * 2 * 8 * (precoder.levels() + precoder.feeds().stride());
        nodes + lists + CANDIDATE_BYTES
    }

    /// Starts on a received word, with one path.
    pub fn start(&mut self, precoder: &Precoder, channel: impl Iterator<Item = f32>) {
        self.channel.clear();
        self.channel.extend(channel);
        self.position = 0;
        self.paths = Paths {
            metrics: vec![0.0],
            slots: vec![0; 2 * self.levels],
            dynamic: vec![0; precoder.feeds().stride()],
        };
    }

    /// The next position to decide, or none once the word is decoded.
    pub fn position(&self) -> Option<usize> {
        (self.position < 1 << self.levels).then_some(self.position)
    }

    /// For each path, the sum of the |LLR| that its decisions went against.
    pub fn metrics(&self) -> &[f32] {
        &self.paths.metrics
    }

    /// The codeword of a finished path, a byte for each bit.
    pub fn codeword(&self, path: usize) -> &[u8] {
        &self.sums[self.levels][path << self.levels..][..1 << self.levels]
    }

    /// Decides one position and keeps the best `list_size` paths. An information bit takes both
    /// values unless it is `fixed`.
    pub fn step(&mut self, precoder: &Precoder, list_size: usize, fixed: Option<bool>) {
        self.update_llrs();
        let position = self.position;
        let stride = precoder.feeds().stride();
        let is_info = precoder.info().get(position);
        let dynamic = precoder.dynamic().get(position).then(|| precoder.dynamic().rank(position));
        self.candidates.clear();
        for (path, (&metric, &llr)) in self.paths.metrics.iter().zip(&self.llrs[0]).enumerate() {
            let frozen =
                || dynamic.is_some_and(|rank| gf2::get(&self.paths.dynamic[path * stride..], rank));
            let only = if is_info { fixed } else { Some(frozen()) };
            for bit in [false, true].into_iter().filter(|&bit| only.is_none_or(|only| only == bit))
            {
                let penalty = if bit { llr } else { -llr }.max(0.0);
                self.candidates.push((metric + penalty, 2 * path as u32 + u32::from(bit)));
            }
        }
        if self.candidates.len() > list_size {
            self.candidates
                .select_nth_unstable_by(list_size, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            self.candidates.truncate(list_size);
            self.candidates.sort_unstable_by_key(|candidate| candidate.1);
        }
        if is_info {
            self.fork(precoder.feeds().row(precoder.info().rank(position)));
        }
        self.paths.metrics.clear();
        self.paths.metrics.extend(self.candidates.iter().map(|candidate| candidate.0));
        self.update_sums();
        self.position += 1;
    }

    fn fork(&mut self, feeds: &[u64]) {
        let width = 2 * self.levels;
        let stride = feeds.len();
        self.forked.slots.clear();
        self.forked.dynamic.clear();
        for &(_, choice) in &self.candidates {
            turn::spend(FORK_WORK);
            let parent = choice as usize / 2;
            let mask = u64::from(choice % 2).wrapping_neg();
            self.forked.slots.extend_from_slice(&self.paths.slots[parent * width..][..width]);
            let dynamic = self.paths.dynamic[parent * stride..].iter().zip(feeds);
            self.forked.dynamic.extend(dynamic.map(|(value, feed)| value ^ feed & mask));
        }
        std::mem::swap(&mut self.paths, &mut self.forked);
    }

    fn update_llrs(&mut self) {
        let top = (self.position.trailing_zeros() as usize).min(self.levels - 1);
        for level in (0..=top).rev() {
            let size = 1 << level;
            let (below, above) = self.llrs.split_at_mut(level + 1);
            resize(&mut below[level], self.paths.metrics.len() * size);
            let paths = self.paths.slots.chunks_exact_mut(2 * self.levels);
            for (path, (slots, node)) in paths.zip(below[level].chunks_exact_mut(size)).enumerate()
            {
                turn::spend(size as u64);
                let parent = above.first().map_or(&self.channel[..], |llrs| {
                    &llrs[slots[level + 1] as usize * 2 * size..]
                });
                let inputs = node.iter_mut().zip(parent.iter().zip(&parent[size..]));
                if self.position >> level & 1 == 0 {
                    inputs.for_each(|(llr, (a, b))| *llr = a.abs().min(b.abs()).copysign(a * b));
                } else {
                    let left = &self.sums[level][slots[self.levels + level] as usize * size..];
                    inputs.zip(left).for_each(|((llr, (a, b)), &bit)| {
                        *llr = if bit == 0 { b + a } else { b - a }
                    });
                }
                slots[level] = path as u32;
            }
        }
    }

    /// Builds the codeword of the largest node that ends here.
    fn update_sums(&mut self) {
        let top = self.position.trailing_ones() as usize;
        let size = 1 << top;
        let (below, above) = self.sums.split_at_mut(top);
        resize(&mut above[0], self.candidates.len() * size);
        let paths = self.paths.slots.chunks_exact_mut(2 * self.levels).zip(&self.candidates);
        for (path, ((slots, candidate), word)) in
            paths.zip(above[0].chunks_exact_mut(size)).enumerate()
        {
            turn::spend(size as u64);
            word[size - 1] = (candidate.1 % 2) as u8;
            for (level, sums) in below.iter().enumerate() {
                let (left, right) = word[size - (2 << level)..].split_at_mut(1 << level);
                let sibling = &sums[(slots[self.levels + level] as usize) << level..];
                left.iter_mut()
                    .zip(right.iter().zip(sibling))
                    .for_each(|(left, (a, b))| *left = a ^ b);
            }
            if top < self.levels {
                slots[self.levels + top] = path as u32;
            }
        }
    }
}

/// Gives `values` exactly this length, and keeps none of them. Fresh zeros are not touched until
/// they are used, so even a huge list costs no time here.
fn resize<T: Copy + Default>(values: &mut Vec<T>, length: usize) {
    if length > values.capacity() {
        *values = Vec::new();
        *values = vec![T::default(); length];
    }
    values.resize(length, T::default());
}
