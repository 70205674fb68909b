//! The MacWilliams identities: a code's counts from the whole distribution of its dual.
//!
//! Where columns are sent unequally often, the dual's words are told apart by their ones in each
//! class of columns. The *key* of a word has those numbers as its digits, the first class's lowest.
//! A word with `w` ones among `n` columns of weight `t` then stands for `(1 − zᵗ)^w·(1 + zᵗ)^(n−w)`.

use super::columns::Class;
use crate::budget::turn;
use crate::gf2::Matrix;
use crate::search::tally::Tally;
use num_bigint::BigInt;

/// The rough nanoseconds of a term of the recurrence, beside its digits.
const TERM_WORK: u64 = 100;

#[derive(Clone)]
pub struct MacWilliams {
    pub classes: Vec<Class>,
    /// The dimension of the dual.
    pub redundancy: usize,
    /// The counts are wanted up to this weight.
    pub limit: u32,
}

/// The number of keys, which is also what a one of the next class would add to a key.
pub fn keys(classes: &[Class]) -> usize {
    classes.iter().fold(1, |keys, class| keys.saturating_mul(class.size + 1))
}

impl MacWilliams {
    pub fn length(&self) -> usize {
        self.classes.iter().map(|class| class.weight as usize * class.size).sum()
    }

    pub fn columns(&self) -> usize {
        self.classes.iter().map(|class| class.size).sum()
    }

    pub fn work(&self) -> f64 {
        let limit = f64::from(self.limit);
        let series = (keys(&self.classes) - 1) as f64 * limit;
        let products = (keys(&self.classes[1..]) - 1) as f64 * limit * limit;
        (series + products) * (TERM_WORK as f64 + self.columns() as f64 / 8.0)
    }

    /// The dual's counts, and the sums and the counts for any limit.
    pub fn bytes(&self) -> u64 {
        let terms = self.length() + 1;
        // A sum has up to a bit for each column beside the dual's count, in a vector that doubles.
        let sums = 4 * Matrix::bytes(terms, self.columns() + self.redundancy) + Tally::bytes(terms);
        self.classes.len() as u64 * sums + Tally::big_bytes(keys(&self.classes), self.redundancy)
    }

    /// `dual` has the nonzero words of the dual, by their keys.
    pub fn counts(&self, dual: &Tally) -> Tally {
        let words = [(0, 1_u32.into())].into_iter().chain(dual.iter());
        let words: Vec<_> = words.map(|(key, words)| (key as usize, BigInt::from(words))).collect();
        let mut tally = Tally::default();
        for (weight, sum) in (0..).zip(self.sums(&self.classes, &words)).skip(1) {
            tally.add_big(weight, sum.into_parts().1 >> self.redundancy);
        }
        tally
    }

    /// The sum of the polynomials of `words` in these classes. Their higher digits are all equal.
    fn sums(&self, classes: &[Class], words: &[(usize, BigInt)]) -> Vec<BigInt> {
        let Some((&class, lower)) = classes.split_last() else { return vec![words[0].1.clone()] };
        let digit = |word: &(usize, BigInt)| word.0 / keys(lower) % (class.size + 1);
        let mut sums = vec![BigInt::ZERO; self.length().min(self.limit as usize) + 1];
        for alike in words.chunk_by(|a, b| digit(a) == digit(b)) {
            let terms = self.sums(lower, alike).into_iter().enumerate();
            for (degree, term) in terms.filter(|(_, term)| *term != BigInt::ZERO) {
                add_krawtchouk(&mut sums[degree..], term, class, digit(&alike[0]));
            }
        }
        sums
    }
}

/// Adds `factor` times the polynomial of so many `ones` in a class, by the Krawtchouk recurrence.
fn add_krawtchouk(sums: &mut [BigInt], factor: BigInt, class: Class, ones: usize) {
    let n = class.size as i64;
    let mut previous = BigInt::ZERO;
    let mut current = factor;
    for (w, sum) in (0..=n).zip(sums.iter_mut().step_by(class.weight as usize)) {
        turn::spend(TERM_WORK + current.bits() / 8);
        *sum += &current;
        let next = (&current * (n - 2 * ones as i64) - previous * (n - w + 1)) / (w + 1);
        previous = std::mem::replace(&mut current, next);
    }
}
