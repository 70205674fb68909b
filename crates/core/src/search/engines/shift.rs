//! The cyclic or quasi-cyclic symmetry of a code. The trees of the arcs and of the sparse search
//! rest on which one is found, so the patterns and their order are fixed.

use crate::budget::turn;
use crate::code::Code;
use crate::gf2::{self, Bits};
use crate::search::tables::Tables;
use std::sync::Arc;

/// A permutation of the mother positions that keeps the code and its multiplicities. It turns cycles
/// of equal length by one step each, and fixes the other positions.
pub struct Shift {
    /// The length of each cycle. It is 1 where the code has no symmetry, and then there are none.
    pub order: usize,
    /// One cycle after the other.
    moved: Vec<usize>,
    places: Vec<Option<Place>>,
    /// The image of each position.
    next: Vec<usize>,
}

/// Where a position stands: `phase` steps after the start of its `cycle`.
#[derive(Clone, Copy)]
pub struct Place {
    pub cycle: usize,
    pub phase: usize,
}

impl Shift {
    pub fn shared(tables: &mut Tables) -> Arc<Self> {
        tables.shared(|tables| Self::find(&tables.code))
    }

    /// The memory of finding and keeping one.
    pub fn bytes(code: &Code) -> u64 {
        let per_position = 5 * size_of::<usize>() + size_of::<Option<Place>>();
        (2 * per_position * code.mother_length()) as u64
    }

    pub fn none() -> Self {
        Self { order: 1, moved: Vec::new(), places: Vec::new(), next: Vec::new() }
    }

    /// The longest shift of blocks of consecutive columns, or of interleaved ones. A parity column
    /// may stand last or first.
    fn find(code: &Code) -> Self {
        if !code.may_be_matrix() {
            return Self::none();
        }
        let columns = code.transmission.positions(|times| times.is_some()).to_vec();
        let last = columns.len() - 1;
        for order in (2..=columns.len()).rev() {
            for moved in [&columns[..], &columns[..last], &columns[1..]] {
                if !moved.len().is_multiple_of(order) {
                    continue;
                }
                let cycles = moved.len() / order;
                let interleaved = |index: usize| moved[index % order * cycles + index / order];
                for moved in [moved.to_vec(), (0..moved.len()).map(interleaved).collect()] {
                    let shift = Self::new(order, moved, code.mother_length());
                    if shift.keeps(code) {
                        return shift;
                    }
                }
            }
        }
        Self::none()
    }

    fn new(order: usize, moved: Vec<usize>, length: usize) -> Self {
        let mut places = vec![None; length];
        let mut next: Vec<usize> = (0..length).collect();
        for (cycle, positions) in moved.chunks(order).enumerate() {
            for (phase, &position) in positions.iter().enumerate() {
                places[position] = Some(Place { cycle, phase });
                next[position] = positions[(phase + 1) % order];
            }
        }
        Self { order, moved, places, next }
    }

    /// Most shifts fail at the first word.
    fn keeps(&self, code: &Code) -> bool {
        let length = code.mother_length();
        let times = |position| code.transmission.multiplicity(position);
        let keeps_word = |leader| {
            turn::spend(length as u64);
            let mut word = Bits::from_ones(length, [leader]);
            code.precoder.complete(word.words_mut());
            gf2::polar_transform(word.words_mut());
            let mut image = Bits::from_ones(length, word.ones().map(|one| self.next[one]));
            gf2::polar_transform(image.words_mut());
            let mut allowed = image.clone();
            code.precoder.complete(allowed.words_mut());
            allowed == image
        };
        code.precoder.info().ones().all(keeps_word)
            && self.moved.iter().all(|&position| times(position) == times(self.next[position]))
    }

    pub fn cycles(&self) -> usize {
        self.moved.len() / self.order
    }

    /// None for a position that is fixed.
    #[inline(always)]
    pub fn place(&self, position: usize) -> Option<Place> {
        self.places.get(position).copied().flatten()
    }

    /// `phase` is below twice the order.
    #[inline(always)]
    pub fn position(&self, Place { cycle, phase }: Place) -> usize {
        let phase = if phase < self.order { phase } else { phase - self.order };
        self.moved[cycle * self.order + phase]
    }

    /// `steps` is below the order.
    #[inline(always)]
    pub fn image(&self, position: usize, steps: usize) -> usize {
        let turned = |place: Place| self.position(Place { phase: place.phase + steps, ..place });
        self.place(position).map_or(position, turned)
    }

    /// The number of different shifts of a word, if it is the one that stands for them all. That is
    /// the one of the least `rank`, and then with the earliest `ones`, which ascend. A search must
    /// find the words of the least rank in each orbit. It need find none without a rank.
    pub fn orbit_size(
        &self,
        ones: &[usize],
        image: &mut Vec<usize>,
        rank: impl Fn(&[usize]) -> Option<usize>,
    ) -> Option<usize> {
        let own = rank(ones)?;
        ones.clone_into(image);
        for steps in 1..self.order {
            image.iter_mut().for_each(|one| *one = self.next[*one]);
            let Some(other) = rank(image).filter(|&other| other <= own) else { continue };
            image.sort_unstable();
            match (other, &image[..]).cmp(&(own, ones)) {
                std::cmp::Ordering::Less => return None,
                std::cmp::Ordering::Equal => return Some(steps),
                std::cmp::Ordering::Greater => {}
            }
        }
        Some(self.order)
    }
}
