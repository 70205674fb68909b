//! A generator with one column for each position that is sent, however often that is. Repetition
//! then adds weight, and no redundancy.

use super::basis::Systematic;
use crate::code::Code;
use crate::gf2::{Bits, Matrix};
use crate::search::frozen::order_1;
use crate::search::tables::Tables;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The columns that are sent equally often.
#[derive(Clone, Copy)]
pub struct Class {
    pub weight: u32,
    pub size: usize,
}

pub struct Columns {
    pub generator: Matrix,
    /// The same words before rate matching.
    pub mother: Matrix,
    /// How often each column is sent.
    pub weights: Vec<u32>,
    /// The columns of each weight.
    masks: Vec<(u32, Bits)>,
}

impl Columns {
    pub fn shared(tables: &mut Tables) -> Arc<Self> {
        tables.shared(|Tables { code, .. }| Self::new(code))
    }

    fn new(code: &Code) -> Self {
        let (positions, weights): (Vec<usize>, Vec<u32>) = sent(code).unzip();
        let mother = code.precoder.mother_generator();
        let is_whole = positions.len() == mother.columns();
        let generator = if is_whole { mother.clone() } else { mother.select_columns(&positions) };
        let mask = |Class { weight, .. }| {
            (weight, Bits::from_fn(weights.len(), |column| weights[column] == weight))
        };
        Self { masks: classes(code).into_iter().map(mask).collect(), generator, mother, weights }
    }

    /// Whether the generator is small enough, and an elimination on it quick enough.
    pub fn can_eliminate(code: &Code) -> bool {
        code.dimension() * code.mother_length() <= order_1::basis::MAX_BITS
            && Self::elimination(code) <= order_1::basis::MAX_ELIMINATION
    }

    pub fn elimination(code: &Code) -> f64 {
        order_1::basis::elimination(code.dimension(), Self::count(code))
    }

    pub fn count(code: &Code) -> usize {
        if code.transmission.is_identity() { code.length() } else { sent(code).count() }
    }

    pub fn bytes(code: &Code) -> u64 {
        let length = code.mother_length();
        // The two lists grow by doubling.
        let lists = 2 * length * (size_of::<usize>() + size_of::<u32>());
        Matrix::bytes(2 * code.dimension() + classes(code).len(), length) + lists as u64
    }

    /// The weight of a word as it is sent. Whatever follows its last column is ignored.
    #[inline(always)]
    pub fn weight(&self, word: &[u64]) -> u32 {
        self.masks.iter().map(|(weight, mask)| weight * ones_in(word, mask)).sum()
    }

    /// Makes `space` the mother codeword of a sum of the rows of `set`.
    pub fn write_word(&self, set: &Systematic, rows: &[usize], space: &mut Matrix) {
        space.reset(1, self.mother.columns());
        for &row in rows {
            let message = &set.rows.row(row)[self.generator.stride()..];
            self.mother.add_combination(message, space.row_mut(0));
        }
    }
}

#[inline(always)]
pub fn ones_in(word: &[u64], mask: &Bits) -> u32 {
    word.iter().zip(mask.words()).map(|(word, mask)| (word & mask).count_ones()).sum()
}

/// From the lightest on.
pub fn classes(code: &Code) -> Vec<Class> {
    if code.transmission.is_identity() {
        return vec![Class { weight: 1, size: code.length() }];
    }
    let mut sizes = BTreeMap::new();
    sent(code).for_each(|(_, weight)| *sizes.entry(weight).or_default() += 1);
    sizes.into_iter().map(|(weight, size)| Class { weight, size }).collect()
}

/// The mother positions that are sent, and how often.
fn sent(code: &Code) -> impl Iterator<Item = (usize, u32)> {
    let times = |position| code.transmission.multiplicity(position).unwrap_or(0);
    (0..code.mother_length()).map(move |x| (x, times(x))).filter(|&(_, times)| times > 0)
}
