//! Which parts of a tree belong to a shard.
//!
//! Each node covers a span of the integers below 2^63, and its children divide that span by their
//! expected work. The whole is cut into equal stripes, which are dealt out in rounds of one for each
//! shard. So a shard enters only its own nodes and those that straddle the ends of its stripes.

use crate::search::frozen::order_1::stripes::SMALL_NODE_DIVISOR;

/// Part `index` of `count` disjoint parts of a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };
}

#[derive(Clone, Copy)]
pub struct Span {
    start: u64,
    len: u64,
}

impl Span {
    pub const ROOT: Self = Self { start: 0, len: 1 << 63 };

    /// The span of one of equal children.
    pub fn nth(self, child: u64, children: u64) -> Self {
        let edge = |child: u64| match u128::from(self.len) * u128::from(child) {
            product if children.is_power_of_two() => (product >> children.ilog2()) as u64,
            product => (product / u128::from(children)) as u64,
        };
        self.between(edge(child), edge(child + 1))
    }

    /// The span of a child that has `share` of the work, after siblings that have `before`.
    pub fn part(self, before: f64, share: f64) -> Self {
        self.between((self.len as f64 * before) as u64, (self.len as f64 * (before + share)) as u64)
    }

    /// Never empty, and never outside this span, whatever the rounding.
    fn between(self, from: u64, to: u64) -> Self {
        let from = from.min(self.len - 1);
        Self { start: self.start + from, len: to.min(self.len).saturating_sub(from).max(1) }
    }

    /// How many of equal children surely end before `point`, which is past this span's start.
    pub fn children_before(self, point: u64, children: u64) -> u64 {
        let before =
            u128::from(point - 1 - self.start) * u128::from(children) / u128::from(self.len);
        before.min(children.into()) as u64
    }
}

pub enum Claim {
    /// All of the node is the shard's.
    Whole,
    /// Its children must be asked. If it has none, it goes to the shard that owns its start.
    Part { owns_start: bool },
    /// None of it is, and nothing else before this point.
    NotBefore(u64),
}

/// A hash of 32 bits, by two multipliers of SplitMix64.
pub fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32
}

/// A shard, and how finely the tree is dealt out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stripes {
    pub shard: Shard,
    /// The stripes of each shard. More even out a poor estimate better, but each costs a descent
    /// from the root.
    pub rounds: u64,
    width: u64,
    /// The tree is dealt out by [`Dealt`](super::deal::Dealt) instead, in as many pieces.
    pub is_dealt: bool,
}

impl Stripes {
    pub const WHOLE: Self =
        Self { shard: Shard::WHOLE, rounds: 1, width: Span::ROOT.len, is_dealt: false };

    pub fn new(shard: Shard, rounds: u64) -> Self {
        if shard == Shard::WHOLE {
            return Self::WHOLE;
        }
        Self {
            shard,
            rounds,
            width: Span::ROOT.len.div_ceil(rounds * shard.count),
            is_dealt: false,
        }
    }

    pub fn dealt(shard: Shard, rounds: u64) -> Self {
        Self { is_dealt: shard != Shard::WHOLE, ..Self::new(shard, rounds) }
    }

    /// The first shard has the whole tree, and the others have nothing.
    pub fn undivided(shard: Shard) -> Self {
        Self { shard, ..Self::WHOLE }
    }

    pub fn is_undivided(self) -> bool {
        !self.is_whole() && self.width == Span::ROOT.len
    }

    pub fn is_whole(self) -> bool {
        self.shard.count == 1
    }

    /// The shard's stripe in a round. Each round is turned by a hash, since a tree's heavy parts
    /// recur at regular places.
    fn own(self, round: u64) -> u64 {
        round * self.shard.count + (scramble(round) + self.shard.index) % self.shard.count
    }

    /// The shard's first stripe from `stripe` on.
    fn next_own(self, stripe: u64) -> u64 {
        let round = stripe / self.shard.count;
        let own = self.own(round);
        if own >= stripe { own } else { self.own(round + 1) }
    }

    pub fn claim(self, span: Span) -> Claim {
        let first = span.start / self.width;
        // A node that is small beside a stripe goes where it starts.
        let is_small = span.len <= self.width / SMALL_NODE_DIVISOR;
        let last = if is_small { first } else { (span.start + span.len - 1) / self.width };
        let own = self.next_own(first);
        if own > last {
            Claim::NotBefore(own.saturating_mul(self.width))
        } else if first == last {
            Claim::Whole
        } else {
            Claim::Part { owns_start: own == first }
        }
    }
}
