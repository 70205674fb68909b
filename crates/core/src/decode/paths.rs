//! The list of the pruned decoder: the paths up to a ceiling. While the sent path is on it,
//! that is the first.

use crate::gf2;

/// Up to so many paths are dropped by a vector scan for each, which beats a selection's branches.
const FEW_TOO_MANY: usize = 12;

/// Why the sent path is not sure to finish.
pub enum Lost {
    /// It fell off the list.
    Dropped,
    /// It cannot be told here which paths stay on the list.
    Undecided,
}

/// What the decoder does once the sent path has fallen off the list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterDrop {
    Stop,
    /// It follows the other paths for as long as one is below the ceiling.
    GoOn,
}

/// How a path came about at the last node.
#[derive(Clone, Copy, Default)]
pub struct Decision {
    /// Its place in the list before.
    pub path: u32,
    pub bit: bool,
}

pub struct Paths {
    list_size: usize,
    /// The most paths that there is memory for.
    room: usize,
    /// The words that hold the dynamic frozen bits of a path.
    stride: usize,
    ceiling: f32,
    has_sent: bool,
    after_drop: AfterDrop,
    count: usize,
    metrics: Vec<f32>,
    decisions: Vec<Decision>,
    /// For each path, the values of the dynamic frozen bits so far.
    fed: Vec<u64>,
    spare_fed: Vec<u64>,
    /// In a fork: the metric of a zero and of a one, for each path.
    forked: Vec<[f32; 2]>,
    /// The bits of the metrics that compete for the list. They order as the metrics do.
    contest: Vec<u32>,
}

impl Paths {
    pub fn new(list_size: usize, room: usize, stride: usize) -> Self {
        // A candidate is written before it is known to stay, so there is one place to spare.
        Self {
            list_size,
            room,
            stride,
            ceiling: 0.0,
            has_sent: true,
            after_drop: AfterDrop::Stop,
            count: 0,
            metrics: vec![0.0; room + 1],
            decisions: vec![Decision::default(); room + 1],
            fed: vec![0; room * stride],
            spare_fed: vec![0; room * stride],
            forked: vec![[0.0; 2]; room],
            contest: vec![0; 2 * room],
        }
    }

    pub fn bytes_per_path(stride: usize) -> usize {
        2 * (5 * size_of::<f32>() + size_of::<Decision>() + stride * size_of::<u64>())
    }

    pub fn start(&mut self, ceiling: f32, after_drop: AfterDrop) {
        self.ceiling = ceiling;
        self.has_sent = true;
        self.after_drop = after_drop;
        self.count = 1;
        self.metrics[0] = 0.0;
        self.fed[..self.stride].fill(0);
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn has_sent(&self) -> bool {
        self.has_sent
    }

    /// Notes that the sent path is off the list, if it was not before.
    #[inline(always)]
    pub fn drop_sent(&mut self) -> Result<(), Lost> {
        self.has_sent = false;
        if self.after_drop == AfterDrop::Stop { Err(Lost::Dropped) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn metrics(&self) -> &[f32] {
        &self.metrics[..self.count]
    }

    #[inline(always)]
    pub fn decisions(&self) -> &[Decision] {
        &self.decisions[..self.count]
    }

    #[inline(always)]
    pub fn set_sent_metric(&mut self, metric: f32) {
        self.metrics[0] = metric;
    }

    /// A new path above this metric would not stay on the list.
    #[inline(always)]
    pub fn bar(&self) -> f32 {
        if self.count < self.list_size {
            return self.ceiling;
        }
        f32::from_bits(self.metrics().iter().fold(0, |worst, metric| worst.max(metric.to_bits())))
    }

    /// Notes that a path has an information bit of one, with these feeds.
    #[inline(always)]
    pub fn feed(&mut self, path: usize, feeds: &[u64]) {
        gf2::xor(&mut self.fed[path * self.stride..][..self.stride], feeds);
    }

    /// Takes frozen bits. `decide` gives their value and their cost, for a path and what it has fed.
    #[inline(always)]
    pub fn extend(&mut self, decide: impl Fn(usize, &[u64]) -> (bool, f32)) {
        let mut kept = 0;
        for path in 0..self.count {
            let (bit, cost) = decide(path, &self.fed[path * self.stride..]);
            let metric = self.metrics[path] + cost;
            self.metrics[kept] = metric;
            self.decisions[kept] = Decision { path: path as u32, bit };
            kept += usize::from(metric <= self.ceiling);
        }
        let keeps_first = kept > 0 && self.decisions[0].path == 0;
        debug_assert!(keeps_first || !self.has_sent, "the sent path ends at the ceiling");
        if kept < self.count {
            self.count = kept;
            self.inherit_fed(|_| 0);
        }
    }

    /// Takes an information bit, which has these `feeds`. `costs` gives those of a zero and a one.
    #[inline(always)]
    pub fn fork(&mut self, costs: impl Fn(usize) -> [f32; 2], feeds: &[u64]) -> Result<(), Lost> {
        let count = self.count;
        for (path, (forked, metric)) in
            self.forked[..count].iter_mut().zip(&self.metrics).enumerate()
        {
            let [zero, one] = costs(path);
            *forked = [metric + zero, metric + one];
        }
        let bar = if 2 * count <= self.room { self.ceiling } else { self.last_place()? };
        if self.forked[0][0] > bar {
            self.drop_sent()?;
        }
        let mut kept = 0;
        for (path, &[zero, one]) in self.forked[..count].iter().enumerate() {
            for (bit, metric) in [(false, zero), (true, one)] {
                self.metrics[kept] = metric;
                self.decisions[kept] = Decision { path: path as u32, bit };
                kept += usize::from(metric <= bar);
            }
        }
        if kept == 0 {
            return Err(Lost::Dropped);
        }
        self.count = kept;
        self.inherit_fed(|word| feeds[word]);
        Ok(())
    }

    /// The metric up to which the forked paths stay on the list.
    #[inline(always)]
    fn last_place(&mut self) -> Result<f32, Lost> {
        let forked = &self.forked[..self.count];
        let mut bar = self.ceiling.to_bits();
        if self.count == self.list_size {
            // Each path's better decision alone would fill the list.
            let better = forked.iter().map(|[zero, one]| zero.to_bits().min(one.to_bits()));
            bar = bar.min(better.fold(0, u32::max));
        }
        let rank = |bar: u32| {
            forked
                .as_flattened()
                .iter()
                .map(|metric| u32::from(metric.to_bits() <= bar))
                .sum::<u32>() as usize
        };
        let competing = rank(bar);
        if competing <= self.room {
            return Ok(f32::from_bits(bar));
        }
        if self.room < self.list_size {
            return Err(Lost::Undecided);
        }
        let contest = &mut self.contest[..2 * self.count];
        for (bits, metric) in contest.iter_mut().zip(forked.as_flattened()) {
            *bits = metric.to_bits();
        }
        if competing - self.room <= FEW_TOO_MANY {
            for _ in self.room..competing {
                // A metric above the bar wraps around, to the widest gap.
                let gaps = contest.iter().map(|&bits| bar.wrapping_sub(bits));
                bar = (bar - gaps.fold(bar, u32::min)).saturating_sub(1);
            }
        } else {
            bar = *contest.select_nth_unstable(self.room - 1).1;
        }
        // Any other rank means a tie.
        if rank(bar) == self.room { Ok(f32::from_bits(bar)) } else { Err(Lost::Undecided) }
    }

    /// Gives each path what its origin had fed, and the `feeds` too if its bit is a one.
    #[inline(always)]
    fn inherit_fed(&mut self, feeds: impl Fn(usize) -> u64) {
        for word in 0..self.stride {
            let feeds = feeds(word);
            for (path, decision) in self.decisions[..self.count].iter().enumerate() {
                let inherited = self.fed[decision.path as usize * self.stride + word];
                self.spare_fed[path * self.stride + word] =
                    inherited ^ (feeds * u64::from(decision.bit));
            }
        }
        std::mem::swap(&mut self.fed, &mut self.spare_fed);
    }
}
