//! Chooses dynamic frozen bits so that few light words are left.
//!
//! ```text
//! repeat:
//!     pick a light word, and a few frozen positions after its first one
//!     list the light words of the supercode in which those positions are free
//!     for each of them in turn: choose the sum that lets the cheapest of those words through
//! ```
//!
//! A word is removed if its bit differs from the sum, which is a linear equation in the sum's
//! sources. Elimination meets as many equations as it can, the costliest first, and half of the
//! others hold by chance. So it is tried in several orders.

use super::candidate::Subcode;
use super::light_words::{LightWords, Lister, MOST_WORDS, Word};
use crate::error::Result;
use crate::gf2::{self, Bits};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

/// Each freed position about doubles the words, and one listing serves them all.
const MOST_FREED: u32 = 6;
/// It ends after so many steps in a row without a gain.
const MAX_FAILURES: usize = 24;
const ORDERS: usize = 12;
/// The rough nanoseconds of a word in one order.
const WORD_WORK: u64 = 100;

/// Keeps `light` the list of the code's words. `cost` is that of a word of some weight.
pub fn polish(
    code: &mut Subcode,
    light: &mut LightWords,
    cost: &impl Fn(u32) -> f64,
    lister: &mut Lister,
    random: &mut impl Rng,
) -> Result<()> {
    let total = |words: &[Word]| words.iter().map(|word| cost(word.weight)).sum::<f64>();
    let mut failures = 0;
    while failures < MAX_FAILURES && lister.work_left > 0 {
        let Ok(word) = light.words.choose_weighted(random, |word| cost(word.weight)) else { break };
        let first = gf2::ones(&word.input).next().expect("a word is not zero");
        // The supercode has about half of the most words that can be listed, or fewer.
        let room = (MOST_WORDS / light.words.len()).ilog2().saturating_sub(1);
        let count = random.random_range(1..=room.clamp(1, MOST_FREED)) as usize;
        let freed: Vec<usize> =
            code.open_after(first).choose_multiple(random, count).copied().collect();
        failures += 1;
        if freed.is_empty() {
            continue;
        }
        let Some(mut words) = lister.up_to(code.code(&freed), light.limit)? else { continue };
        for &position in freed.iter().cycle().take(2 * freed.len()) {
            let others = || freed.iter().copied().filter(|&other| other != position);
            let at_stake =
                words.iter().filter(|word| others().all(|other| passes(code, other, word)));
            let mut at_stake: Vec<&Word> = at_stake.collect();
            lister.spend(WORD_WORK * (ORDERS * at_stake.len()) as u64);
            choose_sum(code, position, &mut at_stake, cost, random);
        }
        words.retain(|word| freed.iter().all(|&position| passes(code, position, word)));
        if total(&words) < total(&light.words) {
            failures = 0;
        }
        light.words = words;
    }
    Ok(())
}

fn parity(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ (a & b)).count_ones() % 2 == 1
}

fn passes(code: &Subcode, position: usize, word: &Word) -> bool {
    parity(code.sources.row(position), &word.input) == gf2::get(&word.input, position)
}

/// Gives `position` the best sum found. One that is as good replaces it, to move along a plateau.
fn choose_sum(
    code: &mut Subcode,
    position: usize,
    words: &mut [&Word],
    cost: &impl Fn(u32) -> f64,
    random: &mut impl Rng,
) {
    let allowed = Bits::from_ones(code.info.size(), code.info.ones_in(0, position));
    let passing = |sources: &[u64], words: &[&Word]| {
        let passes =
            |word: &&&Word| parity(sources, &word.input) == gf2::get(&word.input, position);
        words.iter().filter(passes).map(|word| cost(word.weight)).sum::<f64>()
    };
    words.sort_by_key(|word| word.weight);
    let mut least = passing(code.sources.row(position), words);
    for _ in 0..ORDERS {
        for alike in words.chunk_by_mut(|a, b| a.weight == b.weight) {
            alike.shuffle(random);
        }
        let sources = solve(code.sources.row(position), &allowed, position, words);
        let passed = passing(&sources, words);
        if passed <= least {
            least = passed;
            code.sources.row_mut(position).copy_from_slice(&sources);
        }
    }
}

/// A sum near `start` that removes each word, unless that contradicts the words before it.
fn solve(start: &[u64], allowed: &Bits, position: usize, words: &[&Word]) -> Vec<u64> {
    /// Once so many words in a row add no equation, the rest seldom do.
    const MOST_DEPENDENT: usize = 32;
    let mut sources = start.to_vec();
    // The changes that leave every equation so far as it is.
    let mut free: Vec<Bits> =
        allowed.ones().map(|source| Bits::from_ones(allowed.size(), [source])).collect();
    let mut dependent = 0;
    for word in words {
        let Some(index) = free.iter().position(|change| parity(change.words(), &word.input)) else {
            dependent += 1;
            if dependent == MOST_DEPENDENT {
                break;
            }
            continue;
        };
        dependent = 0;
        let pivot = free.swap_remove(index);
        if parity(&sources, &word.input) == gf2::get(&word.input, position) {
            gf2::xor(&mut sources, pivot.words());
        }
        for change in free.iter_mut().filter(|change| parity(change.words(), &word.input)) {
            gf2::xor(change.words_mut(), pivot.words());
        }
    }
    sources
}
