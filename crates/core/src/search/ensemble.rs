//! The mean spectra of two ensembles of codes that share an information set. Neither is the spectrum
//! of any one code. The means pass the range of an `f64`, so all numbers here are logarithms.

use super::plan::least_ones;
use crate::budget::turn;
use crate::code::Code;
use crate::error::{Result, refuse};
use crate::gf2::RankedBits;
use rustc_hash::FxHashMap;
use std::f64::consts::LN_2;

/// The logarithm of zero.
const NONE: f64 = f64::NEG_INFINITY;
/// The rough nanoseconds of adding two numbers by their logarithms.
const SUM_WORK: u64 = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ensemble {
    /// Every upper-triangular precoder with ones on its diagonal, as in Li and others, "On the
    /// Weight Spectrum of Pre-Transformed Polar Codes".
    Precoders,
    /// A permutation of `v` in every `(v ⊕ w, w)` of the code tree.
    Interleavers,
}

/// For each weight from 0, the logarithm of the mean number of words.
type Means = Vec<f64>;

impl Ensemble {
    /// The spectra of two levels of the code tree, with their headers and their keys.
    pub fn bytes(code: &Code) -> u64 {
        const BYTES_PER_POSITION: u64 = 96;
        BYTES_PER_POSITION * code.mother_length() as u64
    }

    /// Each weight that some code of the ensemble has, with the natural logarithm of its mean count.
    /// Without a `limit`, only the least.
    pub fn log_means(self, code: &Code, limit: Option<u32>) -> Result<Vec<(u32, f64)>> {
        if !code.transmission.is_identity() {
            refuse!("over", "needs a length that is a power of two, and no rate matching");
        }
        if self == Self::Interleavers && code.precoder.dynamic().count() > 0 {
            refuse!("over", "interleavers needs a code with no CRC, taps or dynamic frozen bits");
        }
        let info = code.precoder.info();
        let limit = limit.map_or(1 << least_ones(info), |limit| limit as usize);
        let means = match self {
            Self::Precoders => over_precoders(info, 0, info.size(), limit),
            Self::Interleavers => over_interleavers(info, limit),
        };
        Ok((0..).zip(means).skip(1).filter(|&(_, mean)| mean > NONE).collect())
    }
}

fn add(sum: &mut f64, term: f64) {
    let larger = sum.max(term);
    *sum = larger + (sum.min(term) - larger).exp().ln_1p();
}

/// `ln C(n, t)` for each `t` up to `most`.
fn binomials(n: usize, most: usize) -> Vec<f64> {
    let mut logs = Vec::with_capacity(most.min(n) + 1);
    logs.push(0.0);
    for t in 0..most.min(n) {
        logs.push(logs[t] + ((n - t) as f64 / (t + 1) as f64).ln());
    }
    logs
}

fn occurring(means: &Means) -> impl Iterator<Item = (usize, f64)> {
    means.iter().copied().enumerate().filter(|&(_, mean)| mean > NONE)
}

/// The messages whose first one lies in a node, by the weight of the node's codeword. After that one,
/// a random precoder makes every bit of `u` random.
fn over_precoders(info: &RankedBits, start: usize, size: usize, limit: usize) -> Means {
    let limit = limit.min(size);
    if limit == 0 || info.count_in(start, start + size) == 0 {
        return Vec::new();
    }
    if size == 1 {
        return vec![NONE, LN_2 * info.count_in(start + 1, info.size()) as f64];
    }
    let half = size / 2;
    let mut means = vec![NONE; limit + 1];
    // The first one is in `w`, so the word is `(w, w)`.
    for (weight, mean) in occurring(&over_precoders(info, start + half, half, limit / 2)) {
        means[2 * weight] = mean;
    }
    // It is in `v`, and each one of a random `w` outside `v` adds two.
    for (weight, mean) in occurring(&over_precoders(info, start, half, limit)) {
        let outside = half - weight;
        let ways = binomials(outside, (limit - weight) / 2);
        turn::spend(2 * SUM_WORK * ways.len() as u64);
        for (ones, ways) in ways.into_iter().enumerate() {
            add(&mut means[weight + 2 * ones], mean + ways - LN_2 * outside as f64);
        }
    }
    means
}

/// Level by level from the leaves. Nodes with the same information set share their means.
fn over_interleavers(info: &RankedBits, limit: usize) -> Means {
    let mut kinds: Vec<u32> = (0..info.size()).map(|position| info.get(position).into()).collect();
    let mut means = vec![vec![0.0], vec![0.0, 0.0]];
    while kinds.len() > 1 {
        let half = info.size() / kinds.len();
        let mut joined = Vec::new();
        let mut known = FxHashMap::default();
        let kind_of = |&[v, w]: &[u32; 2]| {
            *known.entry([v, w]).or_insert_with(|| {
                joined.push(interleave(&means[v as usize], &means[w as usize], half, limit));
                joined.len() as u32 - 1
            })
        };
        kinds = kinds.as_chunks().0.iter().map(kind_of).collect();
        means = joined;
    }
    means.swap_remove(0)
}

/// The means of `(v ⊕ w, w)`. The ones of `w` that fall outside `v` are hypergeometric.
fn interleave(of_v: &Means, of_w: &Means, half: usize, limit: usize) -> Means {
    let limit = limit.min(2 * half);
    let mut means = vec![NONE; limit + 1];
    let placements = binomials(half, limit);
    for (v, v_mean) in occurring(of_v) {
        let inside = binomials(v, v);
        let outside = binomials(half - v, (limit - v) / 2);
        for (w, w_mean) in occurring(of_w) {
            let pairs = v_mean + w_mean - placements[w];
            let possible = w.saturating_sub(v)..outside.len().min(w + 1);
            turn::spend(SUM_WORK * (1 + possible.len() as u64));
            for ones in possible {
                add(&mut means[v + 2 * ones], pairs + outside[ones] + inside[w - ones]);
            }
        }
    }
    means
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::Construction;
    use crate::gf2;
    use crate::testing::*;

    fn means(ensemble: Ensemble, code: &Code, limit: u32) -> Vec<f64> {
        let mut means = vec![0.0; limit as usize + 1];
        for (weight, log) in ensemble.log_means(code, Some(limit)).unwrap() {
            means[weight as usize] = log.exp();
        }
        means
    }

    /// The nonzero words of one precoder are those whose `u` starts at an information position, and
    /// each later frozen bit is right by a chance of one half.
    fn over_all_inputs(info: &RankedBits) -> Vec<f64> {
        let length = info.size();
        let mut means = vec![0.0; length + 1];
        for u in 1..1_u64 << length {
            let first = u.trailing_zeros() as usize;
            let frozen = length - first - info.count_in(first, length);
            if info.get(first) {
                let weight = gf2::polar_transform_word(u).count_ones() as usize;
                means[weight] += 0.5_f64.powi(frozen as i32);
            }
        }
        means
    }

    /// The mean number of times that each vector is a word. Every permutation of `v` is as likely.
    fn over_all_vectors(info: &RankedBits, start: usize, size: usize) -> Vec<f64> {
        if size == 1 {
            return vec![1.0, f64::from(u8::from(info.get(start)))];
        }
        let half = size / 2;
        let of_v = over_all_vectors(info, start, half);
        let of_w = over_all_vectors(info, start + half, half);
        let mut means = vec![0.0; 1 << size];
        for v in 0..1_usize << half {
            let alike =
                || (0..1_usize << half).filter(|other| other.count_ones() == v.count_ones());
            let permuted = alike().map(|other| of_v[other]).sum::<f64>() / alike().count() as f64;
            for (w, mean) in of_w.iter().enumerate() {
                means[(v ^ w) | w << half] = permuted * mean;
            }
        }
        means
    }

    #[test]
    fn both_means_are_those_over_all_vectors() {
        for (index, (spec, code)) in random_codes(30, 4, 14, random_plain).into_iter().enumerate() {
            let info = code.precoder.info();
            let mut interleaved = vec![0.0; info.size() + 1];
            for (word, mean) in over_all_vectors(info, 0, info.size()).iter().enumerate().skip(1) {
                interleaved[word.count_ones() as usize] += mean;
            }
            let expected = [over_all_inputs(info), interleaved];
            let limit = (info.size() - index % 2 * index % info.size()) as u32;
            for (ensemble, expected) in
                [Ensemble::Precoders, Ensemble::Interleavers].into_iter().zip(expected)
            {
                for (found, expected) in means(ensemble, &code, limit).into_iter().zip(expected) {
                    assert!((found - expected).abs() <= 1e-9 * expected, "{ensemble:?} {spec:?}");
                }
            }
        }
    }

    #[test]
    fn the_means_of_a_longer_code_add_up_to_its_words() {
        let code = build(&constructed(256, 200, Construction::Nr));
        for ensemble in [Ensemble::Precoders, Ensemble::Interleavers] {
            let words: f64 = means(ensemble, &code, 256).iter().sum();
            assert!((words.log2() - 200.0).abs() < 1e-9, "{ensemble:?}");
        }
    }
}
