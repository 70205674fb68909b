//! The nodes of the code tree that a decoder takes whole.

use crate::code::Precoder;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Static zeros only.
    Frozen,
    /// Static zeros, and then one information bit.
    Repetition,
    /// Information bits only.
    Information,
    /// One dynamic frozen bit.
    Dynamic,
    Mixed,
}

pub struct Nodes {
    length: usize,
    /// In heap order.
    kinds: Vec<Kind>,
}

impl Nodes {
    pub fn new(precoder: &Precoder) -> Self {
        let length = precoder.length();
        let leaf =
            |position| match (precoder.info().get(position), precoder.dynamic().get(position)) {
                (true, _) => Kind::Information,
                (_, true) => Kind::Dynamic,
                _ => Kind::Frozen,
            };
        let mut kinds: Vec<Kind> =
            std::iter::repeat_n(Kind::Mixed, length).chain((0..length).map(leaf)).collect();
        for node in (1..length).rev() {
            kinds[node] = match (kinds[2 * node], kinds[2 * node + 1]) {
                (Kind::Frozen, Kind::Frozen) => Kind::Frozen,
                (Kind::Information, Kind::Information) => Kind::Information,
                (Kind::Frozen, Kind::Information) if 2 * node >= length => Kind::Repetition,
                (Kind::Frozen, Kind::Repetition) => Kind::Repetition,
                _ => Kind::Mixed,
            };
        }
        Self { length, kinds }
    }

    pub fn bytes(length: usize) -> usize {
        2 * length * size_of::<Kind>()
    }

    /// The node with the `2^level` positions from `start`.
    #[inline(always)]
    pub fn kind(&self, level: usize, start: usize) -> Kind {
        self.kinds[(self.length + start) >> level]
    }
}
