//! Rate matching: which mother position each transmitted bit carries.

use super::{CodeSpec, MAX_DENSE_LENGTH, Precoder, conventions, nr};
use crate::budget::turn;
use crate::error::{Result, no_code, refuse, too_large};
use crate::gf2::{self, Bits, Matrix};

/// The longest rate-matched code. With [`MAX_DENSE_LENGTH`] it keeps sums of LLRs within an `i32`.
pub const MAX_TRANSMITTED: usize = 1 << 16;

#[derive(Clone, Debug)]
pub struct Transmission {
    mother_length: usize,
    /// Absent if the mother code is sent as it is.
    pattern: Option<Pattern>,
}

#[derive(Clone, Debug)]
struct Pattern {
    /// The mother position of each transmitted bit, or none for a filler zero.
    sources: Vec<Option<usize>>,
    /// How often each mother position is sent.
    multiplicities: Vec<u32>,
    shortened: Bits,
}

impl Transmission {
    pub fn identity(mother_length: usize) -> Self {
        Self { mother_length, pattern: None }
    }

    pub fn new(sources: Vec<Option<usize>>, shortened: Bits) -> Self {
        let mother_length = shortened.size();
        if sources.iter().copied().eq((0..mother_length).map(Some)) {
            return Self::identity(mother_length);
        }
        let mut multiplicities = vec![0; mother_length];
        sources.iter().flatten().for_each(|&source| multiplicities[source] += 1);
        Self { mother_length, pattern: Some(Pattern { sources, multiplicities, shortened }) }
    }

    /// That of the code of a valid description, without building the code.
    pub fn of_code(spec: &CodeSpec) -> Result<Self> {
        match spec.nr {
            Some(link) => nr::transmission_of(&nr::NrLayout::new(link, spec.k, spec.e)?),
            None => Self::from_spec(spec, spec.length_bound()),
        }
    }

    /// The pattern that `spec` gives to a code of `length` positions. The mother code pads them to
    /// a power of two with shortened positions.
    pub fn from_spec(spec: &CodeSpec, length: usize) -> Result<Self> {
        let mother_length = length.next_power_of_two().max(2);
        let Some(field) = spec.rate_matching_field() else {
            if length == mother_length {
                return Ok(Self::identity(length));
            }
            let padding = Bits::from_ones(mother_length, length..mother_length);
            return Ok(Self::new((0..length).map(Some).collect(), padding));
        };
        if length > MAX_DENSE_LENGTH {
            too_large!(field, "rate matching takes N up to {MAX_DENSE_LENGTH}, and N is {length}");
        }
        if length + spec.repeat.len() > MAX_TRANSMITTED {
            too_large!("repeat", "the transmitted length may be at most {MAX_TRANSMITTED}");
        }
        let punctured = conventions::position_set(spec, "puncture", &spec.puncture, length)?;
        let shortened = conventions::position_set(spec, "shorten", &spec.shorten, length)?;
        if let Some(both) = shortened.ones().find(|&position| punctured.get(position)) {
            refuse!("shorten", "position {both} is both punctured and shortened");
        }
        let sent = punctured.union(&shortened).complement();
        if length > 2 && spec.repeat.len() == length && spec.repeat.iter().all(|&index| index <= 1)
        {
            refuse!(
                "repeat",
                "holds {length} zeros and ones, so it is a mask and not a list of positions"
            );
        }
        let repeated = conventions::positions(spec, "repeat", &spec.repeat, length)?;
        if let Some(unsent) = repeated.iter().find(|&&position| !sent.get(position)) {
            refuse!("repeat", "position {unsent} is punctured or shortened, so it cannot repeat");
        }
        if sent.is_zero() {
            refuse!(field, "the pattern leaves no position to send");
        }
        let shortened =
            Bits::from_ones(mother_length, shortened.ones().chain(length..mother_length));
        Ok(Self::new(sent.ones().chain(repeated).map(Some).collect(), shortened))
    }

    pub fn length(&self) -> usize {
        self.pattern.as_ref().map_or(self.mother_length, |pattern| pattern.sources.len())
    }

    pub fn is_identity(&self) -> bool {
        self.pattern.is_none()
    }

    /// The mother position that transmitted bit `index` carries, or none for a filler zero.
    pub fn source(&self, index: usize) -> Option<usize> {
        self.pattern.as_ref().map_or(Some(index), |pattern| pattern.sources[index])
    }

    /// How often a mother position is sent, or none if it is shortened.
    pub fn multiplicity(&self, position: usize) -> Option<u32> {
        self.pattern.as_ref().map_or(Some(1), |pattern| {
            (!pattern.shortened.get(position)).then(|| pattern.multiplicities[position])
        })
    }

    /// The weight of a mother codeword as it is sent.
    pub fn weight(&self, mother: &[u64]) -> u32 {
        gf2::ones(mother).filter_map(|position| self.multiplicity(position)).sum()
    }

    /// Whether every word is as heavy as its mother codeword: nothing is punctured or repeated.
    pub fn keeps_weights(&self) -> bool {
        self.is_identity()
            || self.positions(|times| times.is_some_and(|times| times != 1)).is_zero()
    }

    /// The mother positions whose multiplicity passes `test`.
    pub fn positions(&self, test: impl Fn(Option<u32>) -> bool) -> Bits {
        Bits::from_fn(self.mother_length, |position| test(self.multiplicity(position)))
    }

    /// Adds the transmitted form of a mother codeword to `sent`.
    pub fn send(&self, mother: &[u64], sent: &mut [u64]) {
        let Some(pattern) = &self.pattern else { return gf2::xor(sent, mother) };
        for (index, source) in pattern.sources.iter().enumerate() {
            let bit = source.is_some_and(|source| gf2::get(mother, source));
            sent[index / 64] ^= u64::from(bit) << (index % 64);
        }
    }

    /// For each row, the least weight of any word whose `u` has its first one there. These are the
    /// min-sum LLRs of the all-zero path, which saturate where shortening rules a row out.
    pub fn coset_floors(&self) -> Vec<u32> {
        let llr = |position| self.multiplicity(position).unwrap_or(u32::MAX);
        let mut floors: Vec<u32> = (0..self.mother_length).map(llr).collect();
        for level in (0..self.mother_length.ilog2()).rev() {
            for node in floors.chunks_exact_mut(2 << level) {
                let (left, right) = node.split_at_mut(1 << level);
                for (left, right) in left.iter_mut().zip(right) {
                    let sum = left.saturating_add(*right);
                    *left = *left.min(right);
                    *right = sum;
                }
            }
        }
        floors
    }

    /// The rows that have a one in a shortened position.
    pub fn rows_meeting_shortened(&self) -> Bits {
        let mut rows = Bits::zeros(self.mother_length);
        for row in 0..self.mother_length {
            let below = |bit: usize| rows.get(row ^ 1 << bit);
            if self.multiplicity(row).is_none() || gf2::ones_of(row as u64).any(below) {
                rows.set(row);
            }
        }
        rows
    }

    /// The rows that a construction may choose.
    pub fn usable_rows(&self) -> Bits {
        match self.pattern {
            None => Bits::zeros(self.mother_length).complement(),
            Some(_) => self.incapable_rows().union(&self.rows_meeting_shortened()).complement(),
        }
    }

    /// How often successive cancellation finds each row erased, on an erasure channel.
    pub fn erased_rows(&self, erasure: f64) -> Vec<f64> {
        let reversed = |index| gf2::bit_reverse(index, self.mother_length);
        let of_position =
            |position| self.multiplicity(position).map_or(0.0, |times| erasure.powi(times as i32));
        // The first split is by the highest bit of an index, and the butterflies start at the lowest.
        let mut rows: Vec<f64> = (0..self.mother_length).map(reversed).map(of_position).collect();
        gf2::across_words(&mut rows, |low, high| {
            let both = *low * *high;
            *low += *high - both;
            *high = both;
        });
        (0..self.mother_length).map(|row| rows[reversed(row)]).collect()
    }

    /// The rows whose bit-channel puncturing leaves with no capacity.
    fn incapable_rows(&self) -> Bits {
        let floors = self.coset_floors();
        Bits::from_fn(self.mother_length, |row| floors[row] == 0)
    }

    /// The subcode that is zero at the shortened positions.
    pub fn shorten(&self, precoder: Precoder) -> Precoder {
        let Some(pattern) = &self.pattern else { return precoder };
        let mut checks = Matrix::with_capacity(pattern.shortened.count(), self.mother_length);
        for position in pattern.shortened.ones() {
            turn::spend(self.mother_length as u64);
            let check = checks.push_row();
            gf2::flip(check, position);
            gf2::transposed_transform(check, self.mother_length);
        }
        if checks.rows() == 0 { precoder } else { precoder.constrained(&checks) }
    }

    /// Refuses a pattern under which a nonzero word is sent as the zero word.
    pub fn check_punctured(&self, precoder: &Precoder) -> Result<()> {
        if self.is_identity() || !self.incapable_rows().ones().any(|row| precoder.info().get(row)) {
            return Ok(());
        }
        let sent = self.positions(|times| times.is_some_and(|times| times > 0));
        let lost = precoder.info().count() - precoder.mother_generator().reduce(sent.ones()).len();
        if lost > 0 {
            no_code!(
                "puncture",
                "the pattern maps a nonzero message to the zero word: {lost} of the {} dimensions \
                 lie wholly in punctured positions",
                precoder.info().count()
            );
        }
        Ok(())
    }

    pub(super) fn identify(&self, absorb: &mut impl FnMut(&[u64])) {
        if let Some(pattern) = &self.pattern {
            let number = |source: &Option<usize>| source.map_or(u64::MAX, |source| source as u64);
            absorb(&pattern.sources.iter().map(number).collect::<Vec<_>>());
            absorb(pattern.shortened.words());
        }
    }
}
