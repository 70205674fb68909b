//! The orbits of a group of triangular maps on the numbers of a few bits.
//!
//! It is the walk of the orbit engine on a smaller stage. Bits are decided from the lowest up. Where
//! a map that fixes the bits so far flips the next one, only 0 is taken, and it counts twice.

use crate::budget::turn;
use crate::gf2;
use std::ops::ControlFlow;
use std::rc::Rc;

/// The rough nanoseconds of deciding one bit.
pub const STEP_WORK: u64 = 80;

/// A map in which each bit changes only higher ones: what it adds for each bit that is 1.
pub struct LinearMap([u64; 64]);

impl LinearMap {
    /// From the image of each single bit. None for the identity.
    pub fn new(images: impl Iterator<Item = u64>) -> Option<Self> {
        let mut columns = [0; 64];
        for (bit, image) in images.enumerate() {
            assert_eq!(image.trailing_zeros() as usize, bit, "the map is triangular");
            columns[bit] = image ^ 1 << bit;
        }
        columns.iter().any(|&column| column != 0).then_some(Self(columns))
    }
}

/// A map as it acts on the points that share the decided bits.
#[derive(Clone)]
pub struct Action {
    /// What it adds to the point whose other bits are zero.
    moved: u64,
    /// What it adds for each other bit that is 1. The copies at a fork share it until one changes.
    columns: Rc<[u64; 64]>,
    /// Marks the undecided columns that are not zero.
    active: u64,
}

impl Action {
    /// On the low `bits` alone.
    fn new(map: &LinearMap, bits: usize) -> Self {
        let columns = map.0.map(|column| column & gf2::low_mask(bits));
        let active = (0..bits).fold(0, |active, bit| active | u64::from(columns[bit] != 0) << bit);
        Self { moved: 0, columns: Rc::new(columns), active }
    }

    fn moves_any(&self) -> bool {
        self.moved | self.active != 0
    }

    /// What it adds to a point whose undecided bits are `bit` and none above, and then for each
    /// higher one up to `bits`.
    pub fn additions(&self, bit: usize, bits: usize) -> impl Iterator<Item = u64> {
        let higher = self.columns[bit + 1..bits].iter().copied();
        [self.moved ^ self.columns[bit]].into_iter().chain(higher)
    }

    /// Becomes `first`, and then itself. A column reads only higher ones, which are still the old.
    fn follow(&mut self, first: &Self) {
        let columns = Rc::make_mut(&mut self.columns);
        self.moved ^= image(first.moved, columns, self.active);
        for bit in gf2::ones_of(first.active) {
            columns[bit] ^= image(first.columns[bit], columns, self.active);
            self.active = self.active & !(1 << bit) | u64::from(columns[bit] != 0) << bit;
        }
    }
}

/// The image of a difference between two points.
fn image(vector: u64, columns: &[u64; 64], active: u64) -> u64 {
    gf2::ones_of(vector & active).fold(vector, |image, bit| image ^ columns[bit])
}

/// The points that have the low `fixed` bits of `point`. Each stands for an orbit of two to the
/// power `doublings` points.
#[derive(Clone, Copy)]
pub struct Run {
    pub point: u64,
    pub fixed: usize,
    pub doublings: u32,
}

/// What a walk comes to, in depth-first order.
pub enum Event<'a> {
    /// This map flips this bit.
    Flip(&'a Action, usize),
    /// Both values of the next bit follow, 0 first.
    Fork,
    /// No map moves these points, and the walk goes back to the last fork.
    Run(Run),
}

/// The maps that fix some low bits.
#[derive(Clone)]
pub struct Stabiliser {
    maps: Vec<Action>,
    decided: Run,
}

impl Stabiliser {
    /// The most memory of a walk: a copy of the maps for each fork above it.
    pub fn bytes(maps: usize, bits: usize) -> u64 {
        (2 * maps * (bits + 1) * size_of::<LinearMap>()) as u64
    }

    /// Each of `maps` lies outside the group of those after it. They act on the low `bits` alone.
    pub fn new(maps: &[LinearMap], bits: usize) -> Self {
        let maps = maps.iter().map(|map| Action::new(map, bits)).filter(Action::moves_any);
        Self { maps: maps.collect(), decided: Run { point: 0, fixed: 0, doublings: 0 } }
    }

    /// The maps that fix the low `bits` of `point`.
    pub fn of(maps: &[LinearMap], point: u64, bits: usize) -> Self {
        let mut group = Self::new(maps, u64::BITS as usize);
        for bit in 0..bits {
            group.take_flip();
            group.decide(point >> bit & 1);
        }
        group
    }

    /// Visits the orbits of the bits that are left.
    pub fn walk<B>(mut self, visit: &mut impl FnMut(Event) -> ControlFlow<B>) -> ControlFlow<B> {
        while !self.maps.is_empty() {
            turn::spend(STEP_WORK);
            if let Some(map) = self.take_flip() {
                visit(Event::Flip(&map, self.decided.fixed))?;
                self.decided.doublings += 1;
                self.decide(0);
            } else {
                visit(Event::Fork)?;
                let mut zero = self.clone();
                zero.decide(0);
                zero.walk(visit)?;
                self.decide(1);
            }
        }
        visit(Event::Run(self.decided))
    }

    /// Knuth's estimates of the steps of a walk and of its orbits, from the path that takes the
    /// bits of `choices` at its forks.
    pub fn sample(mut self, bits: usize, choices: u64) -> Sample {
        let mut alike = 1.0;
        let mut steps = 1.0;
        while !self.maps.is_empty() {
            turn::spend(STEP_WORK);
            steps += alike;
            if self.take_flip().is_some() {
                self.decide(0);
            } else {
                alike *= 2.0;
                self.decide(choices >> self.decided.fixed & 1);
            }
        }
        Sample { steps, orbits: libm::scalbn(alike, (bits - self.decided.fixed) as i32) }
    }

    /// Removes the last map that flips the next bit, and multiplies it into the others that do.
    fn take_flip(&mut self) -> Option<Action> {
        let bit = self.decided.fixed;
        let flips = |map: &Action| map.moved >> bit & 1 == 1;
        let last = self.maps.remove(self.maps.iter().rposition(flips)?);
        self.maps.iter_mut().filter(|map| flips(map)).for_each(|map| map.follow(&last));
        Some(last)
    }

    /// Sets the next bit, which no map flips.
    fn decide(&mut self, value: u64) {
        let bit = self.decided.fixed;
        self.decided.point |= value << bit;
        self.decided.fixed += 1;
        self.maps.retain_mut(|map| {
            map.moved ^= value * map.columns[bit];
            map.active &= !(1 << bit);
            map.moves_any()
        });
    }
}

#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub steps: f64,
    pub orbits: f64,
}
